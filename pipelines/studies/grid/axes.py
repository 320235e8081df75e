"""The axes of a study's grid, read from `vary`, `trace` and `alternatives`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pipelines.studies.inputs import unit_at
from pipelines.studies.study import BASELINE as BASELINE
from pipelines.studies.study import FIGURES, Study
from solvers.core.answers.wording import lowered, metric_label, path_label
from solvers.core.declaration import paths
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.shapes import Shape, tidy
from solvers.core.errors import InputError, at, unknown
from solvers.core.notation.keys import join_path, split_path
from solvers.core.notation.numbers import read_number, read_rate, read_ratio, read_time
from solvers.core.notation.units import PLAIN, Unit

MOST_POINTS = 1_000_000
ALTERNATIVE = "alternative"
GROWTH = "growth"

_FIXED_FIELDS = ("model", "time_unit")
_NUMBER = Shape("number")


@dataclass(frozen=True, slots=True)
class Change:
    """A new value at a path or, if `scaled`, a factor on the value that is there. One that is `added` is a step."""

    path: str
    value: Any
    scaled: bool = False
    added: bool = False

    @property
    def relative(self) -> bool:
        return self.scaled or self.added

    def values_in(self, scenario: Scenario) -> dict[str, Any]:
        """What a relative change makes of this scenario's values, by path."""
        if self.scaled:
            return scenario.scaled_values(self.path, self.value)
        found = paths.read_all(scenario.as_data(), scenario.shape(), self.path)
        return {path: value + self.value for path, value in found if isinstance(value, int | float)}


@dataclass(frozen=True)
class Axis:
    """`name` is a path, or "alternative". Each of `steps` is a value, a factor if `scaled`, or a what-if's name.

    Two kinds name no field: the steps are shares by which the paths in `grows` grow, or limits on the metric `traces`.
    """

    name: str
    label: str
    steps: Sequence[Any]
    unit: Unit = PLAIN
    scaled: bool = False
    what_ifs: Mapping[str, tuple[Change, ...]] | None = None
    grows: tuple[str, ...] = ()
    traces: str | None = None

    @property
    def is_field(self) -> bool:
        return not (self.what_ifs or self.grows or self.traces)

    def changes(self, step: Any) -> tuple[Change, ...]:
        if self.grows or self.traces:
            return tuple(Change(path, 1 + step, scaled=True) for path in self.grows if step)
        return self.what_ifs[step] if self.what_ifs else (Change(self.name, step, self.scaled),)


def read_axes(study: Study) -> tuple[Axis, ...]:
    axes: list[Axis] = []
    room = MOST_POINTS // (len(study.alternatives) + 1)
    for path, written in study.vary.items():
        with at(f"vary.{path}"):
            axis = _varied(study, path, written, room)
            if axis.name in (other.name for other in axes):
                raise InputError("this field is varied twice. Remove one of the two.")
        axes.append(axis)
        room //= len(axis.steps)
    for metric, written in study.trace.items():
        with at(f"trace.{metric}"):
            axes.append(_traced(study, metric, written, room))
        room //= len(axes[-1].steps)
    return (*axes, _alternatives(study)) if study.alternatives else tuple(axes)


def _field(study: Study, path: str) -> tuple[Shape, Unit]:
    root = study.model.scenario.shape()
    shape, declared = paths.shape_at(root, path), paths.declared_along(root, path)
    if declared[0].name in _FIXED_FIELDS:
        raise InputError("is the same for a whole study. Write a study for each.")
    return shape, unit_at(root, path)


