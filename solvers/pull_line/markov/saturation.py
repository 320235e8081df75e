"""The saturated line: its capacity, and how quickly a long backlog becomes rare.

Under a long backlog the line runs as if saturated, so the chain's tail is matrix-geometric (Neuts 1981). The matrix
would be too large to find, but its largest eigenvalue, the decay, soon governs the tail alone.
"""

from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean
from solvers.core.markov.stationary import stationary
from solvers.core.watch import checkpoint
from solvers.pull_line.markov.chain import Dynamics, build_chain
from solvers.pull_line.scenario import PullLine

_MOST_SWEEPS = 20_000
_SETTLED = 1e-10


class Saturation:
    """The chain of the line with a customer for every finished part. `capacity` is its throughput."""

    def __init__(self, line: PullLine, plant: Dynamics, limit: int) -> None:
        self._line, self._plant, self._limit = line, plant._replace(demand=0.0, depth=0, staying=1.0), limit
        self.chain = build_chain(self._plant, limit)
        self.law = stationary(self.chain.rates)

    @cached_property
    def capacity(self) -> float:
        last = self._line.stations[-1]
        busy = np.minimum(self.chain.states[:, len(self._line.stations) - 1], last.machines)
        return float(self.law.probabilities @ busy) / last.process_time.mean

    def decay(self) -> float:
        """The chance of one more demand in a long backlog. It needs demand below capacity.

        If each delivery ends the saturated line with the chance 1 - decay, then the line that has lasted long
        delivers at some rate. Flow balances where that rate times the decay is the demand.
        """
        rates, demand = self.chain.rates, self._line.rate
        deliveries = 2 * (rates - build_chain(self._plant._replace(staying=0.5), self._limit).rates)
        outflow: Floats = rates.sum(axis=1)
        delivering: Floats = deliveries.sum(axis=1)
        weights = self.law.probabilities.copy()

        def surplus(decay: float) -> float:
            if decay in (0, 1):
                return decay * self.capacity - demand
            checkpoint()
            into = (rates - (1 - decay) * deliveries).T.tocsr()
            parts = into.indptr.astype(np.int64), into.indices.astype(np.int32), into.data
            return decay * _lasting_rate(*parts, outflow, delivering, 1 - decay, weights) - demand

        found = scipy.optimize.brentq(surplus, 0, 1, xtol=1e-9 * (1 - demand / self.capacity), disp=False)
        return max(float(found), 1e-12)


@lean
def _lasting_rate(
    starts: Ints,
    sources: NDArray[np.int32],
    rates: Floats,
    outflow: Floats,
    delivering: Floats,
    ending: float,
    weights: Floats,
) -> float:
    """Gauss-Seidel sweeps, to and fro, for the quasi-stationary `weights`. It returns their rate of deliveries."""
    size, rate, total, change = len(weights), 0.0, 1.0, np.inf
    for sweep in range(_MOST_SWEEPS):
        rate = 0.0
        for state in range(size):
            weights[state] /= total
            rate += weights[state] * delivering[state]
        if change < _SETTLED:
            break
        total = change = 0.0
        for step in range(size):
            state = step if sweep % 2 else size - 1 - step
            inflow = ending * rate * weights[state]
            for at in range(starts[state], starts[state + 1]):
                inflow += rates[at] * weights[np.uint32(sources[at])]
            # A full step would circle for ever in a loop that holds one part.
            moved = 0.95 * (inflow / outflow[state] - weights[state])
            weights[state] += moved
            total, change = total + weights[state], change + abs(moved)
    return rate
