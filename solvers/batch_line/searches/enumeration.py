"""Try every design in a box that grows until the best one lies well inside it."""

import math
from dataclasses import replace

from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.searches.choices import idle_level, most_stock, stock_levels
from solvers.batch_line.searches.descent import rough_best
from solvers.core.errors import TooLargeError
from solvers.core.search.enumeration import try_every
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level

_MARGIN = 2
_MOST_LISTED = 1_000_000


def _run(problem: Problem[BatchLine]) -> None:
    space, levels = problem.space, stock_levels(problem.space)
    idle = [level] if (level := idle_level(space)) else []
    # A first box round a good design shows at once whether there are too many to try.
    best: Design = rough_best(problem.using()).design if levels else {}
    box = [replace(level, high=level.low) for level in levels]
    wider = _widened(box, levels, best)
    while True:
        box, within = wider, replace(space, variables=(*wider, *idle))
        if within.count > _MOST_LISTED:
            raise TooLargeError(f"Enumeration would try {within.count:.2g} designs. Use the search 'local_search'.")
        try_every(problem, within.designs())
        if problem.best is None or (wider := _widened(box, levels, problem.best.design)) == box:
            return


def _widened(box: list[Level], levels: tuple[Level, ...], best: Design) -> list[Level]:
    return [
        replace(side, high=max(side.high, level.nearest(best[level.path] + _MARGIN * (level.step or 1))))
        for side, level in zip(box, levels, strict=True)
    ]


def _objection(problem: Problem[BatchLine]) -> str | None:
    if (level := idle_level(problem.space)) and math.isinf(level.count):
        return "it needs a list of idle times, so give idle_time a max and a step under optimize.bounds."
    fewest = math.prod(min(each.count, _MARGIN + 1.0) for each in stock_levels(problem.space))
    if fewest > problem.goal.max_candidates and math.isinf(most_stock(problem.goal)):
        return f"it would try at least {fewest:,.0f} designs, and the limit is {problem.goal.max_candidates:,}."
    return None


ENUMERATION = Search(
    "enumeration",
    "Try every design",
    "Evaluates all base stocks from 0 to two or more above the best. For a few products with small stocks.",
    _run,
    objection=_objection,
)
