"""Two reliable machines, solved exactly however long the buffer.

The state is the level, the job and the phase of each machine. A move changes the level by at most one, so the levels
can be eliminated in turn, and the work grows only in step with the buffer.
"""

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.methods.method import Method
from solvers.core.probability.phases import is_phase_type
from solvers.flow_line.decomposition.figures import metrics_of
from solvers.flow_line.decomposition.jobs import job_count, job_objection, own_rates, phase_counts
from solvers.flow_line.decomposition.pair import buffers, size_objection, solve_pair, work
from solvers.flow_line.figures import with_findings
from solvers.flow_line.parts import exact
from solvers.flow_line.scenario import FlowLine

_LARGE_CHAIN, _QUICK_WORK = 20_000, 2e9


def _objection(line: FlowLine) -> str | None:
    if len(line.stations) != 2:
        return f"it is for two stations, and this line has {len(line.stations)}."
    return job_objection(line) or size_objection(line, phase_counts(line), job_count(line))


def beats_the_chain(line: FlowLine) -> bool:
    """Whether the answer is exact and quick, on a line where the whole Markov chain would be slower or too large."""
    if _objection(line) or not all(map(is_phase_type, exact.process_times(line))):
        return False
    large = exact.objection(line) or exact.estimated_states(line) > _LARGE_CHAIN
    return bool(large) and work(line, phase_counts(line), job_count(line)) <= _QUICK_WORK


def _solve(line: FlowLine, request: Request) -> Answer:
    first, second = own_rates(line)
    pair = solve_pair(first, second, buffers(line)[0])
    answer = Answer(
        metrics=metrics_of(line, [pair], pair.throughput),
        accuracy=f"Exact: the Markov chain's {len(pair.levels):,} levels were solved directly, with no iteration.",
        diagnostics={"levels": len(pair.levels)},
    )
    return with_findings(line, answer, *fit_warnings(exact.process_times(line)))


TWO_STATION_EXACT = Method(
    "two_station_exact",
    "Exact for two stations",
    "exact",
    "Solves two reliable single machines exactly, with one product or a cyclic mix, however long the buffer.",
    _solve,
    _objection,
    "Helber (2005); Lee and Lee (2005)",
)
