"""Change one review period at a time, in ever smaller strides, for as long as that helps."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.search.descent import descend, sweep
from solvers.core.search.problem import Found, Problem
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.periods import NETWORK, Periods, Scorer, is_better, period_search

_RELATIVE_STRIDES = (0.2, 0.05, 0.01, 0.002)
_SIMULATED_STRIDES = (25, 5, 1)
# With no review step, a simulated search takes this share of each period as one.
_USUAL_STEP = 0.02
_MOST_SWEEPS = 50


class _Scored(NamedTuple):
    periods: Floats
    score: float


def _descend(scorer: Scorer, start: Floats, strides: Floats) -> Floats:
    """Sweep over the products, and then all of them together, until no move of these strides helps."""
    allowed, axes = scorer.allowed, [(-move, move) for move in (*np.diag(strides), strides)]

    def attempt(here: _Scored, move: Floats, repeats: int) -> _Scored | None:
        """A move that has helped three times in a row doubles from then on."""
        moved = allowed.relieved(allowed.nearest(here.periods + move * 2.0 ** max(0, repeats - 2)))
        score = scorer.score(moved)
        return _Scored(moved, score) if is_better(score, here.score) else None

    def one_round(here: _Scored) -> _Scored:
        after = sweep(here, axes, attempt)
        scorer.milestone(after.periods)
        return after

    return descend(_Scored(start, scorer.score(start)), one_round, _MOST_SWEEPS).periods


def _refine(scorer: Scorer, periods: Floats, shares: Iterable[float]) -> Floats:
    for share in shares:
        periods = _descend(scorer, periods, np.maximum(share * periods, scorer.allowed.steps))
    return periods


def analytic_periods(problem: Problem[JobShop], allowed: Periods) -> Floats:
    """The best periods on the queueing network."""
    return _refine(Scorer(problem, allowed, NETWORK), allowed.start, _RELATIVE_STRIDES)


def _coordinate_search(problem: Problem[JobShop]) -> Found | None:
    allowed = Periods(problem)
    scorer = Scorer(problem, allowed)
    if problem.method not in ("auto", "simulation"):
        return scorer.verdict(_refine(scorer, allowed.start, _RELATIVE_STRIDES))
    periods = analytic_periods(problem, allowed)
    steps = np.where(allowed.steps > 0, allowed.steps, _USUAL_STEP * periods)
    for count in _SIMULATED_STRIDES:
        periods = _descend(scorer, periods, count * steps)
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
