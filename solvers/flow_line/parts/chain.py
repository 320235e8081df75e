"""The moves of a line's Markov chain, under the same rules as the event engine's.

A state is a row of integers:

1. every machine, packed into one number;
2. each buffer's length, in which parts in the shared buffer queue on behind those in the dedicated one;
3. the position in the release sequence;
4. with a product mix, the product of every waiting part, oldest first.

A machine's bits hold, from the lowest: its failure mode (0 while it is up), the phase of its operation, its part's
product, its rank, and what it holds. The rank of a machine with a finished part is the number of its rivals that
finished earlier. Its rivals are its station's machines, or with a shared buffer the whole line's.

One event is one move, with all the unloading and loading that follows in the same instant. So no state has a running
machine idle beside a waiting part, or blocked before a free place. A station's machines are interchangeable and are
kept sorted, so that each situation is one state.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import inlined, kernel, nested
from solvers.core.markov.chains import Moves, States, add_move

# Where each of a machine's fields starts, and its largest value.
PHASE, PRODUCT, RANK, HOLDS = 7, 16, 22, 29
MODE_MASK, PHASE_MASK, PRODUCT_MASK, RANK_MASK = 127, 511, 63, 127
EMPTY, IN_WORK, FINISHED = range(3)
# The product of a part that has just been released in random order, until the move branches on it.
UNDRAWN = PRODUCT_MASK

# What can happen to a machine. It fails in mode `m`, counted from 0, by the event `_FAILURE + m`.
_END_OF_WORK_OR_REPAIR, _NEXT_PHASE, _FAILURE = range(3)


class Plant(NamedTuple):
    """A line as the numbers that its moves depend on."""

    first: Ints  # each station's first machine, and then the number of machines, which is where the buffers start
    places: Ints
    waiting: Ints  # where in a state each buffer's products start, or -1
    onward: Floats  # by station, product and phase: the rate into the next phase
    exits: Floats  # and that at which the operation ends
    failing: Floats  # rates, by station and mode
    repairing: Floats
    on_time_clock: Ints
    sequence: Ints
    shares: Floats  # of the products; empty unless the order is random
    shared_places: int
    loop: bool


@kernel
def expand(states: States, moves: Moves, plant: Plant) -> None:
    """Record every move out of each of these states."""
    state, branch = np.empty(states.shape[1], np.int32), np.empty(states.shape[1], np.int32)
    for source in range(len(states)):
        for station in range(len(plant.places)):
            for machine in range(plant.first[station], plant.first[station + 1]):
                for event in range(_FAILURE + plant.failing.shape[1]):
                    rate = _rate(plant, station, states[source, machine], event)
                    if rate > 0:
                        _copy(states[source], state)
                        _apply_event(plant, state, station, machine, event)
                        _add_branches(plant, moves, source, state, branch, rate)


@inlined
def _copy(source: States, target: States) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@inlined
def _product(code: int) -> int:
    return (code >> PRODUCT) & PRODUCT_MASK


@nested
def _rate(plant: Plant, station: int, code: int, event: int) -> float:
    """The rate of this event for a machine whose packed state is `code`."""
    mode, phase = code & MODE_MASK, (code >> PHASE) & PHASE_MASK
    working, rate = code >> HOLDS == IN_WORK, 0.0
    if mode:
        if event == _END_OF_WORK_OR_REPAIR:
            rate = plant.repairing[station, mode - 1]
    elif event >= _FAILURE:
        if working or plant.on_time_clock[station, event - _FAILURE]:
            rate = plant.failing[station, event - _FAILURE]
    elif working:
        rates = plant.onward if event == _NEXT_PHASE else plant.exits
        rate = rates[station, _product(code), phase]
    return rate


@nested
def _apply_event(plant: Plant, state: States, station: int, machine: int, event: int) -> None:
    """A machine that finishes, or is repaired, then unloads and loads as far as it can."""
    if event == _NEXT_PHASE:
        state[machine] += 1 << PHASE
    elif event >= _FAILURE:
        state[machine] += event - _FAILURE + 1
    else:
        if state[machine] & MODE_MASK:
            state[machine] &= ~MODE_MASK
        else:
            _finish_work(plant, state, station, machine)
        if state[machine] >> HOLDS == FINISHED:
            _unload(plant, state, station, machine)
        if state[machine] == EMPTY:
            _load(plant, state, station, machine)


@nested
def _rivals(plant: Plant, station: int) -> tuple[int, int]:
    """The range of machines among which the order of finishing matters."""
    if plant.shared_places:
        return plant.first[0], plant.first[-1]
    return plant.first[station], plant.first[station + 1]


@nested
def _finish_work(plant: Plant, state: States, station: int, machine: int) -> None:
    low, high = _rivals(plant, station)
    rank = 0
    for other in range(low, high):
        rank += state[other] >> HOLDS == FINISHED
    state[machine] = FINISHED << HOLDS | rank << RANK | _product(state[machine]) << PRODUCT


@nested
def _unload(plant: Plant, state: States, station: int, machine: int) -> None:
    """Hand a finished part to an idle machine, else to the buffer, else to the shared buffer. Else it stays."""
    stations, lengths = len(plant.places), plant.first[-1]
    following = (station + 1) % stations
    if following == 0 and not plant.loop:
        _take_part(plant, state, station, machine)
        return
    for taker in range(plant.first[following], plant.first[following + 1]):
        if state[taker] == EMPTY:
            _start_work(plant, state, following, taker, _take_part(plant, state, station, machine))
            return
    shared = 0
    for other in range(stations):
        shared += max(0, state[lengths + other] - plant.places[other])
    if state[lengths + station] < plant.places[station] or shared < plant.shared_places:
        _join_queue(plant, state, station, machine)


@nested
def _load(plant: Plant, state: States, station: int, machine: int) -> None:
    """Start an empty machine on the next part. That may free a blocked machine, which then loads in its turn."""
    stations, lengths = len(plant.places), plant.first[-1]
    while machine >= 0:
        if station == 0 and not plant.loop:
            _start_work(plant, state, station, machine, 0)
            return
        feeder = (station + stations - 1) % stations
        freed = _longest_blocked(state, plant.first[feeder], plant.first[feeder + 1])
        queued = state[lengths + feeder]
        if queued:
            _start_work(plant, state, station, machine, _leave_queue(plant, state, feeder))
            if freed < 0 and queued > plant.places[feeder]:
                # The feeding station has no use for the shared place that this frees, so any station may have it.
                freed, feeder = _longest_blocked(state, plant.first[0], plant.first[-1]), 0
                while plant.first[feeder + 1] <= freed:
                    feeder += 1
            if freed >= 0:
                _join_queue(plant, state, feeder, freed)
        elif freed >= 0:
            _start_work(plant, state, station, machine, _take_part(plant, state, feeder, freed))
        station, machine = feeder, freed


@nested
def _longest_blocked(state: States, low: int, high: int) -> int:
    """The running machine of the lowest rank in this range, or -1. Among finished machines the rank leads the code."""
    found = -1
    for machine in range(low, high):
        code = state[machine]
        if code >> HOLDS == FINISHED and not code & MODE_MASK and (found < 0 or code < state[found]):
            found = machine
    return found


@nested
def _take_part(plant: Plant, state: States, station: int, machine: int) -> int:
    """Empty a machine that has finished, move the later ones up a rank, and return its part's product."""
    code = state[machine]
    state[machine] = EMPTY
    low, high = _rivals(plant, station)
    for other in range(low, high):
        if state[other] >> RANK > code >> RANK:
            state[other] -= 1 << RANK
    return _product(code)


