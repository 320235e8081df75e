"""Named queries on a run's results."""

import json
import threading
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import polars as pl
from cachetools import LRUCache

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Table
from solvers.core.answers.result import Estimate, Result
from warehouse import frames
from warehouse.run import Run
from warehouse.session import Session
from warehouse.store import Warehouse

_JOBS = """
    SELECT job, point, asked_method, asked_search, coalesce(method, asked_method) AS method,
           coalesce(search, asked_search) AS search, kind, feasible, limiting, chosen, warnings, failure_kind, failure,
           culprit, figures, non_inferior, near_frontier
    FROM chosen_jobs LEFT JOIN results USING (result_id)
    ORDER BY job
"""
_PARAMETERS = """
    SELECT point, axis, number, label FROM parameters
    WHERE run_id = $run AND point IN (SELECT point FROM chosen_jobs)
    ORDER BY point
"""
_kept: LRUCache[object, pl.DataFrame] = LRUCache(maxsize=200_000, getsizeof=lambda table: table.height)
_keeping = threading.Lock()


def job_table(warehouse: Warehouse, run: Run, jobs: Sequence[int] | None = None) -> pl.DataFrame:
    """A row for each stored job, failures included, with a column for each axis (see `frames.with_axes`)."""
    with warehouse.reading() as session:
        return _job_table(warehouse, session, run, jobs)


def metric_values(
    warehouse: Warehouse,
    run: Run,
    metrics: Sequence[str] | None = None,
    *,
    jobs: Sequence[int] | None = None,
    replications: bool = False,
) -> pl.DataFrame:
    """The job table with `metric`, `value` and `half_width`: a row for each job and metric that has a value."""
    with warehouse.reading() as session:
        table, values = _job_table(warehouse, session, run, jobs), _metrics(session, run, metrics, jobs, replications)
    return table.join(values, on="job", maintain_order="left_right")


def metric_keys(warehouse: Warehouse, run: Run) -> list[str]:
    """The keys of the metrics that any of the run's results has, in the model's order."""
    query = """
        SELECT metric FROM metrics WHERE result_id IN (SELECT result_id FROM jobs WHERE run_id = $run)
        GROUP BY metric ORDER BY max(position), metric
    """
    with warehouse.reading() as session:
        return session.frame(query, run=run.id)["metric"].to_list()


def point_values(warehouse: Warehouse, run: Run, point: int) -> dict[str, Any]:
    """Where a point lies on each axis, as plain data."""
    query = "SELECT axis, value FROM parameters WHERE run_id = $run AND point = $point"
    with warehouse.reading() as session:
        return {row["axis"]: json.loads(row["value"]) for row in session.records(query, run=run.id, point=point)}


def read_result(warehouse: Warehouse, run: Run, job: int) -> Result | None:
    """A job's whole result, as the solver gave it. None if it failed, or is not stored yet."""
    query = """
        SELECT results.* EXCLUDE (result_id, key, seconds) FROM jobs JOIN results USING (result_id)
        WHERE run_id = $run AND job = $job
    """
    with warehouse.reading() as session:
        rows, values = session.records(query, run=run.id, job=job), _metrics(session, run, None, [job], True)
    if not rows:
        return None
    row = rows[0]
    row |= {"warnings": tuple(Caution("stored", text) for text in row["warnings"]), "notes": tuple(row["notes"])}
    row |= {name: json.loads(row[name]) for name in ("chosen", "diagnostics")}
    row["tables"] = tuple(map(Table.from_data, json.loads(row["tables"])))
    metrics = {
        key: Estimate(value, half_width, None if means is None else np.array(means))
        for _, key, value, half_width, means in values.iter_rows()
    }
    return Result(**row, metrics=metrics)


def wide_table(warehouse: Warehouse, run: Run) -> pl.DataFrame:
    """A row for each job and a column for each axis and metric (see `frames.wide`)."""
    with warehouse.reading() as session:
        table, values = _job_table(warehouse, session, run, None), _metrics(session, run, None, None, False)
    return frames.wide(table, values, run.axes)


def result_tables(warehouse: Warehouse, run: Run, most_charted: int) -> list[tuple[int, Table]]:
    """The results' tables, each with its job. Those with a chart can be long, so only the first results give them."""
    query = """
        SELECT job, tables, charted FROM (
            SELECT job, result_id, row_number() OVER (ORDER BY job) <= $most AS charted FROM chosen_jobs
        ) JOIN results USING (result_id)
        WHERE charted OR regexp_matches(tables, '"chart": ?null') ORDER BY job
    """
    with warehouse.reading() as session:
        rows = _ask(session, run, None, query, most=most_charted).rows()
    found = ((job, data, charted) for job, text, charted in rows for data in json.loads(text))
    return [(job, Table.from_data(data)) for job, data, charted in found if charted or not data["chart"]]


def stored_keys(warehouse: Warehouse, keys: Collection[str]) -> set[str]:
    """Those of these questions' keys that have a result."""
    asked = pl.DataFrame({"key": list(keys)}, {"key": pl.String})
    with warehouse.reading() as session:
        return set(session.frame("SELECT key FROM results SEMI JOIN asked USING (key)", asked=asked)["key"])


def _job_table(warehouse: Warehouse, session: Session, run: Run, jobs: Sequence[int] | None) -> pl.DataFrame:
    """A finished run never changes, so its table is kept for the next chart of it."""
    key = (warehouse.file, run.id, run.ended_at) if jobs is None and run.state == "finished" else None
    with _keeping:
        table = _kept.get(key)
    if table is None:
        table = frames.with_axes(_ask(session, run, jobs, _JOBS), _ask(session, run, jobs, _PARAMETERS), run.axes)
        if key and table.height == run.job_count <= _kept.maxsize:
            with _keeping:
                _kept[key] = table
    return table.clone()


def _metrics(
    session: Session, run: Run, metrics: Sequence[str] | None, jobs: Sequence[int] | None, replications: bool
) -> pl.DataFrame:
    names = {f"metric_{number}": key for number, key in enumerate(metrics or ())}
    # Spelt out, so that the scan itself filters.
    wanted = "true" if metrics is None else f"metric IN ({', '.join(f'${name}' for name in names) or 'NULL'})"
    query = f"""
        SELECT job, metric, value, half_width {", replications" if replications else ""}
        FROM chosen_jobs JOIN metrics USING (result_id)
        WHERE {wanted}
        ORDER BY job, position
    """
    return _ask(session, run, jobs, query, **names)


def _ask(session: Session, run: Run, jobs: Sequence[int] | None, query: str, **given: object) -> pl.DataFrame:
    """A query on `chosen_jobs`: these jobs of the run, or all of them."""
    among = ""
    if jobs is not None:
        among, given["jobs"] = "AND job IN (SELECT unnest($jobs::BIGINT[]))", list(jobs)
    return session.frame(f"WITH chosen_jobs AS (FROM jobs WHERE run_id = $run {among}) {query}", run=run.id, **given)
