"""The exact chain where sales are lost. Its state is every product's queue as a cycle begins.

Let A be the transition for one demand: a product, drawn in proportion to the rates, gains a unit unless it is full. A
setup that sees k demands with the chance p[k] is then Σ p[k]·Aᵏ. A run is Σ G[m]·Aᵐ, where G[m] takes the product's own
queue to its defects over the runs that see m demands for the others (`runs.lengths`), and A acts on those others.

No matrix is built. These polynomials are applied to a law by Horner's rule, and GMRES finds the law that a whole cycle
leaves unchanged.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from solvers.batch_line.markov.counts import demands_in, enough_to_fill, trimmed
from solvers.batch_line.markov.runs import MOST_NUMBERS, MOST_WORK, add_scaled, lengths, runs_of
from solvers.batch_line.scenario import BatchLine
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import lean
from solvers.core.probability.distributions import constant
from solvers.core.watch import checkpoint

MOST_STATES = 500_000
_MOST_DEMANDS = 2**20
_TOLERANCE = 1e-11
_LIKELY_CYCLES = 12
_RESTART = 40
_BLOCK = 250_000


class Settled(NamedTuple):
    """The law of each product's queue at the start of its run, and how far one more cycle moves the chain."""

    starts: list[Floats]
    residual: float
    cycles: int


class _Clock(NamedTuple):
    """The demands of some products together: their rate, each one's share, and how many surely empty every store."""

    rate: float
    shares: Floats
    enough: int


def states(line: BatchLine) -> float:
    return math.prod(level + 1.0 for level in line.base_stocks)


def work(line: BatchLine) -> float:
    """About how many multiplications the chain takes; infinite if it would not fit in memory."""
    if states(line) > MOST_STATES:
        return math.inf
    count, everyone = len(line.products), _clock(line)
    pauses = sum(flow.setup.mean * (1.5 + 30 * flow.setup.scv) for flow in line.flows) + 1.5 * line.idle_time
    per_state, total = (count + 3) * min(count * everyone.enough, 15 * count + everyone.rate * pauses), 0.0
    for index, run in enumerate(runs_of(line)):
        clock, size = _clock(line, index), run.base_stock + 1
        ticks = run.likely_ticks(clock.rate, clock.enough)
        if 2 * ticks * size**2 > MOST_NUMBERS:
            return math.inf
        per_state += ticks * (count + 2 + size / 8)
        total += run.work(clock.rate, ticks, size)
    return total + _LIKELY_CYCLES * per_state * states(line)


def objection(line: BatchLine) -> str | None:
    if states(line) > MOST_STATES:
        return f"these base stocks give {states(line):.3g} states, and the limit is {MOST_STATES:,}."
    if work(line) > 3 * MOST_WORK:
        return "its runs and setups span too many demands to follow them all."
    return None


def settle(line: BatchLine) -> Settled:
    cycle = _Cycle(line)
    size = int(states(line))
    even = np.full(size, 1 / size)
    # The added term pins the total at 1, which makes the singular system x = cycle(x) regular.
    system = scipy.sparse.linalg.LinearOperator(
        (size, size), lambda law: law - cycle.apply(law)[0] + even * law.sum(), dtype=float
    )
    law, _ = scipy.sparse.linalg.gmres(system, even, even, rtol=_TOLERANCE, restart=_RESTART, maxiter=10)
    after, starts = cycle.apply(law)
    starts = [np.maximum(start, 0) for start in starts]
    return Settled([start / start.sum() for start in starts], float(np.abs(after - law).sum()), cycle.applied)


def _clock(line: BatchLine, without: int | None = None) -> _Clock:
    """A product that holds no stock has no queue to fill, so its demands are left out."""
    stocked = [(flow.rate if level else 0.0, level) for flow, level in zip(line.flows, line.base_stocks, strict=True)]
    stocked = [each for index, each in enumerate(stocked) if index != without]
    total = sum(rate for rate, _ in stocked)
    enough = max((enough_to_fill(level, rate / total) for rate, level in stocked if level), default=1)
    return _Clock(total, np.array([rate / (total or 1) for rate, _ in stocked]), enough)


class _Cycle:
    def __init__(self, line: BatchLine) -> None:
        self.applied = 0
        self._sizes = np.array(line.base_stocks) + 1
        self._everyone = everyone = _clock(line)
        most = min(everyone.enough, _MOST_DEMANDS)
        times = [constant(line.idle_time), *(flow.setup for flow in line.flows)]
        idle, *self._setups = (demands_in(time, everyone.rate, most) for time in times)
        if most < everyone.enough and max(map(len, (idle, *self._setups))) > most:
            raise TooLargeError("A setup can last for too many demands to follow them all.")
        self._setups[0] = trimmed(np.convolve(idle, self._setups[0]), everyone.enough)
        self._others = [_clock(line, index) for index in range(len(self._sizes))]
        self._runs = [
            lengths(run, clock.rate, clock.enough, True).swapaxes(1, 2)
            for run, clock in zip(runs_of(line), self._others, strict=True)
        ]

    def apply(self, law: Floats) -> tuple[Floats, list[Floats]]:
        """The law a cycle later, and that of each product's queue as its run began."""
        self.applied += 1
        sizes, starts = self._sizes, []
        for index, (setup, run, others) in enumerate(zip(self._setups, self._runs, self._others, strict=True)):
            law = _advance(setup[:, None, None], law.reshape(1, -1), sizes, self._everyone.shares)
            before, own = math.prod(sizes[:index]), sizes[index]
            in_front = law.reshape(before, own, -1).swapaxes(0, 1).reshape(own, -1)
            starts.append(in_front.sum(axis=1))
            law = _advance(run, in_front, np.delete(sizes, index), others.shares)
            law = law.reshape(own, before, -1).swapaxes(0, 1).ravel()
        return law, starts


def _advance(terms: Floats, law: Floats, sizes: Ints, shares: Floats) -> Floats:
    """The sum over m of `terms[m] @ law`, each moved on by m demands. Columns are the queues that have `sizes`."""
    total, spare = np.zeros(law.size), np.empty(law.size)
    block = max(1, _BLOCK // law.size)
    for end in range(len(terms), 0, -block):
        checkpoint()
        some = terms[max(0, end - block) : end]
        added = some * law if len(law) == 1 else some @ law
        _horner(added.reshape(len(some), -1), sizes, shares, total, spare)
    return total


@lean
def _horner(terms: Floats, sizes: Ints, shares: Floats, total: Floats, moved: Floats) -> None:
    """For each term from the last, move `total` on by one demand and add the term. A full queue stays full."""
    for m in range(len(terms) - 1, -1, -1):
        for state in range(len(total)):
            moved[state] = terms[m, state]
        stride = 1
        for product in range(len(sizes) - 1, -1, -1):
            span, share = stride * sizes[product], shares[product]
            for first in range(0, len(total) if share else 0, span):
                full = first + span - stride
                add_scaled(moved[first + stride : first + span], share, total[first:])
                add_scaled(moved[full : first + span], share, total[full:])
            stride = span
        for state in range(len(total)):
            total[state] = moved[state]
