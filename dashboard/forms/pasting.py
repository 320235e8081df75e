"""Read the cells that a spreadsheet has put on the clipboard."""

import csv
import io
import re
from collections.abc import Sequence

import polars as pl

from dashboard.forms.columns import Column
from pipelines.tables.cells import after_numbers, decimal_mark, leading_numbers, spelt_seconds
from pipelines.tables.headers import slots_for, split_header
from pipelines.tables.matching import is_numeric
from pipelines.tables.options import AmbiguousError
from pipelines.tables.totals import COUNTS, Figures, find_totals
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError
from solvers.core.notation.numbers import number_in

MOST_ROWS = 5_000

_SEARCHED_ROWS = 5


def block_of(text: str) -> list[list[str]]:
    """Rows of cells. A cell is in quotes if it holds a tab or a line break, and the last row ends with a line break."""
    try:
        rows = list(csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), "excel-tab"))
    except csv.Error:
        raise InputError("Those cells cannot be read. Use Paste or upload, under the table.") from None
    width = max(map(len, rows), default=0)
    return [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in rows]


def has_headings(block: Sequence[Sequence[str]], item: Shape) -> bool:
    """Whether a row at the top names fields, and holds no figure."""
    for number, row in enumerate(block[:_SEARCHED_ROWS]):
        cells = [cell for cell in row if cell]
        known = sum(bool(slots_for(split_header(cell)[0], item)) for cell in cells if not cell[-1].isdigit())
        if known > bool(number) and not any(re.match(r"[-+.]?\d", cell) for cell in cells):
            return True
    return False


def without_totals(block: Sequence[list[str]], columns: Sequence[Column]) -> tuple[list[list[str]], list[str]]:
    """A block that begins with names, less the rows that sum up others, and a sentence for each of those."""
    if len(columns) < 2 or columns[0].steps != ("name",):
        return list(block), []
    cells = {
        column.name: pl.Series([row[at] or None for row in block], dtype=pl.String) for at, column in enumerate(columns)
    }
    numeric = [column.name for column in columns if is_numeric(column.field.shape)]
    times = [column.name for column in columns if column.name in numeric and column.about.unit.time > 0]
    counts = [column.name for column in columns if column.steps in COUNTS]
    totals = find_totals(cells, columns[0].name, Figures(numeric, times, counts, "point")).sure
    notes = [f"Row {at + 1} ({block[at][0] or 'no name'}) sums up other rows, so it is left out." for at in totals]
    return [row for at, row in enumerate(block) if at not in totals], notes


def as_typed(block: Sequence[Sequence[str]], columns: Sequence[Column]) -> list[dict[str, str]]:
    """Each row's cells by their column's name, with numbers as one would type them: 45.5 for 45,5."""
    texts = [[row[at] for row in block] for at in range(len(columns))]
    figures = {at: pl.Series(texts[at]) for at, column in enumerate(columns) if is_numeric(column.field.shape)}
    try:
        mark = decimal_mark(figures.values(), "point") if figures else "point"
    except AmbiguousError:
        # They stay as they are, and are marked in the table.
        figures, mark = {}, "point"
    for at, cells in figures.items():
        read = zip(cells, leading_numbers(cells, mark), after_numbers(cells), spelt_seconds(cells), strict=True)
        texts[at] = [_typed(*each, columns[at].about.unit.time > 0) for each in read]
    return [{column.name: cell for column, cell in zip(columns, row, strict=True)} for row in zip(*texts, strict=True)]


def _typed(text: str, number: float | None, rest: str, seconds: float | None, timed: bool) -> str:
    if timed and seconds is not None and text.count(":") == 2:
        return f"{seconds:.12g} s"
    if number is None or number == number_in(text) or not re.fullmatch(r"%|/? ?[A-Za-z]*", rest):
        return text
    return f"{number:.12g}{' ' * rest.isalpha()}{rest}"
