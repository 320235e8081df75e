"""A fluid line as the arrays that its simulation kernel works on.

Material is numbered by the output of the station that it passes, so the same drop has the same number everywhere. A
bad spell is then a range of numbers, and an alarm is a number that the inspector has to reach.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Rows
from solvers.core.declaration.failures import Failure
from solvers.core.kernels.structs import Structs
from solvers.core.probability.distributions import constant
from solvers.core.simulation.calendar import Calendar, new_calendar
from solvers.core.simulation.machines import FailureMode, Fleet, Machine
from solvers.core.simulation.sampling import Source
from solvers.core.simulation.streams import Replication, Sources
from solvers.flow_line.fluid.scale import rooms, speeds
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station

_LOGGED_SPELLS = 4096


def _record(whole: str, real: str) -> np.dtype[np.void]:
    return np.dtype([*((name, "i8") for name in whole.split()), *((name, "f8") for name in real.split())])


# A station and the buffer after it, as of the time `since`. Its machines keep `own_time`, which a planned stop freezes.
# They have worked `worn` more than they show, and the next one fails when that reaches `wear_limit`.
# `fed` is the top speed as capped from upstream. A `bottomless` buffer is never empty or full.
STATION = _record(
    "first_machine last_machine up waiting pauses starved bottomless slip event "
    "first_check first_watch last_watch watch",
    "speed room since own_time worn wear_limit due fed flow load made level drift slips_at bad_from alarm "
    "level_area paused_time stopped_time waiting_time starved_time blocked_time",
)
# A machine's call for a repairer.
CALL = _record("station", "time repair")
# One inspector watching one station upstream. The same station's watches are linked by `next_check`.
WATCH = _record("watched inspector source next_check", "alarm")
PAUSE = _record("station turn active", "start every duration")
TOTALS = _record("spells crew_limited free_repairers", "")


class Plant(NamedTuple):
    """`spells` logs the finished bad spells, a row each: the station, and its first and last number."""

    stations: Rows
    calls: Rows
    watches: Rows
    pauses: Rows
    totals: Rows
    spells: Floats
    machines: Structs[Machine]
    modes: Structs[FailureMode]
    sources: Structs[Source]
    tables: Floats
    calendar: Calendar


class PlantPlan:
    """What all replications of a line share.

    A `steady` run starts with its finite buffers half full, and any other empty. The buffers after the `flooded`
    stations never run dry.
    """

    def __init__(self, line: FlowLine, steady: bool, flooded: Collection[str]) -> None:
        self.line, self.steady = line, steady
        self._sources = Sources()
        self._fleet = Fleet(self._sources)
        self._stations = rows = np.zeros(len(line.stations), STATION)
        machines = [station.machines for station in line.stations]
        rows["last_machine"], rows["speed"], rows["room"] = np.cumsum(machines), speeds(line), rooms(line)
        rows["first_machine"] = rows["last_machine"] - machines
        rows["bottomless"] = [*(station.name in flooded for station in line.buffered), True]
        rows["level"] = np.nan_to_num(rows["room"], posinf=0.0) * steady / 2 + rows["bottomless"]
        rows["made"] = np.cumsum((rows["level"] * (1 - rows["bottomless"]))[::-1])[::-1]
        rows["slip"] = [self._add_machines(station) for station in line.stations]
        rows["first_check"], rows["slips_at"], rows["bad_from"] = -1, math.inf, math.inf
        # The stations between two flooded buffers form a section, which numbers its material by itself.
        self.sections = np.cumsum(rows["bottomless"]) - rows["bottomless"]
        self._watches = self._add_watches()
        self._calls = np.zeros(line.total_machines, CALL)
        self._calls["station"] = np.repeat(np.arange(len(rows)), machines)
        stops = [(position, stop) for position, each in enumerate(line.stations) for stop in line.planned_stops(each)]
        self._pauses = np.array([(at, 0, 0, stop.start, stop.every, stop.duration) for at, stop in stops], PAUSE)

    def start(self, replication: Replication) -> Plant:
        sources, tables = self._sources.start(replication)
        machines, modes = self._fleet.start(sources, tables)
        return Plant(
            stations=self._stations.copy(),
            calls=self._calls.copy(),
            watches=self._watches.copy(),
            pauses=self._pauses.copy(),
            totals=np.array([(0, bool(self.line.repairers), self.line.repairers or 0)], TOTALS),
            spells=np.empty((_LOGGED_SPELLS, 3)),
            machines=machines,
            modes=modes,
            sources=sources,
            tables=tables,
            calendar=new_calendar(len(self._pauses) + len(self._stations)),
        )

    def _add_machines(self, station: Station) -> int:
        """Returns the source of the station's time in control, or -1."""
        quality, failures = station.quality, station.failures
        if quality and quality.mtbf and quality.mttr:
            # Noticing a bad spell is one more failure mode, whose clock the kernel starts at each slip.
            noticing = quality.mttd or constant(math.inf)
            failures += (Failure.model_construct(name="\0quality", mtbf=noticing, mttr=quality.mttr),)
        for number in range(station.machines):
            self._fleet.add(failures, station.name, number)
        return self._sources.add(quality.mtbf, station.name, 0, "slip") if quality and quality.mtbf else -1

    def _add_watches(self) -> Rows:
        """An inspector beyond a flooded buffer sees a spell's material long after the spell, and so gets no watch."""
        stations, rows = self.line.stations, self._stations
        checks = [(at, check) for at, each in enumerate(stations) if each.quality for check in each.quality.feedback]
        watches: list[tuple[float, ...]] = []
        for inspector, station in enumerate(stations):
            rows[inspector]["first_watch"] = len(watches)
            for number, (at, check) in enumerate(checks):
                if check.station == station.name and self.sections[at] == self.sections[inspector]:
                    source = self._sources.add(check.mttd, stations[at].name, station.name, number, "inspect")
                    watches.append((at, inspector, source, rows[at]["first_check"], math.inf))
                    rows[at]["first_check"] = len(watches) - 1
            rows[inspector]["last_watch"] = len(watches)
        return np.array(watches, WATCH)