@nested
def _start_work(plant: Plant, state: States, station: int, machine: int, product: int) -> None:
    """The first station ignores `product`, and takes the next to be released."""
    if station == 0:
        cursor = plant.first[-1] + len(plant.places)
        product = UNDRAWN if len(plant.shares) else plant.sequence[state[cursor]]
        state[cursor] = (state[cursor] + 1) % len(plant.sequence)
    state[machine] = IN_WORK << HOLDS | product << PRODUCT


@nested
def _join_queue(plant: Plant, state: States, station: int, machine: int) -> None:
    product, length = _take_part(plant, state, station, machine), plant.first[-1] + station
    if plant.waiting[station] >= 0:
        state[plant.waiting[station] + state[length]] = product
    state[length] += 1


@nested
def _leave_queue(plant: Plant, state: States, station: int) -> int:
    """Remove the oldest part, and return its product."""
    length, head = plant.first[-1] + station, plant.waiting[station]
    state[length] -= 1
    if head < 0:
        return 0
    product: int = state[head]
    for slot in range(head, head + state[length]):
        state[slot] = state[slot + 1]
    state[head + state[length]] = 0
    return product


@nested
def _add_branches(plant: Plant, moves: Moves, source: int, state: States, branch: States, rate: float) -> None:
    """Record the move once for each way in which the parts just released can turn out."""
    products, ways = max(1, len(plant.shares)), 1
    for machine in range(plant.first[1]):
        if _product(state[machine]) == UNDRAWN:
            ways *= products
    for way in range(ways):
        _copy(state, branch)
        # The digits of `way`, to the base `products`, are the undrawn parts' products.
        chance, digits = 1.0, way
        for machine in range(plant.first[1]):
            if _product(state[machine]) == UNDRAWN:
                product, digits = digits % products, digits // products
                branch[machine] -= (UNDRAWN - product) << PRODUCT
                chance *= plant.shares[product]
        _sort_machines(plant.first, branch)
        add_move(moves, source, branch, rate * chance)


@nested
def _sort_machines(first: Ints, state: States) -> None:
    """Within each station, by insertion, since they are nearly in order."""
    for station in range(len(first) - 1):
        for machine in range(first[station] + 1, first[station + 1]):
            while machine > first[station] and state[machine - 1] > state[machine]:
                state[machine - 1], state[machine] = state[machine], state[machine - 1]
                machine -= 1
