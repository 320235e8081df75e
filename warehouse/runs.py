"""Named queries on runs. Each first loads what the inbox still holds, and notices runs whose process has died."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from solvers.core.errors import InputError, quoted
from warehouse import inbox
from warehouse.errors import WarehouseError
from warehouse.live import Live, clear_leftovers
from warehouse.run import Origin, Run, State
from warehouse.store import Warehouse

_STOPPED = "Its process ended before it did. Run the study again: only what is missing is computed."
_FILTERS = {
    "name": "name = $name",
    "state": "state = $state",
    "origin": "origin = $origin",
    "schedule_id": "schedule_id = $schedule_id",
}


def list_runs(
    warehouse: Warehouse,
    limit: int | None = None,
    *,
    name: str | None = None,
    state: State | None = None,
    origin: Origin | None = None,
    schedule_id: str | None = None,
) -> list[Run]:
    """Runs, newest first. `name` is the study's."""
    asked = {"name": name, "state": state, "origin": origin, "schedule_id": schedule_id}
    given = {column: value for column, value in asked.items() if value is not None}
    runs = _runs(warehouse, " AND ".join(["true", *(_FILTERS[column] for column in given)]), limit, given)
    return [run for run in runs if state in (None, run.state)]


def get_run(warehouse: Warehouse, run_id: str) -> Run | None:
    return next(iter(_runs(warehouse, "run_id = $run", 1, {"run": run_id})), None)


def find_run(warehouse: Warehouse, wanted: str) -> Run:
    """The run that a person means by its id or the start of it, by its study's name, or by `latest`."""
    by_id = _runs(warehouse, "starts_with(run_id, $run)", 2, {"run": wanted.lower()}) if wanted else []
    if by_id and by_id[0].id == wanted:
        return by_id[0]
    if named := list_runs(warehouse, 1, name=None if wanted == "latest" else wanted):
        return named[0]
    if len(by_id) > 1:
        raise InputError(f"Several runs begin with {quoted(wanted)}. Give more of the id.")
    if not by_id:
        raise InputError(f"There is no run {quoted(wanted)} in {warehouse.folder}. `linewright runs` lists them.")
    return by_id[0]


def settle(warehouse: Warehouse) -> None:
    """Bring the tables up to date with the inbox, and with the runs whose process has died."""
    inbox.try_to_load(warehouse)
    _runs(warehouse, "ended_at IS NULL", None, {})
    clear_leftovers(warehouse)


def _runs(warehouse: Warehouse, condition: str, limit: int | None, given: Mapping[str, object]) -> list[Run]:
    def read() -> list[Run]:
        query = f"FROM runs WHERE {condition} ORDER BY created_at DESC, run_id LIMIT $limit"
        with warehouse.reading() as session:
            return [Run.from_row(row) for row in session.records(query, limit=limit, **given)]

    if inbox.waiting_runs(warehouse):
        inbox.try_to_load(warehouse)
    runs = read()
    if not (dead := {run.id for run in runs if run.active and _died(warehouse, run)}):
        return runs
    with suppress(WarehouseError):
        _mark_interrupted(warehouse, dead)
        return read()
    dead -= {run.id for run in inbox.waiting_runs(warehouse)}
    return [replace(run, state="interrupted", error=_STOPPED) if run.id in dead else run for run in runs]


def _died(warehouse: Warehouse, run: Run) -> bool:
    # In this order, because a run is held before it leaves the queue.
    live = Live(warehouse, run.id)
    return not (run.state == "queued" and live.queued) and not live.alive


def _mark_interrupted(warehouse: Warehouse, dead: set[str]) -> None:
    # A run that ended in good order put its last record in the inbox before it let go.
    inbox.load(warehouse, patience=3)
    with warehouse.writing(patience=3) as session:
        for run_id in dead:
            session.execute(
                "UPDATE runs SET state = 'interrupted', error = $error, ended_at = now() "
                "WHERE run_id = $run AND ended_at IS NULL",
                run=run_id,
                error=inbox.damage(warehouse, run_id) or _STOPPED,
            )
    for run_id in dead:
        Live(warehouse, run_id).clear()
