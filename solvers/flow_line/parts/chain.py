"""The moves of a line's Markov chain.

A state lists every machine as one packed number, then each buffer's length, then the position in the release sequence,
then with a product mix the product of every waiting part. A station's machines are interchangeable, so they are kept
sorted. Parts in the shared buffer queue on behind those in the dedicated one.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import kernel, nested
from solvers.core.markov.chains import Moves, States, add_move

# A machine's bits, from the lowest: failure mode (0 while up), phase, product, order of finishing, what it holds.
PHASE, PRODUCT, RANK, HOLDS = 7, 16, 22, 29
MODE_MASK, PHASE_MASK, PRODUCT_MASK, RANK_MASK = 127, 511, 63, 127
EMPTY, IN_WORK, FINISHED = range(3)
# The product of a part that has just been released in random order, until the move branches on it.
UNDRAWN = PRODUCT_MASK


class Plant(NamedTuple):
    """By station: `first` machine (with one entry past the end), `places`, and where its `waiting` products are, or -1.

    `onward` and `exits` are rates by station, product and phase; the failure arrays go by station and mode.
    `shares` is empty unless the order is random.
    """

    first: Ints
    places: Ints
    waiting: Ints
    onward: Floats
    exits: Floats
    failing: Floats
    repairing: Floats
    on_time_clock: Ints
    sequence: Ints
    shares: Floats
    shared_places: int
    loop: bool


@kernel
def expand(states: States, moves: Moves, plant: Plant) -> None:
    state, branch = np.empty(states.shape[1], np.int32), np.empty(states.shape[1], np.int32)
    for source in range(len(states)):
        for station in range(len(plant.places)):
            for machine in range(plant.first[station], plant.first[station + 1]):
                for event in range(2 + plant.failing.shape[1]):
                    rate = _rate(plant, station, states[source, machine], event)
                    if rate > 0:
                        for column in range(len(state)):
                            state[column] = states[source, column]
                        _happen(plant, state, station, machine, event)
                        _add_branches(plant, moves, source, state, branch, rate)


@nested
def _rate(plant: Plant, station: int, code: int, event: int) -> float:
    """Event 0 ends a repair or else the operation, event 1 starts the next phase, and the others are failures."""
    mode, phase, product = code & MODE_MASK, (code >> PHASE) & PHASE_MASK, (code >> PRODUCT) & PRODUCT_MASK
    working, rate = code >> HOLDS == IN_WORK, 0.0
    if mode:
        rate = plant.repairing[station, mode - 1] if event == 0 else 0.0
    elif event >= 2:
        rate = plant.failing[station, event - 2] if working or plant.on_time_clock[station, event - 2] else 0.0
    elif working:
        rate = plant.onward[station, product, phase] if event else plant.exits[station, product, phase]
    return rate


@nested
def _happen(plant: Plant, state: States, station: int, machine: int, event: int) -> None:
    code = state[machine]
    if event:
        state[machine] += 1 << PHASE if event == 1 else event - 1
        return
    if code & MODE_MASK:
        state[machine] = code & ~MODE_MASK
    else:
        low, high = _rivals(plant, station)
        rank = 0
        for other in range(low, high):
            rank += state[other] >> HOLDS == FINISHED
        state[machine] = FINISHED << HOLDS | rank << RANK | code & (PRODUCT_MASK << PRODUCT)
    if state[machine] >> HOLDS == FINISHED:
        _unload(plant, state, station, machine)
    if state[machine] == EMPTY:
        _load(plant, state, station, machine)


@nested
def _rivals(plant: Plant, station: int) -> tuple[int, int]:
    """The machines among which the order of finishing matters."""
    if plant.shared_places:
        return plant.first[0], plant.first[-1]
    return plant.first[station], plant.first[station + 1]


@nested
def _unload(plant: Plant, state: States, station: int, machine: int) -> None:
    count, queues = len(plant.places), plant.first[-1]
    following = (station + 1) % count
    if following == 0 and not plant.loop:
        _take_part(plant, state, station, machine)
        return
    for taker in range(plant.first[following], plant.first[following + 1]):
        if state[taker] == EMPTY:
            _start(plant, state, following, taker, _take_part(plant, state, station, machine))
            return
    shared = 0
    for other in range(count):
        shared += max(0, state[queues + other] - plant.places[other])
    if state[queues + station] < plant.places[station] or shared < plant.shared_places:
        _enqueue(plant, state, station, machine)


@nested
def _load(plant: Plant, state: States, station: int, machine: int) -> None:
    count, queues = len(plant.places), plant.first[-1]
    while machine >= 0:
        if station == 0 and not plant.loop:
            _start(plant, state, station, machine, 0)
            return
        feeder = (station + count - 1) % count
        freed = _longest_blocked(state, plant.first[feeder], plant.first[feeder + 1])
        queued = state[queues + feeder]
        if queued:
            _start(plant, state, station, machine, _dequeue(plant, state, feeder))
            if freed < 0 and queued > plant.places[feeder]:
                freed, feeder = _longest_blocked(state, plant.first[0], queues), 0
                while plant.first[feeder + 1] <= freed:
                    feeder += 1
            if freed >= 0:
                _enqueue(plant, state, feeder, freed)
        elif freed >= 0:
            _start(plant, state, station, machine, _take_part(plant, state, feeder, freed))
        station, machine = feeder, freed


@nested
def _longest_blocked(state: States, low: int, high: int) -> int:
    found = -1
    for machine in range(low, high):
        code = state[machine]
        if code >> HOLDS == FINISHED and not code & MODE_MASK and (found < 0 or code < state[found]):
            found = machine
    return found


@nested
def _take_part(plant: Plant, state: States, station: int, machine: int) -> int:
    """Empty a machine that has finished, and return its part's product."""
    code: int = state[machine]
    state[machine] = EMPTY
    low, high = _rivals(plant, station)
    for other in range(low, high):
        if state[other] >> RANK > code >> RANK:
            state[other] -= 1 << RANK
    return (code >> PRODUCT) & PRODUCT_MASK


