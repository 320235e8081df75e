"""The tests of stability, balance and symmetry (van Houtum, Adan, Wessels and Zijm 2001, (4), (7) and (8)).

The first two ask about every set of products. A maximum flow finds the worst set without listing them.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from solvers.core.answers.wording import amount, listed
from solvers.core.arrays import Floats
from solvers.core.errors import RefusalError, UnstableError
from solvers.parallel_machines.layout import Flags, Layout
from solvers.parallel_machines.scenario import JOBS_RATE, Shop

FULL = 1 - 1e-12
_MOST_NAMED = 12


class Bottleneck(NamedTuple):
    """The products that press hardest on the machines that can take them."""

    load: float
    products: Flags
    machines: Flags


def spread(tools: Flags, rates: Floats, capacities: Floats) -> tuple[Floats, Flags]:
    """As much of each product's rate as fits on its machines, and the machines that hold back the rest."""
    products, machines = np.nonzero(tools)
    links, scale = np.arange(len(products)), rates.sum()
    sums = scipy.sparse.csr_array(
        (np.ones(2 * len(links)), (np.append(products, len(rates) + machines), np.tile(links, 2))),
        shape=(sum(tools.shape), len(links)),
    )
    linprog: Callable[..., scipy.optimize.OptimizeResult] = scipy.optimize.linprog
    found = linprog(
        -np.ones(len(links)),
        A_ub=sums,
        b_ub=np.append(rates, capacities) / scale,
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if found.x is None:
        raise RefusalError("The rates and process times are too far apart in size to compare. Check their units.")
    flows = np.zeros(tools.shape)
    flows[products, machines] = scale * np.maximum(found.x, 0)
    return flows, np.asarray(found.ineqlin.marginals[len(rates) :] < -0.5)


def confined(tools: Flags, machines: Flags) -> Flags:
    """The products that no other machine can take."""
    return np.asarray(~tools[:, ~machines].any(axis=1))


@lru_cache(maxsize=64)
def bottleneck(layout: Layout) -> Bottleneck:
    """Scale the capacities to the worst load so far, and see whether some set still does not fit (Dinkelbach)."""
    tools, rates, speeds = layout.tools, np.array(layout.rates), layout.speeds

    def pressure(products: Flags) -> Bottleneck:
        machines = np.asarray(tools[products].any(axis=0))
        return Bottleneck(float(rates[products].sum() / speeds[machines].sum()), products, machines)

    worst = pressure(rates > 0)
    while True:
        products = confined(tools, spread(tools, rates, worst.load * speeds)[1]) & (rates > 0)
        if not products.any() or (other := pressure(products)).load <= worst.load * (1 + 1e-12):
            return worst
        worst = other


def is_balanced(layout: Layout) -> bool:
    return math.isclose(bottleneck(layout).load, layout.load, rel_tol=1e-9)


def is_symmetric(layout: Layout) -> bool:
    """Whether equally fast machines share their work alike: every set of the same size has the same rate."""
    streams = layout.streams
    sizes, one = Counter(map(len, streams)), {len(machines): rate for machines, rate in streams.items()}
    return (
        layout.is_even
        and all(count == math.comb(len(layout.means), size) for size, count in sizes.items())
        and all(math.isclose(rate, one[len(machines)], rel_tol=1e-9) for machines, rate in streams.items())
    )


def named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed(names if more < 2 else [*names[:_MOST_NAMED], f"{more} more"])


def overload(shop: Shop) -> tuple[str, str]:
    """The bottleneck in a sentence, and one of its machines."""
    layout = shop.layout
    load, products, machines = bottleneck(layout)
    wanted, most = (
        amount(float(rate), JOBS_RATE, shop.time_unit)
        for rate in (np.dot(layout.rates, products), layout.speeds @ machines)
    )
    makers = [shop.names[index] for index in np.flatnonzero(machines)]
    made = named([shop.products[index].name for index in np.flatnonzero(products)])
    return f"Demand for {made} is {wanted}, and {named(makers)} can do {most}: a load of {100 * load:.4g}%.", makers[0]


def check_load(shop: Shop) -> None:
    if bottleneck(shop.layout).load >= FULL:
        cause, machine = overload(shop)
        remedy = "Tool another machine for this work" if shop.layout.load < FULL else "Add a machine"
        raise UnstableError(f"The shop cannot keep up. {cause} {remedy}, or shorten a process time.", machine)
