"""Studies being edited, and saved ones. Both are files in the data folder.

A draft is plain data that may be wrong or unfinished. It is written after every edit, so no reload loses it.
"""

import copy
import itertools
import json
import re
import secrets
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from dashboard.text import file_name
from pipelines.studies.file import study_yaml
from pipelines.studies.study import Study
from warehouse.errors import WarehouseError, explained
from warehouse.files import write_whole
from warehouse.store import Warehouse

# The keys and positions that lead to a value in a draft's data.
Location = tuple[str | int, ...]

_MOST_UNDONE = 50
_UNTOUCHED_SECONDS = 7 * 86_400


@dataclass
class Draft:
    """`saved_as` is the file of the saved study that it edits, and `unread` is typed YAML that could not be read.

    `trouble` says why the draft could not be written.
    """

    id: str
    data: dict[str, Any]
    edited: bool = False
    saved_as: str | None = None
    unread: str | None = None
    trouble: str | None = None
    history: deque[dict[str, Any]] = field(default_factory=lambda: deque(maxlen=_MOST_UNDONE))

    @property
    def name(self) -> str:
        return str(self.data.get("name") or "Study")

    @property
    def file(self) -> Path:
        return _draft_file(self.id)

    def get(self, location: Location) -> Any:
        """The value there, or None."""
        node: Any = self.data
        for step in location:
            if isinstance(step, int):
                node = node[step] if isinstance(node, list) and step < len(node) else None
            else:
                node = node.get(step) if isinstance(node, dict) else None
        return node

    def put(self, location: Location, value: Any) -> None:
        """Set a value, making the records on the way. None leaves a field out. Call this while `editing`."""
        if not location:
            self.data = value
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
        before = copy.deepcopy(self.data)
        yield
        if self.data != before:
            self.history.append(before)
            self.edited = True
            self.keep()

    def undo(self) -> None:
        if self.history:
            self.data, self.edited = self.history.pop(), True
            self.keep()

    def keep(self) -> None:
        content = json.dumps({name: getattr(self, name) for name in ("data", "edited", "saved_as", "unread")})
        try:
            _write(self.file, content)
        except WarehouseError as error:
            self.trouble = f"Your edits will not survive a reload. {error}"
        else:
            self.trouble = None

    def save(self, study: Study) -> None:
        """Store the study that this draft has become, never over another study."""
        folder = Warehouse().room("studies")
        names = (
            file_name(f"{study.name[:70]} {number if number > 1 else ''}", "yaml") for number in itertools.count(1)
        )
        name = Path(self.saved_as or next(name for name in names if not (folder / name).exists())).name
        _write(folder / name, study_yaml(study))
        self.saved_as, self.edited = name, False
        self.keep()


def new_draft(data: Mapping[str, Any], saved_as: str | None = None) -> Draft:
    for file in _newest_first("drafts", "*.json"):
        with suppress(OSError):
            old = time.time() - file.stat().st_mtime > _UNTOUCHED_SECONDS
            if old and (stale := read_draft(file.stem)) and not stale.edited:
                file.unlink()
    draft = Draft(secrets.token_hex(6), json.loads(json.dumps(data)), saved_as=saved_as)
    draft.keep()
    return draft


def read_draft(draft_id: str) -> Draft | None:
    """None if there is no such draft, or its file is damaged."""
    if not re.fullmatch(r"[0-9a-f]{12}", draft_id):
        return None
    try:
        stored = json.loads(_draft_file(draft_id).read_bytes())
        return Draft(draft_id, dict(stored["data"]), stored["edited"], stored["saved_as"], stored["unread"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def unsaved_drafts() -> list[Draft]:
    drafts = (read_draft(file.stem) for file in _newest_first("drafts", "*.json"))
    return [draft for draft in drafts if draft and draft.edited]


def saved_studies() -> list[Path]:
    return _newest_first("studies", "*.yaml")


def changed_at(file: Path) -> datetime:
    try:
        return datetime.fromtimestamp(file.stat().st_mtime, UTC)
    except OSError:
        return datetime.now(UTC)


def remove(file: Path) -> None:
    with explained(file):
        file.unlink(missing_ok=True)


def _draft_file(draft_id: str) -> Path:
    return Warehouse().room("drafts") / f"{draft_id}.json"


def _newest_first(room: str, pattern: str) -> list[Path]:
    return sorted(Warehouse().room(room).glob(pattern), key=changed_at, reverse=True)


def _write(file: Path, text: str) -> None:
    with explained(file):
        write_whole(file, text.encode())
