"""The departure-time recursion for open lines of single machines that fail only while they work.

A part leaves a station when it is finished there, and the part `buffer` + 1 ahead of it has left the next. So parts
can be followed one at a time through the whole line, with no event list.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints, Rows
from solvers.core.kernels.compiled import lean
from solvers.core.simulation.machines import repairs_so_far
from solvers.core.simulation.sampling import draw_inline
from solvers.flow_line.features import unsupported
from solvers.flow_line.parts.floor import (
    BLOCKED,
    ELAPSED,
    GOOD,
    IDLE,
    IN_REPAIR,
    LEVEL,
    LINE_COLUMNS,
    PARTS,
    STATION_COLUMNS,
    WIP,
    WORKING,
    Floor,
)
from solvers.flow_line.parts.release import next_product
from solvers.flow_line.scenario import FlowLine

_MOST_PLACES = 2_000_000
_WAS_BLOCKED, _WAS_STARVED = 1, 2

# `ring` to `ring_end` holds the next station's latest departures, and `oldest` is the one that makes room.
_LANE = np.dtype(
    [(name, "i8") for name in ("source", "by_product", "ring", "ring_end", "oldest", "limited", "flooded")]
    + [(name, "f8") for name in ("left", "repairs", "blocked", "waited")]
)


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
        self._lanes = lanes = np.zeros(len(floor.stations), _LANE)
        lanes["source"], lanes["by_product"] = floor.posts["work"], floor.stations["by_product"]
        lanes["limited"][:-1] = floor.stations["places"][:-1] <= _MOST_PLACES
        lanes["flooded"] = floor.stations["flooded"]
        sizes = np.where(lanes["limited"], floor.stations["places"] + 1, 1)
        lanes["ring_end"] = np.cumsum(sizes)
        lanes["ring"] = lanes["oldest"] = lanes["ring_end"] - sizes
        self._departures = np.zeros(sizes.sum())
        self._parts = 0

    def run(self, until: float) -> None:
        self._parts += _follow_parts(self._floor, self._lanes, self._departures, until, np.zeros((0, 0), np.uint8))

    def critical_blockings(self, parts: int) -> Floats:
        """Make this many parts, and count how often each buffer is on the chain of waits that set their time."""
        waits, counts = np.zeros((parts, len(self._lanes)), np.uint8), np.zeros(len(self._lanes) - 1)
        _follow_parts(self._floor, self._lanes, self._departures, np.inf, waits)
        _trace_back(waits, self._floor.stations["places"].copy(), counts)
        return counts

    def snapshot(self) -> Floats:
        lanes, worked = self._lanes, self._floor.machines["worked"]
        row = np.zeros(LINE_COLUMNS + len(lanes) * STATION_COLUMNS)
        stations = row[LINE_COLUMNS:].reshape(-1, STATION_COLUMNS)
        stations[:, WORKING], stations[:, IN_REPAIR], stations[:, BLOCKED] = worked, lanes["repairs"], lanes["blocked"]
        occupied = worked + lanes["repairs"] + lanes["blocked"]
        stations[1:, IDLE] = (lanes["left"] - occupied)[1:]
        stations[:-1, LEVEL] = lanes["waited"][1:]
        row[ELAPSED], row[PARTS], row[GOOD] = lanes["left"][-1], self._parts, self._parts
        row[WIP] = occupied.sum() + lanes["waited"].sum()
        return row


@lean
def _follow_parts(floor: Floor, lanes: Rows, departures: Floats, until: float, waits: NDArray[np.uint8]) -> int:
    """Send parts down the line until one leaves it at or after `until`, and count them.

    If `waits` has rows, stop when they are full: each says what held its part up at each station.
    """
    machines, sources, tables = floor.machines, floor.sources, floor.tables
    parts, last = 0, lanes[len(lanes) - 1]
    while last.left < until and not 0 < len(waits) == parts:
        product = next_product(floor.releases, sources)
        arrived, slot = lanes[0].left, len(departures) - 1
        for position in range(len(lanes)):
            lane, machine = lanes[position], machines[position]
            start = max(arrived, lane.left)
            work = draw_inline(sources[np.uint64(lane.source + product * lane.by_product)], tables)
            finish = start + work
            machine.worked += work
            if machine.worked > machine.wear_limit:
                repairs = repairs_so_far(machine, floor.modes, sources, tables)
                lane.repairs += repairs
                finish += repairs
            oldest = lane.oldest
            left = max(finish, departures[np.uint64(oldest)] if lane.limited else 0.0)
            departures[np.uint64(slot)] = left
            if len(waits):
                # Constant times tie, and round-off must not turn a tie into a blocking.
                waits[parts, position] = _WAS_BLOCKED * (left > finish * (1 + 1e-11)) + _WAS_STARVED * (
                    arrived > lane.left
                )
            lane.waited += start - arrived
            lane.blocked += left - finish
            lane.left, lane.oldest = left, oldest + 1 if oldest + 1 < lane.ring_end else lane.ring
            arrived, slot = 0.0 if lane.flooded else left, oldest
        parts += 1
    return parts


@lean
def _trace_back(waits: NDArray[np.uint8], places: Ints, counts: Floats) -> None:
    part, position = len(waits) - 1, len(places) - 1
    while part >= 0:
        if waits[part, position] & _WAS_BLOCKED:
            counts[position] += 1
            part -= places[position] + 1
            position += 1
        elif waits[part, position] & _WAS_STARVED:
            position -= 1
        else:
            part -= 1
