"""Turn a table into one of a scenario's lists, such as its stations.

A row is a record. Rows that repeat a name, or leave it empty, add to that record's own lists and mappings.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
import yaml

from pipelines.tables.cells import ERROR_CELL, after_numbers, leading_numbers, spelt_seconds, words_of
from pipelines.tables.headers import EACH, KEY, Slot, options_of, remark_in, split_header
from pipelines.tables.matching import PERIODS, assign, is_numeric, orders_rows, slots_of
from pipelines.tables.nesting import Builder, Column
from pipelines.tables.options import Layout
from pipelines.tables.reading import Table, naming, read_table
from pipelines.tables.totals import COUNTS, Figures, find_totals
from solvers.core.declaration.shapes import Shape, tidy
from solvers.core.errors import InputError, quoted, unknown

MOST_RECORD_ROWS = 200_000

# A spreadsheet keeps a time of day as a moment on its day 0.
_DAY_ZERO = re.compile(r"^(?:1899-12-3[01]|190[04]-01-01) ")
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}


@dataclass(frozen=True)
class Records:
    """The list as plain data, the field that each column filled, and the columns that matched no field.

    `notes` say which rows were left out, and what had to be guessed.
    """

    entries: list[Any]
    matched: dict[str, str]
    unused: list[str]
    notes: list[str]


def read_records(
    content: bytes | str,
    shape: Shape,
    source: str = "The table",
    layout: Layout | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> Records:
    """The list of `shape` in a file's bytes or pasted text. `columns` gives a header's field, or None to skip it."""
    shape = shape.holding([])
    item, given = shape.item or shape, columns or {}
    table = read_table(content, source, layout, lambda text: text in given or bool(slots_of(text, item)[0]))
    with naming(source):
        _check(table, given)
        table, units = _without_units(table)
        table, notes = _without_totals(table, item, given)
        order = next((h for h in table.columns if h not in given and orders_rows(table, h, item)), None)
        slots = assign(table, item, {order: None, **given} if order else given)
        slots = {header: (slot, units.get(header) or unit) for header, (slot, unit) in slots.items()}
        notes += _unknown_units(slots)
        _refuse_error_cells(table, [*slots, *([order] if order else [])])
        mark = table.decimal_mark(header for header, (slot, _) in slots.items() if is_numeric(slot.shape))
        filled = [Column(h, slot.steps, _values(table.columns[h], slot, u, mark)) for h, (slot, u) in slots.items()]
        filled += _shared_keys(filled, item)
        ranks = leading_numbers(table.columns[order], "point").to_list() if order else None
        periods = order is not None and words_of(order) in PERIODS
        entries = Builder(table.rows.to_list(), ranks, periods, notes).entries(
            list(range(len(table.rows))), shape, filled
        )
    unused = [
        header
        for header, cells in table.columns.items()
        if header not in (*slots, *given, order) and not _REMARKS & set(words_of(header)) and cells.count()
    ]
    return Records(tidy(entries, shape), {header: str(slot) for header, (slot, _) in slots.items()}, unused, notes)


def _check(table: Table, given: Mapping[str, str | None]) -> None:
    if len(table.rows) > MOST_RECORD_ROWS:
        raise InputError(f"is too large: a list is read from at most {MOST_RECORD_ROWS:,} rows.")
    if table.overlong.any():
        row = table.rows.filter(table.overlong)[0]
        raise InputError(
            "has more cells than the header. Put quotes round a cell that holds the separator.", f"row {row}"
        )
    if missing := [header for header in given if header not in table.columns]:
        raise InputError(unknown("column", missing[0], table.columns))


def _refuse_error_cells(table: Table, headers: list[str]) -> None:
    for header in headers:
        if (failed := table.columns[header].str.contains(ERROR_CELL)).any():
            raise InputError(
                f"{quoted(header)} holds {table.columns[header].filter(failed)[0]}, the mark of a formula that failed. "
                "Mend the formula or type the value, and save the file again.",
                f"row {table.rows.filter(failed)[0]}",
            )


def _without_units(table: Table) -> tuple[Table, dict[str, str]]:
    """The table less a row of units under its header, and those units by column."""
    first = {header: (cells[0] or "").strip("()[] ") for header, cells in table.columns.items()}
    units = {header: split_header(f"({text})")[1] for header, text in first.items() if len(words_of(text)) < 4}
    if len(table.rows) < 2 or not any(units.values()) or any(re.search(r"\d", text) for text in first.values()):
        return table, {}
    # A row of names alone could be the first record, but not over a column of numbers.
    if not any(unit and leading_numbers(table.columns[header], "point").count() for header, unit in units.items()):
        return table, {}
    return _only(table, pl.int_range(len(table.rows), eager=True) > 0), units


def _unknown_units(slots: Mapping[str, tuple[Slot, str]]) -> list[str]:
    return [
        f"In {quoted(header)}, {quoted(remark)} is no unit of time, so bare numbers are taken in the study's own."
        for header, (slot, unit) in slots.items()
        if slot.unit.time and not unit and (remark := remark_in(header)) and f"={remark}" not in slot.steps
    ]


def _only(table: Table, kept: pl.Series) -> Table:
    columns = {header: cells.filter(kept) for header, cells in table.columns.items()}
    return replace(table, columns=columns, rows=table.rows.filter(kept), overlong=table.overlong.filter(kept))


def _without_totals(table: Table, item: Shape, given: Mapping[str, str | None]) -> tuple[Table, list[str]]:
    slots = assign(table, item, given)
    numeric = [header for header, (slot, _) in slots.items() if is_numeric(slot.shape)]
    names = next((header for header, (slot, _) in slots.items() if slot.steps == ("name",)), None)
    counts = [header for header in numeric if slots[header][0].steps in COUNTS]
    times = [header for header in numeric if slots[header][0].unit.time > 0]
    sure, doubtful = find_totals(table.columns, names, Figures(numeric, times, counts, table.decimal_mark(numeric)))

    def row_at(position: int) -> str:
        name = table.columns[names][position] if names else None
        return f"Row {table.rows[position]}{f' ({name})' if name else ''}"

    notes = [f"{row_at(each)} sums up other rows, so it is left out." for each in sure]
    notes += [f"{row_at(each)} is kept, but equals the sum of the rows above. If it is a total, remove it."
              for each in doubtful]  # fmt: skip
    return _only(table, ~pl.int_range(len(table.rows), eager=True).is_in(sure)), notes


def _shared_keys(columns: list[Column], item: Shape) -> list[Column]:
    """One column of names, such as Product, serves every mapping that has a column of values."""
    taken = {column.steps for column in columns}
    return [
        column._replace(steps=slot.steps)
        for column in columns
        for slot in (slots_of(column.header, item)[0] if column.steps[-1:] == (KEY,) else ())
        if slot.steps[-1] == KEY and slot.steps not in taken and (*slot.steps[:-1], EACH) in taken
    ]


def _values(cells: pl.Series, slot: Slot, unit: str, mark: str) -> list[Any]:
    choices = {words_of(choice): choice for option in options_of(slot.shape) for choice in option.choices}
    if slot.shape.written:
        return [text and _DAY_ZERO.sub("", text) for text in cells]
    if not is_numeric(slot.shape):
        return [text and choices.get(words_of(text), text) for text in cells]
    seconds = spelt_seconds(cells).to_list() if slot.unit.time > 0 else [None] * len(cells)
    values: list[Any] = []
    for text, number, rest, length in zip(
        cells, leading_numbers(cells, mark), after_numbers(cells), seconds, strict=True
    ):
        if text in (None, "-", "–", "n/a", "N/A"):
            values.append(None)
        elif slot.shape.holding(text).written:
            values.append(text)
        elif length is not None and not rest.isalpha() and text.count(":") != 1:
            values.append(f"{length:.12g} s")
        elif number is None:
            values.append(_written(text, choices))
        else:
            values.append(text if rest[:1] == ":" else _with_unit(number, rest or unit, bool(rest or slot.unit.time)))
    return values


def _with_unit(number: float, unit: str, timed: bool) -> Any:
    if unit == "%":
        return float(f"{number / 100:.12g}")
    if unit and timed:
        return f"{number / 1000:.12g} s" if unit == "ms" else f"{number:.12g}{'' if unit[0] == '/' else ' '}{unit}"
    return int(number) if number.is_integer() else number


def _written(text: str, choices: Mapping[tuple[str, ...], str]) -> Any:
    """A word, or a distribution as a study file writes it."""
    if re.fullmatch(r"\{[^{}&*]*\}", text):
        try:
            return yaml.load(text, yaml.BaseLoader)
        except yaml.YAMLError:
            return text
    return choices.get(words_of(text), text)
