"""Choices that are too large or too many for an address, kept in the data folder so that no reload loses them.

They belong to an id in the page's address, and are cleared away after a week without a change.
"""

import json
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from dashboard.common.choices import Choices
from dashboard.common.drafts import UNTOUCHED_SECONDS
from warehouse.errors import WarehouseError
from warehouse.files import write_whole
from warehouse.store import Warehouse

T = TypeVar("T")

_CHOICES = "choices.json"


@dataclass(frozen=True, kw_only=True)
class Kept(Choices):
    """Widgets' values, any other plain values, and files. `owner` is the id."""

    owner: str
    subject: str = ""

    @property
    def folder(self) -> Path:
        return Warehouse().folder / "choices" / self.owner

    def get(self, name: str) -> str | None:
        value = self._read().get(name)
        return value if isinstance(value, str) else None

    def set(self, name: str, value: object) -> None:
        if (values := self._read()).get(name) != value:
            self.keep_file(_CHOICES, json.dumps(values | {name: value}).encode())

    def value(self, name: str, default: T) -> T:
        """A stored value that is not of the default's type counts as none."""
        value = self._read().get(name)
        return value if isinstance(value, type(default)) else default

    def keep_file(self, name: str, content: bytes) -> None:
        try:
            if not self.folder.is_dir():
                _clear_unused(Warehouse().room("choices"))
                self.folder.mkdir(exist_ok=True)
            write_whole(self.folder / name, content, durable=False)
        except (OSError, WarehouseError):
            # On a full disk the choices must still work, for as long as the session lasts.
            if name == _CHOICES:
                self._kept[self.owner] = content.decode()
        else:
            self._kept.pop(self.owner, None)

    def _read(self) -> dict[str, object]:
        try:
            return dict(json.loads(self._kept.get(self.owner) or (self.folder / _CHOICES).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


def _clear_unused(room: Path) -> None:
    for folder in room.iterdir():
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > UNTOUCHED_SECONDS:
                shutil.rmtree(folder)
