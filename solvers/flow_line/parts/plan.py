"""Lay a line of parts out as the `Floor` with which each replication starts."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from solvers.core.kernels.structs import Structs
from solvers.core.probability.distributions import Distribution, constant
from solvers.core.simulation.calendar import NEVER, Calendar
from solvers.core.simulation.crew import RepairCall, new_crew
from solvers.core.simulation.machines import Fleet
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.flow_line.features import has
from solvers.flow_line.parts.floor import BAD, CLAIMED, Extras, Floor, Inspection, LineState, Server, StationState
from solvers.flow_line.parts.release import new_releases, starting_places
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation.noticing import failures_with_noticing
from solvers.flow_line.simulation.snapshot import IDLE, STATES
from solvers.flow_line.simulation.stops import calendar_with, recurring_stops
from solvers.flow_line.station import Station

_ENDLESS = 2**60
_FLOODED_LEVEL = 2**50
_LONGEST_RING = 2**16


class FloorPlan:
    """What all replications of a line share. The buffers after the `flooded` stations start endlessly full."""

    def __init__(self, line: FlowLine, flooded: Collection[str] = ()) -> None:
        self.line = line
        self._sources = Sources()
        self._fleet = Fleet(self._sources)
        mix_source = self._sources.add(CHANCE, "mix") if has(line, "a random release order") else -1
        self._releases = new_releases(line, mix_source)

        inspected = [station.name for station in line.stations if station.quality and station.quality.feedback]
        self._spell_columns = {name: column for column, name in enumerate(inspected, start=BAD + 1)}
        parts_differ = has(line, "a product mix") or any(station.quality for station in line.stations)
        self._part_columns = BAD + 1 + len(inspected) if parts_differ else 0
        self._part_rows = line.total_machines

        self._stations, self._servers = StationState.zeros(len(line.stations)), Server.zeros(line.total_machines)
        for position, station in enumerate(line.stations):
            self._add_station(position, station, station.name in flooded)
            for number in range(station.machines):
                self._add_machine(position, station, number)
        self._inspections = self._add_inspections()
        self._stops = recurring_stops(line)
        self._calendar = calendar_with(self._stops, line.total_machines)
        self._state = _line_state(line, len(self._stops))
        self._place_starting_parts()

    def start(self, replication: Replication, tracing: bool = False) -> Floor:
        """The floor at time 0. Every machine is up and has been woken, the first on top."""
        sources, tables = self._sources.start(replication)
        machines, modes = self._fleet.start(sources, tables)
        counts = np.zeros((len(self._stations), STATES), np.int64)
        counts[:, IDLE] = self._stations["last_machine"] - self._stations["first_machine"]
        woken = np.zeros(2 * len(machines) + 4, np.int64)
        woken[: len(machines)] = np.arange(len(machines))[::-1]
        return Floor(
            line=self._state.copy(),
            stations=self._stations.copy(),
            servers=self._servers.copy(),
            counts=counts,
            times=np.zeros(counts.shape),
            parts=np.zeros((self._part_rows, self._part_columns), np.int64),
            ready=np.zeros(self._part_rows),
            woken=woken,
            releases=self._releases._replace(cursor=self._releases.cursor.copy()),
            machines=machines,
            modes=modes,
            sources=sources,
            tables=tables,
            calendar=Calendar(self._calendar.times.copy(), self._calendar.slots.copy()),
            paths=np.zeros((len(machines) * tracing, len(self._stations))),
        )

    def start_extras(self) -> Extras | None:
        line = self.line
        if not (len(self._stops) or line.repairers or any(station.quality for station in line.stations)):
            return None
        calls = RepairCall.zeros(line.total_machines)
        return Extras(self._inspections.copy(), self._stops.copy(), new_crew(line.repairers), calls)

    def _add_station(self, position: int, station: Station, flooded: bool) -> None:
        state = self._stations[position : position + 1]
        state["first_machine"] = self._stations["last_machine"][position - 1] if position else 0
        state["last_machine"] = state["first_machine"] + station.machines
        state["by_product"] = bool(station.process_times)
        state["scrap"], state["rework"] = station.scrap, station.rework
        state["good_share"] = station.quality.good_share if station.quality else 1.0
        state["spell_column"] = self._spell_columns.get(station.name, -1)
        state["places"], state["flooded"] = int(min(station.places, _ENDLESS)), flooded
        state["ring"], state["ring_size"] = self._part_rows, self._ring_size(station, flooded)
        self._part_rows += state["ring_size"].item()

    def _ring_size(self, station: Station, flooded: bool) -> int:
        """Memory is bounded: a queue longer than its ring overwrites it, which is why a ring holds whole cycles."""
        line = self.line
        if not (self._part_columns or has(line, "travel time")):
            return 0
        cycle = min(sum(line.product_mix.lots), _LONGEST_RING) if line.product_mix else 1
        most = 16 if flooded else min(station.places + line.shared_places + 1, line.pallets or math.inf, _LONGEST_RING)
        return cycle * math.ceil(most / cycle)

    def _add_machine(self, position: int, station: Station, number: int) -> None:
        products, quality, name = self.line.products, station.quality, (station.name, number)

        def by_product(purpose: str, kinds: Sequence[str | None], times: Sequence[Distribution]) -> int:
            return min(self._sources.add(time, *name, purpose, kind) for kind, time in zip(kinds, times, strict=True))

        def chance(purpose: str, needed: object) -> int:
            return self._sources.add(CHANCE, *name, purpose) if needed else -1

        index = self._fleet.add(failures_with_noticing(station), *name)
        server = self._servers[index : index + 1]
        server["station"], server["last_product"], server["alarm_at"], server["slips_at"] = position, -1, NEVER, NEVER
        kinds = products if station.process_times else (None,)
        server["work_source"] = by_product("work", kinds, [station.time_for(kind) for kind in kinds])
        setups = [station.setup_for(product) or constant(0) for product in products]
        server["setup_source"] = by_product("setup", products, setups) if any(setup.mean for setup in setups) else -1
        server["rework_source"] = chance("redo", station.rework)
        server["scrap_source"] = chance("discard", station.scrap)
        server["defect_source"] = chance("spoil", quality)
        server["slip_source"] = self._sources.add(quality.mtbf, *name, "slip") if quality and quality.mtbf else -1

    def _add_inspections(self) -> Structs[Inspection]:
        """Each machine of an inspecting station looks at the work of each machine of the inspected one."""
        stations, states = self.line.stations, self._stations
        checks = [(at, check) for at, each in enumerate(stations) if each.quality for check in each.quality.feedback]
        firsts, columns = states["first_machine"].tolist(), states["spell_column"].tolist()
        inspections: list[tuple[float, ...]] = []
        for index, position in enumerate(self._servers["station"].tolist()):
            self._servers["first_inspection"][index] = len(inspections)
            for at, check in checks:
                if check.station == stations[position].name:
                    for number in range(stations[at].machines):
                        name = stations[at].name, number, check.station, index - firsts[position]
                        source = self._sources.add(check.mttd, *name, "inspect")
                        inspections.append((firsts[at] + number, columns[at], source, 0, 0.0, NEVER))
            self._servers["last_inspection"][index] = len(inspections)
        return Inspection.array(inspections)

    def _place_starting_parts(self) -> None:
        """A part counts as in process once the first station starts it. The last buffer holds only empty pallets."""
        stations, state = self._stations, self._state
        on_machines, in_buffers = starting_places(self.line)
        queued = np.where(stations["flooded"], 0, in_buffers)
        stations["queued"] = np.where(stations["flooded"], _FLOODED_LEVEL, queued)
        for first, count in zip(stations["first_machine"], on_machines, strict=True):
            self._servers["holds"][first : first + count] = CLAIMED
        state["shared"] = np.maximum(queued - stations["places"], 0).sum()
        state["wip"] = sum(on_machines[1:]) + queued[:-1].sum()


def _line_state(line: FlowLine, stops: int) -> Structs[LineState]:
    state = LineState.zeros(1)
    state["closed"], state["shared_places"] = bool(line.pallets), line.shared_places
    state["first_slot"], state["woken"] = stops, line.total_machines
    if line.shared_buffer and has(line, "travel time"):
        state["travel_time"] = line.shared_buffer.travel_time
    return state
