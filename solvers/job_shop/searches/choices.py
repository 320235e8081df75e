"""What a search may choose: the review periods, and the base stocks."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.answers.result import Result
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError, RefusalError
from solvers.core.notation.keys import key, split_key
from solvers.core.search.limits import ceiling_on, floor_on
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Design, Level, Space
from solvers.job_shop.layout import Layout, check_net_loads
from solvers.job_shop.scenario import JobShop, Product

PERIODS, STOCKS = "review_periods", "base_stocks"
_STARTING_SETUP_SHARE = 0.6


def fill_target(goal: Goal, product: Product) -> float:
    """The product's own target, or a higher one among the goal's limits."""
    return max(product.target_fill_rate or 0.0, floor_on(goal, "min_fill_rate", key("fill_rate", product.name)))


def load_ceilings(layout: Layout, goal: Goal) -> Floats:
    """The highest utilization that the goal allows at each station; infinite where it sets none."""
    return np.array([ceiling_on(goal, "max_utilization", key("utilization", each.name)) for each in layout.stations])


def is_plain(goal: Goal) -> bool:
    """Whether the goal is the least cost, with no limits but on loads and fill rates."""
    served = {"max_utilization": "min", "utilization": "min", "min_fill_rate": "max", "fill_rate": "max"}
    return goal.minimize == "cost" and all(
        split_key(name)[0] in served and getattr(limit, served[split_key(name)[0]]) is None
        for name, limit in goal.subject_to.items()
    )


def for_targets(shop: JobShop, goal: Goal) -> Design:
    """The changes that leave each base stock to be set for its target."""
    changes: dict[str, float | None] = {}
    for product in shop.written_out.products:
        if product.base_stock is not None:
            changes[product.path("base_stock")] = None
        if (target := fill_target(goal, product)) != product.target_fill_rate:
            changes[product.path("target_fill_rate")] = target
    return changes


def with_base_stocks(problem: Problem[JobShop], result: Result) -> Result:
    """The result with the base stocks that the method set among what was chosen."""
    chosen: dict[str, float | None] = {}
    for product in problem.scenario.written_out.products:
        paths = (product.path(name) for name in ("target_fill_rate", "review_period", "review_offset"))
        chosen |= {path: result.chosen[path] for path in paths if path in result.chosen}
        if level := result.metrics.get(key("base_stock", product.name)):
            chosen[product.path("base_stock")] = int(level.value) if level.value.is_integer() else level.value
    return replace(result, chosen=chosen)


def _checked(shop: JobShop, goal: Goal) -> Layout:
    layout = Layout(shop)
    check_net_loads(layout)
    for product in layout.products:
        if (target := fill_target(goal, product)) >= 1:
            raise RefusalError(
                f"No stock gives {product.name} a fill rate of {target:.0%}: some customers always find none. "
                "Ask for a share below 1, such as 0.99."
            )
        if not target:
            raise InputError(
                "is missing. The search sets the base stock to meet it, so give one, such as 0.95.",
                product.path("target_fill_rate"),
            )
    return layout


def _base_stocks(shop: JobShop, goal: Goal) -> Space:
    layout = _checked(shop, goal)
    if PERIODS in goal.over:
        return Space(())
    lots = np.nan_to_num(layout.rates * layout.periods)
    pairs = zip(layout.products, lots.tolist(), strict=True)
    return Space(tuple(Level(product.path("base_stock"), start=2 * lot) for product, lot in pairs))


def _review_periods(shop: JobShop, goal: Goal) -> Space:
    layout = _checked(shop, goal)
    ceilings = load_ceilings(layout, goal)
    for station, net, ceiling, needs in zip(
        layout.stations, layout.net_loads, ceilings, layout.setup_needs, strict=True
    ):
        if net > ceiling or (net == ceiling and needs.any()):
            raise RefusalError(
                f"No review periods keep {station.name} within a utilization of {ceiling:.1%}: it is loaded to "
                f"{net:.1%} before any setup. Raise the limit, or add a machine."
            )
    starts = zip(layout.products, _starting_periods(layout).tolist(), strict=True)
    levels = tuple(Level(product.path("review_period"), start=start, step=None) for product, start in starts)
    for product, level in zip(layout.products, levels, strict=True):
        most = level.within(goal.bounds).high
        if most <= 0:
            raise InputError("leaves no value: a review period must be above 0.", "optimize.bounds")
        if not product.holding_cost and math.isinf(most):
            raise InputError(
                "is 0, so nothing speaks against ever larger lots. "
                "Give a holding cost, or a max for the review period under optimize.bounds.",
                product.path("holding_cost"),
            )
    return Space(levels)


def typical_periods(layout: Layout) -> Floats:
    """The economic periods, or the gap between customers where a cost of 0 leaves none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        economic = np.sqrt(2 * layout.setup_costs / (layout.rates * layout.holding_costs))
    return np.asarray(np.where(np.isfinite(economic) & (economic > 0), economic, 1 / layout.rates))


def _starting_periods(layout: Layout) -> Floats:
    """The typical periods, but none so short that setups would crowd a station."""
    common = layout.setup_needs.sum(axis=1) / (_STARTING_SETUP_SHARE * (1 - layout.net_loads))
    needed = np.maximum.reduceat(common[layout.station_of], layout.firsts)
    return np.asarray(np.max([typical_periods(layout), needed], axis=0))


CHOICES = (
    Choice(PERIODS, "Review periods", "How often to order each product, and with it the base stock.", _review_periods),
    Choice(STOCKS, "Base stocks", "The least base stocks that meet the target fill rates.", _base_stocks),
)
