"""What a user can say about a table where it cannot be detected, and how large a table may be."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import About, Count, Name, Record
from solvers.core.errors import InputError

MOST_BYTES = 300_000_000
MOST_ROWS = 3_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 30_000_000


class Layout(Record):
    """How a file is laid out. What is left out is detected."""

    sheet: Annotated[Name | None, About("Sheet", "The sheet of a workbook.")] = None
    encoding: Annotated[Name | None, About("Encoding", "The encoding of a text file, such as cp1250.")] = None
    separator: Annotated[
        Literal["comma", "semicolon", "tab", "bar"] | None, About("Separator", "What stands between a row's cells.")
    ] = None
    decimal: Annotated[Literal["point", "comma"] | None, About("Decimal mark", "The mark in 2.5 or 2,5.")] = None
    header_row: Annotated[
        Count | None, About("Header row", "The row that names the columns, or 0 if there is none.")
    ] = None


class TableFile(Layout):
    """A list of a study, kept in a file beside it."""

    table: Annotated[str, About("Table", "A CSV, Excel or Parquet file, relative to the study file.")]
    columns: Annotated[
        dict[Name, Name | None], About("Columns", "The field for each header that is not recognised; null to skip it.")
    ] = Field(default_factory=dict)


class NoRowsError(InputError):
    """A table is empty, or has only its header."""


class AmbiguousError(InputError):
    """A file can be read in more than one way, and `option` says which. A page can offer the `choices`."""

    option = ""
    choices: tuple[str, ...] = ()
    doubt = ""


def ambiguous(doubt: str, option: str, choices: Sequence[str]) -> AmbiguousError:
    return asking(doubt, f"Set {spelt(option)} to {listed(choices, 'or')}.", option, choices)


def asking(doubt: str, remedy: str, option: str, choices: Sequence[str]) -> AmbiguousError:
    """`option` may lie inside another, as `columns.duration` does."""
    error = AmbiguousError(f"{doubt} {remedy}")
    error.option, error.choices, error.doubt = option, tuple(choices), doubt
    return error


def spelt(option: str) -> str:
    """An option as a study and as the command line write it."""
    return f"'{option}' (--{option.replace('_', '-')})"


def check_size(rows: int = 0, columns: int = 0, size: int = 0) -> None:
    for count, most, noun in (
        (size / 1e6, MOST_BYTES / 1e6, "MB"),
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"is too large: the limit is {most:,.0f} {noun}. Export a shorter time or fewer columns.")
