"""Lay a fluid line out as the `Plant` with which each replication starts."""

from collections.abc import Collection

import numpy as np

from solvers.core.kernels.structs import Structs
from solvers.core.simulation.calendar import NEVER, Calendar
from solvers.core.simulation.crew import RepairCall, new_crew
from solvers.core.simulation.machines import Fleet
from solvers.core.simulation.streams import Replication, Sources
from solvers.flow_line.fluid.events.plant import Inspection, Plant, Spell, StationState
from solvers.flow_line.fluid.scale import rooms, speeds
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation.noticing import failures_with_noticing
from solvers.flow_line.simulation.stops import calendar_with, recurring_stops
from solvers.flow_line.station import Station

_LOGGED_SPELLS = 4096


class PlantPlan:
    """What all replications of a line share.

    A `steady` run starts with its finite buffers half full, and any other empty. The buffers after the `flooded`
    stations never run dry. The stations between two of those form a section, which numbers its material by itself.
    """

    def __init__(self, line: FlowLine, steady: bool, flooded: Collection[str]) -> None:
        self.line, self.steady = line, steady
        self._sources = Sources()
        self._fleet = Fleet(self._sources)
        machines = [station.machines for station in line.stations]
        bottomless = np.array([*(station.name in flooded for station in line.buffered), True])
        self.sections = np.cumsum(bottomless) - bottomless
        self._station_of = np.repeat(np.arange(len(machines)), machines)

        self._stations = stations = StationState.zeros(len(machines))
        stations["last_machine"] = np.cumsum(machines)
        stations["first_machine"] = stations["last_machine"] - machines
        stations["speed"], stations["room"], stations["bottomless"] = speeds(line), rooms(line), bottomless
        stations["level"] = np.nan_to_num(stations["room"], posinf=0.0) * steady / 2 + bottomless
        # A station is ahead of the last one by all the material that lies between them.
        stations["made"] = np.cumsum((stations["level"] * ~bottomless)[::-1])[::-1]
        stations["slip_source"] = [self._add_machines(station) for station in line.stations]
        stations["first_inspected"], stations["slips_at"], stations["bad_from"] = -1, NEVER, NEVER

        self._inspections = self._add_inspections()
        self._stops = recurring_stops(line)
        self._calendar = calendar_with(self._stops, len(stations))

    def start(self, replication: Replication, tracing: bool = False) -> Plant:
        sources, tables = self._sources.start(replication)
        machines, modes = self._fleet.start(sources, tables)
        return Plant(
            stations=self._stations.copy(),
            station_of=self._station_of,
            inspections=self._inspections.copy(),
            stops=self._stops.copy(),
            crew=new_crew(self.line.repairers),
            calls=RepairCall.zeros(len(machines)),
            spells=Spell.zeros(_LOGGED_SPELLS),
            logged=np.zeros(1, np.int64),
            machines=machines,
            modes=modes,
            sources=sources,
            tables=tables,
            calendar=Calendar(self._calendar.times.copy(), self._calendar.slots.copy()),
            paths=np.zeros((len(self._stations) * tracing, len(self._stations))),
        )

    def _add_machines(self, station: Station) -> int:
        """Returns the source of the station's time in control, or -1."""
        for number in range(station.machines):
            self._fleet.add(failures_with_noticing(station), station.name, number)
        quality = station.quality
        return self._sources.add(quality.mtbf, station.name, 0, "slip") if quality and quality.mtbf else -1

    def _add_inspections(self) -> Structs[Inspection]:
        """An inspector beyond a flooded buffer sees a spell's material long after the spell, and so is left out."""
        stations, states = self.line.stations, self._stations
        checks = [(at, check) for at, each in enumerate(stations) if each.quality for check in each.quality.feedback]
        inspections: list[tuple[float, ...]] = []
        for inspector, station in enumerate(stations):
            states["first_inspection"][inspector] = len(inspections)
            for number, (at, check) in enumerate(checks):
                if check.station == station.name and self.sections[at] == self.sections[inspector]:
                    source = self._sources.add(check.mttd, stations[at].name, station.name, number, "inspect")
                    inspections.append((at, inspector, source, states["first_inspected"][at], NEVER))
                    states["first_inspected"][at] = len(inspections) - 1
            states["last_inspection"][inspector] = len(inspections)
        return Inspection.array(inspections)
