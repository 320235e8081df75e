"""A grid's jobs on their way to the warehouse: which are stored already, and how each is recorded."""

import random
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from pipelines.studies.grid.axes import Axis
from pipelines.studies.grid.points import Grid, Job
from pipelines.studies.solving import Outcome
from solvers.core.answers.wording import figure, value_label
from solvers.core.declaration import paths
from solvers.core.question import Question
from warehouse.batch import Entry, Parameter
from warehouse.errors import HeldError
from warehouse.results import stored_keys
from warehouse.run import RunAxis
from warehouse.store import Warehouse

# One look at the warehouse serves this many jobs, or as many as take this long to prepare.
WINDOW = 2000
_WINDOW_SECONDS = 1.0


class Work(NamedTuple):
    """A job and its question. One with no question has a bad point, which solving it reports."""

    job: Job
    question: Question[Any] | None


def prepare(grid: Grid, job: Job) -> Work:
    try:
        return Work(job, grid.question(job))
    except Exception:
        return Work(job, None)


def windows(grid: Grid) -> Iterator[list[Work]]:
    """The grid a part at a time, so that memory does not grow with it."""
    jobs = iter(grid)
    while window := _next_window(grid, jobs):
        yield window


def split_stored(warehouse: Warehouse, window: list[Work]) -> tuple[list[Work], list[Work]]:
    """The work whose result is stored, and the rest. While the file is held, all of it is computed."""
    keys: set[str] = set()
    with suppress(HeldError):
        keys = stored_keys(warehouse, [question.key for _, question in window if question])
    stored = [work for work in window if work.question and work.question.key in keys]
    return stored, [work for work in window if not work.question or work.question.key not in keys]


def entry(grid: Grid, work: Work, outcome: Outcome | None = None, seconds: float = 0.0) -> Entry:
    """How a job is stored. With no outcome, it refers to the stored result of its question."""
    job, failure = work.job, outcome.failure if outcome else None
    steps = job.point.values
    return Entry(
        job=job.index,
        point=job.point.index,
        parameters=[
            Parameter(axis.name, steps[axis.name], step_label(grid, axis, steps[axis.name])) for axis in grid.axes
        ],
        asked_method=job.method,
        asked_search=job.search,
        key=work.question.key if work.question and not failure else None,
        result=outcome.result if outcome else None,
        seconds=seconds,
        failure_kind=failure.kind if failure else None,
        failure=failure.message if failure else None,
        culprit=failure.culprit if failure else None,
        figures=grid.figures(steps),
        contest=grid.contest(job),
    )


def step_label(grid: Grid, axis: Axis, step: Any) -> str:
    if axis.what_ifs or axis.scaled:
        return f"× {figure(step)}" if axis.scaled else str(step)
    if type(step) in (int, float):
        return figure(step)
    return value_label(step, paths.shape_at(grid.model.scenario.shape(), axis.name))


def run_axes(grid: Grid) -> tuple[RunAxis, ...]:
    return tuple(RunAxis(axis.name, axis.label, axis.unit, axis.scaled) for axis in grid.axes)


def spread(grid: Grid, most: int) -> Iterator[Work]:
    """The whole grid, or `most` jobs from all over it."""
    numbers = range(len(grid)) if len(grid) <= most else random.Random(0).sample(range(len(grid)), most)
    return (prepare(grid, grid.job(number)) for number in numbers)


def _next_window(grid: Grid, jobs: Iterable[Job]) -> list[Work]:
    window, deadline = [], time.thread_time() + _WINDOW_SECONDS
    for job in jobs:
        window.append(prepare(grid, job))
        if len(window) == WINDOW or time.thread_time() > deadline:
            break
    return window
