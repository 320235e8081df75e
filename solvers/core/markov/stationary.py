"""The long-run probabilities of a Markov chain, with a check of how well they balance.

With q(i, j) the rate from state i to state j, they are the p that adds up to 1 and has, for every state j,

    sum over i of p(i) q(i, j) = p(j) × sum over k of q(j, k).

The solution is unique if the chain has one closed class of states, and any other chain is refused. A chain whose moves
stay near the diagonal is eliminated directly, without subtraction (Grassmann, Taksar and Heyman 1985). Any other is
solved by BiCGSTAB, preconditioned by a symmetric Gauss-Seidel sweep. Either way the imbalance that remains is measured.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.core.answers.caution import Caution
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import RefusalError
from solvers.core.kernels.compiled import kernel, lean
from solvers.core.watch import checkpoint

if TYPE_CHECKING:
    from solvers.core.markov.chains import Rates

TOLERANCE = 1e-12
TRUSTED_RESIDUAL = 1e-9
_QUICK_ELIMINATION, _LONGEST_ELIMINATION, _LARGEST_BAND = 4e7, 6e10, 1.2e8
_ROUNDS, _STEPS = 12, 400


@dataclass(frozen=True)
class Stationary:
    """`residual` is the imbalance of flow, summed over the states, as a share of all flow."""

    probabilities: Floats
    residual: float

    @property
    def accuracy(self) -> str:
        return f"Exact: a Markov chain of {len(self.probabilities):,} states, balanced to {self.residual:.0e}."

    @property
    def diagnostics(self) -> dict[str, float]:
        return {"states": len(self.probabilities), "residual": self.residual}

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.residual <= TRUSTED_RESIDUAL:
            return ()
        return (
            Caution(
                "not_converged",
                f"The Markov chain did not converge (residual {self.residual:.1e}). Check the figures by simulation.",
            ),
        )


def stationary(rates: Any, guess: Floats | None = None) -> Stationary:
    """Solve a sparse or dense matrix of rates, or of one period's probabilities; its diagonal is ignored.

    States that the chain leaves for good get probability 0. A `guess` from a similar chain saves iterations.
    """
    moves: Rates = scipy.sparse.csr_array(rates, dtype=np.float64)
    moves = (moves - scipy.sparse.diags_array(moves.diagonal())).tocsr()
    moves.eliminate_zeros()
    lasting = _lasting_states(moves)
    probabilities = np.zeros(moves.shape[0])
    if len(lasting) == 1:
        probabilities[lasting] = 1
        return Stationary(probabilities, 0.0)
    if len(lasting) < len(probabilities):
        moves = moves[lasting][:, lasting]
    probabilities[lasting] = found = _solve(moves, None if guess is None else guess[lasting])
    return Stationary(probabilities, _residual(moves, found))


def _lasting_states(moves: Rates) -> Ints:
    count, classes = scipy.sparse.csgraph.connected_components(moves, connection="strong")
    if count == 1:
        return np.arange(len(classes))
    sources, targets = moves.nonzero()
    closed = np.setdiff1d(np.arange(count), classes[sources[classes[sources] != classes[targets]]])
    if len(closed) > 1:
        raise RefusalError("The long run depends on how the plant happens to start, so it has no single answer.")
    return np.flatnonzero(classes == closed[0])


def _residual(moves: Rates, probabilities: Floats) -> float:
    outflow = probabilities * moves.sum(axis=1)
    residual = float(np.abs(moves.T @ probabilities - outflow).sum() / outflow.sum())
    return residual if np.isfinite(residual) else np.inf


def _solve(moves: Rates, guess: Floats | None) -> Floats:
    size = moves.shape[0]
    rows = np.repeat(np.arange(size), np.diff(moves.indptr))
    below, above = int((rows - moves.indices).max()), int((moves.indices - rows).max())
    work, room = float(size) * below * above, float(size) * (below + above + 1)
    can_eliminate = work <= _LONGEST_ELIMINATION and room <= _LARGEST_BAND
    # Iterating takes about as many steps as the chain is deep, and each visits every move a few times.
    if not can_eliminate or work > max(_QUICK_ELIMINATION, 40.0 * moves.nnz * size / max(below, above)):
        found = _iterate(moves, guess)
        if not can_eliminate or _residual(moves, found) <= TRUSTED_RESIDUAL:
            return found
    band = np.zeros((size, below + above + 1))
    band[rows, moves.indices - rows + below] = moves.data
    return eliminate_band(band, below, above)


@kernel
def eliminate_band(band: Floats, below: int, above: int) -> Floats:
    """The probabilities of an irreducible chain in which `band[i, j - i + below]` is the rate from i to j.

    The last state is removed, and each rate into it is shared among the states that it leads to. What remains is again
    a chain with the same band, and so on down to one state. Each state's weight then follows from those before it.
    Only positive numbers are added, so even the smallest probability keeps its precision. `band` is overwritten.
    """
    leaving, weights = np.empty(len(band)), np.empty(len(band))
    _remove_states(band, below, above, leaving)
    _restore_states(band, below, above, leaving, weights)
    return weights


@lean
def _remove_states(band: Floats, below: int, above: int, leaving: Floats) -> None:
    """Fill `leaving` with each state's rate to the states before it, once those after it are gone."""
    for last in range(len(band) - 1, 0, -1):
        reach = min(below, last)
        down, total = band[last, below - reach : below], 0.0
        for column in range(reach):
            total += down[column]
        leaving[last] = max(total, 1e-300)
        for row in range(max(0, last - above), last):
            at = last - row + below
            share = band[row, at] / leaving[last]
            if share > 0:
                folded = band[row, at - reach : at]
                for column in range(reach):
                    folded[column] += share * down[column]


