"""Where an alternative and an axis set the same field. One of them has its way, and results must be credited to it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pipelines.studies.grid.axes import ALTERNATIVE, Axis, Change
from pipelines.studies.inputs import in_a_sentence, value_words
from solvers.core.answers.wording import path_label
from solvers.core.declaration.shapes import Shape
from solvers.core.notation.keys import Entry, covers, split_path

STEPS_LOOKED_AT = 200


@dataclass(frozen=True)
class Clash:
    """The alternative sets `field` to `value`, both in words. If it `prevails`, it overrules the axis there.

    One that sets the axis's very path `replaces` it: all its points along that axis are one plant.
    """

    axis: str
    varied: str
    alternative: str
    field: str
    value: str
    prevails: bool
    replaces: bool

    @property
    def caution(self) -> str:
        sets = f"“{self.alternative}” sets {self.field} to {self.value}"
        if not self.prevails:
            return f"{sets}, but {self.varied} is varied, and keeps the grid's value."
        return f"{sets}, whatever the grid gives {'it' if self.replaces else self.varied}."

    def instead(self, step: str) -> str:
        """What the alternative makes of a step of the axis, which is given in words."""
        return f"{self.field} at {self.value}" if self.replaces else f"{step} (but {self.field} at {self.value})"


def generality(change: Change) -> tuple[bool, int, int]:
    """Changes apply in this order: general paths before particular ones, and factors last."""
    steps = split_path(change.path)
    return change.relative, len(steps), -steps.count(Entry(None))


def find_clashes(
    axes: Sequence[Axis], root: Shape, time_unit: str, gives: Callable[[Change, str], bool]
) -> Iterator[Clash]:
    """`gives` says whether a change's record or list holds a value at a path. A factor builds on the other's value."""
    what_ifs = next((axis.what_ifs for axis in axes if axis.name == ALTERNATIVE), None) or {}
    for axis in (axis for axis in axes if axis.is_field and not axis.scaled):
        steps = [Change(axis.name, step) for step in axis.steps[:STEPS_LOOKED_AT]]
        for name, changes in what_ifs.items():
            for change in (each for each in changes if not each.relative and _overlap(each.path, axis.name)):
                prevails = generality(change) >= generality(steps[0])
                earlier, later = (steps, change.path) if prevails else ([change], axis.name)
                if any(not _holds_more(each, later) or gives(each, later) for each in earlier):
                    field = in_a_sentence(path_label(root, change.path))
                    value = value_words(root, change.path, change.value, time_unit)
                    replaces = split_path(change.path) == split_path(axis.name)
                    yield Clash(axis.name, in_a_sentence(axis.label), name, field, value, prevails, replaces)


def chosen_over(axes: Iterable[Axis], chosen: Iterable[str]) -> list[str]:
    """A caution for each axis whose field is among the paths that a search has `chosen`."""
    taken = set(chosen)
    return [
        f"The search chooses {in_a_sentence(axis.label)} itself, in place of the grid's values."
        for axis in axes
        if axis.is_field and any(covers(axis.name, path) for path in taken)
    ]


def _overlap(one: str, other: str) -> bool:
    """Whether either path lies within the other."""
    return all(
        first == second or (isinstance(first, Entry) and isinstance(second, Entry) and Entry(None) in (first, second))
        for first, second in zip(split_path(one), split_path(other), strict=False)
    )


def _holds_more(change: Change, path: str) -> bool:
    """Whether the change is a record or a list, of which `path` is only a part."""
    return isinstance(change.value, Mapping | list) and len(split_path(path)) > len(split_path(change.path))
