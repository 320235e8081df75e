"""Anderson's (1965) acceleration of a fixed-point iteration, x ← g(x).

Of the last few rounds it keeps each result g(x) and its change g(x) − x. It finds the weights, adding up to 1, under
which the changes most nearly cancel, and proposes the same blend of the results as the next x. For a linear g that is
the best point in the span of those rounds, so the slowest modes go in a few steps.

The blend may leave the region where g makes sense, and need not be an improvement. The caller repairs it, and judges
convergence by a plain round.
"""

import numpy as np

from solvers.core.arrays import Floats

# Successive changes come to point the same way. This share of each one's square keeps their weights bounded.
_RIDGE = 1e-10


class Anderson:
    """The last `memory` rounds of one iteration over vectors of this `size`."""

    def __init__(self, size: int, memory: int) -> None:
        self._results, self._changes = np.empty((memory, size)), np.empty((memory, size))
        self._products = np.zeros((memory, memory))
        self._rounds = 0

    def forget(self) -> None:
        self._rounds = 0

    def blend(self, result: Floats, change: Floats) -> Floats:
        """Remember one more round, and return the point to try next. After a single round that is its result."""
        memory = len(self._results)
        row, kept = self._rounds % memory, min(self._rounds + 1, memory)
        self._rounds += 1
        self._results[row], self._changes[row] = result, change
        self._products[row, :kept] = self._products[:kept, row] = self._changes[:kept] @ change
        products = self._products[:kept, :kept]
        weights = np.linalg.solve(products + np.diag(_RIDGE * products.diagonal() + 1e-300), np.ones(kept))
        return np.asarray(weights / weights.sum() @ self._results[:kept])
