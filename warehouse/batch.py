"""Finished jobs as one polars frame, which is how they travel from a worker to the inbox."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from solvers.core.answers.result import Estimate, Result


class Parameter(NamedTuple):
    """Where a point lies on one axis: the value as plain data, and in words."""

    axis: str
    value: object
    label: str


@dataclass(frozen=True, slots=True)
class Entry:
    """One job's outcome: a new `result`, a `failure`, or neither where the result with this `key` is stored already.

    `figures` are those of its alternative. Jobs with the same `contest` compete for the frontier.
    """

    job: int
    point: int
    parameters: Sequence[Parameter]
    asked_method: str
    asked_search: str | None = None
    key: str | None = None
    result: Result | None = None
    seconds: float = 0.0
    failure_kind: str | None = None
    failure: str | None = None
    culprit: str | None = None
    figures: Mapping[str, float] | None = None
    contest: int = 0


_TEXTS = pl.List(pl.String)
Column = pl.DataType | type[pl.DataType]

_OF_ENTRY: dict[str, Column] = {
    **dict.fromkeys(("job", "point", "contest"), pl.Int64),
    **dict.fromkeys(("asked_method", "asked_search", "key", "failure_kind", "failure", "culprit"), pl.String),
    "seconds": pl.Float64,
}
_OF_RESULT: dict[str, Column] = {
    **dict.fromkeys(("method", "kind", "why", "accuracy", "limiting", "search"), pl.String),
    "feasible": pl.Boolean,
}
_PARAMETER = {"job": pl.Int64, "axis": pl.String, "value": pl.String, "number": pl.Float64, "label": pl.String}


def pack(entries: Sequence[Entry]) -> pl.DataFrame:
    """A row for each job, with its parameters and metrics as lists."""
    solved = [(entry.job, entry.result) for entry in entries if entry.result]
    jobs = pl.DataFrame({name: [getattr(entry, name) for entry in entries] for name in _OF_ENTRY}, _OF_ENTRY)
    figures = [as_json(entry.figures) if entry.figures else None for entry in entries]
    jobs = jobs.with_columns(figures=pl.Series(figures, dtype=pl.String))
    for part in (_results(solved), _nested(_parameters(entries), "parameters"), _nested(_metrics(solved), "metrics")):
        jobs = jobs.join(part, on="job", how="left", maintain_order="left")
    return jobs


def unnested(batch: pl.DataFrame, lists: str, *beside: str) -> pl.DataFrame:
    """A batch's `parameters` or `metrics`, a row each."""
    return batch.select(*beside, lists).drop_nulls(lists).explode(lists).unnest(lists)


def as_json(data: object) -> str:
    return _ENCODER.encode(data)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Iterable):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise TypeError(f"A {type(value).__name__} cannot be stored as JSON.")


_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_plain)


def _results(solved: list[tuple[int, Result]]) -> pl.DataFrame:
    results = [result for _, result in solved]
    columns = [
        pl.Series("job", [job for job, _ in solved], pl.Int64),
        *(pl.Series(name, [getattr(each, name) for each in results], kind) for name, kind in _OF_RESULT.items()),
        *(_texts(name, [getattr(each, name) for each in results]) for name in ("warnings", "notes")),
        pl.Series("chosen", [as_json(each.chosen) for each in results], pl.String),
        pl.Series("diagnostics", [as_json(each.diagnostics) for each in results], pl.String),
        pl.Series("tables", [as_json([table.as_data() for table in each.tables]) for each in results], pl.String),
    ]
    return pl.DataFrame(columns)


def _texts(name: str, lists: list[tuple[str, ...]]) -> pl.Series:
    # polars builds a list column from Python lists slowly, and from JSON quickly.
    return pl.Series(name, [as_json(texts) for texts in lists], pl.String).str.json_decode(_TEXTS)


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None


def _parameters(entries: Sequence[Entry]) -> pl.DataFrame:
    rows = [
        (entry.job, axis, as_json(value), _number(value), label)
        for entry in entries
        for axis, value, label in entry.parameters
    ]
    return pl.DataFrame(rows, _PARAMETER, orient="row")


def _metrics(solved: list[tuple[int, Result]]) -> pl.DataFrame:
    estimates = [estimate for _, result in solved for estimate in result.metrics.values()]
    counts = [len(result.metrics) for _, result in solved]
    return pl.DataFrame(
        [
            pl.Series("job", np.repeat([job for job, _ in solved], counts) if solved else [], pl.Int64),
            pl.Series("metric", [key for _, result in solved for key in result.metrics], pl.String),
            pl.Series("value", [each.value for each in estimates], pl.Float64),
            pl.Series("half_width", [each.half_width for each in estimates], pl.Float64),
            _replications(estimates),
        ]
    ).with_columns(position=pl.int_range(pl.len(), dtype=pl.Int32).over("job"))


def _replications(estimates: list[Estimate]) -> pl.Series:
    kept = {row: each.replications for row, each in enumerate(estimates) if each.replications is not None}
    rows = pl.DataFrame({"row": np.arange(len(estimates))})
    flat = pl.DataFrame(
        {
            "row": np.repeat(np.array(list(kept), dtype=np.int64), [len(values) for values in kept.values()]),
            "replications": np.concatenate([np.empty(0), *kept.values()]),
        }
    )
    return rows.join(flat.group_by("row").all(), on="row", how="left", maintain_order="left")["replications"]


def _nested(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    return rows.group_by("job").agg(pl.struct(pl.exclude("job")).alias(name))
