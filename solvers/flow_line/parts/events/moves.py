"""How parts move between machines and buffers in a simulated line.

Moves take no time, buffers are first in, first out, and a machine is blocked after service. A move only wakes the other
machine that it affects. The engine takes woken machines one after another, so one departure releases a whole chain of
blocked machines in the same instant. The shared buffer follows Matta, Runchina and Tolio (2005).
"""

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.kernels.compiled import nested
from solvers.core.kernels.structs import Structs
from solvers.flow_line.parts.events.servers import wake
from solvers.flow_line.parts.floor import BAD, CLAIMED, NOTHING, Floor, Server, StationState
from solvers.flow_line.simulation.snapshot import BLOCKED, IDLE


@nested
def unload(floor: Floor, station: StationState, server: Server, index: int, now: float) -> None:
    """Hand a finished part to an idle machine, else to the buffer, else to the shared buffer. Else it stays.

    After the last station the part leaves the line. In a loop, its empty pallet needs room in the same way.
    """
    line = floor.line[0]
    is_last = server.station == len(floor.stations) - 1
    if line.closed or not is_last:
        following = np.uint64(0 if is_last else server.station + 1)
        taker = _idle_machine(floor.servers, floor.stations[following]) if floor.counts[following, IDLE] else -1
        if taker >= 0:
            _copy_part(floor.parts, index, taker)
            receiving = floor.servers[np.uint64(taker)]
            receiving.holds, receiving.ready_at = CLAIMED, now
            wake(floor, taker)
        elif station.queued < station.places or line.shared < line.shared_places:
            _join_queue(floor, station, index, now)
        else:
            return
    server.holds = NOTHING
    if is_last:
        line.departures += 1
        line.good_departures += 1 - floor.parts[index, BAD] if floor.parts.shape[1] else 1
        line.wip -= 1
        line.wip_area += now


@nested
def load(floor: Floor, server: Server, index: int, now: float) -> None:
    """Let an empty machine claim a part, and wake the blocked machine that this makes room for.

    That is the feeding station's longest blocked. If it has none and a shared place was freed, it is the whole line's.
    """
    stations = floor.stations
    if server.station == 0 and not floor.line[0].closed:
        server.holds, server.ready_at = CLAIMED, now
        return
    position = np.uint64(server.station - 1 if server.station else len(stations) - 1)
    feeder = stations[position]
    frees_shared_place = feeder.queued > feeder.places
    if feeder.queued:
        _leave_queue(floor, feeder, server, index, now)
    freed = -1
    if floor.counts[position, BLOCKED]:
        freed = _longest_blocked(floor.servers, feeder.first_machine, feeder.last_machine, index)
    if freed < 0 and frees_shared_place:
        freed = _longest_blocked(floor.servers, 0, len(floor.servers), index)
    if freed >= 0:
        wake(floor, freed)


@nested
def _idle_machine(servers: Structs[Server], station: StationState) -> int:
    """One that has just been handed a part is charged as idle until its turn comes, so its hold is checked too."""
    for index in range(station.first_machine, station.last_machine):
        server = servers[np.uint64(index)]
        if server.state == IDLE and server.holds == NOTHING:
            return index
    return -1


@nested
def _longest_blocked(servers: Structs[Server], first: int, end: int, loading: int) -> int:
    """The machine in this range that finished first, or -1. The `loading` one may still be charged as blocked."""
    longest, earliest = -1, np.inf
    for index in range(first, end):
        server = servers[np.uint64(index)]
        if server.state == BLOCKED and index != loading and server.finished_at <= earliest:
            longest, earliest = index, server.finished_at
    return longest


@nested
def _copy_part(parts: Ints, source: int, target: int) -> None:
    for column in range(parts.shape[1]):
        parts[target, column] = parts[source, column]


@nested
def _join_queue(floor: Floor, station: StationState, index: int, now: float) -> None:
    line, parts = floor.line[0], floor.parts
    if station.ring_size:
        row = station.ring + (station.head + station.queued) % station.ring_size
        _copy_part(parts, index, row)
        floor.ready[row] = now
        if station.flooded:
            # There a part waits for ever, so the spell that made it is long over when it is inspected.
            for column in range(BAD + 1, parts.shape[1]):
                parts[row, column] = 0
    if station.queued < station.places:
        station.level_area -= now
    else:
        line.shared += 1
        line.shared_area -= now
    station.queued += 1


@nested
def _leave_queue(floor: Floor, station: StationState, taker: Server, index: int, now: float) -> None:
    """Give the oldest waiting part to a machine.

    If the dedicated buffer was full, a part is recalled from the shared one. It has its new place at once, but cannot
    be worked on until its travel time has passed.
    """
    line, ready = floor.line[0], floor.ready
    recalls = station.queued > station.places
    station.queued -= 1
    taker.holds, taker.ready_at = CLAIMED, now
    if recalls:
        line.shared -= 1
        line.shared_area += now
    else:
        station.level_area += now
    if station.ring_size:
        if recalls:
            ready[station.ring + (station.head + station.places) % station.ring_size] = now + line.travel_time
        _copy_part(floor.parts, station.ring + station.head, index)
        taker.ready_at = ready[station.ring + station.head]
        station.head = station.head + 1 if station.head + 1 < station.ring_size else 0
