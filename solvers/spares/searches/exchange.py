"""Improve on the greedy answer by moving spares from one site to another."""

from collections.abc import Iterator

from solvers.core.search.descent import steepest_descent
from solvers.core.search.judges import Judge
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.spares.scenario import Fleet, Stocks
from solvers.spares.searches.advice import advice, confirmed
from solvers.spares.searches.greedy import fill
from solvers.spares.searches.screen import Screen
from solvers.spares.searches.stocking import Stocking


def exchange(stocking: Stocking, judge: Judge[Stocks], start: Stocks) -> Stocks:
    """Steepest descent, in which a neighbour is a swap of spares with the money that is left spent greedily."""

    def neighbours(stocks: Stocks) -> list[Stocks]:
        saving = stocking.minimises_cost and judge.rank(stocks).feasible
        budget = stocking.cost(stocks) if saving else stocking.budget
        return [fill(stocking, judge, swapped, budget) for swapped in _swaps(stocking, stocks, budget)]

    return steepest_descent(judge, fill(stocking, judge, start), neighbours)


def _swaps(stocking: Stocking, stocks: Stocks, budget: float) -> Iterator[Stocks]:
    """A spare less at one site, and perhaps one more at another, for which the first gives up as many as it takes."""
    for giver in stocking.sites:
        if (fewer := stocking.moved(stocks, giver, -1)) is None:
            continue
        yield fewer
        for taker in stocking.sites:
            swapped = stocking.moved(fewer, taker, 1) if taker != giver else None
            while swapped and not stocking.affords(swapped, budget):
                swapped = stocking.moved(swapped, giver, -1)
            if swapped:
                yield swapped


def _pipeline(stocking: Stocking) -> Stocks:
    """As many spares as each site has machines under repair or on the way, scaled down to the budget.

    A large base gains next to nothing from its first spares, so adding one at a time may never get this far.
    """
    fleet = stocking.problem.scenario
    away = [min(fleet.depot_load, 1) * fleet.depot.repairers]
    away += [min(base.repair_load, 1) * base.repairers + base.failure_rate * base.travel for base in fleet.bases]
    cost = sum(price * count for price, count in zip(stocking.prices, away, strict=True))
    share = min(1.0, stocking.budget / cost)
    levels = stocking.problem.space.levels
    stocks = tuple(int(level.nearest(int(share * count))) for level, count in zip(levels, away, strict=True))
    return stocks if stocking.affords(stocks, stocking.budget) else stocking.lowest


def best_exchanged(stocking: Stocking, screen: Screen) -> Stocks:
    """From the greedy answer, and from the pipeline's too where that starts better."""
    first = exchange(stocking, screen, stocking.lowest)
    other = fill(stocking, screen, _pipeline(stocking))
    return exchange(stocking, screen, other) if screen.rank(other).beats(screen.rank(first)) else first


def _run(problem: Problem[Fleet]) -> Found:
    stocking = Stocking(problem)
    screen = Screen(stocking)
    return advice(stocking, screen, confirmed(stocking, screen, best_exchanged(stocking, screen), exchange))


EXCHANGE = Search(
    "exchange",
    "Exchange spares",
    "Starts from the one-at-a-time answer, and moves spares between sites for as long as that helps.",
    _run,
)
