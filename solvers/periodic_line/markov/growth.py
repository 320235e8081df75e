"""The Markov chain on the stocks, grown to where its probability lies.

A backlog has no end, and most combinations of stocks never occur. So the chain starts from the states that a short run
visited, and takes in another only when enough probability flows into it. What flows out of the chain is put back into
its likeliest state.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import lean
from solvers.core.markov.chains import StateIndex, States
from solvers.core.markov.stationary import Stationary, stationary
from solvers.core.watch import checkpoint
from solvers.periodic_line.markov.moves import count_moves, list_moves
from solvers.periodic_line.plant import Plant

Scalar = TypeVar("Scalar", bound=np.generic)

MOST_MOVES = 15_000_000
_MOST_STATES_SEEN = 2_000_000
_MOVES_AT_ONCE = 200_000
_MOST_SOLVES = 8
_MOST_WORK = 4e9
_SETTLED = 0.03
_IDLE_SWEEPS = 5


@dataclass(frozen=True)
class Grown:
    """`leak` is the probability a period of leaving `states`."""

    states: States
    law: Stationary
    leak: float


def grow(plant: Plant, visited: States, least_flow: float) -> Grown:
    """The chain outside which no state receives more than `least_flow` a period."""
    chain = _Chain(plant, visited)
    for attempt in range(_MOST_SOLVES):
        # The flows are only estimates until the chain is solved, so reach further than seems needed.
        chain.spread(least_flow / 4 / 10**attempt)
        law = chain.solve()
        if (outside := chain.flows_out()).max() <= least_flow:
            return Grown(chain.index.states[chain.inside], law, float(outside.sum()))
    raise _too_deep()


class _Chain:
    """Row `r` is state `inside[r]`, and its moves lie from `starts[r]`. `inflow` and `is_inside` are by state."""

    def __init__(self, plant: Plant, visited: States) -> None:
        self.plant, self.index, self.work = plant, StateIndex(visited.shape[1]), 0
        self.inside, self.starts, self.weights = np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0)
        self.targets, self.chances = np.zeros(0, np.int32), np.zeros(0)
        self.inflow, self.is_inside = np.zeros(0), np.zeros(0, bool)
        shares = np.bincount(self.index.number(visited)) / len(visited)
        self._take_in(np.argsort(-shares, kind="stable"))
        self._weigh(shares[self.inside])

    def flows_out(self) -> Floats:
        return np.where(self.is_inside, 0.0, self.inflow)[: self.index.size]

    def spread(self, least_flow: float) -> None:
        """Take in every state that receives more than `least_flow`, with rough sweeps between, until no more do."""
        idle = 0
        while idle < _IDLE_SWEEPS:
            checkpoint()
            wanted = np.flatnonzero(self.flows_out() > least_flow)
            self._take_in(wanted)
            idle = 0 if len(wanted) else idle + 1
            self.work += _sweep(self.inside, self.starts, self.targets, self.chances, self.weights, self.inflow)
            self.work += 10 * self.index.size + 20_000
            if self.work > _MOST_WORK:
                raise _too_deep()

    def solve(self) -> Stationary:
        size, count = len(self.inside), self.starts[-1]
        rows = np.zeros(self.index.size, np.int32)
        rows[self.inside] = np.arange(size)
        parts = self.chances[:count].copy(), rows[self.targets[:count]], self.starts.astype(np.int32)
        matrix = scipy.sparse.csr_array(parts, shape=(size, size))
        matrix.sum_duplicates()
        law = stationary(matrix, np.maximum(self.weights, 0))
        self._weigh(law.probabilities.copy())
        return law

    def _weigh(self, weights: Floats) -> None:
        count = self.starts[-1]
        flows = np.repeat(weights, np.diff(self.starts)) * self.chances[:count]
        self.weights, self.inflow = weights, np.bincount(self.targets[:count], flows, len(self.inflow)).astype(float)

    def _take_in(self, numbers: Ints) -> None:
        counts = count_moves(self.plant, self.index.states[numbers])
        if self.starts[-1] + counts.sum() > MOST_MOVES or counts.max(initial=0) > _MOST_STATES_SEEN:
            raise TooLargeError(f"The Markov chain has more than {MOST_MOVES:,} transitions.")
        batches = np.cumsum(counts) // _MOVES_AT_ONCE
        for batch in np.unique(batches):
            self._add_rows(numbers[batches == batch], int(counts[batches == batch].sum()))

    def _add_rows(self, numbers: Ints, count: int) -> None:
        checkpoint()
        moves, first = list_moves(self.plant, self.index.states[numbers], count), self.starts[-1]
        end = first + len(moves.rates)
        self.targets, self.chances = _widened(self.targets, end), _widened(self.chances, end)
        self.targets[first:end], self.chances[first:end] = self.index.number(moves.targets), moves.rates
        if self.index.size > _MOST_STATES_SEEN:
            raise TooLargeError(f"The Markov chain has more than {_MOST_STATES_SEEN:,} states.")
        ends = first + np.searchsorted(moves.sources, np.arange(len(numbers), dtype=np.int32), side="right")
        self.inside, self.starts = np.append(self.inside, numbers), np.append(self.starts, ends)
        self.weights = np.append(self.weights, np.zeros(len(numbers)))
        self.inflow, self.is_inside = _widened(self.inflow, self.index.size), _widened(self.is_inside, self.index.size)
        self.is_inside[numbers] = True


def _widened(array: NDArray[Scalar], size: int) -> NDArray[Scalar]:
    return array if len(array) >= size else np.append(array, np.zeros(size + size // 2 - len(array), array.dtype))


def _too_deep() -> TooLargeError:
    return TooLargeError("The plant runs so close to its limit that its backlog is too long for the Markov chain.")


@lean
def _sweep(inside: Ints, starts: Ints, targets: States, chances: Floats, weights: Floats, inflow: Floats) -> int:
    """A Gauss-Seidel pass that skips the states whose weight has settled. It returns the moves visited."""
    visited = 0
    for row in range(len(inside)):
        change = inflow[inside[row]] - weights[row]
        if abs(change) > _SETTLED * weights[row]:
            weights[row] += change
            for at in range(starts[row], starts[row + 1]):
                inflow[np.uint32(targets[at])] += change * chances[at]
            visited += starts[row + 1] - starts[row]
    return visited
