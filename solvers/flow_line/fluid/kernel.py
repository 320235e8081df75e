"""The events of a fluid line. Between two of them every speed is constant, so their number does not grow with output.

An event changes only the speeds of stations that empty or full buffers tie to it. The others are not looked at, and
catch up later.
"""

import numpy as np

from solvers.core.arrays import Row
from solvers.core.kernels.compiled import lean, nested
from solvers.core.simulation.calendar import NEVER, next_event, schedule
from solvers.core.simulation.machines import FAILED, advance, is_up, look_ahead, stop
from solvers.core.simulation.sampling import EXPONENTIAL, draw, uniform
from solvers.flow_line.fluid.plant import Plant

# What a station has in the calendar: a change by the clock, a failure from work, an alarm, or its buffer's end.
_CLOCK, _WEAR, _ALARM, _BRIM = range(4)


@lean
def run(plant: Plant, until: float, starting: bool, steady: bool) -> bool:
    """Carry out every event up to `until`, unless the log of spells fills up first. Says whether it got there."""
    stations, pauses = plant.stations, len(plant.pauses)
    unsettled = len(stations) if starting else 0
    if starting:
        _commission(plant, steady)
    while plant.totals[0].spells < len(plant.spells):
        slot, now = next_event(plant.calendar)
        if unsettled:
            unsettled -= 1
            at, now = unsettled, 0.0
        elif now > until:
            for position in range(len(stations)):
                _catch_up(stations[position], until)
            return True
        elif slot < pauses:
            at = _toggle_pause(plant, slot, now)
        else:
            at = _happen(plant, slot - pauses, now)
        _settle(plant, at, now)
    return False


@nested
def _commission(plant: Plant, steady: bool) -> None:
    """Machines with steady lives that start together stay in step, so a steady run puts each anywhere in its cycle."""
    sources, tables = plant.sources, plant.tables
    for index in range(len(plant.modes) if steady else 0):
        mode = plant.modes[index]
        if sources[mode.life].law != EXPONENTIAL and mode.strikes_at < NEVER:
            mode.strikes_at = uniform(sources[mode.life]) * (mode.strikes_at + draw(sources[mode.repair], tables))
    for index in range(len(plant.machines)):
        look_ahead(plant.machines[index], plant.modes)
    for at in range(len(plant.stations)):
        station = plant.stations[at]
        if station.slip >= 0:
            _restore_control(plant, at, 0.0, uniform(sources[station.slip]) if steady else 1.0)
        _review(plant, station)
        _review_alarms(plant, station)
    for slot in range(len(plant.pauses)):
        schedule(plant.calendar, slot, plant.pauses[slot].start)


@nested
def _catch_up(station: Row, now: float) -> None:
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
    station.worn += station.load * span
    station.stopped_time += (station.last_machine - station.first_machine - station.up) * span
    station.waiting_time += station.waiting * span
    idle = station.up * (1 - station.load) * span
    station.starved_time += idle * station.starved
    station.blocked_time += idle * (1 - station.starved)


@nested
def _settle(plant: Plant, at: int, now: float) -> None:
    """Set the speeds of the stations tied to this one: cap them forward over empty buffers, and back over full ones."""
    stations, low, high = plant.stations, at, at
    _catch_up(stations[np.uint64(at)], now)
    while low:
        before = stations[np.uint64(low - 1)]
        _catch_up(before, now)
        if 0 < before.level < before.room:
            break
        low -= 1
    while not 0 < stations[np.uint64(high)].level < stations[np.uint64(high)].room:
        high += 1
        _catch_up(stations[np.uint64(high)], now)
    cap = NEVER
    for position in range(low, high + 1):
        station = stations[np.uint64(position)]
        station.fed = min(_top(station), cap)
        cap = station.fed if station.level <= 0 else NEVER
    taken = 0.0 if stations[np.uint64(high)].bottomless else stations[np.uint64(high + 1)].flow
    for position in range(high, max(low - 2, -1), -1):
        station = stations[np.uint64(position)]
        flow, drift = station.flow, station.drift
        if position >= low:
            top = _top(station)
            cap = min(top, cap) if station.level >= station.room else top
            station.flow, station.starved = min(station.fed, cap), station.fed <= cap
            station.load = station.flow / top if top else 0.0
        station.drift, taken = 0.0 if station.bottomless else station.flow - taken, station.flow
        if position == at or flow != station.flow or drift != station.drift:
            _plan(plant, position, now)


@nested
def _top(station: Row) -> float:
    top: float = 0.0 if station.pauses else station.up * station.speed
    return top


@nested
def _plan(plant: Plant, at: int, now: float) -> None:
    """Put the next event of a station that has caught up into the calendar."""
    station = plant.stations[np.uint64(at)]
    clock = NEVER if station.pauses else station.due - station.own_time
    wear = (station.wear_limit - station.worn) / station.load if station.flow > 0 else NEVER
    alarm = (station.alarm - station.made) / station.flow if station.flow > 0 else NEVER
    brim = ((station.room if station.drift > 0 else 0.0) - station.level) / station.drift if station.drift else NEVER
    wait = min(clock, wear, alarm, brim)
    station.event = _CLOCK if wait == clock else _WEAR if wait == wear else _ALARM if wait == alarm else _BRIM
    schedule(plant.calendar, len(plant.pauses) + at, now + max(wait, 0.0))


@nested
def _replan(plant: Plant, at: int, now: float) -> None:
    """For a station whose speed stays as it is."""
    _catch_up(plant.stations[at], now)
    _plan(plant, at, now)


