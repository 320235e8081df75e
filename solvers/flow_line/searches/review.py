"""What a buffer search adds to its result: the gain over today's and over equal buffers, and output against places."""

from contextlib import suppress
from dataclasses import replace

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import amount, counted
from solvers.core.errors import InputError, RefusalError
from solvers.core.methods.evaluation import evaluate
from solvers.core.notation.units import PARTS_RATE, PLACES
from solvers.core.search.problem import BudgetSpentError, Problem, Trail
from solvers.core.search.totals import lowest, spread
from solvers.core.simulation.statistics import difference
from solvers.flow_line.fluid import lean
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.searches.guided import allocator

_CURVE = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5)


def review(problem: Problem[FlowLine], result: Result) -> Result:
    if problem.goal.over == ("uniform_buffer",) and result.chosen and not lean.unlike(problem.scenario):
        level = max(result.chosen.values()) / lean.parts_in_a_repair(problem.scenario)
        return replace(
            result, metrics={**result.metrics, "lean_level": result.metrics.get("lean_level", Estimate(level))}
        )
    if problem.goal.over != ("buffers",) or not result.chosen:
        return result
    line, total = problem.scenario, sum(result.chosen.values())
    rivals = {"gain_over_equal": ("equal buffers", problem.scenario_for(spread(problem.space.levels, total)))}
    if 0 < line.total_buffer < float("inf"):
        rivals["gain_over_today"] = f"today's {counted(line.total_buffer, 'place')}", line
    metrics, notes = dict(result.metrics), list(result.notes)
    for key, (name, rival) in rivals.items():
        with suppress(RefusalError, InputError):
            theirs = evaluate(problem.model, rival, result.method, problem.request).metrics["throughput"]
            metrics[key] = gain = difference(result.metrics["throughput"], theirs)
            size = amount(replace(gain, value=abs(gain.value)), PARTS_RATE, line.time_unit)
            if abs(gain.value) > 1e-9 * theirs.value:
                notes.append(f"The chosen buffers make {size} {'more' if gain.value > 0 else 'less'} than {name}.")
    return replace(
        result, metrics=metrics, notes=tuple(notes), tables=(*_curve(problem, result, total), *result.tables)
    )


def _curve(problem: Problem[FlowLine], result: Result, chosen_total: int) -> tuple[Table, ...]:
    levels, trials = problem.space.levels, problem.using(method=result.method)
    trials.trail = Trail()
    # The curve shows what more places would bring, so the limit on their total does not hold it back.
    widened = [replace(level, high=float("inf")).within(problem.goal.bounds) for level in levels]
    trials.space = replace(problem.space, variables=tuple(widened))
    weights = [result.chosen[level.path] + 0.5 for level in levels]
    steered = result.kind == "simulation" and not (problem.scenario.pallets or problem.scenario.shared_buffer)
    design_for = allocator(trials) if steered else lambda total: spread(widened, total, weights)
    totals = {max(lowest(levels), round(share * max(chosen_total, len(levels)))) for share in _CURVE} | {chosen_total}
    designs = []
    for total in sorted(totals, key=lambda total: abs(total - chosen_total)):
        designs += [("Placed well", result.chosen if total == chosen_total else design_for(total))]
        designs += [("Equal buffers", spread(widened, total))]
    try:
        tried = trials.try_all(design for _, design in designs)
    except BudgetSpentError:
        return ()
    rows = sorted(
        {
            (sum(trial.design.values()), way, trial.metrics["throughput"])
            for (way, _), trial in zip(designs, tried, strict=True)
            if trial.metrics
        }
    )
    columns = (
        Column("places", "Total buffer", [row[0] for row in rows], PLACES),
        Column("allocation", "Allocation", [row[1] for row in rows]),
        Column("throughput", "Throughput", [row[2] for row in rows], PARTS_RATE),
    )
    return (
        Table(
            "output_curve", "Output against total places", columns, Chart("lines", "places", "throughput", "allocation")
        ),
    )
