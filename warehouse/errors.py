"""What can go wrong with the data folder, in words that name the cause."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from solvers.core.errors import LinewrightError

_HELD = re.compile(r"set lock on file|already open in|used by another process|different configuration", re.IGNORECASE)
_HOLDER = re.compile(r"(?:held|open) in\s+(.+? \(PID \d+\))")
_FULL = re.compile(r"no space left|not enough space|disk is full|quota exceeded|file too large", re.IGNORECASE)
_DAMAGED = re.compile(r"corrupt|not a valid|not read (all|enough) bytes", re.IGNORECASE)
# What DuckDB makes of Ctrl-C.
_INTERRUPTED = "Query interrupted"


class WarehouseError(LinewrightError):
    """The data folder cannot be read or written."""


class HeldError(WarehouseError):
    """Another program has the file open. It passes when that program lets go."""


@contextmanager
def explained(file: Path) -> Iterator[None]:
    """Turn a fault of the disk or of DuckDB, met while using `file`, into a message."""
    try:
        yield
    except (OSError, duckdb.IOException, duckdb.ConnectionException, duckdb.FatalException) as error:
        raise _explain(error, file) from error
    except duckdb.TransactionException as error:
        if not _FULL.search(str(error)):
            raise
        raise _explain(error, file) from error
    except RuntimeError as error:
        if str(error) != _INTERRUPTED:
            raise
        raise KeyboardInterrupt from None


def _explain(error: Exception, file: Path) -> WarehouseError:
    text = str(error)
    if _HELD.search(text):
        holder = match[1] if (match := _HOLDER.search(text)) else "Another program"
        return HeldError(f"{holder} has {file} open. If that is a notebook or an SQL tool, close its connection.")
    if _FULL.search(text) or getattr(error, "errno", None) == errno.ENOSPC:
        return WarehouseError(f"The disk that holds {file} is full. Free some space; what was stored is kept.")
    if isinstance(error, OSError):
        return WarehouseError(
            f"{file} cannot be used: {error.strerror or error}. Check it, or use another data folder."
        )
    remedy = " If you have a backup, `linewright restore --replace` brings it back." if _DAMAGED.search(text) else ""
    return WarehouseError(f"{file} cannot be used: {text.splitlines()[0]}{remedy}")
