"""What is added to a search's result: its gap to the optimal policy, and a warning of a level at its ceiling."""

from dataclasses import replace

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import listed
from solvers.core.errors import RefusalError
from solvers.core.search.problem import Problem
from solvers.pull_line.optimal.solution import is_affordable, optimum_of
from solvers.pull_line.refusals import optimum_objection
from solvers.pull_line.scenario import PullLine
from solvers.pull_line.searches.levels import has_maximum


def review(problem: Problem[PullLine], result: Result) -> Result:
    warnings = (*result.warnings, *_at_the_ceiling(problem, result))
    return _with_gap(problem, replace(result, warnings=warnings))


def _with_gap(problem: Problem[PullLine], result: Result) -> Result:
    line = problem.scenario
    if problem.goal.minimize != "cost" or line.is_saturated or optimum_objection(line):
        return result
    without_gap = replace(
        result, notes=(*result.notes, "The optimal policy would take too long to find, so no gap is given.")
    )
    if line.policy.kind != "optimal" and not is_affordable(line):
        return without_gap
    try:
        optimum = optimum_of(line)
    except RefusalError:
        return without_gap
    least, cost = optimum.policy.long_run(line).metrics(line, problem.request)["cost"], result.metrics["cost"]
    gap = Estimate(
        cost.value / least.value - 1,
        cost.half_width and cost.half_width / least.value,
        None if cost.replications is None else cost.replications / least.value - 1,
    )
    metrics = {**result.metrics, "optimal_cost": least, "gap_to_optimal": gap}
    return replace(result, metrics=metrics, warnings=tuple(dict.fromkeys((*result.warnings, *optimum.warnings))))


def _at_the_ceiling(problem: Problem[PullLine], result: Result) -> list[Caution]:
    """A level that the user gave no maximum has one all the same, so that the search ends."""
    given = problem.scenario.levels.values()
    stuck = [
        f"{level.path} ({level.high:g})"
        for level in problem.space.levels
        if result.chosen[level.path] == level.high
        and level.high not in given
        and not has_maximum(level.path, problem.goal)
    ]
    remedy = "Check that this stock has a holding cost, or give a higher max under optimize.bounds."
    return [Caution("search_cut_short", f"The search went no higher with {listed(stuck)}. {remedy}")] if stuck else []
