"""One period of the plant, and a run of them.

Every stage is authorised from the opening stocks, and makes the lesser of that and its capacity. So a part advances one
stage a period (Geraghty and Heavey 2005).
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Structs
from solvers.core.markov.chains import States
from solvers.core.simulation.sampling import Source, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.core.watch import checkpoint
from solvers.periodic_line.plant import GUIDE_SIZE, Laws, Plant, Rule
from solvers.periodic_line.scenario import PeriodicLine

# A run observes these, then the stock on hand after each stage, and then each stage's output.
DEMANDED, LATE, OWED, PERIODS_OWING, STOCKS = range(5)

_EVENTS_AT_ONCE = 20_000_000


def sources_of(line: PeriodicLine) -> Sources:
    sources = Sources()
    for stage in line.stages:
        sources.add(CHANCE, stage.name, "capacity")
    sources.add(CHANCE, "demand")
    return sources


class Run:
    """A plant on one replication's random numbers, from its opening stocks."""

    def __init__(self, plant: Plant, sources: Sources, replication: Replication) -> None:
        self._plant, self._stocks = plant, plant.opening.copy()
        self._sources, _ = sources.start(replication)

    def advance(self, periods: int) -> Floats:
        """The observations of the next so many periods, as means."""
        totals, at_once = np.zeros(STOCKS + 2 * len(self._stocks)), _EVENTS_AT_ONCE // len(self._stocks)
        for done in range(0, periods, at_once):
            checkpoint()
            self._run(min(at_once, periods - done), totals, np.empty((0, 1), np.int64))
        return totals / max(periods, 1)

    def trace(self, periods: int) -> Ints:
        """The opening stocks of the next so many periods."""
        stocks = np.empty((periods, len(self._stocks)), np.int64)
        self._run(periods, np.zeros(STOCKS + 2 * len(self._stocks)), stocks)
        return stocks

    def _run(self, periods: int, totals: Floats, trace: Ints) -> None:
        ahead, allowed = np.zeros((2, len(self._stocks)), np.int64)
        _run(self._plant, self._sources, periods, self._stocks, ahead, allowed, totals, trace)


@nested
def authorise(rules: Structs[Rule], stocks: Ints | States, demand: int, ahead: Ints, allowed: Ints) -> None:
    """Fill `allowed` with what each stage may make. `ahead` is room for the stock from each up to the last."""
    last = len(rules) - 1
    for stage in range(last, -1, -1):
        rule = rules[stage]
        ahead[stage] = 0 if stage == last else stocks[stage] + ahead[rule.feeds]
        finished = max(rule.echelon_floor, stocks[last] - rule.echelon_sees * demand)
        need = max(rule.least, rule.echelon - ahead[stage] - finished)
        room = rule.local - max(rule.local_floor, stocks[stage] - rule.local_sees * demand)
        allowed[stage] = max(0, min(need, room))
        if stage < last:
            allowed[rule.feeds] = min(allowed[rule.feeds], stocks[stage])


@nested
def _draw(laws: Laws, law: int, source: Source) -> int:
    """A value by inversion, from where the guide table says to begin (Chen and Asau 1974)."""
    chance = uniform(source)
    at = np.uint64(laws.guide[law, np.uint64(np.int64(chance * GUIDE_SIZE))])
    while laws.cumulative[at] <= chance:
        at += np.uint64(1)
    value: int = laws.values[at]
    return value


@lean
def _run(
    plant: Plant,
    sources: Structs[Source],
    periods: int,
    stocks: Ints,
    ahead: Ints,
    made: Ints,
    totals: Floats,
    trace: Ints,
) -> None:
    """Each period: demand arrives, every stage is authorised and makes what it can, and the stocks move on.

    Inner stocks are measured as the period opens, and the finished goods once its demand is due.
    """
    rules, laws = plant.rules, plant.laws
    count, last = len(rules), len(rules) - 1
    for period in range(periods):
        if len(trace):
            for stage in range(count):
                trace[period, stage] = stocks[stage]
        demand = _draw(laws, count, sources[count])
        authorise(rules, stocks, demand, ahead, made)
        for stage in range(count):
            made[stage] = min(made[stage], _draw(laws, stage, sources[stage]))
            totals[STOCKS + count + stage] += made[stage]
        for stage in range(last):
            totals[STOCKS + stage] += stocks[stage]
            stocks[stage] += made[stage] - made[rules[stage].feeds]
        net = stocks[last] - demand + (made[last] if plant.due_at_end else 0)
        stocks[last] += made[last] - demand
        owed = max(0, -net)
        totals[DEMANDED] += demand
        totals[LATE] += min(demand, owed)
        totals[OWED] += owed
        totals[PERIODS_OWING] += owed > 0
        totals[STOCKS + last] += max(0, net)
