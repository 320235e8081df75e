"""Turn a table into one of a scenario's lists, such as its stations.

A row is a record. Rows that repeat a name, or leave it empty, add to that record's own lists and mappings.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import polars as pl
import yaml

from pipelines.tables.cells import after_numbers, leading_numbers, spelt_seconds, words_of
from pipelines.tables.headers import EACH, KEY, Slot, options_of, slots_for, split_header
from pipelines.tables.options import Layout
from pipelines.tables.reading import Table, naming, read_table
from solvers.core.declaration.shapes import Shape, tidy
from solvers.core.errors import InputError, quoted, unknown

MOST_RECORD_ROWS = 200_000

_PERIODS = {("period",), ("week",), ("month",), ("day",)}
_ORDERS = {*_PERIODS, ("step",), ("sequence",), ("order",), ("step", "no"), ("operation", "no")}
# In the first column, these name the record instead.
_OPERATIONS = {("operation",), ("op",), ("op", "no"), ("seq",)}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
_LAW = (("dist",), ("cv",))
_NUMERIC = ("number", "integer", "distribution")


@dataclass(frozen=True)
class Records:
    """The list as plain data, the field that each column filled, and the columns that matched no field."""

    entries: list[Any]
    matched: dict[str, str]
    unused: list[str]


class _Column(NamedTuple):
    header: str
    steps: tuple[str, ...]
    values: list[Any]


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
    table = read_table(content, source, layout, lambda text: text in given or bool(_slots(text, item)[0]))
    with naming(source):
        _check(table, given)
        order = next((h for h in table.columns if h not in given and _orders_rows(table, h, item)), None)
        slots = _assign(table, item, {order: None, **given} if order else given)
        mark = table.decimal_mark(header for header, (slot, _) in slots.items() if _is_numeric(slot.shape))
        filled = [_Column(h, slot.steps, _values(table.columns[h], slot, u, mark)) for h, (slot, u) in slots.items()]
        filled += _shared_keys(filled, item)
        ranks = leading_numbers(table.columns[order], "point").to_list() if order else None
        periods = order is not None and words_of(order) in _PERIODS
        entries = _Builder(table.rows.to_list(), ranks, periods).entries(list(range(len(table.rows))), shape, filled)
    unused = [
        header
        for header, cells in table.columns.items()
        if header not in (*slots, *given, order) and not _REMARKS & set(words_of(header)) and cells.count()
    ]
    return Records(tidy(entries, shape), {header: str(slot) for header, (slot, _) in slots.items()}, unused)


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


def _slots(header: str, item: Shape) -> tuple[list[Slot], str]:
    name, unit = split_header(header)
    found = slots_for(name, item) if words_of(name) else []
    return (found, unit) if found or not words_of(header) else (slots_for(header, item), "")


def _shared_keys(columns: list[_Column], item: Shape) -> list[_Column]:
    """One column of names, such as Product, serves every mapping that has a column of values."""
    taken = {column.steps for column in columns}
    return [
        column._replace(steps=slot.steps)
        for column in columns
        for slot in (_slots(column.header, item)[0] if column.steps[-1:] == (KEY,) else ())
        if slot.steps[-1] == KEY and slot.steps not in taken and (*slot.steps[:-1], EACH) in taken
    ]


def _orders_rows(table: Table, header: str, item: Shape) -> bool:
    """Whether a column numbers the periods or the steps, and is not itself a field."""
    words = words_of(header)
    known = words in _ORDERS or (words in _OPERATIONS and header != next(iter(table.columns)))
    if not known or leading_numbers(table.columns[header], "point").has_nulls():
        return False
    return words in _PERIODS or not any(slot.steps[-1] == "name" for slot in _slots(header, item)[0])


def _assign(table: Table, item: Shape, given: Mapping[str, str | None]) -> dict[str, tuple[Slot, str]]:
    """Each used column's slot and unit."""
    headers = [header for header in table.columns if given.get(header, header) is not None]
    if not any(option.kind == "record" for option in options_of(item)) and len(headers) == 1:
        return {headers[0]: (Slot((), item), split_header(headers[0])[1])}
    found = {header: _slots(given.get(header) or header, item)[0] for header in headers}
    if wrong := [header for header in headers if header in given and not found[header]]:
        raise InputError(unknown("field", given[wrong[0]], item.fields), f"column {quoted(wrong[0])}")
    if "name" in item.fields and not any(slots and slots[0].steps == ("name",) for slots in found.values()):
        loose = [h for h in headers if h not in given and not (found[h] and found[h][0].guesses == 0)]
        unmatched = [h for h in loose if not found[h] and leading_numbers(table.columns[h], "point").has_nulls()]
        first = [h for h in loose[:1] if h == headers[0] and not (found[h] and _is_numeric(found[h][0].shape))]
        if named := first or unmatched[:1]:
            found[named[0]] = [Slot(("name",), Shape("text"))]
    if not any(slots for header, slots in found.items() if _slots(given.get(header) or header, item)[0]):
        raise InputError(f"no column matches a field. Put a row on top that names them: {', '.join(item.fields)}.")
    return _chosen(found)


