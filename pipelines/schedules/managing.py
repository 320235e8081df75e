"""Add, pause, resume and remove schedules. The warehouse holds them, and the runner keeps Prefect's in step."""

import json
import secrets
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field

from pipelines.schedules import destinations
from pipelines.schedules.timing import Timing
from pipelines.studies.study import Study, check_metric
from solvers.core.declaration.fields import Name, Number, Record, read_name
from solvers.core.declaration.settings import Limit
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError, at, quoted, unknown
from warehouse import schedules
from warehouse.batch import as_json
from warehouse.deleted import Deleted
from warehouse.errors import explained
from warehouse.files import is_held
from warehouse.schedules import Schedule
from warehouse.store import Warehouse

STALE_AFTER_DAYS = 7
NOT_UP = "Nothing is running that could fire a schedule. Start `linewright up`, and leave it running."


class Rules(Record):
    """What raises an alert, beside a failure and a new bottleneck or winner. A `stale_after` of 0 means never."""

    limits: dict[Name, Limit] = Field(default_factory=dict)
    stale_after: Annotated[Number, Field(ge=0, le=10_000)] = STALE_AFTER_DAYS


def read_rules(study: Study, limits: Mapping[str, Mapping[str, object]], stale_after: object) -> Rules:
    for metric in limits:
        with at("limits"):
            check_metric(study.model, metric)
    return validate(Rules, {"limits": limits, "stale_after": stale_after})


def add(
    warehouse: Warehouse,
    study: Study,
    timing: Timing,
    rules: Rules | None = None,
    *,
    name: str | None = None,
    notify: Sequence[str] = (),
    file: Path | None = None,
) -> Schedule:
    """With a `file`, each run reads the study from it. Otherwise the schedule keeps the study as it is now."""
    with at("name"):
        name = read_name(name or study.name)
    labelled = [(destinations.label(address), address) for address in dict.fromkeys(notify)]
    schedule = Schedule(
        schedule_id=secrets.token_hex(4),
        name=name,
        study=as_json(study.as_data()),
        study_file=str(file.absolute()) if file else None,
        cron=timing.cron,
        timezone=timing.timezone,
        words=timing.words,
        rules=(rules or Rules()).model_dump_json(exclude_none=True),
        paused=False,
        active_since=datetime.now(UTC),
    )
    if not schedules.add_schedule(warehouse, schedule):
        raise InputError(f"there is a schedule called {quoted(name)} already. Give this one another name.", "name")
    destinations.keep(warehouse, schedule.schedule_id, labelled)
    _signal(warehouse, "schedules.changed")
    return schedule


def set_paused(warehouse: Warehouse, schedule: Schedule, paused: bool) -> None:
    """The times that pass while it is paused are not caught up."""
    schedules.set_paused(warehouse, schedule.schedule_id, paused)
    _signal(warehouse, "schedules.changed")


def remove(warehouse: Warehouse, schedule: Schedule) -> None:
    schedules.delete_schedule(warehouse, schedule.schedule_id)
    _signal(warehouse, "schedules.changed")


def restore(warehouse: Warehouse, entry: Deleted) -> None:
    schedules.restore_schedule(warehouse, entry)
    _signal(warehouse, "schedules.changed")


def ask_to_run(warehouse: Warehouse, schedule: Schedule) -> None:
    """Have the runner fire it now."""
    _signal(warehouse, f"{schedule.schedule_id}.asked")


def is_busy(warehouse: Warehouse, schedule: Schedule) -> bool:
    """Whether it is running, or about to."""
    asked = warehouse.room("live") / f"{schedule.schedule_id}.asked"
    return asked.exists() or is_held(lock_file(warehouse, schedule.schedule_id))


def signals(warehouse: Warehouse, kind: str) -> list[Path]:
    """The files that say that schedules have `changed`, or that one was `asked` to run. The runner removes them."""
    return list(warehouse.room("live").glob(f"*.{kind}"))


def lock_file(warehouse: Warehouse, schedule_id: str) -> Path:
    return warehouse.room("locks") / f"schedule-{schedule_id}.lock"


def find(warehouse: Warehouse, wanted: str) -> Schedule:
    """By its name or its id."""
    known = schedules.list_schedules(warehouse)
    for each in known:
        if wanted.casefold() in (each.name.casefold(), each.schedule_id):
            return each
    raise InputError(unknown("schedule", wanted, (each.name for each in known)))


def kept_study(schedule: Schedule) -> Study:
    """The study as it was when the schedule was added."""
    return Study.read(json.loads(schedule.study))


def timing_of(schedule: Schedule) -> Timing:
    return Timing(schedule.cron, schedule.timezone, schedule.words)


def rules_of(schedule: Schedule) -> Rules:
    return Rules.model_validate_json(schedule.rules)


def _signal(warehouse: Warehouse, name: str) -> None:
    with explained(warehouse.folder):
        (warehouse.room("live") / name).touch()
