"""Simulated annealing: random changes of the periods, at first accepted even where they cost a little more."""

import math

import numpy as np

from solvers.core.search.problem import Found, Problem
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.coordinate_search import analytic_periods
from solvers.job_shop.searches.periods import Periods, Scorer, period_search

MOST_CANDIDATES = 1000
_QUICK_MOVES_EACH, _MOST_QUICK_MOVES = 500, 40_000
# From the first move to the last: the loss that is readily accepted, as a share of one product's cost, and the
# spread of a move, as a share of the period.
_TEMPERATURES, _SPREADS = (0.05, 1e-4), (0.3, 0.02)
_MILESTONES = 20


def _anneal(problem: Problem[JobShop]) -> Found | None:
    """A move that costs Δ more is taken with the chance exp(-Δ / T), where the temperature T falls geometrically."""
    allowed = Periods(problem)
    scorer, random = Scorer(problem, allowed), np.random.default_rng(problem.request.simulation.seed)
    # On the network this is a check on the coordinate search, and so must not start from its answer.
    best = here = allowed.start if scorer.quick else analytic_periods(problem, allowed)
    least = score = scorer.score(here)
    count = len(here)
    moves = min(_QUICK_MOVES_EACH * count, _MOST_QUICK_MOVES) if scorer.quick else MOST_CANDIDATES - 1
    cooling = zip(np.geomspace(*_TEMPERATURES, moves) / count, np.geomspace(*_SPREADS, moves), strict=True)
    for move, (temperature, spread) in enumerate(cooling):
        index, moved = random.integers(count), here.copy()
        moved[index] += random.normal() * max(spread * here[index], allowed.steps[index])
        moved = allowed.relieved(allowed.nearest(moved))
        if (tried := scorer.score(moved)) <= score - temperature * abs(score) * math.log1p(-random.random()):
            here, score = moved, tried
        if score < least:
            best, least = here, score
        if move % (moves // _MILESTONES) == 0:
            scorer.milestone(best)
    return scorer.verdict(best)


ANNEALING = period_search(
    "annealing",
    "Simulated annealing",
    "Changes periods at random, and sometimes accepts a worse design. A check that no better one lies elsewhere.",
    _anneal,
)
