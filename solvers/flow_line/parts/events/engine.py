"""The loop over a line's events, and what each of them does.

Every machine has one slot in the calendar, with the time of its next event: it finishes, fails, is repaired, sounds an
alarm, or receives a part that was on its way. An event changes that machine and wakes it. Then, before time moves on,
each woken machine unloads, loads and starts as far as it can, which may wake a neighbour. Once none is left:

- no running machine is idle while a part waits for it, or blocked while there is room for its part;
- every machine's time is being charged to the state that it is in, and its slot holds its next event.

Of simultaneous events the one furthest downstream comes first, so room is made before it is asked for.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.calendar import NEVER, next_event
from solvers.core.simulation.crew import call_repairer, release_repairer, start_repair
from solvers.core.simulation.machines import FAILED, FINISHED, advance, due, is_up
from solvers.flow_line.parts.events.moves import load, unload
from solvers.flow_line.parts.events.quality import restore_control, sound_alarm
from solvers.flow_line.parts.events.servers import alarm_due, reschedule, station_time, wake
from solvers.flow_line.parts.events.work import finish_work, label_new_part, start_work
from solvers.flow_line.parts.floor import CLAIMED, FINISHED_PART, NOTHING, Extras, Floor, LineState, StationState
from solvers.flow_line.simulation import snapshot
from solvers.flow_line.simulation.critical_path import take_over, up_to_date
from solvers.flow_line.simulation.stops import RecurringStop, start_or_end


class Engine:
    """One replication. If `on_departures`, it is read just as a part leaves, which a steady line needs to be exact."""

    def __init__(self, floor: Floor, extras: Extras | None, on_departures: bool) -> None:
        self._floor, self._extras = floor, extras
        self._on_departures, self._now = on_departures, 0.0
        if floor.parts.size:
            _draw_starting_parts_and_spells(floor)

    def run(self, until: float) -> None:
        self._now = _run(self._floor, self._extras, self._now, max(until, self._now), self._on_departures)

    def snapshot(self) -> Floats:
        floor = self._floor
        row = np.zeros(snapshot.LINE_COLUMNS + len(floor.stations) * snapshot.STATION_COLUMNS)
        _read_totals(floor.line, floor.stations, floor.counts, floor.times, self._now, row)
        return row

    def critical_path(self) -> Floats:
        """The time so far at each station, for a floor that was started tracing."""
        stations = self._floor.stations
        return up_to_date(self._floor.paths[stations["first_machine"][-1]], len(stations) - 1, self._now)


@lean
def _draw_starting_parts_and_spells(floor: Floor) -> None:
    """For a line whose parts differ. Those furthest downstream come first, so that the release order holds."""
    last = len(floor.stations) - 1
    for position in range(last, -1, -1):
        station = floor.stations[position]
        if position < last:
            for slot in range(min(station.queued, station.ring_size)):
                label_new_part(floor.parts, station.ring + slot, floor.releases, floor.sources)
        for index in range(station.first_machine, station.last_machine):
            if floor.servers[index].slip_source >= 0:
                restore_control(floor, index)
            if position and floor.servers[index].holds == CLAIMED:
                label_new_part(floor.parts, index, floor.releases, floor.sources)


@lean
def _run(floor: Floor, extras: Extras | None, now: float, until: float, on_departures: bool) -> float:
    """Carry out every event up to `until`, or up to the first departure after it, and return the time reached."""
    line = floor.line[0]
    departures_by_then = cause = -1
    while True:
        while line.woken:
            line.woken -= 1
            index = floor.woken[np.uint64(line.woken)]
            if len(floor.paths) and cause >= 0 and index != cause and not floor.machines[index].busy:
                take_over(floor.paths, index, cause, floor.servers[cause].station, now)
            _unload_load_and_start(floor, extras, index, now)
        slot, time = next_event(floor.calendar)
        if time > until:
            if not on_departures or time == NEVER:
                return until
            if departures_by_then < 0:
                departures_by_then = line.departures
            elif line.departures > departures_by_then and time > now:
                return now
        now, cause = time, slot - line.first_slot
        if cause >= 0:
            _finish_or_fail_or_recover(floor, extras, cause, now)
            wake(floor, cause)
        elif extras is not None:
            _pause_or_resume(floor, extras.stops[slot], slot, now)


@nested
def _unload_load_and_start(floor: Floor, extras: Extras | None, index: int, now: float) -> None:
    """Let a woken machine do all that it can at this instant. One that is stopped neither loads nor unloads."""
    server, machine = floor.servers[np.uint64(index)], floor.machines[np.uint64(index)]
    station = floor.stations[np.uint64(server.station)]
    if is_up(machine) and not station.pauses:
        if server.holds == FINISHED_PART:
            unload(floor, station, server, index, now)
        if server.holds == NOTHING:
            load(floor, server, index, now)
        if server.holds == CLAIMED and server.ready_at <= now:
            start_work(floor, extras, station, server, machine, index, now)
    reschedule(floor, station, server, machine, index, now)


@nested
def _finish_or_fail_or_recover(floor: Floor, extras: Extras | None, index: int, now: float) -> None:
    """Carry out a machine's event. The arrival of a claimed part changes nothing until the machine is woken."""
    server, machine = floor.servers[np.uint64(index)], floor.machines[np.uint64(index)]
    if server.holds == CLAIMED and server.ready_at <= now and is_up(machine):
        return
    if extras is not None and server.alarm_at < NEVER and alarm_due(server, machine) < due(machine):
        sound_alarm(floor, extras, server, now)
        return
    outcome = advance(machine, floor.modes, floor.sources, floor.tables, due(machine))
    if outcome == FINISHED:
        finish_work(floor, extras, server, machine, index, now)
    elif extras is not None:
        if outcome == FAILED:
            call_repairer(extras.crew[0], extras.calls[index], machine, now)
        else:
            _end_repair(floor, extras, index, now)


