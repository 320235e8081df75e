"""A list of records as the columns and cells of a table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from dashboard.forms.places import name_of
from dashboard.forms.values import (
    as_family,
    blank,
    blank_record,
    families_for,
    family_of,
    fits_a_line,
    law_of,
    parameters_of,
    text_of,
    value_of,
)
from dashboard.text import shortened
from pipelines.tables.headers import options_of
from solvers.core.answers.wording import figure, value_label
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Declared, Shape
from solvers.core.notation.units import PLAIN

_LONGEST_SUMMARY = 32
_NUMBER = Shape("number")


@dataclass(frozen=True)
class Column:
    """`steps` lead from a row to its field. A distribution has a column for its mean, and may have one for its cv.

    A summary stands for what no cell can hold, and is edited under the table.
    """

    steps: tuple[str, ...]
    field: Declared
    part: Literal["value", "mean", "cv", "summary"]

    @property
    def name(self) -> str:
        return ".".join((*self.steps, self.part))

    @property
    def about(self) -> About:
        if self.part != "cv":
            return self.field.about
        cv = self._shape.fields["cv"].about
        return replace(cv, help=f"Of the {self.field.about.label.lower()}. {cv.help}", unit=PLAIN)

    @property
    def _shape(self) -> Shape:
        return next((option for option in options_of(self.field.shape) if option.random), self.field.shape)

    def value_in(self, row: object) -> Any:
        for step in self.steps:
            row = row.get(step) if isinstance(row, Mapping) else None
        return row

    def cell(self, row: object, time_unit: str) -> str:
        value, shape = self.value_in(row), self._shape
        value = self.field.default if value is None and self.part != "summary" else value
        if self.part == "value":
            return text_of(value, shape, self.about.unit)
        if self.part == "summary" or shape.random is None or isinstance(value, list):
            return "" if self.part == "cv" else _summary(value, self.field.shape)
        if not isinstance(value, Mapping):
            return text_of(value, shape) if self.part == "mean" else ""
        if self.part in parameters_of(value):
            return text_of(value.get(self.part), _NUMBER)
        law, family = law_of(value, shape.random, time_unit), family_of(value)
        if self.part == "cv":
            return figure(round(law.cv, 2)) if law else ""
        words = families_for(shape.random).get(family, family).lower()
        return f"{figure(law.mean)} ({words})" if law else words

    def entered(self, row: object, text: str | None, time_unit: str) -> object:
        """The field's value once `text` is typed into this cell."""
        value, shape = self.value_in(row), self._shape
        if shape.random is None:
            return value_of(text, shape, self.about.unit)
        typed = value_of(text, _NUMBER)
        if self.part == "mean":
            if not isinstance(value, Mapping) or "mean" not in parameters_of(value):
                return typed
            return (
                {**value, "mean": typed}
                if typed is not None
                else {k: v for k, v in value.items() if k != "mean"} or None
            )
        mean = as_family(value, "bare", shape.random, time_unit)
        if typed is None:
            return mean
        keeps = isinstance(value, Mapping) and "cv" in parameters_of(value)
        return {**value, "cv": typed} if keeps else {"cv": typed} if mean is None else {"mean": mean, "cv": typed}


def every_column(item: Shape, about: About) -> list[Column]:
    columns = [column for name, field in item.fields.items() for column in _columns((name,), field)]
    return columns if columns and item.kind == "record" else _columns((), Declared("", about, item, required=True))


def columns_for(item: Shape, about: About, rows: Sequence[object], advanced: bool) -> list[Column]:
    """The columns for a list of `item`. To keep the table narrow, a rarer field has one only once a row uses it."""
    columns = every_column(item, about)
    main = next((column.steps for column in columns if column.part == "mean"), None)

    def is_shown(column: Column) -> bool:
        values = [value for row in rows if (value := column.value_in(row)) not in (None, [], {})]
        if column.part == "cv" and column.steps != main:
            return any(isinstance(value, Mapping) for value in values)
        usual = column.part == "value" or column.field.required or column.steps == main
        return bool(values) or (usual and (advanced or not column.field.about.advanced))

    return list(filter(is_shown, columns))


def _columns(steps: tuple[str, ...], field: Declared) -> list[Column]:
    shape = field.shape
    if fits_a_line(shape):
        return [Column(steps, field, "value")]
    if random := next((option.random for option in options_of(shape) if option.random), None):
        spread = not (random.whole or random.bare_cv or shape.options)
        return [Column(steps, field, "mean"), *([Column(steps, field, "cv")] if spread else [])]
    if is_inlined(field):
        inner = shape.fields.items()
        return [column for name, each in inner for column in _columns((*steps, name), each)]
    return [Column(steps, field, "summary")]


def is_inlined(field: Declared) -> bool:
    """A small record that every row has, such as a demand, gets columns of its own."""
    inner = field.shape.fields.values()
    return field.shape.kind == "record" and field.required and all(fits_a_line(each.shape) for each in inner)


def _summary(value: object, shape: Shape) -> str:
    if value in (None, [], {}):
        return ""
    if isinstance(value, list) and all(isinstance(each, Mapping) for each in value):
        firsts = [name_of(each) or next(iter(each.values()), None) for each in value]
        named = all(isinstance(first, str) for first in firsts) and shape.holding(value).item
        words = ", ".join(map(str, firsts)) if named and "dist" not in value[0] else ""
        return shortened(words, _LONGEST_SUMMARY) or f"{len(value):,} listed"
    return shortened(value_label(value[:20] if isinstance(value, list) else value, shape), _LONGEST_SUMMARY)


def new_row(rows: Sequence[object], item: Shape, about: About, names: Sequence[str] = ()) -> object:
    """An entry to add. It takes the first unused of `names`, or else a numbered name if it needs one."""
    if item.kind != "record":
        return rows[-1] if rows else blank(item)
    row = blank_record(item)
    if "name" not in item.fields or not item.fields["name"].required:
        return row
    noun = about.label.removesuffix("s")
    numbered = (f"{noun} {number}" for number in range(len(rows) + 1, 2 * len(rows) + 2))
    taken = set(map(name_of, rows))
    return {"name": next(name for name in (*names, *numbered) if name not in taken), **row}


def _duplicated(rows: list[object], at: int) -> list[object]:
    twin, taken = rows[at], set(map(name_of, rows))
    if (name := name_of(twin)) and isinstance(twin, Mapping):
        names = (f"{name} {number}" for number in range(2, len(rows) + 3))
        twin = {**twin, "name": next(each for each in names if each not in taken)}
    return [*rows[: at + 1], twin, *rows[at + 1 :]]


def _swapped(rows: list[object], at: int) -> list[object]:
    return [*rows[:at], rows[at + 1], rows[at], *rows[at + 2 :]] if 0 <= at < len(rows) - 1 else rows


ROW_ACTIONS: Mapping[str, Callable[[list[object], int], list[object]]] = {
    "Duplicate": _duplicated,
    "Move up": lambda rows, at: _swapped(rows, at - 1),
    "Move down": _swapped,
    "Remove": lambda rows, at: [*rows[:at], *rows[at + 1 :]],
}
