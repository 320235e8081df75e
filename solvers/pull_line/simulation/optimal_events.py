"""Simulate the line under the optimal policy. Times are exponential, so an interrupted part has lost nothing."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints, Rows
from solvers.core.kernels.compiled import lean
from solvers.core.probability.distributions import exponential
from solvers.core.simulation.sampling import standard_exponential, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.pull_line.optimal.control import Grid
from solvers.pull_line.optimal.solution import optimum_of
from solvers.pull_line.optimal.switching import stocks_of
from solvers.pull_line.scenario import PullLine
from solvers.pull_line.simulation.events import Runner, Tallies


def following(line: PullLine) -> Callable[[Replication], Runner]:
    policy, sources = optimum_of(line).policy, Sources()
    sources.add(exponential(1 / line.rate), "demand")
    sources.add(CHANCE, "work")
    rates, usual = np.array([*policy.control.rates, line.rate]), policy.law.probabilities.argmax()

    def start(replication: Replication) -> Runner:
        streams, _ = sources.start(replication)
        state = np.array([policy.rows[usual], policy.net[usual], line.max_backlog or 2**62], np.int64)
        next_demand = np.zeros(1)

        def run(tallies: Tallies, now: float, end: float) -> None:
            areas = np.zeros((3, len(policy.works) + 1))
            _run(policy.grid, policy.works, rates, streams, state, next_demand, areas, tallies, now, end)
            queues, busy, (finished_goods, backlog, *_) = areas
            tallies.areas[:] += [*stocks_of(line, queues[:-1], busy[:-1], finished_goods), backlog]

        return run

    return start


@lean
def _run(
    grid: Grid,
    works: NDArray[np.bool_],
    rates: Floats,
    sources: Rows,
    state: Ints,
    next_demand: Floats,
    areas: Floats,
    tallies: Tallies,
    now: float,
    end: float,
) -> None:
    """`state` is the row, the net stock and the longest backlog. Below the grid the policy is that of its edge."""
    row, net, count = state[0], state[1], len(works)
    if now == 0:
        next_demand[0] = standard_exponential(sources[0]) / rates[count]
    while now < end:
        at, total = grid.starts[row] + max(0, net + grid.depth), 0.0
        for station in range(count):
            total += works[station, at] * grid.busy[row, station] * rates[station]
        finish = now + standard_exponential(sources[1]) / total if total else np.inf
        time = min(finish, next_demand[0], end)
        span, now = time - now, time
        for station in range(count):
            areas[0, station] += span * grid.queues[row, station]
            areas[1, station] += span * works[station, at] * grid.busy[row, station]
        areas[2, int(net < 0)] += span * abs(net)
        tallies.shortage[min(max(0, 1 - net), len(tallies.shortage) - 1)] += span
        if time == next_demand[0]:
            next_demand[0] += standard_exponential(sources[0]) / rates[count]
            tallies.deliveries[0] += net > 0
            net = max(net - 1, -state[2])
        elif time == finish:
            left, chosen = total * uniform(sources[1]), 0
            for station in range(count):
                if works[station, at] and left >= 0:
                    left, chosen = left - grid.busy[row, station] * rates[station], station
            row = grid.moved[row, chosen]
            tallies.deliveries[0] += chosen == count - 1 and net < 0
            net += chosen == count - 1
    state[0], state[1] = row, net
