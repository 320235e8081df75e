"""What a simulation of a line must see often enough: parts, breakdowns, bad spells, planned stops and the mix."""

from collections.abc import Iterator

from solvers.core.simulation.recurrences import Recurrence, breakdowns
from solvers.flow_line.capacity import capacities, isolated_rate, mean_time, slipped_share
from solvers.flow_line.features import has
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station


def recurrences(line: FlowLine) -> tuple[Recurrence, ...]:
    rates, unit = capacities(line), line.time_unit
    rate = min(rates)
    slowest = line.stations[rates.index(rate)]
    found = [
        Recurrence(f"finished parts at {slowest.name}", {"work on each": mean_time(line, slowest)}, unit, 1 / rate)
    ]
    for station, capacity in zip(line.stations, rates, strict=True):
        started = isolated_rate(line, station) * rate / capacity
        found += _stops(line, station, started)
    if has(line, "lots") and line.product_mix:
        lots = sum(line.product_mix.lots)
        found.append(Recurrence(f"cycles of the product mix, of {lots:,} parts each", {}, unit, lots / rate))
    if line.shift:
        found.append(Recurrence("shifts", {"length": line.shift.length}, unit, line.shift.length, stake=0.0))
    return tuple(found)


def _stops(line: FlowLine, station: Station, started: float) -> Iterator[Recurrence]:
    """`started` is the rate at which the station starts parts when the line runs at its capacity."""
    unit, busy = line.time_unit, min(1.0, started * mean_time(line, station) / station.machines)
    arrivals = started if has(line, "unlimited buffers") else 0.0
    yield from breakdowns(station.name, station.failures, station.machines, busy, unit, arrivals)
    for stop in line.planned_stops(station):
        times = {"every": stop.every, "duration": stop.duration}
        yield Recurrence(f"planned stops of {station.name}", times, unit, stop.every, stop.duration / stop.every)
    if station.quality and station.quality.mtbf:
        in_control, slipped = station.quality.mtbf.mean, slipped_share(station)
        # Only the station's own checks and repairs are counted as ending a spell, so with inspection it is shorter.
        noticed = [each.mttd.mean for each in station.quality.feedback]
        spell = min([in_control * slipped / (1 - slipped) if slipped < 1 else in_control, *noticed])
        stake = 1.0 if slipped == 1 and not noticed else spell / (in_control + spell)
        every = (in_control + spell) / busy / station.machines
        yield Recurrence(f"bad spells of {station.name}", {"quality.mtbf": in_control}, unit, every, stake)
