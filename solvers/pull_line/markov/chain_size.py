"""How many states a line's Markov chain has, estimated before any is built."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.structs import Structs
from solvers.core.probability.phases import phases
from solvers.pull_line.rules import NO_LIMIT, StageRule, stage_rules
from solvers.pull_line.scenario import PullLine

_COUNTLESS = 1e30


class Size(NamedTuple):
    """The states with one given backlog, and those with no backlog."""

    level: float
    stocked: float

    def down_to(self, depth: int) -> float:
        return self.stocked + depth * self.level


def limited_size(line: PullLine) -> Size:
    """For a policy that limits the parts in the line."""
    stages = stage_rules(line)
    cards = np.minimum(np.minimum(stages["cards"], stages["orders"]), stages["echelon"])
    mixes = _phase_mixes(line, int(min(cards.max(), stages["echelon"][0])))
    counts = []
    if stages["echelon"][0] < NO_LIMIT:
        stock = min(stages["hold"][-1], cards[-1])
        counts.append(Size(_by_echelon(stages, mixes, 0), _by_echelon(stages, mixes, stock)))
    if line.policy.kind not in ("conwip", "echelon_kanban", "capped_base_stock"):
        if line.policy.kind == "generalized_kanban":
            cards = np.maximum(cards, stages["stock"])
        counts.append(Size(_by_cards(stages, cards, mixes, False), _by_cards(stages, cards, mixes, True)))
    return min(counts)


def queue_rarity(line: PullLine) -> Floats:
    """Under base stock, about how much each further part in a station's queue lowers the log of a state's chance."""
    rarity, arrival_scv = [], 1.0
    for station in line.stations:
        load, scv = min(1.0, line.rate / station.capacity), station.process_time.scv
        rarity.append(-math.log(load) * min(2 / (arrival_scv + scv), 2 if load > 0.5 else 1))
        arrival_scv = max(1.0, arrival_scv + load**2 * (scv - arrival_scv))
    return np.array(rarity)


def unlimited_size(line: PullLine, reach: float) -> float:
    """Under base stock, the states whose queues are within `reach`: the volume of a simplex."""
    rarity, machines = np.maximum(queue_rarity(line), 1e-9), np.array([each.machines for each in line.stations])
    sides = (reach + rarity @ (machines + 0.5)) / rarity
    logs = [np.log(sides).sum() - math.lgamma(len(sides) + 1)]
    if line.max_backlog:
        parts = line.max_backlog + sum(line.stage_levels("base_stock"))
        logs.append(math.log(math.comb(parts + len(sides), len(sides))))
    return math.exp(min(min(logs) + np.log(_phase_mixes(line, NO_LIMIT)).sum(), math.log(_COUNTLESS)))


def _phase_mixes(line: PullLine, parts: int) -> list[float]:
    """For each station, the ways in which its busy machines can be spread over the phases."""
    busy = [(min(station.machines, parts), len(phases(station.process_time))) for station in line.stations]
    return [float(min(math.comb(machines + count - 1, machines), _COUNTLESS)) for machines, count in busy]


def _with_station(ways: Floats, mixes: float) -> Floats:
    """`ways[n]` counts the states with n parts. One more station takes any share of them."""
    return np.minimum(mixes * np.cumsum(ways) - (mixes - 1) * ways, _COUNTLESS)


def _by_echelon(stages: Structs[StageRule], mixes: list[float], stock: int) -> float:
    """A part in an output buffer is counted with the next station's, whose queue it stands in."""
    ways = np.zeros(stages["echelon"][0] + 1)
    ways[: stock + 1] = 1
    for index in reversed(range(len(stages))):
        first, last = stages["first"][index], stages["last"][index]
        for station in range(last, first - 1, -1):
            ways = _with_station(ways, mixes[station])
            owner = index if station > first else max(index - 1, 0)
            ways[min(stages["echelon"][owner], stages["hold"][index - 1] if index else NO_LIMIT) + 1 :] = 0
    return float(ways[-1])


def _by_cards(stages: Structs[StageRule], cards: Floats, mixes: list[float], stocked: bool) -> float:
    """Parts wait in an output buffer only while the next stage is full, and the first stage always is."""
    full, free = float(stocked), float(not stocked)
    for first, last, limit in zip(stages["first"][::-1], stages["last"][::-1], cards[::-1], strict=True):
        ways = np.eye(1, int(limit) + 1)[0]
        for station in range(first, last + 1):
            ways = _with_station(ways, mixes[station])
        spare = ways @ np.arange(limit, -1, -1)
        full, free = full * ways.sum() + free * ways[-1], full * spare + free * ways[:-1].sum()
        full, free = min(full, _COUNTLESS), min(free, _COUNTLESS)
    return float(full)
