"""When a plant works: a week of shifts less breaks, with holidays and overtime by date."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator

from solvers.core.declaration.date_fields import Date, Days, TimeOfDay
from solvers.core.declaration.fields import About, Name, Record
from solvers.core.errors import InputError
from solvers.core.notation.dates import DAY_SECONDS, WEEK_SECONDS, weekday_of

MOST_SHIFTS = 100
MOST_DATES = 2000

# From and to, in seconds.
Span = tuple[float, float]

_From = Annotated[TimeOfDay, Field(alias="from"), About("From", "The time of day at which it begins, such as 06:00.")]
_To = Annotated[TimeOfDay, About("To", "When it ends. A time that is not after the beginning is on the next day.")]


class Hours(Record):
    days: Annotated[Days, About("Days", "The days on which it begins, such as Mon-Fri.")] = tuple(range(7))
    begins: _From
    to: _To

    @model_validator(mode="before")
    @classmethod
    def _rejoin_days(cls, data: object) -> object:
        """YAML reads `{days: Mon, Wed}` as one day, and a field `Wed` with no value."""
        if not isinstance(data, Mapping) or not isinstance(data.get("days"), str):
            return data
        strays = [key for key, value in data.items() if value is None and weekday_of(str(key)[:3]) is not None]
        rest = {key: value for key, value in data.items() if key not in strays}
        return rest | {"days": ", ".join([data["days"], *strays])}


class Overtime(Record):
    date: Annotated[Date, About("Date", "The day on which the extra shift begins.")]
    begins: _From
    to: _To


class Calendar(Record):
    """Times are on the plant's wall clock, so every day has 24 hours."""

    name: Annotated[Name | None, About("Name", "What the plant calls these hours, such as Two shifts.")] = None
    shifts: Annotated[
        tuple[Hours, ...],
        Field(max_length=MOST_SHIFTS),
        About("Shifts", "The working hours of a week. With none, every day is worked around the clock."),
    ] = ()
    breaks: Annotated[
        tuple[Hours, ...], Field(max_length=MOST_SHIFTS), About("Breaks", "Taken out of the shifts and any overtime.")
    ] = ()
    holidays: Annotated[
        tuple[Date, ...], Field(max_length=MOST_DATES), About("Holidays", "Dates on which no shift begins.")
    ] = ()
    overtime: Annotated[
        tuple[Overtime, ...], Field(max_length=MOST_DATES), About("Overtime", "Extra shifts, each on its date.")
    ] = ()

    @model_validator(mode="after")
    def _leaves_time(self) -> Self:
        if not self.week():
            raise InputError("leave no working time. Check that each ends after it begins.", "breaks")
        return self

    @property
    def working_share(self) -> float:
        """The share of an ordinary week that is working time."""
        return sum(end - start for start, end in self.week()) / WEEK_SECONDS

    def week(self) -> list[Span]:
        """The working time of an ordinary week, in seconds from Monday 00:00. Sunday night's shift reaches Monday."""
        monday = datetime(2024, 1, 1)
        ordinary = self.model_copy(update={"holidays": (), "overtime": ()})
        return ordinary.between(monday, monday + timedelta(weeks=1))

    def between(self, start: datetime, end: datetime) -> list[Span]:
        """The working time from `start` to `end`, in seconds from `start`: in order, and with no two spans touching."""

        def span(day: date, begins: int, ends: int) -> Span:
            opening = (datetime(day.year, day.month, day.day) - start).total_seconds() + begins
            return opening, opening + ((ends - begins) % DAY_SECONDS or DAY_SECONDS)

        def weekly(hours: tuple[Hours, ...], days: list[date]) -> list[Span]:
            return [span(day, each.begins, each.to) for day in days for each in hours if day.weekday() in each.days]

        days = [start.date() + timedelta(days=count) for count in range(-2, (end.date() - start.date()).days + 1)]
        holidays = set(self.holidays)
        open_days = [day for day in days if day not in holidays]
        worked = weekly(self.shifts, open_days) if self.shifts else [span(day, 0, 0) for day in open_days]
        worked += [span(each.date, each.begins, each.to) for each in self.overtime]
        outside = [(float("-inf"), 0.0), ((end - start).total_seconds(), float("inf"))]
        return without(worked, [*weekly(self.breaks, days), *outside])


def without(spans: Iterable[Span], gaps: Iterable[Span]) -> list[Span]:
    """The time that lies in one of `spans` and in none of `gaps`."""
    changes = [(at, step, 0) for span in spans for at, step in zip(span, (1, -1), strict=True)]
    changes += [(at, 0, step) for gap in gaps for at, step in zip(gap, (1, -1), strict=True)]
    left: list[Span] = []
    open_spans = open_gaps = 0
    previous = float("-inf")
    for at, span_step, gap_step in sorted(changes):
        if at > previous and open_spans and not open_gaps:
            left.append((left.pop()[0] if left and left[-1][1] == previous else previous, at))
        previous, open_spans, open_gaps = at, open_spans + span_step, open_gaps + gap_step
    return left
