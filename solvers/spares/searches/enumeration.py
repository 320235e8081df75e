"""Try every allocation within the budget, also those that leave some of it unspent: a spare can do harm."""

import itertools
import math
from collections.abc import Iterator

from solvers.core.errors import TooLargeError
from solvers.core.search.judges import Judge
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.spares.scenario import Fleet, Stocks
from solvers.spares.searches.advice import advice, confirmed, is_screened
from solvers.spares.searches.exchange import best_exchanged, exchange
from solvers.spares.searches.screen import Screen
from solvers.spares.searches.stocking import Stocking


def allocations(stocking: Stocking, budget: float, most: int) -> list[Stocks] | None:
    """All within the budget and bounds; None if there are more than `most`."""

    def onward(stocks: Stocks) -> Iterator[Stocks]:
        while True:
            yield stocks
            # Count like an odometer, whose wheels turn over where the money runs out.
            for site in reversed(stocking.sites):
                if (more := stocking.moved(stocks, site, 1)) and stocking.affords(more, budget):
                    stocks = more
                    break
                stocks = (*stocks[:site], *stocking.lowest[site:])
            else:
                return

    listed = list(itertools.islice(onward(stocking.lowest), most + 1))
    return listed if len(listed) <= most else None


def _run(problem: Problem[Fleet]) -> Found:
    stocking, most = Stocking(problem), problem.goal.max_candidates
    screen, budget = Screen(stocking), stocking.budget
    judge: Judge[Stocks] = screen if is_screened(problem) else stocking.by_method
    if stocking.minimises_cost:
        # Nothing dearer than a design that meets the limits can win.
        good = best_exchanged(stocking, screen)
        if not is_screened(problem):
            good = confirmed(stocking, screen, good, exchange)
        if math.isinf(budget) or judge.rank(good).feasible:
            budget = stocking.cost(good)
    if (listed := allocations(stocking, budget, most)) is None:
        raise TooLargeError(
            f"Enumeration would try more than {most:,} designs. Narrow optimize.bounds, or use the search 'exchange'."
        )
    best = judge.best_of(listed)
    return advice(stocking, screen, confirmed(stocking, screen, best, exchange) if is_screened(problem) else best)


ENUMERATION = Search(
    "enumeration",
    "Try every design",
    "Evaluates every way to spend the budget, or part of it. For a few bases.",
    _run,
    source="Spanjers, van Ommeren and Zijm (2005)",
)
