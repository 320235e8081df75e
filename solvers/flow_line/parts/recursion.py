"""The departure-time recursion for open lines of single machines that fail only while they work.

Let D(i, k) be the time at which part k leaves station i, S(i, k) its work there with the repairs that interrupt it, and
b(i) the places after the station. The part starts once it has arrived and the machine is free. It leaves once it is
finished and there is room:

    D(i, k) = max(max(D(i − 1, k), D(i, k − 1)) + S(i, k), D(i + 1, k − b(i) − 1)).

So parts can be followed one at a time through the whole line, with no event list, and a station need remember only its
follower's last b(i) + 1 departures. The gaps between the terms are the times starved, waiting and blocked.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.machines import FailureMode, Machine, repairs_so_far
from solvers.core.simulation.sampling import Source, draw_inline
from solvers.flow_line.features import unsupported
from solvers.flow_line.parts.floor import Floor
from solvers.flow_line.parts.release import Releases, next_product
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation import snapshot

_MOST_PLACES = 2_000_000
# What held a part up at a station, as bits.
_WAS_BLOCKED, _WAS_STARVED = 1, 2
# The same with ties told apart: room came no earlier than it was needed; the part came no earlier, or clearly later.
_ROOM_NOT_EARLY, _PART_NOT_EARLY, _PART_LATE, _ON_UPSTREAM_PATH = 4, 8, 16, 32
# Constant times tie, and round-off must not turn a tie into a blocking.
_CLEARLY_LATER = 1 + 1e-11

_Delays = NDArray[np.uint8]
_Durations = NDArray[np.float32]


class _Station(Struct):
    work_source: int
    by_product: bool
    limited: float  # 1 if its buffer can fill, else 0
    flooded: bool  # its buffer never runs dry
    ring: int  # from here to `ring_end` in `departures` are the next station's latest
    ring_end: int
    oldest: int  # the one of those that makes room for the next part
    left_at: float  # its own latest departure
    repair_time: float
    blocked_time: float
    waiting_time: float  # of parts in the buffer before it


def applies(line: FlowLine) -> bool:
    plain = unsupported(
        line, "parts", "failures", "unlimited buffers", "a product mix", "a random release order", "lots"
    )
    places = sum(station.buffer for station in line.buffered if station.buffer != "unlimited")
    return plain is None and places <= _MOST_PLACES and not any(station.quality for station in line.stations)


class Recursion:
    """One replication. It is read just as a part leaves the line, and each station just as that part left it."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._stations = stations = _Station.zeros(len(floor.stations))
        stations["work_source"], stations["by_product"] = floor.servers["work_source"], floor.stations["by_product"]
        stations["limited"][:-1] = floor.stations["places"][:-1] <= _MOST_PLACES
        stations["flooded"] = floor.stations["flooded"]
        sizes = np.where(stations["limited"], floor.stations["places"] + 1, 1)
        stations["ring_end"] = np.cumsum(sizes)
        stations["ring"] = stations["oldest"] = stations["ring_end"] - sizes
        self._departures = np.zeros(sizes.sum())
        self._parts = 0

    def run(self, until: float) -> None:
        self._parts += self._follow(until, np.zeros((0, 0), np.uint8), None)

    def critical_blockings(self, parts: int) -> Floats:
        """Make this many parts, and count how often each buffer is on the chain of waits that set their time."""
        delays, counts = self._record(parts)[0], np.zeros(len(self._stations) - 1)
        _trace_back(delays, self._floor.stations["places"].copy(), counts)
        return counts

    def critical_times(self, parts: int, stretches: int, on_every_path: bool) -> Floats:
        """Make this many parts, and add up the time that the same chain spends at each station, in each stretch.

        Where times tie there are several chains. With `on_every_path`, only what all of them pass is counted.
        """
        times = np.zeros((stretches, len(self._stations)))
        _time_on_path(*self._record(max(parts, 1)), self._floor.stations["places"].copy(), on_every_path, times)
        return times

    def snapshot(self) -> Floats:
        stations, worked = self._stations, self._floor.machines["worked"]
        occupied = worked + stations["repair_time"] + stations["blocked_time"]
        row = np.zeros(snapshot.LINE_COLUMNS + len(stations) * snapshot.STATION_COLUMNS)
        row[snapshot.ELAPSED] = stations["left_at"][-1]
        row[snapshot.PARTS] = row[snapshot.GOOD] = self._parts
        row[snapshot.WIP] = occupied.sum() + stations["waiting_time"].sum()
        by_station = row[snapshot.LINE_COLUMNS :].reshape(-1, snapshot.STATION_COLUMNS)
        by_station[:, snapshot.WORKING] = worked
        by_station[:, snapshot.IN_REPAIR] = stations["repair_time"]
        by_station[:, snapshot.BLOCKED] = stations["blocked_time"]
        by_station[1:, snapshot.IDLE] = (stations["left_at"] - occupied)[1:]
        by_station[:-1, snapshot.LEVEL] = stations["waiting_time"][1:]
        return row

    def _record(self, parts: int) -> tuple[_Delays, _Durations]:
        shape = parts, len(self._stations)
        delays, durations = np.zeros(shape, np.uint8), np.zeros(shape, np.float32)
        self._follow(np.inf, delays, durations)
        return delays, durations

    def _follow(self, until: float, delays: _Delays, durations: _Durations | None) -> int:
        floor = self._floor
        plant = floor.releases, floor.machines, floor.modes, floor.sources, floor.tables
        return _follow_parts(*plant, self._stations, self._departures, until, delays, durations)


