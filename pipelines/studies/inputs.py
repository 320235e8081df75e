"""A scenario's fields one by one: to move them, to list them, and to say how two scenarios differ."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from solvers.core.answers.wording import amount, lowered, path_label, value_label
from solvers.core.declaration import paths
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.shapes import Shape
from solvers.core.notation.keys import Entry, Step, join_path, split_path
from solvers.core.notation.units import Unit
from solvers.core.probability.distributions import read_distribution


class Leaf(NamedTuple):
    """A field that holds no record: a number, a word, a distribution or a list of such."""

    path: str
    value: Any
    shape: Shape
    advanced: bool


@dataclass(frozen=True)
class Input:
    """A field that can be moved. `value` is its number, or the mean of its distribution or list."""

    path: str
    label: str
    unit: Unit
    value: float
    whole: bool
    maximum: float | None
    advanced: bool


def leaves(value: Any, shape: Shape, steps: tuple[Step, ...] = (), advanced: bool = False) -> Iterator[Leaf]:
    shape = shape.holding(value)
    if isinstance(value, Mapping) and shape.item:
        for name, each in value.items():
            yield from leaves(each, shape.item, (*steps, Entry(name)), advanced)
    elif isinstance(value, Mapping) and shape.kind == "record":
        for name, field in shape.fields.items():
            if name != "name":
                yield from leaves(value.get(name), field.shape, (*steps, name), advanced or field.about.advanced)
    elif isinstance(value, list) and shape.item and all(isinstance(each, Mapping) for each in value):
        for number, each in enumerate(value, start=1):
            yield from leaves(each, shape.item, (*steps, Entry(each.get("name") or str(number))), advanced)
    elif value is not None:
        yield Leaf(join_path(steps), value, shape, advanced)


def inputs_of(scenario: Scenario, path: str | None = None) -> list[Input]:
    """The numbers and distributions at or below `path`, or in the whole scenario."""
    root, data = scenario.shape(), scenario.as_data()
    if path is None:
        found = list(leaves(data, root))
    else:
        shape = paths.shape_at(root, path)
        found = [
            leaf for each, value in paths.read_all(data, root, path) for leaf in leaves(value, shape, split_path(each))
        ]
    inputs = []
    for leaf in found:
        if (mean := _mean(leaf.value, leaf.shape)) is not None:
            label, unit = _label(root, data, leaf.path), unit_at(root, leaf.path)
            number = leaf.shape.item or leaf.shape
            inputs.append(Input(leaf.path, label, unit, mean, _is_count(leaf, unit), number.maximum, leaf.advanced))
    return inputs


def unit_at(root: Shape, path: str) -> Unit:
    declared = paths.declared_along(root, path)
    # A distribution's mean is in the unit of the field that holds it.
    return declared[-2 if declared[-1].name == "mean" and len(declared) > 1 else -1].about.unit


def value_words(root: Shape, path: str, value: object, time_unit: str) -> str:
    """A field's value in words, and a number with its unit."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return amount(value, unit_at(root, path), time_unit)
    return value_label(value, paths.shape_at(root, path))


def in_a_sentence(label: str) -> str:
    """A path's label as running text: "Weld's repair time (Jam)", for "Weld, Jam: repair time"."""
    owners, _, what = label.rpartition(": ")
    what = lowered(what).removesuffix(", mean")
    if not owners:
        return what
    if owners.startswith("All ") or " no. " in owners.partition(", ")[0]:
        return f"{what} ({owners[0].lower()}{owners[1:]})"
    owner, _, others = owners.partition(", ")
    return f"{owner}'s {what}" + (f" ({others})" if others else "")


def _label(root: Shape, data: Mapping[str, Any], path: str) -> str:
    """Where a list has one unnamed entry, such as a station's only failure, its number says nothing."""
    label, steps = path_label(root, path), split_path(path)
    for at, step in enumerate(steps):
        if step == Entry("1") and len(paths.expand(data, root, join_path((*steps[:at], Entry(None))))) == 1:
            listing = paths.declared_along(root, join_path(steps[:at]))[-1].about.label.lower()
            label = label.replace(f", {listing} no. 1", "", 1)
    return label


def _is_count(leaf: Leaf, unit: Unit) -> bool:
    """A field may allow fractions for one kind of plant only, as a buffer does for a fluid."""
    counts_things = leaf.shape.kind == "number" and bool(unit.noun) and not unit.time and leaf.value % 1 == 0
    return leaf.shape.kind == "integer" or counts_things


def _mean(value: Any, shape: Shape) -> float | None:
    shape = shape.holding(value)
    if shape.random:
        return read_distribution(value, bare_cv=shape.random.bare_cv).mean
    if shape.item and isinstance(value, list):
        means = [mean for each in value if (mean := _mean(each, shape.item)) is not None]
        return fmean(means) if len(means) == len(value) else None
    return value if shape.kind in ("number", "integer") and type(value) in (int, float) else None
