"""A user's own SQL, which may read and nothing else, within limits of time and memory.

It runs on a private copy of the warehouse's file. So however long it takes, nobody waits for it.
"""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import duckdb
import polars as pl
from duckdb.sqltypes import DuckDBPyType

from solvers.core.errors import InputError, RefusalError
from warehouse.errors import explained
from warehouse.runs import settle
from warehouse.session import connect, literal
from warehouse.store import Warehouse

T = TypeVar("T")

SECONDS = 60.0
MEGABYTES = 2000.0

# A PIVOT counts as several statements.
_QUERIES = (duckdb.StatementType.SELECT, duckdb.StatementType.MULTI, duckdb.StatementType.EXPLAIN)
# A read-only connection could still write other files, even from inside a SELECT. So once the copy is open, this one
# loses the file system.
_CONFINE = """
    SET temp_directory = '';
    ATTACH {file} AS warehouse (READ_ONLY);
    USE warehouse;
    SET memory_limit = '{megabytes:f} MB';
    SET enable_external_access = false;
    SET disabled_filesystems = 'LocalFileSystem';
    SET lock_configuration = true;
"""
_NOT_IN_POLARS = ("interval", "union", "bit", "bignum", "variant")
_ROWS_AT_ONCE = 10_000
_TICK = 0.05
_COPY = "linewright-query-"
_LEFT_BEHIND_SECONDS = 86_400


@dataclass(frozen=True)
class Limits:
    seconds: float = SECONDS
    megabytes: float = MEGABYTES

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if not (isinstance(limit, int | float) and 0 < limit <= 1e9):
                raise InputError("must be a number above 0, and at most a billion.", name)

    def too_slow(self) -> RefusalError:
        return RefusalError(
            f"The query was stopped after {self.seconds:g} s. Narrow it, or allow it longer: "
            f"--seconds {10 * self.seconds:g} (in Python, seconds={10 * self.seconds:g})."
        )

    def too_large(self) -> RefusalError:
        return RefusalError(
            f"The query needs more than {self.megabytes:g} MB of memory. Narrow it, or allow it more: "
            f"--megabytes {4 * self.megabytes:g} (in Python, megabytes={4 * self.megabytes:g})."
        )


class _Clock:
    """It runs while DuckDB works, and not while the rows wait to be read."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, limits: Limits) -> None:
        self._connection, self._limits, self._left = connection, limits, limits.seconds

    def run(self, work: Callable[[], T]) -> T:
        """On another thread, since one that is inside DuckDB may not hear Ctrl-C."""
        deadline = time.monotonic() + self._left
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(work)
            try:
                while time.monotonic() < deadline:
                    if wait([outcome], _TICK).done:
                        self._left = deadline - time.monotonic()
                        return outcome.result()
                raise self._limits.too_slow()
            finally:
                # Again and again, since an interruption that falls between two statements is lost.
                while not outcome.done():
                    self._connection.interrupt()
                    wait([outcome], _TICK)


def sql(
    text: str, *, data: str | os.PathLike[str] | None = None, seconds: float = SECONDS, megabytes: float = MEGABYTES
) -> pl.DataFrame:
    """The rows of one read-only query. `data` is the data folder, if not the usual one.

    A query that takes more than `seconds`, or needs more than `megabytes` of memory, is stopped.
    """
    limits = Limits(seconds, megabytes)
    with _confined(Warehouse(data), limits) as connection:
        return _Clock(connection, limits).run(lambda: _frame(_query(connection, text), limits))


@contextmanager
def sql_rows(
    warehouse: Warehouse, text: str, limits: Limits, most: int | None = None
) -> Iterator[tuple[list[str], Iterator[tuple[object, ...]]]]:
    """The names of a query's columns, and its rows as Python values. No more than `most` rows are computed."""
    with _confined(warehouse, limits) as connection:
        clock = _Clock(connection, limits)
        query = clock.run(lambda: _query(connection, text))
        columns, statement = query.columns, (query if most is None else query.limit(most)).sql_query()
        answer = clock.run(lambda: connection.execute(statement))
        yield columns, chain.from_iterable(iter(lambda: clock.run(lambda: answer.fetchmany(_ROWS_AT_ONCE)), []))