@nested
def _happen(plant: Plant, at: int, now: float) -> int:
    """Carry out a station's event, and return the station that it changes."""
    station = plant.stations[np.uint64(at)]
    _catch_up(station, now)
    if station.event == _BRIM:
        station.level = station.room if station.drift > 0 else 0.0
        return at
    if station.event == _ALARM:
        return _sound_alarm(plant, at, now)
    by_wear = station.event == _WEAR
    if by_wear:
        station.worn = station.wear_limit
    else:
        station.own_time = max(station.own_time, station.due)
    index = _age(plant, station, by_wear)
    machine = plant.machines[np.uint64(index)]
    if advance(machine, plant.modes, plant.sources, plant.tables, station.own_time) == FAILED:
        _call_repairer(plant, index, now)
    else:
        if machine.worked >= station.slips_at:
            _restore_control(plant, at, now, 1.0)
        if plant.totals[0].crew_limited:
            _free_repairer(plant, now)
    _review(plant, station)
    return at


@nested
def _age(plant: Plant, station: Row, by_wear: bool) -> int:
    """Hand the station's wear on to its machines, and return the one that is next to change on the given clock."""
    first, least = -1, NEVER
    for index in range(station.first_machine, station.last_machine):
        machine = plant.machines[np.uint64(index)]
        left = NEVER if by_wear else machine.repaired_at
        if is_up(machine):
            machine.worked += station.worn
            left = machine.wear_limit - machine.worked if by_wear else machine.breaks_at
        if left < least:
            first, least = index, left
    station.worn = 0.0
    return first


@nested
def _review(plant: Plant, station: Row) -> None:
    """Count the station's machines, and find when the next one changes on each clock."""
    station.up, station.waiting, station.wear_limit, station.due = 0, 0, NEVER, NEVER
    for index in range(station.first_machine, station.last_machine):
        machine = plant.machines[np.uint64(index)]
        if is_up(machine):
            station.up += 1
            station.wear_limit = min(station.wear_limit, machine.wear_limit - machine.worked)
        else:
            station.waiting += machine.repaired_at == NEVER
        station.due = min(station.due, machine.breaks_at if is_up(machine) else machine.repaired_at)


@nested
def _review_alarms(plant: Plant, inspector: Row) -> None:
    inspector.alarm = NEVER
    for number in range(inspector.first_watch, inspector.last_watch):
        if plant.watches[number].alarm < inspector.alarm:
            inspector.alarm, inspector.watch = plant.watches[number].alarm, number


@nested
def _sound_alarm(plant: Plant, at: int, now: float) -> int:
    """Stop the station upstream, unless something else already has."""
    watch = plant.watches[plant.stations[at].watch]
    watch.alarm = NEVER
    _review_alarms(plant, plant.stations[at])
    _replan(plant, at, now)
    watched: int = watch.watched
    station = plant.stations[watched]
    machine = plant.machines[station.first_machine]
    if is_up(machine):
        _catch_up(station, now)
        machine.worked, station.worn = max(machine.worked + station.worn, station.slips_at), 0.0
        stop(machine, plant.modes, machine.last_mode - 1, plant.sources, plant.tables, station.own_time)
        _call_repairer(plant, station.first_machine, now)
        _review(plant, station)
    return watched


@nested
def _restore_control(plant: Plant, at: int, now: float, share: float) -> None:
    """Log the spell that has ended, and draw the next: where it starts, and where each of its watchers will notice."""
    station, totals, sources, tables = plant.stations[at], plant.totals[0], plant.sources, plant.tables
    if station.made > station.bad_from:
        spell = plant.spells[totals.spells]
        spell[0], spell[1], spell[2] = at, station.bad_from, station.made
        totals.spells += 1
    machine, in_control = plant.machines[station.first_machine], share * draw(sources[station.slip], tables)
    station.slips_at, station.bad_from = machine.worked + in_control, station.made + in_control * station.speed
    noticing = plant.modes[machine.last_mode - 1]
    noticing.strikes_at = station.slips_at + draw(sources[noticing.life], tables)
    look_ahead(machine, plant.modes)
    number = station.first_check
    while number >= 0:
        watch = plant.watches[number]
        inspector = plant.stations[watch.inspector]
        watch.alarm = station.bad_from + draw(sources[watch.source], tables) * inspector.speed
        _review_alarms(plant, inspector)
        _replan(plant, watch.inspector, now)
        number = watch.next_check


@nested
def _call_repairer(plant: Plant, index: int, now: float) -> None:
    totals, machine, call = plant.totals[0], plant.machines[np.uint64(index)], plant.calls[np.uint64(index)]
    if totals.free_repairers:
        totals.free_repairers -= 1
    elif totals.crew_limited:
        call.time, call.repair, machine.repaired_at = now, machine.repaired_at - machine.since, NEVER


@nested
def _free_repairer(plant: Plant, now: float) -> None:
    waiting, earliest = -1, NEVER
    for index in range(len(plant.calls)):
        if plant.machines[index].repaired_at == NEVER and plant.calls[index].time < earliest:
            waiting, earliest = index, plant.calls[index].time
    if waiting < 0:
        plant.totals[0].free_repairers += 1
        return
    call = plant.calls[waiting]
    station = plant.stations[call.station]
    _catch_up(station, now)
    plant.machines[waiting].repaired_at = station.own_time + call.repair
    _review(plant, station)
    _replan(plant, call.station, now)


@nested
def _toggle_pause(plant: Plant, slot: int, now: float) -> int:
    pause = plant.pauses[slot]
    at: int = pause.station
    _catch_up(plant.stations[at], now)
    pause.active = 1 - pause.active
    pause.turn += 1 - pause.active
    schedule(plant.calendar, slot, pause.start + pause.turn * pause.every + pause.active * pause.duration)
    plant.stations[at].pauses += 1 if pause.active else -1
    return at
