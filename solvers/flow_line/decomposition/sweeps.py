"""Iterate a decomposition until its pairs agree (Gershwin 1987; Dallery, David and Xie 1989)."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from solvers.core.arrays import Floats
from solvers.core.errors import RefusalError
from solvers.core.watch import checkpoint
from solvers.flow_line.decomposition.pair import MOST_WORK, Pair, size_objection, solve_pair
from solvers.flow_line.scenario import FlowLine

MOST_SWEEPS = 2000
_FEWEST_SWEEPS = 25

# A station's rates with its waits included, given its number and the pair in which it waits.
Update = Callable[[int, Pair], Floats]


class Sweep(NamedTuple):
    """The pairs after a sweep, the rate that each reports, and how far the iteration is from its end."""

    pairs: Sequence[Pair]
    rates: Sequence[float]
    gap: float


class Outcome(NamedTuple):
    last: Sweep
    sweeps: int
    converged: bool

    @property
    def throughput(self) -> float:
        """The last pair's rate is taken as the line's."""
        return self.last.rates[-1]


def sweep_objection(line: FlowLine, phases: Sequence[int], jobs: int = 1) -> str | None:
    if len(line.stations) < 2:
        return "it needs at least two stations."
    return size_objection(line, phases, jobs, 2 * _FEWEST_SWEEPS if len(line.stations) > 2 else 1)


def disagreement(rates: Sequence[float]) -> float:
    return 1 - min(rates) / max(rates)


def back_and_forth(own: Sequence[Floats], places: Sequence[int], starved: Update, blocked: Update) -> Iterator[Sweep]:
    """Pass starvation down the line and blocking up it, again and again. `own` holds the stations' own rates."""
    pairs = [solve_pair(*each) for each in zip(own, own[1:], places, strict=False)]
    while True:
        for at in range(1, len(pairs)):
            pairs[at] = solve_pair(starved(at, pairs[at - 1]), pairs[at].taker, places[at])
        for at in range(len(pairs) - 1, 0, -1):
            pairs[at - 1] = solve_pair(pairs[at - 1].feeder, blocked(at, pairs[at]), places[at - 1])
        rates = [pair.throughput for pair in pairs]
        yield Sweep(tuple(pairs), rates, disagreement(rates))


def settle(sweeps: Iterator[Sweep], tolerance: float, work: float) -> Outcome:
    """Sweep until the gap is within `tolerance` or the budget ends. `work` is that of one sweep."""
    most = min(MOST_SWEEPS, max(_FEWEST_SWEEPS, int(MOST_WORK / work)))
    for count, sweep in enumerate(sweeps, start=1):
        checkpoint()
        if not all(0 < rate < math.inf for rate in sweep.rates):
            raise RefusalError("The decomposition broke down on this line: a rate came out below 0. Use 'simulation'.")
        if sweep.gap <= tolerance or count == most:
            break
    return Outcome(sweep, count, sweep.gap <= tolerance)
