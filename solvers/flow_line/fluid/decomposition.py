"""Approximate a long fluid line by one two-station line for each buffer.

Each station's stops are merged into one exponential mode with the same frequency and the same total time. The sweeps
then make the two-station lines agree on the flow. A station's working and down time follow from that flow, and its
starved time from the two-station line before it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.answers.wording import counted
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.flow_line.capacity import downtime, slipped_share, stop_modes
from solvers.flow_line.features import unsupported
from solvers.flow_line.fluid.answers import BASICS, Flow, answer_for
from solvers.flow_line.fluid.chain import random_times
from solvers.flow_line.fluid.scale import rooms, speeds
from solvers.flow_line.fluid.sweeps import TOLERANCE, Machine, disagreement, settle
from solvers.flow_line.overflow import unlimited_buffers
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station

# A station that never stops is given this chance of a stop in each part.
_RARELY = 1e-9
# An unlimited buffer that settles is given room for this many of the longest repair.
_AMPLE = 1e6
_MIXED_REPAIRS = 1.5
_ACCURACY = "An approximation, from solving each buffer with its two stations. Its throughput tends to be high."


def _solve(line: FlowLine, request: Request) -> Answer:
    top = speeds(line)
    machines = list(map(_reduced, line.stations, top))
    ample = _AMPLE * max(machine.speed / machine.repairing for machine in machines)
    sizes = np.nan_to_num(rooms(line), posinf=ample)
    overflowing = unlimited_buffers(line, request, _solve)[0]
    cuts = [at + 1 for at, station in enumerate(line.stations) if station.name in overflowing]
    rates, starved, levels = np.zeros(len(top)), np.zeros(len(top)), np.full(len(top) - 1, math.inf)
    sweeps, gap = 0, 0.0
    # A buffer that grows without end cuts the line into parts that never hold each other up.
    for first, end in pairwise([0, *cuts, len(top)]):
        rates[first:end] = machines[first].rate
        if end - first > 1:
            links, count = settle(machines[first:end], sizes[first : end - 1].tolist())
            sweeps, gap = max(sweeps, count), max(gap, disagreement(links))
            rates[first:end] = min(link.pair.throughput for link in links)
            starved[first + 1 : end] = [1 - link.pair.throughput / link.downstream.rate for link in links]
            levels[first : end - 1] = [link.pair.level for link in links]
    working = rates / top
    down = working * [downtime(station) for station in line.stations]
    idle = 1 - working - down
    starved[[end - 1 for end in (*cuts, len(top))]] = math.inf
    flow = Flow(
        working=working,
        down=down,
        starved=np.minimum(starved, idle),
        in_control=math.prod(1 - slipped_share(station) for station in line.stations),
        levels=levels,
    )
    return answer_for(line, flow, _ACCURACY, *_warnings(line.stations, sweeps, gap), sweeps=sweeps, residual=gap)


def _reduced(station: Station, speed: float) -> Machine:
    """All of a station's stops as one mode, with their frequency and their total time."""
    stopping = sum(1 / mode.mtbf.mean for mode in stop_modes(station))
    return (
        Machine(speed, stopping, stopping / downtime(station)) if stopping else Machine(speed, _RARELY * speed, speed)
    )


def _warnings(stations: Sequence[Station], sweeps: int, gap: float) -> Iterator[Caution]:
    if not gap <= TOLERANCE:
        yield (
            Caution(
                "not_converged",
                f"The decomposition did not converge: after {counted(sweeps, 'sweep')} the flows through its buffers "
                f"still differ by {100 * gap:.2g}%. Use 'simulation'.",
            )
        )
    if any(abs(time.scv - 1) > 1e-3 for station in stations for time in random_times(station)):
        yield (
            Caution(
                "weak_method",
                "The decomposition takes all times to fail and to repair as exponential, and ignores a cv other than "
                "1. Steadier times make more than it says, and more variable ones less. Confirm by simulation.",
                "throughput",
            )
        )
    # A pseudo-machine merges a station's modes with those of all the stations behind it.
    merged = [stations] if len(stations) > 2 else [[station] for station in stations]
    if len(stations) > 1 and any(map(_mixes_repairs, merged)):
        yield (
            Caution(
                "weak_method",
                "The line has both short and long stops. The decomposition merges them into one kind, and can then "
                "overrate throughput by 5 to 10% or more. Confirm by simulation.",
                "throughput",
            )
        )


def _mixes_repairs(stations: Sequence[Station]) -> bool:
    """Whether merging these stations' modes would shrink the repairs' second moment by much."""
    modes = [mode for station in stations for mode in stop_modes(station)]
    count, total, square = (sum(mode.mttr.mean**power / mode.mtbf.mean for mode in modes) for power in range(3))
    return count * square > _MIXED_REPAIRS * total**2


FLUID_DECOMPOSITION = Method(
    "fluid_decomposition",
    "Fluid decomposition",
    "approximation",
    "Splits a fluid line into two-station lines that are solved exactly. Free of noise, and a little optimistic.",
    _solve,
    lambda line: unsupported(line, "fluid", *BASICS, "unlimited buffers"),
    "Dallery, David and Xie (1989), as accelerated by Burman (1995)",
)
