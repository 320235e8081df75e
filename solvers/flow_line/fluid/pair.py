"""Two stations and the buffer between them, solved exactly as a Markov-modulated fluid queue.

Let Q be the generator of the two stations' joint states, c each state's drift (the first's speed less the second's),
and f(x) the row of their densities at the level x. Inside the buffer the flux f × c obeys

    d/dx (f(x) × c) = f(x) Q,

and adds up to 0 over the states. Its modes that decay are anchored at the empty end and those that grow at the full
end, so no size of buffer overflows. States whose drift points at an end also have a probability there, where the faster
station is slowed and wears less. Those probabilities balance the flux, which fixes the weights of the modes.

Every analytic method for fluid is built on this.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.core.arrays import Floats
from solvers.core.errors import TooLargeError

_SAME_SPEED = 1e-7
_CUTS = (0.5, 1.0, 2.0, 4.0)
_TAYLOR_NORM, _TAYLOR_TERMS = 0.125, 8


class Side(NamedTuple):
    """A station's states: the generators of its changes on operation and on time clocks, and its top speed in each."""

    operation: Floats
    time: Floats
    speeds: Floats


@dataclass(frozen=True)
class Pair:
    """Each array has a row for a state of the first station and a column for one of the second.

    `empty` and `full` are the parts of `chances` at the two ends. `levels` is the mean level times the chance, and is
    infinite where the buffer grows without end. `first` and `second` are the chances times that station's load.
    """

    chances: Floats
    empty: Floats
    full: Floats
    levels: Floats
    first: Floats
    second: Floats
    throughput: float

    @property
    def level(self) -> float:
        return float(self.levels.sum())


def solve_pair(first: Side, second: Side, room: float) -> Pair:
    """An infinite `room` must be emptied faster than it is fed; otherwise take `overflowing_pair`."""
    shape = len(first.speeds), len(second.speeds)
    feeding, emptying = first.speeds.repeat(shape[1]), np.concatenate([second.speeds] * shape[0])
    drift = feeding - emptying
    drift[np.abs(drift) <= _SAME_SPEED * feeding] = 0.0
    # The share of its speed that a station loses at the end where the other holds it back.
    held, starved = np.maximum(drift, 0) / (feeding + 1e-300), np.maximum(-drift, 0) / (emptying + 1e-300)
    wear_first, wear_second = _of_first(first.operation, shape[1]), _of_second(second.operation, shape[0])
    inside = wear_first + wear_second + _of_first(first.time, shape[1]) + _of_second(second.time, shape[0])
    at_empty, at_full = inside - starved[:, None] * wear_second, inside - held[:, None] * wear_first
    rises, falls = drift.max() > 0, drift.min() < 0
    if room and rises and falls:
        chances, empty, full, levels = _spread(inside, at_empty, at_full, drift, room)
    else:
        chances = balance(at_empty + at_full - inside)
        empty, full = chances * (falls or not room), chances * (rises or not room)
        # A level that never moves stays where a simulation starts it.
        levels = chances * (room if rises else 0.0 if falls else room / 2)
    loads = chances - held * full, chances - starved * empty
    arrays = np.array([chances, empty, full, levels, *loads]).reshape(6, *shape)
    return Pair(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5], float(loads[1] @ emptying))


def overflowing_pair(first: Side, second: Side) -> Pair:
    """With a buffer that grows without end, neither station ever holds the other up."""
    chances = np.outer(balance(first.operation + first.time), balance(second.operation + second.time))
    none, endless = np.zeros(chances.shape), np.full(chances.shape, math.inf)
    return Pair(chances, none, none, endless, chances, chances, float(chances.sum(axis=0) @ second.speeds))


def balance(generator: Floats) -> Floats:
    """The long-run chances of a small chain."""
    equations = generator.T.copy()
    equations[0] = 1.0
    return _solved(equations, np.eye(len(equations), 1))[:, 0]


def _of_first(rates: Floats, others: int) -> Floats:
    """`np.kron` with the identity, which takes several times as long on the small chains of a decomposition."""
    return (rates[:, None, :, None] * np.eye(others)[:, None]).reshape(len(rates) * others, -1)


def _of_second(rates: Floats, others: int) -> Floats:
    return (np.eye(others)[:, None, :, None] * rates[:, None]).reshape(len(rates) * others, -1)


