"""Launch a study, follow it and cancel it. Nothing here needs Prefect, or waits for it."""

import secrets
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

from pipelines.hosting.presence import is_up, server_address
from pipelines.runs import planning
from pipelines.studies.grid.points import Grid
from pipelines.studies.sources import located
from pipelines.studies.study import Study
from warehouse import inbox
from warehouse.batch import as_json
from warehouse.live import Live, Progress, TakenError
from warehouse.run import Origin, Run, State
from warehouse.store import Warehouse

_JOBS_COUNTED = 2000
_JOBS_TRIED_FOR_HEADLINE = 100


def new_run(study: Study, origin: Origin = "user", schedule_id: str | None = None) -> Run:
    return Run(
        id=secrets.token_hex(6),
        name=study.name,
        description=study.description,
        study_json=as_json(study.as_data()),
        model=study.model.name,
        time_unit=study.time_unit,
        seed=study.simulation.seed,
        origin=origin,
        schedule_id=schedule_id,
        version=version("linewright"),
        created_at=datetime.now(UTC),
    )


def described(run: Run, grid: Grid) -> Run:
    """The run with what its grid says of it."""
    questions = (question for _, question in planning.spread(grid, _JOBS_TRIED_FOR_HEADLINE) if question)
    return replace(
        run,
        study_json=as_json(grid.study.as_data()),
        headline=next((grid.model.headline(question.scenario) for question in questions), None),
        axes=planning.run_axes(grid),
        point_count=grid.point_count,
        job_count=len(grid),
    )


def ended(run: Run, state: State, error: str | None = None) -> Run:
    return replace(run, state=state, error=error, ended_at=datetime.now(UTC))


def launch(warehouse: Warehouse, study: Study) -> Run:
    """Queue a study. The runner of `linewright up` starts it as soon as it can, even after a restart.

    This is the dashboard's way in, so the study may read data only from the allowed folders.
    """
    study = located(study)
    run = described(new_run(study), Grid(study))
    live = Live(warehouse, run.id)
    with live.held():
        inbox.put_run(warehouse, run)
        live.enqueue(run)
    inbox.try_to_load(warehouse)
    return run


def cancel(warehouse: Warehouse, run_id: str) -> None:
    """Ask a run to stop. What it has finished is kept, and a run that has ended is left as it is."""
    live = Live(warehouse, run_id)
    live.cancel()
    with suppress(TakenError):
        with live.held(patience=0.1):
            if run := live.dequeue():
                inbox.put_run(warehouse, ended(run, "cancelled"))
        live.clear()


def progress(warehouse: Warehouse, run: Run) -> Progress:
    live = Live(warehouse, run.id)
    known = (run.active and live.progress) or Progress(run.done, run.job_count)
    if run.active and live.cancelled:
        return replace(known, note="Stopping.")
    if run.state != "queued" or not live.queued:
        return known
    if not is_up(warehouse):
        return replace(known, note="Nothing is running that could start it. Start `linewright up`.")
    return replace(
        known, note="Waiting for its turn." if server_address(warehouse) else "Waiting for Prefect to start."
    )


def count_stored(warehouse: Warehouse, study: Study) -> int:
    """How many of a study's jobs need no computing. For a large grid it is estimated from a sample."""
    grid = Grid(study)
    sample = list(planning.spread(grid, _JOBS_COUNTED))
    return round(len(planning.split_stored(warehouse, sample)[0]) * len(grid) / len(sample))
