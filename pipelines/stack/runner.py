"""The runner: it starts queued runs, serves the schedules' deployment, and sees to their alerts.

A queued run is a flow in this process, where the solvers are loaded already. Prefect starts each scheduled run in a
process of its own.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import cast
from uuid import UUID

from prefect import serve
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Crashed

from pipelines.deleted import restorable
from pipelines.hosting.presence import server_address
from pipelines.runs.flows import start_as_flow
from pipelines.runs.scheduler import SCHEDULER
from pipelines.schedules import flows, managing
from pipelines.schedules.alerts import raise_and_send
from pipelines.schedules.firing import overdue
from solvers.core.errors import LinewrightError
from warehouse.files import is_held
from warehouse.live import Live, TakenError, queue
from warehouse.store import Warehouse

# More than one, so that a quick question need not wait behind a long one.
_RUNS_AT_ONCE = 3
_PAUSE_AFTER_A_FAULT = 5
# How long Prefect has to fire a schedule before the runner does, as after the computer has slept.
_GRACE = timedelta(minutes=5)

_log = logging.getLogger(__name__)


class Runner:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._working: dict[str, threading.Thread] = {}
        self._deployment_id: UUID | None = None
        self._in_step, self._grace = False, timedelta()

    def run(self) -> None:
        """Until the process is told to end."""
        while not _attempt(self._prepare):
            pass
        chores = {
            self._dispatch: 0.2,
            self._follow_schedules: 0.5,
            self._look_after_schedules: 30,
            self._close_dead_flows: 30,
            self._tidy: 600,
        }
        for work, seconds in chores.items():
            threading.Thread(target=_repeat, args=(work, seconds), daemon=True).start()
        options = {"pause_on_shutdown": False, "print_starting_message": False}
        while not _attempt(lambda: serve(flows.deployment(), limit=_RUNS_AT_ONCE, query_seconds=5, **options)):
            pass

    def _prepare(self) -> None:
        while not server_address(self._warehouse):
            time.sleep(0.2)
        self._close_dead_flows(starting=True)
        self._deployment_id = cast(UUID, flows.deployment().apply())
        flows.drop_late_runs(self._deployment_id)

    def _dispatch(self) -> None:
        self._working = {name: thread for name, thread in self._working.items() if thread.is_alive()}
        for run_id in queue(self._warehouse):
            if run_id not in self._working and len(self._working) < _RUNS_AT_ONCE and server_address(self._warehouse):
                self._working[run_id] = _aside(partial(self._start, run_id))

    def _start(self, run_id: str) -> None:
        live = Live(self._warehouse, run_id)
        with suppress(TakenError):
            with live.held(patience=0):
                if live.queued:
                    start_as_flow(self._warehouse, run_id, os.environ.get(SCHEDULER))
            if not live.queued:
                live.clear()

    def _follow_schedules(self) -> None:
        for signal in managing.signals(self._warehouse, "changed"):
            self._in_step = False
            signal.unlink()
        if not server_address(self._warehouse):
            return
        for signal in managing.signals(self._warehouse, "asked"):
            signal.unlink()
            _aside(partial(self._fire, signal.stem, asked=True))
        if not self._in_step and self._deployment_id:
            flows.keep_in_step(self._warehouse, self._deployment_id)
            self._in_step = True

    def _look_after_schedules(self) -> None:
        raise_and_send(self._warehouse)
        for schedule_id in overdue(self._warehouse, self._grace):
            if not is_held(managing.lock_file(self._warehouse, schedule_id)):
                _aside(partial(self._fire, schedule_id, asked=False))
        self._grace = _GRACE

    def _tidy(self) -> None:
        """Have Prefect's lists of times topped up, and empty the bin of what is 30 days old."""
        self._in_step = False
        restorable(self._warehouse)

    def _fire(self, schedule_id: str, *, asked: bool) -> None:
        flows.scheduled_study(str(self._warehouse.folder), schedule_id, asked, return_state=True)

    def _close_dead_flows(self, *, starting: bool = False) -> None:
        """Prefect shows a flow as running for ever if its process was killed, or it ended while the server was down."""
        if not server_address(self._warehouse):
            return
        unfinished = FlowRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}})
        with get_client(sync_client=True) as client:
            for flow_run in client.read_flow_runs(flow_run_filter=unfinished):
                run_id, schedule_id = (flow_run.parameters.get(name) for name in ("run_id", "schedule_id"))
                if run_id:
                    dead = not Live(self._warehouse, run_id).alive
                else:
                    # A firing holds no lock while its process starts. Once `serve` runs, that watches the process.
                    dead = starting and not is_held(managing.lock_file(self._warehouse, str(schedule_id)))
                # Read again, since it may have ended in good order meanwhile.
                if dead and (state := client.read_flow_run(flow_run.id).state) and not state.is_final():
                    client.set_flow_run_state(flow_run.id, Crashed(message="Its end was not reported."), force=True)


def _attempt(work: Callable[[], object]) -> bool:
    """Whether it went well. A fault is logged, and is followed by a pause."""
    try:
        work()
    except Exception as error:
        _log.warning("%s", error, exc_info=not isinstance(error, LinewrightError))
        time.sleep(_PAUSE_AFTER_A_FAULT)
        return False
    return True


def _aside(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=_attempt, args=(work,), daemon=True)
    thread.start()
    return thread


def _repeat(work: Callable[[], object], seconds: float) -> None:
    while True:
        _attempt(work)
        time.sleep(seconds)


if __name__ == "__main__":
    with suppress(SystemExit):
        Runner(Warehouse()).run()
    # An orderly exit would wait for the runs under way. They are found to be interrupted instead.
    os._exit(0)
