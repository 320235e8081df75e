"""Simulation. Machines are alike, so shelves and repair queues are counts, and only what is under way has a slot."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats, Ints, Row, Rows
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import constant
from solvers.core.simulation.calendar import NEVER, Calendar, new_calendar, next_event, schedule
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import Recurrence
from solvers.core.simulation.sampling import draw, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.spares.metrics import Gauge, with_loads
from solvers.spares.scenario import Fleet

# A site's sources, and the events that the first three time. The depot is the last site.
_LIFE, _REPAIR, _TRANSPORT, _ROUTE = range(4)
_SOURCES = 4
_MEMORIES_TO_SETTLE = 4
_SITE = np.dtype(
    [
        *((name, "i8") for name in ("machines", "repairers", "ready", "broken")),
        *((name, "f8") for name in ("local", "since", "full", "running", "spare")),
    ]
)


class _Events(NamedTuple):
    """`causes` holds the source that timed each slot's event. `free[0]` counts the unused slots that follow it."""

    calendar: Calendar
    causes: Ints
    free: Ints
    sources: Rows
    tables: Floats


def _solve(fleet: Fleet, request: Request) -> Answer:
    sources, sites, unused = Sources(), np.zeros(len(fleet.sites), _SITE), constant(0.0)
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
        events = _Events(new_calendar(slots), np.zeros(slots, np.int64), free, *sources.start(replication))
        _run(state, events, np.zeros(slots, np.int64), replication.warmup + replication.horizon)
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


@inlined
def _record(site: Row, now: float) -> None:
    """Credit the time up to `now`. The depot needs no machines, so its `running` is minus its backorders."""
    if now > site.since:
        span, site.since = now - site.since, now
        site.full += span * (site.ready >= site.machines)
        site.running += span * min(site.ready, site.machines)
        site.spare += span * max(site.ready - site.machines, 0)


@lean
def _begin(events: _Events, source: int, now: float, share: float) -> None:
    slot = events.free[events.free[0]]
    events.free[0] -= 1
    events.causes[slot] = source
    schedule(events.calendar, slot, now + share * draw(events.sources[source], events.tables))


@lean
def _run(sites: Rows, events: _Events, backorders: Ints, end: float) -> None:
    last = len(sites) - 1
    depot, oldest = sites[last], 0
    for index in range(last):
        # Machines of different ages, so that regular lives do not all end together.
        for _ in range(sites[index].machines):
            _begin(events, _SOURCES * index + _LIFE, 0.0, uniform(events.sources[_SOURCES * index + _ROUTE]))
    while True:
        slot, now = next_event(events.calendar)
        if now >= end:
            break
        schedule(events.calendar, slot, NEVER)
        events.free[0] += 1
        events.free[events.free[0]] = slot
        index, kind = divmod(events.causes[slot], _SOURCES)
        site, first = sites[index], _SOURCES * index
        _record(site, now)
        site.ready += -1 if kind == _LIFE else 1
        if kind == _LIFE:
            if site.ready >= site.machines:
                _begin(events, first + _LIFE, now, 1.0)
            if uniform(events.sources[first + _ROUTE]) >= site.local:
                _record(depot, now)
                depot.ready -= 1
                if depot.ready >= 0:
                    _begin(events, first + _TRANSPORT, now, 1.0)
                else:
                    backorders[(oldest - depot.ready - 1) % len(backorders)] = index
                index = last
            sites[index].broken += 1
            if sites[index].broken <= sites[index].repairers:
                _begin(events, _SOURCES * index + _REPAIR, now, 1.0)
            continue
        if site.ready <= site.machines:
            _begin(events, _SOURCES * backorders[oldest] + _TRANSPORT if index == last else first + _LIFE, now, 1.0)
            oldest = (oldest + (index == last)) % len(backorders)
        site.broken -= kind == _REPAIR
        if kind == _REPAIR and site.broken >= site.repairers:
            _begin(events, first + _REPAIR, now, 1.0)
    for index in range(len(sites)):
        _record(sites[index], end)


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Simulates every failure, repair and delivery, for any times.", _solve
)
