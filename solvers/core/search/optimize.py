"""Run a search, and report its winner from a fresh evaluation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Result, known
from solvers.core.answers.wording import counted, figure, listed, metric_label
from solvers.core.declaration.settings import Goal, Request
from solvers.core.errors import RefusalError, TooLargeError, UnstableError
from solvers.core.methods.evaluation import evaluate
from solvers.core.methods.method import S
from solvers.core.search.confirming import confirmed, missed_limits
from solvers.core.search.problem import BudgetSpentError, Found, Problem, Trial
from solvers.core.search.searchable import Search, Searchable
from solvers.core.search.space import Design, joined

_RUNNERS_UP = 3
_TRAIL_ROWS = 300


def optimize(model: Searchable[S], scenario: S, method: str, request: Request, goal: Goal) -> Result:
    space = joined([model.choice(name).space(scenario, goal) for name in goal.over], goal.bounds)
    problem = Problem(model, scenario, method, request, goal, space)
    search = _search_for(model, problem)
    warnings: list[Caution] = []
    try:
        found = search.run(problem) if space.variables else Found({})
    except BudgetSpentError:
        found = None
        warnings.append(
            Caution(
                "search_cut_short",
                f"The search stopped at its budget, after {counted(len(problem.trail.trials), 'design')}, so a better "
                "one may exist. Narrow optimize.bounds, or raise optimize.max_candidates and simulation.max_events.",
            )
        )
    if skipped := sum(isinstance(trial.refusal, TooLargeError) for trial in problem.trials):
        warnings.append(
            Caution(
                "search_cut_short",
                f"The search skipped {counted(skipped, 'design')} too large for the method '{method}'.",
            )
        )

    design, result, missed = _winner(problem, found)
    found = found or Found(design)
    if missed:
        warnings.append(
            Caution("target_missed", f"No design was found that meets every limit. In the nearest, {listed(missed)}.")
        )
    result = replace(
        result,
        metrics={**result.metrics, **known(found.metrics)},
        diagnostics={**result.diagnostics, "candidates": len(problem.trail.trials)},
        warnings=(*result.warnings, *found.warnings, *warnings),
        notes=(*result.notes, *found.notes),
        tables=(*result.tables, *found.tables, *_trail(problem)),
        chosen={path: list(value) if isinstance(value, tuple) else value for path, value in design.items()},
        search=search.name,
        feasible=not missed,
    )
    return confirmed(problem, design, model.review(problem, result) if model.review else result)


def _search_for(model: Searchable[S], problem: Problem[S]) -> Search[S]:
    name = problem.goal.method[0]
    search = model.search(model.auto_search(problem) if name == "auto" and model.auto_search else name)

    def objection(candidate: Search[S]) -> str | None:
        if candidate.over and not set(problem.goal.over) <= set(candidate.over):
            return f"it chooses only {listed(candidate.over, 'or')}."
        return candidate.objection(problem)

    if problem.space.variables and (reason := objection(search)):
        others = ["'auto'", *(f"'{other.name}'" for other in model.searches if not objection(other))]
        raise RefusalError(f"The search '{search.name}' does not apply: {reason} Use {listed(others, 'or')}.")
    return search


def _contenders(problem: Problem[Any], found: Found | None) -> Iterator[Design]:
    """The winner, and then runners-up in case fresh random numbers show that it only seemed to meet a limit."""
    if found:
        yield found.design
        return
    steered = [trial for trial in problem.trail.trials if trial.refusal is None]
    best = problem.best or min(steered, key=lambda trial: (trial.shortfall, trial.score), default=None)
    if best is None:
        raise _nothing_works(problem)
    yield best.design
    feasible = [trial for trial in problem.trials if trial.feasible and trial is not best]
    yield from (trial.design for trial in sorted(feasible, key=lambda trial: trial.score)[:_RUNNERS_UP])


def _winner(problem: Problem[Any], found: Found | None) -> tuple[Design, Result, list[str]]:
    checked = []
    for design in _contenders(problem, found):
        result = evaluate(problem.model, problem.scenario_for(design), problem.method, problem.request)
        if refusal := problem.judge(design, result).refusal:
            raise refusal
        checked.append((design, result, missed_limits(problem, result)))
        if not checked[-1][2]:
            return checked[-1]
    return checked[0]


def _nothing_works(problem: Problem[Any]) -> Exception:
    refusals = [trial.refusal for trial in problem.trail.trials if trial.refusal]
    if not refusals:
        return RefusalError(
            "No design fits within the bounds and limits. Widen optimize.bounds or optimize.subject_to."
        )
    if all(isinstance(refusal, UnstableError) for refusal in refusals):
        last = refusals[-1]
        return UnstableError(f"No design that was tried can keep up. {last}", getattr(last, "culprit", None))
    return next(refusal for refusal in refusals if not isinstance(refusal, UnstableError))


def _trail(problem: Problem[Any]) -> tuple[Table, ...]:
    """The search's path: every design that was the best so far, and as many others as fit."""
    trials, objective = problem.trail.trials, problem.goal.objective
    leaders: dict[str, Trial] = {}
    rows = []
    for number, trial in enumerate(trials, start=1):
        if leads := trial.beats(leaders.get(trial.method)):
            leaders[trial.method] = trial
        if leads or number % -(-len(trials) // _TRAIL_ROWS) == 0:
            rows.append((number, trial, leaders.get(trial.method, trial)))
    if len(rows) < 2:
        return ()
    label, unit = metric_label(problem.model, objective), problem.model.metric(objective).unit
    methods = [problem.model.method(trial.method).label if trial.method else None for _, trial, _ in rows]
    columns = (
        Column("step", "Designs tried", [number for number, _, _ in rows]),
        Column("design", "Design", [", ".join(map(_shown, trial.design.values()))[:200] for _, trial, _ in rows]),
        Column("method", "Evaluated by", methods),
        Column("objective", label, [trial.metrics.get(objective) for _, trial, _ in rows], unit),
        Column("best", f"{label}, best so far", [leader.metrics.get(objective) for _, _, leader in rows], unit),
        Column("outcome", "Outcome", [_outcome(trial) for _, trial, _ in rows]),
    )
    return (Table("trail", "How the search went", columns, Chart("lines", "step", "best", series="method")),)


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({' '.join(map(_shown, value))})"
    return figure(value) if isinstance(value, float) else str(value)


def _outcome(trial: Trial) -> str:
    if trial.refusal:
        return "Cannot keep up" if isinstance(trial.refusal, UnstableError) else "Refused"
    return "Meets the limits" if trial.feasible else "Misses a limit"
