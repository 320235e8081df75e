"""The results of a run, found by their position on its dimensions. Only those that are asked for are read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from pipelines.analysis.evidence.dimensions import Dimension, Position, dimensions_of
from pipelines.analysis.judging.measure import Measure
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import Outcome
from solvers.core.answers.limits import tells_of_limits
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import limiting_label, what_limits


@dataclass(frozen=True, slots=True)
class Cell:
    """What an analysis needs of one job's result, or of its failure."""

    metrics: Mapping[str, Estimate] = field(default_factory=dict)
    kind: str | None = None
    feasible: bool | None = None
    limiting: str | None = None
    chosen: Mapping[str, object] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    failure_kind: str | None = None
    failure: str | None = None
    culprit: str | None = None
    yardstick: bool = False

    @property
    def missing(self) -> bool:
        return self.kind is None and self.failure_kind is None

    @property
    def unknown(self) -> bool:
        """Whether nothing is known of this plant, for good or ill."""
        return self.kind is None and not self.unstable

    @property
    def unstable(self) -> bool:
        return self.failure_kind in ("unstable", "overloaded")

    @property
    def trouble(self) -> str | None:
        """Why this result can never be the best one."""
        if self.failure_kind:
            return "cannot keep up" if self.unstable else "could not be solved"
        return "was not run here" if self.missing else "misses a limit" if self.feasible is False else None


MISSING = Cell()

# Gives the cells of some jobs, or of all, with at least these metrics.
Reader = Callable[[Sequence[int] | None, Sequence[str]], Mapping[int, Cell]]


@dataclass(frozen=True)
class Evidence:
    """One run. `keys` are the metrics that it has, and `name` tells it from others beside it.

    `caveats` hold for all its results.
    """

    grid: Grid
    name: str
    keys: Sequence[str]
    headline: str | None
    read: Reader
    dimensions: Sequence[Dimension]
    caveats: Sequence[str] = ()

    @classmethod
    def of(cls, grid: Grid, outcomes: Sequence[Outcome]) -> Self:
        """Results that are at hand, and not stored."""
        cells = {outcome.job.index: _cell(outcome) for outcome in outcomes}
        keys = list(dict.fromkeys(key for cell in cells.values() for key in cell.metrics))
        solved = next((outcome.job.point for outcome in outcomes if outcome.result), None)
        headline = grid.model.headline(grid.scenario(solved)) if solved else None
        return cls(grid, grid.study.name, keys, headline, lambda jobs, wanted: cells, dimensions_of(grid))

    def loaded(self, keys: Sequence[str]) -> Self:
        """The same with these metrics in memory, for one who will ask about every position."""
        cells = self.read(None, keys)
        return replace(self, read=lambda jobs, wanted: cells)

    def cells(self, positions: Sequence[Position], keys: Sequence[str]) -> list[Cell]:
        jobs = [self.job(position) for position in positions]
        cells = self.read([job for job in jobs if job is not None], keys)
        return [MISSING if job is None else self._marked(job, cells.get(job, MISSING)) for job in jobs]

    @cached_property
    def limit_keys(self) -> list[str]:
        """The metrics that say what limits the plant."""
        return list(filter(tells_of_limits, self.keys))

    @cached_property
    def limiting_label(self) -> str:
        return limiting_label(self.grid.model, self.keys)

    def what_limits(self, position: Position, then: bool = False) -> str:
        (cell,) = self.cells([position], self.limit_keys)
        return what_limits(self.grid.model, cell.limiting, cell.metrics, then)

    def estimate(self, cell: Cell, measure: Measure) -> Estimate | None:
        found = cell.metrics.get(measure.key)
        return found and measure.converted(found, self._time_unit)

    def has(self, dimension: Dimension) -> bool:
        return dimension.name in self._step_numbers

    def job(self, position: Position) -> int | None:
        """A dimension that `position` leaves out is at its first step. None if the run lacks a step."""
        job = 0
        for name, numbers in self._step_numbers.items():
            number = numbers.get(position[name]) if name in position else 0
            if number is None:
                return None
            job = job * len(numbers) + number
        return job

    def _marked(self, job: int, cell: Cell) -> Cell:
        return replace(cell, yardstick=True) if cell.kind and self.grid.is_yardstick(job) else cell

    @cached_property
    def _step_numbers(self) -> dict[str, dict[str, int]]:
        return {each.name: {step: number for number, step in enumerate(each.steps)} for each in self.dimensions}

    @cached_property
    def _time_unit(self) -> str:
        return self.grid.study.time_unit


def _cell(outcome: Outcome) -> Cell:
    if result := outcome.result:
        return Cell(result.metrics, result.kind, result.feasible, result.limiting, result.chosen, result.warnings)
    if failure := outcome.failure:
        return Cell(failure_kind=failure.kind, failure=failure.message, culprit=failure.culprit)
    return MISSING
