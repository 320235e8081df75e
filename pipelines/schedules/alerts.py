"""Review each run of a schedule once, and send the alerts that it raises. A fault here never touches the run."""

import json
import secrets
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial

from filelock import FileLock

from pipelines.hosting.network import SHARED
from pipelines.schedules import conditions, destinations
from pipelines.schedules.managing import rules_of
from pipelines.schedules.observing import observe
from pipelines.sharing import links
from pipelines.studies.solving import Failure
from solvers.core.errors import LinewrightError
from warehouse import schedules
from warehouse.errors import WarehouseError
from warehouse.run import Run
from warehouse.runs import get_run, settle
from warehouse.schedules import Alert, Delivery, Schedule, ScheduleAnswer
from warehouse.store import Warehouse

# Minutes from each failed attempt to the next.
_PAUSES = (0.5, 2, 10, 30, 120, 360, 1440)


def raise_and_send(warehouse: Warehouse) -> None:
    """Do all that is outstanding. Any process may, at any time."""
    settle(warehouse)
    with FileLock(warehouse.room("locks") / "review.lock"):
        for run_id in schedules.unreviewed_runs(warehouse):
            run = get_run(warehouse, run_id)
            if run and (schedule := schedules.get_schedule(warehouse, run.schedule_id or "")):
                _review(warehouse, schedule, run)
    with FileLock(warehouse.room("locks") / "delivery.lock"):
        for alert, delivery in schedules.due_deliveries(warehouse, datetime.now(UTC)):
            _deliver(warehouse, alert, delivery)


def delivery_words(delivery: Delivery) -> str:
    if delivery.delivered_at:
        return f"{delivery.label}: sent."
    if not delivery.error:
        return f"{delivery.label}: about to be sent."
    then = (
        f"It is tried again at {delivery.due_at.astimezone():%H:%M %Z}."
        if delivery.due_at
        else "It is not tried again."
    )
    return f"{delivery.label}: not sent. {delivery.error} {then}"


def _review(warehouse: Warehouse, schedule: Schedule, run: Run) -> None:
    earlier = schedules.list_answers(warehouse, schedule.schedule_id, 1)
    before = json.loads(earlier[0].conditions) if earlier else {}
    answer = ScheduleAnswer(schedule_id=schedule.schedule_id, run_id=run.id, ran_at=run.created_at)
    try:
        seen = observe(warehouse, run)
    except WarehouseError:
        raise
    except Exception as error:
        # Whatever it is, it must not hold up the reviews that come after.
        reason = Failure.of(error).message
        answer, changes = (
            replace(answer, failure=reason),
            conditions.after_failure(earlier[0].failure if earlier else None, reason),
        )
    else:
        changes = [
            change._replace(message=change.message and seen.qualified(change.message))
            for change in conditions.after_answer(before, seen, rules_of(schedule))
        ]
        answer = replace(answer, sentence=seen.sentence, limiting=seen.result.limiting, best=seen.best)
        if shown := seen.shown:
            answer = replace(answer, title=seen.measure.title, value=shown.value, half_width=shown.half_width)
    answer = replace(answer, conditions=json.dumps(before | {change.condition: change.state for change in changes}))
    told = [(change.kind, change.message) for change in changes if change.message]
    known = destinations.addresses(warehouse, schedule.schedule_id)
    page, now = _page(warehouse, schedule, run, shared=bool(told and known and not answer.failure)), datetime.now(UTC)
    alert_of = partial(Alert, schedule_id=schedule.schedule_id, run_id=run.id, page=page, raised_at=now)
    alerts = [alert_of(alert_id=secrets.token_hex(6), kind=kind, message=text) for kind, text in told]
    deliveries = [
        Delivery(alert_id=alert.alert_id, destination=number, label=destination.label, due_at=now)
        for alert in alerts
        for number, destination in known.items()
    ]
    schedules.store_review(warehouse, answer, alerts, deliveries)


def _page(warehouse: Warehouse, schedule: Schedule, run: Run, *, shared: bool) -> str:
    """Whoever is sent an alert may have no password, so is given a shared view of the run."""
    if shared:
        with suppress(LinewrightError):
            view = links.main_report(warehouse, run).analysis.view
            return SHARED + links.share(warehouse, view, schedule.name).token
    return f"/schedules?schedule={schedule.schedule_id}"


def _deliver(warehouse: Warehouse, alert: Alert, delivery: Delivery) -> None:
    schedule = schedules.get_schedule(warehouse, alert.schedule_id)
    destination = destinations.addresses(warehouse, alert.schedule_id).get(delivery.destination)
    if not (schedule and destination):
        schedules.update_delivery(warehouse, replace(delivery, due_at=None, error="Its address has been removed."))
        return
    pause = _PAUSES[delivery.attempts] if delivery.attempts < len(_PAUSES) else None
    due = datetime.now(UTC) + timedelta(minutes=pause) if pause else None
    # The attempt is recorded first, so nothing is sent while its success could not be recorded.
    delivery = replace(delivery, attempts=delivery.attempts + 1, due_at=due)
    schedules.update_delivery(warehouse, delivery)
    body = f"{alert.message}\n{links.site(warehouse)}{alert.page}"
    error = destinations.send(destination.address, f"Linewright: {schedule.name}", body)
    sent = replace(delivery, error=None, due_at=None, delivered_at=datetime.now(UTC))
    schedules.update_delivery(warehouse, replace(delivery, error=error) if error else sent)
