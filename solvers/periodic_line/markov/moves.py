"""Where one period can take the stocks: every demand, with every output of every stage."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean, nested
from solvers.core.markov.chains import Moves, States, add_move
from solvers.periodic_line.periods import authorise
from solvers.periodic_line.plant import Laws, Plant


class _Scratch(NamedTuple):
    """Room for a kernel's work, with an entry for each stage."""

    ahead: Ints
    allowed: Ints
    made: Ints
    drawn: Ints  # the place of its capacity among the laws' values
    highest: Ints  # the last place that is worth drawing


def _scratch(plant: Plant) -> _Scratch:
    return _Scratch(*np.zeros((len(_Scratch._fields), len(plant.rules)), np.int64))


def count_moves(plant: Plant, states: States) -> Floats:
    """How many moves leave each state, without listing them."""
    counts = np.zeros(len(states))
    _count(plant, states, _scratch(plant), counts)
    return counts


def list_moves(plant: Plant, states: States, count: int) -> Moves:
    """The `count` moves out of `states`, in their order."""
    width = len(plant.rules)
    moves = Moves(np.empty(count, np.int32), np.empty((count, width), np.int32), np.empty(count), np.zeros(1, np.int64))
    _list(plant, states, _scratch(plant), np.zeros(width, np.int32), moves)
    used = moves.used[0]
    return Moves(moves.sources[:used], moves.targets[:used], moves.rates[:used], moves.used)


def finished_goods_law(plant: Plant, states: States, probabilities: Floats) -> tuple[Ints, Floats, float]:
    """The net finished stocks that may be measured, their chances jointly with each demand, and the mean output."""
    laws, last = plant.laws, len(plant.rules) - 1
    demands = laws.values[laws.starts[last + 1] :]
    most_made = laws.values[laws.starts[last + 1] - 1] if plant.due_at_end else 0
    nets = np.arange(states[:, last].min() - demands[-1], states[:, last].max() - demands[0] + most_made + 1)
    joint = np.zeros((len(demands), len(nets)))
    output = _tabulate(plant, states, probabilities, _scratch(plant), int(nets[0]), joint)
    return nets, joint, output


@nested
def _highest(laws: Laws, stage: int, allowed: int) -> int:
    """The first capacity that is enough for `allowed`. All larger ones give the same output."""
    at: int = laws.starts[stage]
    while at < laws.starts[stage + 1] - 1 and laws.values[at] < allowed:
        at += 1
    return at


@nested
def _chance(laws: Laws, stage: int, at: int, highest: int) -> float:
    """The chance of one capacity; the highest that is worth drawing stands for all larger ones too."""
    below = laws.cumulative[at - 1] if at > laws.starts[stage] else 0.0
    chance: float = laws.chances[at] if at < highest else max(0.0, 1 - below)
    return chance


@lean
def _count(plant: Plant, states: States, scratch: _Scratch, counts: Floats) -> None:
    laws, count, allowed = plant.laws, len(plant.rules), scratch.allowed
    for source in range(len(states)):
        for demand in range(laws.starts[count], laws.starts[count + 1]):
            authorise(plant.rules, states[source], laws.values[demand], scratch.ahead, allowed)
            ways = 1.0
            for stage in range(count):
                ways *= _highest(laws, stage, allowed[stage]) - laws.starts[stage] + 1
            counts[source] += ways


@lean
def _list(plant: Plant, states: States, scratch: _Scratch, target: States, moves: Moves) -> None:
    rules, laws, count = plant.rules, plant.laws, len(plant.rules)
    ahead, allowed, made, drawn, highest = scratch
    for source in range(len(states)):
        for demand in range(laws.starts[count], laws.starts[count + 1]):
            authorise(rules, states[source], laws.values[demand], ahead, allowed)
            for stage in range(count):
                drawn[stage], highest[stage] = laws.starts[stage], _highest(laws, stage, allowed[stage])
            while True:
                chance = laws.chances[demand]
                for stage in range(count - 1, -1, -1):
                    made[stage] = min(allowed[stage], laws.values[drawn[stage]])
                    used = laws.values[demand] if stage == count - 1 else made[rules[stage].feeds]
                    target[stage] = states[source, stage] + made[stage] - used
                    chance *= _chance(laws, stage, drawn[stage], highest[stage])
                add_move(moves, source, target, chance)
                if not _next_capacities(drawn, laws.starts, highest):
                    break


@nested
def _next_capacities(drawn: Ints, lowest: Ints, highest: Ints) -> bool:
    """Count on, like an odometer. False once every combination has been seen."""
    for stage in range(len(drawn)):
        if drawn[stage] < highest[stage]:
            drawn[stage] += 1
            return True
        drawn[stage] = lowest[stage]
    return False


@lean
def _tabulate(
    plant: Plant, states: States, probabilities: Floats, scratch: _Scratch, lowest: int, joint: Floats
) -> float:
    laws, last, allowed = plant.laws, len(plant.rules) - 1, scratch.allowed
    output = 0.0
    for source in range(len(states)):
        for row in range(len(joint)):
            demand = laws.starts[last + 1] + row
            authorise(plant.rules, states[source], laws.values[demand], scratch.ahead, allowed)
            highest = _highest(laws, last, allowed[last])
            for at in range(laws.starts[last], highest + 1):
                made = min(allowed[last], laws.values[at])
                chance = probabilities[source] * laws.chances[demand] * _chance(laws, last, at, highest)
                net = states[source, last] - laws.values[demand] + (made if plant.due_at_end else 0)
                joint[row, net - lowest] += chance
                output += chance * made
    return output
