"""The time that calendars and stops by the clock leave, as shares of calendar time."""

import bisect
import math
from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

from solvers.core.declaration.calendars import Calendar, Span, without
from solvers.core.notation.dates import WEEK_SECONDS
from solvers.factory.plant import Plant
from solvers.factory.records.stations import Maintenance, Station

_ROUNDS = 16
_MOST_STOPS = 5000
_MOST_WEEKS = 200


class Hours:
    """A station's timetable, laid out over enough weeks to hold many rounds of its slowest stop."""

    def __init__(self, plant: Plant, station: Station) -> None:
        self._plant, self._station = plant, station
        self._calendar = plant.calendar_of(station)
        self._weekly = plant.has_calendar
        longest = _ROUNDS * max((stop.every or 0 for stop in station.maintenance), default=0)
        weeks = min(_MOST_WEEKS, max(1, math.ceil(longest / plant.week))) if self._weekly else 0
        self._length = weeks * plant.week if weeks else longest or 1.0
        self._open = self._spans(self._calendar)

    @cached_property
    def working(self) -> float:
        return self._share(self._open)

    @cached_property
    def frozen(self) -> float:
        """The working time in stops that freeze the station. Where two overlap, that counts once."""
        stops = [stop for stop in self._station.maintenance if stop.freezes]
        listed = [stop for stop in stops if self._can_be_listed(stop)]
        gaps = [(due, due + stop.duration.mean) for stop in listed for due in self._dues(stop)]
        running = self._share(without(self._open, gaps))
        running *= math.prod(1 - stop.duration.mean / (stop.every or 1) for stop in stops if stop not in listed)
        return self.working - running

    def rate_of(self, stop: Maintenance) -> float:
        """How often a machine takes a stop that waits for it: all that come due while it is closed count as one."""
        if not self._calendar or not self._can_be_listed(stop):
            return self.working / (stop.every or math.inf)
        ends = [end for _, end in self._open]
        openings = [*(start for start, _ in self._open), self._length + self._open[0][0]]
        taken = {max(due, openings[bisect.bisect_right(ends, due)]) for due in self._dues(stop) if due >= 0}
        return len({round(time % self._length, 9) for time in taken}) / self._length

    def overrun(self, longest: float) -> float:
        """The most that an automatic machine processes while closed, by starting a lot just before each closing."""
        gaps = [start - end for (_, end), (start, _) in pairwise([*self._open, (self._open[0][0] + self._length, 0)])]
        return sum(min(gap, longest) for gap in gaps) / self._length

    def with_any_of(self, calendars: Iterable[Calendar | None]) -> float:
        """The working time in which one of these calendars is open too."""
        closed = without([(0, self._length)], [span for calendar in calendars for span in self._spans(calendar)])
        return self._share(without(self._open, closed))

    def _spans(self, calendar: Calendar | None) -> list[Span]:
        """An ordinary week, repeated from the start's day and hour. Holidays and overtime do not recur."""
        if calendar is None:
            return [(0, self._length)]
        unit = self._plant.week / WEEK_SECONDS
        end = self._plant.began + timedelta(seconds=round(self._length / unit))
        ordinary = calendar.model_copy(update={"holidays": (), "overtime": ()})
        return [(start * unit, stop * unit) for start, stop in ordinary.between(self._plant.began, end)]

    def _can_be_listed(self, stop: Maintenance) -> bool:
        """Staggered machines each have a timetable of their own, so theirs is taken at its mean."""
        every = stop.every or math.inf
        return not stop.stagger and every <= self._length / 2 and self._length / every <= _MOST_STOPS

    def _dues(self, stop: Maintenance) -> list[float]:
        every = stop.every or math.inf
        times = (stop.start % every + turn * every for turn in range(-1, math.ceil(self._length / every)))
        return [time for time in times if time < self._length]

    def _share(self, spans: Sequence[Span]) -> float:
        return sum(end - start for start, end in spans) / self._length
