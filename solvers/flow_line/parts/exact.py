"""Solve a line of parts as one Markov chain.

Where every process time is a chain of exponential phases, and times to fail and to repair are exponential, the line's
future depends only on its present state. The states are those that its start can reach. With their long-run
probabilities, a share of time is the chance of that condition, throughput is the mean rate at which the last station
finishes, and flow time follows by Little's law. The number of states is estimated first, since it multiplies with
every station.
"""

import itertools
import math

import numpy as np

from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats
from solvers.core.markov.chains import States, explore
from solvers.core.markov.fitted import fit_warnings
from solvers.core.markov.stationary import stationary
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.phases import phase_objection, phases
from solvers.flow_line.features import Feature, has, unsupported
from solvers.flow_line.figures import LineFigures, by_station, line_figures, with_findings
from solvers.flow_line.parts import chain
from solvers.flow_line.parts.release import sequence_of, starting_places
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station

MOST_STATES = 1_000_000
# The estimate is up to a few times too high, and a state's row grows with the machines and the waiting products.
_LARGEST_ESTIMATE = 3 * MOST_STATES
_MOST_CELLS = 1e8
_HONOURED: tuple[Feature, ...] = (
    "parallel machines",
    "failures",
    "failures on a time clock",
    "unlimited buffers",
    "a product mix",
    "a random release order",
    "pallets",
    "a shared buffer",
)


def process_times(line: FlowLine) -> list[Distribution]:
    return [station.time_for(product) for station in line.stations for product in line.products]


def phase_type_objection(line: FlowLine) -> str | None:
    for station, product in itertools.product(line.stations, line.products):
        if reason := phase_objection(station.time_for(product), f"the process time of {station.name}"):
            return reason
    return None


def objection(line: FlowLine) -> str | None:
    if reason := unsupported(line, "parts", *_HONOURED) or phase_type_objection(line):
        return reason
    if has(line, "unlimited buffers") and not line.pallets:
        return "it cannot handle an unlimited buffer in an open line."
    for station in line.stations:
        if not all(mode.mtbf.is_exponential and mode.mttr.is_exponential for mode in station.failures):
            return f"the failures of {station.name} need exponential times, which is what a bare number means."
    too_wide = line.total_machines > chain.RANK_MASK or len(line.products) >= chain.UNDRAWN
    size = math.inf if too_wide else estimated_states(line)
    if size > _LARGEST_ESTIMATE or size * (line.total_machines + sum(_stored_places(line))) > _MOST_CELLS:
        about = f"about {size:.1g}" if size < 1e30 else "far more"
        return f"it takes up to {MOST_STATES:,} states, and this line's Markov chain has {about}."
    return None


def estimated_states(line: FlowLine) -> float:
    """The machines' own states, times the ways to spread parts over the links between stations."""
    stations, pallets = line.stations, line.pallets
    ways = math.prod(_station_states(line, station) for station in stations)
    spans = [
        min(station.places + line.shared_places, pallets or math.inf) + following.machines + 1
        for station, following in zip(line.buffered, (*stations[1:], stations[0]), strict=False)
    ]
    fillings = math.prod(span + station.machines for span, station in zip(spans, stations, strict=False))
    if pallets:
        # The count of parts is fixed, which removes the longest link's freedom, and few pallets leave few ways.
        spreads = math.comb(pallets + 2 * len(stations) - 1, min(pallets, 2 * len(stations) - 1))
        fillings = min(fillings / max(spans), min(spreads, 10**300))
    if line.product_mix and has(line, "a product mix"):
        in_order = line.product_mix.order == "cyclic" and not has(line, "parallel machines")
        parts = min(line.total_buffer + line.total_machines, pallets or math.inf, 150)
        ways *= len(line.product_mix.sequence) if in_order else len(line.products) ** parts / 2 ** len(spans)
    return float(ways * fillings * (1 + min(line.shared_places, 1)))


def _station_states(line: FlowLine, station: Station) -> float:
    own = max(len(phases(station.time_for(product))) for product in line.products) * (1 + len(station.failures))
    return float(min(math.comb(own + station.machines - 1, station.machines), 10**30))


def _stored_places(line: FlowLine) -> list[int]:
    """For each station, how many waiting parts' products a state must hold."""
    stored = [min(each.places + line.shared_places, line.pallets or math.inf) for each in line.stations[:-1]]
    return [*(int(places) * has(line, "a product mix") for places in stored), 0]