def _varied(study: Study, path: str, written: Any, room: int) -> Axis:
    shape, unit = _field(study, path)
    scaled = isinstance(written, Mapping) and "scale" in written
    if scaled:
        if len(written) > 1:
            raise InputError("'scale' stands alone. Write {scale: [0.9, 1.1]} or {scale: {from, to, step}}.")
        shape, unit, written = _NUMBER, PLAIN, written["scale"]
    if isinstance(written, Mapping):
        steps = _range(written, unit, study.time_unit, room)
    elif isinstance(written, list | tuple) and written:
        require_room(len(written), room)
        steps = [_converted(step, unit, study.time_unit) for step in tidy(written, Shape("list", item=shape))]
    else:
        raise InputError("needs a list of values such as [2, 3], or {from, to, step}, or {scale: [0.9, 1.1]}.")
    name, label = join_path(split_path(path)), path_label(study.model.scenario.shape(), path)
    return Axis(name, label, [_factor(step) for step in steps] if scaled else steps, unit, scaled)


def _traced(study: Study, metric: str, written: Any, room: int) -> Axis:
    unit = study.model.metric(metric).unit
    if isinstance(written, Mapping) and "scale" not in written:
        steps = _range(written, unit, study.time_unit, room)
    elif isinstance(written, list | tuple) and written:
        require_room(len(written), room)
        steps = [read_quantity(step, unit, study.time_unit) for step in tidy(written, Shape("list", item=_NUMBER))]
    else:
        raise InputError("needs the limits to try: a list such as [10, 20], or {from, to, step}.")
    label = f"Limit on {lowered(metric_label(study.model, metric))}"
    return Axis(f"trace.{metric}", label, steps, unit, traces=metric)


def _factor(value: object) -> float:
    if (factor := read_number(value)) < 0:
        raise InputError(f"a scale factor cannot be negative, but is {factor:g}.")
    return factor


def read_quantity(value: object, unit: Unit, time_unit: str) -> float:
    if unit.time:
        return read_time(value, time_unit) if unit.time > 0 else read_rate(value, time_unit)
    return read_ratio(value) if unit.share else read_number(value)


def _converted(step: Any, unit: Unit, time_unit: str) -> Any:
    """'45 s' as a number in the study's unit, so that it can be plotted. Other text is left for its field to judge."""
    return (
        read_quantity(step, unit, time_unit)
        if isinstance(step, str) and step[:1].isdigit() and (unit.time or unit.share)
        else step
    )


def _range(written: Mapping[str, Any], unit: Unit, time_unit: str, room: int) -> list[Any]:
    ends = {"step": 1.0}
    for name, value in written.items():
        with at(name):
            if name not in ("from", "to", "step"):
                raise InputError(f"{unknown('field', name, ('from', 'to', 'step', 'scale'))} Records go in a list.")
            ends[name] = read_quantity(value, unit, time_unit)
    if len(ends) < 3:
        raise InputError("a range needs both 'from' and 'to'.")
    first, step = float(ends["from"]), ends["step"]
    if step == 0 or (ends["to"] - first) / step < 0:
        raise InputError("this range never gets from 'from' to 'to'. Swap them, or change 'step'.")
    count = math.floor((ends["to"] - first) / step + 1e-9) + 1
    require_room(count, room)
    decimals = 9 - math.floor(math.log10(abs(step)))
    values = [round(first + index * step, decimals) for index in range(count)]
    return [int(value) for value in values] if all(value.is_integer() for value in values) else values


def require_room(count: int, room: int) -> None:
    if count > room:
        raise InputError(f"the grid would have more than the limit of {MOST_POINTS:,} points. Use fewer values.")


def _alternatives(study: Study) -> Axis:
    what_ifs: dict[str, tuple[Change, ...]] = {BASELINE: ()}
    for name, written in study.what_ifs.items():
        with at(f"alternatives.{name}"):
            if name == BASELINE and written:
                raise InputError(f"this name is kept for the untouched scenario, which takes only '{FIGURES}'.")
            what_ifs[name] = tuple(_change(study, path, value) for path, value in written.items())
    return Axis(ALTERNATIVE, "Alternative", list(what_ifs), what_ifs=what_ifs)


def _change(study: Study, path: str, value: Any) -> Change:
    with at(path):
        shape, _ = _field(study, path)
        if isinstance(value, Mapping) and list(value) == ["scale"]:
            return Change(path, _factor(value["scale"]), scaled=True)
        return Change(path, tidy(value, shape))
