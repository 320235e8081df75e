"""A run's figures as frames in words, for tables and charts."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from dashboard.results.reading import WAY, Reading, Row
from dashboard.text import with_unit
from pipelines.studies.inputs import value_words
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import amount, figure, in_words, limiting_label, listed, metric_label, path_label
from solvers.core.errors import InputError
from solvers.core.model import Model
from solvers.core.notation.keys import split_key
from solvers.core.notation.units import Unit
from warehouse.run import RunAxis

MOST_ROWS = 5_000


def curve_frame(reading: Reading, key: str, along: RunAxis, series: RunAxis | None, job: Row) -> pl.DataFrame:
    """A metric along one axis, for `charts.curves`. The axes that are not plotted are held where `job` has them."""
    held = [pl.col(axis.name) == job[axis.name] for axis in reading.axes if axis not in (along, series)]
    rows = reading.values(key).filter(pl.lit(True), *held)
    x = _shown_steps(rows[along.name], along)
    names = [reading.step_label(series, step) for step in rows[series.name]] if series else [""] * len(rows)
    # A design that misses a limit would look better than it is.
    figures = pl.when(pl.col("feasible").fill_null(True)).then(pl.col("value", "half_width"))
    scale = _scale(reading.model.metric(key).unit)
    return rows.select(figures * scale, x=x, series=pl.Series(names, dtype=pl.String))


def grid_frame(reading: Reading, keys: Sequence[str]) -> pl.DataFrame:
    """A row for each job: where it lies, these metrics, and what became of it."""
    jobs, model = reading.jobs.head(MOST_ROWS), reading.model
    columns = {reading.axis_title(axis): _shown_steps(jobs[axis.name], axis) for axis in reading.axes}
    for key in keys:
        unit, values = model.metric(key).unit, reading.values(key).head(MOST_ROWS)
        title = with_unit(metric_label(model, key), unit, reading.run.time_unit)
        title += ", result" if title in columns else ""
        columns[title] = values["value"] * _scale(unit)
        columns[f"± {metric_label(model, key).lower()}" if len(keys) > 1 else "±"] = values["half_width"] * _scale(unit)
    columns[limiting_label(reading.model, reading.metric_keys)] = jobs["limiting"]
    if WAY not in reading.axes and jobs.drop_nulls("kind")["method"].n_unique() > 1:
        columns["Method"] = pl.Series([reading.method_label(name) for name in jobs["method"]])
    # First, where a phone shows it.
    remarks = pl.Series([_remark(reading, job) for job in jobs.iter_rows(named=True)], dtype=pl.String)
    return pl.DataFrame({title: column for title, column in ({"Remark": remarks} | columns).items() if column.count()})


def failure_frame(reading: Reading) -> pl.DataFrame:
    failed = reading.jobs.filter(pl.col("failure_kind") != "overloaded").head(MOST_ROWS)
    columns = {reading.axis_title(axis): _shown_steps(failed[axis.name], axis) for axis in reading.axes}
    return pl.DataFrame(
        {**columns, "Why it failed": [failure_words(reading.model, text) for text in failed["failure"]]}
    )


def failure_words(model: Model[Any], message: str) -> str:
    """A failure's message, with the path that opens any of its lines put in words."""

    def worded(line: str) -> str:
        place, _, problem = line.partition(": ")
        try:
            label = path_label(model.scenario.shape(), place.removeprefix("scenario.")) if problem else ""
        except InputError:
            return line
        return f"{label} – {problem}" if label else line

    return "\n".join(map(worded, message.splitlines()))


def chosen_frame(model: Model[Any], chosen: Mapping[str, object], time_unit: str) -> pl.DataFrame:
    root = model.scenario.shape()
    rows = [(path_label(root, path), value_words(root, path, value, time_unit)) for path, value in chosen.items()]
    return pl.DataFrame(rows, ["What", "Chosen"], orient="row")


def metric_frames(model: Model[Any], result: Result, time_unit: str, advanced: bool) -> dict[str, pl.DataFrame]:
    """Every metric of a result by title: one table for the whole plant, and one for each kind of entity."""
    declared = {metric.name: metric for metric in model.metrics if advanced or not metric.advanced}
    whole, groups = [], dict[str, dict[tuple[str, ...], dict[str, str]]]()
    forms = model.forms(result.metrics)
    for key, estimate in result.metrics.items():
        name, entities = split_key(key)
        if (metric := declared.get(name)) is None:
            continue
        if not entities:
            whole.append((metric.label, amount(estimate, metric.unit, time_unit), metric.help))
            continue
        row = groups.setdefault(forms[key], {}).setdefault(entities, {})
        row[with_unit(metric.label, metric.unit, time_unit)] = _cell(estimate, metric.unit)
    frames = {"Whole plant": pl.DataFrame(whole, ["Figure", "Value", "Meaning"], orient="row")} if whole else {}
    for form, rows in groups.items():
        kinds = [in_words(kind) for kind in form.split(",")]
        records = [{", ".join(kinds): ", ".join(entities), **row} for entities, row in rows.items()]
        frames[f"By {listed(kinds).lower()}"] = pl.DataFrame(records, infer_schema_length=None)
    return frames


def _cell(estimate: Estimate, unit: Unit) -> str:
    return figure(_scale(unit) * estimate.value, estimate.half_width and _scale(unit) * estimate.half_width)


def _scale(unit: Unit) -> int:
    return 100 if unit.share else 1


def _shown_steps(steps: pl.Series, axis: RunAxis) -> pl.Series:
    return (steps * 100).round(10) if axis.unit.share and steps.dtype.is_numeric() else steps


def _remark(reading: Reading, job: Row) -> str | None:
    if job["failure_kind"]:
        return "Overloaded" if job["failure_kind"] == "overloaded" else "Failed"
    remarks = [f"Solved with {clash.field} at {clash.value}" for clash in reading.overruling(job).values()]
    remarks += ["Misses a limit"] if job["feasible"] is False else ["Has a warning"] * bool(job["warnings"])
    return "; ".join(remarks + ["Only a yardstick"] * (job["job"] in reading.yardsticks)) or None
