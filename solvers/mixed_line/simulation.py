"""Simulate the line cycle by cycle. In each:

1. A station that is down is repaired by chance. If so it works in this same cycle, and cannot fail in it.
2. A station that was up, and has a product available, fails by chance and then makes nothing.
3. A station that is up picks among its available products, in proportion to their weights.
4. All the parts move, so one that was made in this cycle can be taken in the next.

Each station has a random stream for its failures, one for its repairs and one for its choices.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Structs
from solvers.core.markov.chains import States
from solvers.core.methods.method import Method
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import NEGLIGIBLE, Recurrence
from solvers.core.simulation.sampling import Source, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.core.watch import checkpoint
from solvers.mixed_line.cycle import DOWN, MAKING, Plant, move_part, plant_of, weigh_products
from solvers.mixed_line.metrics import measure
from solvers.mixed_line.scenario import MixedLine

_STREAMS = ("failure", "repair", "choice")
_FAILURE, _REPAIR, _CHOICE = range(len(_STREAMS))
_LANE_CYCLES_AT_ONCE = 20_000_000


def solve(line: MixedLine, request: Request) -> Answer:
    plant, sources = plant_of(line), Sources()
    for station in line.stations:
        for stream in _STREAMS:
            sources.add(CHANCE, station.name, stream)

    def replicate(replication: Replication) -> Floats:
        state, (streams, _) = plant.empty, sources.start(replication)
        _advance(plant, streams, state, replication.warmup / line.cycle_time)
        return _advance(plant, streams, state, replication.horizon / line.cycle_time)

    # A station looks at every lane in each cycle, so many products count as more events.
    events = len(line.stations) * max(1, len(line.products) / 4) / line.cycle_time
    simulator = Simulator(
        replicate, partial(measure, line), events, _settling_time(line), slow=("wip",), recurrences=_recurrences(line)
    )
    return replace(simulate(simulator, request), limiting=line.bottleneck)


def _recurrences(line: MixedLine) -> tuple[Recurrence, ...]:
    found = [Recurrence("cycles", {"cycle_time": line.cycle_time}, line.time_unit, line.cycle_time)]
    for station in line.stations:
        for mode in station.failures:
            times, every = {"mtbf": mode.mtbf, "mttr": mode.mttr}, mode.mtbf + mode.mttr
            found.append(Recurrence(f"failures of {station.name}", times, line.time_unit, every, mode.mttr / every))
    return tuple(found)


def _settling_time(line: MixedLine) -> float:
    """Long enough for every failure to show, and for the lanes to fill and their mix to wander."""
    modes = [mode for station in line.stations for mode in station.failures]
    rarest = max((mode.mtbf + mode.mttr for mode in modes if mode.mttr > NEGLIGIBLE * mode.mtbf), default=0)
    places = sum(map(sum, line.lanes))
    return 2 * rarest + line.cycle_time * (100 + 20 * places + min(places**2 / 2, 200 * places))


def _advance(plant: Plant, streams: Structs[Source], state: States, length: float) -> Floats:
    """Run on for this many cycles, and return the means of the tallies over them."""
    count, at_once = max(1, math.ceil(length - 1e-6)), _LANE_CYCLES_AT_ONCE // len(plant.places)
    cycles, levels = plant.blank_tallies()
    odds, picks = np.zeros(plant.weights.shape[1]), np.zeros(len(plant.modes), np.int64)
    for done in range(0, count, at_once):
        checkpoint()
        _run(plant, streams, min(at_once, count - done), state, odds, picks, cycles, levels)
    return np.append(cycles, levels) / count


@lean
def _run(
    plant: Plant,
    streams: Structs[Source],
    count: int,
    state: States,
    odds: Floats,
    picks: Ints,
    cycles: Floats,
    levels: Floats,
) -> None:
    """`odds` and `picks` are room to work in, and `cycles` and `levels` are the tallies."""
    places, weights, modes, failing, mending = plant
    stations, products, lanes = len(modes), len(odds), len(places)
    for _ in range(count):
        for station in range(stations):
            total, kind = weigh_products(places, weights, state, station, odds)
            mode, first = int(state[lanes + station]), station * len(_STREAMS)
            if mode:
                mode = 0 if uniform(streams[first + _REPAIR]) < mending[station, mode] else mode
            elif total > 0:
                mode = _failure(failing, station, modes[station], uniform(streams[first + _FAILURE]))
            state[lanes + station] = mode
            if mode:
                kind = DOWN
            elif total > 0:
                kind = MAKING + _pick(odds, total, uniform(streams[first + _CHOICE]))
            picks[station] = kind
            cycles[station, kind] += 1
        for station in range(stations):
            if picks[station] >= MAKING:
                move_part(state, station, picks[station] - MAKING, products, lanes)
        for lane in range(lanes):
            levels[lane] += state[lane]


@nested
def _failure(failing: Floats, station: int, modes: int, chance: float) -> int:
    """One draw decides among all the modes. 0 is no failure."""
    if chance >= failing[station, 0]:
        return 0
    for mode in range(1, modes):
        chance -= failing[station, mode]
        if chance < 0:
            return mode
    return modes


@nested
def _pick(odds: Floats, total: float, chance: float) -> int:
    """The product on whose stretch of the odds this uniform value falls."""
    passed, picked = 0.0, 0
    for product in range(len(odds) - 1):
        passed += odds[product]
        picked += passed <= chance * total
    return picked


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Runs the line cycle by cycle. It suits any line.",
    solve,
    source="Colledani, Matta and Tolio (2005)",
)
