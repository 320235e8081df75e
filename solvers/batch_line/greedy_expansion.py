"""Add one unit of base stock at a time (Grasman, Olsen and Birge 2008, section 4.2)."""

from solvers.batch_line.choices import stock_levels
from solvers.batch_line.scenario import BatchLine
from solvers.core.search.local import shifted
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design


def expand(problem: Problem[BatchLine], fixed: Design) -> Trial:
    """From one unit of each product, add the unit that helps most until none does."""
    space, levels = problem.space, stock_levels(problem.space)
    start = space.nearest(fixed)
    here = problem.try_one(
        start if space.admits(start) else {**start, **{each.path: each.nearest(0) for each in levels}}
    )
    while True:
        larger = (shifted(space, here.design, {level: 1}) for level in levels)
        best = problem.best_of(filter(space.admits, larger))
        if best is None or not best.beats(here):
            return here
        here = best


def _run(problem: Problem[BatchLine]) -> None:
    expand(problem, {})


GREEDY_EXPANSION = Search(
    "greedy_expansion",
    "Greedy expansion",
    "Starts from one unit of each product and adds single units while that helps. It can stop short of the best.",
    _run,
    over=("base_stocks",),
    source="Grasman, Olsen and Birge (2008)",
)
