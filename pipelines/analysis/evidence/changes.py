"""What an option changes, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

from pipelines.studies.grid.axes import Change
from pipelines.studies.grid.points import Grid
from pipelines.studies.inputs import leaves
from solvers.core.answers.wording import figure, path_label, value_label
from solvers.core.declaration import paths
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError

_MOST_SHOWN = 6


def of_alternative(grid: Grid, changes: Iterable[Change]) -> list[str]:
    root = grid.model.scenario.shape()
    return [
        f"{path_label(root, each.path)} × {figure(each.value)}" if each.scaled else _set(root, each.path, each.value)
        for each in changes
    ]


def of_design(grid: Grid, chosen: Mapping[str, Any]) -> list[str]:
    """What a search chose."""
    return [_set(grid.model.scenario.shape(), path, value) for path, value in chosen.items()]


def between(first: Grid, second: Grid) -> list[str]:
    """How the second study's scenario differs from the first's."""
    if first.model is not second.model:
        return [f"Another model: {second.model.label}"]
    if first.study.time_unit != second.study.time_unit:
        return ["Written in another time unit"]
    root = first.model.scenario.shape()
    before, after = ({leaf.path: leaf.value for leaf in leaves(scenario_data(grid), root)} for grid in (first, second))
    return [
        _set(root, path, after[path]) if path in after else f"{path_label(root, path)} removed"
        for path in before | after
        if before.get(path) != after.get(path)
    ]


def scenario_data(grid: Grid) -> Mapping[str, Any]:
    """The study's scenario with its defaults, or as written where only an axis completes it."""
    try:
        data: dict[str, Any] = grid.model.scenario.read(grid.study.scenario).as_data()
    except InputError:
        return grid.study.scenario
    return data


def in_brief(changes: list[str]) -> str:
    more = len(changes) - _MOST_SHOWN
    return "; ".join(changes[:_MOST_SHOWN]) + (f"; and {more:,} more" if more > 0 else "")


def _set(root: Shape, path: str, value: Any) -> str:
    return f"{path_label(root, path)} = {value_label(value, paths.shape_at(root, path))}"
