"""Add the spare that does most for its price, until none helps or the budget is spent.

That would be the best for what it spends if each site's gains were its own and fell with every spare. They are neither,
since the bases share the depot, so `exchange` can improve on it.
"""

import math

from solvers.core.search.descent import descend
from solvers.core.search.judges import Judge
from solvers.core.search.problem import Found, Problem
from solvers.core.search.ranking import TIE
from solvers.core.search.searchable import Search
from solvers.spares.scenario import Fleet, Stocks
from solvers.spares.searches.advice import advice, confirmed, is_screened
from solvers.spares.searches.screen import Screen
from solvers.spares.searches.stocking import Stocking

_NO_GAIN = 1e-10


def fill(stocking: Stocking, judge: Judge[Stocks], start: Stocks, budget: float | None = None) -> Stocks:
    """Marginal allocation: add the step of stock with the highest gain for its price, among those within the budget.

    While a limit is missed, the gain is how much nearer the limits come. A tie goes to the earlier site.
    """
    most_spent = (stocking.budget if budget is None else budget) * (1 + TIE)

    def best_buy(stocks: Stocks) -> Stocks | None:
        here, left = judge.rank(stocks), most_spent - stocking.cost(stocks)
        if here.feasible and stocking.minimises_cost:
            return None
        best, best_ratio = None, 0.0
        for site in stocking.sites:
            price = stocking.step_price(site)
            if price > left or (more := stocking.moved(stocks, site, 1)) is None:
                continue
            there = judge.rank(more)
            gain = here.score - there.score if here.feasible and there.feasible else here.shortfall - there.shortfall
            ratio = gain / price
            if gain > _NO_GAIN and ratio > best_ratio and not math.isclose(ratio, best_ratio, rel_tol=TIE):
                best, best_ratio = more, ratio
        return best

    return descend(start, best_buy)


def _run(problem: Problem[Fleet]) -> Found:
    stocking = Stocking(problem)
    screen = Screen(stocking)
    if is_screened(problem):
        stocks = confirmed(stocking, screen, fill(stocking, screen, stocking.lowest), fill)
    else:
        stocks = fill(stocking, stocking.by_method, stocking.lowest)
    return advice(stocking, screen, stocks)


GREEDY = Search(
    "greedy",
    "One spare at a time",
    "Starts with no spares, and keeps adding the one that gains most for its price. It never takes one back.",
    _run,
    source="Spanjers, van Ommeren and Zijm (2005), Algorithm 6",
)
