"""The cheapest releases that meet each period's requirement, by dynamic programming on the position.

The inventory position is the net stock with all that is on order. From the position x, the least cost to go is

    V(x) = min over y of  purchases(y - x) + holding(y) + E[V'(y - demand)],

where y is at least the requirement if capacity allows, and V' is the next period's. Every cost is convex in the
position, so the best rule has a level for each source: from the cheapest on, each releases up to its level, as far as
its capacity goes.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import RefusalError
from solvers.core.probability.convolution import convolve
from solvers.core.probability.laws import support
from solvers.core.watch import checkpoint
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import on_arrival, requirement

_MOST_POSITIONS = 2**21
_MOST_WORK = 2e8
_OVERHEAD = 1000
_SETTLED = 1e-10
# Part of the old values is kept, so that a demand with few values cannot make them swing.
_DAMPING = 0.1


def cheapest_first(timeline: Timeline) -> Ints:
    """The sources in order of price, a row for each period."""
    return np.argsort(timeline.prices[:, 0].T, axis=1, kind="stable")


def best_levels(timeline: Timeline) -> Floats:
    """Each source's level, a row for each period."""
    lead = int(timeline.reach[0])
    periods = range(timeline.span - lead if timeline.ends else 1)
    levels = np.zeros((timeline.span, len(timeline.leads)))
    if not periods:
        return levels
    # The position counts receipts that come too late to help, so the requirement must count them too.
    late = timeline.later[0, lead + 1 :] if timeline.ends else np.zeros(1)
    least = late + [requirement(timeline, 0, period + lead, *on_arrival(timeline, period)) for period in periods]
    largest = max(float(support(law)[0][-1]) for law in set(timeline.demands(0, 0, len(periods))))
    parts, room = timeline.parts_of_a_unit() or 1, 16 + 4 * on_arrival(timeline, 0)[1].variance ** 0.5
    while (least.max() + room - least.min() + largest) * parts <= _MOST_POSITIONS:
        positions = np.arange(round((least.min() - largest) * parts), round((least.max() + room) * parts)) / parts
        stages = (_Stage(timeline, period, positions, parts, least[period], late[period]) for period in periods[::-1])
        values = np.zeros(len(positions))
        for period, stage in zip(periods[::-1], stages, strict=True):
            values, levels[period] = stage.back(values) if timeline.ends else stage.settled()
        if levels.max() < positions[-1]:
            return levels
        room *= 3
    raise _too_large()


class _Stage:
    """One period's decision, at every position."""

    def __init__(
        self, timeline: Timeline, period: int, positions: Floats, parts: int, least: float, late: float
    ) -> None:
        self._positions, self._least = positions, round((least - positions[0]) * parts)
        arrival = period + int(timeline.reach[0]) if timeline.ends else 0
        self._holding = timeline.holding[0, arrival] * on_arrival(timeline, period)[1].left_over(positions - late)
        self._order, self._prices = (
            np.argsort(timeline.prices[:, 0, period], kind="stable"),
            timeline.prices[:, 0, period],
        )
        self._steps = np.minimum(timeline.units[:, period] * parts, len(positions)).round().astype(np.int64)
        values, chances = support(timeline.demands(0, period, 1)[0])
        self._demand = np.bincount(np.rint(values * parts).astype(np.int64), chances).astype(float)

    def back(self, values: Floats) -> tuple[Floats, Floats]:
        """The cost to go before this period's releases, from that of the next period; and the levels."""
        checkpoint()
        positions, least = self._positions, self._least
        onward = self._holding + convolve(values - values.min(), self._demand)[: len(positions)]
        places, paid, levels = np.arange(len(positions)), np.zeros(len(positions)), np.zeros(len(self._order))
        for source in self._order:
            costs = self._prices[source] * (positions[least:] - positions[least]) + onward[least:]
            level = least + int(np.argmax(costs <= costs.min() + _SETTLED * np.abs(costs).max()))
            raised = np.clip(level, places, places + self._steps[source])
            paid += self._prices[source] * (positions[raised] - positions[places])
            places, levels[source] = raised, positions[level]
        return paid + onward[places], levels

    def settled(self) -> tuple[Floats, Floats]:
        """Relative value iteration."""
        values = np.zeros(len(self._positions))
        for _ in range(int(_MOST_WORK / (len(values) + _OVERHEAD))):
            better, levels = self.back(values)
            if np.ptp(better - values) <= _SETTLED * np.ptp(better):
                return better, levels
            values = (1 - _DAMPING) * better + _DAMPING * values
        raise _too_large()


def _too_large() -> RefusalError:
    return RefusalError(
        "The optimal policy has too many stock positions to weigh. Count in larger units, such as pallets, or use "
        "the policy 'rolling_horizon'."
    )
