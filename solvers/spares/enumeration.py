"""Try every allocation within the budget, also those that leave some of it unspent: a spare can do harm."""

import itertools
import math
from collections.abc import Iterator

from solvers.core.errors import TooLargeError
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.spares.advice import advice, confirmed, is_screened
from solvers.spares.exchange import best_exchanged, exchange
from solvers.spares.judging import Judge, Screen
from solvers.spares.scenario import Fleet, Stocks


def allocations(judge: Judge, budget: float, most: int) -> list[Stocks] | None:
    """All within the budget and bounds; None if there are more than `most`."""

    def onward(stocks: Stocks) -> Iterator[Stocks]:
        while True:
            yield stocks
            # Count like an odometer, whose wheels turn over where the money runs out.
            for site in reversed(judge.sites):
                if (more := judge.moved(stocks, site, 1)) and judge.affords(more, budget):
                    stocks = more
                    break
                stocks = (*stocks[:site], *judge.lowest[site:])
            else:
                return

    listed = list(itertools.islice(onward(judge.lowest), most + 1))
    return listed if len(listed) <= most else None


def _run(problem: Problem[Fleet]) -> Found:
    screen, most = Screen(problem), problem.goal.max_candidates
    judge, budget = screen if is_screened(problem) else Judge(problem), screen.budget
    if problem.goal.minimize == "stock_cost":
        # Nothing dearer than a design that meets the limits can win.
        good = best_exchanged(screen)
        good = good if is_screened(problem) else confirmed(screen, good, exchange)
        if math.isinf(budget) or not judge.standing(good).shortfall:
            budget = screen.cost(good)
    if (listed := allocations(judge, budget, most)) is None:
        raise TooLargeError(
            f"Enumeration would try more than {most:,} designs. Narrow optimize.bounds, or use the search 'exchange'."
        )
    best = judge.best_of(listed[0], listed)
    return advice(screen, confirmed(screen, best, exchange) if is_screened(problem) else best)


ENUMERATION = Search(
    "enumeration",
    "Try every design",
    "Evaluates every way to spend the budget, or part of it. For a few bases.",
    _run,
    source="Spanjers, van Ommeren and Zijm (2005)",
)
