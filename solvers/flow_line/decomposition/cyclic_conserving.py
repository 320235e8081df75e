"""The decomposition for a cyclic mix, with waits that make every pair carry the same flow.

Each job's first phase is lengthened by its own mean wait in a cycle. A station's work, starving and blocking then add
up to the cycle's length in both of its pairs, so at the fixed point these agree.
"""

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.methods.method import Method
from solvers.flow_line.decomposition.figures import approximate_answer
from solvers.flow_line.decomposition.jobs import cyclic_objection, stretching_sweeps, sweep_work
from solvers.flow_line.decomposition.pair import Pair
from solvers.flow_line.decomposition.sweeps import settle
from solvers.flow_line.parts.exact import process_times
from solvers.flow_line.scenario import FlowLine

_TOLERANCE = 1e-6
_MOST_STRAIN = 0.45


def _waits(pair: Pair, rates: Floats, waiting: Floats) -> Floats:
    """The share of time spent waiting for each job, times the length of a cycle, in which it comes once."""
    return np.asarray(waiting.sum(axis=1) * (len(waiting) / pair.throughput))


def _solve(line: FlowLine, request: Request) -> Answer:
    outcome = settle(stretching_sweeps(line, _waits), _TOLERANCE, sweep_work(line))
    return approximate_answer(line, outcome, _MOST_STRAIN, *fit_warnings(process_times(line)))


CYCLIC_CONSERVING_DECOMPOSITION = Method(
    "cyclic_conserving_decomposition",
    "Conserving cyclic decomposition",
    "approximation",
    "A quick estimate for a cyclic mix on reliable single machines, closer than the published one.",
    _solve,
    cyclic_objection,
    "After Lee and Lee (2005)",
)
