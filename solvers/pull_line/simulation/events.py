"""The event-driven kernel that simulates a line under a policy's rules."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Rows
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Structs
from solvers.core.markov.chains import States
from solvers.core.simulation.calendar import Calendar, next_event, schedule
from solvers.core.simulation.machines import FINISHED, FailureMode, Machine, advance, begin, due, is_up
from solvers.core.simulation.sampling import Source, draw, standard_exponential
from solvers.pull_line.rules import backlog_column, pass_on, release, take_demand, workable

STATION = np.dtype([("stage", "i8"), ("first_machine", "i8"), ("machines", "i8"), ("source", "i8"), ("busy", "i8")])


class Floor(NamedTuple):
    """One replication's plant. Each machine has a slot in the calendar, and demand has the slot after them."""

    stages: Rows
    stations: Rows
    station_of: Ints
    machines: Structs[Machine]
    modes: Structs[FailureMode]
    sources: Structs[Source]
    tables: Floats
    calendar: Calendar
    counts: States
    demand_source: int  # -1 if the line is saturated
    gap: float  # the mean time between demands
    max_backlog: int


class Tallies(NamedTuple):
    """Integrals over time: of each count, and of the time with stock, with none, and with 1, 2, ... demands waiting."""

    areas: Floats
    shortage: Floats
    deliveries: Floats


# Runs one replication from a time to a later one, and adds what it sees to the tallies.
Runner = Callable[[Tallies, float, float], None]


def new_tallies(counts: int, longest_backlog: int) -> Tallies:
    return Tallies(np.zeros(counts), np.zeros(longest_backlog + 3), np.zeros(1))


def observed(tallies: Tallies, backlogs: list[int], horizon: float) -> Floats:
    """The means that `metrics.measure` takes."""
    at_least = np.cumsum(tallies.shortage[::-1])[::-1]
    over = at_least[np.array(backlogs) + 2]
    totals: Floats = np.array([*tallies.areas[:-1], tallies.deliveries[0], at_least[1], tallies.areas[-1], *over])
    return totals / horizon


@nested
def _tally(tallies: Tallies, counts: States, span: float) -> None:
    for column in range(len(counts)):
        tallies.areas[column] += span * counts[column]
    short = 0 if counts[len(counts) - 2] else 1 + counts[len(counts) - 1]
    tallies.shortage[min(short, len(tallies.shortage) - 1)] += span


@lean
def run(floor: Floor, tallies: Tallies, now: float, end: float) -> None:
    """Its helpers are inlined at one place each: handing the floor to a call would cost more than the event."""
    stages, counts, machines, calendar = floor.stages, floor.counts, floor.machines, floor.calendar
    saturated, backlog, last = floor.demand_source < 0, backlog_column(stages), len(floor.stations) - 1
    if now == 0:
        for slot in range(len(machines)):
            schedule(calendar, slot, due(machines[slot]))
        if not saturated:
            schedule(calendar, len(machines), standard_exponential(floor.sources[floor.demand_source]) * floor.gap)
    first, past = 0, last + 1
    while True:
        for index in range(first, past):
            if floor.stations[index].busy < min(floor.stations[index].machines, counts[index]):
                _load(floor, index, now)
        slot, time = next_event(calendar)
        _tally(tallies, counts, min(time, end) - now)
        if time > end:
            return
        now, first, past = time, 0, last + 1
        if slot == len(machines):
            time += standard_exponential(floor.sources[floor.demand_source]) * floor.gap
            if counts[backlog] != floor.max_backlog:
                tallies.deliveries[0] += counts[backlog - 1] > 0
                take_demand(counts, stages)
        else:
            index = floor.station_of[slot]
            station = floor.stations[index]
            first, past = index, min(past, index + 2)
            if advance(machines[slot], floor.modes, floor.sources, floor.tables, now) == FINISHED:
                station.busy -= 1
                tallies.deliveries[0] += index == last and (saturated or counts[backlog] > 0)
                pass_on(counts, stages, station.stage, index, saturated)
                first = 0 if index == stages[station.stage].last else index
            time = due(machines[slot])
        schedule(calendar, slot, time)
        if first == 0:
            release(counts, stages, saturated)


@nested
def _load(floor: Floor, index: int, now: float) -> None:
    """Put a station's waiting parts on its machines that are free and up."""
    station = floor.stations[index]
    allowed = workable(floor.counts, floor.stages, station.stage, index, floor.demand_source < 0)
    for slot in range(station.first_machine, station.first_machine + station.machines):
        machine = floor.machines[slot]
        if station.busy >= allowed:
            break
        if is_up(machine) and not machine.busy:
            begin(machine, now, draw(floor.sources[station.source], floor.tables))
            schedule(floor.calendar, slot, due(machine))
            station.busy += 1
