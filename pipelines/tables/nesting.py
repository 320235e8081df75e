"""Build a list's nested records from the rows of a table, once each column has its place."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from pipelines.tables.headers import EACH, KEY, options_of
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError, quoted

_LAW = (("dist",), ("cv",))


class Column(NamedTuple):
    header: str
    steps: tuple[str, ...]
    values: list[Any]


@dataclass(frozen=True)
class Builder:
    """Builds values from rows, which are given by their position in the table."""

    numbers: list[int]
    ranks: list[float] | None
    by_period: bool
    notes: list[str] = field(default_factory=list)

    def entries(self, rows: list[int], shape: Shape, columns: list[Column], top: bool = True) -> list[Any]:
        item = shape.item or shape
        rows = [row for row in rows if any(column.values[row] is not None for column in columns)]
        names = next((column for column in columns if column.steps == ("name",)), None)
        if names is None or not (top or any(EACH in column.steps for column in columns)):
            groups = [[row] for row in self._in_order(rows)]
        else:
            groups = list(self._grouped(rows, names, any(len(column.steps) > 1 for column in columns)).values())
            if top:
                groups = sorted(part for group in groups for part in self._namesakes(group, names, item, columns))
            groups = self._groups_in_order(groups)
        return [self._value(group, item, columns) for group in groups]

    def _grouped(self, rows: list[int], names: Column, continues: bool) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        name = None
        for row in rows:
            name = names.values[row] or (name if continues else None)
            if name is None:
                raise InputError(f"needs a name under {quoted(names.header)}.", f"row {self.numbers[row]}")
            groups.setdefault(name, []).append(row)
        return groups

    def _namesakes(self, group: list[int], names: Column, item: Shape, columns: list[Column]) -> list[list[int]]:
        """The rows of each record that bears this name. Two stations may both be called Inspect.

        Rows are one record if they number its steps or periods, name the entries that they add, or fill a list that it
        must have. Where they only might add to a list, such as its failures, they must lie together and agree.
        """
        starts = [row for row in group if names.values[row] is not None]
        used = [column for column in columns if any(column.values[row] is not None for row in group)]
        adding = [column for column in used if EACH in column.steps or KEY in column.steps]
        varying = [column for column in used if column not in adding and self._differ(group, [column])]

        def is_structure(column: Column) -> bool:
            declared = item.fields.get(column.steps[0]) if column.steps else None
            options = options_of(declared.shape) if declared else ()
            holds_records = any(option.item and option.item.kind == "record" for option in options)
            may_list = any(option.item for option in options) and not holds_records
            return declared is None or may_list or (holds_records and (declared.required or column.steps[-1] == "name"))

        if len(starts) < 2 or self.by_period or any(map(is_structure, [*adding, *varying])):
            return [group]
        together = group[-1] - group[0] == len(group) - 1
        if adding and together and not varying and self._differ(group, adding):
            first, last = (self.numbers[row] for row in (group[0], group[-1]))
            self.notes.append(
                f"Rows {first} to {last} are all called {quoted(names.values[group[0]])}, so they are read as one. "
                "If they are not, give each its own name."
            )
            return [group]
        return [[row for row in group if start <= row < end] for start, end in pairwise([*starts, group[-1] + 1])]

    def _groups_in_order(self, groups: list[list[int]]) -> list[list[int]]:
        """Where the table numbers the records themselves, such as a line's stations, they follow those numbers."""
        ranks = self.ranks
        if not ranks or self.by_period or any(len({ranks[row] for row in group}) > 1 for group in groups):
            return groups
        return sorted(groups, key=lambda group: ranks[group[0]])

    def _in_order(self, rows: list[int]) -> list[int]:
        return sorted(rows, key=self.ranks.__getitem__) if self.ranks else rows

    def _value(self, rows: list[int], shape: Shape, columns: list[Column]) -> Any:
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

    def _record(self, rows: list[int], shape: Shape, columns: list[Column]) -> Any:
        if shape.random:
            columns = [column._replace(steps=column.steps or ("mean",)) for column in columns]
        names = dict.fromkeys(column.steps[0] for column in columns if column.steps)
        record = {name: self._value(rows, shape.fields[name].shape, _inside(columns, name)) for name in names}
        record = {name: value for name, value in record.items() if value not in (None, [], {})}
        return record["mean"] if shape.random and record.keys() == {"mean"} else record

    def _list(self, rows: list[int], shape: Shape, columns: list[Column]) -> list[Any]:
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

    def _carried(self, rows: list[int], column: Column) -> Column:
        """A cv or a family that is written once, in a record's first row, holds for its other rows."""
        first, *others = (column.values[row] for row in rows)
        is_once = first is not None and all(value is None for value in others)
        return column._replace(values=[first] * len(column.values)) if is_once else column

    def _keyed(self, rows: list[int], shape: Shape, columns: list[Column]) -> Any:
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

    def _differ(self, rows: list[int], columns: list[Column]) -> bool:
        return any(len({repr(column.values[row]) for row in rows} - {"None"}) > 1 for column in columns)

    def _single(self, rows: list[int], column: Column) -> Any:
        first, *others = (row for row in rows if column.values[row] is not None)
        if clash := [row for row in others if column.values[row] != column.values[first]]:
            raise InputError(
                f"{quoted(column.header)} is {quoted(column.values[clash[0]])}, but {quoted(column.values[first])} in "
                f"row {self.numbers[first]} under the same name. Give one value, or give each row its own name.",
                f"row {self.numbers[clash[0]]}",
            )
        return column.values[first]


def _inside(columns: list[Column], step: str) -> list[Column]:
    return [column._replace(steps=column.steps[1:]) for column in columns if column.steps[:1] == (step,)]
