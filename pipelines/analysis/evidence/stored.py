"""Stored runs as evidence."""

import json
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from pipelines.analysis.evidence.dimensions import dimensions_of
from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import counted
from solvers.core.errors import RefusalError
from solvers.core.notation.keys import split_key
from warehouse.comparisons import outcomes_and_figures
from warehouse.plant_data import provenance_of
from warehouse.results import metric_keys
from warehouse.run import Run
from warehouse.store import Warehouse


def evidence_of(warehouse: Warehouse, runs: Sequence[Run]) -> list[Evidence]:
    """Runs of one name are told apart by when they were made."""
    names = [run.name for run in runs]
    return [_evidence(warehouse.folder, run, _dated(run) if names.count(run.name) > 1 else run.name) for run in runs]


def unfinished(run: Run) -> str | None:
    """How far a run got, if it did not finish."""
    if run.state == "finished":
        return None
    verb = "is still under way," if run.active else "failed" if run.state == "failed" else f"was {run.state}"
    return f"The run of “{run.name}” {verb} after {run.done:,} of {counted(run.job_count, 'result')}."


def caveats_of(warehouse: Warehouse, run: Run) -> list[str]:
    """What holds for every result of a run: that it is unfinished, and the doubts about the data that it rests on."""
    fitted = provenance_of(warehouse, run.id)
    return [*filter(None, [unfinished(run)]), *(fitted.warnings if fitted else ())]


def _dated(run: Run) -> str:
    return f"{run.name} ({run.created_at.astimezone():%d %b %H:%M})"


@lru_cache(maxsize=32)
def _evidence(folder: Path, run: Run, name: str) -> Evidence:
    warehouse, grid = Warehouse(folder), Grid(Study.read(run.study))
    if run.done and len(grid) != run.job_count:
        raise RefusalError(f"This Linewright reads the study {run.name} as another grid than was run. Run it again.")
    declared = {metric.name for metric in grid.model.metrics}
    keys = [key for key in metric_keys(warehouse, run) if split_key(key)[0] in declared]
    read = partial(_read, warehouse, run)
    return Evidence(grid, name, keys, run.headline, read, dimensions_of(grid), caveats_of(warehouse, run))


def _read(warehouse: Warehouse, run: Run, jobs: Sequence[int] | None, keys: Sequence[str]) -> dict[int, Cell]:
    outcomes, figures = outcomes_and_figures(warehouse, run, jobs, keys)
    metrics: dict[int, dict[str, Estimate]] = {}
    for job, key, value, half_width, means in figures.iter_rows():
        metrics.setdefault(job, {})[key] = Estimate(value, half_width, None if means is None else np.array(means))
    return {
        job: Cell(metrics.get(job, {}), kind, feasible, limiting, json.loads(chosen or "{}"), warnings or (), *failure)
        for job, kind, feasible, limiting, chosen, warnings, *failure in outcomes.iter_rows()
    }
