"""Simulate the plant period by period."""

import math
from dataclasses import replace
from functools import partial

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.streams import Replication
from solvers.periodic_line.metrics import measure
from solvers.periodic_line.periods import Run, sources_of
from solvers.periodic_line.plant import plant_of
from solvers.periodic_line.scenario import PeriodicLine
from solvers.periodic_line.stability import saturated_throughput

_SHORTEST_WARMUP = 1000


def solve(line: PeriodicLine, request: Request) -> Answer:
    plant, sources = plant_of(line), sources_of(line)

    def replicate(replication: Replication) -> Floats:
        run = Run(plant, sources, replication)
        run.advance(math.ceil(replication.warmup))
        return run.advance(math.ceil(replication.horizon))

    events = len(line.stages) + 1
    simulator = Simulator(replicate, partial(measure, line), events, settling_time(line), slow=("backorders",))
    answer = simulate(simulator, request)
    warnings = answer.warnings
    if answer["backorders"] == 0 and not line.demand.is_constant:
        warnings += (
            Caution(
                "not_sampled", "No shortage was sampled. Service is very high, but a longer run may show it below 100%."
            ),
        )
    return replace(answer, warnings=warnings, limiting=line.bottleneck)


def settling_time(line: PeriodicLine) -> float:
    """A backlog is a random walk, which forgets its past in a few times its variance over its drift squared."""
    variance = line.demand.variance + max(stage.capacity.variance for stage in line.stages)
    return max(_SHORTEST_WARMUP, 4 * variance / (saturated_throughput(line) - line.demand.mean) ** 2)


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Runs the plant period by period. It suits any size.",
    solve,
    source="Geraghty and Heavey (2005)",
)
