"""What `linewright solve` and `linewright run` do, from Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.plant_data.binding import refit
from pipelines.runs import planning
from pipelines.runs.chunks import core_count
from pipelines.runs.execution import run_study
from pipelines.sharing.caveats import with_caveats, with_clashes
from pipelines.studies.file import read_study
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import solve_job
from pipelines.studies.study import Study
from solvers.core.errors import LinewrightError
from solvers.core.watch import Watcher, watched
from warehouse.batch import pack
from warehouse.frames import wide_batch
from warehouse.results import wide_table
from warehouse.store import Warehouse

StudyLike = str | os.PathLike[str] | Mapping[str, Any] | Study


def solve(study: StudyLike) -> pl.DataFrame:
    """A row for each point and method of a study, given as its file or as a dict. Nothing is stored.

    A study that cannot be read raises `LinewrightError`. A point that fails has its reason in `error`.
    """
    grid = Grid(refit(_read(study)).study)
    with watched(Watcher(threads=core_count())):
        batches = [
            pack([planning.entry(grid, work, solve_job(grid, *work)) for work in window])
            for window in planning.windows(grid)
        ]
    return with_clashes(wide_batch(pl.concat(batches), planning.run_axes(grid), grid.study.objectives), grid)


def run(study: StudyLike, *, data: str | os.PathLike[str] | None = None) -> pl.DataFrame:
    """The same rows, with their `run_id`, stored in the data folder. What is stored already is not computed again."""
    warehouse = Warehouse(data)
    stored = run_study(warehouse, Grid(_read(study)).study)
    if stored.state != "finished":
        raise LinewrightError(stored.error or f"Run {stored.id} was {stored.state}.")
    return with_caveats(wide_table(warehouse, stored), stored).with_columns(run_id=pl.lit(stored.id))


def _read(study: StudyLike) -> Study:
    if isinstance(study, Study):
        return study
    return read_study(Path(study)) if isinstance(study, str | os.PathLike) else Study.read(study)
