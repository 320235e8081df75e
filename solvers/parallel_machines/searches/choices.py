"""What a search may choose: which machines carry each product's tools."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Result
from solvers.core.answers.wording import counted
from solvers.core.arrays import Ints
from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError, RefusalError
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Design, Options, Space
from solvers.parallel_machines.balance import check_load
from solvers.parallel_machines.layout import Flags, Layout
from solvers.parallel_machines.scenario import Shop


def magazines(shop: Shop) -> Ints:
    """How many products each machine can be tooled for."""
    return np.array([min(each.max_products or len(shop.products), len(shop.products)) for each in shop.stations])


def design_of(shop: Shop, tools: Flags) -> Design:
    rows = zip(shop.products, tools, strict=True)
    return {f"{product.place}.stations": tuple(itertools.compress(shop.names, row)) for product, row in rows}


def tooled(layout: Layout, tools: Flags) -> Layout:
    return layout._replace(able=tuple(tuple(np.flatnonzero(row).tolist()) for row in tools))


def _tooling(shop: Shop, goal: Goal) -> Space:
    if shop.has_shares:
        place = next(product.place for product in shop.products if product.shares)
        raise InputError("cannot be fixed while the tooling is chosen. Leave out all shares.", f"{place}.shares")
    if (places := int(magazines(shop).sum())) < len(shop.products):
        raise RefusalError(
            f"The machines hold tools for {counted(places, 'product')} in all, and there are {len(shop.products)}, so "
            "some could not be made. Raise stations[*].max_products."
        )
    check_load(shop.changed({"products[*].stations": None}))

    def every_set() -> Iterator[tuple[str, ...]]:
        for size in range(len(shop.names)):
            yield from itertools.combinations(shop.names, size + 1)

    today = design_of(shop, shop.layout.tools)
    options = (Options(path, every_set, 2 ** len(shop.names) - 1, own, lambda _: ()) for path, own in today.items())
    return Space(tuple(options), tie_break="overlap")


def review(problem: Problem[Shop], result: Result) -> Result:
    shop = problem.scenario_for(result.chosen)
    tools = shop.layout.tools
    carried = [", ".join(each.name for each in itertools.compress(shop.products, column)) for column in tools.T]
    by_machine = (
        Column("station", "Machine", shop.names),
        Column("count", "Products", tools.sum(axis=0).tolist()),
        Column("products", "Carries the tools for", carried),
    )
    products, machines = np.nonzero(tools)
    links = (
        Column("station", "Machine", [shop.names[each] for each in machines]),
        Column("product", "Product", [shop.products[each].name for each in products]),
        Column("machines", "Machines with its tools", tools.sum(axis=1)[products].tolist()),
    )
    tables = (
        Table("tooling", "Which machine carries which tools", by_machine),
        Table(
            "tools", "Where each product can be made", links, Chart("heat_map", "station", "product", value="machines")
        ),
    )
    return replace(result, tables=(*tables, *result.tables))


TOOLING = Choice("tooling", "Tooling", "Which machines carry the tools for each product.", _tooling)
