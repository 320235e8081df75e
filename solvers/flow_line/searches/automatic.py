"""Which search `auto` picks: enumeration where that takes seconds."""

import math
from contextlib import suppress

from solvers.core.search.bisection import least_feasible
from solvers.core.search.problem import BudgetSpentError, Problem
from solvers.core.search.totals import lowest, spread
from solvers.flow_line.parts import exact, recursion
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.searches.bisection import has_output_target
from solvers.flow_line.searches.enumeration import design_count, largest_total, levels_of, minimised_choice

# How many designs take a few seconds by each kind of method, and how many states in all.
_SIMULATED_BY_RECURSION, _SIMULATED_BY_EVENTS, _ANALYTIC = 100, 40, 1500
_STATES, _DECOMPOSED_STATIONS = 6e6, 6000


def auto_search(problem: Problem[FlowLine]) -> str:
    over = problem.goal.over
    if over == ("uniform_buffer",):
        if has_output_target(problem, ("throughput", "line_efficiency")):
            return "bisection"
        return "enumeration" if math.isfinite(design_count(problem, up_to=0)) else "local_search"
    if problem.space.variables and _is_quick_to_enumerate(problem):
        return "enumeration"
    return "guided_search" if over == ("buffers",) else "local_search"


def _is_quick_to_enumerate(problem: Problem[FlowLine]) -> bool:
    rising, needed = minimised_choice(problem), math.inf
    typical = problem.space.nearest(next(iter(problem.space.starts), {}))
    if rising and len(levels_of(problem, rising)) < 8:
        # The total that an even spread needs bounds the totals to be tried.
        levels, probe = levels_of(problem, rising), problem.using()
        with suppress(BudgetSpentError):
            needed = least_feasible(
                lambda total: probe.try_one({**typical, **spread(levels, total)}),
                lowest(levels),
                min(largest_total(problem, rising), lowest(levels) + 200),
                lowest(levels),
            )
            typical = {**typical, **spread(levels, needed)}
    most = min(_affordable(problem, problem.scenario_for(typical)), problem.goal.max_candidates)
    return design_count(problem, needed) <= most


def _affordable(problem: Problem[FlowLine], line: FlowLine) -> float:
    method = problem.model.auto(line, problem.request)[0] if problem.method == "auto" else problem.method
    if method == "simulation":
        return _SIMULATED_BY_RECURSION if recursion.applies(line) else _SIMULATED_BY_EVENTS
    if method == "exact" and line.material == "parts" and not exact.objection(line):
        return min(_ANALYTIC, _STATES / exact.estimated_states(line))
    if line.material == "parts" and method != "exact":
        return min(_ANALYTIC, _DECOMPOSED_STATIONS / len(line.stations))
    return _ANALYTIC if method == "exact" else _ANALYTIC / len(line.stations)
