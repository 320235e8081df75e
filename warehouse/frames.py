"""Long rows turned into the frames that people read."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from warehouse.batch import as_json, unnested
from warehouse.frontier import figure_columns, frontier_marks
from warehouse.run import RunAxis

_LARGEST_WHOLE = 2**53


def with_axes(jobs: pl.DataFrame, parameters: pl.DataFrame, axes: Sequence[RunAxis]) -> pl.DataFrame:
    """Add a column for each axis, under its name: numbers where all its values are numbers, and else their labels."""
    for axis in axes:
        steps = parameters.filter(pl.col("axis") == axis.name)
        column = steps["label"] if steps["number"].has_nulls() else steps["number"]
        if column.dtype.is_float() and ((column % 1 == 0) & (column.abs() < _LARGEST_WHOLE)).all():
            column = column.cast(pl.Int64)
        values = pl.DataFrame([steps["point"], column.alias(axis.name)])
        jobs = jobs.join(values, on="point", how="left", maintain_order="left")
    return jobs


def wide(jobs: pl.DataFrame, values: pl.DataFrame, axes: Sequence[RunAxis]) -> pl.DataFrame:
    """A row for each job: its axes, how it was answered, what a search chose, each metric, and what went wrong.

    A simulated metric is followed by its half-width, as `throughput ±`.
    """
    searched = ["search", "feasible"] if jobs["search"].is_not_null().any() else []
    judged = [name for name in ("non_inferior", "near_frontier") if name in jobs and jobs[name].count()]
    names = [*(axis.name for axis in axes), "method", "kind", *searched, *judged, "limiting"]
    columns = [*(jobs[name] for name in names), *_chosen(jobs["chosen"])]
    columns += [column.alias(f"figure {name}") for name, column in figure_columns(jobs["figures"]).items()]
    # Placed all at once, as a plan can have tens of thousands of metrics.
    keys = values.select("metric").unique(maintain_order=True).with_row_index("column")
    cells = values.select("job", "metric", "value", "half_width").join(keys, on="metric")
    cells = cells.join(jobs.select("job").with_row_index("row"), on="job")
    figures = np.full((keys.height, 2, jobs.height), np.nan)
    figures[cells["column"].to_numpy(), :, cells["row"].to_numpy()] = cells.select("value", "half_width").to_numpy()
    for key, (means, half_widths) in zip(keys["metric"], figures, strict=True):
        columns.append(pl.Series(f"{key} (result)" if key in names else key, means, nan_to_null=True))
        if not np.isnan(half_widths).all():
            columns.append(pl.Series(f"{key} ±", half_widths, nan_to_null=True))
    warnings = jobs["warnings"].list.join(" ").replace("", None)
    return pl.DataFrame([*columns, warnings, jobs["failure"].alias("error")])


def wide_batch(
    batch: pl.DataFrame, axes: Sequence[RunAxis], objectives: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """The same for results that are not stored."""
    jobs = batch.with_columns(pl.coalesce("method", "asked_method"), pl.coalesce("search", "asked_search"))
    parameters = unnested(batch.unique("point", maintain_order=True), "parameters", "point")
    table = with_axes(jobs.drop("parameters", "metrics"), parameters, axes)
    values = unnested(batch, "metrics", "job")
    if objectives:
        table = table.join(frontier_marks(table, values, objectives), on="job", maintain_order="left")
    return wide(table, values, axes)


def _chosen(texts: pl.Series) -> list[pl.Series]:
    designs: list[dict[str, object]] = [json.loads(text or "{}") for text in texts]
    columns = []
    for path in {path: None for design in designs for path in design}:
        values = [design.get(path) for design in designs]
        if not all(value is None or type(value) in (int, float) for value in values):
            values = [value if value is None or isinstance(value, str) else as_json(value) for value in values]
        columns.append(pl.Series(f"chosen {path}", values, strict=False))
    return columns