def _query(connection: duckdb.DuckDBPyConnection, text: str) -> duckdb.DuckDBPyRelation:
    statements = connection.extract_statements(text)
    if len(statements) != 1 or statements[0].type not in _QUERIES:
        raise InputError("Give one query that only reads, such as: SELECT * FROM runs")
    written = bytearray(text.encode())
    for at, _ in duckdb.tokenize(text):
        if written[at : at + 1] == b";":
            written[at] = ord(" ")
    # Read as a subquery, which may have no semicolon, it has a different name for each column.
    return connection.sql(written.decode()).select("*")


def _frame(query: duckdb.DuckDBPyRelation, limits: Limits) -> pl.DataFrame:
    intervals = [number for number, kind in enumerate(query.types) if kind.id == "interval"]
    reader = _for_polars(query).to_arrow_reader(_ROWS_AT_ONCE)
    frames, size = [pl.DataFrame(reader.schema.empty_table())], 0
    for batch in reader:
        # DuckDB's own limit does not count the rows that it has handed over.
        if (size := size + batch.nbytes) > 1e6 * limits.megabytes:
            raise limits.too_large()
        frames.append(pl.DataFrame(batch))
    return pl.concat(frames).with_columns(pl.nth(number).cast(pl.Duration("us")) for number in intervals)


def _for_polars(query: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """An interval becomes its microseconds, and whatever else polars has no type for becomes text."""
    columns = []
    for number, (name, kind) in enumerate(zip(query.columns, query.types, strict=True), start=1):
        value = f"epoch_us(#{number})" if kind.id == "interval" else f"#{number}" + "::VARCHAR" * _is_foreign(kind)
        columns.append(value + ' AS "{}"'.format(name.replace('"', '""')))
    return query.select(", ".join(columns))


def _is_foreign(kind: DuckDBPyType) -> bool:
    nested = kind.children if kind.id in ("list", "array", "struct", "map") else ()
    return kind.id in _NOT_IN_POLARS or any(isinstance(each, DuckDBPyType) and _is_foreign(each) for _, each in nested)


@contextmanager
def _confined(warehouse: Warehouse, limits: Limits) -> Iterator[duckdb.DuckDBPyConnection]:
    settle(warehouse)
    with _copy_of(warehouse) as copy, closing(connect()) as connection:
        with explained(warehouse.file):
            connection.execute(_CONFINE.format(file=literal(copy), megabytes=max(limits.megabytes, 10)))
        try:
            yield connection
        except duckdb.PermissionException:
            raise InputError("A query can read the warehouse's tables, and cannot use files or addresses.") from None
        except (duckdb.Error, pl.exceptions.PolarsError, MemoryError, RuntimeError) as error:
            if isinstance(error, duckdb.OutOfMemoryException | MemoryError):
                raise limits.too_large() from None
            raise InputError(str(error)) from None


@contextmanager
def _copy_of(warehouse: Warehouse) -> Iterator[Path]:
    """It is made in the data folder or, if that has no room, among the system's temporary files."""
    room = warehouse.room("live")
    for folder in room.glob(f"{_COPY}*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _LEFT_BEHIND_SECONDS:
                shutil.rmtree(folder)
    with ExitStack() as stack:
        with warehouse.reading():
            roomy = shutil.disk_usage(room).free > 2 * warehouse.file.stat().st_size
            folder = Path(stack.enter_context(TemporaryDirectory("", _COPY, room if roomy else None)))
            with explained(folder):
                for file in warehouse.folder.glob(f"{warehouse.file.name}*"):
                    if file.suffix in (".duckdb", ".wal"):
                        shutil.copyfile(file, folder / file.name)
        yield folder / warehouse.file.name