def solve_parts(line: FlowLine) -> Answer:
    plant = _plant(line)
    found = explore(_first_state(line, plant), lambda states, moves: chain.expand(states, moves, plant), MOST_STATES)
    solution = stationary(found.rates)
    answer = Answer(
        metrics=known(_figures(line, plant, found.states, solution.probabilities)),
        accuracy=solution.accuracy,
        diagnostics=solution.diagnostics,
    )
    return with_findings(line, answer, *solution.warnings, *fit_warnings(process_times(line)))


def _plant(line: FlowLine) -> chain.Plant:
    stations, mix = line.stations, line.product_mix
    laws = [[phases(station.time_for(product)) for product in line.products] for station in stations]
    onward, exits = np.zeros((2, len(stations), len(line.products), max(len(law) for row in laws for law in row)))
    failing, repairing, timed = np.zeros((3, len(stations), max(len(station.failures) for station in stations)))
    for at, station in enumerate(stations):
        for product, law in enumerate(laws[at]):
            onward[at, product, : len(law)], exits[at, product, : len(law)] = law.rates * law.onward, law.exits
        for number, mode in enumerate(station.failures):
            failing[at, number], repairing[at, number] = 1 / mode.mtbf.mean, 1 / mode.mttr.mean
            timed[at, number] = mode.clock == "time"
    stored = np.array(_stored_places(line))
    shuffled = has(line, "a random release order")
    return chain.Plant(
        first=np.cumsum([0, *(station.machines for station in stations)]),
        places=np.array([min(station.places, 2**30) for station in stations], np.int64),
        waiting=np.where(stored > 0, line.total_machines + len(stations) + 1 + np.cumsum(stored) - stored, -1),
        onward=onward,
        exits=exits,
        failing=failing,
        repairing=repairing,
        on_time_clock=timed.astype(np.int64),
        sequence=sequence_of(line) if has(line, "a product mix") and not shuffled else np.zeros(1, np.int64),
        shares=np.array(list(mix.shares.values()) if mix and shuffled else [], float),
        shared_places=line.shared_places,
        loop=bool(line.pallets),
    )


def _first_state(line: FlowLine, plant: chain.Plant) -> States:
    count, queues = len(line.stations), line.total_machines
    state = np.zeros(queues + count + 1 + sum(_stored_places(line)), np.int32)
    machines, queued = starting_places(line)
    state[queues : queues + count] = queued
    released = 0
    for at in reversed(range(count)):
        in_buffer = range(plant.waiting[at], plant.waiting[at] + queued[at]) if plant.waiting[at] >= 0 else ()
        for slot in (*in_buffer, *range(plant.first[at], plant.first[at] + machines[at])):
            product = plant.sequence[released % len(plant.sequence)]
            state[slot] = product if slot > queues else chain.IN_WORK << chain.HOLDS | product << chain.PRODUCT
            released += 1
        state[plant.first[at] : plant.first[at + 1]].sort()
    state[queues + count] = released % len(plant.sequence)
    return state


def _figures(line: FlowLine, plant: chain.Plant, states: States, chances: Floats) -> LineFigures:
    machines, queues = np.split(states[:, : line.total_machines + len(line.stations)], [line.total_machines], axis=1)
    up, holds = machines & chain.MODE_MASK == 0, machines >> chain.HOLDS

    def shares(taken: States) -> list[float]:
        return list(np.add.reduceat(chances @ taken, plant.first[:-1]) / np.diff(plant.first))

    last = machines[:, plant.first[-2] :]
    exits = plant.exits[-1, (last >> chain.PRODUCT) & chain.PRODUCT_MASK, (last >> chain.PHASE) & chain.PHASE_MASK]
    working = up & (holds == chain.IN_WORK)
    throughput = chances @ (exits * working[:, plant.first[-2] :]).sum(axis=1)
    levels, queued = chances @ np.minimum(queues, plant.places), chances @ queues
    wip = chances @ (holds != chain.EMPTY).sum(axis=1) + queued[:-1].sum()
    figures = line_figures(line, throughput, wip) | by_station(
        line,
        working=shares(working),
        blocked=shares(up & (holds == chain.FINISHED)),
        starved=shares(up & (holds == chain.EMPTY)),
        down=shares(~up),
        buffer_level=list(levels[: len(line.buffered)]),
    )
    return figures | ({"shared_level": (queued - levels).sum()} if line.shared_buffer else {})
