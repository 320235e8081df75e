"""Which of a run's jobs are on its frontier. Runs share results, so that is a fact about the job, not the result."""

import json
from collections.abc import Mapping

import numpy as np
import polars as pl

from solvers.core.arrays import Floats
from solvers.core.search.frontier import Scores, find_frontier
from warehouse.session import Session

_OBJECTIVES = "SELECT study -> 'objectives' FROM runs WHERE run_id = $run AND state = 'finished'"
_JOBS = "SELECT job, contest, figures, kind, feasible FROM jobs LEFT JOIN results USING (result_id) WHERE run_id = $run"
_VALUES = """
    SELECT job, metric, value, half_width, replications FROM jobs JOIN metrics USING (result_id)
    WHERE run_id = $run AND metric IN (SELECT unnest($metrics::VARCHAR[]))
"""
_MARK = """
    UPDATE jobs SET (non_inferior, near_frontier) = (marks.non_inferior, marks.near_frontier)
    FROM marks WHERE run_id = $run AND jobs.job = marks.job
"""


def mark_frontier(session: Session, run_id: str) -> None:
    """Only a finished run with objectives has one."""
    if objectives := json.loads(session.value(_OBJECTIVES, run=run_id) or "{}"):
        jobs, values = session.frame(_JOBS, run=run_id), session.frame(_VALUES, run=run_id, metrics=list(objectives))
        session.execute(_MARK, run=run_id, marks=frontier_marks(jobs, values, objectives))


def frontier_marks(jobs: pl.DataFrame, values: pl.DataFrame, objectives: Mapping[str, str]) -> pl.DataFrame:
    """`job`, `non_inferior` and `near_frontier`, from the jobs and a row for each of their metrics."""
    figures, columns = figure_columns(jobs["figures"]), []
    for key in objectives:
        found = jobs.select("job").join(values.filter(metric=key), on="job", how="left", maintain_order="left")
        columns.append(found.with_columns(value=figures[key]) if key in figures else found)

    def matrix(column: pl.Expr) -> Floats:
        return np.column_stack([each.select(column).to_series().to_numpy() for each in columns])

    def replications(row: int, column: int) -> Floats:
        return np.asarray(columns[column]["replications"][row])

    counts = matrix(pl.col("replications").list.len().fill_null(0)).astype(np.int64)
    scores = Scores(matrix(pl.col("value")), matrix(pl.col("half_width").fill_null(0)), counts, replications)
    scores.values[(jobs["kind"].is_null() | ~jobs["feasible"].fill_null(True)).to_numpy()] = np.nan
    on, near = find_frontier(scores, [aim == "max" for aim in objectives.values()], jobs["contest"].to_numpy())
    return jobs.select("job", non_inferior=pl.Series(on), near_frontier=pl.Series(near))


def figure_columns(texts: pl.Series) -> dict[str, pl.Series]:
    """A column for each figure, from each job's figures as JSON."""
    read = {text: json.loads(text) for text in texts.drop_nulls().unique(maintain_order=True)}
    return {
        name: texts.replace_strict(
            {text: own.get(name) for text, own in read.items()}, default=None, return_dtype=pl.Float64
        )
        for name in {name: None for own in read.values() for name in own}
    }
