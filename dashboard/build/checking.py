"""What can be made of a draft as it stands: its faults, its grid, and a plant to draw and answer."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from dashboard.forms.columns import new_row
from dashboard.forms.values import blank_record
from dashboard.results.frames import failure_words
from pipelines.files.plain_data import parse
from pipelines.studies.file import LARGEST_FILE
from pipelines.studies.grid.axes import BASELINE
from pipelines.studies.grid.points import Grid, Point
from pipelines.studies.grid.variations import SENSITIVITY
from pipelines.studies.study import Study
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.shapes import tidy
from solvers.core.errors import Fault, InputError, LinewrightError, RefusalError, at
from solvers.core.model import Model
from solvers.core.notation.keys import Entry, join_path, split_path
from solvers.core.search.space import Space, joined
from solvers.registry import get_model

_STEPS_TRIED = 10
_MOST_DOUBTS = 5


@dataclass
class Checked:
    """`grid` is None while the study cannot run. `filled` says how `plant` was completed, if it had to be.

    `doubts` are values of the grid whose points would fail. They do not stop the rest from running.
    """

    model: Model[Any]
    faults: list[Fault] = field(default_factory=list)
    doubts: list[Fault] = field(default_factory=list)
    grid: Grid | None = None
    plant: Scenario | None = None
    filled: str = ""
    chosen_paths: list[str] = field(default_factory=list)


def model_of(data: object) -> Model[Any]:
    """A draft must name its model, whatever else is wrong with it."""
    scenario = data.get("scenario") if isinstance(data, Mapping) else None
    if not isinstance(scenario, Mapping):
        raise InputError("a study needs a 'scenario' with a 'model'.")
    with at("scenario"):
        return get_model(scenario.get("model"))


def read_text(text: str) -> dict[str, Any]:
    """A draft's data from the text of a study file."""
    if len(text) > LARGEST_FILE:
        raise InputError(f"The text is too long. A study has at most {LARGEST_FILE:,} characters.")
    model_of(data := parse(text))
    return dict(data)


def empty_study(model: Model[Any]) -> dict[str, Any]:
    root = model.scenario.shape()
    scenario = blank_record(root)
    for name, entries in scenario.items():
        declared = root.fields[name]
        if isinstance(entries, list) and declared.shape.item:
            for at_row in range(len(entries)):
                entries[at_row] = new_row(entries[:at_row], declared.shape.item, declared.about)
    return {"name": "New study", "scenario": {**scenario, "model": model.name}}


def check(data: Mapping[str, object], unread: str | None = None) -> Checked:
    """While there is `unread` text, the data is not what the user means, so nothing is made of it."""
    checked = Checked(model := model_of(data))
    if unread is not None:
        try:
            read_text(unread)
        except InputError as error:
            checked.faults = [Fault("", f"Study file – {fault}") for fault in error.faults]
            return checked
    try:
        checked.grid = Grid(Study.read(data))
    except InputError as error:
        checked.faults += error.faults
    try:
        with at("scenario"):
            checked.plant = model.scenario.read(tidy(data["scenario"], model.scenario.shape()))
    except InputError as error:
        checked.faults += [fault for fault in error.faults if checked.grid is None and fault not in checked.faults]
    if checked.grid:
        checked.doubts = list(islice(_doubts(checked.grid), _MOST_DOUBTS))
        _complete(checked, checked.grid)
    return checked


def _doubts(grid: Grid) -> Iterator[Fault]:
    """Try each axis's first and last steps, moving one axis at a time away from a point that is valid."""

    def problem(steps: Mapping[str, object]) -> str | None:
        try:
            grid.scenario(Point(0, steps))
        except InputError as error:
            return failure_words(grid.model, str(error.faults[0]))
        return None

    corners = [{axis.name: axis.steps[end] for axis in grid.axes} for end in (0, -1)]
    corners.append({axis.name: axis.steps[0 if axis.what_ifs else -1] for axis in grid.axes})
    valid = next((corner for corner in corners if problem(corner) is None), corners[0])
    for axis in (axis for axis in grid.axes if axis.name != SENSITIVITY):
        steps = axis.steps if len(axis.steps) <= 2 * _STEPS_TRIED else [*axis.steps[:_STEPS_TRIED], axis.steps[-1]]
        for step in steps:
            if (found := problem({**valid, axis.name: step})) and step != BASELINE:
                yield Fault(f"alternatives.{step}" if axis.what_ifs else "vary." * axis.is_field + axis.name, found)


def _complete(checked: Checked, grid: Grid) -> None:
    """Find a plant that lacks no field. If there is none, what the first one lacks is a fault."""
    lacking: list[Fault] = []
    for plant, filled in _candidates(checked, grid):
        try:
            with at("scenario"), suppress(RefusalError):
                checked.model.check(plant)
        except InputError as error:
            lacking = lacking or list(error.faults)
            checked.plant = checked.plant or plant
        else:
            checked.plant, checked.filled = plant, filled
            return
    if not grid.study.optimize:
        checked.faults, checked.grid = lacking, None if lacking else grid


def _candidates(checked: Checked, grid: Grid) -> Iterator[tuple[Scenario, str]]:
    plants = [(checked.plant, "")] if checked.plant else []
    with suppress(InputError):
        plants += [(grid.scenario(grid.point(0)), "It is for the grid's first point.")] if grid.axes else []
    spaces = [(plant, space) for plant, _ in plants if (space := _space(grid, plant))]
    exact = [level.path for _, space in spaces for level in space.levels]
    general = [join_path(tuple(Entry(None) if isinstance(s, Entry) else s for s in split_path(path))) for path in exact]
    checked.chosen_paths = list(dict.fromkeys([*general, *exact]))
    yield from plants
    for plant, space in spaces:
        with suppress(InputError):
            yield plant.changed(space.start), "It is for the design that the search starts from, not for the best."


def _space(grid: Grid, plant: Scenario) -> Space | None:
    if goal := grid.study.optimize:
        with suppress(LinewrightError):
            return joined([grid.model.choice(name).space(plant, goal) for name in goal.over], goal.bounds)
    return None
