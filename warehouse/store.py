"""The data folder, and how processes take turns with its DuckDB file.

DuckDB admits one writing process or many reading ones, never both. So every connection is short, and is made under a
read-write lock. A turnstile in front of that lock lets a waiting writer stop new readers, who would starve it. If
the readers inside do not leave, as during a backup, the writer stands back from time to time, and lets others read.
"""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

import platformdirs
from filelock import FileLock, ReadWriteLock, Timeout

from warehouse import schema
from warehouse.errors import HeldError, WarehouseError, explained
from warehouse.session import Session

PATIENCE = 120.0
# How long a waiting writer keeps new readers out, and how long it then lets them in.
_SECONDS_SHUT, _SECONDS_OPEN = 2.0, 2.0


class Warehouse:
    """A data folder: the one given, else `LINEWRIGHT_DATA`, else the user's own. It holds nothing open."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        chosen = (
            folder or os.environ.get("LINEWRIGHT_DATA") or platformdirs.user_data_path("linewright", False) / "data"
        )
        self.folder = Path(chosen).expanduser().resolve()
        self.file = self.folder / "warehouse.duckdb"

    def __repr__(self) -> str:
        return f"Warehouse({str(self.folder)!r})"

    def room(self, name: str) -> Path:
        """A folder inside the data folder, made if it is missing."""
        with explained(self.folder):
            (self.folder / name).mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def reading(self) -> AbstractContextManager[Session]:
        """A read-only session. Keep it short, and open no other inside it: writers wait for it."""
        return self._session(read_only=True, patience=PATIENCE)

    @contextmanager
    def writing(self, patience: float = PATIENCE) -> Iterator[Session]:
        """One transaction, which an error undoes. Keep it short, and open no other session inside it."""
        with self._session(read_only=False, patience=patience) as session:
            session.execute("BEGIN")
            yield session
            session.execute("COMMIT")

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep every session out, so that the file itself can be replaced."""
        with explained(self.file), self._turn(False, PATIENCE):
            yield

    def require_stored(self) -> None:
        """Refuse a folder with no warehouse, where a session would make an empty one."""
        if not self.file.is_file():
            raise WarehouseError(f"There is no warehouse in {self.folder}. Check --data.")

    @contextmanager
    def _session(self, *, read_only: bool, patience: float) -> Iterator[Session]:
        with explained(self.file):
            while True:
                if self.file.exists():
                    with self._turn(read_only, patience), closing(Session(self.file, read_only=read_only)) as session:
                        if schema.version_of(session, self.file) == schema.latest_version():
                            yield session
                            return
                with self._turn(False, PATIENCE):
                    schema.upgrade(self.file, self.folder / "backups")

    @contextmanager
    def _turn(self, shared: bool, patience: float) -> Iterator[None]:
        locks = self.room("locks")
        try:
            with closing(ReadWriteLock(locks / "warehouse.lock", timeout=patience, is_singleton=False)) as lock:
                turnstile = FileLock(locks / "turnstile.lock", timeout=patience, poll_interval=0.002)
                if shared:
                    with turnstile:
                        lock.acquire_read(timeout=patience)
                else:
                    _wait_to_write(lock, turnstile, patience)
                yield
        except Timeout:
            raise HeldError(f"{self.file} is busy, perhaps with a backup. Let that end, and try again.") from None
        except sqlite3.Error as error:
            raise WarehouseError(f"The lock in {locks} cannot be taken: {error}.") from error


def _wait_to_write(lock: ReadWriteLock, turnstile: FileLock, patience: float) -> None:
    deadline = time.monotonic() + patience
    while True:
        try:
            with turnstile:
                lock.acquire_write(timeout=min(_SECONDS_SHUT, patience))
        except Timeout:
            if time.monotonic() + _SECONDS_OPEN > deadline:
                raise
            time.sleep(_SECONDS_OPEN)
        else:
            return
