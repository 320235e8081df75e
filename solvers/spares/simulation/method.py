"""Simulate the fleet. Each base has four sources, in the order that `events` takes them; the depot has two."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import constant
from solvers.core.simulation.calendar import new_calendar
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import Recurrence
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.spares.metrics import Gauge, with_loads
from solvers.spares.scenario import Fleet
from solvers.spares.simulation.events import Events, Site, run

_MEMORIES_TO_SETTLE = 4


def _solve(fleet: Fleet, request: Request) -> Answer:
    sources, sites, unused = Sources(), Site.zeros(len(fleet.sites)), constant(0.0)
    for base in fleet.bases:
        for name, time in (("life", base.mtbf), ("repair", base.mttr), ("transport", base.transport_time)):
            sources.add(time or unused, base.name, name)
        sources.add(CHANCE, base.name, "route")
    sources.add(unused)
    sources.add(fleet.depot.mttr or unused, "depot repair")
    sites["machines"][:-1] = [base.machines for base in fleet.bases]
    sites["local"][:-1] = [base.local_repair_share for base in fleet.bases]
    sites["repairers"] = [*(base.repairers for base in fleet.bases), fleet.depot.repairers]
    sites["ready"] = [*(base.owned for base in fleet.bases), fleet.depot.base_stock]
    slots = int(sites["ready"].sum())

    def replicate(replication: Replication) -> Floats:
        state, free = sites.copy(), np.append(slots, np.arange(slots)[::-1])
        state["since"] = replication.warmup
        events = Events(new_calendar(slots), np.zeros(slots, np.int64), free, *sources.start(replication))
        run(state, events, np.zeros(slots, np.int64), replication.warmup + replication.horizon)
        bases, owed = state[:-1], -state["running"][-1:]
        totals: Floats = np.concatenate([bases["full"], bases["running"], bases["spare"], owed])
        return totals / replication.horizon

    events = sum(base.failure_rate * (2 + base.depot_share) for base in fleet.bases)
    simulator = Simulator(
        replicate,
        Gauge(fleet),
        events,
        _MEMORIES_TO_SETTLE * _memory(fleet),
        ("depot_backorders",),
        recurrences=tuple(_recurrences(fleet)),
    )
    return with_loads(fleet, simulate(simulator, request))


def _recurrences(fleet: Fleet) -> Iterator[Recurrence]:
    """Each base's round trips, waiting aside. It is at full strength only while none of its machines is away."""
    for base in fleet.bases:
        life, away = base.mtbf.mean, base.repair_work + base.depot_share * fleet.depot_time + base.travel
        every, stake = max((life + away) / base.machines, away), min(1.0, base.machines * away / (life + away))
        times = {"mtbf": life, "repair and transport": away}
        yield Recurrence(f"repairs for {base.name}", times, fleet.time_unit, every, stake)
        yield Recurrence(f"failures at {base.name}", {"mtbf": life}, fleet.time_unit, 1 / base.failure_rate, stake=0.0)


def _memory(fleet: Fleet) -> float:
    """The longest of a machine's round trip, and the time in which a repair queue forgets its length."""
    bases, depot, times = fleet.bases, fleet.depot, []
    shops = [(base.mttr, base.repairers, base.repair_load, base.owned) for base in bases]
    shops.append((depot.mttr, depot.repairers, fleet.depot_load, sum(base.owned for base in bases) + depot.base_stock))
    for repair, repairers, load, most in shops:
        if repair and load:
            repairs = 1 / max((1 - math.sqrt(load)) ** 2, 4 / most**2) + (most if load > 1 else 0)
            times.append(repair.mean * (1 + repair.scv) / 2 * (1 + repairs / repairers))
    return max(*times, *(base.mtbf.mean * max(1, base.mtbf.scv) + base.transport_time.mean for base in bases))


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Simulates every failure, repair and delivery, for any times.", _solve
)
