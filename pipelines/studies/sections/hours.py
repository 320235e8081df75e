"""A calendar on one line, as the command line and a text box take it."""

import re

from solvers.core.declaration.calendars import Calendar, Hours
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError, quoted
from solvers.core.notation.dates import days_text, time_of_day_text

EXAMPLE = "Mon-Fri 06:00-22:00; Sat 06:00-14:00; break 12:00-12:30; holiday 2026-04-03"

_TIME = r"\d{1,2}(?:[:.]\d\d){0,2}(?: ?[ap]\.?m\.?)?"
_HOURS = re.compile(rf"(?i)(?:(break|overtime)s?:? )?(.*?) ?(?<![\d:.-])({_TIME}) ?(?:[-–—]|to) ?({_TIME})")
_HOLIDAYS = re.compile(r"(?i)holidays?:? (.+)")


def read_calendar(text: str) -> Calendar:
    """A calendar that is written like EXAMPLE."""
    data: dict[str, list[object]] = {}
    # A comma parts days, unless it follows a time.
    for part in re.split(r"[;\n]|(?<=[:.]\d\d),|(?<=[ap]m),", text[:5000]):
        part = " ".join(part.split())
        if holidays := _HOLIDAYS.fullmatch(part):
            data.setdefault("holidays", []).extend(holidays[1].replace(",", " ").split())
        elif hours := _HOURS.fullmatch(part):
            field = {"break": "breaks", "overtime": "overtime"}.get((hours[1] or "").lower(), "shifts")
            when = {"date" if field == "overtime" else "days": hours[2].rstrip(":, ")} if hours[2] else {}
            begins, ends = (re.sub(r"\.(?=\d)", ":", time) for time in hours.group(3, 4))
            data.setdefault(field, []).append(when | {"from": begins, "to": ends})
        elif re.fullmatch(r"[^\d]+", part):
            data.setdefault("shifts", []).append({"days": part, "from": "00:00", "to": "24:00"})
        elif part:
            raise InputError(f"{quoted(part)} is not days with their hours. Write working hours like {EXAMPLE}.")
    try:
        return validate(Calendar, data)
    except InputError as error:
        # The text has no fields for the fault's place to name.
        raise InputError(error.faults[0].problem) from None


def calendar_text(calendar: Calendar) -> str:
    def times(begins: int, ends: int) -> str:
        return f"{time_of_day_text(begins)}-{time_of_day_text(ends)}"

    def weekly(hours: Hours) -> str:
        return f"{days_text(hours.days)} {times(hours.begins, hours.to)}"

    parts = [
        *map(weekly, calendar.shifts),
        *(f"break {weekly(hours)}" for hours in calendar.breaks),
        *(f"holiday {day}" for day in calendar.holidays),
        *(f"overtime {each.date} {times(each.begins, each.to)}" for each in calendar.overtime),
    ]
    return "; ".join(parts) or "Mon-Sun 00:00-24:00"
