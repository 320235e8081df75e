"""Base stocks from a simulated trace. Shortfalls do not depend on the base stock, so one run shows the fill rate of
every level at once."""

import threading
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request, Simulation
from solvers.core.notation.keys import key
from solvers.core.simulation.driver import plan_for, simulate
from solvers.core.simulation.streams import Replication
from solvers.job_shop.simulation.floor import Floor

_BINS = 2048
_PILOT_EFFORT = 0.1
# As multiples of the precision: how closely a fill rate is pinned down, and how closely the share that it leaves.
_FILL_PRECISION, _SHORTAGE_PRECISION = 0.4, 20


def tuned_levels(floor: Floor, request: Request) -> tuple[Ints, float]:
    """Every product's base stock, with the least that meets its target where none is given; and the events it took."""
    layout, settings = floor.layout, request.simulation
    guess = np.ceil(layout.rates * (layout.periods + 2 * floor.touch_times))
    levels = np.where(np.isnan(layout.levels), guess, np.ceil(layout.levels - 1e-9)).astype(np.int64)
    if not np.isnan(layout.levels).any():
        return levels, 0.0
    if settings.horizon and settings.replications:
        return _tune(floor, levels, settings)
    # A short run first, as the noise in a fill rate can only be judged near the right level.
    brief = settings.model_copy(update={"max_events": int(settings.max_events * _PILOT_EFFORT)})
    plan = plan_for(floor.simulator(levels), brief)
    pilot = {"warmup": plan.warmup, "horizon": plan.horizon, "replications": plan.replications}
    levels, spent = _tune(floor, levels, settings.model_copy(update=pilot))
    levels, events = _tune(floor, levels, settings)
    return levels, spent + events


def _tune(floor: Floor, levels: Ints, settings: Simulation) -> tuple[Ints, float]:
    layout, events = floor.layout, 0.0
    wanted = np.flatnonzero(np.isnan(layout.levels))
    widths = np.ceil((2 * levels + 1) / (_BINS - 1)).astype(np.int64)
    while True:
        found, spent = _trace(floor, levels, widths, settings)
        least = np.array([_least_level(found[index], widths[index], layout.targets[index]) for index in wanted])
        events += spent
        if (least >= 0).all():
            levels = levels.copy()
            levels[wanted] = least
            return levels, events
        widths[wanted[least < 0]] *= 8


def _trace(floor: Floor, levels: Ints, widths: Ints, settings: Simulation) -> tuple[Ints, float]:
    """The tallies of all replications together, from a run that is long enough for the fill rates at `levels`."""
    simulator, pooling = floor.simulator(levels), threading.Lock()
    pools: dict[tuple[float, float], Ints] = {}

    def replicate(replication: Replication) -> Floats:
        observations, found = floor.run(replication, levels, widths, _BINS)
        with pooling:
            pools.setdefault((replication.warmup, replication.horizon), np.zeros_like(found))[:] += found
        return observations

    close_enough = {
        key("fill_rate", product.name): settings.precision
        * min(_FILL_PRECISION, _SHORTAGE_PRECISION * (1 - (product.target_fill_rate or 0)))
        for product in floor.layout.products
        if product.base_stock is None
    }

    def shortages(observations: Floats) -> dict[str, Floats]:
        metrics = simulator.measure(observations)
        return {"wip_cost": metrics["wip_cost"], **{name: 1 - metrics[name] for name in close_enough}}

    run = simulate(replace(simulator, replicate=replicate, measure=shortages), Request(settings, close_enough))
    return pools[run.diagnostics["warmup"], run.diagnostics["horizon"]], run.diagnostics["events"]


def _least_level(found: Ints, width: int, target: float) -> int:
    """-1 if it lies past the last bin.

    A bunch of customers who find shortfalls from x up to y has (level - x)⁺ - (level - y)⁺ of them served. Summed over
    the bunches, that is exact at each edge of a bin, and all but straight between.
    """
    bunches, shortfalls = np.cumsum(found, axis=0).T
    needed = -shortfalls[-1] * target
    if needed == 0:
        return 1
    served = np.append(0, width * np.arange(1, len(found)) * bunches[:-1] - shortfalls[:-1])
    if served[-1] < needed:
        return -1
    edge = int(np.argmax(served >= needed))
    return int(width * (edge - 1) + np.ceil(width * (needed - served[edge - 1]) / (served[edge] - served[edge - 1])))
