"""Stations with their machines and stops, the crews that serve them, and paced lines."""

import math
from collections import defaultdict

from solvers.core.declaration.failures import Failure
from solvers.core.probability.distributions import Distribution, constant
from solvers.factory.engine import tables
from solvers.factory.engine.floor import ACTIVITIES, INDEXING, STARVED
from solvers.factory.engine.tables import CHORE_DUE, FREEZES, NONE, OF_BATCH, OF_LINE, OF_MACHINE, OF_WALKER, UNLIMITED
from solvers.factory.layout.draft import Draft, or_never, whole
from solvers.factory.layout.hours import add_timetable
from solvers.factory.records.crews import Crew, names_in
from solvers.factory.records.stations import Batch, Maintenance, Station

RULES = {
    "fifo": tables.FIFO,
    "oldest": tables.OLDEST,
    "earliest_due": tables.EARLIEST_DUE,
    "shortest_time": tables.SHORTEST_TIME,
    "critical_ratio": tables.CRITICAL_RATIO,
    "least_setup": tables.LEAST_SETUP,
}

_LONGER_THAN_ANY_RUN = constant(1e300)


def lane_rule(station: Station) -> int:
    """A setup depends on the machine, so the lanes of `least_setup` go by family and are kept in order of arrival."""
    return tables.FIFO if station.dispatch == "least_setup" else RULES[station.dispatch]


def add_stations(draft: Draft) -> None:
    """Each station's own queue takes the station's position."""
    kinds: dict[Batch, int] = {}
    down: defaultdict[str, list[Distribution]] = defaultdict(list)
    for repair in draft.plant.description.start.down:
        down[repair.station] += [repair.remaining] * repair.machines
    for index, station in enumerate(draft.plant.stations.values()):
        first = len(draft.machines)
        for number in range(station.machines):
            _add_machine(draft, station, number, down[station.name].pop(0) if down[station.name] else None)
        draft.queue(draft.plant.places(station))
        draft.stations.add(
            index=index,
            first_machine=first,
            last_machine=len(draft.machines),
            rule=RULES[station.dispatch],
            lane_rule=lane_rule(station),
            min_run=station.min_run,
            has_setups=bool(station.setup_time.mean or station.setups),
            automatic=station.automatic,
            speed=station.speed,
            crew=draft.pool(station.crews),
            setup_crew=draft.pool(station.setup_crews),
            batch_kind=kinds.setdefault(station.batch, len(kinds)) if station.batch else NONE,
        )
        if batch := station.batch:
            draft.stations[index] |= {
                "batch_min": batch.min,
                "batch_max": batch.most_lots,
                "batch_wait": or_never(batch.max_wait),
                "batch_room": or_never(batch.max_quantity) * (1 + 1e-9),
                "slot": NONE if batch.max_wait is None else draft.slot(OF_BATCH, index),
            }
        _add_clocks(draft, station)


def _add_machine(draft: Draft, station: Station, number: int, repair_left: Distribution | None) -> None:
    """A repair that is under way at the start is one more failure mode, which never strikes again."""
    index, modes = len(draft.machines), list[Failure](station.failures)
    for mode in station.failures:
        draft.breakdowns.add(crew=draft.pool(names_in(mode.crew)), scraps_lot=mode.scraps_lot)
    if repair_left:
        modes.append(Failure.model_construct(mtbf=_LONGER_THAN_ANY_RUN, mttr=repair_left))
        draft.breakdowns.add(crew=NONE)
        draft.starting_repairs.append(index)
    draft.fleet.add(modes, "machine", station.name, number)

    first_chore = len(draft.chores)
    for position, stop in enumerate(station.maintenance):
        if not stop.freezes:
            duration = draft.source(stop.duration, "stop", station.name, number, stop.name or position)
            crew, after_parts = draft.pool(names_in(stop.crew)), whole(stop.after_parts)
            draft.chores.add(machine=index, duration=duration, crew=crew, after_parts=after_parts)
            used = _head_start(station, stop, number) * (stop.after_parts or 0)
            draft.chores_due.append(after_parts - math.floor(used))
    draft.machines.add(
        index=index,
        station=draft.station_at[station.name],
        slot=draft.slot(OF_MACHINE, index),
        ledger=draft.station_at[station.name] * len(ACTIVITIES),
        activity=STARVED,
        due=math.inf,
        first_chore=first_chore,
        last_chore=len(draft.chores),
        chore_at=min(draft.chores_due[first_chore:], default=UNLIMITED),
        **dict.fromkeys(("load", "family", "pool", "helper"), NONE),
    )


