"""Approximate a line of two products lane by lane, as published or with its total taken from pooled lanes.

The published method repeats the sweeps, each moving the pseudo-machines half way to their new values, until no lane's
rate moves. The last lanes' rates are the line's. It tends to overrate the total.

The same line with one product, and each station's lanes joined, has no competition and is estimated far better. For two
stations its total is exactly the real line's. The pooled method keeps the published mix, and scales it to that total.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.answers.wording import counted
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request
from solvers.core.errors import RefusalError
from solvers.core.methods.method import Method
from solvers.core.watch import checkpoint
from solvers.mixed_line.cycle import plant_of
from solvers.mixed_line.decomposition.modes import MODE, Machines
from solvers.mixed_line.decomposition.sweeps import Blocks, sweep
from solvers.mixed_line.metrics import flow_metrics
from solvers.mixed_line.scenario import MixedLine

TRUSTED_PLACES = 9
_REPAIR_CLASSES = 6
_DAMPING = 0.5
_SETTLED, _NOTABLE_GAP = 1e-5, 0.002
_NOTABLE_EXCESS, _NOTABLE_MIX_ERROR = 0.02, 0.03
_MOST_SWEEPS = 2000


@dataclass(frozen=True)
class _Solution:
    """`rates` and `levels` are by lane and product. `gap` is how far the lanes of one product disagree on its rate."""

    rates: Floats
    levels: Floats
    sweeps: int
    gap: float

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.sweeps < _MOST_SWEEPS and self.gap <= _NOTABLE_GAP:
            return ()
        return (
            Caution(
                "not_converged",
                f"The decomposition did not converge: after {counted(self.sweeps, 'sweep')} its lanes' rates differ by "
                f"{self.gap:.2g} parts a cycle. Check the figures by simulation.",
            ),
        )


def solve(line: MixedLine, request: Request) -> Answer:
    apart, pooled = _both_ways(line)
    warnings = _doubts(line, excess := _excess(apart, pooled))
    if excess > _NOTABLE_EXCESS:
        warnings += (
            Caution(
                "weak_method",
                f"The total is probably about {excess:.0%} too high. 'pooled_decomposition' corrects for that.",
                "throughput",
            ),
        )
    accuracy = "An approximation, from solving each lane with its two stations."
    return _answer(line, apart, accuracy, warnings)


def solve_pooled(line: MixedLine, request: Request) -> Answer:
    apart, pooled = _both_ways(line)
    # Where the pooled lane is emptier, each lane's parts are scaled to it; where it is fuller, their free places are.
    places, held = np.array(line.lanes), apart.levels.sum(axis=1, keepdims=True)
    room = places.sum(axis=1, keepdims=True)
    emptier = apart.levels * pooled.levels / np.maximum(held, 1e-12)
    fuller = places - (places - apart.levels) * (room - pooled.levels) / np.maximum(room - held, 1e-12)
    scaled = _Solution(
        apart.rates / (1 + _excess(apart, pooled)),
        np.where(pooled.levels <= held, emptier, fuller),
        max(apart.sweeps, pooled.sweeps),
        max(apart.gap, pooled.gap),
    )
    accuracy = "An approximation, with the mix from each lane alone and the total from the lanes pooled."
    return _answer(line, scaled, accuracy, _doubts(line, _excess(apart, pooled)))


def _both_ways(line: MixedLine) -> tuple[_Solution, _Solution]:
    """The line as it is, and with one product in each station's lanes joined."""
    places = np.array(line.lanes, np.int64)
    pooled = _decompose(line, places.sum(axis=1, keepdims=True), np.ones((len(line.stations), 1)))
    return _decompose(line, places, np.array(line.weights)) if len(line.products) > 1 else pooled, pooled


def _excess(apart: _Solution, pooled: _Solution) -> float:
    return float(apart.rates[-1].sum() / pooled.rates[-1, 0] - 1)


def _answer(line: MixedLine, solution: _Solution, accuracy: str, warnings: tuple[Caution, ...]) -> Answer:
    return Answer(
        metrics=known(flow_metrics(line, solution.rates[-1], solution.levels.ravel())),
        accuracy=accuracy,
        diagnostics={"sweeps": solution.sweeps, "gap": solution.gap},
        warnings=(*solution.warnings, *warnings),
        limiting=line.bottleneck,
    )


