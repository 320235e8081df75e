"""Schedules in Prefect: one deployment, with a deployment schedule for each of ours."""

import logging
import os
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import State
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runtime import flow_run
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType

from pipelines.hosting.child import end_with_parent
from pipelines.runs.flows import final_state, task_runner, task_workers
from pipelines.runs.scheduler import SCHEDULER
from pipelines.schedules.alerts import raise_and_send
from pipelines.schedules.firing import fire
from warehouse.errors import WarehouseError
from warehouse.schedules import Schedule, list_schedules
from warehouse.store import Warehouse

_log = logging.getLogger(__name__)


@flow(name="scheduled-study", task_runner=task_runner(), persist_result=False)
def scheduled_study(folder: str, schedule_id: str, asked: bool = False) -> State[Any]:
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
            if schedule is None or theirs.parameters != _parameters(warehouse, schedule):
                client.delete_deployment_schedule(deployment_id, theirs.id)
                continue
            del ours[schedule.schedule_id]
            if theirs.active == schedule.paused:
                client.update_deployment_schedule(deployment_id, theirs.id, active=not schedule.paused)
        for schedule in ours.values():
            try:
                client.create_deployment_schedules(deployment_id, [_as_prefects(warehouse, schedule)])
            except ValueError:
                _log.exception("Prefect cannot read the schedule %s, so it will run late.", schedule.schedule_id)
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


def _parameters(warehouse: Warehouse, schedule: Schedule) -> dict[str, str]:
    return {"folder": str(warehouse.folder), "schedule_id": schedule.schedule_id}


def _as_prefects(warehouse: Warehouse, schedule: Schedule) -> DeploymentScheduleCreate:
    return DeploymentScheduleCreate(
        schedule=CronSchedule(cron=schedule.cron, timezone=schedule.timezone),
        slug=schedule.schedule_id,
        active=not schedule.paused,
        parameters=_parameters(warehouse, schedule),
    )
