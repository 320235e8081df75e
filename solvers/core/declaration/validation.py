"""Validate plain data into a record, and turn pydantic's complaints into an engineer's words."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from solvers.core.declaration.fields import Record
from solvers.core.declaration.shapes import Shape, option_tag, shape_of
from solvers.core.declaration.vocabulary import unknown_field
from solvers.core.errors import Fault, InputError, quoted, unknown
from solvers.core.notation.keys import Entry, Step, join_path

R = TypeVar("R", bound=Record)

_MOST_FAULTS = 20
_NEEDS_RECORD = "needs fields, written as name: value, not {input}."
_NEEDS_WHOLE = "must be a whole number, not {input}."
_NEEDS_FLAG = "must be true or false, not {input}."
_WORDING = {
    "greater_than": "must be above {gt:g}, but is {input}.",
    "greater_than_equal": "must be at least {ge:g}, but is {input}.",
    "less_than": "must be below {lt:g}, but is {input}.",
    "less_than_equal": "must be at most {le:,.10g}, but is {input}.",
    "int_from_float": _NEEDS_WHOLE,
    "int_type": _NEEDS_WHOLE,
    "bool_type": _NEEDS_FLAG,
    "bool_parsing": _NEEDS_FLAG,
    "string_type": "needs text, not {input}.",
    "tuple_type": "needs a list, not {input}.",
    "dict_type": _NEEDS_RECORD,
    "model_type": _NEEDS_RECORD,
    "too_short": "needs at least {min_length} in the list.",
    "too_long": "has too many entries. The limit is {max_length:,}.",
}


def validate(record: type[R], data: object, time_unit: str = "min") -> R:
    """`data` as a `record`, or an InputError with the place of every mistake."""
    try:
        return record.model_validate(data, context={"time_unit": time_unit})
    except ValidationError as error:
        details = error.errors(include_url=False)
    # A misspelt field is also reported as a missing one, and a list with a bad entry as too short.
    misspelt = {detail["loc"][:-1] for detail in details if detail["type"] == "extra_forbidden"}
    echoes = [
        (detail["type"] == "missing" and detail["loc"][:-1] in misspelt)
        or (detail["type"] == "too_short" and bool(detail["input"]) and len(details) > 1)
        for detail in details
    ]
    shown = [detail for detail, echo in zip(details, echoes, strict=True) if not echo] or details
    raise InputError.of([fault for detail in shown[:_MOST_FAULTS] for fault in _faults(detail, data, shape_of(record))])


def _faults(detail: ErrorDetails, data: object, root: Shape) -> list[Fault]:
    steps, parent, shape = _follow(detail["loc"], data, root)
    place, context = join_path(steps), detail.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return list(cause.within(place).faults)
    if detail["type"] == "extra_forbidden":
        problem = unknown_field(detail["loc"][-1], parent)
    elif detail["type"] == "missing":
        about = parent.fields[str(detail["loc"][-1])].about
        problem = f"is missing. {about.help}"
    elif detail["type"] == "literal_error":
        problem = unknown("choice", detail["input"], shape.choices)
        if parent.kind == "either" and any(option.kind in ("number", "integer") for option in parent.options):
            problem += " A finite number will do too."
    elif detail["type"] in _WORDING:
        shown = "an empty value" if detail["input"] is None else quoted(detail["input"])
        problem = _WORDING[detail["type"]].format(**context, input=shown)
    else:
        problem = f"{detail['msg'].removeprefix('Value error, ')}."
    return [Fault(place, problem)]


def _follow(location: tuple[int | str, ...], data: Any, shape: Shape) -> tuple[tuple[Step, ...], Shape, Shape]:
    """The path of a location, with list entries by name; the shape that holds it; and its own shape."""
    steps: list[Step] = []
    parent = shape
    for part in location:
        parent = shape
        if shape.kind == "either":
            shape = next((option for option in shape.options if option_tag(option) == part), shape.holding(data))
        elif isinstance(part, int) and isinstance(data, list | tuple):
            data, shape = data[part], shape.item or shape
            name = data.get("name") if isinstance(data, Mapping) else None
            steps.append(Entry(str(name)[:60] if isinstance(name, str | int | float) and name != "" else str(part + 1)))
        elif part != "[key]":
            steps.append(Entry(str(part)) if shape.kind == "mapping" else str(part))
            data = data.get(part) if isinstance(data, Mapping) else None
            shape = shape.item or (shape.fields[str(part)].shape if part in shape.fields else Shape("any"))
    return tuple(steps), parent, shape
