"""A line as the arrays that its simulation kernels work on.

A running total over time, such as the area under a buffer's level, is kept without a clock of its own: each rise
subtracts the time and each fall adds it. Adding level × time at any moment then gives the total so far.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Rows
from solvers.core.declaration.failures import Failure
from solvers.core.kernels.compiled import lean
from solvers.core.kernels.structs import Structs
from solvers.core.probability.distributions import constant
from solvers.core.simulation.calendar import Calendar, new_calendar
from solvers.core.simulation.machines import FailureMode, Fleet, Machine
from solvers.core.simulation.sampling import Source
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.flow_line.features import has
from solvers.flow_line.parts.release import Releases, new_releases, starting_places
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station

# What a machine holds, and the state that its time is charged to.
NOTHING, CLAIMED, IN_WORK, FINISHED_PART = range(4)
IDLE, FETCHING, WORKING, BLOCKED, IN_REPAIR, AWAITING_REPAIR, PAUSED = range(7)
STATES = 7
# The columns of a part. One more follows for each inspected station: the bad spell that it was made in there.
PRODUCT, BAD = range(2)

ENDLESS = 2**60
_FLOODED_LEVEL = 2**50
_LONGEST_RING = 2**16


def _record(whole: str, real: str) -> np.dtype[np.void]:
    return np.dtype([*((name, "i8") for name in whole.split()), *((name, "f8") for name in real.split())])


# A station and the buffer after it. Parts in the shared buffer queue on behind those in the dedicated one.
# Its machines keep a time of their own, which lags by `paused_for`, so that a planned stop freezes all their clocks.
STATION = _record(
    "first_machine last_machine places queued head ring ring_size flooded pauses tag by_product scrapped",
    "level_area paused_at paused_for scrap rework good_share setup_time",
)
# The line's side of a machine; its work and failures are in `core.machines`. Sources are -1 where there is none.
POST = _record(
    "station holds state last_product work setup redo discard spoil slip spell first_watch last_watch",
    "finished_at ready_at slips_at alarm_at repair_left called_at",
)
# One inspector's machine watching one machine upstream.
WATCH = _record("watched tag source spell", "left alarm_at")
PAUSE = _record("station turn active", "start every duration")
TOTALS = _record(
    "loop shared_places shared wip parts good spells crew_limited free_repairers unsettled",
    "travel_time shared_area wip_area",
)


class Floor(NamedTuple):
    """`parts` and `ready` have a row for each machine, and then one for each slot of the buffers' rings.

    `unsettled` is a stack of the machines that the present event has touched, and `counts` and `times` go by
    station and state.
    """

    stations: Rows
    posts: Rows
    watches: Rows
    pauses: Rows
    totals: Rows
    counts: Ints
    times: Floats
    parts: Ints
    ready: Floats
    unsettled: Ints
    releases: Releases
    machines: Structs[Machine]
    modes: Structs[FailureMode]
    sources: Structs[Source]
    tables: Floats
    calendar: Calendar


class FloorPlan:
    """What all replications of a line share. The buffers after the `flooded` stations start endlessly full."""

    def __init__(self, line: FlowLine, flooded: Collection[str] = ()) -> None:
        self.line = line
        self._sources = Sources()
        self._fleet = Fleet(self._sources)
        self._mix_source = self._sources.add(CHANCE, "mix") if has(line, "a random release order") else -1
        inspected = [station.name for station in line.stations if station.quality and station.quality.feedback]
        self._tags = {name: column for column, name in enumerate(inspected, start=BAD + 1)}
        self._marked = has(line, "a product mix") or any(station.quality for station in line.stations)
        self._stations = np.zeros(len(line.stations), STATION)
        self._posts = np.zeros(line.total_machines, POST)
        self._slots = line.total_machines
        for position, station in enumerate(line.stations):
            self._add_station(position, station, station.name in flooded)
        self._watches = self._add_watches()
        stops = [(position, stop) for position, each in enumerate(line.stations) for stop in line.planned_stops(each)]
        self._pauses = np.array([(at, 0, 0, stop.start, stop.every, stop.duration) for at, stop in stops], PAUSE)
        self._totals = np.zeros(1, TOTALS)
        self._totals["loop"], self._totals["shared_places"] = bool(line.pallets), line.shared_places
        self._totals["travel_time"] = (
            line.shared_buffer.travel_time if has(line, "travel time") and line.shared_buffer else 0
        )
        self._totals["crew_limited"], self._totals["free_repairers"] = bool(line.repairers), line.repairers or 0
        machines, queues = starting_places(line)
        queues = [
            _FLOODED_LEVEL if each.name in flooded else count for each, count in zip(line.stations, queues, strict=True)
        ]
        self.starting = np.array([machines, queues])
        self._releases = new_releases(line, self._mix_source)

    def start(self, replication: Replication) -> Floor:
        """An empty floor at time 0."""
        sources, tables = self._sources.start(replication)
        machines, modes = self._fleet.start(sources, tables)
        counts = np.zeros((len(self._stations), STATES), np.int64)
        counts[:, IDLE] = self._stations["last_machine"] - self._stations["first_machine"]
        return Floor(
            stations=self._stations.copy(),
            posts=self._posts.copy(),
            watches=self._watches.copy(),
            pauses=self._pauses.copy(),
            totals=self._totals.copy(),
            counts=counts,
            times=np.zeros(counts.shape),
            parts=np.zeros((self._slots, (BAD + 1 + len(self._tags)) * self._marked), np.int64),
            ready=np.zeros(self._slots),
            unsettled=np.zeros(2 * len(self._posts) + 4, np.int64),
            releases=self._releases._replace(cursor=self._releases.cursor.copy()),
            machines=machines,
            modes=modes,
            sources=sources,
            tables=tables,
            calendar=new_calendar(len(self._pauses) + len(self._posts)),
        )

    def _add_station(self, position: int, station: Station, flooded: bool) -> None:
        line, row = self.line, self._stations[position]
        row["first_machine"] = self._stations[position - 1]["last_machine"] if position else 0
        row["last_machine"] = row["first_machine"] + station.machines
        row["places"], row["flooded"] = min(station.places, ENDLESS), flooded
        row["ring"], row["ring_size"] = self._slots, self._ring_size(station, flooded)
        row["tag"], row["by_product"] = self._tags.get(station.name, -1), bool(station.process_times)
        row["scrap"], row["rework"] = station.scrap, station.rework
        row["good_share"] = station.quality.good_share if station.quality else 1.0
        self._slots += int(row["ring_size"])
        for number in range(station.machines):
            self._add_machine(position, station, (station.name, number), line.products)

    def _ring_size(self, station: Station, flooded: bool) -> int:
        """Memory is bounded: a queue longer than its ring overwrites it, which is why a ring holds whole cycles."""
        line = self.line
        if not (self._marked or has(line, "travel time")):
            return 0
        cycle = min(sum(line.product_mix.lots), _LONGEST_RING) if line.product_mix else 1
        most = 16 if flooded else min(station.places + line.shared_places + 1, line.pallets or math.inf, _LONGEST_RING)
        return cycle * math.ceil(most / cycle)

    def _add_machine(
        self, position: int, station: Station, name: tuple[str, int], products: tuple[str | None, ...]
    ) -> None:
        add, quality, failures = self._sources.add, station.quality, station.failures
        if quality and quality.mtbf and quality.mttr:
            # Noticing a bad spell is one more failure mode, whose clock the kernel starts at each slip.
            failures += (
                Failure.model_construct(name="\0quality", mtbf=quality.mttd or constant(math.inf), mttr=quality.mttr),
            )
        post = self._posts[self._fleet.add(failures, *name)]
        post["station"], post["last_product"], post["alarm_at"], post["slips_at"] = position, -1, math.inf, math.inf
        kinds = products if station.process_times else (None,)
        post["work"] = min(add(station.time_for(product), *name, "work", product) for product in kinds)
        setups = [station.setup_for(product) or constant(0) for product in products]
        sets_up = any(setup.mean for setup in setups)
        post["setup"] = (
            min(add(each, *name, "setup", product) for product, each in zip(products, setups, strict=True))
            if sets_up
            else -1
        )
        for purpose, used in (("redo", station.rework), ("discard", station.scrap), ("spoil", quality)):
            post[purpose] = add(CHANCE, *name, purpose) if used else -1
        post["slip"] = add(quality.mtbf, *name, "slip") if quality and quality.mtbf else -1

    def _add_watches(self) -> Rows:
        stations = self.line.stations
        checks = [
            (position, check)
            for position, each in enumerate(stations)
            for check in (each.quality.feedback if each.quality else ())
        ]
        watches: list[tuple[float, ...]] = []
        for machine, post in enumerate(self._posts):
            post["first_watch"], own = len(watches), self._stations[post["station"]]
            for position, check in checks:
                if check.station == stations[post["station"]].name:
                    upstream = self._stations[position]
                    for number in range(stations[position].machines):
                        name = stations[position].name, number, check.station, int(machine - own["first_machine"])
                        source = self._sources.add(check.mttd, *name, "inspect")
                        watches.append((upstream["first_machine"] + number, upstream["tag"], source, 0, 0.0, math.inf))
            post["last_watch"] = len(watches)
        return np.array(watches, WATCH)


# A snapshot holds these totals, then for each station its time in each state and these three.
ELAPSED, PARTS, GOOD, WIP, SHARED = range(5)
LINE_COLUMNS = 5
LEVEL, SETUP, SCRAPPED = range(STATES, STATES + 3)
STATION_COLUMNS = STATES + 3


@lean
def snapshot(stations: Rows, totals: Rows, counts: Ints, times: Floats, now: float, row: Floats) -> None:
    """Fill `row` with everything that has accumulated up to `now`."""
    total = totals[0]
    row[ELAPSED], row[PARTS], row[GOOD] = now, total.parts, total.good
    row[WIP], row[SHARED] = total.wip_area + total.wip * now, total.shared_area + total.shared * now
    for position in range(len(stations)):
        station, at = stations[position], LINE_COLUMNS + position * STATION_COLUMNS
        for state in range(STATES):
            row[at + state] = times[position, state] + counts[position, state] * now
        row[at + LEVEL] = station.level_area + min(station.queued, station.places) * now
        row[at + SETUP], row[at + SCRAPPED] = station.setup_time, station.scrapped
