"""A fluid line's speeds and buffers, in finished parts.

Scrap thins the flow. Counting material as the parts that it will become makes the same amount pass every station, so
no method needs to know of scrap. Rework only slows a machine.
"""

import math

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats
from solvers.flow_line.capacity import mean_time
from solvers.flow_line.scenario import FlowLine


def surviving(line: FlowLine) -> Floats:
    """The share of what enters each station that reaches the end; a last entry of 1 stands for the end itself."""
    return np.cumprod([1.0, *(1 - station.scrap for station in reversed(line.stations))], dtype=np.float64)[::-1]


def speeds(line: FlowLine) -> Floats:
    """One machine's top speed at each station."""
    return np.asarray(surviving(line)[:-1] / [mean_time(line, station) for station in line.stations])


def rooms(line: FlowLine) -> Floats:
    """The size of the buffer after each station. The last station always has room."""
    return np.asarray(surviving(line)[1:] * [*(station.places for station in line.buffered), math.inf])


def speed_warnings(line: FlowLine) -> tuple[Caution, ...]:
    varying = [station.name for station in line.stations if not station.time_for().is_constant]
    if not varying:
        return ()
    named = listed(varying) if len(varying) < 6 else f"{len(varying)} stations"
    return (
        Caution(
            "simplified",
            f"Fluid flows steadily, so only the mean process time of {named} counts. To include its spread, set "
            "material to 'parts'.",
            named,
        ),
    )
