"""Field types that hold a distribution."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from solvers.core.declaration.fields import TIME_SCHEMA, time_unit_of
from solvers.core.errors import InputError
from solvers.core.probability.distributions import FAMILIES, Distribution, is_list, is_quantity, read_distribution


@dataclass(frozen=True)
class Random:
    """How a distribution is read: whether its values are times, and which cv a bare number has."""

    timed: bool = True
    bare_cv: float = 0.0
    positive: bool = True
    whole: bool = False

    def read(self, data: object, info: ValidationInfo) -> Distribution:
        distribution = read_distribution(data, time_unit_of(info) if self.timed else None, self.bare_cv)
        if self.positive and distribution.mean <= 0:
            raise InputError("must be above 0.")
        if self.whole and not distribution.is_whole:
            raise InputError("needs whole units: a whole number, or a poisson, discrete or empirical distribution.")
        return distribution

    def write(self, distribution: Distribution) -> Any:
        bare = distribution.written == {"mean": distribution.mean, "cv": self.bare_cv}
        return distribution.mean if bare else dict(distribution.written)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        serializer = core_schema.plain_serializer_function_ser_schema(self.write)
        return core_schema.with_info_plain_validator_function(self.read, serialization=serializer)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        quantity = TIME_SCHEMA if self.timed else {"type": "number"}
        properties: dict[str, Any] = {"dist": {"enum": list(FAMILIES)}}
        for name in (name for forms in FAMILIES.values() for form in forms for name in form):
            one = quantity if is_quantity(name) else {"type": "number"}
            properties[name] = {"type": "array", "items": one} if is_list(name) else one
        return {"anyOf": [quantity, {"type": "object", "properties": properties, "additionalProperties": False}]}


Duration = Annotated[Distribution, Random()]
DurationOrZero = Annotated[Distribution, Random(positive=False)]
# A bare number is exponential, as under `mtbf` and `mttr`.
Lifetime = Annotated[Distribution, Random(bare_cv=1.0)]
Quantity = Annotated[Distribution, Random(timed=False, positive=False)]
WholeQuantity = Annotated[Distribution, Random(timed=False, positive=False, whole=True)]
