"""One firing of a schedule, and which schedules have missed one."""

import time
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from pipelines.runs.chunks import Workers
from pipelines.runs.control import ended, new_run
from pipelines.runs.execution import carry_out, run_now
from pipelines.schedules.managing import kept_study, lock_file, timing_of
from pipelines.studies.file import read_study
from solvers.core.errors import InputError
from warehouse import inbox
from warehouse.run import Run
from warehouse.schedules import Schedule, get_schedule, last_started, list_schedules
from warehouse.store import Warehouse


def fire(
    warehouse: Warehouse, schedule_id: str, due: datetime | None = None, workers: Workers | None = None
) -> Run | None:
    """Run the schedule's study, unless it is running already.

    A firing that was `due` at some time is also dropped if the schedule is paused, or has run since the latest of its
    own times. So one that Prefect queued for a time that is not the schedule's does nothing.
    """
    # Prefect may be a moment early, and the run would then not count for its time.
    time.sleep(max(0, (due - datetime.now(UTC)).total_seconds()) if due else 0)
    lock = FileLock(lock_file(warehouse, schedule_id), timeout=1)
    try:
        lock.acquire()
    except Timeout:
        return None
    try:
        schedule = get_schedule(warehouse, schedule_id)
        if schedule is None or (due and not _owed(schedule, due, _last_started(warehouse))):
            return None
        return _run(warehouse, schedule, workers)
    finally:
        lock.release()


def overdue(warehouse: Warehouse, grace: timedelta) -> dict[str, datetime]:
    """The schedules whose latest time passed more than `grace` ago with no run, each with that time."""
    started, found = _last_started(warehouse), {}
    for schedule in list_schedules(warehouse):
        if due := _owed(schedule, datetime.now(UTC) - grace, started):
            found[schedule.schedule_id] = due
    return found


def _last_started(warehouse: Warehouse) -> dict[str, datetime]:
    """Runs that still wait in the inbox count too."""
    started = last_started(warehouse)
    for run in inbox.waiting_runs(warehouse):
        if run.schedule_id:
            started[run.schedule_id] = max(run.created_at, started.get(run.schedule_id, run.created_at))
    return started


def _owed(schedule: Schedule, until: datetime, started: dict[str, datetime]) -> datetime | None:
    """Its latest time up to `until`, if that has had no run."""
    due = None if schedule.paused else timing_of(schedule).last_due(until)
    since = max(schedule.active_since, started.get(schedule.schedule_id, schedule.active_since))
    return due if due and since < due else None


def _run(warehouse: Warehouse, schedule: Schedule, workers: Workers | None) -> Run:
    try:
        study = read_study(Path(schedule.study_file)) if schedule.study_file else kept_study(schedule)
    except InputError as error:
        run = ended(new_run(kept_study(schedule), "schedule", schedule.schedule_id), "failed", str(error))
        inbox.put_run(warehouse, run)
        inbox.try_to_load(warehouse)
        return run
    return run_now(warehouse, new_run(study, "schedule", schedule.schedule_id), partial(carry_out, workers=workers))
