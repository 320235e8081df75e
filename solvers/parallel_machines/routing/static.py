"""Routing at random by fixed shares, under which the machines are separate M/G/1 queues.

A machine with the load u has the mean wait r·u / (1 - u), where r is the mean residual process time (Pollaczek and
Khinchine). The jobs that wait there are convex in its inflow, so the best shares make the slopes equal.
"""

import numpy as np
import scipy

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.arrays import Floats
from solvers.core.errors import UnstableError
from solvers.core.notation.units import SHARE
from solvers.parallel_machines.balance import FULL, confined, spread
from solvers.parallel_machines.layout import Congestion, Flags
from solvers.parallel_machines.scenario import Shop


def shares_of(shop: Shop) -> Floats:
    """A row for each product: the shares given, or else those with the shortest mean wait."""
    layout = shop.layout
    tools, rates = layout.tools, np.array(layout.rates)
    if shop.has_shares:
        flows = 1.0 * tools
        for row, product in zip(flows, shop.products, strict=True):
            if product.shares:
                row[:] = [product.shares.get(name, 0) for name in shop.names]
    else:
        flows = _best_flows(tools, rates, np.array(layout.means), _residuals(shop))
        waits = _waits(shop, flows.sum(axis=0))
        for unsent in np.flatnonzero(flows.sum(axis=1) == 0):
            flows[unsent, min(layout.able[unsent], key=waits.__getitem__)] = 1
    return np.asarray(flows / flows.sum(axis=1, keepdims=True))


def loads_of(shop: Shop, shares: Floats) -> Floats:
    return np.asarray(np.array(shop.layout.rates) @ shares * shop.layout.means)


def static_figures(shop: Shop, shares: Floats) -> Congestion:
    inflows, loads = np.array(shop.layout.rates) @ shares, loads_of(shop, shares)
    waits = _waits(shop, inflows)
    return Congestion(shares @ waits, inflows * waits + loads, loads)


def check_shares(shop: Shop) -> None:
    shares = shares_of(shop)
    loads = loads_of(shop, shares)
    if loads.max() >= FULL:
        name = shop.names[loads.argmax()]
        raise UnstableError(
            f"{name} cannot keep up: these shares give it a load of {100 * loads.max():.4g}%. "
            "Send it less, or leave out all shares to have the best ones chosen.",
            name,
        )


def shares_table(shop: Shop, shares: Floats) -> Table:
    products, machines = np.nonzero(shares > 1e-9)
    columns = (
        Column("product", "Product", [shop.products[each].name for each in products]),
        Column("station", "Machine", [shop.names[each] for each in machines]),
        Column("share", "Share of its jobs", shares[products, machines].tolist(), SHARE),
    )
    return Table("shares", "Where jobs are sent", columns, Chart("heat_map", "station", "product", value="share"))


def _residuals(shop: Shop) -> Floats:
    """What is left, on average, of a job that an arrival finds in service."""
    return np.array([each.process_time.mean * (1 + each.process_time.scv) / 2 for each in shop.stations])


def _waits(shop: Shop, inflows: Floats) -> Floats:
    loads = inflows * shop.layout.means
    return np.asarray(_residuals(shop) * loads / (1 - loads))


def _best_flows(tools: Flags, rates: Floats, means: Floats, residuals: Floats) -> Floats:
    """Make one more job cost the same waiting everywhere. Where the tooling forbids that, split the shop there.

    This is the decomposition algorithm for a separable convex cost (Fujishige 1980, Groenevelt 1991).
    """
    flows, demand = np.zeros(tools.shape), rates.sum()
    if not demand:
        return flows

    def inflows(log_cost: float) -> Floats:
        return np.asarray(-np.expm1(-np.log1p(np.exp(log_cost) / residuals) / 2) / means)

    level = scipy.optimize.brentq(lambda log_cost: inflows(log_cost).sum() / demand - 1, -150, 150, xtol=1e-14)
    fitted, crowded = spread(tools, rates, inflows(level))
    if fitted.sum() >= demand * (1 - 1e-10) or crowded.all() or not crowded.any():
        return fitted
    stuck = confined(tools, crowded)
    for products, machines in ((stuck, crowded), (~stuck, ~crowded)):
        part = np.ix_(products, machines)
        flows[part] = _best_flows(tools[part], rates[products], means[machines], residuals[machines])
    return flows
