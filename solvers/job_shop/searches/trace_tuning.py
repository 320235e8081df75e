"""The least base stocks that meet the targets, for the review periods that are given."""

from solvers.core.methods.evaluation import evaluate
from solvers.core.notation.keys import key
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.choices import STOCKS, for_targets


def _tune(problem: Problem[JobShop]) -> Found:
    """Every method sets the base stocks that are left out, so only those that a bound holds back are given here."""
    design, levels = dict(for_targets(problem.scenario, problem.goal)), problem.space.levels
    if problem.goal.bounds:
        shop = problem.scenario_for(design)
        free = evaluate(problem.model, shop, problem.method, problem.request)
        for product, level in zip(shop.written_out.products, levels, strict=True):
            needed, step = free[key("base_stock", product.name)], level.step or 1
            design[level.path] = level.nearest(level.low - (level.low - needed) // step * step)
    return Found(design)


TRACE_TUNING = Search(
    "trace_tuning",
    "Stock tuning",
    "Notes how short each customer finds the stock in one simulation, and reads off the least level that will do.",
    _tune,
    (STOCKS,),
    lambda problem: "the lower bound has no base stocks." if problem.method == "lower_bound" else None,
    "Van Nyen, Bertrand, van Ooijen and Vandaele (2005)",
)
