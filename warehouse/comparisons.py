"""Named queries for analysing results, and on the comparisons that are saved from them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime

import polars as pl

from warehouse import deleted
from warehouse.deleted import Deleted
from warehouse.run import Run
from warehouse.session import Session
from warehouse.store import Warehouse

_CHOSEN = "FROM jobs WHERE run_id = $run AND ($every OR job IN (SELECT job FROM asked))"
_OUTCOMES = f"""
    SELECT job, kind, feasible, limiting, chosen, warnings, failure_kind, failure, culprit
    FROM ({_CHOSEN}) LEFT JOIN results USING (result_id)
"""


@dataclass(frozen=True, kw_only=True)
class SavedComparison:
    """`view` is JSON. One that `follows` shows the latest run of each study, and else the runs that it names."""

    token: str
    title: str
    note: str
    view: str
    follows: bool
    created_at: datetime
    revoked_at: datetime | None = None


def outcomes_and_figures(
    warehouse: Warehouse, run: Run, jobs: Sequence[int] | None, metrics: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What became of these jobs, or of all, and their figures for these metrics with each replication."""
    chosen = {"run": run.id, "every": jobs is None, "asked": pl.DataFrame({"job": jobs or []}, {"job": pl.Int64})}
    names = {f"metric_{number}": key for number, key in enumerate(metrics)}
    figures = f"""
        SELECT job, metric, value, half_width, replications FROM ({_CHOSEN}) JOIN metrics USING (result_id)
        WHERE metric IN ({", ".join(f"${name}" for name in names) or "NULL"})
    """
    with warehouse.reading() as session:
        return session.frame(_OUTCOMES, **chosen), session.frame(figures, **chosen, **names)


def methods_used(warehouse: Warehouse, run: Run) -> pl.DataFrame:
    """A row for each method and search: how many results it gave, and what the first says of its accuracy."""
    query = """
        SELECT method, search, kind, count(*) AS results, arg_min(accuracy, job) AS accuracy
        FROM jobs JOIN results USING (result_id) WHERE run_id = $run
        GROUP BY method, search, kind ORDER BY min(job)
    """
    with warehouse.reading() as session:
        return session.frame(query, run=run.id)


def save_comparison(warehouse: Warehouse, saved: SavedComparison) -> SavedComparison:
    """If a working link shows the same, that one is given in its place."""
    with warehouse.writing() as session:
        if twin := _twin(session, saved):
            return twin
        session.insert("comparisons", pl.DataFrame([asdict(saved)]).drop("revoked_at"))
    return saved


def find_comparison(warehouse: Warehouse, like: SavedComparison) -> SavedComparison | None:
    """A working link that shows the same."""
    with warehouse.reading() as session:
        return _twin(session, like)


def _twin(session: Session, saved: SavedComparison) -> SavedComparison | None:
    query = """
        FROM comparisons WHERE revoked_at IS NULL
        AND title = $title AND note = $note AND view::VARCHAR = $view AND follows = $follows
        ORDER BY created_at LIMIT 1
    """
    rows = session.records(query, title=saved.title, note=saved.note, view=saved.view, follows=saved.follows)
    return SavedComparison(**rows[0]) if rows else None


def get_comparison(warehouse: Warehouse, token: str) -> SavedComparison | None:
    with warehouse.reading() as session:
        rows = session.records("FROM comparisons WHERE token = $token", token=token)
    return SavedComparison(**rows[0]) if rows else None


def list_comparisons(warehouse: Warehouse) -> list[SavedComparison]:
    """Those whose links work, newest first."""
    with warehouse.reading() as session:
        rows = session.records("FROM comparisons WHERE revoked_at IS NULL ORDER BY created_at DESC")
    return [SavedComparison(**row) for row in rows]


def revoke_comparison(warehouse: Warehouse, token: str) -> None:
    """It can be restored from the bin."""
    query = "SELECT title, view ->> '$.runs[*]' AS runs FROM comparisons WHERE token = $token AND revoked_at IS NULL"
    with warehouse.writing() as session:
        for title, runs in session.frame(query, token=token).iter_rows():
            deleted.revoke(session, Deleted("link", token, title, runs))
