"""What a user can say about a log: which column is which, how times are written, and what each reason means."""

import re
import unicodedata
from typing import Annotated, Literal, get_args
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from pipelines.studies.sections.hours import read_calendar
from pipelines.tables.options import Layout
from solvers.core.declaration.calendars import Calendar
from solvers.core.declaration.fields import About, Name
from solvers.core.errors import InputError, quoted, require_known

Kind = Literal["stops", "states", "samples", "cycles", "demand"]
Role = Literal[
    "station", "start", "start_date", "end", "end_date", "duration", "unit", "reason", "state", "category", "product",
    "quantity",
]  # fmt: skip
Category = Literal["failure", "setup", "planned", "starved", "blocked", "running", "ignored"]
DateOrder = Literal["day-first", "month-first", "year-first"]
DurationUnit = Literal["s", "min", "h", "day"]
Period = Literal["day", "week", "month"]

KINDS: dict[Kind, str] = {
    "stops": "a stop log",
    "states": "a log of state changes",
    "samples": "sampled states",
    "cycles": "cycle times",
    "demand": "demand history",
}
ROLES: tuple[Role, ...] = get_args(Role)
CATEGORIES: tuple[Category, ...] = get_args(Category)


class LogMapping(Layout):
    """How to read a log. What is left out is detected, and refused where two readings are possible."""

    kind: Annotated[Kind | None, About("Kind of log", "What one row stands for.")] = None
    columns: Annotated[
        dict[Role, Name | None], About("Columns", "The header or number of each role's column; null for none.")
    ] = Field(default_factory=dict)
    date_order: Annotated[DateOrder | None, About("Date order", "How to read a date such as 03/04/2026.")] = None
    time_zone: Annotated[
        Name | None, About("Time zone", "The plant's zone, such as Europe/Berlin, so that clock changes are counted.")
    ] = None
    duration_unit: Annotated[
        DurationUnit | None, About("Unit of durations", "The unit of a duration column whose header names none.")
    ] = None
    reasons: Annotated[
        dict[Name, Category],
        Field(max_length=20_000),
        About("Reasons", "What each reason or state means. A reason that is not listed is a failure."),
    ] = Field(default_factory=dict)
    period: Annotated[Period | None, About("Period", "The length of time for which demand is added up.")] = None
    window: Annotated[
        Name | None, About("Window", "Use only the end of the data, such as its last '28 days' or '4 weeks'.")
    ] = None
    calendar: Annotated[
        Calendar | None,
        About("Working hours", "When the plant works, such as Mon-Fri 06:00-22:00. Other time is left out."),
    ] = None

    @field_validator("calendar", mode="before")
    @classmethod
    def _calendar_in_a_line(cls, calendar: object) -> object:
        return read_calendar(calendar) if isinstance(calendar, str) else calendar

    @field_validator("window")
    @classmethod
    def _legible_window(cls, window: str | None) -> str | None:
        window_seconds(window)
        return window

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        if zone:
            require_known("time zone", zone, sorted(available_timezones()), "")
        return zone


class Binding(LogMapping):
    """Fields of a study that are fitted afresh, from the files at `source`, each time that it runs."""

    source: Annotated[
        str, Field(min_length=1, max_length=1000), About("Source", "A file or a folder, relative to the study file.")
    ]
    pattern: Annotated[Name | None, About("Pattern", "Which of a folder's files to read, such as stops-*.csv.")] = None
    fields: Annotated[
        tuple[str, ...],
        Field(max_length=1000),
        About("Fields", "The paths to fill, such as stations[*].failures. By default, all that the data can fill."),
    ] = ()
    names: Annotated[
        dict[Name, Name], About("Names", "The study's name for each station or product that the log calls otherwise.")
    ] = Field(default_factory=dict)
    on_doubt: Annotated[
        Literal["hold", "warn"],
        About("On doubt", "Whether a schedule keeps its last good answer when much of a new export is in doubt."),
    ] = "hold"

    @field_validator("fields", mode="before")
    @classmethod
    def _one_or_many(cls, fields: object) -> object:
        return [fields] if isinstance(fields, str) else fields


def window_seconds(window: str | None) -> float | None:
    if window is None:
        return None
    match = re.fullmatch(r"(?:last )?(\d{1,5}(?:\.\d+)?) ?(h|hours?|d|days?|w|weeks?)", window.lower())
    if not match or not float(match[1]):
        raise InputError(f"{quoted(window)} is not a length of time. Write it like 28 days, 4 weeks or 12 h.")
    return float(match[1]) * {"h": 3600, "d": 86_400, "w": 604_800}[match[2][0]]


def folded(name: str) -> str:
    """The same text for names that differ only in letter case, spaces or a closing full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".") or name
