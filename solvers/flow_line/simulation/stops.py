"""Breaks and maintenance, which stop a whole station by the clock. They take the first slots of a calendar."""

from solvers.core.kernels.compiled import inlined
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import Calendar, new_calendar, schedule
from solvers.flow_line.scenario import FlowLine


class RecurringStop(Struct):
    station: int
    start: float
    every: float
    duration: float
    ended: int  # how many times
    active: bool


def recurring_stops(line: FlowLine) -> Structs[RecurringStop]:
    return RecurringStop.array(
        (position, stop.start, stop.every, stop.duration, 0, False)
        for position, station in enumerate(line.stations)
        for stop in line.planned_stops(station)
    )


def calendar_with(stops: Structs[RecurringStop], further_slots: int) -> Calendar:
    """A calendar that holds the first start of each stop."""
    calendar = new_calendar(len(stops) + further_slots)
    for slot, start in enumerate(stops["start"].tolist()):
        schedule(calendar, slot, start)
    return calendar


@inlined
def start_or_end(stop: RecurringStop, calendar: Calendar, slot: int) -> int:
    """Carry out the stop's event and schedule its next. Returns the change in the number of stops under way."""
    stop.ended += stop.active
    stop.active = not stop.active
    schedule(calendar, slot, stop.start + stop.ended * stop.every + stop.active * stop.duration)
    return 1 if stop.active else -1
