"""Marie's (1979) method for a closed loop of stations.

Each station is stood in for by an exponential one whose mean time depends on the parts that it holds. Those `times`,
from 1 part up, come from the station's own chain, fed by the rest of the loop. The rest of the loop is again one such
station, whose times are the station's `feed`. Working in times keeps every figure in range.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import kernel, lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.markov.stationary import eliminate_band
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.phases import phases
from solvers.pull_line.scenario import Station

MOST_PARTS = 1000
_MOST_WORK = 3e8


class _Move(Struct):
    """A transition of one station's own chain."""

    source: int
    target: int
    parts: int  # at the station, in the state that it leaves
    rate: float  # 0 stands for an arrival, whose rate comes from the feed


class Loops(NamedTuple):
    """Loop i holds `parts[i]` parts, in the places from `places[i]` on: its entry, its stations, and its exit.

    An entry or exit whose times stay 0 is absent. The chain of place p has the moves from `first_move[p]` on.
    """

    parts: Ints
    places: Ints
    times: Floats
    feed: Floats
    first_move: Ints
    moves: Structs[_Move]


def loop_objection(stations: Sequence[Station], parts: int) -> str | None:
    if parts > MOST_PARTS:
        return f"it takes levels of up to {MOST_PARTS:,}."
    for station in stations:
        busy = min(station.machines, parts)
        if parts * math.comb(busy + len(phases(station.process_time)) - 1, busy) ** 3 > _MOST_WORK:
            return f"the machines of {station.name} have too many phases between them."
    return None


def new_loops(groups: Sequence[Sequence[Station]], parts: Sequence[int]) -> Loops:
    places = np.cumsum([0, *(len(stations) + 2 for stations in groups)])
    times, counts = np.zeros((places[-1], max(parts) + 1)), np.arange(1, max(parts) + 1)
    chains = [_Move.zeros(0)] * places[-1]
    for stations, first, most in zip(groups, places, parts, strict=False):
        for place, station in enumerate(stations, start=first + 1):
            times[place, 1:] = station.process_time.mean / np.minimum(counts, station.machines)
            if not station.process_time.is_exponential:
                chains[place] = _station_chain(station.process_time, station.machines, most)
    first_move = np.cumsum([0, *map(len, chains)])
    # Joining the bytes is many times quicker than `np.concatenate`, which compares the records' fields.
    moves = cast("Structs[_Move]", np.frombuffer(b"".join(chain.tobytes() for chain in chains), _Move.dtype).copy())
    return Loops(np.array(parts, np.int64), places, times, np.zeros_like(times), first_move, moves)


def law_at(loops: Loops, loop: int, place: int) -> Floats:
    """The chances of 0, 1, 2, ... parts at a place."""
    law, size = np.empty(loops.parts[loop] + 1), loops.parts[loop] + 1
    _merge(loops.times[place], loops.feed[place], np.empty(size), law)
    return law


def time_between_parts(loops: Loops, loop: int) -> float:
    place, size = loops.places[loop] + 1, loops.parts[loop] + 1
    merged = np.empty(size)
    _merge(loops.times[place], loops.feed[place], merged, np.empty(size))
    return float(merged[-1])


@lru_cache(maxsize=512)
def _station_chain(process_time: Distribution, machines: int, most: int) -> Structs[_Move]:
    """A state is the parts at the station and the sorted phases of its busy machines. States are in order of parts."""
    law = phases(process_time)
    mixes = (
        itertools.combinations_with_replacement(range(len(law)), min(parts, machines)) for parts in range(most + 1)
    )
    states = [(parts, mix) for parts, each in enumerate(mixes) for mix in each]
    number, moves = {state: index for index, state in enumerate(states)}, []
    for source, (parts, mix) in enumerate(states):
        if parts < most:
            moves.append((source, number[parts + 1, (0, *mix) if parts < machines else mix], parts, 0.0))
        for at, phase in enumerate(mix):
            others = mix[:at] + mix[at + 1 :]
            if onward := law.rates[phase] * law.onward[phase]:
                moves.append((source, number[parts, tuple(sorted((*others, phase + 1)))], parts, onward))
            if leaving := law.rates[phase] - onward:
                moves.append((source, number[parts - 1, (0, *others) if parts > machines else others], parts, leaving))
    return _Move.array(moves)


@kernel
def marie_step(loops: Loops, loop: int) -> float:
    """Update the feeds of one loop, and then its stations' times. It returns the largest relative change in a feed."""
    first, count, size = loops.places[loop], loops.places[loop + 1] - loops.places[loop], loops.parts[loop] + 1
    # `after[k]` stands for the places from k on, and `before[k]` for those short of k.
    before, after = np.zeros((count + 1, size)), np.zeros((count + 1, size))
    merged, law, change = np.zeros(size), np.zeros(size), 0.0
    for at in range(count - 1):
        _merge(before[at], loops.times[first + at], before[at + 1], law)
        _merge(after[count - at], loops.times[first + count - 1 - at], after[count - 1 - at], law)
    for at in range(count):
        place = first + at
        _merge(before[at], after[at + 1], merged, law)
        for parts in range(1, size):
            change = max(change, abs(merged[parts] - loops.feed[place, parts]) / (merged[parts] + 1e-300))
            loops.feed[place, parts] = merged[parts]
        if loops.first_move[place] < loops.first_move[place + 1]:
            _isolate(loops.moves[loops.first_move[place] : loops.first_move[place + 1]], merged, loops.times[place])
    return change


@lean
def _merge(one: Floats, other: Floats, merged: Floats, law: Floats) -> None:
    """The times of two stations as one. `law` ends as the chances of each count at the first, with all the parts.

    With n parts between them, k at the first has the weight one[1]···one[k] × other[1]···other[n - k]. If G(n) is the
    sum of these weights, the pair passes a part every G(n) / G(n - 1), which is `merged[n]` (Norton's theorem).
    """
    law[0], merged[0] = 1.0, 0.0
    for parts in range(1, len(merged)):
        law[parts] = total = law[parts - 1] * one[parts]
        for here in range(parts):
            law[here] *= other[parts - here]
            total += law[here]
        merged[parts] = total
        scale = 1 / total if total > 1e-300 else 0.0
        for here in range(parts + 1):
            law[here] *= scale
        if scale == 0:
            law[0] = 1.0


@kernel
def _isolate(moves: Structs[_Move], feed: Floats, times: Floats) -> None:
    """Solve a station's own chain, and set its times to those between its departures at each count of parts."""
    most, reach = len(feed) - 1, 0
    for index in range(len(moves)):
        reach = max(reach, abs(moves[index].target - moves[index].source))
    band = np.zeros((moves[len(moves) - 1].source + 1, 2 * reach + 1))
    parts_in = np.zeros(len(band), np.int64)
    for index in range(len(moves)):
        move = moves[index]
        rate = move.rate if move.rate else 1 / max(feed[most - move.parts], 1e-9 * times[most])
        band[move.source, move.target - move.source + reach] += rate
        parts_in[move.source] = move.parts
    chances = eliminate_band(band, reach, reach)
    present, leaving = np.zeros(most + 1), np.zeros(most + 1)
    for state in range(len(band)):
        present[parts_in[state]] += chances[state]
    for index in range(len(moves)):
        move = moves[index]
        if parts_in[move.target] < move.parts:
            leaving[move.parts] += chances[move.source] * move.rate
    for parts in range(1, most + 1):
        if leaving[parts] > 1e-250:
            times[parts] = present[parts] / leaving[parts]
