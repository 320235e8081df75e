"""Base stocks and slots by descent along a fixed demand path.

On one path the cost is an ordinary function of the levels, with exact derivatives (sample average approximation). It is
not convex, so several starts are screened on a short path, and the best is followed down on a long one.
"""

from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.reentrant_line.scenario import ReentrantLine
from solvers.reentrant_line.searches.finishing import finish
from solvers.reentrant_line.searches.tuning import Tuner

SCREEN_EFFORT = 9
DESCENT_EFFORT = 7


def best_levels(problem: Problem[ReentrantLine], free_last: bool = False) -> Found:
    tuner = Tuner(problem, free_last)
    starts = tuner.starts()
    ends = [tuner.screen(tuner.line, {}, [start], SCREEN_EFFORT / len(starts)) for start in starts]
    best = min(ends, key=lambda plan: plan.value)
    return finish(tuner, tuner.descend(tuner.long, best, DESCENT_EFFORT))


QUANTILE_DESCENT: Search[ReentrantLine] = Search(
    "quantile_descent",
    "Quantile descent",
    "Sets each product's finished stock exactly, as a quantile, and follows the derivatives of cost for the rest, "
    "from several starts.",
    best_levels,
    over=("base_stocks", "capacity_slots"),
)

IPA_BFGS: Search[ReentrantLine] = Search(
    "ipa_bfgs",
    "Quasi-Newton descent",
    "Follows the derivatives of cost for every base stock, with a service target standing in as a backorder cost.",
    lambda problem: best_levels(problem, free_last=True),
    over=("base_stocks", "capacity_slots"),
    source="Bispo and Tayur (2001)",
)
