"""What a search may choose: the base stocks, and the idle time in a cycle."""

import math

from solvers.batch_line.costs import is_free
from solvers.batch_line.scenario import MOST_BASE_STOCK, BatchLine, Product, check_load
from solvers.batch_line.sizing import typical_base_stocks
from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError, RefusalError
from solvers.core.notation.keys import key
from solvers.core.search.limits import ceiling_on, floor_on, limits_on
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Design, Level, Space

IDLE_TIME = "idle_time"


def stock_levels(space: Space) -> tuple[Level, ...]:
    return tuple(level for level in space.levels if level.path != IDLE_TIME)


def idle_level(space: Space) -> Level | None:
    return next((level for level in space.levels if level.path == IDLE_TIME), None)


def typical_design(space: Space, line: BatchLine) -> Design:
    """About one batch of each product, within the bounds."""
    batches = zip(stock_levels(space), typical_base_stocks(line), strict=False)
    return {level.path: level.nearest(batch) for level, batch in batches}


def most_stock(goal: Goal) -> float:
    return ceiling_on(goal, "total_base_stock")


def fill_target(goal: Goal, product: Product | None = None) -> float:
    """The least fill rate allowed, of one product or of all together."""
    return floor_on(goal, key("fill_rate", product.name) if product else "fill_rate")


def _base_stocks(line: BatchLine, goal: Goal) -> Space:
    _check_targets(line, goal)
    levels = tuple(Level(product.base_stock_path, 0, MOST_BASE_STOCK, start=1) for product in line.products)
    most = most_stock(goal)
    if math.isinf(most) and goal.minimize == "cost":
        for product, level in zip(line.products, levels, strict=True):
            _check_stock_has_a_price(line, product, level.within(goal.bounds))

    def admits(design: Design) -> bool:
        return bool(sum(design[level.path] for level in levels) <= most)

    return Space(levels, admits, tie_break="total_base_stock")


def _idle_time(line: BatchLine, goal: Goal) -> Space:
    _check_targets(line, goal)
    return Space((Level(IDLE_TIME, start=line.idle_time, step=None),))


def _check_stock_has_a_price(line: BatchLine, product: Product, level: Level) -> None:
    shortage = product.lost_sale_cost if line.loses_sales else product.backorder_cost
    if is_free(product.holding_cost) and not is_free(shortage) and level.high == MOST_BASE_STOCK:
        raise InputError(
            "is 0, so more stock is always better and no base stock is best. "
            "Give a holding cost, or a max for the base stock under optimize.bounds.",
            f"{key('products', product.name)}.holding_cost",
        )


def _check_targets(line: BatchLine, goal: Goal) -> None:
    check_load(line)
    for name, limit in limits_on(goal, "fill_rate").items():
        if (limit.min or 0) >= 1:
            raise RefusalError(
                f"No stock gives {name} a value of {limit.min:g}: demand is random, so some of it always finds none. "
                "Ask for a share below 1, such as 0.99."
            )
    if (load := _least_load(line, goal)) >= 1:
        raise RefusalError(
            f"No stock meets these fill rates: making that much would take {load:.0%} of the machine's time, before "
            "any setup. Lower the targets, raise a yield or shorten a process time."
        )


def _least_load(line: BatchLine, goal: Goal) -> float:
    """The load of meeting each product's target, and the rest of the overall one with the quickest products."""
    served = [(product.flow, fill_target(goal, product)) for product in line.products]
    load = sum(flow.load * share for flow, share in served)
    lacking = sum(flow.rate * (fill_target(goal) - share) for flow, share in served)
    for flow, share in sorted(served, key=lambda each: each[0].load / each[0].rate):
        more = min(max(lacking, 0), flow.rate * (1 - share))
        load, lacking = load + flow.load * more / flow.rate, lacking - more
    return load


CHOICES = (
    Choice("base_stocks", "Base stocks", "How much of each product to stock.", _base_stocks),
    Choice(IDLE_TIME, "Idle time", "How long to pause in each cycle, so that setups come less often.", _idle_time),
)
