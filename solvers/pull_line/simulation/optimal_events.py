"""Simulate the line under the optimal policy.

Times are exponential, so an interrupted part has lost nothing, and no machine needs a clock: the time to the next
completion is exponential in the total rate of all that work, and each station's chance is its share of that rate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.probability.distributions import exponential
from solvers.core.simulation.sampling import Source, standard_exponential, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.pull_line.optimal.control import Grid
from solvers.pull_line.optimal.solution import optimum_of
from solvers.pull_line.optimal.switching import stocks_of
from solvers.pull_line.scenario import PullLine
from solvers.pull_line.simulation.tallies import Runner, Tallies, note_demand, note_shortage

_DEMAND, _WORK = range(2)
_NO_LIMIT = 2**62


class _Plant(NamedTuple):
    grid: Grid
    works: NDArray[np.bool_]  # by station and state
    rates: Floats  # of one machine at each station
    demand_rate: float
    max_backlog: int


class _State(Struct):
    row: int  # of the grid, which stands for the queues
    net_stock: int
    next_demand: float


class _Areas(NamedTuple):
    """Integrals over time, by station; and of the finished goods and then the backlog."""

    queues: Floats
    busy: Floats
    stock_and_backlog: Floats


def following(line: PullLine) -> Callable[[Replication], Runner]:
    """Each replication starts in the policy's likeliest state."""
    policy, sources = optimum_of(line).policy, Sources()
    sources.add(exponential(1 / line.rate), "demand")
    sources.add(CHANCE, "work")
    plant = _Plant(policy.grid, policy.works, np.array(policy.control.rates), line.rate, line.max_backlog or _NO_LIMIT)
    usual = policy.law.probabilities.argmax()

    def start(replication: Replication) -> Runner:
        streams, _ = sources.start(replication)
        state = _State.array([(policy.rows[usual], policy.net[usual], 0.0)])

        def run(tallies: Tallies, now: float, end: float) -> None:
            areas = _Areas(np.zeros(len(plant.rates)), np.zeros(len(plant.rates)), np.zeros(2))
            _run(plant, streams, state, areas, tallies, now, end)
            finished_goods, backlog = areas.stock_and_backlog
            tallies.areas[:] += [*stocks_of(line, areas.queues, areas.busy, finished_goods), backlog]

        return run

    return start


@lean
def _run(
    plant: _Plant,
    sources: Structs[Source],
    states: Structs[_State],
    areas: _Areas,
    tallies: Tallies,
    now: float,
    end: float,
) -> None:
    """With a backlog deeper than the grid's, the policy is that of the grid's edge."""
    state, grid, last = states[0], plant.grid, len(plant.rates) - 1
    if now == 0:
        state.next_demand = standard_exponential(sources[_DEMAND]) / plant.demand_rate
    while now < end:
        row, net_stock = state.row, state.net_stock
        at = grid.starts[row] + max(0, net_stock + grid.depth)
        total_rate = 0.0
        for station in range(last + 1):
            total_rate += plant.works[station, at] * grid.busy[row, station] * plant.rates[station]
        finish = now + standard_exponential(sources[_WORK]) / total_rate if total_rate else np.inf
        time = min(finish, state.next_demand, end)
        span, now = time - now, time
        for station in range(last + 1):
            areas.queues[station] += span * grid.queues[row, station]
            areas.busy[station] += span * plant.works[station, at] * grid.busy[row, station]
        areas.stock_and_backlog[int(net_stock < 0)] += span * abs(net_stock)
        note_shortage(tallies, net_stock, span)
        if time == state.next_demand:
            state.next_demand += standard_exponential(sources[_DEMAND]) / plant.demand_rate
            note_demand(tallies, net_stock)
            state.net_stock = max(net_stock - 1, -plant.max_backlog)
        elif time == finish:
            station = _finishing_station(plant, row, at, total_rate * uniform(sources[_WORK]))
            state.row = grid.moved[row, station]
            tallies.deliveries[0] += station == last and net_stock < 0
            state.net_stock += station == last


@nested
def _finishing_station(plant: _Plant, row: int, at: int, drawn_rate: float) -> int:
    """The working station in whose part of the total rate `drawn_rate` falls."""
    chosen = 0
    for station in range(len(plant.rates)):
        if plant.works[station, at] and drawn_rate >= 0:
            drawn_rate -= plant.grid.busy[row, station] * plant.rates[station]
            chosen = station
    return chosen