@lean
def _follow_parts(
    releases: Releases,
    machines: Structs[Machine],
    modes: Structs[FailureMode],
    sources: Structs[Source],
    tables: Floats,
    stations: Structs[_Station],
    departures: Floats,
    until: float,
    delays: _Delays,
    durations: _Durations | None,
) -> int:
    """Send parts down the line until one leaves it at or after `until`, and count them.

    Given `durations`, stop when its rows are full. Each says how long a part's work and repairs took at each station,
    and one of `delays` what held it up there.
    """
    parts, last = 0, stations[len(stations) - 1]
    while last.left_at < until and (durations is None or parts < len(delays)):
        product = next_product(releases, sources)
        # `slot` is where the station before keeps this one's departure. The first station's goes to a spare one.
        arrived, slot = stations[0].left_at, len(departures) - 1
        for position in range(len(stations)):
            station, machine = stations[position], machines[position]
            start = max(arrived, station.left_at)
            work = draw_inline(sources[np.uint64(station.work_source + product * station.by_product)], tables)
            finish = start + work
            machine.worked += work
            if machine.worked > machine.wear_limit:
                repairs = repairs_so_far(machine, modes, sources, tables)
                station.repair_time += repairs
                finish += repairs
            oldest = station.oldest
            # A product, since LLVM turns a choice here into a branch that is often mispredicted.
            room = departures[np.uint64(oldest)] * station.limited
            left = max(finish, room)
            departures[np.uint64(slot)] = left
            if durations is not None:
                blocked, starved = left > finish * _CLEARLY_LATER, arrived > station.left_at
                ties = _ROOM_NOT_EARLY * (room * _CLEARLY_LATER > finish)
                ties += _PART_NOT_EARLY * (arrived * _CLEARLY_LATER > station.left_at)
                ties += _PART_LATE * (arrived > station.left_at * _CLEARLY_LATER)
                delays[parts, position] = _WAS_BLOCKED * blocked + _WAS_STARVED * starved + ties
                durations[parts, position] = finish - start
            station.waiting_time += start - arrived
            station.blocked_time += left - finish
            station.left_at = left
            station.oldest = oldest + 1 if oldest + 1 < station.ring_end else station.ring
            arrived, slot = 0.0 if station.flooded else left, oldest
        parts += 1
    return parts


@lean
def _trace_back(delays: _Delays, places: Ints, counts: Floats) -> None:
    """From the last departure, step to the term of the recursion that set each time, and count the blockings."""
    part, position = len(delays) - 1, len(places) - 1
    while part >= 0:
        if delays[part, position] & _WAS_BLOCKED:
            counts[position] += 1
            part -= places[position] + 1
            position += 1
        elif delays[part, position] & _WAS_STARVED:
            position -= 1
        else:
            part -= 1


@lean
def _time_on_path(delays: _Delays, durations: _Durations, places: Ints, on_every_path: bool, times: Floats) -> None:
    """Trace back keeping upstream at every tie, and then downstream. All other paths lie between those two."""
    for turn in range(0 if on_every_path else 1, 2):
        goes_down, goes_up = (_ROOM_NOT_EARLY, _PART_LATE) if turn else (_WAS_BLOCKED, _PART_NOT_EARLY)
        part, position = len(delays) - 1, len(places) - 1
        while part >= 0:
            delay = delays[part, position]
            if delay & goes_down:
                part -= places[position] + 1
                position += 1
                continue
            if not turn:
                delays[part, position] = delay | _ON_UPSTREAM_PATH
            elif delay & _ON_UPSTREAM_PATH or not on_every_path:
                times[part * len(times) // len(delays), position] += durations[part, position]
            if position and delay & goes_up:
                position -= 1
            else:
                part -= 1