def _head_start(station: Station, stop: Maintenance, number: int) -> float:
    """The share of the interval by which a machine is apart from the first."""
    return number / station.machines if stop.stagger else 0.0


def _add_clocks(draft: Draft, station: Station) -> None:
    """A timetable for each stop by the clock, or one for each machine if it is staggered."""
    machines, chores = draft.machines_of(station.name), 0
    for stop in station.maintenance:
        if stop.every:
            members = machines if stop.freezes else [int(draft.machines[at]["first_chore"]) + chores for at in machines]
            for number, group in enumerate([[each] for each in members] if stop.stagger else [list(members)]):
                start = stop.start + _head_start(station, stop, number) * stop.every
                edges = [start, start + stop.duration.mean] if stop.freezes else [start]
                add_timetable(draft, FREEZES if stop.freezes else CHORE_DUE, [], edges, stop.every, group)
        chores += not stop.freezes


def add_paced_lines(draft: Draft) -> None:
    for index, line in enumerate(draft.plant.description.paced_lines):
        machines = [draft.machines_of(name)[0] for name in line.stations]
        draft.lines.add(slot=draft.slot(OF_LINE, index), takt=line.takt, **draft.listed("machine", machines))
        for machine in machines:
            draft.machines[machine]["pace"] = INDEXING


def add_crews(draft: Draft) -> None:
    """After all that may call them. People on a route start spread evenly along it."""
    for index, crew in enumerate(draft.plant.crews.values()):
        stops = [draft.station_at[name] for name in crew.route]
        route, first = draft.listed("stop", stops), len(draft.people)
        for number in range(crew.people):
            person = draft.people.add(index=first + number, crew=index, station=NONE, machine=NONE)
            if stops:
                stop = number * len(stops) // crew.people
                draft.people[person] |= {
                    "stop": route["first_stop"] + stop,
                    "station": stops[stop],
                    "slot": draft.slot(OF_WALKER, person),
                }
        walk = draft.source(crew.walk_time, "walk", crew.name)
        draft.crews.add(
            first_person=first,
            last_person=len(draft.people),
            walk=walk,
            first_way=_add_ways(draft, crew, walk) if crew.walk_times else NONE,
            **draft.listed("pool", draft.pools_of[crew.name]),
            **route,
        )
        for machine in (machine for name in crew.route for machine in draft.machines_of(name)):
            draft.machines[machine]["on_route"] = True
    draft.rules |= draft.listed("route", (index for index, pool in enumerate(draft.pools) if pool["walks_route"]))


def _add_ways(draft: Draft, crew: Crew, usual: int) -> int:
    """A listed time holds both ways unless the way back is listed too, and staying at a station takes none."""
    legs = {name: {index: NONE} for name, index in draft.station_at.items()}
    walks = [(walk, draft.source(walk.time, "walk", crew.name, walk.origin, walk.to)) for walk in crew.walk_times]
    for walk, time in walks:
        legs[walk.origin][draft.station_at[walk.to]] = time
    for walk, time in walks:
        legs[walk.to][draft.station_at[walk.origin]] = time
    first = len(draft.ways)
    for each in legs.values():
        draft.way(each, usual)
    return first
