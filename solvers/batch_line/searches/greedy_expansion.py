"""Add one unit of base stock at a time (Grasman, Olsen and Birge 2008, section 4.2)."""

from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.searches.choices import stock_levels
from solvers.core.search.descent import descend
from solvers.core.search.local import shifted
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.searchable import Search


def expand(problem: Problem[BatchLine]) -> Trial:
    """From one unit of each product, add the unit that helps most until none does."""
    space, levels = problem.space, stock_levels(problem.space)
    start = space.start
    if not space.admits(start):
        start = {**start, **{level.path: level.nearest(0) for level in levels}}

    def add_a_unit(here: Trial) -> Trial | None:
        larger = (shifted(space, here.design, {level: 1}) for level in levels)
        best = problem.best_of(filter(space.admits, larger))
        return best if best and best.beats(here) else None

    return descend(problem.try_one(start), add_a_unit)


def _run(problem: Problem[BatchLine]) -> None:
    expand(problem)


GREEDY_EXPANSION = Search(
    "greedy_expansion",
    "Greedy expansion",
    "Starts from one unit of each product and adds single units while that helps. It can stop short of the best.",
    _run,
    over=("base_stocks",),
    source="Grasman, Olsen and Birge (2008)",
)
