"""The best base stocks for backorders (Grasman, Olsen and Birge 2008, Proposition 1).

A product's shortfall N does not depend on any base stock, so each is chosen alone, and its cost is convex. With linear
costs h to hold and b to owe, the best is the least level L with P(N ≤ L) ≥ b / (b + h). A fill-rate target f raises it
until P(N < L) ≥ f.
"""

import bisect
from contextlib import suppress
from dataclasses import replace

from solvers.batch_line import simulation
from solvers.batch_line.markov import backorders
from solvers.batch_line.metrics import stock_costs
from solvers.batch_line.scenario import BatchLine, Product
from solvers.batch_line.searches.choices import fill_target, stock_levels, typical_design
from solvers.batch_line.searches.idle import endless_idling, over_idle_times
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, RefusalError, TooLargeError
from solvers.core.notation.keys import split_key
from solvers.core.search.problem import Found, Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level

_TIE = 1e-11


def best_base_stocks(problem: Problem[BatchLine], line: BatchLine) -> Design:
    """Each product's cheapest base stock that meets its own fill-rate target, or else the overall one."""
    goal, levels = problem.goal, stock_levels(problem.space)
    return {
        level.path: _best_level(product, level, law, fill_target(goal, product) or fill_target(goal))
        for product, level, law in zip(line.products, levels, _laws(problem, line), strict=True)
    }


def _laws(problem: Problem[BatchLine], line: BatchLine) -> list[Floats]:
    if problem.method != "simulation" and not backorders.objection(line):
        with suppress(TooLargeError):
            return backorders.shortfall_laws(line)
    # The run is made long enough to give the cost precisely at typical base stocks.
    stocked = line.changed(typical_design(problem.space, line))
    return simulation.shortfall_laws(stocked, replace(problem.request.afresh("search"), limits={}))


def _best_level(product: Product, level: Level, shortfall: Floats, target: float) -> float:
    stocks = range(int(level.low), int(level.high) + 1, int(level.step or 1))

    def is_enough(stock: int) -> bool:
        cost, with_more = (sum(stock_costs(product, each, shortfall)) for each in (stock, stock + stocks.step))
        return with_more >= cost * (1 - _TIE) and shortfall[stock:].sum() <= 1 - target + _TIE

    return stocks[bisect.bisect_left(stocks, True, hi=len(stocks) - 1, key=is_enough)]


def _run(problem: Problem[BatchLine]) -> Found | None:
    def best_with(idle: Design) -> Trial:
        try:
            return problem.try_one({**best_base_stocks(problem, problem.scenario_for(idle)), **idle})
        except (InputError, RefusalError):
            # Evaluating any design records the refusal, and the other idle times go on.
            return problem.try_one(problem.space.nearest(idle))

    best = over_idle_times(problem, best_with)
    return None if best.refusal else Found(best.design, warnings=endless_idling(problem, best.design))


def objection(problem: Problem[BatchLine]) -> str | None:
    goal = problem.goal
    if problem.scenario.loses_sales:
        return "it is for backorders, and in this plant sales are lost."
    if goal.minimize != "cost" or not stock_levels(problem.space):
        return "it only chooses the base stocks with the lowest cost."
    for name, limit in goal.subject_to.items():
        metric, products = split_key(name)
        if metric != "fill_rate" or not products or limit.max is not None:
            return f"it treats each product alone, and so takes no limit but a min on a product's fill rate ({name})."
    return None


NEWSVENDOR = Search(
    "newsvendor",
    "Newsvendor rule",
    "For backorders: stocks each product up to where one more unit costs more than it saves. Finds the best at once.",
    _run,
    objection=objection,
    source="Grasman, Olsen and Birge (2008)",
)
