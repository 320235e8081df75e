"""Schedules in Prefect: one deployment, with a deployment schedule for each of ours.

Prefect reads some cron expressions, and the nights when the clocks change, differently from `timing`. So it is given
no expression but a list of the coming times, which is renewed when half of it has passed.
"""

import os
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import islice, takewhile
from uuid import UUID

from prefect import flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import DeploymentSchedule, State
from prefect.client.schemas.schedules import RRuleSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runtime import flow_run
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType

from pipelines.hosting.child import end_with_parent
from pipelines.runs.flows import final_state, task_runner, task_workers
from pipelines.runs.scheduler import SCHEDULER
from pipelines.schedules.alerts import raise_and_send
from pipelines.schedules.firing import fire
from pipelines.schedules.managing import timing_of
from pipelines.schedules.timing import Timing
from warehouse.errors import WarehouseError
from warehouse.schedules import Schedule, list_schedules
from warehouse.store import Warehouse

_MOST_TIMES = 300
_FURTHEST = timedelta(days=730)
_STAMP = "%Y%m%dT%H%M%SZ"


@flow(name="scheduled-study", task_runner=task_runner(), persist_result=False)
def scheduled_study(folder: str, schedule_id: str, asked: bool = False) -> State[object]:
    """Fire a schedule, because its time has come or because a user `asked`."""
    end_with_parent()
    warehouse = Warehouse(folder)
    due = None if asked else flow_run.scheduled_start_time
    if (run := fire(warehouse, schedule_id, due, task_workers(os.environ.get(SCHEDULER)))) is None:
        return Cancelled(message="The schedule is running already, has run since, or is paused.")
    # The runner takes up whatever cannot be done now.
    with suppress(WarehouseError):
        raise_and_send(warehouse)
    return final_state(run)


def deployment() -> RunnerDeployment:
    """It is given no schedule here, since serving it again would then replace those that it has."""
    return RunnerDeployment.from_flow(scheduled_study, "linewright", entrypoint_type=EntrypointType.MODULE_PATH)


def keep_in_step(warehouse: Warehouse, deployment_id: UUID) -> None:
    """Give the deployment the warehouse's schedules, and no others."""
    ours = {each.schedule_id: each for each in list_schedules(warehouse)}
    with get_client(sync_client=True) as client:
        for theirs in client.read_deployment_schedules(deployment_id):
            schedule = ours.get(theirs.slug or "")
            if not (schedule and theirs.parameters == _parameters(warehouse, schedule) and _lasts(theirs, schedule)):
                client.delete_deployment_schedule(deployment_id, theirs.id)
                continue
            del ours[schedule.schedule_id]
            if theirs.active == schedule.paused:
                client.update_deployment_schedule(deployment_id, theirs.id, active=not schedule.paused)
        for schedule in ours.values():
            client.create_deployment_schedules(deployment_id, [_as_prefects(warehouse, schedule)])
        # An edit drops the queued runs of every schedule. This has them queued again at once.
        client.resume_deployment(deployment_id)


def drop_late_runs(deployment_id: UUID) -> None:
    """Prefect would work through all that it queued for the time that it was down."""
    late = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment_id]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    with get_client(sync_client=True) as client:
        while found := client.read_flow_runs(flow_run_filter=late):
            for each in found:
                client.set_flow_run_state(each.id, Cancelled(message="Missed while Linewright was down."), force=True)


def coming_times(timing: Timing, after: datetime | None = None) -> RRuleSchedule:
    return RRuleSchedule(rrule=f"RDATE:{','.join(_stamps(timing, after))}", timezone="UTC")


def _stamps(timing: Timing, after: datetime | None = None) -> list[str]:
    (first,) = timing.upcoming(1, after)
    near = takewhile(lambda moment: moment - first < _FURTHEST, timing.times(after))
    return [moment.astimezone(UTC).strftime(_STAMP) for moment in islice(near, _MOST_TIMES)]


def _lasts(theirs: DeploymentSchedule, schedule: Schedule) -> bool:
    """Whether Prefect's list holds the schedule's coming times, and enough of them."""
    now = datetime.now(UTC)
    listed = re.findall(r"\d{8}T\d{6}Z", theirs.schedule.rrule) if isinstance(theirs.schedule, RRuleSchedule) else []
    left, wanted = [each for each in listed if each > now.strftime(_STAMP)], _stamps(timing_of(schedule), now)
    return 2 * len(left) >= len(wanted) and left == wanted[: len(left)]


def _parameters(warehouse: Warehouse, schedule: Schedule) -> dict[str, str]:
    return {"folder": str(warehouse.folder), "schedule_id": schedule.schedule_id}


def _as_prefects(warehouse: Warehouse, schedule: Schedule) -> DeploymentScheduleCreate:
    return DeploymentScheduleCreate(
        schedule=coming_times(timing_of(schedule)),
        slug=schedule.schedule_id,
        active=not schedule.paused,
        parameters=_parameters(warehouse, schedule),
    )
