"""How long a simulation of a line takes to forget its start, estimated from the line's slowest processes."""

import math
from collections.abc import Iterator

from solvers.core.probability.distributions import Distribution
from solvers.core.simulation.recurrences import NEGLIGIBLE
from solvers.flow_line.capacity import capacities, completion_scv, mean_time
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station


def settling_time(line: FlowLine, margins: tuple[float, ...] = ()) -> float:
    """`margins` says, for each unlimited buffer that settles, how much faster it can be emptied than it is fed."""
    rates = sorted(capacities(line))
    noise = rates[0] * sum(completion_scv(line, station) for station in line.stations) / len(rates)
    places = sum(station.places for station in line.buffered if math.isfinite(station.places)) + line.shared_places
    places = min(places, line.pallets or math.inf) + line.total_machines
    # Buffers settle by chance, in a time that grows with their square, or by the lead of the faster stations.
    lead = rates[1] - rates[0] if len(rates) > 1 else rates[0]
    by_chance = 0.3 * places**2 / noise if noise else math.inf
    by_lead = 2 * places / lead + 6 * noise / lead**2 if lead > 1e-9 * rates[0] else math.inf
    filling = min(by_chance, by_lead) if min(by_chance, by_lead) < math.inf else 0.0
    passage = sum(mean_time(line, station) * (1 + completion_scv(line, station)) for station in line.stations)
    releases = sum(line.product_mix.lots) / rates[0] if line.product_mix else 0.0
    queues = (8 * noise / margin**2 for margin in margins)
    stoppages = (time for station in line.stations for time in _stoppage_times(line, station, rates[0]))
    return max(filling, 3 * places / rates[0] if line.pallets else 0.0, 5 * passage, 4 * releases, *queues, *stoppages)


def _stoppage_times(line: FlowLine, station: Station, rate: float) -> Iterator[float]:
    busy = min(1.0, rate * mean_time(line, station) / station.machines)
    for mode in station.failures:
        if mode.mttr.mean > NEGLIGIBLE * mode.mtbf.mean:
            yield _out_of_step(mode.mtbf) / (busy if mode.clock == "operation" else 1) + mode.mttr.mean
            yield 4 * mode.mttr.mean * (1 + mode.mttr.scv)
    if station.quality and station.quality.mtbf:
        yield 3 * _out_of_step(station.quality.mtbf) / busy


def _out_of_step(life: Distribution) -> float:
    """Machines start with fresh clocks, and the steadier their lives, the longer they fail in step."""
    return life.mean * max(life.scv, 1 / max(life.scv, 0.05))