def _chosen(found: Mapping[str, list[Slot]]) -> dict[str, tuple[Slot, str]]:
    chosen: dict[str, tuple[Slot, str]] = {}
    keyed = {slot.steps[:-1] for slots in found.values() if slots and slots[0].steps[-1:] == (KEY,) for slot in slots}
    before: tuple[str, ...] = ()
    for header, slots in found.items():
        if free := [slot for slot in slots if all(slot.steps != taken.steps for taken, _ in chosen.values())]:
            best = min(free, key=partial(_rank, before=before, keyed=keyed))
            chosen[header], before = (best, split_header(header)[1]), best.steps
        elif slots:
            raise InputError(f"fills {slots[0]}, as an earlier column does. Remove one.", f"column {quoted(header)}")
    return chosen


def _rank(slot: Slot, before: tuple[str, ...], keyed: set[tuple[str, ...]]) -> tuple[Any, ...]:
    """Prefer a mapping whose keys are in the table, then a header that names its field, then the column before."""
    in_mapping = any(slot.steps[: len(owner) + 1] == (*owner, EACH) for owner in keyed)
    shared = max(count for count in range(len(before) + 1) if slot.steps[:count] == before[:count])
    return not in_mapping, slot.guesses > 0, -shared, slot.guesses, len(slot.steps)


def _is_numeric(shape: Shape) -> bool:
    return any(option.kind in _NUMERIC for option in options_of(shape))


def _values(cells: pl.Series, slot: Slot, unit: str, mark: str) -> list[Any]:
    choices = {words_of(choice): choice for option in options_of(slot.shape) for choice in option.choices}
    if not _is_numeric(slot.shape):
        return [text and choices.get(words_of(text), text) for text in cells]
    seconds = spelt_seconds(cells).to_list() if slot.unit.time > 0 else [None] * len(cells)
    values: list[Any] = []
    for text, number, rest, length in zip(
        cells, leading_numbers(cells, mark), after_numbers(cells), seconds, strict=True
    ):
        if text in (None, "-", "–", "n/a", "N/A"):
            values.append(None)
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


