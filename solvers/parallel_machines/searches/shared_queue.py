"""A guide for the tooling searches: the wait if all jobs kept to one line, and a free machine took the first it could.

That shop has a product form (Adan and Weiss 2014), which sums over the sets of busy machines in microseconds. Its
waits are shorter than with separate queues, but the same tooling is good for both: even loads, and long chains of
machines that can relieve one another.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import kernel
from solvers.parallel_machines.layout import Flags, Layout

MOST_MACHINES = 16
OVERLOADED = 1e15


class SharedQueue:
    """Sets of machines are numbered by their bits. `terms` is how many one tooling takes to sum."""

    def __init__(self, layout: Layout) -> None:
        self._bits = 1 << np.arange(len(layout.means))
        self._rates = np.array(layout.rates) / sum(layout.rates)
        self._capacities = np.zeros(1)
        for speed in layout.speeds / sum(layout.rates):
            self._capacities = np.append(self._capacities, self._capacities + speed)
        self.terms = len(self._capacities) * len(self._bits)

    def waiting(self, tools: Flags) -> float:
        """The mean number of jobs that wait. Past `OVERLOADED` it measures how far the shop is from keeping up."""
        return _waiting(tools @ self._bits, self._rates, self._capacities)


@kernel
def _waiting(able: Ints, rates: Floats, capacities: Floats) -> float:
    count = len(capacities)
    stuck, busy, idle, queued = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    for product in range(len(able)):
        stuck[able[product]] += rates[product]
    # Add up over subsets, so that `stuck` holds the rate of the jobs that only these machines can take.
    bit = 1
    while bit < count:
        for block in range(0, count, 2 * bit):
            for machines in range(block, block + bit):
                stuck[machines + bit] += stuck[machines]
        bit *= 2
    overload = 0.0
    for machines in range(1, count):
        overload += max(stuck[machines] - capacities[machines] * (1 - 1e-9), 0.0)
    if overload:
        return OVERLOADED * (1 + overload)
    busy[0] = idle[0] = 1.0
    for machines in range(1, count):
        others, before, free, waiting = machines, 0.0, 0.0, 0.0
        while others:
            fewer = machines ^ (others & -others)
            before, free, waiting = before + busy[fewer], free + idle[fewer], waiting + queued[fewer]
            others &= others - 1
        slack = capacities[machines] - stuck[machines]
        busy[machines] = before / slack
        queued[machines] = (waiting + busy[machines] * stuck[machines]) / slack
        idle[machines] = free / max(1 - stuck[count - 1 - machines], 1e-12)
    total = waiting = 0.0
    for machines in range(count):
        total += busy[machines] * idle[count - 1 - machines]
        waiting += queued[machines] * idle[count - 1 - machines]
    return waiting / total
