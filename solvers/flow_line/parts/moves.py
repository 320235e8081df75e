"""How parts move between machines and buffers in a simulated line.

A move only marks the other machine that it affects as unsettled. The engine settles such machines one after another,
so one departure releases a whole chain of blocked machines in the same instant.
"""

import numpy as np

from solvers.core.arrays import Ints, Row, Rows
from solvers.core.kernels.compiled import nested
from solvers.flow_line.parts.floor import BAD, BLOCKED, CLAIMED, IDLE, NOTHING, Floor
from solvers.flow_line.parts.posts import unsettle


@nested
def unload(floor: Floor, index: int, now: float) -> None:
    """Hand on a machine's finished part, if there is room for it."""
    post, totals = floor.posts[np.uint64(index)], floor.totals[0]
    station = floor.stations[np.uint64(post.station)]
    is_last = post.station == len(floor.stations) - 1
    following = 0 if is_last else post.station + 1
    if totals.loop or not is_last:
        taker = (
            _idle_machine(floor.posts, floor.stations[np.uint64(following)])
            if floor.counts[np.uint64(following), IDLE]
            else -1
        )
        if taker >= 0:
            _copy_part(floor.parts, index, taker)
            floor.posts[np.uint64(taker)].holds, floor.posts[np.uint64(taker)].ready_at = CLAIMED, now
            unsettle(floor, taker)
        elif station.queued < station.places or totals.shared < totals.shared_places:
            _enqueue(floor, station, index, now)
        else:
            return
    post.holds = NOTHING
    if is_last:
        totals.parts += 1
        totals.good += 1 - floor.parts[index, BAD] if floor.parts.shape[1] else 1
        totals.wip -= 1
        totals.wip_area += now


@nested
def load(floor: Floor, index: int, now: float) -> None:
    """Let an empty machine claim a part, and wake the blocked machine that this makes room for."""
    post = floor.posts[np.uint64(index)]
    if post.station == 0 and not floor.totals[0].loop:
        post.holds, post.ready_at = CLAIMED, now
        return
    feeder = post.station - 1 if post.station else len(floor.stations) - 1
    station = floor.stations[np.uint64(feeder)]
    frees_shared_place = station.queued > station.places
    if station.queued:
        _dequeue(floor, station, index, now)
    # The feeding station has the first claim to a freed shared place.
    freed, earliest = -1, np.inf
    first, end = feeder, feeder + 1
    while True:
        for position in range(first, end):
            if floor.counts[np.uint64(position), BLOCKED]:
                rival = floor.stations[np.uint64(position)]
                for other in range(rival.first_machine, rival.last_machine):
                    waiting = floor.posts[np.uint64(other)]
                    if waiting.state == BLOCKED and other != index and waiting.finished_at <= earliest:
                        freed, earliest = other, waiting.finished_at
        if freed >= 0 or not frees_shared_place:
            break
        first, end, frees_shared_place = 0, len(floor.stations), False
    if freed >= 0:
        unsettle(floor, freed)


@nested
def _idle_machine(posts: Rows, station: Row) -> int:
    """One that has just been handed a part still counts as idle until it is settled, so its hold is checked too."""
    for index in range(station.first_machine, station.last_machine):
        if posts[np.uint64(index)].state == IDLE and posts[np.uint64(index)].holds == NOTHING:
            return index
    return -1


@nested
def _copy_part(parts: Ints, source: int, target: int) -> None:
    for column in range(parts.shape[1]):
        parts[target, column] = parts[source, column]


@nested
def _enqueue(floor: Floor, station: Row, index: int, now: float) -> None:
    totals = floor.totals[0]
    if station.ring_size:
        slot = station.ring + (station.head + station.queued) % station.ring_size
        _copy_part(floor.parts, index, slot)
        floor.ready[slot] = now
        # In a flooded buffer a part waits for ever, so the spell that made it is long over when it is inspected.
        for column in range(BAD + 1, floor.parts.shape[1] * station.flooded):
            floor.parts[slot, column] = 0
    if station.queued < station.places:
        station.level_area -= now
    else:
        totals.shared += 1
        totals.shared_area -= now
    station.queued += 1


@nested
def _dequeue(floor: Floor, station: Row, index: int, now: float) -> None:
    """Claim the first waiting part. If the dedicated buffer was full, that recalls one from the shared buffer."""
    post, totals = floor.posts[np.uint64(index)], floor.totals[0]
    recalls = station.queued > station.places
    station.queued -= 1
    post.holds, post.ready_at = CLAIMED, now
    if recalls:
        totals.shared -= 1
        totals.shared_area += now
    else:
        station.level_area += now
    if station.ring_size:
        if recalls:
            floor.ready[station.ring + (station.head + station.places) % station.ring_size] = now + totals.travel_time
        _copy_part(floor.parts, station.ring + station.head, index)
        post.ready_at = floor.ready[station.ring + station.head]
        station.head = station.head + 1 if station.head + 1 < station.ring_size else 0
