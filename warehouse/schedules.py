"""Named queries on schedules, the answers of their runs, and the alerts that those raised."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime

from warehouse import deleted
from warehouse.deleted import Deleted
from warehouse.session import Session
from warehouse.store import Warehouse


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """`study` and `rules` are JSON. One with a `study_file` reads that afresh for each run."""

    schedule_id: str
    name: str
    study: str
    study_file: str | None
    cron: str
    timezone: str
    words: str
    rules: str
    paused: bool
    active_since: datetime


@dataclass(frozen=True, kw_only=True)
class ScheduleAnswer:
    """What one run said. `value` is in the unit that `title` names. `conditions` is what alerts have told so far."""

    schedule_id: str
    run_id: str
    ran_at: datetime
    failure: str | None = None
    sentence: str | None = None
    title: str | None = None
    value: float | None = None
    half_width: float | None = None
    limiting: str | None = None
    best: str | None = None
    conditions: str = "{}"


@dataclass(frozen=True, kw_only=True)
class Alert:
    """`page` is its link, without the dashboard's address."""

    alert_id: str
    schedule_id: str
    run_id: str
    kind: str
    message: str
    page: str
    raised_at: datetime
    seen: bool = False


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """An alert on its way to one of its schedule's destinations. With no `due_at`, it is not tried again."""

    alert_id: str
    destination: int
    label: str
    attempts: int = 0
    due_at: datetime | None
    delivered_at: datetime | None = None
    error: str | None = None


def list_schedules(warehouse: Warehouse) -> list[Schedule]:
    with warehouse.reading() as session:
        return [Schedule(**row) for row in session.records("FROM schedules ORDER BY lower(name)")]


def get_schedule(warehouse: Warehouse, schedule_id: str) -> Schedule | None:
    with warehouse.reading() as session:
        return _find(session, schedule_id)


def add_schedule(warehouse: Warehouse, schedule: Schedule) -> bool:
    """False if another has its name. Adding it again changes nothing."""
    with warehouse.writing() as session:
        if _is_taken(session, schedule):
            return False
        if _find(session, schedule.schedule_id) is None:
            _insert(session, "schedules", schedule)
    return True


def change_schedule(warehouse: Warehouse, schedule_id: str, change: Callable[[Schedule | None], Schedule]) -> bool:
    """Store what `change` makes of it, with nobody writing in between. False if another has its new name."""
    with warehouse.writing() as session:
        if _is_taken(session, changed := change(_find(session, schedule_id))):
            return False
        session.execute("DELETE FROM schedules WHERE schedule_id = $id", id=schedule_id)
        _insert(session, "schedules", changed)
    return True


def set_paused(warehouse: Warehouse, schedule_id: str, paused: bool) -> None:
    with warehouse.writing() as session:
        session.execute(
            "UPDATE schedules SET paused = $paused, active_since = now() WHERE schedule_id = $id AND paused != $paused",
            id=schedule_id,
            paused=paused,
        )


def delete_schedule(warehouse: Warehouse, schedule_id: str) -> None:
    """It goes to the bin with its answers and alerts. Its runs are kept."""
    with warehouse.writing() as session:
        if (name := session.value("SELECT name FROM schedules WHERE schedule_id = $id", id=schedule_id)) is None:
            return
        deleted.record(session, entry := Deleted("schedule", schedule_id, name))
        own = "SELECT alert_id FROM alerts WHERE schedule_id = $subject"
        deleted.move_rows(session, entry, "deliveries", f"alert_id IN ({own})")
        for table in ("alerts", "schedule_answers", "schedules"):
            deleted.move_rows(session, entry, table, "schedule_id = $subject")


def restore_schedule(warehouse: Warehouse, entry: Deleted) -> None:
    """It is numbered if another has taken its name, and the times that it missed are not caught up."""
    with warehouse.writing() as session:
        taken = {name.lower() for name in session.frame("SELECT name FROM schedules")["name"]}
        names = itertools.chain([entry.name], (f"{entry.name} ({number})" for number in itertools.count(2)))
        if deleted.put_back(session, entry):
            session.execute(
                "UPDATE schedules SET name = $name, active_since = now() WHERE schedule_id = $id",
                id=entry.subject,
                name=next(name for name in names if name.lower() not in taken),
            )


def last_started(warehouse: Warehouse) -> dict[str, datetime]:
    """When each schedule last began a run."""
    query = "SELECT schedule_id, max(created_at) FROM runs WHERE schedule_id IS NOT NULL GROUP BY schedule_id"
    with warehouse.reading() as session:
        return dict(session.frame(query).iter_rows())