@dataclass(frozen=True)
class _Builder:
    """Builds values from rows, which are given by their position in the table."""

    numbers: list[int]
    ranks: list[float] | None
    by_period: bool

    def entries(self, rows: list[int], shape: Shape, columns: list[_Column], top: bool = True) -> list[Any]:
        item = shape.item or shape
        rows = [row for row in rows if any(column.values[row] is not None for column in columns)]
        names = next((column for column in columns if column.steps == ("name",)), None)
        if names is None or not (top or any(EACH in column.steps for column in columns)):
            groups = [[row] for row in self._in_order(rows)]
        else:
            groups = list(self._grouped(rows, names, any(len(column.steps) > 1 for column in columns)).values())
        return [self._value(group, item, columns) for group in groups]

    def _grouped(self, rows: list[int], names: _Column, continues: bool) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        name = None
        for row in rows:
            name = names.values[row] or (name if continues else None)
            if name is None:
                raise InputError(f"needs a name under {quoted(names.header)}.", f"row {self.numbers[row]}")
            groups.setdefault(name, []).append(row)
        return groups

    def _in_order(self, rows: list[int]) -> list[int]:
        return sorted(rows, key=self.ranks.__getitem__) if self.ranks else rows

    def _value(self, rows: list[int], shape: Shape, columns: list[_Column]) -> Any:
        columns = [column for column in columns if any(column.values[row] is not None for row in rows)]
        firsts = {column.steps[0] for column in columns if column.steps}
        listing = next((option for option in options_of(shape) if option.kind == "list"), None)
        if listing and not firsts and columns and len(rows) > 1 and self._differ(rows, columns):
            return self._list(rows, listing, columns)
        if not firsts:
            return self._single(rows, columns[0]) if columns else None
        if KEY in firsts or any(step[0] == "=" for step in firsts):
            return self._keyed(rows, shape, columns)
        if EACH in firsts and listing:
            return self._list(rows, listing, _inside(columns, EACH))
        if EACH in firsts:
            raise InputError("needs a column that says whose value it is.", f"column {quoted(columns[0].header)}")
        if listing and len(rows) > 1 and self._differ(rows, columns):
            return self._list(rows, listing, columns)
        return self._record(rows, next(each for each in options_of(shape) if firsts <= each.fields.keys()), columns)

    def _record(self, rows: list[int], shape: Shape, columns: list[_Column]) -> Any:
        if shape.random:
            columns = [column._replace(steps=column.steps or ("mean",)) for column in columns]
        names = dict.fromkeys(column.steps[0] for column in columns if column.steps)
        record = {name: self._value(rows, shape.fields[name].shape, _inside(columns, name)) for name in names}
        record = {name: value for name, value in record.items() if value not in (None, [], {})}
        return record["mean"] if shape.random and record.keys() == {"mean"} else record

    def _list(self, rows: list[int], shape: Shape, columns: list[_Column]) -> list[Any]:
        if shape.item and shape.item.random:
            columns = [self._carried(rows, column) if column.steps in _LAW else column for column in columns]
        entries = self.entries(rows, shape, columns, top=False)
        if self.by_period and self.ranks and not (shape.item and shape.item.kind == "record"):
            periods = sorted(self.ranks[row] for row in rows if any(c.values[row] is not None for c in columns))
            if periods != sorted(set(self.ranks)):
                raise InputError(f"needs one row for each period under {quoted(columns[0].header)}. Write 0 for none.",
                                 f"row {self.numbers[rows[0]]}")  # fmt: skip
        if shape.item and shape.item.kind == "text" and len(entries) == 1:
            return re.split(r"\s*[,;]\s*", entries[0])
        return entries

    def _carried(self, rows: list[int], column: _Column) -> _Column:
        """A cv or a family that is written once, in a record's first row, holds for its other rows."""
        first, *others = (column.values[row] for row in rows)
        is_once = first is not None and all(value is None for value in others)
        return column._replace(values=[first] * len(column.values)) if is_once else column

    def _keyed(self, rows: list[int], shape: Shape, columns: list[_Column]) -> Any:
        holder = next(option for option in options_of(shape) if option.item)
        item = holder.item or holder
        keys = list(dict.fromkeys(column.steps[0] for column in columns if column.steps and column.steps[0][0] == "="))
        # A cv or a family in a column of its own holds for every period.
        common = [column for column in columns if column.steps[-1:] in _LAW] if item.random else []
        common = [column._replace(steps=column.steps[-1:]) for column in common if column.steps[0] not in keys]
        mapping = {key[1:]: self._value(rows, item, [*common, *_inside(columns, key)]) for key in keys}
        for names in _inside(columns, KEY):
            named = [row for row in rows if any(column.values[row] is not None for column in columns)]
            for name, group in self._grouped(named, names, False).items():
                mapping[name] = self._value(group, item, _inside(columns, EACH))
        if holder.kind == "mapping":
            return {name: value for name, value in mapping.items() if value is not None}
        return [mapping.get(str(position)) for position in range(1, min(max(map(int, mapping)), 10_000) + 1)]

    def _differ(self, rows: list[int], columns: list[_Column]) -> bool:
        return any(len({repr(column.values[row]) for row in rows} - {"None"}) > 1 for column in columns)

    def _single(self, rows: list[int], column: _Column) -> Any:
        first, *others = (row for row in rows if column.values[row] is not None)
        if clash := [row for row in others if column.values[row] != column.values[first]]:
            raise InputError(
                f"{quoted(column.header)} is {quoted(column.values[clash[0]])}, but {quoted(column.values[first])} in "
                f"row {self.numbers[first]} under the same name. Give one value, or give each row its own name.",
                f"row {self.numbers[clash[0]]}",
            )
        return column.values[first]


def _inside(columns: list[_Column], step: str) -> list[_Column]:
    return [column._replace(steps=column.steps[1:]) for column in columns if column.steps[:1] == (step,)]