def _doubts(line: MixedLine, excess: float) -> tuple[Caution, ...]:
    """What makes the mix doubtful. An `excess` shows products in each other's way more than is modelled."""
    weights, doubts = np.array(line.weights), []
    if (shortest := min(map(min, line.lanes))) < TRUSTED_PLACES:
        doubts.append(
            Caution(
                "weak_method",
                f"The shortest lane has {counted(shortest, 'place')}. Below {TRUSTED_PLACES}, a product's rate can be "
                "10% off or more. Use 'exact' or 'simulation'.",
                "throughput",
            )
        )
    # The rarer a product, the more of that error falls on it; the factor is fitted to the benchmark's random lines.
    elif excess * (1 / weights.min() - 1.5) > _NOTABLE_MIX_ERROR:
        doubts.append(
            Caution(
                "weak_method",
                "The lanes are often full or empty, and the decomposition then misjudges the mix: the rarer product's "
                "rate can be 10% off or more. Use 'simulation'.",
                "throughput",
            )
        )
    if not np.allclose(weights, weights[0]):
        doubts.append(
            Caution(
                "weak_method",
                "The stations' shares differ, so a product's rate can be 10% off or more. Use 'simulation'.",
                "throughput",
            )
        )
    return tuple(doubts)


def _decompose(line: MixedLine, places: Ints, weights: Floats) -> _Solution:
    failures = _failures_by_class(line)
    machines = np.zeros((*places.shape, 2, failures.shape[1] + 2), MODE)
    machines["mends"] = 1
    blocks = Blocks(places, weights, failures, machines, np.ones(places.shape), np.zeros(places.shape))
    change, sweeps = math.inf, 0
    while change > _SETTLED and sweeps < _MOST_SWEEPS:
        checkpoint()
        before = blocks.rates.copy()
        # The first sweep only sets the pseudo-machines up, and one product needs no damping.
        sweep(blocks, _DAMPING if sweeps and places.shape[1] > 1 else 0.0)
        change, sweeps = float(np.abs(blocks.rates - before).max()), sweeps + 1
    if math.isnan(change):
        raise RefusalError("The decomposition broke down on this line. Use 'simulation'.")
    return _Solution(blocks.rates, blocks.levels, sweeps, float(np.ptp(blocks.rates, axis=0).max()))


def _failures_by_class(line: MixedLine) -> Machines:
    """Each station's failures in the line's few classes of repair time, keeping their frequency and their downtime."""
    plant = plant_of(line)
    failing, mending = plant.failing[:, 1:], plant.mending[:, 1:]
    stations, modes = np.nonzero(failing)
    firsts = _class_starts(np.unique(mending[stations, modes]).tolist())
    classes = np.searchsorted(firsts, mending[stations, modes], side="right") - 1
    failures, downtime = np.zeros((len(failing), len(firsts)), MODE), np.zeros((len(failing), len(firsts)))
    np.add.at(failures["fails"], (stations, classes), failing[stations, modes])
    np.add.at(downtime, (stations, classes), failing[stations, modes] / mending[stations, modes])
    failures["mends"] = np.divide(failures["fails"], downtime, out=np.ones_like(downtime), where=downtime > 0)
    return failures


def _class_starts(rising: list[float]) -> list[float]:
    """The lowest value of each class, for the narrowest classes of which there are few enough."""
    width = 1e-3
    while True:
        starts = rising[:1]
        for value in rising:
            if value > starts[-1] * (1 + width):
                starts.append(value)
        if len(starts) <= _REPAIR_CLASSES:
            return starts
        width *= 1.2


def objection(line: MixedLine) -> str | None:
    if len(line.products) != 2:
        return f"it is for exactly two products, and this line has {len(line.products)}."
    if min(map(min, line.weights)) == 0:
        return "it needs every share above 0, so it cannot honour strict priority."
    return None


COMPETITION_DECOMPOSITION = Method(
    "competition_decomposition",
    "Decomposition",
    "approximation",
    "Solves each lane alone, counting the time spent on the other product as a failure. For two products.",
    solve,
    objection,
    source="Colledani, Matta and Tolio (2005)",
)
POOLED_DECOMPOSITION = Method(
    "pooled_decomposition",
    "Decomposition with pooled lanes",
    "approximation",
    "Takes the mix from the decomposition, and the total from the same line with its lanes joined.",
    solve_pooled,
    lambda line: objection(line) if len(line.products) > 1 else None,
)
