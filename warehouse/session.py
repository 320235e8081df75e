"""One short connection to the DuckDB file."""

import threading
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

_OFFLINE = ("autoinstall_known_extensions", "autoload_known_extensions", "python_enable_replacements")
# DuckDB shares one instance among a process's connections to a file. A thread that joins it while another is still
# setting it up finds functions missing.
_connecting = threading.Lock()


def connect(file: Path | None = None, *, read_only: bool = False, sealed: bool = False) -> duckdb.DuckDBPyConnection:
    """Every connection is made here. No query on a `sealed` one can reach another file, or lift that rule."""
    settings: dict[str, str | bool | int | float | list[str]] = dict.fromkeys(_OFFLINE, False)
    if sealed:
        settings |= {"enable_external_access": False, "lock_configuration": True}
    with _connecting:
        return duckdb.connect(str(file or ":memory:"), read_only=read_only, config=settings)


def literal(path: Path) -> str:
    """A path as SQL, for the statements that take no parameters."""
    return "'" + str(path).replace("'", "''") + "'"


class Session:
    """Parameters are written `$name` and passed by keyword. A frame passed by keyword is a table of that name."""

    def __init__(self, file: Path, *, read_only: bool) -> None:
        self.connection = connect(file, read_only=read_only, sealed=True)

    def frame(self, query: str, /, **given: object) -> pl.DataFrame:
        rows: pl.DataFrame = self.connection.sql(query, params=self._bound(given)).pl()
        return rows

    def records(self, query: str, /, **given: object) -> list[dict[str, Any]]:
        return self.frame(query, **given).to_dicts()

    def value(self, query: str, /, **given: object) -> Any:
        """The first column of the first row, or None if there is no row."""
        rows = self.connection.sql(query, params=self._bound(given)).fetchall()
        return rows[0][0] if rows else None

    def execute(self, statement: str, /, **given: object) -> None:
        self.connection.execute(statement, self._bound(given))

    def insert(self, table: str, rows: pl.DataFrame) -> None:
        """Add rows to one of the schema's tables, matching columns by name."""
        self.execute(f"INSERT INTO {table} BY NAME FROM new_rows", new_rows=rows)

    def close(self) -> None:
        self.connection.close()

    def _bound(self, given: dict[str, object]) -> dict[str, object] | None:
        for name, value in given.items():
            if isinstance(value, pl.DataFrame):
                self.connection.register(name, value)
        return {name: value for name, value in given.items() if not isinstance(value, pl.DataFrame)} or None
