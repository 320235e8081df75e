"""A study's grid. Points and jobs are made from their number when asked for, so a large grid takes no memory."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipelines.studies.grid.axes import (
    ALTERNATIVE,
    BASELINE,
    GROWTH,
    MOST_POINTS,
    Axis,
    Change,
    read_axes,
    require_room,
)
from pipelines.studies.grid.clashes import STEPS_LOOKED_AT, Clash, find_clashes, generality
from pipelines.studies.grid.variations import SENSITIVITY, Variations
from pipelines.studies.sections.growth import Growth
from pipelines.studies.sections.sensitivity import Sensitivity
from pipelines.studies.study import Study
from solvers.core.declaration import paths
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.settings import Goal, Limit
from solvers.core.errors import InputError, at
from solvers.core.notation.units import SHARE
from solvers.core.question import Question


@dataclass(frozen=True, slots=True)
class Point:
    """One scenario of the grid: its step on each axis, by the axis's name."""

    index: int
    values: Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Job:
    """One result to compute: a point, a method and, if the study optimises, a search."""

    index: int
    point: Point
    method: str
    search: str | None


class Grid:
    """Making a grid checks the study's scenario and paths. A bad value at one point fails that point alone."""

    def __init__(self, study: Study) -> None:
        self.study, self.model = study, study.model
        self.axes: tuple[Axis, ...] = read_axes(study)
        self.variations: Variations | None = None
        self._figures = study.figures
        self._yardsticks: dict[int, bool] = {}
        self._shape = self.model.scenario.shape()
        searches = dict.fromkeys(study.optimize.method) if study.optimize else [None]
        self._ways = [(method, search) for method in dict.fromkeys(study.method) for search in searches]
        self._check_paths()
        try:
            plant = self._read(study.scenario)
        except InputError:
            plant = self.scenario(self.point(0))
        if study.sensitivity:
            self._add_variations(study.sensitivity, plant)
        if study.growth:
            self._add_growth(study.growth, plant)
        self.point_count = math.prod(len(axis.steps) for axis in self.axes)

    def __len__(self) -> int:
        return self.point_count * len(self._ways)

    def __iter__(self) -> Iterator[Job]:
        return map(self.job, range(len(self)))

    def point(self, index: int) -> Point:
        """The last axis changes fastest."""
        steps, rest = [], index
        for axis in reversed(self.axes):
            rest, position = divmod(rest, len(axis.steps))
            steps.append((axis.name, axis.steps[position]))
        return Point(index, dict(reversed(steps)))

    def job(self, index: int) -> Job:
        point, way = divmod(index, len(self._ways))
        return Job(index, self.point(point), *self._ways[way])

    def changes(self, point: Point) -> list[Change]:
        """In the order in which they apply."""
        changes = (change for axis in self.axes for change in axis.changes(point.values[axis.name]))
        return sorted(changes, key=generality)

    def scenario(self, point: Point) -> Scenario:
        changes = self.changes(point)
        scenario = self._read(self._written(change for change in changes if not change.relative))
        for change in changes:
            if change.relative:
                with at(f"scenario.{change.path}"):
                    values = change.values_in(scenario)
                with at("scenario"):
                    scenario = scenario.changed(values)
        return scenario

    def question(self, job: Job) -> Question[Any]:
        scenario = self.scenario(job.point)
        # The headline is made precise anyway. Left unsaid, it lets studies with other objectives share results.
        precise = tuple(key for key in self.named_metrics if key != self.model.headline(scenario))
        return Question(self.model, scenario, job.method, self.study.simulation, self.goal(job), precise)

    def goal(self, job: Job) -> Goal | None:
        """The study's goal with this job's search, and the limits that its point traces."""
        if (goal := self.study.optimize) is None:
            return None
        limits = dict(goal.subject_to)
        for axis in self.axes:
            if metric := axis.traces:
                end = {"min" if self.study.objectives[metric] == "max" else "max": float(job.point.values[axis.name])}
                limits[metric] = limits[metric].model_copy(update=end) if metric in limits else Limit(**end)
        return goal.model_copy(update={"method": (job.search,), "subject_to": limits})

    @cached_property
    def named_metrics(self) -> list[str]:
        """Those by which the study judges its points, beyond its goal."""
        study, figures = self.study, self.figure_names
        named = [study.sensitivity.metric if study.sensitivity else None, *study.objectives]
        named += [*study.growth.target, study.growth.regret] if study.growth else []
        return sorted({key for key in named if key and key not in figures})

    @cached_property
    def figure_names(self) -> list[str]:
        return list(dict.fromkeys(name for own in self._figures.values() for name in own))

    def figures(self, steps: Mapping[str, Any]) -> Mapping[str, float]:
        """The figures of the alternative among these steps."""
        return self._figures.get(steps.get(ALTERNATIVE, BASELINE), {})

    def contest(self, job: Job) -> int:
        """Designs compete only under one method, step of growth and move of the inputs, which this numbers."""
        number, rest = 0, job.point.index
        for axis in reversed(self.axes):
            rest, position = divmod(rest, len(axis.steps))
            if axis.name in (GROWTH, SENSITIVITY):
                number = number * len(axis.steps) + position
        return number * len(self.study.method) + self.study.method.index(job.method)

    @cached_property
    def clashes(self) -> list[Clash]:
        return list(find_clashes(self.axes, self._shape, self.study.time_unit, self._gives))

    def overruling(self, steps: Mapping[str, Any]) -> list[Clash]:
        """Where the alternative among these steps overrules another of them."""
        return [clash for clash in self.clashes if clash.prevails and clash.alternative == steps.get(ALTERNATIVE)]

    def is_yardstick(self, job: int) -> bool:
        """Whether this job's plant only shows the best that is possible, and is none that could be run."""
        point, is_yardstick = job // len(self._ways), self.model.is_yardstick
        if is_yardstick and point not in self._yardsticks:
            with suppress(InputError):
                self._yardsticks[point] = is_yardstick(self.scenario(self.point(point)))
        return self._yardsticks.get(point, False)

    def cautions(self) -> list[str]:
        """What the study does that its author may not have meant."""
        cautions = [clash.caution for clash in self.clashes]
        for axis in self.axes:
            if not axis.is_field or axis.scaled or not isinstance(axis.steps[0], int | float):
                continue
            with suppress(InputError):
                replaced = [value for _, value in paths.read_all(self.study.scenario, self._shape, axis.name)]
                if any(isinstance(value, Mapping) and "mean" in value for value in replaced):
                    cautions.append(
                        f"Varying {axis.name} puts a bare number in place of its distribution. "
                        f"To keep the distribution's spread, vary {axis.name}.mean."
                    )
        if self.study.objectives and self.study.optimize and len(self) == 1:
            others = [key for key in self.study.objectives if key != self.study.optimize.objective]
            cautions.append(
                "One search finds one design, so there is nothing to trade off. To trace the frontier, add "
                f"trace: {{{others[0]}: {{from: ..., to: ..., step: ...}}}}."
            )
        return cautions

    def _add_variations(self, section: Sensitivity, plant: Scenario) -> None:
        """Their axis goes before the alternatives, which stay last."""
        with at("sensitivity"):
            self.variations = Variations(section, plant, self.study.simulation.seed)
            require_room(len(self.variations), MOST_POINTS // math.prod(len(axis.steps) for axis in self.axes))
        varied = len(self.study.vary)
        self.axes = (*self.axes[:varied], self.variations.axis(), *self.axes[varied:])

    def _add_growth(self, section: Growth, plant: Scenario) -> None:
        """Where only `demand` grows the plant stays the same, so it needs no axis."""
        with at("growth"):
            output = self.model.metric(self.model.headline(plant))
            if section.demand and (output.better, output.unit.time) != ("higher", -1):
                raise InputError("is for a plant that makes all it can. Leave it out: this one has its own.", "demand")
            if grows := section.paths_in(plant):
                require_room(len(section.steps), MOST_POINTS // math.prod(len(axis.steps) for axis in self.axes))
                place = len(self.axes) - bool(self.study.alternatives)
                axis = Axis(GROWTH, "Growth", section.steps, SHARE, grows=grows)
                self.axes = (*self.axes[:place], axis, *self.axes[place:])

    def _read(self, data: Mapping[str, Any]) -> Scenario:
        with at("scenario"):
            scenario: Scenario = self.model.scenario.read(data)
        return scenario

    def _written(self, changes: Iterable[Change]) -> Mapping[str, Any]:
        data: Mapping[str, Any] = self.study.scenario
        for change in changes:
            with at(f"scenario.{change.path}"):
                data = paths.write(data, self._shape, change.path, change.value)
        return data

    def _gives(self, change: Change, path: str) -> bool:
        with suppress(InputError):
            return any(value is not None for _, value in paths.read_all(self._written([change]), self._shape, path))
        return False

    def _check_paths(self) -> None:
        """Every path must name something, in the scenario as written or once some step has replaced a whole list."""
        plants: list[Mapping[str, Any]] = [self.study.scenario]
        for axis in self.axes:
            for change in (change for step in axis.steps[:STEPS_LOOKED_AT] for change in axis.changes(step)):
                if isinstance(change.value, Mapping | list):
                    with suppress(InputError):
                        plants.append(self._written([change]))
        places = {f"vary.{axis.name}": axis.name for axis in self.axes if axis.is_field}
        places |= {f"alternatives.{name}.{path}": path for name, what in self.study.what_ifs.items() for path in what}
        places |= (
            {f"optimize.bounds.{path}": path for path in self.study.optimize.bounds} if self.study.optimize else {}
        )
        for place, path in places.items():
            if not any(self._names_something(plant, path) for plant in plants):
                with at(place):
                    paths.expand(plants[0], self._shape, path)

    def _names_something(self, plant: Mapping[str, Any], path: str) -> bool:
        try:
            return bool(paths.expand(plant, self._shape, path))
        except InputError:
            return False
