"""Find the rows that sum a table up. Read as a station, a Total row would be the slowest of them all."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from pipelines.tables.cells import leading_numbers, spelt_seconds, words_of

_TOTALS = {
    "total", "totals", "subtotal", "sum", "overall", "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "insgesamt",
    "zwischensumme", "totaal", "totale", "totali", "totaux", "totales", "totalt", "somme", "somma", "soma", "suma",
    "summa", "razem", "celkem", "toplam", "итого", "всего", "合计", "合計", "总计", "합계",
}  # fmt: skip
_STATISTICS = {"average", "avg", "mean", "max", "maximum", "min", "minimum", "mittelwert", "durchschnitt", "moyenne"}
_QUALIFIERS = {"grand", "sub", "line", "plant", "all", "of", "the", "stations", "general", "time", "cycle", "linie"}
_LAST_ROWS = 5
# The fields that count machines or people.
COUNTS = (("machines",), ("people",))


class Totals(NamedTuple):
    """Positions in the table: rows that are surely totals, and rows that may be one or may be a slow station."""

    sure: list[int]
    doubtful: list[int]


class Figures(NamedTuple):
    """The headers over numbers, with their decimal mark, and those of them that are times or counts of machines."""

    headers: Sequence[str]
    times: Sequence[str]
    counts: Sequence[str]
    mark: str


def find_totals(table: Mapping[str, pl.Series], names: str | None, figures: Figures) -> Totals:
    """A row is judged by its label and by its figures together.

    A plain label such as Total is enough. A row with any other name must be the sum of the rows above it in a time
    and one more column, or in any one if it has no name or has such a word in its name. Machines are no evidence:
    three of them, each three times as slow, make an ordinary station.
    """
    columns = {header: _figures(table[header], figures.mark) for header in figures.headers}
    height = len(next(iter(table.values())))
    labels = [table[header] for header in dict.fromkeys([names, next(iter(table))]) if header]
    found = Totals([], [])
    for row, cells in enumerate(zip(*labels, strict=True)):
        said = [set(words_of(cell or "")) - _QUALIFIERS for cell in cells]
        is_last = row >= height - _LAST_ROWS
        if any(words and words <= (_TOTALS | _STATISTICS if is_last and row > 1 else _TOTALS) for words in said):
            found.sure.append(row)
        elif names and row > 1 and (is_last or any(words & _TOTALS for words in said)):
            agreeing = {header for header, column in columns.items() if _sums_up(column, row, found.sure)}
            is_slowest = row == height - 1 and bool(agreeing & {*figures.times})
            hinted = cells[0] is None or any(words & _TOTALS for words in said)
            if (agreeing and hinted) or (is_slowest and len(agreeing - {*figures.counts}) > 1 and row > 2):
                found.sure.append(row)
            elif is_slowest and not any(_differs(column, row) for column in columns.values()):
                found.doubtful.append(row)
    return found if len(found.sure) < height else Totals([], [])


def _figures(cells: pl.Series, mark: str) -> list[float | None]:
    return spelt_seconds(cells).fill_null(leading_numbers(cells, mark)).to_list()


def _sums_up(column: list[float | None], row: int, totals: list[int]) -> bool:
    """Whether the row holds the sum of all rows above, or of those since the last subtotal."""
    return any(
        len(parts) > 1 and math.isclose(sum(parts), column[row] or 0, rel_tol=1e-3)
        for parts in _rows_above(column, row, totals)
    )


def _rows_above(column: list[float | None], row: int, totals: list[int]) -> Iterator[list[float]]:
    for start in (0, *totals[-1:]):
        yield [value for at in range(start, row) if at not in totals and (value := column[at])]


def _differs(column: list[float | None], row: int) -> bool:
    return bool(column[row]) and not _sums_up(column, row, [])
