"""What the analytic methods for fluid find, and the answer that is made from it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats
from solvers.flow_line.features import Feature, has
from solvers.flow_line.figures import by_station, independent_yield, line_figures, overflow_warning, with_findings
from solvers.flow_line.fluid.scale import speed_warnings, speeds, surviving
from solvers.flow_line.scenario import FlowLine

# What every analytic method for fluid honours.
BASICS: tuple[Feature, ...] = ("failures", "quality failures", "scrap", "rework")


@dataclass(frozen=True, kw_only=True)
class Flow:
    """Shares of time by station, and the share of the output that was made in control at every station.

    `levels` are in finished parts: infinite for a buffer that grows without end, and NaN where not known.
    """

    working: Floats
    down: Floats
    starved: Floats
    in_control: float
    levels: Floats


def answer_for(line: FlowLine, flow: Flow, accuracy: str, *warnings: Caution, **diagnostics: float) -> Answer:
    kept = surviving(line)
    rates = flow.working * speeds(line) * [station.machines for station in line.stations]
    levels, scrapped = flow.levels / kept[1:-1], rates / kept[:-1] * [station.scrap for station in line.stations]
    throughput, wip = rates[-1], levels.sum()
    figures = line_figures(line, throughput, wip, throughput * flow.in_control * independent_yield(line))
    shares = {"working": flow.working, "down": flow.down, "starved": flow.starved}
    shares["blocked"] = 1 - flow.working - flow.down - flow.starved
    figures |= by_station(line, **{name: list(_without_round_off(each)) for name, each in shares.items()})
    figures |= by_station(line, buffer_level=list(np.maximum(levels, 0)))
    if has(line, "scrap"):
        figures |= by_station(line, scrapped=list(scrapped)) | {"flow_time": wip / (throughput + scrapped.sum())}
    growing = [station.name for station, level in zip(line.buffered, levels, strict=True) if math.isinf(level)]
    answer = Answer(metrics=known(figures), accuracy=accuracy, diagnostics=diagnostics)
    if np.isnan(levels).any():
        answer = replace(answer, notes=("For buffer levels, work in process and flow time, use 'simulation'.",))
    return with_findings(line, answer, *warnings, *map(overflow_warning, growing), *speed_warnings(line))


def _without_round_off(shares: Floats) -> Floats:
    return np.where(shares < 1e-12, 0.0, shares)
