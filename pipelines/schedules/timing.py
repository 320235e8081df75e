"""When a schedule fires: words or cron, in a time zone. The preview and the firing both go by this reading alone."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import islice, takewhile
from zoneinfo import ZoneInfo, available_timezones

import tzlocal
from cronsim import CronSim, CronSimError

from solvers.core.errors import InputError, quoted, unknown

_DAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_GROUPS = {"": "*", "day": "*", "daily": "*", "weekday": "1-5", "weekend": "0,6", "week": "1", "weekly": "1"}
_CRON = re.compile(r"[\d*,/-]+ [\d*,/-]+ ([\d*,/-]+|l) [\w*,/-]+ [\w*,/#-]+", re.ASCII)
_EVERY = re.compile(r"every (\d{1,4})? ?(minute|min|hour|h)s?")
_MONTHLY = re.compile(r"(?:month(?:ly)? ?)?(?:(\d{1,2})(?:st|nd|rd|th)?|(first|last))?(?: day)?(?: of month| monthly)?")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d))? ?(am|pm)?")
_AND = r"\s*(?:,\s*and|,|\band\b|&)\s*"
_EXAMPLES = "'Mondays at 06:00', 'weekdays at 06:00 and 14:00', 'the 1st of each month at 05:00', 'every 4 hours'"
_LONGEST = 200


@dataclass(frozen=True)
class Timing:
    cron: str
    timezone: str
    words: str

    def upcoming(self, count: int, after: datetime | None = None) -> list[datetime]:
        """The next firing times, in its own zone."""
        return list(islice(self.times(after), count))

    def times(self, after: datetime | None = None) -> Iterator[datetime]:
        """A time that the clocks skip fires as they change, and one that they repeat fires the first time."""
        start = self._local(after)
        return (moment for moment in CronSim(self.cron, start) if moment.timestamp() > start.timestamp())

    def last_due(self, before: datetime | None = None) -> datetime | None:
        """The latest firing time that is not after `before`, in UTC."""
        end = (before or datetime.now(UTC)).astimezone(UTC).replace(microsecond=0)
        due = next(CronSim(self.cron, self._local(end + timedelta(seconds=1)), reverse=True), None)
        # Counting back can miss the latest on the night when the clocks go back.
        *_, due = due, *takewhile(lambda moment: moment.timestamp() <= end.timestamp(), self.times(due or end))
        return due and due.astimezone(UTC)

    def _local(self, moment: datetime | None) -> datetime:
        return (moment or datetime.now(UTC)).astimezone(ZoneInfo(self.timezone))


def read_timing(text: str, timezone: str | None = None) -> Timing:
    """Without a time zone, it is this machine's."""
    written = " ".join(text.split())
    lowered = written.lower()
    cron = None if len(written) > _LONGEST else lowered if _CRON.fullmatch(lowered) else _cron_of(lowered)
    if cron is None:
        raise InputError(f"{quoted(text)} cannot be read. Write it like {_EXAMPLES}, or as cron: '0 6 * * 1'.", "when")
    try:
        explained = CronSim(cron, datetime.now(UTC)).explain()
    except CronSimError as error:
        raise InputError(f"{quoted(text)} would never fire: {str(error).lower()}.", "when") from None
    timing = Timing(cron, _zone(timezone), explained if cron == lowered else written[0].upper() + written[1:])
    if not timing.upcoming(1):
        raise InputError(f"{quoted(text)} would never fire.", "when")
    return timing


def in_zone(timing: Timing, timezone: str) -> Timing:
    return replace(timing, timezone=_zone(timezone))


def moment_words(moment: datetime) -> str:
    return f"{moment:%a %d %b %Y, %H:%M %Z}"


@cache
def zone_names() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def local_zone() -> str:
    with suppress(LookupError, ValueError, OSError):
        if (name := tzlocal.get_localzone_name()) in zone_names():
            return name.removeprefix("Etc/") if name == "Etc/UTC" else name
    return "UTC"


def _zone(name: str | None) -> str:
    """By its name, or by its city if only one region has that."""
    if not name or not name.strip():
        return local_zone()
    wanted = name.strip().replace(" ", "_").casefold()
    named = [each for each in zone_names() if each.casefold() == wanted]
    # Etc/GMT+1 is an hour behind Greenwich, which nobody who writes GMT+1 means.
    cities = [each for each in zone_names() if each.casefold().endswith(f"/{wanted}") and not each.startswith("Etc/")]
    if named or len(cities) == 1:
        return (named or cities)[0]
    raise InputError(unknown("time zone", name, cities or zone_names()), "timezone")


def _cron_of(text: str) -> str | None:
    if every := _EVERY.fullmatch("every hour" if text == "hourly" else text):
        return _repeating(int(every[1] or 1), every[2].startswith("h"))
    text = text.replace("noon", "12:00").replace("midnight", "00:00")
    found = re.fullmatch(r"(.*?) ?\bat (.+)", text) or re.fullmatch(r"(\D*?) ?(\d.*)", text)
    if not found:
        return None
    days, clock = _days(found[1].rstrip(",")), _clock(found[2])
    return days and clock and f"{clock} {days}"


def _repeating(count: int, hours: bool) -> str:
    whole, word = (24, "hours") if hours else (60, "minutes")
    if not count or whole % count:
        fitting = ", ".join(str(step) for step in range(1, whole) if not whole % step)
        raise InputError(f"every {count} {word} would not keep to the clock. Choose from {fitting} {word}.", "when")
    step = "*" if count == 1 else "0" if count == whole else f"*/{count}"
    return f"0 {step} * * *" if hours else f"{step} * * * *"


def _days(text: str) -> str | None:
    """Cron's day, month and weekday."""
    text = " ".join(re.sub(r"\b(on|the|every|each)\b", "", text).split())
    if "month" in text:
        found = _MONTHLY.fullmatch(text)
        if found and found[1] and int(found[1]) > 28:
            raise InputError("not every month has that day. Write 'the last day of each month' instead.", "when")
        return found and f"{'L' if found[2] == 'last' else found[1] or 1} * *"
    if group := _GROUPS.get(text.removesuffix("s")):
        return f"* * {group}"
    days: set[int] = set()
    for part in re.split(_AND, re.sub(r"^week(ly)? ", "", text)):
        ends = [_weekday(word) for word in re.split(r"\s*(?:-|–|\bto\b)\s*", part)]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            return None
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return f"* * {','.join(map(str, sorted(days)))}"


def _weekday(word: str) -> int | None:
    stem = word.removesuffix("s")
    return next((number for number, day in enumerate(_DAYS) if len(stem) > 2 and day.startswith(stem)), None)


def _clock(text: str) -> str | None:
    """Cron's minute and hour."""
    hours, minutes = set(), set()
    for part in re.split(_AND, text):
        if not (found := _CLOCK.fullmatch(part)):
            return None
        hour, minute = int(found[1]), int(found[2] or 0)
        if minute > 59 or hour > (12 if found[3] else 23):
            raise InputError(f"{quoted(part)} is not a time of day. Write it like 06:00 or 18:30.", "when")
        hours.add(hour % 12 + 12 * (found[3] == "pm") if found[3] else hour)
        minutes.add(minute)
    if len(minutes) > 1:
        raise InputError("the times must be at the same minute past the hour. Add a schedule for each.", "when")
    return f"{minutes.pop()} {','.join(map(str, sorted(hours)))}"
