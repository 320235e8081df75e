"""The objective along one fixed demand path, and its gradient.

Shortfalls depend only on the gaps between base stocks. So once the path has been played, each product's base stocks
can be raised or lowered together at no cost in time, and the best height is a quantile of what the periods needed.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.recursion.tape import Tape
from solvers.reentrant_line.searches.choices import Aim
from solvers.reentrant_line.searches.coordinates import Stocks

# The share of the smaller tail over which a service quantile is averaged, which steadies its derivative.
_WINDOW = 0.1
# In units of a product's own cost rates: what it costs to be one unit away from meeting both a target and a bound.
_PENALTY = 50.0


class Anchor(NamedTuple):
    """A height for a product's last base stock, and what it moves with.

    That is the mean of the `rows` of its last shortfall, or minus the gaps from an `operation` that is at a bound, or
    with neither the search's own coordinate.
    """

    height: float
    rows: NDArray[np.intp] | None = None
    operation: int | None = None


@dataclass(frozen=True)
class Costed:
    """`value` is `cost` and any penalty; `gradient` is that of `value` by the levels that were asked about."""

    value: float
    cost: float
    levels: Levels
    gradient: Levels | None


def quantile(values: Floats, share: float) -> float:
    """The least value that at least this share of `values` does not exceed."""
    rank = min(max(math.ceil(share * len(values)), 1), len(values)) - 1
    return float(np.partition(values, rank)[rank])


def critical_ratios(line: Line, aim: Aim) -> Floats:
    """The share of periods without backorders at which each product's cost is least: b / (b + h)."""
    both = aim.backorder_cost + line.holding_cost[line.last]
    return np.asarray(aim.backorder_cost / np.where(both > 0, both, 1))


def path_cost(tape: Tape, line: Line, levels: Levels, aim: Aim, stocks: Stocks, differentiate: bool) -> Costed:
    tape.play(line, levels)
    offsets = levels.base_stock - levels.base_stock[line.last][line.product]
    needs, ratios = tape.cost_needs(), critical_ratios(line, aim)
    service_needs = tape.service_needs() if aim.service.any() else needs
    anchors, conflicts, penalty = [], [], 0.0
    for product, route in enumerate(line.routes):
        floor, ceiling = _room(stocks, offsets, route)
        if aim.service[product]:
            floor = _higher(floor, _service_anchor(service_needs[product], aim.service[product]))
        wanted = Anchor(levels.base_stock[route][-1])
        if not stocks.free[route][-1]:
            wanted = _cost_anchor(needs[product], ratios[product], line.lag)
        wanted = _higher(wanted, floor)
        anchors.append(wanted if wanted.height <= ceiling.height else ceiling)
        if floor.height > ceiling.height:
            rate = _PENALTY * ((line.holding_cost[route].max() + aim.backorder_cost[product]) or 1)
            penalty += rate * (floor.height - ceiling.height)
            conflicts += [(product, floor, rate * tape.periods), (product, ceiling, -rate * tape.periods)]

    heights = np.array([anchor.height for anchor in anchors])
    placed, short = Levels(offsets + heights[line.product], levels.capacity), needs - heights[:, None]
    backorders, holding_cost = np.maximum(short, 0).mean(axis=1), line.holding_cost[line.last]
    unfinished = line.shortfall_cost @ (tape.charged_total / tape.periods - placed.base_stock)
    cost = float(unfinished + aim.backorder_cost @ backorders + holding_cost @ (backorders - short.mean(axis=1)))
    gradient = (
        _gradient(tape, tape.cost_slopes(short, aim.backorder_cost), anchors, conflicts) if differentiate else None
    )
    return Costed(cost + penalty, cost, placed, gradient)


def _room(stocks: Stocks, offsets: Floats, route: slice) -> tuple[Anchor, Anchor]:
    """The lowest and highest last base stock that keeps all of a product's base stocks within their bounds."""
    lows, highs = stocks.low[route] - offsets[route], stocks.high[route] - offsets[route]
    low, high = int(lows.argmax()), int(highs.argmin())
    return Anchor(lows[low], operation=route.start + low), Anchor(highs[high], operation=route.start + high)


def _higher(first: Anchor, second: Anchor) -> Anchor:
    return first if first.height >= second.height else second


def _cost_anchor(needs: Floats, ratio: float, lag: int) -> Anchor:
    if not ratio:
        return Anchor(-math.inf)
    height = quantile(needs, ratio)
    return Anchor(height, np.flatnonzero(needs == height) + lag)


def _service_anchor(needs: Floats, target: float) -> Anchor:
    reach = _WINDOW * min(target, 1 - target)
    rows = np.flatnonzero((needs >= quantile(needs, target - reach)) & (needs <= quantile(needs, target + reach)))
    return Anchor(float(needs[rows].mean()), rows)


def _gradient(tape: Tape, slopes: Floats, anchors: list[Anchor], conflicts: list[tuple[int, Anchor, float]]) -> Levels:
    """The chain rule through the anchors: whatever a height costs is passed on to what sets it."""
    line = tape.line
    pulls = [(product, anchor, -slopes[product].sum()) for product, anchor in enumerate(anchors)] + conflicts
    by_bounds = np.zeros(line.size)
    for product, anchor, pull in pulls:
        if anchor.rows is not None:
            slopes[product, anchor.rows] += pull / len(anchor.rows)
        elif anchor.operation is not None:
            by_bounds[anchor.operation] -= pull
    found = tape.gradient(slopes, line.shortfall_cost)
    by_stock = found.base_stock + by_bounds
    for anchor, route in zip(anchors, line.routes, strict=True):
        if anchor.rows is not None or anchor.operation is not None:
            # An anchored product does not move when all its base stocks are raised together.
            by_stock[route.stop - 1] -= by_stock[route].sum()
    return Levels(by_stock / tape.periods, found.capacity / tape.periods)
