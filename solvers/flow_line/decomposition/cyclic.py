"""The published decomposition for a cyclic mix (Lee and Lee 2005).

Each job's first phase is lengthened by the share of all time that its station waits, times the mean work left on the
job that it waits for. That is not the wait for each visit, so flow is not conserved: the pairs settle on different
rates, and the last one's is reported.
"""

import math
from collections.abc import Iterator

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.methods.method import Method
from solvers.flow_line.decomposition.elimination import ONWARD
from solvers.flow_line.decomposition.figures import approximate_answer
from solvers.flow_line.decomposition.jobs import cyclic_objection, stretching_sweeps, sweep_work
from solvers.flow_line.decomposition.pair import Pair
from solvers.flow_line.decomposition.sweeps import Sweep, disagreement, settle
from solvers.flow_line.parts.exact import process_times
from solvers.flow_line.scenario import FlowLine

_TOLERANCE = 1e-8
_MOST_STRAIN, _MOST_DISAGREEMENT = 0.2, 0.02


def _waits(pair: Pair, rates: Floats, waiting: Floats) -> Floats:
    """The share of all time spent waiting, times the mean work left on the awaited job."""
    laws = rates[1]
    speeds = np.maximum(laws.sum(axis=2), 1e-300)
    left, weighted = np.zeros((2, len(laws)))
    for phase in reversed(range(laws.shape[1])):
        left = (1 + laws[:, phase, ONWARD] * left) / speeds[:, phase]
        weighted += waiting[:, phase] * left
    by_job = waiting.sum(axis=1)
    return np.asarray(by_job.sum() * weighted / np.maximum(by_job, 1e-300))


def _until_still(sweeps: Iterator[Sweep]) -> Iterator[Sweep]:
    """The pairs never agree, so the gap is the largest change since the sweep before."""
    before = None
    for sweep in sweeps:
        changes = (abs(now / then - 1) for now, then in zip(sweep.rates, before, strict=True)) if before else [math.inf]
        yield sweep._replace(gap=max(changes))
        before = sweep.rates


def _solve(line: FlowLine, request: Request) -> Answer:
    outcome = settle(_until_still(stretching_sweeps(line, _waits)), _TOLERANCE, sweep_work(line))
    warnings = fit_warnings(process_times(line))
    if (apart := disagreement(outcome.last.rates)) > _MOST_DISAGREEMENT:
        warnings += (
            Caution(
                "weak_method",
                f"The method does not conserve flow: the rates through its buffers differ by {apart:.1%}, and the "
                "throughput can be off by 5% or more. 'cyclic_conserving_decomposition' is closer.",
                "throughput",
            ),
        )
    return approximate_answer(line, outcome, _MOST_STRAIN, *warnings)


CYCLIC_DECOMPOSITION = Method(
    "cyclic_decomposition",
    "Cyclic decomposition",
    "approximation",
    "The published estimate for a cyclic mix on reliable single machines. It mostly runs high.",
    _solve,
    cyclic_objection,
    "Lee and Lee (2005)",
)
