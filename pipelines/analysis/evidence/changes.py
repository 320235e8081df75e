"""What an option changes, in words."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache

from pipelines.studies.grid.axes import Change
from pipelines.studies.grid.points import Grid
from pipelines.studies.inputs import leaves, value_words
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


def of_design(grid: Grid, chosen: Mapping[str, object]) -> list[str]:
    """What a search chose."""
    return [_set(grid.model.scenario.shape(), path, value) for path, value in chosen.items()]


def between(first: Grid, first_job: int, second: Grid, second_job: int, chosen: Iterable[str] = ()) -> list[str]:
    """How the plant of a job of the second study differs from one of the first, but for what a search has `chosen`."""
    if first.model is not second.model:
        return [f"Another model: {second.model.label}"]
    if first.study.time_unit != second.study.time_unit:
        return ["Written in another time unit"]
    root, taken = first.model.scenario.shape(), set(chosen)
    before, after = _values(first, first_job), _values(second, second_job)
    return [
        _set(root, path, after[path]) if path in after else f"{path_label(root, path)} removed"
        for path in (before | after if before and after else ())
        if before.get(path) != after.get(path) and path not in taken
    ]


def value_at(grid: Grid, job: int, path: str) -> str:
    """A field of a job's plant in words, or nothing if the plant has no one value for it."""
    root = grid.model.scenario.shape()
    with suppress(InputError):
        data = grid.scenario(grid.job(job).point).as_data()
        said = {value_words(root, path, value, grid.study.time_unit) for _, value in paths.read_all(data, root, path)}
        return said.pop() if len(said) == 1 else ""
    return ""


def scenario_data(grid: Grid) -> Mapping[str, object]:
    """The study's scenario with its defaults, or as written where only an axis completes it."""
    try:
        data: dict[str, object] = grid.model.scenario.read(grid.study.scenario).as_data()
    except InputError:
        return grid.study.scenario
    return data


def in_brief(changes: list[str]) -> str:
    more = len(changes) - _MOST_SHOWN
    return "; ".join(changes[:_MOST_SHOWN]) + (f"; and {more:,} more" if more > 0 else "")


@lru_cache(maxsize=256)
def _values(grid: Grid, job: int) -> dict[str, object]:
    """By path. Empty where the job's point is no valid plant."""
    with suppress(InputError):
        data = grid.scenario(grid.job(job).point).as_data()
        return {leaf.path: leaf.value for leaf in leaves(data, grid.model.scenario.shape())}
    return {}


def _set(root: Shape, path: str, value: object) -> str:
    return f"{path_label(root, path)} = {value_label(value, paths.shape_at(root, path))}"
