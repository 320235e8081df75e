"""Change one review period at a time, in ever smaller strides, for as long as that helps."""

from collections.abc import Iterable

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.search.problem import Found, Problem
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.periods import NETWORK, Judge, Periods, is_better, period_search

_RELATIVE_STRIDES = (0.2, 0.05, 0.01, 0.002)
_SIMULATED_STRIDES = (25, 5, 1)
# With no review step, a simulated search takes this share of each period as one.
_USUAL_STEP = 0.02
_MOST_SWEEPS = 50


def _descend(judge: Judge, periods: Floats, strides: Floats) -> Floats:
    """Sweep over the products, and then all of them together, until no move of these strides helps."""
    allowed, best = judge.allowed, judge.score(periods)
    for _ in range(_MOST_SWEEPS):
        before = best
        for move in (*np.diag(strides), strides):
            for way in (-move, move):
                moves = 0
                while is_better(score := judge.score(moved := allowed.relieved(allowed.nearest(periods + way))), best):
                    periods, best, moves = moved, score, moves + 1
                    way = way * (2 if moves > 2 else 1)
                if moves:
                    break
        judge.milestone(periods)
        if best == before:
            break
    return periods


def _refine(judge: Judge, periods: Floats, shares: Iterable[float]) -> Floats:
    for share in shares:
        periods = _descend(judge, periods, np.maximum(share * periods, judge.allowed.steps))
    return periods


def analytic_periods(problem: Problem[JobShop], allowed: Periods) -> Floats:
    """The best periods on the queueing network."""
    return _refine(Judge(problem, allowed, NETWORK), allowed.start, _RELATIVE_STRIDES)


def _coordinate_search(problem: Problem[JobShop]) -> Found | None:
    allowed = Periods(problem)
    judge = Judge(problem, allowed)
    if problem.method not in ("auto", "simulation"):
        return judge.verdict(_refine(judge, allowed.start, _RELATIVE_STRIDES))
    periods = analytic_periods(problem, allowed)
    steps = np.where(allowed.steps > 0, allowed.steps, _USUAL_STEP * periods)
    for count in _SIMULATED_STRIDES:
        periods = _descend(judge, periods, count * steps)
    return None


def three_phase(problem: Problem[JobShop]) -> Found:
    allowed = Periods(problem)
    return Found(allowed.design(analytic_periods(problem, allowed)))


COORDINATE_SEARCH = period_search(
    "coordinate_search",
    "One period at a time",
    "Changes one period at a time. Quick on the queueing network; on simulation it goes on from there, and is slow.",
    _coordinate_search,
)
THREE_PHASE = period_search(
    "three_phase",
    "Three phases",
    "Chooses the periods on the queueing network; simulation then sets the base stocks and measures the cost.",
    three_phase,
)
