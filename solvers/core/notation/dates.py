"""Times of day, days of the week and dates as people type them. All are on the plant's own clock, with no zone."""

import re
from datetime import date, datetime, time, timedelta

from solvers.core.errors import InputError, quoted

DAY_SECONDS = 86_400
WEEK_SECONDS = 7 * DAY_SECONDS
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
FIRST_YEAR, LAST_YEAR = 1900, 2200

_TIME_OF_DAY = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_ISO_DATE = re.compile(r"(\d{4})[-/](\d{1,2})[-/](\d{1,2})(?:[ T]+(.+))?")
_ANY_DATE = re.compile(r"\s*\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?!\d)")
_GROUPS_OF_DAYS = {"all": "mon-sun", "daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}


def read_time_of_day(value: object) -> int:
    """Seconds after midnight, from '06:00', '6', '2:30 pm' or '24:00'."""
    text = value.isoformat("seconds") if isinstance(value, time) else str(value).strip()
    if match := _TIME_OF_DAY.fullmatch(text):
        hour, minute, second = (int(each or 0) for each in match.groups()[:3])
        on_the_dial = not match[4] or 1 <= hour <= 12
        hour = hour % 12 + 12 * (match[4].lower() == "p") if match[4] else hour
        if on_the_dial and (seconds := 3600 * hour + 60 * minute + second) <= DAY_SECONDS:
            return seconds
    raise InputError(f'{quoted(value)} is not a time of day. Write hours and minutes, such as "06:00" or "22:30".')


def time_of_day_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def read_days(value: object) -> tuple[int, ...]:
    """Days of the week, with Monday as 0, from 'Mon-Fri', 'Sun-Thu', 'Mon, Wed, Sat' or a list of such."""
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    days: set[int] = set()
    for part in filter(None, re.split(r"[,;&\s]+", re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text[:200].lower()))):
        ends = [weekday_of(name) for name in _GROUPS_OF_DAYS.get(part, part).split("-")]
        if part == "and":
            continue
        if (first := ends[0]) is None or (last := ends[-1]) is None or len(ends) > 2:
            days.clear()
            break
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    if not days:
        raise InputError(f"{quoted(value)} names no days of the week. Write them like Mon-Fri, or 'Mon, Wed, Sat'.")
    return tuple(sorted(days))


def weekday_of(name: str) -> int | None:
    """0 for 'Mo', 'Mon' or 'Monday', and None for what is no day."""
    start = name.strip(" .").lower()
    return next((at for at, day in enumerate(DAY_NAMES) if len(start) > 1 and day.lower().startswith(start)), None)


def days_text(days: tuple[int, ...]) -> str:
    """'Mon-Wed, Sat'."""
    runs: list[list[str]] = []
    for day in days:
        if day - 1 not in days:
            runs.append([])
        runs[-1].append(DAY_NAMES[day][:3])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def looks_like_a_date(value: object) -> bool:
    return isinstance(value, date) or (isinstance(value, str) and bool(_ANY_DATE.match(value)))


def read_date_time(value: object) -> datetime:
    """From '2025-03-07 14:00', or from '2025-03-07' for its midnight. The year comes first, so nothing is guessed."""
    text = str(value.replace(microsecond=0) if isinstance(value, datetime) else value).strip()
    if not (match := _ISO_DATE.fullmatch(text)):
        raise InputError(f"{quoted(text)} is not a date with the year first. Write it like 2025-03-07 14:00.")
    if re.search(r"Z$|[-+]\d", match[4] or ""):
        raise InputError(f"{quoted(text)} has a time zone. Give the time on the plant's own clock, with no zone.")
    year, month, day = map(int, match.groups()[:3])
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise InputError(f"{quoted(text)} is not between the years {FIRST_YEAR} and {LAST_YEAR}.")
    try:
        midnight = datetime(year, month, day)
    except ValueError:
        raise InputError(f"there is no such day as {quoted(text)}. Write the year, the month, then the day.") from None
    return midnight + timedelta(seconds=read_time_of_day(match[4] or "0"))


def read_date(value: object) -> date:
    if (moment := read_date_time(value)).time() != time():
        raise InputError(f"{quoted(str(value))} has a time of day. Give the date alone, such as {moment.date()}.")
    return moment.date()


def date_time_text(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")
