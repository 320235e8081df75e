"""Named queries on imported files, saved mappings and fits, and on which of them a run rests."""

import json
import secrets
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import polars as pl

from warehouse.errors import HeldError, explained
from warehouse.files import write_whole
from warehouse.session import Session
from warehouse.store import Warehouse

Rows = Mapping[str, Sequence[Mapping[str, Any]]]

# The column by which each table knows a row that it has already.
_KEYS = {"imports": "sha256", "fits": "fit_id", "fitted": "fit_id", "run_fits": "run_id"}
_WAITING = "waiting_fits"


class SourceFile(NamedTuple):
    name: str
    sha256: str
    rows: int


@dataclass(frozen=True)
class Provenance:
    """What a study's bound fields were fitted from. `inputs` has each fitted mean by path, with times in minutes."""

    files: Sequence[SourceFile]
    inputs: Mapping[str, float]
    last_moment: datetime | None
    warnings: Sequence[str]

    @property
    def age(self) -> timedelta | None:
        """How long ago the newest row was logged, in the source that is furthest behind."""
        return datetime.now(UTC) - self.last_moment if self.last_moment else None


def store_fits(warehouse: Warehouse, rows: Rows) -> None:
    """Add rows, by table, that are not there yet. They wait in a file while another program holds the warehouse."""
    with explained(warehouse.folder):
        write_whole(warehouse.room(_WAITING) / f"{secrets.token_hex(8)}.json", json.dumps(rows, default=str).encode())
    _load_waiting(warehouse)


def provenance_of(warehouse: Warehouse, run_id: str) -> Provenance | None:
    """None for a run with no bound fields, or one that failed before they were fitted."""
    _load_waiting(warehouse)
    with warehouse.reading() as session:
        found = session.records("FROM run_fits WHERE run_id = $run", run=run_id)
        files = session.frame("FROM run_files WHERE run_id = $run ORDER BY file", run=run_id)
    if not found:
        return None
    sources = [SourceFile(*row) for row in files.select("file", "sha256", "rows").unique(maintain_order=True).rows()]
    last = min((moment.astimezone(UTC) for moment in files["last_moment"].drop_nulls()), default=None)
    return Provenance(sources, json.loads(found[0]["inputs"]), last, found[0]["warnings"])


def last_good_provenance(warehouse: Warehouse, schedule_id: str, mappings: Sequence[str]) -> Provenance | None:
    """That of the schedule's latest finished run, if it read its data by the same `mappings`, given as JSON."""
    _load_waiting(warehouse)
    with warehouse.reading() as session:
        run_id = session.value(
            "SELECT run_id FROM runs SEMI JOIN run_fits USING (run_id) "
            "WHERE schedule_id = $schedule AND state = 'finished' ORDER BY created_at DESC LIMIT 1",
            schedule=schedule_id,
        )
        used = session.records(
            "SELECT mapping FROM fits WHERE fit_id IN (SELECT unnest(fit_ids) FROM run_fits WHERE run_id = $run)",
            run=run_id or "",
        )
    is_same = run_id and {each["mapping"] for each in used} == set(mappings)
    return provenance_of(warehouse, run_id) if is_same else None


def store_contents(warehouse: Warehouse, contents: Mapping[str, bytes]) -> None:
    """Keep files, given by their hash, so that they can be fitted again with later ones."""
    packed = {"sha256": list(contents), "content": [zlib.compress(content, 1) for content in contents.values()]}
    with warehouse.writing() as session:
        _add_new(session, "import_contents", "sha256", pl.DataFrame(packed))


def stored_imports(warehouse: Warehouse) -> list[dict[str, Any]]:
    """The files whose content is kept, newest first."""
    _load_waiting(warehouse)
    with warehouse.reading() as session:
        return session.records("FROM imports SEMI JOIN import_contents USING (sha256) ORDER BY imported_at DESC, name")


def import_content(warehouse: Warehouse, sha256: str) -> bytes:
    with warehouse.reading() as session:
        packed = session.value("SELECT content FROM import_contents WHERE sha256 = $sha", sha=sha256)
    return zlib.decompress(packed) if packed else b""


def save_mapping(warehouse: Warehouse, headers: str, mapping: Mapping[str, Any]) -> None:
    with warehouse.writing() as session:
        session.execute("DELETE FROM mappings WHERE headers = $headers", headers=headers)
        row = {"headers": headers, "mapping": json.dumps(mapping), "saved_at": datetime.now(UTC)}
        session.insert("mappings", pl.DataFrame([row]))


def saved_mapping(warehouse: Warehouse, headers: str) -> dict[str, Any] | None:
    with warehouse.reading() as session:
        text = session.value("SELECT mapping FROM mappings WHERE headers = $headers", headers=headers)
    return json.loads(text) if text else None


def _load_waiting(warehouse: Warehouse) -> None:
    for file in (warehouse.folder / _WAITING).glob("*.json"):
        # Another process may load and remove the same file, which changes nothing.
        with suppress(HeldError, FileNotFoundError):
            try:
                tables = json.loads(file.read_bytes())
            except ValueError:
                file.replace(warehouse.room("inbox/damaged") / file.name)
                continue
            with warehouse.writing(patience=10) as session:
                for table, key in _KEYS.items():
                    if tables.get(table):
                        _add_new(session, table, key, pl.DataFrame(tables[table], infer_schema_length=None))
            file.unlink()


def _add_new(session: Session, table: str, key: str, rows: pl.DataFrame) -> None:
    session.execute(f"INSERT INTO {table} BY NAME FROM new_rows ANTI JOIN {table} USING ({key})", new_rows=rows)
