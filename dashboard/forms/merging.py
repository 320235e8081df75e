"""Lay the rows of a pasted table over a list, keeping whatever the table does not mention."""

from collections.abc import Mapping, Sequence
from itertools import count, zip_longest
from typing import Literal

from dashboard.forms.places import name_of
from dashboard.forms.values import blank_record, parameters_of
from solvers.core.declaration.shapes import Shape

Way = Literal["name", "position", "replace"]

WAYS: Mapping[Way, str] = {
    "name": "Update the rows with these names, and add the rest",
    "position": "Fill in the rows from the top",
    "replace": "Replace the whole list",
}


def is_unfilled(rows: Sequence[object], item: Shape) -> bool:
    """Whether the list holds nothing but the rows that a new study starts with."""
    return all(isinstance(row, Mapping) and {**row, "name": 0} == {**blank_record(item), "name": 0} for row in rows)


def ways_for(rows: Sequence[object], new: Sequence[object], item: Shape) -> list[Way]:
    """The ways that make sense, the likeliest first."""
    if item.holding({}).kind != "record" or is_unfilled(rows, item):
        return ["replace"]
    if not all(map(name_of, new)):
        return ["position", "replace"] if len(new) == len(rows) or "name" in item.fields else ["replace", "position"]
    if set(map(name_of, rows)) & set(map(name_of, new)):
        return ["name", "position", "replace"]
    return ["position", "name", "replace"] if len(new) == len(rows) else ["replace", "name", "position"]


def merged(rows: Sequence[object], new: Sequence[object], item: Shape, way: Way) -> list[object]:
    if way == "replace":
        return list(new)
    if way == "position":
        return [_overlaid(old, each, item) for old, each in zip_longest(rows, new)]
    given, known = {name_of(each): each for each in new}, {name_of(row): row for row in rows}
    if known.keys() <= given.keys() and len(known) == len(rows):
        # A table that names every row also gives their order.
        return [_overlaid(known.get(name), each, item) for name, each in given.items()]
    added = [each for name, each in given.items() if name not in known]
    return [*(_overlaid(row, given.get(name_of(row)), item) for row in rows), *added]


def told_apart(rows: Sequence[object]) -> tuple[list[object], list[str]]:
    """The rows with a number after each name that is repeated, and a sentence for each."""
    taken, seen = set(map(name_of, rows)), set()
    apart, notes = list(rows), []
    for at, row in enumerate(rows):
        if (name := name_of(row)) in seen and name and isinstance(row, Mapping):
            fresh = next(each for number in count(2) if (each := f"{name} {number}") not in taken)
            taken.add(fresh)
            apart[at] = {**row, "name": fresh}
            notes.append(f"“{name}” is there more than once, so row {at + 1} is called “{fresh}”.")
        seen.add(name)
    return apart, notes


def _overlaid(old: object, new: object, shape: Shape) -> object:
    if old is None or new is None:
        return old if new is None else new
    if (held := shape.holding(old)).random:
        return _with_spread(old, new)
    if isinstance(old, Mapping) and isinstance(new, Mapping) and held is shape.holding({**old, **new}):
        inner = {name: held.item or (held.fields[name].shape if name in held.fields else shape) for name in new}
        return {**old, **{name: _overlaid(old.get(name), each, inner[name]) for name, each in new.items()}}
    if isinstance(old, list) and isinstance(new, list) and held.item and held.item.kind == "record":
        by_name = all(map(name_of, new))
        return merged(old, new, held.item, "name" if by_name else "position" if len(old) == len(new) else "replace")
    return new


def _with_spread(old: object, new: object) -> object:
    """A new mean keeps the distribution's variation, and a new variation its mean."""
    before, given = (dict(each) if isinstance(each, Mapping) else {"mean": each} for each in (old, new))
    if isinstance(old, Mapping) and given.keys() <= set(parameters_of(old)):
        return before | given
    return {"mean": before["mean"], **given} if given.keys() == {"cv"} and "mean" in before else new
