"""The loop over a fluid line's events, and what each of them does.

Every station has one slot in the calendar. An event changes one station, and the speeds around it are then set anew.
After that every station's slot holds its next event at the present speeds, whether or not it has caught up.
"""

import numpy as np

from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.calendar import NEVER, next_event
from solvers.core.simulation.crew import call_repairer, release_repairer, start_repair
from solvers.core.simulation.machines import FAILED, Machine, advance, is_up, look_ahead
from solvers.core.simulation.sampling import EXPONENTIAL, draw, uniform
from solvers.flow_line.fluid.events.plant import ALARM, BUFFER_END, BY_WEAR, Plant, StationState
from solvers.flow_line.fluid.events.quality import find_next_alarm, restore_control, sound_alarm
from solvers.flow_line.fluid.events.speeds import catch_up, count_machines, reschedule, set_speeds
from solvers.flow_line.simulation.stops import start_or_end


@lean
def run(plant: Plant, until: float, starting: bool, steady: bool) -> bool:
    """Carry out every event up to `until`, unless the log of spells fills up first. Says whether it got there."""
    stations, stops = plant.stations, len(plant.stops)
    without_speed = 0
    if starting:
        _commission(plant, steady)
        without_speed = len(stations)
    while plant.logged[0] < len(plant.spells):
        slot, now = next_event(plant.calendar)
        if without_speed:
            without_speed -= 1
            changed, now = without_speed, 0.0
        elif now > until:
            for position in range(len(stations)):
                catch_up(stations[position], until)
            return True
        elif slot < stops:
            changed = _pause_or_resume(plant, slot, now)
        else:
            changed = _reach_due_event(plant, slot - stops, now)
        set_speeds(plant, changed, now)
    return False


@nested
def _commission(plant: Plant, steady: bool) -> None:
    """Machines with steady lives that start together stay in step, so a steady run puts each anywhere in its cycle."""
    sources, tables = plant.sources, plant.tables
    if steady:
        for index in range(len(plant.modes)):
            mode = plant.modes[index]
            if sources[mode.life].law != EXPONENTIAL and mode.strikes_at < NEVER:
                mode.strikes_at = uniform(sources[mode.life]) * (mode.strikes_at + draw(sources[mode.repair], tables))
    for index in range(len(plant.machines)):
        look_ahead(plant.machines[index], plant.modes)
    for position in range(len(plant.stations)):
        station = plant.stations[position]
        if station.slip_source >= 0:
            restore_control(plant, position, 0.0, uniform(sources[station.slip_source]) if steady else 1.0)
        count_machines(station, plant.machines)
        find_next_alarm(station, plant.inspections)


@nested
def _pause_or_resume(plant: Plant, slot: int, now: float) -> int:
    """Start or end a planned stop, and return its station."""
    stop = plant.stops[slot]
    station = plant.stations[stop.station]
    catch_up(station, now)
    station.pauses += start_or_end(stop, plant.calendar, slot)
    return stop.station


@nested
def _reach_due_event(plant: Plant, position: int, now: float) -> int:
    """Carry out a station's event, and return the station that it changes.

    The level or the clock that has come due is set to its limit, so that round-off cannot put the event off.
    """
    station = plant.stations[np.uint64(position)]
    catch_up(station, now)
    if station.next_event == ALARM:
        return sound_alarm(plant, position, now)
    if station.next_event == BUFFER_END:
        station.level = station.room if station.drift > 0 else 0.0
        return position
    if station.next_event == BY_WEAR:
        station.wear = station.wear_limit
    else:
        station.own_time = max(station.own_time, station.clock_due)
    _fail_or_recover(plant, station, position, now)
    return position


@nested
def _fail_or_recover(plant: Plant, station: StationState, position: int, now: float) -> None:
    index = _book_wear(station, plant.machines)
    machine, crew = plant.machines[np.uint64(index)], plant.crew[0]
    if advance(machine, plant.modes, plant.sources, plant.tables, station.own_time) == FAILED:
        call_repairer(crew, plant.calls[np.uint64(index)], machine, now)
    else:
        if machine.worked >= station.slips_at:
            restore_control(plant, position, now, 1.0)
        if crew.limited:
            _send_repairer_on(plant, now)
    count_machines(station, plant.machines)


@nested
def _book_wear(station: StationState, machines: Structs[Machine]) -> int:
    """Add the station's wear to each running machine's work, and return the machine whose event is due."""
    by_wear = station.next_event == BY_WEAR
    due, least = -1, NEVER
    for index in range(station.first_machine, station.last_machine):
        machine = machines[np.uint64(index)]
        left = NEVER if by_wear else machine.repaired_at
        if is_up(machine):
            machine.worked += station.wear
            left = machine.wear_limit - machine.worked if by_wear else machine.breaks_at
        if left < least:
            due, least = index, left
    station.wear = 0.0
    return due


@nested
def _send_repairer_on(plant: Plant, now: float) -> None:
    waiting = release_repairer(plant.crew[0], plant.calls, plant.machines)
    if waiting >= 0:
        position = plant.station_of[waiting]
        station = plant.stations[position]
        catch_up(station, now)
        start_repair(plant.calls[waiting], plant.machines[waiting], station.own_time)
        count_machines(station, plant.machines)
        reschedule(plant, position, now)
