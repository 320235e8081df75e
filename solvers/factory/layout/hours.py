"""Calendars and stops by the clock, as timetables."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta

from solvers.core.declaration.calendars import Calendar
from solvers.core.notation.dates import WEEK_SECONDS
from solvers.core.notation.units import SECONDS
from solvers.factory.engine.tables import OF_TIMETABLE, SHIFTS
from solvers.factory.layout.draft import Draft


def add_timetable(
    draft: Draft,
    kind: int,
    once: Sequence[float],
    recurring: Sequence[float],
    period: float,
    members: Sequence[int],
    crews: Sequence[int] = (),
) -> None:
    """Members are listed last first, which is the order that an agenda takes most quickly."""
    draft.turns.add(edge=len(draft.edges))
    draft.edges += [*once, *recurring]
    draft.timetables.add(
        kind=kind,
        slot=draft.slot(OF_TIMETABLE, len(draft.timetables)),
        repeat_from=len(draft.edges) - len(recurring),
        last_edge=len(draft.edges),
        period=period,
        **draft.listed("member", reversed(members)),
        **draft.listed("crew", crews),
    )


def add_calendars(draft: Draft) -> None:
    plant = draft.plant
    for calendar in plant.description.calendars:
        stations = [name for name, station in plant.stations.items() if plant.calendar_of(station) is calendar]
        crews = [index for index, crew in enumerate(plant.crews.values()) if plant.calendar_of(crew) is calendar]
        if stations or crews:
            unit = SECONDS[plant.description.time_unit]
            once, weekly = ([edge / unit for edge in edges] for edges in _edges(calendar, plant.began))
            machines = [machine for name in stations for machine in draft.machines_of(name)]
            add_timetable(draft, SHIFTS, once, weekly, plant.week, machines, crews)


def _edges(calendar: Calendar, start: datetime) -> tuple[list[float], list[float]]:
    """The seconds at which work stops and resumes in turn: up to the last special date, and in the week after."""
    dates = [*calendar.holidays, *(each.date for each in calendar.overtime)]
    ordinary_from = datetime.combine(max(dates), time()) + timedelta(days=2) if dates else start
    weeks = max(0, math.ceil((ordinary_from - start) / timedelta(weeks=1)))
    changes = [edge for span in calendar.between(start, start + timedelta(weeks=weeks + 2)) for edge in span]
    edges = changes[1:] if changes[0] == 0 else [0.0, *changes]
    recurring = [edge for edge in edges if weeks < edge / WEEK_SECONDS <= weeks + 1]
    return [edge for edge in edges if edge / WEEK_SECONDS <= weeks], recurring
