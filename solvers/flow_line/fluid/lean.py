"""Lean buffering: the least buffer, in mean repairs, that keeps a line of equal stations at a wanted efficiency.

The formulas are those of Enginarlar, Li and Meerkov (2005). In them e is one machine's availability, E the line
efficiency, and Q the share of time that a machine is held up from one side.
"""

import math

from solvers.core.declaration.failures import Failure
from solvers.flow_line.features import unsupported
from solvers.flow_line.scenario import FlowLine

_LEAST_CV = 0.25


def unlike(line: FlowLine) -> str | None:
    """Why the line is not one of equal single machines that have one failure mode each."""
    if reason := unsupported(line, line.material, "failures", "failures on a time clock", "unlimited buffers"):
        return reason
    if any(len(station.failures) != 1 for station in line.stations):
        return "it needs exactly one failure mode at every station."
    times = [(station.time_for(), station.failures[0].mtbf, station.failures[0].mttr) for station in line.stations]
    for station, own in zip(line.stations, times, strict=True):
        for ours, first in zip(own, times[0], strict=True):
            if not (math.isclose(ours.mean, first.mean, rel_tol=1e-6) and abs(ours.cv - first.cv) < 1e-4):
                return (
                    f"it needs equal stations, and the times of {station.name} differ from {line.stations[0].name}'s."
                )
    return None


def parts_in_a_repair(line: FlowLine) -> float:
    """The places of one lean level, on a line of equal stations."""
    return line.stations[0].failures[0].mttr.mean / line.stations[0].time_for().mean


def availability(mode: Failure) -> float:
    return mode.mtbf.mean / (mode.mtbf.mean + mode.mttr.mean)


def exponential_level(stations: int, e: float, efficiency: float, refined: bool = False) -> float:
    """Equations (3), (5) and (6). `refined` takes a factor of our own, which is closer on three to five stations."""
    if stations < 2 or e >= (each := efficiency ** (1 / (stations - 1))):
        return 0.0
    if stations == 2:
        return 2 * e * (efficiency - e) / (1 - efficiency)
    middle = efficiency ** ((1 + ((stations - 3) / (stations - 1)) ** (stations / 4)) / 2)
    q: float = 1 - middle + (middle - efficiency / each) * math.exp((e - each) / (1 - efficiency))
    if refined:
        factor = e * (2 - q) * (2 * e - e * q - 2) / (2 * q)
    else:
        factor = (
            e
            * (1 - q)
            * (e * q + 1 - e)
            * (e * q + 2 - 2 * e)
            * (2 - q)
            / (q * (2 * e - 2 * e * q + e * q * q + q - 2))
        )
    above = efficiency * (1 - e + e * q) - 1 + e - 2 * e * q + e * q * q + q
    return max(0.0, factor * math.log(max(above / ((1 - e) * (1 - q) * (efficiency - 1)), 1e-300)))


def variability(mode: Failure) -> float:
    """The empirical law's factor on the exponential level, equation (27)."""
    return (max(_LEAST_CV, mode.mtbf.cv) + max(_LEAST_CV, mode.mttr.cv)) / 2
