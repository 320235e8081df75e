"""The event engine, for every line of parts that the departure-time recursion cannot follow."""

import numpy as np

from solvers.core.arrays import Floats, Ints, Row
from solvers.core.kernels.compiled import lean, nested
from solvers.core.simulation.calendar import NEVER, next_event, schedule
from solvers.core.simulation.machines import FAILED, FINISHED, advance, due, is_up, stop
from solvers.core.simulation.sampling import uniform
from solvers.flow_line.parts.floor import (
    CLAIMED,
    FINISHED_PART,
    LINE_COLUMNS,
    NOTHING,
    STATION_COLUMNS,
    Floor,
    snapshot,
)
from solvers.flow_line.parts.moves import load, unload
from solvers.flow_line.parts.posts import (
    alarm_due,
    judge_part,
    new_part,
    refresh,
    restore_control,
    start_work,
    unsettle,
)


class Engine:
    """One replication. If `on_departures`, it is read just as a part leaves, which a steady line needs to be exact."""

    def __init__(self, floor: Floor, starting: Ints, on_departures: bool) -> None:
        self._floor, self._on_departures, self._now = floor, on_departures, 0.0
        _populate(floor, starting)

    def run(self, until: float) -> None:
        self._now = _run(self._floor, self._now, max(until, self._now), self._on_departures)

    def snapshot(self) -> Floats:
        floor = self._floor
        row = np.zeros(LINE_COLUMNS + len(floor.stations) * STATION_COLUMNS)
        snapshot(floor.stations, floor.totals, floor.counts, floor.times, self._now, row)
        return row


@lean
def _populate(floor: Floor, starting: Ints) -> None:
    """Place the starting parts, the furthest downstream first so that the release order holds."""
    totals, last = floor.totals[0], len(floor.stations) - 1
    for position in range(last, -1, -1):
        station = floor.stations[position]
        station.queued = starting[1, position]
        totals.shared += max(0, station.queued - station.places)
        if position < last:
            totals.wip += 0 if station.flooded else station.queued
            for slot in range(min(station.queued, station.ring_size)):
                new_part(floor.parts, station.ring + slot, floor.releases, floor.sources)
        for index in range(station.first_machine, station.last_machine):
            if floor.posts[index].slip >= 0:
                restore_control(floor, index)
            if index - station.first_machine < starting[0, position]:
                floor.posts[index].holds = CLAIMED
                if position:
                    new_part(floor.parts, index, floor.releases, floor.sources)
                    totals.wip += 1
    for index in range(len(floor.posts) - 1, -1, -1):
        unsettle(floor, index)
    for slot in range(len(floor.pauses)):
        schedule(floor.calendar, slot, floor.pauses[slot].start)


@lean
def _run(floor: Floor, now: float, until: float, on_departures: bool) -> float:
    """Carry out every event up to `until`, or up to the first departure after it, and return the time reached."""
    totals, pauses = floor.totals[0], len(floor.pauses)
    parts_by_then = -1
    while True:
        while totals.unsettled:
            totals.unsettled -= 1
            _settle(floor, floor.unsettled[np.uint64(totals.unsettled)], now)
        slot, time = next_event(floor.calendar)
        if time > until:
            if not on_departures or time == NEVER:
                return until
            if parts_by_then < 0:
                parts_by_then = totals.parts
            elif totals.parts > parts_by_then and time > now:
                return now
        now = time
        if slot < pauses:
            _toggle_pause(floor, slot, now)
        else:
            _happen(floor, slot - pauses, now)
            unsettle(floor, slot - pauses)


@nested
def _settle(floor: Floor, index: int, now: float) -> None:
    """Let a machine do all that it can at this instant."""
    post = floor.posts[np.uint64(index)]
    if is_up(floor.machines[np.uint64(index)]) and not floor.stations[np.uint64(post.station)].pauses:
        if post.holds == FINISHED_PART:
            unload(floor, index, now)
        if post.holds == NOTHING:
            load(floor, index, now)
        if post.holds == CLAIMED and post.ready_at <= now:
            start_work(floor, index, now)
    refresh(floor, index, now)


