"""The two methods that serve both materials, and what `auto` picks."""

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.core.probability.phases import is_phase_type
from solvers.flow_line.decomposition.two_station_exact import beats_the_chain
from solvers.flow_line.fluid import exact as fluid_exact
from solvers.flow_line.fluid.simulation import simulate_fluid
from solvers.flow_line.parts import exact as parts_exact
from solvers.flow_line.parts.simulation import simulate_parts
from solvers.flow_line.scenario import FlowLine

_QUICK_STATES = 100_000
_QUICK_STATES_IN_A_SEARCH = 20_000


def _simulate(line: FlowLine, request: Request) -> Answer:
    return simulate_fluid(line, request) if line.material == "fluid" else simulate_parts(line, request)


def _solve_exactly(line: FlowLine, request: Request) -> Answer:
    return fluid_exact.solve_fluid(line) if line.material == "fluid" else parts_exact.solve_parts(line)


def _exact_objection(line: FlowLine) -> str | None:
    return fluid_exact.objection(line) if line.material == "fluid" else parts_exact.objection(line)


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Plays the line out with random times. It handles every line.", _simulate
)
EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the line's Markov chain, with no sampling error. For small lines whose times are exponential or made of "
    "exponential phases. For fluid: two stations, or any number with no buffers or unlimited ones.",
    _solve_exactly,
    _exact_objection,
)


def auto(line: FlowLine, request: Request) -> tuple[str, str]:
    if request.simulation.warmup == 0 and request.simulation.horizon:
        return "simulation", "Simulated, because the study asks for runs from the start."
    if beats_the_chain(line):
        return "two_station_exact", "Two reliable machines can be solved exactly, however long the buffer."
    if reason := _exact_objection(line):
        return "simulation", f"Simulated, because the exact method does not apply: {reason}"
    if line.material == "fluid":
        if drawback := fluid_exact.drawback(line, request):
            return "simulation", f"Simulated, because the exact method {drawback}"
        return "exact", "The line has an exact solution."
    if not all(map(is_phase_type, parts_exact.process_times(line))):
        return "simulation", "Simulated, because the exact method would have to approximate the process times."
    if parts_exact.estimated_states(line) > (_QUICK_STATES_IN_A_SEARCH if request.searching else _QUICK_STATES):
        return "simulation", "Simulated, because the exact method would be slow on a line of this size."
    return "exact", "The line is small enough to solve exactly."
