"""Which unlimited buffers of an open line grow without end. That depends on the rates of the sections between them."""

import math
from collections.abc import Callable
from dataclasses import replace

from solvers.core.answers.result import Answer, Estimate
from solvers.core.declaration.settings import Request, Simulation
from solvers.flow_line.capacity import capacities
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station

_PRECISION = 0.002


def unlimited_buffers(
    line: FlowLine, request: Request, solve: Callable[[FlowLine, Request], Answer]
) -> tuple[tuple[str, ...], tuple[float, ...]]:
    """The stations whose buffer overflows; and for each other unlimited one, by how much emptying outpaces feeding.

    A section of several stations is evaluated alone by `solve`. Rates that noise cannot tell apart count as equal.
    """
    ends = [position + 1 for position, station in enumerate(line.buffered) if station.buffer == "unlimited"]
    if line.pallets or not ends:
        return (), ()
    settings = Simulation(seed=request.simulation.seed, precision=_PRECISION, max_events=10**8).afresh("sections")
    alone = replace(request, simulation=settings, targets={"throughput": 0.0}, limits={})
    rates = []
    for first, end in zip([0, *ends], [*ends, len(line.stations)], strict=True):
        section = line.model_copy(update={"stations": _cut_out(line.stations[first:end]), "shared_buffer": None})
        simple = end - first == 1 and not line.repairers
        rate = Estimate(capacities(section)[0]) if simple else solve(section, alone).metrics["throughput"]
        surviving = math.prod(1 - station.scrap for station in line.stations[end:])
        rates.append((surviving * rate.value, surviving * (rate.half_width or 0.0)))
    overflowing, margins = [], []
    for section_count, end in enumerate(ends, start=1):
        (feeding, feeding_error), (emptying, emptying_error) = min(rates[:section_count]), rates[section_count]
        if emptying - feeding <= 1.5 * math.hypot(feeding_error, emptying_error) + 1e-9 * feeding:
            overflowing.append(line.stations[end - 1].name)
        else:
            margins.append(emptying - feeding)
    return tuple(overflowing), tuple(margins)


def _cut_out(stations: tuple[Station, ...]) -> tuple[Station, ...]:
    """These stations without inspection from outside them."""
    names = {station.name for station in stations}

    def trimmed(station: Station) -> Station:
        if not station.quality:
            return station
        feedback = tuple(check for check in station.quality.feedback if check.station in names)
        return station.model_copy(update={"quality": station.quality.model_copy(update={"feedback": feedback})})

    return tuple(map(trimmed, stations))
