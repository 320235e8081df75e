"""The search's first stage: put a price on service, and move the levels while that pays.

A design's *excess* is the logarithm of how far it misses its tightest limit. One step of the guard buys some excess
for some of the objective, and their ratio is the price p: a Lagrange multiplier. The other levels then move to lower
objective + p·excess, which needs no design to sit exactly on the limit. Quick simulations on common random numbers
judge the moves.
"""

import math
from functools import partial
from typing import NamedTuple

from solvers.core.notation.units import SHARE
from solvers.core.search.descent import sweep
from solvers.core.search.local import climb, shifted
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.ranking import Rank
from solvers.core.search.space import Design
from solvers.periodic_line.scenario import PeriodicLine
from solvers.periodic_line.searches.levels import spread
from solvers.periodic_line.searches.moves import Move, Neighbourhood, times
from solvers.periodic_line.simulation import settling_time
from solvers.periodic_line.stability import saturated_throughput

_MOST_SWEEPS = 8
_SETTLINGS_IN_A_RUN = 10
# Gains below these shares of the objective are not worth the evaluations that they take to chase.
_LEAST_GAIN_OF_A_MOVE, _LEAST_GAIN_OF_A_SWEEP = 5e-5, 2e-3


class Priced(NamedTuple):
    """A design with its guard at its best.

    Where a limit binds, `rank` has the objective that a fractional guard would give on that limit. `price` is then the
    objective saved for a unit of excess, and `slope` the excess saved by a step of the guard.
    """

    trial: Trial
    rank: Rank
    price: float | None = None
    slope: float = 0.0


def is_share(problem: Problem[PeriodicLine], key: str) -> bool:
    return problem.model.metric(key).unit == SHARE


def excess(problem: Problem[PeriodicLine], trial: Trial) -> float:
    """0 on the tightest limit, and below 0 within it.

    Shortages fall off geometrically with stock, so on this scale the effects of moves roughly add up.
    """
    ratios = []
    for key, limit in problem.goal.subject_to.items():
        value = trial.metrics[key]
        if limit.min is not None:
            ratios.append((1 - value, 1 - limit.min) if is_share(problem, key) else (limit.min, value))
        if limit.max is not None:
            ratios.append((value, limit.max))
    return max((math.log(max(part, 1e-12) / max(whole, 1e-12)) for part, whole in ratios), default=0.0)


def gains(new: Rank, old: Rank, share: float = _LEAST_GAIN_OF_A_MOVE) -> bool:
    return new < Rank(old.shortfall, old.score - share * abs(old.score))


class Pricing:
    """`quick` is the problem on short simulations."""

    def __init__(self, quick: Problem[PeriodicLine], neighbourhood: Neighbourhood) -> None:
        self.quick, self._neighbourhood = quick, neighbourhood

    def best_from(self, start: Design) -> Priced:
        """The design at which no move pays. Strides start long, so that large quantities take no longer."""
        around = self._neighbourhood
        axes = [(move,) for move in around.moves if move not in around.guard_moves]
        here, stride = self.on_target(start), max(1, round(spread(self.quick.scenario) / 2))
        while stride and not here.trial.refusal:
            for _ in range(_MOST_SWEEPS):
                before, here = here, sweep(here, axes, partial(self._attempt, stride))
                if not gains(here.rank, before.rank, _LEAST_GAIN_OF_A_SWEEP):
                    break
            stride //= 2
        return here

    def on_target(self, design: Design) -> Priced:
        """The design with its guard at its best. A limit binds if the guard's next step is cheaper but misses it."""
        quick, neighbours = self.quick, self._neighbourhood.guard_neighbours
        here = climb(quick, design, [neighbours])
        for way, beyond in zip((-1, 1), quick.try_all(neighbours(quick.space, here.design)), strict=False):
            if here.feasible and not beyond.feasible and beyond.score < here.score:
                rise = max(excess(quick, beyond) - excess(quick, here), 1e-9)
                price = (here.score - beyond.score) / rise
                return Priced(here, Rank(0.0, here.score + price * excess(quick, here)), price, -way * rise)
        return Priced(here, Rank(here.shortfall, here.score))

    def can_judge(self, trial: Trial, before: Trial) -> bool:
        """Levels that barely keep up leave rare, long backlogs, which a quick run misses. No move may lead to them."""
        line = self.quick.scenario_for(trial.design)
        if settling_time(line) <= (self.quick.simulation.horizon or 0) / _SETTLINGS_IN_A_RUN:
            return True
        return saturated_throughput(line) >= saturated_throughput(self.quick.scenario_for(before.design))

    def _attempt(self, stride: int, here: Priced, move: Move, repeats: int) -> Priced | None:
        """The price holds only nearby, so a move that seems to pay is judged again with the guard reset."""
        trial = self.quick.try_one(shifted(self.quick.space, here.trial.design, times(move, stride * 2**repeats)))
        if trial.refusal:
            return None
        design, seeming = trial.design, Rank(trial.shortfall, trial.score)
        if here.price is not None:
            missed = excess(self.quick, trial)
            seeming = Rank(0.0, trial.score + here.price * missed)
            design = self._neighbourhood.with_guard_moved(design, math.ceil(missed / here.slope))
        if not gains(seeming, here.rank):
            return None
        there = self.on_target(design)
        return there if gains(there.rank, here.rank) and self.can_judge(there.trial, here.trial) else None