@nested
def _start(plant: Plant, state: States, station: int, machine: int, product: int) -> None:
    if station == 0:
        cursor = plant.first[-1] + len(plant.places)
        product = UNDRAWN if len(plant.shares) else plant.sequence[state[cursor]]
        state[cursor] = (state[cursor] + 1) % len(plant.sequence)
    state[machine] = IN_WORK << HOLDS | product << PRODUCT


@nested
def _enqueue(plant: Plant, state: States, station: int, machine: int) -> None:
    product, length = _take_part(plant, state, station, machine), plant.first[-1] + station
    if plant.waiting[station] >= 0:
        state[plant.waiting[station] + state[length]] = product
    state[length] += 1


@nested
def _dequeue(plant: Plant, state: States, station: int) -> int:
    length, at = plant.first[-1] + station, plant.waiting[station]
    state[length] -= 1
    if at < 0:
        return 0
    product: int = state[at]
    for slot in range(at, at + state[length]):
        state[slot] = state[slot + 1]
    state[at + state[length]] = 0
    return product


@nested
def _add_branches(plant: Plant, moves: Moves, source: int, state: States, branch: States, rate: float) -> None:
    """Record the move once for each way in which the parts just released can turn out."""
    products, ways = max(1, len(plant.shares)), 1
    for machine in range(plant.first[1]):
        ways *= products if (state[machine] >> PRODUCT) & PRODUCT_MASK == UNDRAWN else 1
    for way in range(ways):
        for column in range(len(state)):
            branch[column] = state[column]
        chance, rest = 1.0, way
        for machine in range(plant.first[1]):
            if (state[machine] >> PRODUCT) & PRODUCT_MASK == UNDRAWN:
                branch[machine] -= (UNDRAWN - rest % products) << PRODUCT
                chance, rest = chance * plant.shares[rest % products], rest // products
        for station in range(len(plant.places)):
            for machine in range(plant.first[station] + 1, plant.first[station + 1]):
                while machine > plant.first[station] and branch[machine - 1] > branch[machine]:
                    branch[machine - 1], branch[machine] = branch[machine], branch[machine - 1]
                    machine -= 1
        add_move(moves, source, branch, rate * chance)
