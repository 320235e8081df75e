"""A fault in Linewright itself: the user gets a sentence, and the log keeps the traceback."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path

from solvers.core.errors import LinewrightError

_LARGEST_LOG = 2_000_000
_data_folder: ContextVar[Path | None] = ContextVar("data_folder", default=None)


@contextmanager
def crashes_logged_in(data_folder: Path) -> Iterator[None]:
    """Outside this, the log is in the usual data folder."""
    token = _data_folder.set(data_folder)
    try:
        yield
    finally:
        _data_folder.reset(token)


def log_crash(error: Exception) -> str:
    """Keep the traceback, and return a sentence that says where it is."""
    # Imported here, as `solve` loads no database otherwise.
    from warehouse.store import Warehouse

    entry = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}\n{''.join(traceback.format_exception(error))}\n"
    try:
        log = Warehouse(_data_folder.get()).room("logs") / "crashes.log"
        if log.exists() and log.stat().st_size > _LARGEST_LOG:
            log.replace(log.with_suffix(".old.log"))
        with log.open("a", encoding="utf-8") as file:
            file.write(entry)
    except (OSError, LinewrightError):
        place = traceback.extract_tb(error.__traceback__)[-1:]
        return "".join(f"No log could be written. It failed in {each.filename}, line {each.lineno}." for each in place)
    return f"The details are in {log}, on the computer that ran it."
