"""Remove runs with the results that only they use, and give the space back."""

import os
import shutil
from collections.abc import Collection
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from solvers.core.errors import RefusalError
from warehouse import deleted, inbox
from warehouse.deleted import Deleted
from warehouse.errors import WarehouseError, explained
from warehouse.live import any_alive
from warehouse.session import Session, connect, literal
from warehouse.store import Warehouse

_NEEDED = """
    WITH shown AS (
        SELECT name, model FROM comparison_runs JOIN comparisons USING (token) JOIN runs USING (run_id) WHERE follows
    ), scheduled AS (
        FROM runs SEMI JOIN schedules USING (schedule_id)
    )
    SELECT run_id, arg_min(reason, rank) AS reason FROM (
        SELECT run_id, 1 AS rank, 'it has not ended' AS reason FROM runs WHERE ended_at IS NULL
        UNION ALL SELECT run_id, 2, 'a decision cites it' FROM decision_evidence
        UNION ALL SELECT run_id, 3, 'a link shares it' FROM comparison_runs
        UNION ALL SELECT arg_max(run_id, created_at), 4, 'a link follows it'
            FROM runs SEMI JOIN shown USING (name, model) WHERE state = 'finished' GROUP BY name, model
        UNION ALL SELECT arg_max(run_id, created_at), 5, 'it is the latest of its schedule'
            FROM scheduled GROUP BY schedule_id, state = 'finished'
        UNION ALL SELECT run_id, 6, 'its alerts are still to be raised'
            FROM scheduled ANTI JOIN schedule_answers USING (run_id) WHERE state != 'cancelled'
    )
    GROUP BY run_id
"""
_OF_A_RUN = ("runs", "jobs", "parameters", "run_fits")
_OF_A_RESULT = ("results", "metrics")


def needed_runs(warehouse: Warehouse, *, by_the_bin: bool = True) -> dict[str, str]:
    """The runs that must stay, each with the reason."""
    with warehouse.reading() as session:
        return (_needed_by_the_bin(session) if by_the_bin else {}) | _needed(session)


def delete_run(warehouse: Warehouse, run_id: str) -> None:
    """Move a run to the bin, unless something needs it. Its results stay, and can be reused, until they are pruned."""
    inbox.load(warehouse)
    with warehouse.writing() as session:
        if reason := _needed(session).get(run_id):
            raise RefusalError(f"This run cannot be removed while {reason}.")
        if (name := session.value("SELECT name FROM runs WHERE run_id = $run", run=run_id)) is not None:
            deleted.record(session, entry := Deleted("run", run_id, name))
            for table in _OF_A_RUN:
                deleted.move_rows(session, entry, table, "run_id = $subject")


def remove_runs(warehouse: Warehouse, run_ids: Collection[str]) -> dict[str, str]:
    """Remove them in one transaction. Returns those that were spared, each with the reason."""
    inbox.load(warehouse)
    with warehouse.writing() as session:
        # Such a run may have found a result stored, and not yet have recorded that it uses it.
        if any_alive(warehouse) or inbox.waiting(warehouse):
            raise WarehouseError("A run is under way, and may reuse what would be removed. Prune when it has ended.")
        needed = _needed_by_the_bin(session) | _needed(session)
        spared = {run_id: reason for run_id, reason in needed.items() if run_id in run_ids}
        gone = pl.DataFrame({"run_id": list(set(run_ids) - set(spared))}, {"run_id": pl.String})
        for table in _OF_A_RUN:
            session.execute(f"DELETE FROM {table} WHERE run_id IN (FROM gone)", gone=gone)
        for table in _OF_A_RESULT:
            unused = f"NOT EXISTS (FROM jobs WHERE result_id = {table}.result_id) AND result_id NOT IN (FROM held)"
            session.execute(f"DELETE FROM {table} WHERE {unused}", held=deleted.results_held(session))
        # What killed runs left half-written.
        for file in warehouse.room("inbox").glob(".*.draft"):
            with suppress(OSError):
                file.unlink()
    return spared


def compact(warehouse: Warehouse) -> None:
    """DuckDB keeps the room of deleted rows, so the rest is copied to a new file, which then takes the old's place."""
    draft = warehouse.file.with_name(f"compact-{warehouse.file.name}")
    with warehouse.alone():
        try:
            _discard(draft)
            _copy(warehouse.file, draft)
            shutil.copymode(warehouse.file, draft)
            with draft.open("r+b") as stream:
                os.fsync(stream.fileno())
            draft.replace(warehouse.file)
        finally:
            _discard(draft)


def _needed(session: Session) -> dict[str, str]:
    return dict(session.frame(_NEEDED).iter_rows())


def _needed_by_the_bin(session: Session) -> dict[str, str]:
    query = """
        SELECT unnest(needs), 'a deleted ' || kind || ' that can be restored needs it' FROM deleted
        WHERE deleted_at > $since
    """
    return dict(session.frame(query, since=datetime.now(UTC) - deleted.KEPT).iter_rows())


def _copy(file: Path, draft: Path) -> None:
    with explained(file), closing(connect(file)) as connection:
        # No write-ahead log may be left beside either file, where it would be taken for the other's.
        connection.execute("CHECKPOINT")
        connection.execute(f"ATTACH {literal(draft)} AS compact")
        connection.execute(f"COPY FROM DATABASE {file.stem} TO compact")
        connection.execute("CHECKPOINT compact")


def _discard(draft: Path) -> None:
    for file in (draft, draft.with_name(f"{draft.name}.wal")):
        file.unlink(missing_ok=True)
