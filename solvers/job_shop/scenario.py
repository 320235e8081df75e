"""Products that are made to stock in lots, which queue for shared stations.

At each review, the demand since the last one is released as one lot. A product's shortfall is what its stock, less
its backorders, lacks of its base stock. Lots never depend on the base stocks, and so neither do shortfalls.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import (
    About,
    Amount,
    Name,
    Named,
    PositiveCount,
    PositiveTime,
    Record,
    Target,
    Time,
)
from solvers.core.declaration.random_fields import DurationOrZero
from solvers.core.declaration.scenario import MODEL, Arrivals, Scenario
from solvers.core.errors import InputError, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MACHINES, MONEY, MONEY_RATE, SHARE, TIME, UNITS
from solvers.core.probability.distributions import constant
from solvers.job_shop.generator import Recipe, generated

MOST_PRODUCTS = 200
MOST_STATIONS = 100
MOST_MACHINES = 200
MOST_STEPS = 2000


class Station(Record):
    name: Annotated[Name, About("Name", "What the plant calls this station.")]
    machines: Annotated[
        PositiveCount, Field(le=MOST_MACHINES), About("Machines", "Identical machines that share one queue.", MACHINES)
    ] = 1


class Demand(Arrivals):
    cv: Annotated[
        Amount,
        Field(le=10),
        About("Variation", "Of the time between customers: 1 is purely random, 0 is like clockwork."),
    ] = 1.0


class Step(Record):
    station: Annotated[Name, About("Station", "Where this step is done. It may recur.", refers_to="stations")]
    setup_time: Annotated[DurationOrZero, About("Setup time", "Once for each lot, after it has arrived.", TIME)] = (
        constant(0.0)
    )
    process_time: Annotated[
        DurationOrZero, About("Process time", "For each unit. Write 0 where only the lot takes time.", TIME)
    ]
    holding_cost: Annotated[
        Amount | None,
        About("Holding cost in work", "Per unit at this step and time unit. If left out, the product's.", MONEY_RATE),
    ] = None


class Product(Record):
    name: Annotated[Name, About("Name", "What the plant calls this product.")]
    demand: Annotated[Demand, About("Demand", "Customers want one unit each, and wait if there is none.")]
    setup_cost: Annotated[Amount, About("Setup cost", "The cost of one order, over all its steps.", MONEY)] = 0.0
    holding_cost: Annotated[Amount, About("Holding cost", "Per finished unit and time unit.", MONEY_RATE)]
    target_fill_rate: Annotated[
        Target | None, About("Target fill rate", "The share of customers to be served at once from stock.", SHARE)
    ] = None
    review_period: Annotated[
        PositiveTime | None, About("Review period", "The time between orders. Leave it out to have it chosen.", TIME)
    ] = None
    review_offset: Annotated[
        Time | None, About("Review offset", "The time of the first order. Left out, it falls by chance.", TIME)
    ] = None
    base_stock: Annotated[
        Annotated[Amount, Field(le=1e12)] | None,
        About("Base stock", "Each order tops up to this level. Leave it out to have it set for the target.", UNITS),
    ] = None
    routing: Annotated[
        tuple[Step, ...], Field(min_length=1, max_length=100), About("Routing", "The steps of a lot, in order.")
    ]

    def path(self, field: str) -> str:
        return f"{key('products', self.name)}.{field}"


class JobShop(Scenario):
    model: Annotated[Literal["job_shop"], MODEL] = "job_shop"
    stations: Annotated[
        Named[Station], Field(max_length=MOST_STATIONS), About("Stations", "Each serves lots in order of arrival.")
    ] = ()
    products: Annotated[
        Named[Product],
        Field(max_length=MOST_PRODUCTS),
        About("Products", "Of lots that arrive together, the product listed first goes first."),
    ] = ()
    review_step: Annotated[
        PositiveTime | None,
        About("Review step", "Searches keep the periods to multiples of this, such as a shift.", TIME),
    ] = None
    generate: Annotated[
        Recipe | None,
        About("Random shop", "A synthetic shop for experiments, in place of stations and products.", advanced=True),
    ] = None

    @model_validator(mode="after")
    def _is_one_shop(self) -> Self:
        if self.generate:
            if self.stations or self.products:
                raise InputError("replaces the stations and the products. Remove them, or remove this.", "generate")
            if self.time_unit == "period":
                raise InputError("needs a time_unit of fixed length, such as min.", "generate")
            return self
        for name, entries in (("stations", self.stations), ("products", self.products)):
            if not entries:
                raise InputError("is missing. List at least one.", name)
        if (steps := sum(len(product.routing) for product in self.products)) > MOST_STEPS:
            raise InputError(f"have {steps:,} routing steps in all. The limit is {MOST_STEPS:,}.", "products")
        names = [station.name for station in self.stations]
        for product in self.products:
            for number, step in enumerate(product.routing, start=1):
                require_known("station", step.station, names, product.path(f"routing[{number}].station"))
        return self

    @property
    def written_out(self) -> "JobShop":
        """The same shop with its stations and products listed, if they were to be generated."""
        return _written_out(self) if self.generate else self

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A generated shop is written out if one of its products or stations is to change."""
        inside = {path: value for path, value in changes.items() if path.startswith(("products[", "stations["))}
        if not (self.generate and inside):
            return super().changed(changes)
        outside = super().changed({path: value for path, value in changes.items() if path not in inside})
        return self.read(outside.written_out.as_data()).changed(inside)


@lru_cache(maxsize=64)
def _written_out(shop: JobShop) -> JobShop:
    lists = generated(shop.generate, shop.time_unit) if shop.generate else {}
    return JobShop.read({**shop.as_data(), **lists, "generate": None})