def _spread(
    inside: Floats, at_empty: Floats, at_full: Floats, drift: Floats, room: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The chances in all, at the empty end and at the full end, and the level's moment, of each joint state."""
    count = len(drift)
    slope, flux, density = _interior(inside, drift)
    low, high = np.nonzero(drift <= 0)[0], np.nonzero(drift >= 0)[0]
    if math.isinf(room):
        modes, decay = _lasting_modes(slope, count - len(low))
        spread = _solved(-decay, np.eye(len(decay)))
        starts, ends, totals, moments = modes, 0 * modes, modes @ spread, modes @ spread @ spread
        high = high[:0]
    else:
        starts, ends, totals, moments = _modes(slope * room)
        totals, moments = totals * room, moments * room**2

    # The unknowns are the modes' weights and then the chances at each end. An end's equations add up to 0, so the
    # first gives way: the empty end's to a provisional scale, and the full end's altogether.
    weighted, emptied = starts.shape[1], starts.shape[1] + len(low)
    equations = np.zeros((2 * count, emptied + len(high)))
    equations[:count, :weighted], equations[:count, weighted:emptied] = -flux @ starts, at_empty[low].T
    equations[count:, :weighted], equations[count:, emptied:] = flux @ ends, at_full[high].T
    equations[0, :weighted], equations[0, weighted:], equations[count] = 0.0, 1.0, equations[-1]
    size = equations.shape[1]
    found = _solved(equations[:size], np.eye(size, 1))[:, 0]

    empty, full = np.zeros(count), np.zeros(count)
    empty[low], full[high] = found[weighted:emptied], found[emptied:]
    chances = density @ (totals @ found[:weighted]) + empty + full
    levels = density @ (moments @ found[:weighted]) + (room if len(high) else 0.0) * full
    total = chances.sum()
    return chances / total, empty / total, full / total, levels / total


def _interior(inside: Floats, drift: Floats) -> tuple[Floats, Floats, Floats]:
    """`slope` in dx/dlevel = slope·x, and the matrices that turn x into each state's flux and density.

    States without drift follow from the others. The fluxes add up to 0, so x omits that of the fastest state; this
    removes a zero eigenvalue that would form a Jordan block on a balanced line.
    """
    order = np.abs(drift).argsort()
    resting = len(drift) - np.count_nonzero(drift)
    still, moving = order[:resting], order[resting:]
    flux = np.zeros((len(drift), len(moving) - 1))
    flux[moving[:-1], np.arange(len(moving) - 1)], flux[moving[-1]] = 1.0, -1.0
    density = flux / np.where(drift, drift, 1.0)[:, None]
    if resting:
        into = inside.T[still]
        density[still] = -_solved(into[:, still], into @ density)
    return inside.T[moving[:-1]] @ density, flux, density


def _modes(slope: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Independent solutions on a buffer of size 1, a column each: at 0, at 1, their integral and their moment."""
    form, vectors, growth = _schur(slope)
    # Rates that lie close together must stay on the same side, so the cut goes where they are sparse.
    cut = _CUTS[int(np.abs(np.subtract.outer(_CUTS, growth)).min(axis=1).argmax())]
    decaying, decay = _subspace(form, vectors, growth < cut)
    growing, rise = _subspace(form, vectors, growth >= cut)
    split, size = len(decay), len(slope)
    inward = np.zeros((size, size))
    inward[:split, :split], inward[split:, split:] = decay, -rise
    near = np.concatenate([decaying, growing], axis=1)
    change, totals, weighted = (near @ _exponentials(inward)).reshape(size, 3, size).swapaxes(0, 1)
    from_empty = np.arange(size) < split
    return (
        near + change * ~from_empty,
        near + change * from_empty,
        totals,
        np.where(from_empty, totals - weighted, weighted),
    )


def _lasting_modes(slope: Floats, count: int) -> tuple[Floats, Floats]:
    """With no full end only the decaying modes remain, one for each state in which the level rises."""
    form, vectors, growth = _schur(slope)
    return _subspace(form, vectors, growth <= np.sort(growth)[count - 1])


def _schur(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """The real Schur form, its vectors, and the eigenvalues' real parts."""
    form, _, growth, _, vectors, _, failed = scipy.linalg.lapack.dgees(lambda real, imaginary: False, matrix)
    _require_success(failed)
    return form, vectors, growth


def _subspace(form: Floats, vectors: Floats, chosen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """A basis of the chosen eigenvalues' invariant subspace, and what the matrix does within it."""
    form, vectors, _, _, count, _, _, failed = scipy.linalg.lapack.dtrsen(chosen, form, vectors, job="N")
    _require_success(failed)
    return vectors[:, :count], form[:count, :count]


def _exponentials(matrix: Floats) -> Floats:
    """Side by side, for y from 0 to 1: exp(M) − I, the integral of exp(My), and that of (1 − y)·exp(My).

    Squaring exp − I keeps the slow modes accurate beside ones that are 10¹² times as fast, which `expm` does not.
    """
    size, identity = len(matrix), np.eye(len(matrix))
    doublings = max(0, math.frexp(np.abs(matrix).sum(axis=0).max() / _TAYLOR_NORM)[1])
    step = 2.0**-doublings
    small, series = matrix * step, identity
    for order in range(_TAYLOR_TERMS + 1, 2, -1):
        series = identity + small.dot(series) / order
    mean = identity + small.dot(series) / 2
    blocks: Floats = np.concatenate([small.dot(mean), step * mean, step**2 / 2 * series], axis=1)
    for _ in range(doublings):
        doubled = blocks[:, :size].dot(blocks) + blocks + blocks
        doubled[:, 2 * size :] += step * blocks[:, size : 2 * size]
        blocks, step = doubled, 2 * step
    return blocks


def _solved(matrix: Floats, right: Floats) -> Floats:
    _, _, solution, failed = scipy.linalg.lapack.dgesv(matrix, right)
    _require_success(failed)
    return np.asarray(solution)


def _require_success(failed: int) -> None:
    if failed:
        raise TooLargeError("The times of two neighbouring stations lie too far apart to solve their equations.")
