"""The bin. What is deleted leaves its tables or its folder, so no query or view sees it, and waits here for 30 days.

Each deletion and each restoring is one transaction, and doing either twice changes nothing.
"""

import io
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import polars as pl

from warehouse.errors import explained
from warehouse.files import write_whole
from warehouse.session import Session
from warehouse.store import Warehouse

KEPT = timedelta(days=30)

Kind = Literal["study", "draft", "run", "link", "schedule", "decision", "part", "decision link"]

_LINK_TABLES = {"link": "comparisons", "decision link": "decision_links"}


@dataclass(frozen=True)
class Deleted:
    """`subject` is the id of what was deleted. `needs` lists those that must be kept, and restored, with it."""

    kind: Kind
    subject: str
    name: str
    needs: Sequence[str] = ()
    entry_id: str = field(default_factory=lambda: secrets.token_hex(6))
    deleted_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def expires_at(self) -> datetime:
        return self.deleted_at + KEPT


def list_deleted(warehouse: Warehouse) -> list[Deleted]:
    """Newest first, with any whose time is up but which `forget` has yet to remove."""
    with warehouse.reading() as session:
        return [Deleted(**row) for row in session.records("FROM deleted ORDER BY deleted_at DESC")]


def delete_files(warehouse: Warehouse, kind: Kind, name: str, *files: Path) -> None:
    """Move files of the data folder to the bin, as one entry. If the first has gone already, nothing happens."""
    with warehouse.writing() as session, explained(warehouse.folder):
        if not files[0].is_file():
            return
        record(session, entry := Deleted(kind, files[0].stem, name))
        for file in filter(Path.is_file, files):
            _keep(session, entry, None, file.relative_to(warehouse.folder).as_posix(), file.read_bytes())
    # Only now that their copies are safe.
    with explained(warehouse.folder):
        for file in files:
            file.unlink(missing_ok=True)


def restore(warehouse: Warehouse, entry: Deleted) -> None:
    """Put back rows, files or a link. A file whose name has been taken meanwhile gets another."""
    with warehouse.writing() as session:
        files = session.frame(
            "SELECT from_file, content FROM deleted_contents WHERE entry_id = $entry AND from_file IS NOT NULL",
            entry=entry.entry_id,
        )
        if put_back(session, entry):
            for path, content in files.iter_rows():
                _write_back(warehouse, path, content)


def forget(warehouse: Warehouse, entries: Sequence[Deleted]) -> list[Deleted]:
    """Delete them for good. Returns those that were still in the bin."""
    with warehouse.writing() as session:
        return [entry for entry in entries if _drop(session, entry)]


def record(session: Session, entry: Deleted) -> None:
    session.execute(
        "INSERT INTO deleted VALUES ($entry_id, $kind, $subject, $name, $needs, $deleted_at)",
        **vars(entry) | {"needs": list(entry.needs)},
    )


def move_rows(session: Session, entry: Deleted, table: str, condition: str) -> None:
    """Move the rows that meet a condition on `$subject` from their table to the entry."""
    stream = io.BytesIO()
    session.frame(f"FROM {table} WHERE {condition}", subject=entry.subject).write_parquet(stream)
    _keep(session, entry, table, None, stream.getvalue())
    session.execute(f"DELETE FROM {table} WHERE {condition}", subject=entry.subject)


def revoke(session: Session, entry: Deleted) -> None:
    """A revoked link keeps its row, so that its reader can be told what happened to it."""
    record(session, entry)
    statement = f"UPDATE {_LINK_TABLES[entry.kind]} SET revoked_at = now() WHERE token = $token"
    session.execute(statement, token=entry.subject)


def put_back(session: Session, entry: Deleted) -> bool:
    """Return an entry's rows to their tables, and take it out of the bin. False if it was not there any more."""
    query = "SELECT from_table, content FROM deleted_contents WHERE entry_id = $entry AND from_table IS NOT NULL"
    tables = session.frame(query, entry=entry.entry_id)
    if not _drop(session, entry):
        return False
    for table, content in tables.iter_rows():
        session.insert(table, pl.read_parquet(io.BytesIO(content)))
    if table := _LINK_TABLES.get(entry.kind):
        session.execute(f"UPDATE {table} SET revoked_at = NULL WHERE token = $token", token=entry.subject)
    return True


def results_held(session: Session) -> pl.DataFrame:
    """The `result_id` of each result that a deleted run uses. Results stay in their own table meanwhile."""
    contents = session.frame("SELECT content FROM deleted_contents WHERE from_table = 'jobs'")["content"]
    jobs = [pl.read_parquet(io.BytesIO(content), columns=["result_id"]) for content in contents]
    return pl.concat([pl.DataFrame(schema={"result_id": pl.Int64}), *jobs]).drop_nulls()


def _keep(session: Session, entry: Deleted, table: str | None, file: str | None, content: bytes) -> None:
    statement = "INSERT INTO deleted_contents VALUES ($entry, $table, $file, $content)"
    session.execute(statement, entry=entry.entry_id, table=table, file=file, content=content)


def _drop(session: Session, entry: Deleted) -> bool:
    there = bool(session.value("SELECT count(*) FROM deleted WHERE entry_id = $entry", entry=entry.entry_id))
    for table in ("deleted", "deleted_contents"):
        session.execute(f"DELETE FROM {table} WHERE entry_id = $entry", entry=entry.entry_id)
    return there


def _write_back(warehouse: Warehouse, path: str, content: bytes) -> None:
    file = warehouse.folder / path
    # A warehouse may come from someone else's backup.
    if ".." in file.parts or not file.is_relative_to(warehouse.folder):
        return
    with explained(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            if file.read_bytes() != content:
                file = file.with_stem(secrets.token_hex(6))
        write_whole(file, content)
