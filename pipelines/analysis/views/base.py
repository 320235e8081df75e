"""What every kind of view shares: its metric, its sliders, and the caveats that go with its results."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self

from pipelines.analysis.evidence.dimensions import Dimension, Position, merged
from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.analysis.judging.measure import SHIFT, Measure, time_units_for
from pipelines.analysis.view import Finding, View
from pipelines.studies.grid.variations import SENSITIVITY
from solvers.core.answers.wording import counted, metric_label
from solvers.core.errors import RefusalError

_MOST_WARNINGS = 3


class Analysis(ABC):
    """A view of some runs. `method` tells the reader of a report how its figures were found."""

    title: ClassVar[str]
    method: ClassVar[str]

    def __init__(self, runs: Sequence[Evidence], view: View) -> None:
        self.runs, self.view = _told_apart(runs), view
        self.first = self.runs[0]
        if reason := self.objection():
            raise RefusalError(reason)

    def objection(self) -> str | None:
        """Why these runs cannot be viewed in this way."""
        if empty := next((run for run in self.runs if not run.keys), None):
            return f"No point of {empty.name} could be solved. Its Results page says why."
        return None if self.metrics else "These runs have no metric in common, in the same unit. Choose others."

    @abstractmethod
    def finding(self, at: Position) -> Finding:
        """The answer with each slider at its step in `at`."""

    @property
    def plotted(self) -> Sequence[Dimension | None]:
        """The dimensions that a finding spans. The others are sliders."""
        return ()

    @property
    def keys(self) -> list[str]:
        """The metrics that findings read."""
        return [self.measure.key]

    @cached_property
    def metrics(self) -> list[str]:
        """Those that every run has, in units that convert."""
        others = [(set(run.keys), run.grid.model) for run in self.runs[1:]]
        unit = self.first.grid.model.metric
        return [
            key
            for key in self.first.keys
            if all(key in keys and model.metric(key).unit == unit(key).unit for keys, model in others)
        ]

    @cached_property
    def measure(self) -> Measure:
        study = self.first.grid.study
        asked = study.sensitivity and study.sensitivity.metric, study.optimize and study.optimize.objective
        key = next(key for key in (self.view.metric, *asked, self.first.headline, *self.metrics) if key in self.metrics)
        measure = self.measure_of(str(key))
        return replace(measure, better=self.view.better or measure.better)

    def measure_of(self, key: str) -> Measure:
        model, study = self.first.grid.model, self.first.grid.study
        time_unit = self.view.time_unit if self.view.time_unit in time_units_for(study.time_unit) else None
        better = model.metric(key).better
        if study.optimize and study.optimize.objective == key:
            better = "higher" if study.optimize.maximize else "lower"
        return Measure(key, metric_label(model, key), model.metric(key).unit, time_unit or study.time_unit, better)

    @cached_property
    def dimensions(self) -> list[Dimension]:
        """All but the moved and sampled inputs, which have views of their own."""
        return merged([[each for each in run.dimensions if each.name != SENSITIVITY] for run in self.runs])

    def dimension(self, name: str | None) -> Dimension | None:
        return next((each for each in self.dimensions if each.name == name), None)

    @cached_property
    def sliders(self) -> list[Dimension]:
        return [each for each in self.dimensions if each not in self.plotted]

    @property
    def start(self) -> dict[str, str]:
        """Where the view puts its sliders."""
        saved = self.view.at
        return {
            each.name: saved[each.name] if saved.get(each.name) in each.steps else each.steps[each.own]
            for each in self.sliders
        }

    def in_memory(self) -> Self:
        """The same view with its results read at once, for one who will ask about every position."""
        return type(self)([run.loaded(self.keys) for run in self.runs], self.view)

    def caveats(self, cells: Iterable[Cell]) -> list[str]:
        """What a reader should know before trusting these results."""
        cells = list(cells)
        notes = []
        if any(cell.kind == "approximation" for cell in cells):
            notes.append("These figures rest on an approximation. Confirm a small difference by simulation.")
        if self.measure.time_unit == SHIFT and self.measure.unit.time:
            notes.append("A shift is 8 hours.")
        warnings = Counter(warning for cell in cells for warning in cell.warnings)
        notes += [warning for warning, _ in warnings.most_common(_MOST_WARNINGS)]
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            notes.append(f"These results have {counted(more, 'other warning')}.")
        return notes


def troubles(cells: Sequence[Cell], outcome: str) -> list[str]:
    """How many points have no usable result, with one of their reasons."""
    notes = []
    for trouble, count in Counter(cell.trouble for cell in cells if cell.trouble).items():
        reason = next((cell.failure for cell in cells if cell.trouble == trouble and cell.failure), None)
        example = f" {'For one: ' if count > 1 else ''}{reason}" if reason else ""
        notes.append(f"At {count:,} of {counted(len(cells), 'point')} the plant {trouble}; {outcome}.{example}")
    return notes


def _told_apart(runs: Sequence[Evidence]) -> list[Evidence]:
    """Give each dimension a name that it shares only with those whose steps mean the same."""
    units: dict[str, str] = {}

    def own(dimension: Dimension) -> Dimension:
        if units.setdefault(dimension.name, dimension.words) == dimension.words:
            return dimension
        return replace(dimension, name=f"{dimension.name} in {dimension.words}")

    return [replace(run, dimensions=[own(each) for each in run.dimensions]) for run in runs]