def unreviewed_runs(warehouse: Warehouse) -> list[str]:
    """The ended runs of schedules that have no answer yet, oldest first. A cancelled run has none."""
    query = """
        SELECT run_id FROM runs SEMI JOIN schedules USING (schedule_id) ANTI JOIN schedule_answers USING (run_id)
        WHERE state IN ('finished', 'failed', 'interrupted') ORDER BY created_at
    """
    with warehouse.reading() as session:
        return session.frame(query)["run_id"].to_list()


def store_review(
    warehouse: Warehouse, answer: ScheduleAnswer, alerts: Sequence[Alert], deliveries: Sequence[Delivery]
) -> None:
    """All at once, so that no alert is raised twice."""
    with warehouse.writing() as session:
        _insert(session, "schedule_answers", answer)
        for alert in alerts:
            _insert(session, "alerts", alert)
        for delivery in deliveries:
            _insert(session, "deliveries", delivery)


def list_answers(warehouse: Warehouse, schedule_id: str, limit: int = 1000) -> list[ScheduleAnswer]:
    """Newest first."""
    query = "FROM schedule_answers WHERE schedule_id = $id ORDER BY ran_at DESC LIMIT $limit"
    with warehouse.reading() as session:
        return [ScheduleAnswer(**row) for row in session.records(query, id=schedule_id, limit=limit)]


def last_good_answer(warehouse: Warehouse, schedule_id: str) -> ScheduleAnswer | None:
    query = "FROM schedule_answers WHERE schedule_id = $id AND failure IS NULL ORDER BY ran_at DESC LIMIT 1"
    with warehouse.reading() as session:
        return next((ScheduleAnswer(**row) for row in session.records(query, id=schedule_id)), None)


def list_alerts(warehouse: Warehouse, limit: int = 500) -> list[tuple[Alert, list[Delivery]]]:
    """Newest first, each with its deliveries."""
    with warehouse.reading() as session:
        alerts = session.frame("FROM alerts ORDER BY raised_at DESC, alert_id LIMIT $limit", limit=limit)
        rows = session.records("FROM deliveries SEMI JOIN shown USING (alert_id) ORDER BY destination", shown=alerts)
    deliveries: dict[str, list[Delivery]] = {}
    for row in rows:
        deliveries.setdefault(row["alert_id"], []).append(Delivery(**row))
    return [(Alert(**row), deliveries.get(row["alert_id"], [])) for row in alerts.to_dicts()]


def unseen_alerts(warehouse: Warehouse) -> int:
    with warehouse.reading() as session:
        return int(session.value("SELECT count(*) FROM alerts WHERE NOT seen"))


def mark_seen(warehouse: Warehouse, alert_ids: Sequence[str]) -> None:
    with warehouse.writing() as session:
        session.execute("UPDATE alerts SET seen = true WHERE list_contains($ids, alert_id)", ids=list(alert_ids))


def due_deliveries(warehouse: Warehouse, now: datetime) -> list[tuple[Alert, Delivery]]:
    """Oldest first."""
    query = """
        SELECT alerts AS alert, deliveries AS delivery FROM alerts JOIN deliveries USING (alert_id)
        WHERE due_at <= $now ORDER BY raised_at, alert_id, destination
    """
    with warehouse.reading() as session:
        return [(Alert(**row["alert"]), Delivery(**row["delivery"])) for row in session.records(query, now=now)]


def update_delivery(warehouse: Warehouse, delivery: Delivery) -> None:
    statement = """
        UPDATE deliveries
        SET (label, attempts, due_at, delivered_at, error) = ($label, $attempts, $due_at, $delivered_at, $error)
        WHERE alert_id = $alert_id AND destination = $destination
    """
    with warehouse.writing() as session:
        session.execute(statement, **asdict(delivery))


def _find(session: Session, schedule_id: str) -> Schedule | None:
    rows = session.records("FROM schedules WHERE schedule_id = $id", id=schedule_id)
    return Schedule(**rows[0]) if rows else None


def _is_taken(session: Session, schedule: Schedule) -> bool:
    query = "SELECT count(*) FROM schedules WHERE lower(name) = lower($name) AND schedule_id != $id"
    return bool(session.value(query, name=schedule.name, id=schedule.schedule_id))


def _insert(session: Session, table: str, record: Schedule | ScheduleAnswer | Alert | Delivery) -> None:
    row = asdict(record)
    session.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join(f'${name}' for name in row)})", **row)
