"""One size for all buffers from the lean buffering formulas, with no search."""

import math
from functools import partial

from solvers.core.answers.caution import Caution
from solvers.core.answers.wording import counted
from solvers.core.search.limits import floor_on
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.flow_line.features import has
from solvers.flow_line.fluid import lean
from solvers.flow_line.scenario import FlowLine

_SOURCE = "Enginarlar, Li and Meerkov (2005)"


def _objection(by_law: bool, problem: Problem[FlowLine]) -> str | None:
    line, goal = problem.scenario, problem.goal
    limit = goal.subject_to.get("line_efficiency")
    others = set(goal.subject_to) - {"line_efficiency", "total_buffer"}
    if goal.minimize != "total_buffer" or others or not limit or limit.min is None or limit.max is not None:
        return "it minimises total_buffer under a 'min' on line_efficiency."
    if reason := lean.unlike(line):
        return reason
    mode = line.stations[0].failures[0]
    if by_law and max(mode.mtbf.cv, mode.mttr.cv) > 1 + 1e-6:
        return "it holds only for times to fail and to repair with a cv of at most 1."
    return None


def _size(by_law: bool, problem: Problem[FlowLine]) -> Found:
    line, levels = problem.scenario, problem.space.levels
    mode, target = line.stations[0].failures[0], floor_on(problem.goal, "line_efficiency")
    level = lean.exponential_level(len(line.stations), lean.availability(mode), target)
    level *= lean.variability(mode) if by_law else 1.0
    wanted, step = math.ceil(level * lean.parts_in_a_repair(line) - 1e-6), levels[0].step or 1
    size = levels[0].nearest(levels[0].low + step * math.ceil((wanted - levels[0].low) / step))
    warnings = []
    if size < wanted:
        warnings.append(
            Caution(
                "target_missed",
                f"The formula asks for {counted(wanted, 'place')} in each buffer, and the limits allow {size}.",
            )
        )
    if any(station.failures[0].clock == "operation" for station in line.stations):
        warnings.append(
            Caution(
                "simplified",
                "The formula assumes failures on a time clock. Machines that age only while they work need less "
                "buffer; the search 'bisection' finds how much.",
            )
        )
    if not by_law and not (mode.mtbf.is_exponential and mode.mttr.is_exponential):
        warnings.append(
            Caution(
                "simplified",
                "The formula takes the times to fail and to repair as exponential. 'bisection' takes them as given.",
            )
        )
    return Found({each.path: size for each in levels}, {"lean_level": level}, tuple(warnings))


def first_guess(problem: Problem[FlowLine]) -> float | None:
    """About the size that meets the target on a line whose losses come from failures: that of its average station."""
    line, target = problem.scenario, floor_on(problem.goal, "line_efficiency")
    if not target or not has(line, "failures") or has(line, "a product mix"):
        return None
    return sum(
        lean.exponential_level(len(line.stations), lean.availability(mode), target, refined=True)
        * lean.variability(mode)
        * mode.mttr.mean
        / station.time_for(line.products[0]).mean
        for station in line.stations
        for mode in station.failures
    ) / len(line.stations)


EXPONENTIAL_FORMULA = Search(
    "exponential_formula",
    "Exponential formula",
    "Sizes the buffers of equal stations by a formula for exponential times to fail and to repair.",
    partial(_size, False),
    over=("uniform_buffer",),
    objection=partial(_objection, False),
    source=_SOURCE,
)
EMPIRICAL_LAW = Search(
    "empirical_law",
    "Empirical law",
    "The exponential formula, scaled down for steadier times to fail and to repair.",
    partial(_size, True),
    over=("uniform_buffer",),
    objection=partial(_objection, True),
    source=_SOURCE,
)
