"""What each policy needs of the plant, and whether the plant can keep up in the long run."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from solvers.core.answers.wording import amount, counted, listed
from solvers.core.errors import InputError, UnstableError
from solvers.core.notation.units import UNITS_RATE
from solvers.sourcing.scenario import Product, Sourcing
from solvers.sourcing.timeline import Timeline

_FULL = 1 - 1e-9
_NAMED = 6


def check(plant: Sourcing) -> None:
    check_policy(plant)
    if plant.policy.has_levels and plant.policy.base_stock is None:
        raise InputError(
            "is missing. Give it, or have it chosen with optimize: {over: levels, minimize: cost}.", "policy.base_stock"
        )
    if plant.periods is None:
        check_load(Timeline(plant))


def check_policy(plant: Sourcing) -> None:
    policy = plant.policy
    if not policy.has_levels and (product := lacking_target(plant)):
        raise InputError(
            "is missing. The plan needs a promise to keep: give this, such as 0.95, or a target_fill_rate.",
            product.path("target_service_level"),
        )
    if reason := _misfit(plant):
        raise InputError(f"'{policy.kind}' {reason}", "policy.kind")
    for product in plant.products if policy.kind == "rolling_horizon" else ():
        if policy.lookahead <= (lead := min(source.lead_time for source in plant.makers(product))):
            raise InputError(
                f"is {policy.lookahead}, but {product.name} takes at least {counted(lead, 'period')} to arrive, so "
                f"none would ever be released. Make it at least {lead + 1}.",
                "policy.lookahead",
            )


def lacking_target(plant: Sourcing) -> Product | None:
    return next((product for product in plant.products if product.target is None), None)


def has_whole_demand(timeline: Timeline) -> bool:
    return all(law.is_whole for law in set(timeline.demands(0, 0, timeline.span)))


def _misfit(plant: Sourcing) -> str | None:
    kind, sources = plant.policy.kind, len(plant.sources)
    if kind == "static_plan" and plant.periods is None:
        return "makes a plan with an end. Give periods, or use 'rolling_horizon'."
    if kind in ("static_plan", "rolling_horizon"):
        return None
    if len(plant.products) > 1:
        return "is for one product. For several, use 'rolling_horizon' or 'static_plan'."
    if kind == "base_stock" and sources > 1:
        return "is for one source. With two use 'threshold', and with more 'rolling_horizon'."
    if kind == "threshold" and sources != 2:
        return "needs two sources: first the plant, then the subcontractor. Otherwise use 'rolling_horizon'."
    lack = _optimal_lacks(Timeline(plant)) if kind == "optimal" else None
    return lack and f"needs {lack}. Otherwise use 'rolling_horizon'."


def _optimal_lacks(timeline: Timeline) -> str | None:
    if not has_whole_demand(timeline):
        return "demand in whole units, such as a poisson, discrete or empirical distribution"
    if len(set(timeline.leads)) > 1:
        return "the same lead time at every source"
    if not np.isinf(timeline.capacity).any(axis=0).all():
        return "a source with unlimited capacity, so that the promise can always be kept"
    if not timeline.ends and not timeline.holding.any():
        return "a holding cost above 0, as without one no stock is too much"
    if timeline.parts_of_a_unit() is None:
        return "capacities and stocks that are whole units, or simple fractions of one"
    return None


def usable_capacity(timeline: Timeline) -> list[float]:
    """What the policy can take from each source in a period of the long run."""
    policy, capacity = timeline.plant.policy, timeline.capacity[:, 0].copy()
    if policy.kind == "rolling_horizon":
        capacity[timeline.leads >= policy.lookahead] = 0
    elif policy.kind == "threshold" and policy.threshold is None:
        capacity[1] = 0
    elif policy.kind == "threshold":
        capacity[0] = min(capacity[0], ((policy.base_stock or 0) - (policy.threshold or 0)) * timeline.use[0, 0])
    return list(capacity)


def heaviest_load(timeline: Timeline) -> tuple[float, list[int]]:
    """The least load at which the sources can share all demand, and the products that set it."""
    capacity, means = np.array(usable_capacity(timeline)), timeline.means[:, 0]
    able = timeline.makes & (capacity > 0)[:, None]
    limited = ~(able & np.isinf(capacity)[:, None]).any(axis=0)
    if (stranded := ~able.any(axis=0)).any():
        return math.inf, np.flatnonzero(stranded).tolist()
    source, product = np.nonzero(able & limited)
    if not len(source):
        return 0.0, []
    # The variables are each source's share of each product, and last the load.
    loads, shares = means[product] * timeline.use[source, product] / capacity[source], np.arange(len(source))
    if len(means) == 1:
        return float(1 / (1 / loads).sum()), [0]
    used = scipy.sparse.csr_array((loads, (source, shares)), shape=(len(capacity), len(shares)))
    linprog: Callable[..., scipy.optimize.OptimizeResult] = scipy.optimize.linprog
    found = linprog(
        np.append(np.zeros(len(shares)), 1),
        A_ub=scipy.sparse.hstack([used, scipy.sparse.csr_array(-np.ones((len(capacity), 1)))]),
        b_ub=np.zeros(len(capacity)),
        A_eq=scipy.sparse.csr_array((np.ones(len(shares)), (product, shares)), shape=(len(means), len(shares) + 1)),
        b_eq=limited.astype(float),
    )
    if found.fun is None:
        return math.inf, np.flatnonzero(limited).tolist()
    return found.fun, np.flatnonzero(limited & (found.eqlin.marginals > 1e-9)).tolist()


def check_load(timeline: Timeline) -> None:
    plant = timeline.plant
    for product, mean in zip(plant.products, timeline.means[:, 0], strict=True):
        if mean == 0:
            raise InputError(
                "is 0, so the product has no long run. Remove it, or give periods.", product.path("demand")
            )
    load, products = heaviest_load(timeline)
    if load < _FULL:
        return
    names = [plant.products[product].name for product in products]
    shown = listed([*names[:_NAMED], counted(len(names) - _NAMED, "other product")] if len(names) > _NAMED else names)
    wanted = amount(float(timeline.means[products, 0].sum()), UNITS_RATE, plant.time_unit)
    taken = f"takes {load:.0%} of the capacity that the policy can use" if load < math.inf else "finds no capacity"
    remedies = {
        "threshold": ", or change policy.threshold",
        "rolling_horizon": ", or look past a slow source's lead time",
    }
    held_back = (usable_capacity(timeline) < timeline.capacity[:, 0]).any()
    raise UnstableError(
        f"The sources cannot keep up with {shown}: demand of {wanted} {taken}, and must take less than all of it. "
        f"Add capacity or a source{remedies[plant.policy.kind] if held_back else ''}.",
        names[0],
    )
