"""Restore what was deleted, of whatever kind, and clear it away when its 30 days are up."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from pipelines.decisions.editing import restore_part
from pipelines.schedules import destinations, managing
from warehouse import deleted
from warehouse.deleted import Deleted
from warehouse.errors import HeldError
from warehouse.store import Warehouse


def restorable(warehouse: Warehouse) -> list[Deleted]:
    """Newest first. Those whose time is up are deleted for good."""
    now, entries = datetime.now(UTC), deleted.list_deleted(warehouse)
    with suppress(HeldError):
        forget(warehouse, [entry for entry in entries if entry.expires_at <= now])
    return [entry for entry in entries if entry.expires_at > now]


def restore(warehouse: Warehouse, entry: Deleted) -> list[Deleted]:
    """Returns what came back: first whatever the entry needs that was deleted too, and then the entry itself."""
    waiting = restorable(warehouse)
    if all(each.entry_id != entry.entry_id for each in waiting):
        return []
    restored = [back for each in waiting if each.subject in entry.needs for back in restore(warehouse, each)]
    {"schedule": managing.restore, "part": restore_part}.get(entry.kind, deleted.restore)(warehouse, entry)
    return [*restored, entry]


def forget(warehouse: Warehouse, entries: Sequence[Deleted]) -> None:
    """Delete them for good. A schedule's addresses are secret, so they have waited outside the warehouse."""
    for entry in deleted.forget(warehouse, entries) if entries else ():
        if entry.kind == "schedule":
            destinations.forget(warehouse, entry.subject)
