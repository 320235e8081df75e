"""The ways in which a run's results differ: its axes, its methods and its searches."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from pipelines.analysis.evidence.changes import scenario_data
from pipelines.studies.grid.axes import ALTERNATIVE, Axis
from pipelines.studies.grid.clashes import Clash
from pipelines.studies.grid.points import Grid
from pipelines.studies.inputs import in_a_sentence
from solvers.core.answers.wording import figure, value_label
from solvers.core.declaration import paths
from solvers.core.errors import InputError

METHOD = "method"
SEARCH = "search"

_LONGEST_NUMBER = 9

# A step's label, by the name of its dimension.
Position = Mapping[str, str]


@dataclass(frozen=True)
class Dimension:
    """`numbers` holds the steps' values, where all are numbers. `words` is their unit.

    `as_written` is the step, if any, at which the plant is as the study describes it. `overruled` holds the
    alternatives that set this field themselves.
    """

    name: str
    label: str
    steps: tuple[str, ...]
    numbers: tuple[float, ...] = ()
    words: str = ""
    as_written: str | None = None
    overruled: tuple[Clash, ...] = ()

    @property
    def own(self) -> str:
        """The step to start from."""
        return self.as_written or self.steps[0]

    @property
    def title(self) -> str:
        return f"{self.label} ({self.words})" if self.words and self.words not in self.label.lower() else self.label

    @property
    def phrase(self) -> str:
        return in_a_sentence(self.label)

    @cached_property
    def order(self) -> list[str]:
        """The steps from low to high, or as the study lists them."""
        return (
            [step for _, step in sorted(zip(self.numbers, self.steps, strict=True))] if self.numbers else [*self.steps]
        )

    @cached_property
    def places(self) -> dict[str, float | str]:
        """Where each step lies on a chart's axis, in order."""
        numbers = dict(zip(self.steps, self.numbers, strict=False))
        return {step: numbers.get(step, step) for step in self.order}

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each step as it is read, in order. A link keeps the step itself, which may have ten digits."""
        long = {step: place for step, place in self.places.items() if len(step) > _LONGEST_NUMBER and step[0] != "×"}
        short = {step: figure(place) for step, place in long.items() if not isinstance(place, str)}
        labels = {step: short.get(step, step) for step in self.order}
        return labels if len({*labels.values()}) == len(labels) else {step: step for step in self.order}

    def said(self, step: str) -> str:
        """'0.9 minutes'."""
        if not self.numbers or step.startswith("×"):
            return step
        step, (first, space, rest) = self.labels.get(step, step), self.words.partition(" ")
        words = f"{first.removesuffix('s')}{space}{rest}" if step == "1" else self.words
        return f"{step}%" if words == "%" else f"{step} {words}".rstrip()

    def at(self, step: str) -> str:
        """A step inside a sentence: "Press's buffer at 6 places"."""
        joint = " " if step.startswith("×") else " at "
        return step if self.named(step) == step else f"{self.phrase}{joint}{self.said(step)}"

    def where(self, position: Position) -> str:
        """As `at`, for the plant that was solved. Where the position names no alternative, exceptions are listed."""
        said = self.at(position[self.name])
        for clash in self.overruled:
            if ALTERNATIVE not in position:
                field = "" if clash.replaces else f"{clash.field} at "
                said += f" ({field}{clash.value} in “{clash.alternative}”)"
            elif position[ALTERNATIVE] == clash.alternative:
                said = clash.instead(said)
        return said

    def replaced(self, position: Position) -> Clash | None:
        """The alternative's own value, if it makes all the steps one plant."""
        found = (each for each in self.overruled if each.replaces and each.alternative == position.get(ALTERNATIVE))
        return next(found, None)

    def only(self, steps: Sequence[str]) -> Self:
        numbers = tuple(self.numbers[self.steps.index(step)] for step in steps) if self.numbers else ()
        as_written = self.as_written if self.as_written in steps else None
        return replace(self, steps=tuple(steps), numbers=numbers, as_written=as_written)

    def named(self, step: str) -> str:
        """A step that stands alone, as in a legend."""
        if self.name == ALTERNATIVE or step[:1] not in "×-0123456789":
            return step
        return f"{self.label} {self.labels.get(step, step)}{'%' if self.words == '%' else ''}"


def dimensions_of(grid: Grid) -> list[Dimension]:
    """Those with a choice of steps, in the order of the grid's jobs: the last changes fastest."""
    study, model = grid.study, grid.model
    methods = ("Automatic" if name == "auto" else model.method(name).label for name in dict.fromkeys(study.method))
    found = [*(_of_axis(grid, axis) for axis in grid.axes), Dimension(METHOD, "Method", distinct(methods))]
    if study.optimize:
        names = dict.fromkeys(study.optimize.method)
        searches = ("Automatic" if name == "auto" else model.search(name).label for name in names)
        found.append(Dimension(SEARCH, "Search", distinct(searches)))
    return [each for each in found if len(each.steps) > 1]


def merged(runs: Sequence[Sequence[Dimension]]) -> list[Dimension]:
    """The dimensions of several runs. Those of one name become one, with every step that any of them has."""
    found: dict[str, Dimension] = {}
    for dimension in (dimension for run in runs for dimension in run):
        if (known := found.setdefault(dimension.name, dimension)) is not dimension:
            steps = {step: each.places[step] for each in (known, dimension) for step in each.steps}
            numbers = tuple(each for each in steps.values() if not isinstance(each, str))
            found[known.name] = replace(
                known,
                steps=tuple(steps),
                numbers=numbers if len(numbers) == len(steps) else (),
                overruled=tuple(dict.fromkeys((*known.overruled, *dimension.overruled))),
            )
    return list(found.values())


def distinct(labels: Iterable[str]) -> tuple[str, ...]:
    """The labels, with a number after any that repeats."""
    seen: Counter[str] = Counter()
    found = []
    for label in labels:
        seen[label] += 1
        found.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return tuple(found)


def _of_axis(grid: Grid, axis: Axis) -> Dimension:
    if axis.what_ifs:
        return Dimension(axis.name, axis.label, tuple(axis.steps), as_written=axis.steps[0])
    if axis.scaled:
        steps = distinct(f"× {step:.10g}" for step in axis.steps)
        return Dimension(
            axis.name, axis.label, steps, tuple(axis.steps), "times the study's own", _as_written(grid, axis, steps)
        )
    scale = 100 if axis.unit.share else 1

    def label(step: object) -> str:
        if isinstance(step, int | float) and not isinstance(step, bool):
            return f"{scale * step:,.10g}"
        return value_label(step, paths.shape_at(grid.model.scenario.shape(), axis.name))

    numeric = all(type(step) in (int, float) for step in axis.steps)
    numbers = tuple(scale * step for step in axis.steps) if numeric else ()
    steps, words = distinct(map(label, axis.steps)), axis.unit.words(grid.study.time_unit)
    overruled = tuple(clash for clash in grid.clashes if clash.prevails and clash.axis == axis.name)
    return Dimension(axis.name, axis.label, steps, numbers, words, _as_written(grid, axis, steps), overruled)


def _as_written(grid: Grid, axis: Axis, labels: Sequence[str]) -> str | None:
    """The scenario may write the step's value in another unit, or leave it to its default."""
    root = grid.model.scenario.shape()
    for data in (grid.study.scenario, scenario_data(grid)):
        with suppress(InputError, ValueError, IndexError):
            return labels[axis.steps.index(1 if axis.scaled else paths.read_all(data, root, axis.name)[0][1])]
    return None
