"""What every kind of view shares: its metric, its sliders, and the caveats that go with its results."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import ClassVar, Self

from pipelines.analysis.evidence import changes
from pipelines.analysis.evidence.dimensions import Dimension, Position, merged
from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.analysis.judging.measure import SHIFT, Measure, time_units_for
from pipelines.analysis.view import Finding, View
from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE
from pipelines.studies.grid.clashes import chosen_over
from pipelines.studies.grid.variations import SENSITIVITY
from solvers.core.answers.wording import counted, listed, lowered, metric_label
from solvers.core.errors import RefusalError

YARDSTICK = "is only a yardstick: it shows the best that is possible, and is no rule that a plant can be run by"

_MOST_WARNINGS = 3
_MOST_FURTHER_WARNINGS = 20


class Analysis(ABC):
    """A view of some runs. `method` tells the reader of a report how its figures were found."""

    title: ClassVar[str]
    method: ClassVar[str]
    says_what_limits: ClassVar[bool] = False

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

    def finding(self, at: Position) -> Finding:
        """The answer with each slider at its step in `at`. Its sentence names those steps, and it has every caveat."""
        found = self.answer(at)
        sentence, cells = self._placed(found.sentence, at), found.cells
        if 0 < (known := sum(not cell.missing for cell in cells)) < len(cells):
            sentence = f"Provisional, with only {known:,} of these {len(cells):,} results computed. {sentence}"
        warnings = [warning for warning, _ in Counter(each for cell in cells for each in cell.warnings).most_common()]
        caveats = [*self._of_the_runs, *self._unmoved(at), *found.caveats, *self._of_the_results(cells)]
        caveats += warnings[:_MOST_WARNINGS]
        notes = [*found.notes, *self._remarks, *warnings[_MOST_WARNINGS:][:_MOST_FURTHER_WARNINGS]]
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            listing = "" if more <= _MOST_FURTHER_WARNINGS else f" the first {_MOST_FURTHER_WARNINGS}"
            caveats.append(f"These results have {counted(more, 'other warning')}: see{listing} under the charts.")
        return replace(found, sentence=sentence, notes=notes, caveats=list(dict.fromkeys(caveats)))

    @abstractmethod
    def answer(self, at: Position) -> Finding:
        """What this kind of view makes of the results at a position, with the cells that it read."""

    @property
    def names(self) -> Iterable[str]:
        """Those with which a sentence may open, and whose capital must be kept."""
        return ()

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
        key = next(key for key in (self.view.metric, *asked, *self.usual_metrics) if key in self.metrics)
        measure = self.measure_of(str(key))
        return replace(measure, better=self.view.better or measure.better)

    @property
    def usual_metrics(self) -> list[str | None]:
        """What to show where neither the view nor the study asks for a metric: the first that the runs have."""
        return [self.first.headline, *self.metrics]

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
        """Runs that vary the same thing are compared only at the steps that they all have, if there are any."""
        free = [each for each in self.dimensions if each not in self.plotted]
        return [each.only(self.common_steps(each) or each.steps) for each in free]

    def common_steps(self, dimension: Dimension) -> list[str]:
        own = [set(each.steps) for run in self.runs for each in run.dimensions if each.name == dimension.name]
        return [step for step in dimension.steps if all(step in steps for steps in own)]

    @property
    def start(self) -> dict[str, str]:
        """Where the view puts its sliders."""
        saved = self.view.at
        return {
            each.name: saved[each.name] if saved.get(each.name) in each.steps else each.own for each in self.sliders
        }

    @property
    def is_as_asked(self) -> bool:
        """Whether the runs have all that the view names: its metric, its axes, its sliders' steps and its design."""
        view = self.view
        steps = {each.name: each.steps for each in (*self.dimensions, *self.sliders)}
        # A study with no alternatives is its own Baseline.
        named = {ALTERNATIVE: (BASELINE,)} | steps
        return (
            view.metric in (None, self.measure.key)
            and all(name in steps for name in (view.across, view.along, view.facet) if name)
            and all(step in named.get(name, ()) for name, step in (view.at | (view.design or {})).items())
        )

    def in_memory(self) -> Self:
        """The same view with its results read at once, for one who will ask about every position."""
        runs = [run.loaded([*self.keys, *(run.limit_keys if self.says_what_limits else ())]) for run in self.runs]
        return type(self)(runs, self.view)

    def _placed(self, sentence: str, at: Position) -> str:
        """'With Press's buffer at 30 places, too close to call...'"""
        if not self.sliders:
            return sentence
        steps = []
        for each in self.sliders:
            moved = [f"“{run.name}”" for run in self.runs if run.has(each)]
            steps.append(each.where(at) + (f" in {listed(moved)}" if len(moved) < len(self.runs) else ""))
        if sentence.startswith(tuple(self.names)):
            return f"With {listed(steps)}, {sentence}"
        if sentence.startswith("With "):
            return f"With {', '.join(steps)} and {sentence.removeprefix('With ')}"
        return f"With {listed(steps)}, {lowered(sentence)}"

    def _unmoved(self, at: Position) -> Iterator[str]:
        for each, run in product(self.sliders, self.runs):
            if not run.has(each):
                value = changes.value_at(run.grid, run.job(at) or 0, each.name)
                stays = f", and stays at {value}" if value else ""
                yield f"The setting of {each.phrase} does not move “{run.name}”, which does not vary it{stays}."

    @cached_property
    def _of_the_runs(self) -> list[str]:
        found = [caveat for run in self.runs for caveat in (*run.caveats, *run.grid.cautions())]
        return found + [
            f"This view was saved with {each.at(saved)}, where not every run has results. It opens elsewhere."
            for each in self.sliders
            if (saved := self.view.at.get(each.name, each.own)) not in each.steps
        ]

    def _of_the_results(self, cells: Sequence[Cell]) -> list[str]:
        chosen = {path for cell in cells for path in cell.chosen}
        found = chosen_over((axis for run in self.runs for axis in run.grid.axes), chosen)
        if any(cell.kind == "approximation" for cell in cells):
            found.append("These figures rest on an approximation. Confirm a small difference by simulation.")
        return found

    @cached_property
    def _remarks(self) -> list[str]:
        narrowed = [each for each in self.sliders if each != self.dimension(each.name)]
        found = [f"Only the values of {each.phrase} that the runs have in common are compared." for each in narrowed]
        return found + ["A shift is 8 hours."] * bool(self.measure.time_unit == SHIFT and self.measure.unit.time)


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