@lean
def _restore_states(band: Floats, below: int, above: int, leaving: Floats, weights: Floats) -> None:
    """Fill `weights` with the probabilities. They can span more than a float does, and are scaled down on the way."""
    weights[0] = 1.0
    for state in range(1, len(band)):
        inflow = 0.0
        for row in range(max(0, state - above), state):
            inflow += weights[row] * band[row, state - row + below]
        weights[state] = min(inflow / leaving[state], 1e300)
        if weights[state] > 1e100:
            scale = weights[state]
            for row in range(state + 1):
                weights[row] /= scale
    total = 0.0
    for state in range(len(band)):
        total += weights[state]
    for state in range(len(band)):
        weights[state] /= total


def _iterate(moves: Rates, guess: Floats | None) -> Floats:
    """Solve for the flow through each state, so that fast and slow states weigh alike."""
    size, outflow = moves.shape[0], np.asarray(moves.sum(axis=1), np.float64)
    into = (scipy.sparse.diags_array(1 / outflow) @ moves).T.tocsr()
    into.sort_indices()
    parts = into.indptr.astype(np.int64), into.indices.astype(np.int32), into.data

    def precondition(vector: Floats) -> Floats:
        checkpoint()
        swept = np.zeros(size)
        _sweep(*parts, np.ascontiguousarray(vector), swept)
        return swept

    linalg: Any = scipy.sparse.linalg
    balance = linalg.LinearOperator((size, size), lambda flow: flow - into @ flow, dtype=float)
    sweep = linalg.LinearOperator((size, size), precondition, dtype=float)
    flow = np.ones(size) if guess is None else guess * outflow + 1e-12 / size
    best, least = flow, np.inf
    for attempt in range(_ROUNDS):
        for _ in range(5):
            _sweep(*parts, np.zeros(size), flow)
            flow /= flow.sum()
        gap = into @ flow - flow
        if (residual := np.abs(gap).sum()) < least:
            best, least = flow.copy(), residual
        if least <= TOLERANCE:
            break
        # BiCGSTAB can break down; every third attempt takes the slower, steadier LGMRES.
        solver, steps = (linalg.lgmres, _STEPS // 20) if attempt % 3 == 2 else (linalg.bicgstab, _STEPS)
        with np.errstate(all="ignore"):
            step, _ = solver(
                balance, gap / residual, M=sweep, rtol=max(0.1 * TOLERANCE / residual, 1e-11), maxiter=steps
            )
            moved = flow + residual * step
            moved = np.maximum(moved / moved.sum(), 0)
        flow = moved if np.isfinite(moved).all() else best.copy()
    probabilities: Floats = best / outflow
    return probabilities / float(probabilities.sum())


@lean
def _sweep(starts: Ints, sources: NDArray[np.int32], shares: Floats, right: Floats, flow: Floats) -> None:
    """One Gauss-Seidel pass forward and one back over flow = right + shares @ flow."""
    size = len(flow)
    for step in range(2 * size):
        state = step if step < size else 2 * size - 1 - step
        total = right[state]
        for at in range(starts[state], starts[state + 1]):
            total += shares[at] * flow[np.uint32(sources[at])]
        flow[state] = total
