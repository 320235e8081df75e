"""Decompose a line of single machines whose times have two phases (Helber 2005).

A part's time, with the repairs that interrupt it, is taken as a Coxian law of two phases with the same mean and cv. For
the next buffer a station's time also includes its starving, and for the one before, its blocking. Where a pair passes
the flow P and leaves the station waiting for the share s of the time, the mean grows by s / P, and the rate into the
second phase shrinks by the factor 1 − s. The second phase stays as it is. At the fixed point all pairs pass one flow.
"""

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.flow_line.decomposition.completion import completion_times
from solvers.flow_line.decomposition.elimination import EXIT, ONWARD
from solvers.flow_line.decomposition.figures import approximate_answer
from solvers.flow_line.decomposition.pair import Pair, buffers, work
from solvers.flow_line.decomposition.sweeps import back_and_forth, settle, sweep_objection
from solvers.flow_line.features import unsupported
from solvers.flow_line.scenario import FlowLine

_TOLERANCE = 1e-6
_MOST_STRAIN = 0.55
_LEAST_SCV = 0.5 - 1e-6


def _objection(line: FlowLine) -> str | None:
    if reason := unsupported(line, "parts", "failures"):
        return reason
    for station, (_, scv) in zip(line.stations, completion_times(line), strict=True):
        if scv < _LEAST_SCV:
            return (
                f"it needs a cv of at least 0.71, and the time of {station.name}, repairs included, has {scv**0.5:.2f}."
            )
    return sweep_objection(line, [2] * len(line.stations))


def _two_phases(line: FlowLine) -> list[tuple[float, float, float]]:
    """Each station's mean, its rate from the first phase into the second, and the second phase's rate."""
    laws = []
    for station, (mean, scv) in zip(line.stations, completion_times(line), strict=True):
        time = station.time_for(line.products[0])
        given = time.law == "cox2" and not station.failures
        first, second, chance = time.parameters if given else (2 / mean, 1 / (mean * scv), 0.5 / scv)
        laws.append((mean, first * chance, second))
    return laws


def _rates(mean: float, onward: float, second: float) -> Floats:
    """The first phase takes what the second leaves of the mean. Its exit rate may be below 0, as in the paper."""
    rates = np.zeros((2, 1, 2, 2))
    rates[1, 0, 0, ONWARD], rates[1, 0, 1, EXIT] = onward, second
    rates[1, 0, 0, EXIT] = (1 + onward / second) / mean - onward
    return rates


def _solve(line: FlowLine, request: Request) -> Answer:
    laws = _two_phases(line)

    def waiting(at: int, pair: Pair, share: float) -> Floats:
        mean, onward, second = laws[at]
        return _rates(mean + share / pair.throughput, onward * (1 - share), second)

    sweeps = back_and_forth(
        [_rates(*law) for law in laws],
        buffers(line),
        lambda at, pair: waiting(at, pair, pair.levels.item(0)),
        lambda at, pair: waiting(at, pair, pair.levels.item(-1)),
    )
    outcome = settle(sweeps, _TOLERANCE, 2 * work(line, [2] * len(laws)))
    return approximate_answer(line, outcome, _MOST_STRAIN)


COX2_DECOMPOSITION = Method(
    "cox2_decomposition",
    "Cox-2 decomposition",
    "approximation",
    "A quick estimate for single machines whose times, repairs included, have a cv of at least 0.71.",
    _solve,
    _objection,
    "Helber (2005)",
)
