"""Two stations and the buffer between them: the piece that every method here solves."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.probability.phases import Phases
from solvers.flow_line.decomposition.elimination import EXIT, ONWARD, eliminate
from solvers.flow_line.scenario import FlowLine

# The arithmetic that one answer may take, in multiplications, and the numbers that one pair may hold.
MOST_WORK = 3e10
_MOST_CELLS = 2.5e7
# What a level and a pair cost whatever their phases, in the same measure.
_LEVEL_WORK, _PAIR_WORK = 500, 50_000


class Pair(NamedTuple):
    """A solved pair. Its level counts the parts on the second station, in the buffer, and blocked on the first.

    `feeder` and `taker` are the stations' rates, and `flows` the rates from each level to the next. `starved` and
    `blocked` are shares of time at the lowest and highest level, by the job that is awaited and its phase.
    """

    feeder: Floats
    taker: Floats
    places: int
    throughput: float
    levels: Floats
    flows: Floats
    starved: Floats
    blocked: Floats

    @property
    def takers(self) -> int:
        return len(self.taker) - 1

    def mean_level(self, above: int, most: int) -> float:
        """The mean of the level's excess over `above`, counted up to `most`."""
        return float(self.levels[above:] @ np.minimum(np.arange(len(self.levels) - above), most))


def solve_pair(feeder: Floats, taker: Floats, places: int) -> Pair:
    levels, flows, starved, blocked = eliminate(feeder, taker, places)
    return Pair(feeder, taker, places, float(np.add.reduce(flows)), levels, flows, starved, blocked)


def single_machine(jobs: Sequence[Phases]) -> Floats:
    """The rates of one machine that works through these jobs in a cycle."""
    rates = np.zeros((2, len(jobs), max(map(len, jobs)), 2))
    for job, law in enumerate(jobs):
        rates[1, job, : len(law), ONWARD], rates[1, job, : len(law), EXIT] = law.rates * law.onward, law.exits
    return rates


def buffers(line: FlowLine) -> list[int]:
    return [int(station.places) for station in line.buffered]


def _sizes(line: FlowLine, phases: Sequence[int], jobs: int) -> list[tuple[int, int, int]]:
    """For each pair: its levels, and the ways to enter one from above and from below."""
    return [
        (first.machines + int(first.places) + second.machines + 1, jobs * ups, jobs * downs)
        for (first, ups), (second, downs) in itertools.pairwise(zip(line.stations, phases, strict=True))
    ]


def work(line: FlowLine, phases: Sequence[int], jobs: int = 1) -> float:
    """What it takes to solve every pair once, given each station's phases."""
    return sum(
        _PAIR_WORK + levels * (_LEVEL_WORK + above * (above + below) ** 2 / (2 if jobs > 1 else 1))
        for levels, above, below in _sizes(line, phases, jobs)
    )


def size_objection(line: FlowLine, phases: Sequence[int], jobs: int = 1, rounds: int = 1) -> str | None:
    """Why every pair cannot be solved `rounds` times."""
    cells = max(levels * (above * below + 3) for levels, above, below in _sizes(line, phases, jobs))
    if cells > _MOST_CELLS or rounds * work(line, phases, jobs) > MOST_WORK:
        causes = (
            "long buffers, steady times and a long cycle of releases" if jobs > 1 else "long buffers and steady times"
        )
        return f"the line is too large for it; {causes} add to its work."
    return None
