"""Quasi birth-death chains: states come in levels, and a move changes the level by at most one.

Watched only while it is at or below some level, such a chain is again one, whose top level has gained the moves that
go up and come back. So the levels can be folded into one another from the top, and each level's probabilities are
those of the level below times a matrix. Where endless levels are all alike, so is that matrix, and the tail is
geometric (Neuts 1981).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.core.errors import RefusalError
from solvers.core.watch import checkpoint

_MOST_DOUBLINGS = 60


@dataclass(frozen=True)
class Blocks:
    """The rates from one level's phases to those of the level below, its own, and the level above.

    The diagonal of `within` is ignored. A first level's `down` and a last level's `up` have no columns.
    """

    down: Floats
    within: Floats
    up: Floats


@dataclass(frozen=True)
class GeometricTail:
    """An endless chain's law: the `levels` given, and each further one is the one before it times `ratio`."""

    levels: list[Floats]
    ratio: Floats

    def tail_sum(self, weights: Floats | None = None) -> Floats:
        """For each phase, the sum over the last given level and all above it; `weights` replaces that level."""
        start = self.levels[-1] if weights is None else weights
        return np.asarray(np.linalg.solve((np.eye(len(self.ratio)) - self.ratio).T, start), float)

    def tail_excess(self) -> Floats:
        """For each phase, the sum of probability times the number of levels above the last given one."""
        return self.tail_sum(self.tail_sum() @ self.ratio)


def solve_finite(levels: Sequence[Blocks]) -> list[Floats]:
    """Each level's probabilities, by folding the levels into one another from the top (Gaver et al. 1984)."""
    return _normalised(*_unfolded(levels, levels[-1].within))


def drift(level: Blocks) -> float:
    """The mean rate upward less the mean rate downward, far from the boundary. Below 0 the chain is stable."""
    phases = _balance(level.down + level.within + level.up)
    return float(phases @ (level.up.sum(axis=1) - level.down.sum(axis=1)))


def solve_endless(boundary: Sequence[Blocks], repeating: Blocks) -> GeometricTail:
    """A stable chain whose levels above `boundary` are all `repeating`. The last boundary level has its phases."""
    descent = _first_descent(repeating)
    settled = _closed(repeating.within + repeating.up @ descent, repeating.down.sum(axis=1))
    ratio, entry = (np.linalg.solve(-settled.T, up.T).T.astype(np.float64) for up in (repeating.up, boundary[-1].up))
    levels = _normalised(*_unfolded(boundary, boundary[-1].within + boundary[-1].up @ descent))
    levels.append(levels[-1] @ entry)
    total = 1 + GeometricTail(levels, ratio).tail_sum().sum()
    return GeometricTail([level / total for level in levels], ratio)


def _closed(within: Floats, leaving: Floats) -> Floats:
    """`within` with the diagonal that balances each row, found without subtraction."""
    closed = within.copy()
    np.fill_diagonal(closed, 0)
    np.fill_diagonal(closed, -closed.sum(axis=1) - leaving)
    return closed


def _balance(rates: Floats) -> Floats:
    equations = _closed(rates, np.zeros(len(rates))).T
    equations[-1] = 1
    return np.asarray(np.linalg.solve(equations, np.eye(len(rates))[-1]), float)


def _unfolded(levels: Sequence[Blocks], top: Floats) -> tuple[list[Floats], list[float]]:
    """Each level's shares, and the logarithm of its weight, since weights can span more than a float does."""
    ratios, folded = [], top
    for upper in range(len(levels) - 1, 0, -1):
        checkpoint()
        below, down = levels[upper - 1], levels[upper].down
        ratios.append(np.linalg.solve(-_closed(folded, down.sum(axis=1)).T, below.up.T).T)
        folded = below.within + ratios[-1] @ down
    shares, weights = [_balance(folded)], [0.0]
    for ratio in reversed(ratios):
        level = shares[-1] @ ratio
        total = max(float(level.sum()), 1e-300)
        shares.append(level / total)
        weights.append(weights[-1] + float(np.log(total)))
    return shares, weights


def _normalised(shares: list[Floats], weights: list[float]) -> list[Floats]:
    scaled = np.exp(np.array(weights) - max(weights))
    return [level * weight for level, weight in zip(shares, scaled / scaled.sum(), strict=True)]


def _first_descent(level: Blocks) -> Floats:
    """The phase in which the level below is first reached, by logarithmic reduction (Latouche and Ramaswami 1993)."""
    staying = scipy.linalg.lu_factor(-_closed(level.within, level.down.sum(axis=1) + level.up.sum(axis=1)))
    down, up = scipy.linalg.lu_solve(staying, level.down), scipy.linalg.lu_solve(staying, level.up)
    descent, climbed = down, up
    for _ in range(_MOST_DOUBLINGS):
        checkpoint()
        if climbed.sum(axis=1).max() < 1e-14:
            return np.asarray(descent, float)
        returning = scipy.linalg.lu_factor(np.eye(len(up)) - up @ down - down @ up)
        down, up = scipy.linalg.lu_solve(returning, down @ down), scipy.linalg.lu_solve(returning, up @ up)
        descent, climbed = descent + climbed @ down, climbed @ up
    raise RefusalError("The queue is so close to growing without end that its long run cannot be computed.")
