"""Confirm by simulation a design that an approximation chose.

An approximation that flatters the plant picks a design that misses its limits. One that underrates the plant picks a
design that meets them, but with far more cards, places or stock than it needs. So the design is simulated, and so are
copies of it with every level scaled down or up, for as long as that helps. All share their random numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Result
from solvers.core.answers.wording import amount, figure, listed, lowered, metric_label, path_label
from solvers.core.declaration.settings import Request
from solvers.core.errors import InputError, RefusalError
from solvers.core.methods.checking import BUDGETS, run_check, short_run, with_check
from solvers.core.methods.evaluation import evaluate
from solvers.core.methods.method import S
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.space import Design
from solvers.core.simulation.driver import is_unclear
from solvers.core.simulation.statistics import difference

_SMALLER, _LARGER = (0.85, 0.7, 0.55, 0.45, 0.35, 0.25, 0.15), (1.15, 1.35, 1.6, 2.0, 3.0)
_NOTABLE_GAIN = 0.05
_MOST_RIVALS = 2
_MOST_NAMED = 4


def confirmed(problem: Problem[S], design: Design, result: Result) -> Result:
    """A search's result with what simulation says of its figures, its limits and its rivals.

    `design` is what the search chose. The result's `chosen` may add what follows from that, such as base stocks.
    The figures are judged with the simulation left to set those, and the limits with them as they were chosen.
    """
    if result.kind != "approximation":
        return result
    model, scenario, as_chosen = problem.model, problem.scenario_for(design), problem.scenario_for(result.chosen)
    check = run_check(model, scenario, result, problem.request)
    result = with_check(model, scenario, result, check)
    if as_chosen != scenario:
        check = run_check(model, as_chosen, result, problem.request)
    if check.simulated is None or not check.was_long_enough:
        return result
    if not result.feasible:
        if not problem.judge(design, check.simulated).feasible:
            return result
        figures = listed(_said(problem, check.simulated, key) for key in list(problem.goal.subject_to)[:_MOST_NAMED])
        said = f"This design may only seem to miss its limits. In a short simulation it meets them: {figures}."
        return replace(result, warnings=(*result.warnings, Caution("far_off", f"{said} Use the method 'simulation'.")))
    warnings = list(_doubts_on_limits(problem, check.simulated))
    if all(each.code != "target_missed" for each in result.warnings):
        # The scenario may hold targets of its own.
        warnings += [
            Caution(each.code, f"In a short simulation, {lowered(each)}", each.subject)
            for each in check.simulated.warnings
            if each.code == "target_missed"
        ]
    if missed := missed_limits(problem, check.simulated):
        said = f"This design only seems to meet its limits. In a short simulation, {listed(map(lowered, missed))}."
        warnings.append(Caution("target_missed", f"{said} Search with the method 'simulation' for one that does."))
    elif rival := _better_design(problem, design, check.request):
        warnings.append(rival)
    return replace(result, warnings=(*result.warnings, *warnings), feasible=not missed)


def missed_limits(problem: Problem[S], result: Result) -> list[str]:
    """The limits that are clearly missed, in words. One that is too close to call has a warning of its own."""
    model, missed = problem.model, []
    for key, limit in problem.goal.subject_to.items():
        estimate, unit = result.metrics.get(key), model.metric(key).unit
        if estimate and limit.shortfall(estimate.value) and not is_unclear(estimate, limit.ends):
            end = min(limit.ends, key=lambda end: abs(end - estimate.value))
            reached, wanted = (amount(each, unit, problem.scenario.time_unit) for each in (estimate, end))
            missed.append(f"{metric_label(model, key)} is {reached} against a limit of {wanted}")
    return missed


def _doubts_on_limits(problem: Problem[S], simulated: Result) -> Iterator[Caution]:
    unclear = [
        key
        for key, limit in problem.goal.subject_to.items()
        if key in simulated.metrics and is_unclear(simulated.metrics[key], limit.ends)
    ]
    if unclear:
        figures = listed(_said(problem, simulated, key) for key in unclear[:_MOST_NAMED])
        said = f"It is too close to call whether this design meets its limits. In a short simulation, {figures}."
        yield Caution("too_close_to_call", said, unclear[0])


def _better_design(problem: Problem[S], design: Design, request: Request) -> Caution | None:
    """A warning if a scaled copy of the design meets the limits too, and clearly has the better objective."""
    goal, glance = problem.goal, replace(short_run(request, BUDGETS[0]), searching=True)
    start = _glance_at(problem, design, glance)
    if start.refusal:
        return None
    rivals = _improvements(problem, start, _SMALLER, glance) or _improvements(problem, start, _LARGER, glance)
    wanted, time_unit = _NOTABLE_GAIN * abs(start.score), problem.scenario.time_unit
    for rival in [each for each in rivals[::-1] if each.feasible and start.score - each.score > wanted][:_MOST_RIVALS]:
        try:
            ours, theirs = (_simulated(problem, each, request.afresh("rivals")) for each in (design, rival.design))
        except RefusalError:
            continue
        gap = difference(ours.metrics[goal.objective], theirs.metrics[goal.objective])
        if goal.sign * gap.value > max(wanted, gap.half_width or 0.0) and problem.judge(rival.design, theirs).feasible:
            before = amount(ours.metrics[goal.objective], problem.model.metric(goal.objective).unit, time_unit)
            kept = ", and the limits are still met" if goal.subject_to else ""
            return Caution(
                "better_design",
                "A short simulation finds a better design than this one. With "
                f"{_changes(problem, design, rival.design)}, {_said(problem, theirs, goal.objective)} against "
                f"{before}{kept}. Search with the method 'simulation'.",
                goal.objective,
            )
    return None


def _improvements(problem: Problem[S], start: Trial, factors: Sequence[float], glance: Request) -> list[Trial]:
    """The scaled copies of a design, up to the first that is no better than the one before."""
    path = [start]
    for factor in factors:
        scaled = {level.path: factor * start.design[level.path] for level in problem.space.levels}
        design = problem.space.nearest({**start.design, **scaled})
        if design == path[-1].design or not problem.space.admits(design):
            continue
        trial = _glance_at(problem, design, glance)
        if not trial.beats(path[-1]):
            break
        path.append(trial)
    return path[1:]


def _glance_at(problem: Problem[S], design: Design, glance: Request) -> Trial:
    try:
        return problem.judge(design, _simulated(problem, design, glance))
    except (RefusalError, InputError) as refusal:
        return Trial(design, refusal=refusal)


def _simulated(problem: Problem[S], design: Design, request: Request) -> Result:
    return evaluate(problem.model, problem.scenario_for(design), "simulation", request)


def _changes(problem: Problem[S], design: Design, rival: Design) -> str:
    """Each level that differs, as in “WIP cap” at 8 in place of 23, or their totals where there are many."""
    paths = [level.path for level in problem.space.levels if rival[level.path] != design[level.path]]
    if len(paths) > _MOST_NAMED:
        totals = (sum(each[path] for path in paths) for each in (rival, design))
        return "levels that add up to {} in place of {}".format(*map(figure, totals))
    shape = problem.scenario.shape()
    return listed(
        f"“{path_label(shape, path)}” at {figure(rival[path])} in place of {figure(design[path])}" for path in paths
    )


def _said(problem: Problem[S], result: Result, key: str) -> str:
    label, unit = metric_label(problem.model, key), problem.model.metric(key).unit
    return f"{lowered(label)} is {amount(result.metrics[key], unit, problem.scenario.time_unit)}"
