"""What every model's scenario has."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from solvers.core.declaration import paths
from solvers.core.declaration.fields import About, PositiveRate, Record
from solvers.core.declaration.shapes import Shape, shape_of
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError, quoted
from solvers.core.notation.units import TIME_WORDS, UNITS_RATE, TimeUnit
from solvers.core.probability.distributions import read_distribution

MODEL = About("Model", "The kind of plant.")
TIME_UNIT = About("Time unit", "The unit of bare times, of rates and of the results.")


class Scenario(Record):
    """One plant. A model narrows `model` to its own name, and may give `time_unit` another default."""

    model: Annotated[str, MODEL]
    time_unit: Annotated[TimeUnit, TIME_UNIT] = "min"

    @classmethod
    def shape(cls) -> Shape:
        return shape_of(cls)

    @classmethod
    def read(cls, data: Mapping[str, Any]) -> Self:
        """Validate plain data, converting times that carry their own unit."""
        default = cls.model_fields["time_unit"].default
        time_unit = data.get("time_unit", default)
        return validate(cls, data, time_unit if isinstance(time_unit, str) and time_unit in TIME_WORDS else default)

    def as_data(self) -> dict[str, Any]:
        """Plain data with every default filled in, which `read` turns back into an equal scenario."""
        return self.model_dump(mode="json", exclude_none=True)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy with a new value at each path."""
        data = self.as_data()
        for path, value in changes.items():
            data = paths.write(data, self.shape(), path, value)
        return self.read(data)

    def scaled_values(self, path: str, factor: float) -> dict[str, Any]:
        """The changes that multiply what `path` names; a distribution keeps its shape and has its mean multiplied."""
        shape = paths.shape_at(self.shape(), path)
        return {
            found: _scaled(value, shape, factor) for found, value in paths.read_all(self.as_data(), self.shape(), path)
        }


class Arrivals(Record):
    """Customers who arrive at random and want one unit each."""

    rate: Annotated[PositiveRate, About("Demand", "Units asked for, on average, in one time unit.", UNITS_RATE)]


def _scaled(value: Any, shape: Shape, factor: float) -> Any:
    shape = shape.holding(value)
    if value is None or shape.kind == "choice":
        return value
    if shape.random:
        return shape.random.write(read_distribution(value, bare_cv=shape.random.bare_cv).scaled(factor))
    if shape.kind in ("number", "integer"):
        return round(value * factor) if shape.kind == "integer" else float(f"{value * factor:.12g}")
    if shape.item and shape.kind == "list":
        return [_scaled(each, shape.item, factor) for each in value]
    if shape.item:
        return {name: _scaled(each, shape.item, factor) for name, each in value.items()}
    if "rate" in shape.fields and "rate" in value:
        return {**value, "rate": _scaled(value["rate"], shape.fields["rate"].shape, factor)}
    raise InputError(f"only numbers and distributions can be scaled, and this is {quoted(value)}.")
