"""A scenario's declaration as plain data, for paths, forms, error messages and the field reference."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import GetCoreSchemaHandler
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, core_schema

from solvers.core.declaration.fields import About, Record, Written
from solvers.core.declaration.random_fields import Random
from solvers.core.errors import InputError
from solvers.core.notation.numbers import CrammedList, number_in, percentage_in
from solvers.core.notation.units import PLAIN, TIME
from solvers.core.probability.distributions import FAMILIES, is_list, is_quantity

Kind = Literal[
    "number", "integer", "text", "flag", "choice", "distribution", "record", "list", "mapping", "either", "any"
]  # fmt: skip

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_PLAIN_KINDS: Mapping[Any, Kind] = {float: "number", int: "integer", str: "text", bool: "flag"}


@dataclass(frozen=True)
class Shape:
    """What a field may hold.

    A record or distribution has `fields`, a list or mapping an `item`, a choice its `choices`, and `either` its
    `options`. `minimum` and `maximum` guide a form; validation has the last word on the ends. Text of a set form,
    such as a date, is `written`. A record's `name` tells it from the others of a union.
    """

    kind: Kind
    fields: Mapping[str, "Declared"] = field(default_factory=dict)
    item: "Shape | None" = None
    choices: tuple[str, ...] = ()
    options: tuple["Shape", ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    random: Random | None = None
    written: Written[Any] | None = None
    name: str = ""

    def holding(self, value: object) -> "Shape":
        """The option that `value` is written as; any shape but `either` returns itself."""
        if self.kind != "either":
            return self
        for option in self.options:
            if (option.written and option.written.fits(value)) or option.name == type(value).__name__:
                return option
        records = [option for option in self.options if option.kind == "record"]
        if records and isinstance(value, Mapping):
            return min(records, key=lambda record: _misfit(value, record))
        if isinstance(value, Mapping | Record):
            wanted: tuple[Kind, ...] = ("record", "mapping", "distribution")
        elif isinstance(value, list | tuple):
            wanted = ("list",)
        else:
            wanted = ("number", "integer", "distribution", "text", "flag", "choice")
            if isinstance(value, str) and value[:1].isalpha():
                wanted = ("choice", *wanted)
        return next((option for kind in wanted for option in self.options if option.kind == kind), self.options[0])


def _misfit(data: Mapping[str, object], record: Shape) -> tuple[int, int, int]:
    """How far data is from a record: choices that are not offered, then unknown fields, then missing ones."""
    choices = [(data[name], each.shape) for name, each in record.fields.items() if name in data and each.shape.choices]
    return (
        sum(value not in shape.choices for value, shape in choices),
        sum(name not in record.fields for name, value in data.items() if value is not None),
        sum(each.required and data.get(name) is None for name, each in record.fields.items()),
    )


@dataclass(frozen=True)
class Declared:
    """One field of a record. `default` is as a study file would write it."""

    name: str
    about: About
    shape: Shape
    required: bool = False
    default: Any = None


class ByShape:
    """Marks a union whose options are told apart by how the value is written: a word, a number, a list or a record.

    Several records are told apart by their fields. A mistake is then reported against the one option that was meant.
    Write `Annotated[A | B, ByShape]`.
    """

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        members = [member for member in get_args(source) if member is not NoneType]
        either = Shape("either", options=tuple(map(shape_of, members)))
        choices = {
            option_tag(option): handler.generate_schema(member)
            for option, member in zip(either.options, members, strict=True)
        }
        schema = core_schema.tagged_union_schema(choices, lambda value: option_tag(either.holding(value)))
        return core_schema.nullable_schema(schema) if NoneType in get_args(source) else schema


def option_tag(option: Shape) -> str:
    return f"<{option.name or option.kind}>"


def shape_of(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _constrained(shape_of(arguments[0]), arguments[1:])
    if origin in (Union, UnionType):
        options = tuple(shape_of(member) for member in arguments if member is not NoneType)
        return options[0] if len(options) == 1 else Shape("either", options=options)
    if origin is Literal:
        return Shape("choice", choices=arguments)
    if origin in (tuple, list):
        return Shape("list", item=shape_of(arguments[0]))
    if origin in (dict, Mapping):
        return Shape("mapping", item=shape_of(arguments[1]))
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return _record_shape(annotation)
    return Shape(_PLAIN_KINDS.get(annotation, "any"))


def tidy(data: Any, shape: Shape) -> Any:
    """Plain data with each value in its field's type: the text '1e1' becomes a number, the name 7 becomes text.

    What does not fit is left as it is, for validation to report.
    """
    if (shape := shape.holding(data)).kind == "any":
        return data
    if shape.written:
        with suppress(InputError):
            return shape.written.write(shape.written.read(data))
        return data
    if isinstance(data, Mapping):
        if shape.item:
            return {name: tidy(value, shape.item) for name, value in data.items()}
        return {name: tidy(value, shape.fields[name].shape) if name in shape.fields else value
                for name, value in data.items()}  # fmt: skip
    if isinstance(data, CrammedList) and shape.item and _takes_decimals(shape.item):
        raise InputError(
            f"[{','.join(map(str, data[:8]))}] may hold a decimal comma. "
            "Write decimals with a point, and put a space after each comma of a list."
        )
    if isinstance(data, list | tuple):
        return [tidy(value, shape.item) if shape.item else value for value in data]
    if shape.kind == "text" and isinstance(data, bool | int | float):
        return str(data).lower()
    if isinstance(data, str) and shape.kind in ("number", "integer", "distribution"):
        if shape.maximum == 1 and (share := percentage_in(data)) is not None:
            return share
        return data if (number := number_in(data)) is None else number
    if isinstance(data, str) and shape.kind == "flag":
        return _FLAGS.get(data.lower(), data)
    return data


def _takes_decimals(shape: Shape) -> bool:
    """What can be unlimited is a number of places, and nobody means 1.5 of those by [1,5]."""
    counted = any("unlimited" in option.choices for option in shape.options)
    return shape.holding(0).kind in ("number", "distribution") and not counted


@cache
def _record_shape(record: type[Record]) -> Shape:
    fields = {}
    for attribute, info in record.model_fields.items():
        name = info.alias or attribute
        about = next((note for note in reversed(info.metadata) if isinstance(note, About)), None)
        if about is None:
            raise TypeError(f"{record.__name__}.{attribute} needs an About(label, help)")
        shape = _constrained(shape_of(info.annotation), tuple(info.metadata))
        default = None if info.is_required() else _written(info.get_default(call_default_factory=True), shape)
        fields[name] = Declared(name, about, shape, info.is_required(), default)
    return Shape("record", fields=fields, name=record.__name__)


def _written(value: Any, shape: Shape) -> Any:
    if isinstance(value, Record):
        return value.model_dump(mode="json", exclude_none=True)
    if (written := shape.holding(value).written) and value is not None:
        return written.write(value)
    if isinstance(value, tuple):
        return list(value)
    random = shape.holding(value).random
    return random.write(value) if random and value is not None else value


def _constrained(shape: Shape, notes: tuple[Any, ...]) -> Shape:
    for note in notes:
        if isinstance(note, Random):
            shape = Shape("distribution", fields=_distribution_fields(note), random=note)
        elif isinstance(note, Written):
            shape = Shape("text", written=note)
        elif isinstance(note, FieldInfo):
            shape = _constrained(shape, tuple(note.metadata))
        for bound in ("ge", "gt", "min_length"):
            shape = replace(shape, minimum=getattr(note, bound, shape.minimum))
        for bound in ("le", "lt", "max_length"):
            shape = replace(shape, maximum=getattr(note, bound, shape.maximum))
    return shape


_PARAMETERS = {
    "mean": ("Mean", "The average value."),
    "cv": ("Variation", "The standard deviation over the mean: 0 is constant, 1 is as erratic as an exponential."),
    "k": ("Phases", "How many exponential steps follow one another."),
    "rate1": ("First rate", "The rate of the first phase."),
    "rate2": ("Second rate", "The rate of the second phase."),
    "p": ("Chance of the second phase", "How often the second phase follows the first."),
    "low": ("Lowest", "The lowest value."),
    "mode": ("Most likely", "The most likely value."),
    "high": ("Highest", "The highest value."),
    "values": ("Values", "The values that can occur."),
    "probabilities": ("Probabilities", "The chance of each value; they add up to 1."),
    "samples": ("Samples", "Observed values, which are drawn from at random."),
}


@cache
def _distribution_fields(random: Random) -> Mapping[str, Declared]:
    family = About("Distribution", "The family. Leave it out if only the mean and the variation are known.")
    fields = {"dist": Declared("dist", family, Shape("choice", choices=tuple(FAMILIES)))}
    for name, (label, text) in _PARAMETERS.items():
        number = Shape("integer" if name == "k" else "number", minimum=0)
        about = About(label, text, TIME if random.timed and is_quantity(name) else PLAIN)
        fields[name] = Declared(name, about, Shape("list", item=number) if is_list(name) else number)
    return fields
