"""Add the spare that does most for its price, until none helps or the budget is spent."""

import math

from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.spares.advice import advice, confirmed, is_screened
from solvers.spares.judging import TIE, Judge, Screen
from solvers.spares.scenario import Fleet, Stocks

_NO_GAIN = 1e-10


def fill(judge: Judge, stocks: Stocks, budget: float | None = None) -> Stocks:
    """While a limit is missed, the gain is how much nearer the limits come. A tie goes to the earlier site."""
    budget = judge.budget if budget is None else budget
    while True:
        here, best, most = judge.standing(stocks), None, 0.0
        left = budget * (1 + TIE) - judge.cost(stocks)
        if not here.shortfall and judge.problem.goal.minimize == "stock_cost":
            return stocks
        for site in judge.sites:
            price = judge.prices[site] * judge.steps[site]
            if price > left or (more := judge.moved(stocks, site, 1)) is None:
                continue
            there = judge.standing(more)
            gain = here.shortfall - there.shortfall if here.shortfall or there.shortfall else here.score - there.score
            if gain > _NO_GAIN and gain / price > most and not math.isclose(gain / price, most, rel_tol=TIE):
                best, most = more, gain / price
        if best is None:
            return stocks
        stocks = best


def _run(problem: Problem[Fleet]) -> Found:
    screen = Screen(problem)
    if is_screened(problem):
        return advice(screen, confirmed(screen, fill(screen, screen.lowest), fill))
    return advice(screen, fill(Judge(problem), screen.lowest))


GREEDY = Search(
    "greedy",
    "One spare at a time",
    "Starts with no spares, and keeps adding the one that gains most for its price. It never takes one back.",
    _run,
    source="Spanjers, van Ommeren and Zijm (2005), Algorithm 6",
)
