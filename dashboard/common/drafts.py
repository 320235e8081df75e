"""Studies being edited, each a file in the data folder.

A draft is plain data that may be wrong or unfinished. It is written after every edit, so no reload loses it. Two tabs
may hold the same draft: the one that finds the file changed under it goes on in a new draft.
"""

import copy
import hashlib
import json
import re
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pipelines.studies.saved import SavedStudy
from warehouse.deleted import delete_files
from warehouse.errors import WarehouseError, explained
from warehouse.files import write_whole
from warehouse.store import Warehouse

# The keys and positions that lead to a value in a draft's data.
Location = tuple[str | int, ...]

UNTOUCHED_SECONDS = 7 * 86_400

_MOST_UNDONE = 50
_WRITING = threading.Lock()


@dataclass
class Draft:
    """`saved_as` is the file of the saved study that it edits, and `revision` the version that it started from.

    `unread` is typed YAML that could not be read. `stored` is the draft's file as this tab last saw it, `trouble` says
    why it could not be written, and `parted_from` is the id that it had until another tab got in its way.
    """

    id: str
    data: dict[str, Any]
    edited: bool = False
    saved_as: str | None = None
    revision: str | None = None
    unread: str | None = None
    stored: bytes | None = None
    trouble: str | None = None
    parted_from: str | None = None
    history: deque[tuple[dict[str, Any], str | None]] = field(default_factory=lambda: deque(maxlen=_MOST_UNDONE))

    @property
    def name(self) -> str:
        return str(self.data.get("name") or "Study")

    @property
    def saved_id(self) -> str | None:
        return Path(self.saved_as).stem if self.saved_as else None

    @property
    def file(self) -> Path:
        return _draft_file(self.id)

    @property
    def digest(self) -> str:
        return hashlib.blake2b(self.stored or b"", digest_size=6).hexdigest()

    @property
    def is_stale(self) -> bool:
        """Whether another tab has changed or deleted it."""
        try:
            return self.file.read_bytes() != self.stored
        except OSError:
            return self.stored is not None

    def get(self, location: Location) -> Any:
        """The value there, or None."""
        node: object = self.data
        for step in location:
            if isinstance(step, int):
                node = node[step] if isinstance(node, list) and step < len(node) else None
            else:
                node = node.get(step) if isinstance(node, dict) else None
        return node

    def put(self, location: Location, value: object) -> None:
        """Set a value, making the records on the way. None leaves a field out. Call this while `editing`."""
        if not location:
            self.data = dict(value) if isinstance(value, Mapping) else {}
            return
        outer, step = location[:-1], location[-1]
        holder = self.get(outer)
        if isinstance(step, int):
            if isinstance(holder, list) and step < len(holder):
                holder[step] = value
        elif not isinstance(holder, dict):
            if value is not None:
                self.put(outer, {step: value})
        elif value is None:
            holder.pop(step, None)
        else:
            holder[step] = copy.deepcopy(value)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """One step that can be undone."""
        before = copy.deepcopy(self.data), self.unread
        yield
        if (self.data, self.unread) != before:
            self.history.append(before)
            self.edited = True
            self.keep()

    def undo(self) -> None:
        if self.history:
            (self.data, self.unread), self.edited = self.history.pop(), True
            self.keep()

    def keep(self) -> None:
        names = ("data", "edited", "saved_as", "revision", "unread")
        content = json.dumps({name: getattr(self, name) for name in names}).encode()
        try:
            with _WRITING:
                if content != self.stored and self.is_stale:
                    self.id, self.parted_from, self.stored = new_id(), self.id, None
                if content != self.stored:
                    with explained(self.file):
                        write_whole(self.file, content)
                    self.stored = content
        except WarehouseError as error:
            self.trouble = f"Your edits will not survive a reload. {error}"
        else:
            self.trouble = None

    def became(self, saved: SavedStudy) -> None:
        """Note that the draft, as it stands, is this saved study."""
        self.saved_as, self.revision, self.edited = saved.file.name, saved.revision, False
        self.data["name"], self.parted_from = saved.name, None
        self.keep()

    def delete(self) -> None:
        if not self.is_stale:
            delete_files(Warehouse(), "draft", self.name, self.file)


def new_draft(data: Mapping[str, object], of: SavedStudy | None = None, edited: bool = False) -> Draft:
    """`of` is the saved study that Save will give a new version."""
    for file in _newest_first():
        with suppress(OSError):
            old = time.time() - file.stat().st_mtime > UNTOUCHED_SECONDS
            if old and (stale := read_draft(file.stem)) and not stale.edited:
                file.unlink()
    draft = Draft(new_id(), json.loads(json.dumps(data)), edited)
    if of:
        draft.saved_as, draft.revision = of.file.name, of.revision
    # A second click finds the draft of the first.
    for twin in unsaved_drafts() if edited else ():
        if (twin.data, twin.saved_as, twin.revision, twin.unread) == (draft.data, draft.saved_as, draft.revision, None):
            return twin
    draft.keep()
    return draft


def read_draft(draft_id: str) -> Draft | None:
    """None if there is no such draft, or its file is damaged."""
    if not is_id(draft_id):
        return None
    try:
        stored = json.loads(content := _draft_file(draft_id).read_bytes())
        data, revision = dict(stored["data"]), stored.get("revision")
        return Draft(draft_id, data, stored["edited"], stored["saved_as"], revision, stored["unread"], content)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def unsaved_drafts() -> list[Draft]:
    drafts = (read_draft(file.stem) for file in _newest_first())
    return [draft for draft in drafts if draft and draft.edited]


def new_id() -> str:
    return secrets.token_hex(6)


def is_id(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9a-f]{12}", text))


def changed_at(file: Path) -> datetime:
    try:
        return datetime.fromtimestamp(file.stat().st_mtime, UTC)
    except OSError:
        return datetime.now(UTC)


def _draft_file(draft_id: str) -> Path:
    return Warehouse().room("drafts") / f"{draft_id}.json"


def _newest_first() -> list[Path]:
    return sorted(Warehouse().room("drafts").glob("*.json"), key=changed_at, reverse=True)
