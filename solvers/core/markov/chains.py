"""Build a Markov chain by exploring the states that can be reached from a start.

A state is a row of integers. The model supplies a kernel that lists the moves out of a batch of states:

    @kernel
    def expand(states, moves, plant):
        for source in range(len(states)):
            ...
            add_move(moves, source, next_state, rate)

    chain = explore(start, lambda states, moves: expand(states, moves, plant), limit)

In a chain that moves in periods, give probabilities as the rates; the stationary law is the same.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.watch import checkpoint

States = NDArray[np.int32]
if TYPE_CHECKING:
    # SciPy's sparse matrices are loaded only when a chain is built.
    Rates = scipy.sparse.csr_array[np.float64]

MOST_MOVES = 60_000_000
_BATCH = 4096


class Moves(NamedTuple):
    """Room for the moves out of one batch. `used[0]` may run past the end; the batch is then repeated."""

    sources: NDArray[np.int32]
    targets: States
    rates: Floats
    used: Ints


@dataclass(frozen=True)
class Chain:
    """`rates[i, j]` leads from `states[i]` to `states[j]`. Moves from a state to itself are kept."""

    states: States
    rates: Rates


@inlined
def add_move(moves: Moves, source: int, target: States, rate: float) -> None:
    """Record a move from row `source` of the batch to a copy of `target`. A rate of 0 is no move."""
    if rate > 0:
        at = moves.used[0]
        moves.used[0] += 1
        if at < len(moves.rates):
            moves.sources[at], moves.rates[at] = source, rate
            for column in range(len(target)):
                moves.targets[at, column] = target[column]


def explore(start: ArrayLike, expand: Callable[[States, Moves], None], limit: int) -> Chain:
    """The chain reached from `start`, which is one state or several. More than `limit` states are refused."""
    first = np.atleast_2d(np.array(start, np.int32))
    index = StateIndex(first.shape[1])
    index.number(first)
    moves = _room(8 * _BATCH, first.shape[1])
    parts: list[tuple[States, States, Floats]] = []
    done = total = 0
    while done < index.size:
        checkpoint()
        batch = index.states[done : done + _BATCH]
        moves.used[0] = 0
        expand(batch, moves)
        count = int(moves.used[0])
        if total + count > MOST_MOVES:
            raise TooLargeError(f"The Markov chain has more than {MOST_MOVES:,} transitions.")
        if count > len(moves.rates):
            moves = _room(count + count // 2, first.shape[1])
            continue
        parts.append((moves.sources[:count] + done, index.number(moves.targets[:count]), moves.rates[:count].copy()))
        done, total = done + len(batch), total + count
        if index.size > limit:
            raise TooLargeError(f"The Markov chain has more than {limit:,} states.")
    sources, targets, rates = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Chain(index.states.copy(), scipy.sparse.csr_array((rates, (sources, targets)), shape=(done, done)))


class StateIndex:
    """Numbers states in the order in which they are first seen."""

    def __init__(self, width: int) -> None:
        self.size = 0
        self._states = np.empty((1024, width), np.int32)
        self._slots = np.full(2048, -1, np.int32)

    @property
    def states(self) -> States:
        return self._states[: self.size]

    def number(self, states: States) -> States:
        """The number of each state; one not seen before gets the next."""
        numbers = np.empty(len(states), np.int32)
        done = 0
        while True:
            done, self.size = _look_up(states, done, numbers, self._states, self.size, self._slots)
            if done == len(states):
                return numbers
            self._grow()

    def _grow(self) -> None:
        seen = self.states
        self._states = np.empty((2 * len(seen), seen.shape[1]), np.int32)
        self._slots = np.full(4 * len(seen), -1, np.int32)
        _look_up(seen, 0, np.empty(len(seen), np.int32), self._states, 0, self._slots)


def _room(size: int, width: int) -> Moves:
    return Moves(np.empty(size, np.int32), np.empty((size, width), np.int32), np.empty(size), np.zeros(1, np.int64))


@lean
def _look_up(wanted: States, first: int, numbers: States, seen: States, size: int, slots: States) -> tuple[int, int]:
    """An open-addressed hash table over rows. It stops early when `seen` is full, and says how far it got."""
    width = wanted.shape[1]
    for row in range(first, len(wanted)):
        code = np.uint64(0)
        for column in range(width):
            code = (code + np.uint64(wanted[row, column] + 1)) * np.uint64(0x9E3779B97F4A7C15)
            code ^= code >> np.uint64(29)
        slot = np.int64(code >> np.uint64(8)) & (len(slots) - 1)
        while slots[slot] >= 0:
            column = 0
            while column < width and seen[slots[slot], column] == wanted[row, column]:
                column += 1
            if column == width:
                break
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            if size == len(seen):
                return row, size
            for column in range(width):
                seen[size, column] = wanted[row, column]
            slots[slot] = size
            size += 1
        numbers[row] = slots[slot]
    return len(wanted), size
