"""Rules that set each period by weighing its setup cost against a holding cost that grows in line with it.

A period R costs c / R + h·R, which is least at the square root of c / h. Under ceilings on the loads, the products
share each station's time for setups, and their periods are found together.
"""

import numpy as np
import scipy

from solvers.core.answers.caution import Caution
from solvers.core.arrays import Floats
from solvers.core.search.problem import Found, Problem
from solvers.job_shop.layout import FULL, refuse_overload
from solvers.job_shop.lower_bound import cost_slopes
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.choices import load_ceilings
from solvers.job_shop.searches.periods import Periods, period_search

# No period is sought further than this factor from the start, which keeps one with no setups above 0.
_WIDEST_RATIO = 1e6
_CEILING = "subject_to: {max_utilization: {max: 0.95}}"


def _economic(allowed: Periods, slopes: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.sqrt(allowed.layout.setup_costs / slopes).clip(allowed.lows, allowed.highs))


def _capacitated(allowed: Periods, slopes: Floats) -> Found:
    """The least cost within the ceilings. In orders a time unit the problem is convex, with linear limits."""
    layout, start = allowed.layout, allowed.start
    if layout.setup_costs.all() and allowed.crowding(economic := _economic(allowed, slopes)).max() <= 1:
        return Found(allowed.design(economic))
    scale = (layout.setup_costs / start + slopes * start).mean() or 1.0
    ordering, holding = layout.setup_costs / start / scale, slopes * start / scale
    fewest = np.maximum(start / allowed.highs, 1 / _WIDEST_RATIO)

    def cost(often: Floats) -> float:
        return float(ordering @ often + holding @ (1 / often))

    def slope(often: Floats) -> Floats:
        return np.asarray(ordering - holding / often**2)

    solution = scipy.optimize.minimize(
        cost,
        np.ones(len(start)),
        jac=slope,
        method="SLSQP",
        bounds=scipy.optimize.Bounds(fewest, start / np.maximum(allowed.lows, start / _WIDEST_RATIO)),
        constraints=scipy.optimize.LinearConstraint(allowed.needs / start, -np.inf, 1.0),
        options={"ftol": 1e-13, "maxiter": 1000},
    )
    periods = start / solution.x
    periods = np.minimum(periods * max(1.0, allowed.crowding(periods).max()), allowed.highs)
    # Status 8 means that round-off left no way down, which at this tolerance is convergence too.
    warnings = (
        ()
        if solution.status in (0, 8)
        else (Caution("not_converged", "The rule's solver stopped early, so its periods may be off."),)
    )
    return Found(allowed.design(periods), warnings=warnings)


def _stock_slopes(allowed: Periods) -> Floats:
    return np.asarray(allowed.layout.rates * allowed.layout.holding_costs / 2)


def _eoq(problem: Problem[JobShop]) -> Found:
    allowed = Periods(problem)
    periods = _economic(allowed, _stock_slopes(allowed))
    remedy = "The rule ignores capacity: use the search 'auto', or 'capacitated_eoq'."
    refuse_overload(allowed.layout, allowed.layout.loads(periods), "with economic order quantities", remedy)
    return Found(allowed.design(periods))


def _capacitated_eoq(problem: Problem[JobShop]) -> Found:
    allowed = Periods(problem)
    return _capacitated(allowed, _stock_slopes(allowed))


def _least_bound(problem: Problem[JobShop]) -> Found:
    allowed = Periods(problem)
    layout, slopes = allowed.layout, np.add(*cost_slopes(allowed.layout))
    if layout.setup_costs.all() and not _has_ceiling(problem):
        periods = _economic(allowed, slopes)
        unbounded = ((allowed.lows < periods) & (periods < allowed.highs)).all()
        if (unbounded and problem.method == "lower_bound") or layout.loads(periods).max() < FULL:
            return Found(allowed.design(periods))
    return _capacitated(allowed, slopes)


def _has_ceiling(problem: Problem[JobShop]) -> bool:
    return bool(np.isfinite(load_ceilings(Periods(problem).layout, problem.goal)).any())


def _needs_setup_costs(problem: Problem[JobShop]) -> str | None:
    free = next((product for product in problem.scenario.written_out.products if not product.setup_cost), None)
    return f"{free.name} has no setup_cost, so the rule would order it without pause." if free else None


EOQ = period_search(
    "eoq",
    "Economic order quantity",
    "The textbook rule. It ignores the shop, so it may overload a station.",
    _eoq,
    _needs_setup_costs,
)
CAPACITATED_EOQ = period_search(
    "capacitated_eoq",
    "Economic order quantity within capacity",
    "The textbook rule, with periods lengthened until no station is above a limit on utilization.",
    _capacitated_eoq,
    lambda problem: None if _has_ceiling(problem) else f"it needs a ceiling, such as {_CEILING}.",
)
LEAST_BOUND = period_search(
    "least_bound",
    "Least lower bound",
    "The periods at which the lower bound is least. No design that meets the targets costs less than that bound.",
    _least_bound,
)
