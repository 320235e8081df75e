"""The same study in another time unit."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pipelines.studies.inputs import unit_at
from pipelines.studies.study import FIGURES, Study
from solvers.core.declaration import paths
from solvers.core.declaration.shapes import Declared, Shape, shape_of
from solvers.core.errors import InputError
from solvers.core.model import Model
from solvers.core.notation.numbers import number_in
from solvers.core.notation.units import SECONDS, time_factor

_NUMBER = Shape("number")
_NUMERIC = ("number", "integer", "distribution")
_PHASE_RATES = ("rate1", "rate2")
_LONGEST_WITH_UNITS = 50


def can_convert(model: Model[Any], old: str, new: str) -> bool:
    """A period has no length. Where a plant moves in periods, its time unit only names them."""
    return {old, new} <= SECONDS.keys() and model.scenario.shape().fields["time_unit"].default in SECONDS


def in_time_unit(data: Mapping[str, Any], model: Model[Any], old: str, new: str) -> tuple[dict[str, Any], list[str]]:
    """A study's plain data with every time, rate and limit converted, and what could not be converted exactly.

    The data may be wrong or unfinished: what is no number is left as it is.
    """
    convert, study = _Conversion(model, old, new), dict(data)
    sections = shape_of(Study).fields

    def each(holder: object, name: str, change: Callable[[str, Any], object]) -> None:
        if isinstance(holder, dict) and isinstance(holder.get(name), Mapping):
            holder[name] = {key: change(key, value) for key, value in holder[name].items()}

    for name in ("simulation", "growth", "optimize", "sensitivity"):
        if isinstance(study.get(name), Mapping):
            study[name] = convert.record(study[name], sections[name].shape)
    study["scenario"] = convert.record(study["scenario"], model.scenario.shape()) | {"time_unit": new}
    each(study, "vary", lambda path, steps: convert.steps(steps, *convert.field_at(path)))
    each(study, "trace", lambda key, steps: convert.steps(steps, _NUMBER, convert.power_of(key)))
    each(study, "alternatives", lambda _, changes: convert.changes(changes))
    each(study.get("sensitivity"), "ranges", lambda path, ends: convert.ends(ends, convert.field_at(path)[1]))
    each(study.get("optimize"), "bounds", lambda path, ends: convert.ends(ends, convert.field_at(path)[1]))
    for section, limits in (("optimize", "subject_to"), ("growth", "target")):
        each(study.get(section), limits, lambda key, ends: convert.ends(ends, convert.power_of(key)))
    return study, list(dict.fromkeys(convert.cautions))


@dataclass
class _Conversion:
    """A `power` is that of the time unit: 1 for a duration, -1 for a rate.

    With `keeps_units`, a duration that would become an awkward number takes its old unit along, as in '50 s'.
    """

    model: Model[Any]
    old: str
    new: str
    keeps_units: bool = True
    cautions: list[str] = field(default_factory=list)

    def field_at(self, path: str) -> tuple[Shape, int]:
        root = self.model.scenario.shape()
        with suppress(InputError):
            return paths.shape_at(root, path), -1 if path.endswith(_PHASE_RATES) else unit_at(root, path).time
        return Shape("any"), 0

    def power_of(self, metric: str) -> int:
        with suppress(InputError):
            return self.model.metric(metric).unit.time
        return 0

    def record(self, data: Mapping[str, object], shape: Shape) -> dict[str, object]:
        converted = dict(data)
        for name, declared in shape.fields.items():
            # A default is in the time unit too, so it may have to be written out.
            value = declared.default if data.get(name) is None else data[name]
            if (new := self.value(value, declared.shape, _power(declared, shape))) != value:
                converted[name] = new
        return converted

    def value(self, value: object, shape: Shape, power: int) -> object:
        shape = shape.holding(value)
        if isinstance(value, list) and shape.item:
            convert = self if len(value) <= _LONGEST_WITH_UNITS else replace(self, keeps_units=False)
            return [convert.value(each, shape.item, power) for each in value]
        if not isinstance(value, Mapping):
            return self.number(value, power) if shape.kind in _NUMERIC else value
        if shape.item:
            return {name: self.value(each, shape.item, power) for name, each in value.items()}
        if shape.random and shape.random.timed and value.get("dist") == "poisson":
            self.cautions.append("A Poisson time counts whole time units, so it keeps its mean but not its spread.")
        return self.record(value, shape)

    def number(self, value: object, power: int) -> object:
        if isinstance(value, str) and power > 0 and value.endswith(f" {self.new}"):
            return number_in(value.removesuffix(self.new)) or value
        number = number_in(value) if isinstance(value, str) else value
        if not power or not number or isinstance(number, bool) or not isinstance(number, int | float):
            return value
        exact = number * time_factor(self.old, self.new) ** power
        # Eleven digits undo the rounding to twelve of a conversion the other way.
        if (short := float(f"{exact:.6g}")) == float(f"{exact:.11g}"):
            return int(short) if short.is_integer() else short
        return f"{number:.12g} {self.old}" if power == 1 and self.keeps_units else float(f"{exact:.12g}")

    def steps(self, written: object, shape: Shape, power: int) -> object:
        """An axis: a list, a range, or factors, which have no unit."""
        if isinstance(written, list):
            return [self.value(each, shape, power) for each in written]
        if not isinstance(written, Mapping) or "scale" in written or not power:
            return written
        return {name: self.number(end, power) for name, end in {**written, "step": written.get("step", 1)}.items()}

    def changes(self, written: object) -> object:
        """An alternative."""
        if not isinstance(written, Mapping):
            return written
        return {
            path: value
            if path == FIGURES or (isinstance(value, Mapping) and list(value) == ["scale"])
            else self.value(value, *self.field_at(path))
            for path, value in written.items()
        }

    def ends(self, written: object, power: int) -> object:
        """A limit or a bound, which takes bare numbers only."""
        if not isinstance(written, Mapping):
            return written
        return {name: replace(self, keeps_units=False).number(end, power) for name, end in written.items()}


def _power(declared: Declared, holder: Shape) -> int:
    is_phase_rate = holder.random is not None and holder.random.timed and declared.name in _PHASE_RATES
    return -1 if is_phase_rate else declared.about.unit.time
