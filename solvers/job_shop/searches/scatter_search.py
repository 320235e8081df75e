"""Scatter search: keep a few good and unlike sets of periods, and try points on the lines through pairs of them."""

import itertools

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.core.search.problem import Found, Problem
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.annealing import MOST_CANDIDATES
from solvers.job_shop.searches.coordinate_search import analytic_periods
from solvers.job_shop.searches.periods import Periods, Scorer, is_better, period_search

_GOOD, _UNLIKE, _SCATTERED = 5, 3, 30
_PATIENCE = 6


def _scatter(problem: Problem[JobShop]) -> Found | None:
    """Points are the base-2 logarithms of the periods over the analytic ones, from -1 to 1."""
    allowed = Periods(problem)
    scorer, centre = Scorer(problem, allowed), analytic_periods(problem, allowed)
    random = np.random.default_rng(problem.request.simulation.seed)
    scores: dict[tuple[float, ...], float] = {}

    def look_at(points: Floats) -> None:
        candidates = (tuple(allowed.relieved(allowed.nearest(centre * 2**point))) for point in points.clip(-1, 1))
        within = (
            each for each in candidates if each not in scores and np.abs(np.log2(each / centre)).max() <= 1 + 1e-9
        )
        new = list(dict.fromkeys(within))[: MOST_CANDIDATES - len(scores)]
        scores.update(zip(new, scorer.scores([np.array(each) for each in new]), strict=True))

    look_at(np.zeros((1, len(centre))))
    look_at(2 * scipy.stats.qmc.LatinHypercube(len(centre), rng=random).random(_SCATTERED) - 1)
    stalled = 0
    while stalled < _PATIENCE and len(scores) < MOST_CANDIDATES:
        least, ranked = min(scores.values()), sorted(scores, key=scores.__getitem__)
        scorer.milestone(np.array(ranked[0]))
        pairs = itertools.combinations(_reference_set(np.log2(np.array(ranked) / centre)), 2)
        blends = [better + random.uniform(-0.5, 1, len(centre)) * (worse - better) for better, worse in pairs]
        look_at(np.reshape(blends, (-1, len(centre))))
        stalled = 0 if is_better(min(scores.values()), least) else stalled + 1
    return scorer.verdict(np.array(min(scores, key=scores.__getitem__)))


def _reference_set(ranked: Floats) -> Floats:
    """The best points, and from the better half those that lie farthest from the ones already taken."""
    taken, pool = ranked[:_GOOD], ranked[: len(ranked) // 2 + 1]
    for _ in range(_UNLIKE):
        taken = np.vstack([taken, pool[scipy.spatial.distance.cdist(pool, taken).min(axis=1).argmax()]])
    return taken


SCATTER_SEARCH = period_search(
    "scatter_search",
    "Scatter search",
    "Blends good designs, within half to twice the queueing network's periods. At most 1,000 candidates.",
    _scatter,
    source="In place of the commercial search in Van Nyen, Bertrand, van Ooijen and Vandaele (2005)",
)
