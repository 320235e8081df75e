"""Add, edit, pause, resume and remove schedules. The warehouse holds them, and the runner keeps Prefect's in step."""

import json
import secrets
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from pipelines.schedules import destinations
from pipelines.schedules.timing import Timing
from pipelines.studies.study import Study, check_metric
from solvers.core.answers.wording import amount, counted, listed, lowered, metric_label
from solvers.core.declaration.fields import Name, Number, Record, read_name
from solvers.core.declaration.settings import Limit
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError, RefusalError, at, quoted, unknown
from solvers.core.notation.units import time_factor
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
    schedule_id: str | None = None,
) -> Schedule:
    """With a `file`, each run reads the study from it. Otherwise the schedule keeps the study as it is now.

    A form gives the `schedule_id`, so that sending it twice adds one schedule.
    """
    name, wanted = _name(name or study.name), destinations.checked(notify)
    schedule = Schedule(
        schedule_id=schedule_id or new_id(),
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
        raise _name_taken(name)
    destinations.change(warehouse, schedule.schedule_id, wanted)
    _signal(warehouse, "schedules.changed")
    return schedule


def edit(
    warehouse: Warehouse,
    seen: Schedule,
    *,
    study: Study | None = None,
    file: Path | None = None,
    timing: Timing | None = None,
    rules: Rules | None = None,
    name: str | None = None,
    notify: Sequence[str] = (),
    dropped: Collection[int] = (),
) -> None:
    """Change what is given, and keep its history. `notify` adds destinations, and `dropped` removes some by number.

    What others have changed since it was `seen` is kept. If both changed the same, nothing is saved.
    """
    ours, wanted = replace(seen, name=_name(name or seen.name)), destinations.checked(notify)
    if study:
        ours = replace(ours, study=as_json(study.as_data()), study_file=str(file.absolute()) if file else None)
    if timing and (timing.cron, timing.timezone) != (seen.cron, seen.timezone):
        ours = replace(ours, cron=timing.cron, timezone=timing.timezone, words=timing.words)
    if rules and rules != rules_of(seen):
        ours = replace(ours, rules=rules.model_dump_json(exclude_none=True))
    if not schedules.change_schedule(warehouse, seen.schedule_id, partial(_merged, seen, ours)):
        raise _name_taken(ours.name)
    destinations.change(warehouse, seen.schedule_id, wanted, dropped)
    _signal(warehouse, "schedules.changed")


def set_paused(warehouse: Warehouse, schedule: Schedule, paused: bool) -> None:
    """The times that pass while it is paused are not caught up."""
    schedules.set_paused(warehouse, schedule.schedule_id, paused)
    _signal(warehouse, "schedules.changed")


def remove(warehouse: Warehouse, schedule: Schedule) -> None:
    """It goes to the bin, unless it is no longer as it was seen."""
    now = schedules.get_schedule(warehouse, schedule.schedule_id)
    if now and any(_part(now, fields) != _part(schedule, fields) for fields in _PARTS):
        raise RefusalError("Someone has just changed this schedule. Look at it again first.")
    schedules.delete_schedule(warehouse, schedule.schedule_id)
    _signal(warehouse, "schedules.changed")


def restore(warehouse: Warehouse, entry: Deleted) -> None:
    schedules.restore_schedule(warehouse, entry)
    _signal(warehouse, "schedules.changed")


def ask_to_run(warehouse: Warehouse, schedule: Schedule) -> None:
    """Have the runner fire it now, unless it is running."""
    if not is_busy(warehouse, schedule):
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
    """The study as it was when it was given to the schedule."""
    return Study.read(json.loads(schedule.study))


def timing_of(schedule: Schedule) -> Timing:
    return Timing(schedule.cron, schedule.timezone, schedule.words)


def rules_of(schedule: Schedule) -> Rules:
    return Rules.model_validate_json(schedule.rules)


def limits_for(study: Study, schedule: Schedule) -> dict[str, dict[str, float]]:
    """The schedule's limits in the time unit of another study."""
    kept = kept_study(schedule)
    limits: dict[str, dict[str, float]] = {}
    for metric, limit in rules_of(schedule).limits.items():
        power = kept.model.metric(metric).unit.time
        with at("limits"):
            factor = time_factor(kept.time_unit, study.time_unit) ** power if power else 1
        limits[metric] = {end: value * factor for end, value in limit.model_dump(exclude_none=True).items()}
    return limits


def watch_words(schedule: Schedule) -> str:
    """What raises an alert."""
    rules, study = rules_of(schedule), kept_study(schedule)
    causes = ["a failed run", "a new bottleneck", "a new best option"]
    if study.bindings and rules.stale_after:
        causes.append(f"data older than {counted(rules.stale_after, 'day')}")
    for key, limit in rules.limits.items():
        label, unit = lowered(metric_label(study.model, key)), study.model.metric(key).unit
        ends = (("below", limit.min), ("above", limit.max))
        causes += [f"{label} {side} {amount(end, unit, study.time_unit)}" for side, end in ends if end is not None]
    return listed(causes, "or")


def new_id() -> str:
    return secrets.token_hex(4)


def _name(text: str) -> str:
    with at("name"):
        return read_name(text)


def _name_taken(name: str) -> InputError:
    return InputError(f"there is a schedule called {quoted(name)} already. Give this one another name.", "name")


def _part(schedule: Schedule, fields: Sequence[str]) -> dict[str, object]:
    return {name: getattr(schedule, name) for name in fields}


def _merged(seen: Schedule, ours: Schedule, theirs: Schedule | None) -> Schedule:
    if theirs is None:
        raise RefusalError("Someone has removed this schedule. Restore it under Recently deleted, and edit it then.")
    merged = theirs
    for fields, said in _PARTS.items():
        before, wanted, now = (_part(each, fields) for each in (seen, ours, theirs))
        if wanted != before:
            if now not in (before, wanted):
                raise RefusalError(
                    f"While you were editing, someone changed this schedule, so that {said(theirs)}. Nothing of "
                    "yours is saved. Cancel, and edit it again."
                )
            merged = replace(merged, **{name: getattr(ours, name) for name in fields})
    # Times of the new timing that have passed already are not caught up.
    return merged if timing_of(merged) == timing_of(theirs) else replace(merged, active_since=datetime.now(UTC))


# What is edited as one, and how to say what it has become. Limits make sense only for their study.
_PARTS: dict[tuple[str, ...], Callable[[Schedule], str]] = {
    ("name",): lambda schedule: f"it is called {quoted(schedule.name)}",
    ("cron", "timezone", "words"): lambda schedule: f"it runs {quoted(schedule.words)} ({schedule.timezone})",
    ("study", "study_file", "rules"): lambda schedule: (
        f"it runs {quoted(kept_study(schedule).name)}, with alerts for {watch_words(schedule)}"
    ),
}


def _signal(warehouse: Warehouse, name: str) -> None:
    with explained(warehouse.folder):
        (warehouse.room("live") / name).touch()
