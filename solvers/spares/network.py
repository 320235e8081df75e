"""The closed queueing network behind both approximations. All weights are logarithms, and visits count per failure.

A base on its own is a network of three stations: the running machines with their shelf, the repair shop and the
transport. The depot is one more station, at which an order that finds no other waiting must wait only by chance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.arrays import Floats
from solvers.spares.scenario import Base, Fleet

# A base that sends less of the depot's work hardly feels its own effect on the depot.
_LARGE_SHARE = 0.2


class Alone(NamedTuple):
    """A base with a depot that never keeps it waiting. Each array is indexed by a number of machines.

    `ready` weighs those running or on the shelf, `away` those in repair or transport, and `whole` all together.
    `figures` holds the availability, machines running and spares on hand of a base with that many in all.
    """

    ready: Floats
    away: Floats
    whole: Floats
    figures: Floats


def station_weights(work: float, servers: int, most: int) -> Floats:
    """The weight of 0 to `most` machines at a station that takes `work` for each failure."""
    with np.errstate(divide="ignore"):
        steps = np.log(work / np.minimum(np.arange(1, most + 1), servers))
    return np.append(0.0, np.cumsum(steps))


def log_convolve(first: Floats, second: Floats) -> Floats:
    shorter, longer = sorted((first, second), key=len)
    total = np.full(len(first) + len(second) - 1, -np.inf)
    for shift in np.flatnonzero(shorter > -np.inf):
        part = total[shift : shift + len(longer)]
        np.logaddexp(part, shorter[shift] + longer, out=part)
    return total


def alone(base: Base, most: int) -> Alone:
    """For at least `most` machines. The sizes are rounded up so that a search's candidates share the work."""
    size = 1 << max(most, 16).bit_length()
    return _alone(base.machines, base.mtbf.mean, base.repair_work, base.repairers, base.travel, size)


@lru_cache(maxsize=512)
def _alone(machines: int, life: float, repair: float, repairers: int, travel: float, size: int) -> Alone:
    ready = station_weights(life, machines, size)
    away = log_convolve(station_weights(repair, repairers, size), station_weights(travel, size, size))[: size + 1]
    whole, seen = log_convolve(ready, away)[: size + 1], observed(machines, size)
    figures = [seen[:, : n + 1] @ np.exp(ready[: n + 1] + away[n::-1] - whole[n]) for n in range(size + 1)]
    return Alone(ready, away, whole, np.array(figures))


def observed(machines: int, most: int) -> Floats:
    """Whether a base is at full strength, its machines running and its spares, with 0 to `most` of them ready."""
    ready = np.arange(most + 1.0)
    return np.array([ready >= machines, np.minimum(ready, machines), np.maximum(ready - machines, 0)])


def log_chance_of_waiting(fleet: Fleet, depot_stock: int, orders: float) -> float:
    """That the depot's shelf is empty, given that no order waits. `orders` is their rate while none does."""
    weights = station_weights(orders * fleet.depot_time, fleet.depot.repairers, depot_stock)
    return float(weights[-1] - np.logaddexp.reduce(weights))


def depot_rates(fleet: Fleet, depot_stock: int, most: int) -> Floats:
    """The depot's rate of repairs while it owes 0 to `most` machines."""
    return np.minimum(depot_stock + np.arange(most + 1.0), fleet.depot.repairers) / fleet.depot_time


def trust(fleet: Fleet) -> tuple[str, tuple[Caution, ...]]:
    """How far to trust either approximation, and any warning."""
    if not fleet.depot.base_stock or not (load := fleet.depot_load):
        return "With no spares in use at the depot, this approximation is exact.", ()
    warnings = (
        Caution(
            "weak_method",
            f"{base.name} has fewer spares than machines on the way to it, so this approximation can put its "
            "availability a percentage point or two too low. Check it with 'simulation'.",
            base.name,
        )
        for base in fleet.bases
        if base.base_stock < base.failure_rate * base.travel and fleet.depot_load_of(base) > _LARGE_SHARE * load
    )
    return "An approximation, in how often the depot runs out of spares.", tuple(warnings)
