"""Results as text for the terminal."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.kinds import able, main_kind
from pipelines.analysis.standings import frontier_of
from pipelines.analysis.views.designs import figure_label
from pipelines.studies.grid.axes import Axis
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import Outcome
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import (
    amount,
    figure,
    leading,
    limiting_label,
    metric_label,
    path_label,
    summary,
    value_label,
)
from solvers.core.declaration import paths
from solvers.core.declaration.economics import NPV
from solvers.core.kernels.cache import COMPILING
from solvers.core.notation.keys import split_key
from solvers.core.notation.units import Unit

_MOST_ROWS = 40
_LONGEST_CELL = 60


@contextmanager
def progress_line(task: str) -> Iterator[Callable[[str], None]]:
    """Show one line of progress while a terminal is watching, and wipe it afterwards."""

    def show(text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{text:<70}\r", end="", file=sys.stderr, flush=True)

    def report(progress: str) -> None:
        if progress == COMPILING:
            show("")
            _say_once(f"{COMPILING}.")
        show(f"{task}: {'compiling' if progress == COMPILING else progress}")

    show(task)
    try:
        yield report
    finally:
        show("")


@cache
def _say_once(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_outcomes(grid: Grid, outcomes: Sequence[Outcome]) -> None:
    print(f"{grid.study.name}\n{'=' * len(grid.study.name)}")
    if grid.variations and len(grid) == len(grid.variations) and outcomes[0].result:
        _print_findings(Evidence.of(grid, outcomes), set())
        return
    if len(outcomes) > 1:
        _print_grid(grid, outcomes)
    elif outcomes[0].result:
        _print_result(grid, outcomes[0].result, grid.model.headline(grid.scenario(outcomes[0].job.point)))
    if len(outcomes) > 1 or grid.study.growth:
        warnings = {warning for outcome in outcomes if outcome.result for warning in outcome.result.warnings}
        _print_findings(Evidence.of(grid, outcomes), {*warnings})
    remarks: dict[str, list[int]] = {}
    for row, outcome in enumerate(outcomes, start=1):
        result = outcome.result
        said = [*result.notes, *(f"Warning: {warning}" for warning in result.warnings)] if result else []
        for remark in [f"{_trouble(outcome).capitalize()}: {outcome.failure.message}"] if outcome.failure else said:
            remarks.setdefault(remark, []).append(row)
    for remark, rows in remarks.items():
        more = ", …" if len(rows) > 8 else ""
        where = f" (row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more})"
        print(f"{remark}{where if len(rows) < len(outcomes) else ''}")
    print()


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows in aligned columns, followed by an empty line."""
    cells = [[cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…" for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()


def _print_findings(run: Evidence, told: set[str]) -> None:
    """Which input matters, or which option wins, with the other axes where the study's own plant has them.

    A caveat that is `told` elsewhere is not repeated.
    """
    kinds = ["tornado", "ranges"] if run.grid.variations else {main_kind(run)} & {"comparison"}
    asked = able(run, ("frontier", "growth"))
    for kind, analysis in (able(run, kinds) | asked).items():
        finding = analysis.finding(analysis.start)
        caveats = [f"Caveat: {each}" for each in finding.caveats if each not in told]
        told |= {*finding.caveats}
        print(finding.sentence, *caveats, sep="\n", end="\n\n")
        if run.grid.variations or asked:
            # The grid's own table marks the frontier.
            if finding.table and kind != "frontier":
                print_table([finding.columns, *finding.rows])
            print(*finding.notes, "", sep="\n")


def _print_result(grid: Grid, result: Result, headline: str) -> None:
    model, time_unit = grid.model, grid.study.time_unit
    print(summary(model, result, headline, time_unit))
    print(" ".join(filter(None, (result.why, result.accuracy))), end="\n\n")
    if result.chosen:
        print(f"Chosen by {model.search(result.search or '').label.lower()}:")
        print_table(
            [
                (path_label(model.scenario.shape(), path), _value(grid, path, value))
                for path, value in result.chosen.items()
            ]
        )
    groups: dict[str, dict[str, dict[str, Estimate]]] = {}
    for key, form in model.forms(result.metrics).items():
        metric, entities, estimate = model.metric(key), split_key(key)[1], result.metrics[key]
        if not metric.advanced:
            groups.setdefault(form, {}).setdefault(", ".join(entities), {})[metric.name] = estimate
    whole = groups.pop("", {}).get("", {})
    print_table(
        [(model.metric(name).label, amount(each, model.metric(name).unit, time_unit)) for name, each in whole.items()]
    )
    for form, rows in groups.items():
        metrics = [model.metric(name) for name in dict.fromkeys(name for row in rows.values() for name in row)]
        header = [
            form.replace(",", ", ").capitalize(),
            *(_heading(each.label, each.unit, time_unit) for each in metrics),
        ]
        body = [[name, *(_cell(row.get(each.name), each.unit) for each in metrics)] for name, row in rows.items()]
        print_table([header, *body[:_MOST_ROWS]])
        if len(body) > _MOST_ROWS:
            print(f"{len(body) - _MOST_ROWS:,} more rows are in the output of --json.\n")


def _print_grid(grid: Grid, outcomes: Sequence[Outcome]) -> None:
    model, goal, time_unit = grid.model, grid.study.optimize, grid.study.time_unit
    solved = next((outcome for outcome in outcomes if outcome.result), None)
    headline = model.headline(grid.scenario(solved.job.point)) if solved else ""
    keys = [leading(headline, outcome.result) for outcome in outcomes if outcome.result]
    keys += [NPV] if solved and solved.result and NPV in solved.result.metrics else []
    keys = list(dict.fromkeys([*keys, *([goal.objective, *goal.subject_to] if goal else []), *grid.named_metrics]))
    limiting = limiting_label(model, (key for each in outcomes if each.result for key in each.result.metrics))
    header = ["Row", *(_heading(axis.label, axis.unit, time_unit, not axis.is_field) for axis in grid.axes), "Method"]
    header += [_heading(metric_label(model, key), model.metric(key).unit, time_unit) for key in keys]
    rows = [[*header, limiting, "Chosen", *map(figure_label, grid.figure_names), "Frontier"]]
    frontier = frontier_of(grid, outcomes) if grid.study.objectives else None
    for number, outcome in enumerate(outcomes, start=1):
        row = [str(number), *(_step(grid, axis, outcome.job.point.values) for axis in grid.axes)]
        if result := outcome.result:
            chosen = "; ".join(_value(grid, path, value) for path, value in result.chosen.items())
            row += [", ".join(filter(None, (result.method, result.search)))]
            row += [_cell(result.metrics.get(key), model.metric(key).unit) for key in keys]
            row += [result.limiting or "", f"{chosen} (misses a limit)" if result.feasible is False else chosen]
        else:
            row += [_trouble(outcome), *[""] * (len(keys) + 2)]
        given = grid.figures(outcome.job.point.values)
        row += [figure(given[name]) if name in given else "" for name in grid.figure_names]
        on, near = (flags[number - 1] for flags in frontier) if frontier else (False, False)
        row.append("yes" if on else "within noise" if near else "")
        rows.append(row)
    used = [column for column in zip(*rows, strict=True) if any(column[1:])]
    print_table(list(zip(*used, strict=True)))


def _trouble(outcome: Outcome) -> str:
    return "overloaded" if outcome.overloaded else "failed"


def _heading(label: str, unit: Unit, time_unit: str, as_percent: bool = True) -> str:
    words = unit.words(time_unit) if as_percent or not unit.share else ""
    return f"{label} ({words})" if words else label


def _cell(estimate: Estimate | None, unit: Unit) -> str:
    scale = 100 if unit.share else 1
    return figure(scale * estimate.value, estimate.half_width and scale * estimate.half_width) if estimate else ""


def _step(grid: Grid, axis: Axis, steps: Mapping[str, Any]) -> str:
    if clash := next((each for each in grid.overruling(steps) if each.axis == axis.name and each.replaces), None):
        return f"{clash.value} (its own)"
    step = steps[axis.name]
    if axis.grows or axis.traces:
        return _cell(Estimate(step), axis.unit)
    return str(step) if axis.what_ifs else f"× {figure(step)}" if axis.scaled else _value(grid, axis.name, step)


def _value(grid: Grid, path: str, value: Any) -> str:
    return value_label(value, paths.shape_at(grid.model.scenario.shape(), path))
