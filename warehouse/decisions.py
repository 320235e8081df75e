"""Named queries on decisions, which are kept as their edits, and on the links to them."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import polars as pl

from solvers.core.errors import RefusalError
from warehouse import deleted, inbox
from warehouse.deleted import Deleted
from warehouse.session import Session
from warehouse.store import Warehouse

# A part's id, its kind, and its content as JSON, or None to remove it.
NewEdit = tuple[str, str, str | None]


@dataclass(frozen=True)
class Edit:
    revision: int
    part_id: str
    kind: str
    content: str | None
    saved_at: datetime


@dataclass(frozen=True)
class DecisionLink:
    token: str
    decision_id: str
    created_at: datetime
    revoked_at: datetime | None = None


def list_decisions(warehouse: Warehouse) -> dict[str, str]:
    """Their titles by their ids, newest first."""
    query = """
        SELECT decision_id, arg_max(content ->> 'title', revision) FROM decision_edits WHERE kind = 'outline'
        GROUP BY decision_id ORDER BY min(saved_at) DESC
    """
    with warehouse.reading() as session:
        return dict(session.frame(query).iter_rows())


def latest_revisions(warehouse: Warehouse) -> dict[str, int]:
    with warehouse.reading() as session:
        return dict(session.frame("SELECT decision_id, max(revision) FROM decision_edits GROUP BY ALL").iter_rows())


def read_edits(warehouse: Warehouse, decision_id: str) -> list[Edit]:
    with warehouse.reading() as session:
        return _edits(session, decision_id)


def add_edits(
    warehouse: Warehouse,
    decision_id: str,
    make: Callable[[list[Edit]], Sequence[NewEdit]],
    *,
    removing: Deleted | None = None,
    present: str | None = None,
) -> None:
    """Add what `make` makes of the edits so far. Nobody else can write in between, and an error adds nothing.

    `removing` is the bin's entry for a part that they remove. A part that they leave `present` is taken out of the bin.
    """
    with warehouse.writing() as session:
        if present:
            session.execute("DELETE FROM deleted WHERE kind = 'part' AND subject = $part", part=present)
        earlier = _edits(session, decision_id)
        if made := make(earlier):
            rows = pl.DataFrame(made, dict.fromkeys(("part_id", "kind", "content"), pl.String), orient="row")
            rows = rows.with_row_index("revision", len(earlier) + 1)
            session.insert("decision_edits", rows.with_columns(decision_id=pl.lit(decision_id), saved_at=_now()))
            if removing:
                deleted.record(session, removing)


def delete_decision(warehouse: Warehouse, decision_id: str, revision: int) -> bool:
    """Move it to the bin with its links, unless it has been edited since `revision`."""
    with warehouse.writing() as session:
        if (edits := len(_edits(session, decision_id))) > revision:
            return False
        if edits:
            cited = session.frame("SELECT run_id FROM decision_evidence WHERE decision_id = $id", id=decision_id)
            entry = Deleted("decision", decision_id, _title(session, decision_id), cited["run_id"].to_list())
            deleted.record(session, entry)
            for table in ("decision_edits", "decision_links"):
                deleted.move_rows(session, entry, table, "decision_id = $subject")
        return True


def runs_stamp(warehouse: Warehouse) -> str:
    """It changes whenever a run begins, ends or is dropped."""
    if inbox.waiting_runs(warehouse):
        inbox.try_to_load(warehouse)
    with warehouse.reading() as session:
        return str(session.value("SELECT bit_xor(hash(run_id, ended_at)) FROM runs"))


def add_link(warehouse: Warehouse, decision_id: str) -> str:
    """Every link to a decision shows the same, so one that works is given again."""
    query = "SELECT token FROM decision_links WHERE decision_id = $decision AND revoked_at IS NULL ORDER BY created_at"
    with warehouse.writing() as session:
        if not _edits(session, decision_id):
            raise RefusalError("This decision has been deleted.")
        if (token := session.value(query, decision=decision_id)) is None:
            statement = "INSERT INTO decision_links VALUES ($token, $decision, now(), NULL)"
            session.execute(statement, token=(token := secrets.token_hex(16)), decision=decision_id)
    return str(token)


def get_link(warehouse: Warehouse, token: str) -> DecisionLink | None:
    with warehouse.reading() as session:
        rows = session.records("FROM decision_links WHERE token = $token", token=token)
    return DecisionLink(**rows[0]) if rows else None


def list_links(warehouse: Warehouse, decision_id: str) -> list[DecisionLink]:
    """Those that work, newest first."""
    query = "FROM decision_links WHERE decision_id = $decision AND revoked_at IS NULL ORDER BY created_at DESC"
    with warehouse.reading() as session:
        return [DecisionLink(**row) for row in session.records(query, decision=decision_id)]


def revoke_link(warehouse: Warehouse, token: str) -> None:
    """It can be restored from the bin."""
    query = "SELECT decision_id FROM decision_links WHERE token = $token AND revoked_at IS NULL"
    with warehouse.writing() as session:
        if decision_id := session.value(query, token=token):
            deleted.revoke(session, Deleted("decision link", token, _title(session, decision_id), [decision_id]))


def _title(session: Session, decision_id: str) -> str:
    query = "SELECT content ->> 'title' FROM decision_parts WHERE decision_id = $id AND kind = 'outline'"
    return str(session.value(query, id=decision_id))


def _edits(session: Session, decision_id: str) -> list[Edit]:
    query = "SELECT * EXCLUDE (decision_id) FROM decision_edits WHERE decision_id = $decision ORDER BY revision"
    return [Edit(**row) for row in session.records(query, decision=decision_id)]


def _now() -> pl.Expr:
    return pl.lit(datetime.now(UTC))
