"""Where a decomposition is not to be trusted. The thresholds come from tests/benchmarks/decompositions.py."""

import math
from collections.abc import Iterator
from statistics import fmean

from solvers.core.answers.caution import Caution
from solvers.core.answers.wording import counted, listed
from solvers.flow_line.capacity import capacities, completion_scv, downtime, mean_time
from solvers.flow_line.decomposition.sweeps import Outcome
from solvers.flow_line.scenario import FlowLine

_REPAIRS_COVERED = 2
# Repairs that cause less than this share of a time's variance may be taken as part of it.
_MINOR_REPAIRS = 0.1
_ERRATIC_SCV = 1.6
_MOST_NAMED = 4


def named(stations: list[str]) -> str:
    return listed(stations) if len(stations) <= _MOST_NAMED else counted(len(stations), "station")


def loss(line: FlowLine, outcome: Outcome) -> float:
    """The share of the slowest station's capacity that the line is found to lose."""
    return 1 - outcome.throughput / min(capacities(line))


def general_doubts(line: FlowLine, outcome: Outcome, most_strain: float) -> Iterator[Caution]:
    lost = loss(line, outcome)
    if not outcome.converged:
        yield (
            Caution(
                "not_converged",
                f"The decomposition did not converge in {outcome.sweeps:,} sweeps: its rates still differ by "
                f"{100 * outcome.last.gap:.2g}%, and the buffer levels may be far off. Use 'simulation'.",
            )
        )
    if exposed := _exposed_to_repairs(line):
        yield (
            Caution(
                "weak_method",
                f"A buffer next to {named(exposed)} holds less than two repairs' worth of parts. The method spreads "
                "repairs over all parts, so its throughput can then be far too low. Use 'simulation'.",
                "throughput",
            )
        )
    elif _strain(line, lost) > most_strain:
        yield (
            Caution(
                "weak_method",
                f"The buffers are so short for these times that the line loses {lost:.0%} of its capacity. The "
                "throughput can then be off by 5% or more, mostly too high. Confirm it with 'auto'.",
                "throughput",
            )
        )
    if lost < -1e-3:
        yield Caution(
            "weak_method",
            f"The throughput is {-lost:.1%} more than the slowest station can make. Use 'simulation'.",
            "throughput",
        )


def _strain(line: FlowLine, lost: float) -> float:
    """The error grows with the loss, with erratic times and, slowly, with the number of buffers."""
    scv = fmean(completion_scv(line, station) for station in line.stations)
    return lost * max(1.0, scv / _ERRATIC_SCV) * math.log(len(line.buffered))


def _exposed_to_repairs(line: FlowLine) -> list[str]:
    cycle, exposed = max(mean_time(line, each) / each.machines for each in line.stations), []
    for at, station in enumerate(line.stations):
        spreads = [(mode.mttr.variance + mode.mttr.mean**2) / mode.mtbf.mean for mode in station.failures]
        own = mean_time(line, station) * (1 + downtime(station)) ** 2 * completion_scv(line, station)
        if sum(spreads) > _MINOR_REPAIRS * own:
            repair = sum(each * mode.mttr.mean for each, mode in zip(spreads, station.failures, strict=True))
            parts = repair / sum(spreads) / cycle / station.machines
            if min(each.places for each in line.buffered[max(0, at - 1) : at + 1]) < round(_REPAIRS_COVERED * parts):
                exposed.append(station.name)
    return exposed
