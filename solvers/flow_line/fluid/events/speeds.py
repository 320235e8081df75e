"""The speeds of a fluid line's stations, and when each next changes.

A station's top speed is that of its running machines together. Behind an empty buffer it cannot go faster than it is
fed, and before a full one no faster than its follower. Its flow is the greatest speed that meets all these limits. Its
machines wear in proportion to its load, which is flow over top speed.

So an event changes only the speeds of stations that empty or full buffers tie to it. The others are not looked at, and
catch up later. On the hot paths an index is made unsigned, which spares numba its check for a negative one.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import inlined, lean, nested
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.calendar import NEVER, schedule
from solvers.core.simulation.crew import awaits_repairer
from solvers.core.simulation.machines import Machine, is_up
from solvers.flow_line.fluid.events.plant import ALARM, BUFFER_END, BY_CLOCK, BY_WEAR, Plant, StationState
from solvers.flow_line.simulation.critical_path import take_over


@inlined
def catch_up(station: StationState, now: float) -> None:
    """Bring a station's level, clocks and totals forward to `now`, at the speeds that have held since."""
    span = now - station.since
    if span <= 0:
        return
    level = min(max(station.level + station.drift * span, 0.0), station.room)
    station.level_area += 0.5 * (station.level + level) * span
    station.level, station.since = level, now
    if station.pauses:
        station.paused_time += span
        return
    station.own_time += span
    station.made += station.flow * span
    station.wear += station.load * span
    station.stopped_time += (station.last_machine - station.first_machine - station.up) * span
    station.waiting_time += station.waiting * span
    idle = station.up * (1 - station.load) * span
    station.starved_time += idle * station.starved
    station.blocked_time += idle * (1 - station.starved)


@nested
def set_speeds(plant: Plant, changed: int, now: float) -> None:
    """Set the speeds of the stations tied to this one: cap them forward over empty buffers, and back over full ones."""
    stations = plant.stations
    first, last = _catch_up_tied(stations, changed, now)
    if len(plant.paths):
        _pass_on_paths(stations, plant.paths, first, last, now)
    cap = NEVER
    for position in range(first, last + 1):
        station = stations[np.uint64(position)]
        station.supply = min(_top_speed(station), cap)
        cap = station.supply if station.level <= 0 else NEVER

    taken = 0.0 if stations[np.uint64(last)].bottomless else stations[np.uint64(last + 1)].flow
    # The station before the first keeps its speed, but its buffer is emptied at a new one.
    for position in range(last, max(first - 2, -1), -1):
        station = stations[np.uint64(position)]
        flow, drift = station.flow, station.drift
        if position >= first:
            top = _top_speed(station)
            cap = min(top, cap) if station.level >= station.room else top
            station.flow, station.starved = min(station.supply, cap), station.supply <= cap
            station.load = station.flow / top if top else 0.0
            if len(plant.paths):
                station.held = station.flow < top
        station.drift = 0.0 if station.bottomless else station.flow - taken
        taken = station.flow
        if position == changed or flow != station.flow or drift != station.drift:
            _schedule_next_event(plant, position, now)


@nested
def reschedule(plant: Plant, position: int, now: float) -> None:
    """For a station whose speed stays as it is, but whose next event may have moved."""
    catch_up(plant.stations[position], now)
    _schedule_next_event(plant, position, now)


@nested
def count_machines(station: StationState, machines: Structs[Machine]) -> None:
    """After a change to one of a station's machines: count them, and find when the next one changes on each clock."""
    station.up, station.waiting, station.wear_limit, station.clock_due = 0, 0, NEVER, NEVER
    for index in range(station.first_machine, station.last_machine):
        machine = machines[np.uint64(index)]
        if is_up(machine):
            station.up += 1
            station.wear_limit = min(station.wear_limit, machine.wear_limit - machine.worked)
            station.clock_due = min(station.clock_due, machine.breaks_at)
        else:
            station.waiting += awaits_repairer(machine)
            station.clock_due = min(station.clock_due, machine.repaired_at)


@nested
def _catch_up_tied(stations: Structs[StationState], position: int, now: float) -> tuple[int, int]:
    """The first and last station that buffers at their ends tie to this one. They and the one before catch up."""
    first = last = position
    catch_up(stations[np.uint64(position)], now)
    while first:
        before = stations[np.uint64(first - 1)]
        catch_up(before, now)
        if 0 < before.level < before.room:
            break
        first -= 1
    while not 0 < stations[np.uint64(last)].level < stations[np.uint64(last)].room:
        last += 1
        catch_up(stations[np.uint64(last)], now)
    return first, last


@lean
def _pass_on_paths(stations: Structs[StationState], paths: Floats, first: int, last: int, now: float) -> None:
    """Each of these stations that has been held up until now takes over the critical path of what held it."""
    for position in range(first + 1, last + 1):
        if stations[position].held and stations[position].starved:
            take_over(paths, position, position - 1, position - 1, now)
    for position in range(last - 1, first - 1, -1):
        if stations[position].held and not stations[position].starved:
            take_over(paths, position, position + 1, position + 1, now)


@inlined
def _top_speed(station: StationState) -> float:
    return 0.0 if station.pauses else station.up * station.speed


@nested
def _schedule_next_event(plant: Plant, position: int, now: float) -> None:
    """For a station that has caught up."""
    station = plant.stations[np.uint64(position)]
    by_clock = NEVER if station.pauses else station.clock_due - station.own_time
    by_wear = (station.wear_limit - station.wear) / station.load if station.flow > 0 else NEVER
    alarm = (station.alarm_at - station.made) / station.flow if station.flow > 0 else NEVER
    end = station.room if station.drift > 0 else 0.0
    buffer_end = (end - station.level) / station.drift if station.drift else NEVER
    wait = min(by_clock, by_wear, alarm, buffer_end)
    if wait == by_clock:
        station.next_event = BY_CLOCK
    elif wait == by_wear:
        station.next_event = BY_WEAR
    else:
        station.next_event = ALARM if wait == alarm else BUFFER_END
    schedule(plant.calendar, len(plant.stops) + position, now + max(wait, 0.0))
