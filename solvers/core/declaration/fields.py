"""The pieces from which a model declares its scenario.

A field is `Annotated[TYPE, About(...)]`. Validation, the JSON Schema, forms and the field reference all read that.
"""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationInfo,
    WithJsonSchema,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from solvers.core.errors import InputError, quoted
from solvers.core.notation.numbers import NUMBER, read_number, read_rate, read_ratio, read_share, read_time
from solvers.core.notation.units import PLAIN, Unit

LONGEST_NAME = 200
LARGEST_COUNT = 10**9

T = TypeVar("T")


class Record(BaseModel):
    """Frozen, hashable where its fields are, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True, defer_build=True)


@dataclass(frozen=True)
class About:
    """A field in an engineer's words.

    `advanced` keeps it out of a newcomer's way. `refers_to` names the scenario's list, such as "stations", whose
    names this field uses: as its text, as a mapping's keys, or as the names of its own records. Where a name may come
    from any of several lists, it is a tuple of them. A `name` that may be left out says in `named_after` which field
    of its record then gives it. `refers_within` names a list inside another, such as ("products", "routing"): that of
    the entry which holds this field, or which a field beside it names.
    """

    label: str
    help: str
    unit: Unit = PLAIN
    advanced: bool = False
    refers_to: str | tuple[str, ...] = ()
    named_after: str | None = None
    refers_within: tuple[str, str] | None = None

    @property
    def referred(self) -> tuple[str, ...]:
        return (self.refers_to,) if isinstance(self.refers_to, str) else self.refers_to

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {**handler(schema), "title": self.label, "description": self.help}


@dataclass(frozen=True)
class Written(Generic[T]):
    """Marks a value that is written as text of a set form, such as a date. `fits` tells it from a union's others."""

    form: str
    example: str
    read: Callable[[object], T]
    write: Callable[[T], str]
    fits: Callable[[object], bool] = lambda value: False

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        serializer = core_schema.plain_serializer_function_ser_schema(lambda value: self.write(value))
        return core_schema.no_info_plain_validator_function(self.read, serialization=serializer)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": "string", "examples": [self.example]}


def time_unit_of(info: ValidationInfo) -> str:
    return str((info.context or {}).get("time_unit", "min"))


def read_name(value: object) -> str:
    if isinstance(value, bool | int | float):
        value = str(value).lower()
    if not isinstance(value, str) or not value.strip():
        raise InputError("needs a name, written as text.")
    if len(value) > LONGEST_NAME:
        raise InputError(f"is too long. A name has at most {LONGEST_NAME} characters.")
    if not value.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in value.strip()):
        raise InputError(f"{quoted(value)} holds a line break or a control character. Remove it.")
    return unicodedata.normalize("NFC", value.strip())


def _time(value: object, info: ValidationInfo) -> float:
    return read_time(value, time_unit_of(info))


def _rate(value: object, info: ValidationInfo) -> float:
    return read_rate(value, time_unit_of(info))


def with_default_names(names: Sequence[str | None], defaults: Sequence[object]) -> list[str | None]:
    """Each missing name becomes its default, if that is text. A repeat is numbered: Lathe 2."""
    taken, filled = set(names), []
    for name, default in zip(names, defaults, strict=True):
        if name is None and isinstance(default, str):
            repeats = (f"{default} {number}" if number > 1 else default for number in itertools.count(1))
            taken.add(name := next(each for each in repeats if each not in taken))
        filled.append(name)
    return filled


def _distinct(records: tuple[Any, ...]) -> tuple[Any, ...]:
    names = Counter(record.name for record in records if record.name is not None)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"the name {quoted(repeated[0])} is used more than once. Give each its own name.")
    return records


TIME_SCHEMA = {"anyOf": [{"type": "number"}, {"type": "string", "pattern": rf"^{NUMBER}\s*[A-Za-z]*$"}]}

_NUMBER = BeforeValidator(read_number)
_SHARE = BeforeValidator(read_share)
_SHARE_SCHEMA = WithJsonSchema(
    {"anyOf": [{"type": "number", "minimum": 0, "maximum": 1}, {"type": "string", "pattern": rf"^{NUMBER}\s*%$"}]}
)
_TIME = BeforeValidator(_time)
_TIME_SCHEMA = WithJsonSchema(TIME_SCHEMA)
_RATE = BeforeValidator(_rate, json_schema_input_type=float | str)

Name = Annotated[str, BeforeValidator(read_name, json_schema_input_type=str | float)]
Number = Annotated[float, _NUMBER]
Amount = Annotated[float, Field(ge=0), _NUMBER]
PositiveAmount = Annotated[float, Field(gt=0), _NUMBER]
Share = Annotated[float, Field(ge=0, le=1), _SHARE, _SHARE_SCHEMA]
PositiveShare = Annotated[float, Field(gt=0, le=1), _SHARE, _SHARE_SCHEMA]
Target = Annotated[float, Field(gt=0, lt=1), _SHARE, _SHARE_SCHEMA]
# Any number, which may be written as a percentage: a yearly interest, or a limit on a metric that may be a share.
Ratio = Annotated[float, BeforeValidator(read_ratio, json_schema_input_type=float | str)]
Integer = Annotated[int, Field(ge=-LARGEST_COUNT, le=LARGEST_COUNT), _NUMBER]
Count = Annotated[int, Field(ge=0, le=LARGEST_COUNT), _NUMBER]
PositiveCount = Annotated[int, Field(ge=1, le=LARGEST_COUNT), _NUMBER]
Time = Annotated[float, Field(ge=0), _TIME, _TIME_SCHEMA]
PositiveTime = Annotated[float, Field(gt=0), _TIME, _TIME_SCHEMA]
SignedTime = Annotated[float, _TIME, _TIME_SCHEMA]
Rate = Annotated[float, Field(ge=0), _RATE]
PositiveRate = Annotated[float, Field(gt=0), _RATE]
Unlimited = Literal["unlimited"]

# A list of records with distinct names. Add `Field(min_length=..., max_length=...)` to state its limit.
Named = Annotated[tuple[T, ...], AfterValidator(_distinct)]
