"""The Markov chain of every lane's level and every station's mode, over the states that an empty line can reach.

Given the state, the stations act independently in a cycle. Each has a few outcomes: it makes one of the products, is
starved or blocked, or ends the cycle down in one of its modes. A move is one outcome for each station, and its chance
is the product of theirs. The same outcomes, weighted by the long-run probabilities, give the shares of time.
"""

import math

import numpy as np

from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import lean, nested
from solvers.core.markov.chains import Moves, States, add_move, explore
from solvers.core.markov.stationary import stationary
from solvers.core.methods.method import Method
from solvers.mixed_line.cycle import DOWN, MAKING, Plant, move_part, plant_of, weigh_products
from solvers.mixed_line.metrics import measure
from solvers.mixed_line.scenario import MixedLine

MOST_STATES = 500_000
MOST_MOVES = 25_000_000


def size(line: MixedLine) -> tuple[int, int]:
    """At most so many states, and about so many moves."""
    products, modes = len(line.products), [len(station.failures) for station in line.stations]
    levels = math.prod(places + 1 for lanes in line.lanes for places in lanes)
    # A station that is up may make any product or fail in any mode. One that is down may make any or stay down.
    moves = math.prod(products + count + count * (products + 1) for count in modes)
    return levels * math.prod(count + 1 for count in modes), levels * moves


def objection(line: MixedLine) -> str | None:
    states, moves = size(line)
    for count, most, what in ((states, MOST_STATES, "states"), (moves, MOST_MOVES, "transitions")):
        if count > most:
            said = f"{count:,}" if count < 10**12 else f"10^{round(math.log10(count))}"
            return f"its Markov chain would have up to {said} {what}, and the limit is {most:,}."
    return None


def solve(line: MixedLine, request: Request) -> Answer:
    plant = plant_of(line)
    stations, products = plant.weights.shape
    chances, odds = np.zeros((stations, MAKING + products + plant.modes.max())), np.zeros(products)
    at, target = np.zeros(stations, np.int64), plant.empty

    def expand(states: States, moves: Moves) -> None:
        _expand(plant, states, odds, chances, at, target, moves)

    chain = explore(plant.empty, expand, MOST_STATES)
    law = stationary(chain.rates)
    cycles, _ = plant.blank_tallies()
    _tally(plant, chain.states, law.probabilities, odds, chances, cycles)
    levels = law.probabilities @ chain.states[:, : len(plant.places)]
    return Answer(
        metrics=known(measure(line, np.append(cycles, levels))),
        accuracy=law.accuracy,
        diagnostics=law.diagnostics,
        warnings=law.warnings,
        limiting=line.bottleneck,
    )


@lean
def _outcomes(plant: Plant, state: States, odds: Floats, chances: Floats) -> None:
    """Fill each station's row with the chance of each kind of cycle, and after them, of being down in each mode."""
    places, weights, modes, failing, mending = plant
    before_modes = MAKING + len(odds) - 1
    for station in range(len(modes)):
        for outcome in range(chances.shape[1]):
            chances[station, outcome] = 0
        total, idle = weigh_products(places, weights, state, station, odds)
        up, mode = 1.0, state[len(places) + station]
        if mode:
            up = mending[station, mode]
            chances[station, before_modes + mode] = 1 - up
        elif total > 0:
            up = 1 - failing[station, 0]
            for other in range(1, modes[station] + 1):
                chances[station, before_modes + other] = failing[station, other]
        chances[station, idle] = 0 if total > 0 else up
        for product in range(len(odds)):
            # The token odds of a product with no weight must not open moves of their own.
            chances[station, MAKING + product] = up * odds[product] / total if odds[product] > 1e-100 * total else 0


@nested
def _next_possible(chances: Floats, station: int, outcome: int) -> int:
    """The first outcome from this one on that has a chance, or else the number of outcomes."""
    while outcome < chances.shape[1] and chances[station, outcome] == 0:
        outcome += 1
    return outcome


@lean
def _expand(
    plant: Plant, states: States, odds: Floats, chances: Floats, at: Ints, target: States, moves: Moves
) -> None:
    """Record every move out of these states. `odds`, `chances`, `at` and `target` are room to work in."""
    stations, products, lanes = len(at), len(odds), len(plant.places)
    for source in range(len(states)):
        _outcomes(plant, states[source], odds, chances)
        # `at` is an odometer over the stations' outcomes. Those before `turned` go back to their first.
        turned = stations
        while True:
            for station in range(turned):
                at[station] = _next_possible(chances, station, 0)
            for lane in range(lanes):
                target[lane] = states[source, lane]
            chance = 1.0
            for station in range(stations):
                chance *= chances[station, at[station]]
                target[lanes + station] = max(0, at[station] - MAKING - products + 1)
                if MAKING <= at[station] < MAKING + products:
                    move_part(target, station, at[station] - MAKING, products, lanes)
            add_move(moves, source, target, chance)
            turned = 0
            while turned < stations and _next_possible(chances, turned, at[turned] + 1) == chances.shape[1]:
                turned += 1
            if turned == stations:
                break
            at[turned] = _next_possible(chances, turned, at[turned] + 1)


@lean
def _tally(plant: Plant, states: States, probabilities: Floats, odds: Floats, chances: Floats, cycles: Floats) -> None:
    """Add to `cycles` each station's long-run share of each kind of cycle."""
    for source in range(len(states)):
        _outcomes(plant, states[source], odds, chances)
        for station in range(len(cycles)):
            for outcome in range(chances.shape[1]):
                kind = outcome if outcome < cycles.shape[1] else DOWN
                cycles[station, kind] += probabilities[source] * chances[station, outcome]


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the line's Markov chain. It suits two or three stations with short lanes.",
    solve,
    objection,
)
