"""Decompose a line of parallel machines, taking each station as one fast machine (van Vuuren et al. 2005).

Each buffer lies between a feeder, whose time is a process time and the wait for a part, and a taker, whose time is a
process time and the wait for room. Both are known by two moments. The means are scaled until all pairs pass one flow.
The cv comes from the chance of being first, second and so on among the waiting machines: the first waits for the rest
of a time between the neighbour's completions, and each later one for a whole time more.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.flow_line.decomposition.completion import completion_times
from solvers.flow_line.decomposition.doubts import loss, named
from solvers.flow_line.decomposition.figures import approximate_answer
from solvers.flow_line.decomposition.pair import Pair, buffers, solve_pair, work
from solvers.flow_line.decomposition.superposition import LEAST_SCV, superposed
from solvers.flow_line.decomposition.sweeps import Outcome, Sweep, disagreement, settle, sweep_objection
from solvers.flow_line.features import has, unsupported
from solvers.flow_line.scenario import FlowLine

_TOLERANCE = 1e-5
_MOST_STRAIN, _MOST_PARALLEL_STRAIN = 0.35, 0.25
# Parallel machines below this cv² count as steady, and may cost the line this share of its capacity.
_STEADY_SCV, _MOST_STEADY_LOSS = 0.5, 0.03


class _Group(NamedTuple):
    """A station's machines, each of this `mean`. `second` and `third` are moments of the time between completions."""

    machines: int
    mean: float
    rates: Floats
    second: float
    third: float


def _group(machines: int, mean: float, scv: float) -> _Group:
    return _Group(machines, mean, *superposed(mean, scv, machines))


def _scv_with_wait(mean: float, scv: float, chances: Sequence[float], awaited: _Group) -> float:
    """The squared cv of a time and the wait after it, given the chances of being first, second, … in the queue."""
    between = awaited.mean / awaited.machines
    rest = awaited.second / (2 * between)
    rest_variance, variance = awaited.third / (3 * between) - rest**2, awaited.second - between**2
    wait = square = 0.0
    for ahead, chance in enumerate(chances):
        time = rest + ahead * between
        wait += chance * time
        square += chance * (time**2 + rest_variance + ahead * variance)
    return (scv * mean**2 + square - wait**2) / (mean + wait) ** 2


def _sweeps(line: FlowLine) -> Iterator[Sweep]:
    """Both means of a station move towards equal rates. That leaves a freedom, so the order of the steps matters."""
    times = [(mean, max(scv, LEAST_SCV)) for mean, scv in completion_times(line)]
    machines, places = [station.machines for station in line.stations], buffers(line)
    own = [_group(count, *time) for count, time in zip(machines, times, strict=True)]
    feeders, takers = own[:-1], own[1:]
    earlier: list[float] = []
    while True:
        pairs: list[Pair] = []
        rates: list[float] = []
        for at, taker in enumerate(takers):
            if at:
                mean = feeders[at].mean * earlier[at] / rates[-1] if earlier else machines[at] / rates[-1]
                starving = [flow / pairs[-1].throughput for flow in pairs[-1].flows[machines[at] - 1 :: -1].tolist()]
                feeders[at] = _group(machines[at], mean, _scv_with_wait(*times[at], starving, feeders[at - 1]))
            pairs.append(pair := solve_pair(feeders[at].rates, taker.rates, places[at]))
            idle = sum(count * share for count, share in enumerate(pair.levels[taker.machines :: -1].tolist()))
            rates.append((taker.machines - idle) / taker.mean)
        yield Sweep(pairs, rates, disagreement(rates))
        for at in range(len(pairs) - 1, 0, -1):
            blocking = [flow / pairs[at].throughput for flow in pairs[at].flows[-1 - machines[at] : -1].tolist()]
            mean = takers[at - 1].mean * rates[at - 1] / rates[at]
            takers[at - 1] = _group(machines[at], mean, _scv_with_wait(*times[at], blocking, takers[at]))
        earlier = rates


def _phase_counts(line: FlowLine) -> list[int]:
    return [max(2, math.ceil(1 / max(scv, LEAST_SCV))) for _, scv in completion_times(line)]


def _objection(line: FlowLine) -> str | None:
    return unsupported(line, "parts", "parallel machines", "failures") or sweep_objection(line, _phase_counts(line))


def _doubts(line: FlowLine, outcome: Outcome) -> Iterator[Caution]:
    scvs = [(station, scv) for station, (_, scv) in zip(line.stations, completion_times(line), strict=True)]
    if raised := [station.name for station, scv in scvs if scv < LEAST_SCV - 1e-6]:
        yield (
            Caution(
                "weak_method",
                f"The cv of {named(raised)} was raised to {LEAST_SCV**0.5:.2f}, the least that the method takes. "
                "With short buffers that makes the throughput too low.",
                "throughput",
            )
        )
    steady = [station.name for station, scv in scvs if station.machines > 1 and scv < _STEADY_SCV]
    if steady and loss(line, outcome) > _MOST_STEADY_LOSS:
        yield (
            Caution(
                "weak_method",
                f"The method overstates the variation of steady machines side by side ({named(steady)}), so the "
                "throughput can be too low by 5% or more. Use 'simulation'.",
                "throughput",
            )
        )


def _solve(line: FlowLine, request: Request) -> Answer:
    outcome = settle(_sweeps(line), _TOLERANCE, work(line, _phase_counts(line)))
    most_strain = _MOST_PARALLEL_STRAIN if has(line, "parallel machines") else _MOST_STRAIN
    return approximate_answer(line, outcome, most_strain, *_doubts(line, outcome))


SUPER_SERVER_DECOMPOSITION = Method(
    "super_server_decomposition",
    "Super-server decomposition",
    "approximation",
    "A quick estimate for stations with parallel machines, from the mean and cv of each time, repairs included.",
    _solve,
    _objection,
    "van Vuuren, Adan and Resing-Sassen (2005)",
)
