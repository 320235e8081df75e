"""A run from start to end. Every way of running a study into the warehouse comes through `carry_out`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from pipelines.plant_data.binding import refit_for_run
from pipelines.runs.chunks import Workers
from pipelines.runs.control import described, ended, new_run
from pipelines.runs.sweep import Sweep
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.errors import LinewrightError
from warehouse import inbox
from warehouse.errors import HeldError, WarehouseError
from warehouse.live import Live
from warehouse.run import Run
from warehouse.runs import get_run, settle
from warehouse.store import Warehouse


def carry_out(warehouse: Warehouse, run_id: str, workers: Workers | None = None) -> Run | None:
    """Take a run off the queue and see it to its end, which is left in the inbox. The caller holds the run."""
    live = Live(warehouse, run_id)
    if not (run := live.dequeue()):
        return None
    run = replace(run, state="running", started_at=datetime.now(UTC))
    try:
        with live.room_kept():
            grid = Grid(refit_for_run(warehouse, run.id, Study.read(run.study), run.schedule_id))
            run = described(run, grid)
            inbox.put_run(warehouse, run)
            inbox.try_to_load(warehouse)
            complete = Sweep(warehouse, run.id, grid, workers or Workers()).run()
        run = ended(run, "finished" if complete else "cancelled")
    except LinewrightError as error:
        run = ended(run, "failed", str(error))
    except Exception as error:
        run = ended(run, "failed", f"Linewright failed ({type(error).__name__}: {error}).")
        raise
    except KeyboardInterrupt:
        run = ended(run, "cancelled")
        raise
    finally:
        # A run that is stopped in any other way is found to be interrupted once it is let go.
        if not run.active:
            inbox.put_run(warehouse, run)
            inbox.try_to_load(warehouse)
    return run


def run_study(warehouse: Warehouse, study: Study) -> Run:
    """Run a study in this process, without Prefect."""
    return run_now(warehouse, new_run(study))


def run_now(warehouse: Warehouse, run: Run, start: Callable[[Warehouse, str], object] = carry_out) -> Run:
    """Start a new run without waiting for the runner, and return it as it is stored."""
    require_usable(warehouse)
    live = Live(warehouse, run.id)
    try:
        with live.held():
            live.enqueue(run)
            start(warehouse, run.id)
    finally:
        live.clear()
    try:
        inbox.load(warehouse)
    except WarehouseError as error:
        raise type(error)(
            f"{error} Nothing is lost: the results of run {run.id} wait in {warehouse.folder / 'inbox'}, "
            "and are stored when the warehouse is next opened."
        ) from error
    return get_run(warehouse, run.id) or run


def require_usable(warehouse: Warehouse) -> None:
    """Refuse a file that is too new, or damaged, before any work is done. One that is only held will do."""
    with suppress(HeldError):
        settle(warehouse)