@nested
def _end_repair(floor: Floor, extras: Extras, index: int, now: float) -> None:
    """Any repair ends a bad spell, and the repairer goes on to the machine that has waited longest."""
    if floor.machines[index].worked >= floor.servers[index].slips_at:
        restore_control(floor, index)
    crew = extras.crew[0]
    waiting = release_repairer(crew, extras.calls, floor.machines) if crew.limited else -1
    if waiting >= 0:
        station = floor.stations[floor.servers[waiting].station]
        start_repair(extras.calls[waiting], floor.machines[waiting], station_time(station, now))
        wake(floor, waiting)


@nested
def _pause_or_resume(floor: Floor, stop: RecurringStop, slot: int, now: float) -> None:
    """Start or end a planned stop. Stops may overlap, and the station stands until the last has ended."""
    station = floor.stations[stop.station]
    station.pauses += start_or_end(stop, floor.calendar, slot)
    if stop.active and station.pauses == 1:
        station.paused_at = now
    elif station.pauses == 0:
        station.paused_for += now - station.paused_at
    for index in range(station.last_machine - 1, station.first_machine - 1, -1):
        wake(floor, index)


@lean
def _read_totals(
    lines: Structs[LineState], stations: Structs[StationState], counts: Ints, times: Floats, now: float, row: Floats
) -> None:
    """Fill `row` with the snapshot at `now`."""
    line = lines[0]
    row[snapshot.ELAPSED], row[snapshot.PARTS], row[snapshot.GOOD] = now, line.departures, line.good_departures
    row[snapshot.WIP], row[snapshot.SHARED] = line.wip_area + line.wip * now, line.shared_area + line.shared * now
    for position in range(len(stations)):
        station, at = stations[position], snapshot.LINE_COLUMNS + position * snapshot.STATION_COLUMNS
        for state in range(snapshot.STATES):
            row[at + state] = times[position, state] + counts[position, state] * now
        row[at + snapshot.LEVEL] = station.level_area + min(station.queued, station.places) * now
        row[at + snapshot.SETUP], row[at + snapshot.SCRAPPED] = station.setup_time, station.scrapped
