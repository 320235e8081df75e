"""The event-driven kernel that simulates a line under a policy's rules.

Parts are alike, so the state is `rules`' counts and each machine's clocks. There are two kinds of event: a demand
arrives, or a machine finishes a part, fails or is repaired. After every event, no release that the rules allow is
outstanding, and no machine that is up and free has a part that it may start.
"""

from typing import NamedTuple

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.markov.chains import States
from solvers.core.simulation.calendar import Calendar, next_event, schedule
from solvers.core.simulation.machines import FINISHED, FailureMode, Machine, advance, begin, due, is_up
from solvers.core.simulation.sampling import Source, draw, standard_exponential
from solvers.pull_line.rules import StageRule, backlog_column, pass_on, release, take_demand, workable
from solvers.pull_line.simulation.tallies import Tallies, note_delay, note_demand, note_shortage


class Workstation(Struct):
    stage: int
    first_machine: int
    machines: int
    source: int  # of its process times
    busy: int  # the machines that hold a part, whether up or down
    mean_time: float  # of a part on a machine, repairs included
    variance: float  # of that time
    weight: float  # of its delays among the controls


class Job(Struct):
    """The part that a machine holds."""

    started: float
    net_stock: int  # of the line, at that time


class Floor(NamedTuple):
    """One replication's plant. Each machine has a slot in the calendar, and demand has the slot after them."""

    stages: Structs[StageRule]
    stations: Structs[Workstation]
    station_of: Ints  # for each machine
    machines: Structs[Machine]
    jobs: Structs[Job]
    modes: Structs[FailureMode]
    sources: Structs[Source]
    tables: Floats
    calendar: Calendar
    counts: States
    demand_source: int  # -1 if the line is saturated
    demand_gap: float  # the mean time between demands
    max_backlog: int  # -1 if there is none


@lean
def run(floor: Floor, tallies: Tallies, now: float, end: float) -> None:
    """Simulate from `now` to `end`. A run that begins at 0 first fills the calendar.

    Each turn of the loop starts work at the stations from `first` up to `past`, which are the only ones that the last
    event can have given any; lets time pass until the next event; carries it out; and releases what that allows.
    """
    stations, demand_slot = floor.stations, len(floor.machines)
    if now == 0:
        _fill_calendar(floor)
    first, past = 0, len(stations)
    while True:
        for index in range(first, past):
            if stations[index].busy < min(stations[index].machines, floor.counts[index]):
                _start_work(floor, index, now)
        slot, time = next_event(floor.calendar)
        _let_time_pass(tallies, floor.counts, min(time, end) - now)
        if time > end:
            return
        now = time
        if slot == demand_slot:
            _receive_demand(floor, tallies, now)
            may_release, first, past = True, 0, len(stations)
        else:
            index = floor.station_of[slot]
            may_release = _advance_machine(floor, tallies, slot, now)
            first, past = 0 if may_release else index, min(index + 2, len(stations))
        if may_release:
            release(floor.counts, floor.stages, _is_saturated(floor))


@nested
def _is_saturated(floor: Floor) -> bool:
    return floor.demand_source < 0


@nested
def _net_stock(counts: States) -> int:
    net_stock: int = counts[len(counts) - 2] - counts[len(counts) - 1]
    return net_stock


@nested
def _fill_calendar(floor: Floor) -> None:
    for slot in range(len(floor.machines)):
        schedule(floor.calendar, slot, due(floor.machines[slot]))
    if not _is_saturated(floor):
        _schedule_demand(floor, 0.0)


@nested
def _schedule_demand(floor: Floor, now: float) -> None:
    gap = standard_exponential(floor.sources[floor.demand_source]) * floor.demand_gap
    schedule(floor.calendar, len(floor.machines), now + gap)


@nested
def _let_time_pass(tallies: Tallies, counts: States, span: float) -> None:
    for column in range(len(counts)):
        tallies.areas[column] += span * counts[column]
    note_shortage(tallies, _net_stock(counts), span)


@nested
def _receive_demand(floor: Floor, tallies: Tallies, now: float) -> None:
    """A demand takes a finished part or joins the backlog; if that is full, it goes away."""
    counts, backlog = floor.counts, backlog_column(floor.stages)
    note_demand(tallies, _net_stock(counts))
    if counts[backlog] != floor.max_backlog:
        take_demand(counts, floor.stages)
    _schedule_demand(floor, now)


@nested
def _advance_machine(floor: Floor, tallies: Tallies, slot: int, now: float) -> bool:
    """A machine fails, is repaired, or finishes a part and passes it on. True if a part has left its stage."""
    index = floor.station_of[slot]
    station, machine, saturated = floor.stations[index], floor.machines[slot], _is_saturated(floor)
    finished = advance(machine, floor.modes, floor.sources, floor.tables, now) == FINISHED
    if finished:
        station.busy -= 1
        job, weight = floor.jobs[slot], station.weight
        delay = now - job.started - station.mean_time
        note_delay(tallies, weight * delay, weight * weight * station.variance, job.net_stock)
        is_awaited = saturated or floor.counts[backlog_column(floor.stages)] > 0
        tallies.deliveries[0] += index == len(floor.stations) - 1 and is_awaited
        pass_on(floor.counts, floor.stages, station.stage, index, saturated)
    schedule(floor.calendar, slot, due(machine))
    ends_stage: bool = index == floor.stages[station.stage].last
    return finished and ends_stage


@nested
def _start_work(floor: Floor, index: int, now: float) -> None:
    """Put a station's waiting parts on its machines that are free and up."""
    station = floor.stations[index]
    allowed = workable(floor.counts, floor.stages, station.stage, index, _is_saturated(floor))
    for slot in range(station.first_machine, station.first_machine + station.machines):
        machine = floor.machines[slot]
        if station.busy >= allowed:
            break
        if is_up(machine) and not machine.busy:
            begin(machine, now, draw(floor.sources[station.source], floor.tables))
            schedule(floor.calendar, slot, due(machine))
            station.busy += 1
            floor.jobs[slot].started, floor.jobs[slot].net_stock = now, _net_stock(floor.counts)