@nested
def _happen(floor: Floor, index: int, now: float) -> None:
    post, machine, totals = floor.posts[np.uint64(index)], floor.machines[np.uint64(index)], floor.totals[0]
    if post.holds == CLAIMED and post.ready_at <= now and is_up(machine):
        return
    if post.alarm_at < NEVER and alarm_due(post, machine) < due(machine):
        _sound_alarm(floor, post, now)
        return
    event = advance(machine, floor.modes, floor.sources, floor.tables, due(machine))
    if event == FINISHED:
        post.holds, post.finished_at = FINISHED_PART, now
        station = floor.stations[np.uint64(post.station)]
        if post.spoil >= 0:
            judge_part(floor, index)
        if post.discard >= 0 and uniform(floor.sources[post.discard]) < station.scrap:
            post.holds = NOTHING
            station.scrapped += 1
            totals.wip -= 1
            totals.wip_area += now
    elif event == FAILED:
        _call_repairer(totals, post, machine, now)
    else:
        if machine.worked >= post.slips_at:
            restore_control(floor, index)
        if totals.crew_limited:
            _free_repairer(floor, now)


@nested
def _station_time(station: Row, now: float) -> float:
    time: float = (station.paused_at if station.pauses else now) - station.paused_for
    return time


@nested
def _sound_alarm(floor: Floor, inspector: Row, now: float) -> None:
    """Stop the machine upstream, unless its bad spell has ended meanwhile."""
    sounded, inspector.alarm_at = inspector.alarm_at, NEVER
    for number in range(inspector.first_watch, inspector.last_watch):
        watch = floor.watches[number]
        post, machine = floor.posts[watch.watched], floor.machines[watch.watched]
        if watch.alarm_at <= sounded:
            watch.alarm_at = NEVER
            if post.spell == watch.spell and is_up(machine):
                its_time = _station_time(floor.stations[post.station], now)
                stop(machine, floor.modes, machine.last_mode - 1, floor.sources, floor.tables, its_time)
                _call_repairer(floor.totals[0], post, machine, now)
                unsettle(floor, watch.watched)
        inspector.alarm_at = min(inspector.alarm_at, watch.alarm_at)


@nested
def _call_repairer(totals: Row, post: Row, machine: Row, now: float) -> None:
    if totals.free_repairers:
        totals.free_repairers -= 1
    elif totals.crew_limited:
        post.repair_left, post.called_at, machine.repaired_at = machine.repaired_at - machine.since, now, NEVER


@nested
def _free_repairer(floor: Floor, now: float) -> None:
    waiting, earliest = -1, NEVER
    for index in range(len(floor.posts)):
        if floor.machines[index].repaired_at == NEVER and floor.posts[index].called_at < earliest:
            waiting, earliest = index, floor.posts[index].called_at
    if waiting < 0:
        floor.totals[0].free_repairers += 1
    else:
        post = floor.posts[waiting]
        floor.machines[waiting].repaired_at = _station_time(floor.stations[post.station], now) + post.repair_left
        unsettle(floor, waiting)


@nested
def _toggle_pause(floor: Floor, slot: int, now: float) -> None:
    pause = floor.pauses[slot]
    station = floor.stations[pause.station]
    pause.active = 1 - pause.active
    pause.turn += 1 - pause.active
    schedule(floor.calendar, slot, pause.start + pause.turn * pause.every + pause.active * pause.duration)
    station.pauses += 1 if pause.active else -1
    if pause.active and station.pauses == 1:
        station.paused_at = now
    elif station.pauses == 0:
        station.paused_for += now - station.paused_at
    for index in range(station.last_machine - 1, station.first_machine - 1, -1):
        unsettle(floor, index)
