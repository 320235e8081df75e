"""Read a simulated line of either material after its warm-up and each shift, and turn the readings into metrics."""

import math
from collections.abc import Collection
from typing import Protocol

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint
from solvers.flow_line.capacity import timetable_length
from solvers.flow_line.features import has
from solvers.flow_line.figures import LineFigures, by_station, line_figures
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation import snapshot

_EVENTS_BETWEEN_CHECKS = 2e7
# Reading the line after a shift takes about as long as this many events.
_EVENTS_IN_A_READING = 500
_SHIFT_COLUMNS = 4


class Running(Protocol):
    """One replication under way. A snapshot has the columns of `simulation.snapshot`."""

    def run(self, until: float) -> None: ...

    def snapshot(self) -> Floats: ...


def timetable(line: FlowLine) -> float | None:
    """The time after which the line's shifts and planned stops repeat, if it has any."""
    periods = [stop.every for station in line.stations for stop in line.planned_stops(station)]
    periods += [line.shift.length] if line.shift else []
    return timetable_length(periods) if periods else None


def reading_events(line: FlowLine) -> float:
    """The work of reading the shifts, as events in a time unit."""
    return _EVENTS_IN_A_READING / line.shift.length if line.shift else 0.0


def observe(line: FlowLine, running: Running, events: float, run: Replication) -> Floats:
    """A replication's means over its horizon. `events` is their number in a time unit."""
    reached = 0.0

    def read_at(time: float) -> Floats:
        nonlocal reached
        while (reached := min(time, reached + _EVENTS_BETWEEN_CHECKS / events)) < time:
            running.run(reached)
            checkpoint()
        running.run(time)
        return running.snapshot()

    opening, end = read_at(run.warmup), run.warmup + run.horizon
    shifts = np.zeros(_SHIFT_COLUMNS)
    if shift := line.shift:
        before = None
        for number in range(math.ceil(run.warmup / shift.length - 1e-9), math.floor(end / shift.length + 1e-9) + 1):
            made = read_at(number * shift.length)[snapshot.GOOD]
            if before is not None:
                shifts += 1, made - before, (made - before) ** 2, made - before >= (shift.target or 0)
            before = made
    return np.append(read_at(end) - opening, shifts) / run.horizon


def measure(line: FlowLine, overflowing: Collection[str], means: Floats) -> LineFigures:
    totals = means[: snapshot.LINE_COLUMNS] / means[snapshot.ELAPSED]
    stations = means[snapshot.LINE_COLUMNS : -_SHIFT_COLUMNS].reshape(len(line.stations), snapshot.STATION_COLUMNS, -1)
    machine_time = stations[:, : snapshot.STATES].sum(axis=1)
    machines = np.array([[station.machines] for station in line.stations])
    shares = (np.maximum(stations, 0) / machine_time[:, None]).swapaxes(0, 1)
    levels = [
        None if station.name in overflowing else level
        for station, level in zip(line.buffered, shares[snapshot.LEVEL] * machines, strict=False)
    ]
    good = totals[snapshot.GOOD] if any(station.quality for station in line.stations) else None
    figures = line_figures(line, totals[snapshot.PARTS], None if overflowing else totals[snapshot.WIP], good)
    per_station = {
        "working": shares[snapshot.WORKING],
        "blocked": shares[snapshot.BLOCKED],
        "starved": shares[snapshot.IDLE] + shares[snapshot.FETCHING],
        "down": shares[snapshot.IN_REPAIR] + shares[snapshot.AWAITING_REPAIR] + shares[snapshot.PAUSED],
        "buffer_level": levels,
    }
    if line.shared_buffer:
        figures["shared_level"] = totals[snapshot.SHARED]
    if has(line, "setups"):
        per_station["setting_up"] = shares[snapshot.SETUP]
    if any(map(line.planned_stops, line.stations)):
        per_station["planned_stop"] = shares[snapshot.PAUSED]
    if line.repairers:
        per_station["awaiting_repair"] = shares[snapshot.AWAITING_REPAIR]
        figures["repairer_utilization"] = (shares[snapshot.IN_REPAIR] * machines).sum(axis=0) / line.repairers
    if has(line, "scrap"):
        per_station["scrapped"] = scrapped = shares[snapshot.SCRAPPED] * machines
        # Little's law counts every part that enters, also one that leaves as scrap.
        entering = totals[snapshot.PARTS] + scrapped.sum(axis=0)
        figures["flow_time"] = None if overflowing else totals[snapshot.WIP] / entering
    if line.shift:
        _, output, square, met = means[-_SHIFT_COLUMNS:] / means[-_SHIFT_COLUMNS]
        figures |= {"shift_output": output, "shift_output_sd": np.sqrt(np.maximum(square - output**2, 0))}
        figures["shift_target_met"] = met if line.shift.target else None
    return figures | by_station(line, **per_station)
