"""Improve on the greedy answer by moving spares from one site to another."""

from collections.abc import Iterator

from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.spares.advice import advice, confirmed
from solvers.spares.greedy import fill
from solvers.spares.judging import Judge, Screen
from solvers.spares.scenario import Fleet, Stocks


def exchange(judge: Judge, stocks: Stocks) -> Stocks:
    stocks = fill(judge, stocks)
    while True:
        saving = judge.problem.goal.minimize == "stock_cost" and not judge.standing(stocks).shortfall
        budget = judge.cost(stocks) if saving else judge.budget
        best = judge.best_of(stocks, [fill(judge, each, budget) for each in _swaps(judge, stocks, budget)])
        if best == stocks:
            return stocks
        stocks = best


def _swaps(judge: Judge, stocks: Stocks, budget: float) -> Iterator[Stocks]:
    """A spare less at one site, and perhaps one more at another, for which the first gives up as many as it takes."""
    for giver in judge.sites:
        if (fewer := judge.moved(stocks, giver, -1)) is None:
            continue
        yield fewer
        for taker in judge.sites:
            swapped = judge.moved(fewer, taker, 1) if taker != giver else None
            while swapped and not judge.affords(swapped, budget):
                swapped = judge.moved(swapped, giver, -1)
            if swapped:
                yield swapped


def _pipeline(judge: Judge) -> Stocks:
    """As many spares as each site has machines under repair or on the way, scaled down to the budget.

    A large base gains next to nothing from its first spares, so adding one at a time may never get this far.
    """
    fleet = judge.problem.scenario
    away = [min(fleet.depot_load, 1) * fleet.depot.repairers]
    away += [min(base.repair_load, 1) * base.repairers + base.failure_rate * base.travel for base in fleet.bases]
    cost = sum(price * count for price, count in zip(judge.prices, away, strict=True))
    share = min(1.0, judge.budget / cost)
    levels = judge.problem.space.levels
    stocks = tuple(int(level.nearest(int(share * count))) for level, count in zip(levels, away, strict=True))
    return stocks if judge.affords(stocks, judge.budget) else judge.lowest


def best_exchanged(screen: Screen) -> Stocks:
    """From the greedy answer, and from the pipeline's too where that starts better."""
    first = exchange(screen, screen.lowest)
    other = fill(screen, _pipeline(screen))
    return exchange(screen, other) if screen.standing(other).beats(screen.standing(first)) else first


def _run(problem: Problem[Fleet]) -> Found:
    screen = Screen(problem)
    return advice(screen, confirmed(screen, best_exchanged(screen), exchange))


EXCHANGE = Search(
    "exchange",
    "Exchange spares",
    "Starts from the one-at-a-time answer, and moves spares between sites for as long as that helps.",
    _run,
)
