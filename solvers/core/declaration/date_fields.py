"""Field types for times of day, days of the week and dates. A study file and a form hold each of them as text."""

from datetime import date, datetime
from typing import Annotated

from solvers.core.declaration.fields import Time, Written
from solvers.core.declaration.shapes import ByShape
from solvers.core.notation import dates

# Seconds after midnight, up to a whole day.
TimeOfDay = Annotated[int, Written("time of day", "06:00", dates.read_time_of_day, dates.time_of_day_text)]
# With Monday as 0.
Days = Annotated[tuple[int, ...], Written("days of the week", "Mon-Fri", dates.read_days, dates.days_text)]
Date = Annotated[date, Written("date", "2025-03-07", dates.read_date, date.isoformat, dates.looks_like_a_date)]
DateTime = Annotated[
    datetime,
    Written("date and time", "2025-03-07 14:00", dates.read_date_time, dates.date_time_text, dates.looks_like_a_date),
]
# A time from the start, in the scenario's unit, or a date.
Moment = Annotated[Time | DateTime, ByShape]
OptionalMoment = Annotated[Time | DateTime | None, ByShape]
