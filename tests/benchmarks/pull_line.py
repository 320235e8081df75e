"""The pull line: the optimal policy against QuantEcon, policies compared, and plant size.

It needs the `benchmark` dependency group. Name parts to run only those: `optimum`, `comparison`, `plant`.
"""

import sys

import numpy as np
import scipy

from solvers.pull_line import PullLine
from solvers.pull_line.optimal.control import Control, build_grid
from solvers.pull_line.optimal.value_iteration import iterate, terms_of
from tests.benchmarks.harness import report, report_cost, timed
from tests.support import exponential, solve

CHEAPEST = {"over": "levels", "minimize": "cost"}
TOLERANCE = 2e-5


def line(stages, rate, backorder_cost, rule):
    demand = {"demand": {"rate": rate}, "backorder_cost": backorder_cost}
    return {"model": "pull_line", "stages": stages, **demand, "policy": rule}


def one_stage(kind):
    """Example 1 of Duenyas and Patana-anake, at a load of 80%."""
    stations = [{"name": f"M{at}", "process_time": exponential(mean)} for at, mean in enumerate((2, 3, 4, 3))]
    stations[0]["holding_cost"] = 0
    stage = {"name": "Line", "holding_cost": 1, "output_holding_cost": 3, "stations": stations}
    return line([stage], 0.2, 5, {"kind": kind})


def four_stages(kind):
    """A stage for each station, at a load of 70%."""
    stages = [
        {"name": f"S{at}", "holding_cost": at + 1, "stations": [{"name": f"M{at}", "process_time": exponential(mean)}]}
        for at, mean in enumerate((0.8, 1, 0.9, 0.7))
    ]
    return line(stages, 0.7, 10, {"kind": kind})


def plant(rule):
    """A synthetic line of 8 stages and 20 stations, five of which fail, at a load of 81%."""
    stations = []
    for at in range(20):
        machines = 2 if at % 5 == 2 else 1
        time = {"mean": machines * (0.62 + 0.04 * (at % 6)), "cv": 0.5 + 0.1 * (at % 4)}
        failures = [{"mtbf": 200, "mttr": 8}] if at % 4 == 1 else []
        stations.append({"name": f"M{at}", "machines": machines, "process_time": time, "failures": failures})
    ends = [0, 3, 5, 8, 10, 13, 15, 18, 20]
    stages = [
        {"name": f"S{at}", "holding_cost": 1 + at / 2, "stations": stations[ends[at] : ends[at + 1]]} for at in range(8)
    ]
    return line(stages, 0.95, 20, rule)


def as_decision_process(grid, terms):
    """The same states and costs for QuantEcon, with an action for each set of stations that can work."""
    from quantecon.markov import DiscreteDP

    rows = np.repeat(np.arange(len(grid.queues)), np.diff(grid.starts))
    steps, count = np.arange(grid.size) - grid.starts[rows], len(terms.rates)
    moved = grid.moved[rows]
    targets = grid.starts[moved] + steps[:, None] + (np.arange(count) == count - 1)
    able = (moved >= 0) & (targets < grid.starts[moved + 1])
    choices = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    states, actions = np.nonzero((able[:, None] | ~choices).all(axis=2))
    busy = grid.busy[rows[states]] * choices[actions]
    costs = terms.queue_costs[rows[states]] + terms.stock_costs[steps[states]] + busy @ terms.premiums
    chances = np.column_stack([busy * terms.rates, np.full(len(states), terms.demand)])
    chances = np.column_stack([chances, np.maximum(1 - chances.sum(axis=1), 0)])
    own = states[:, None]
    columns = np.hstack([np.where(choices[actions], targets[states], own), own - (steps[own] > 0), own])
    pairs = np.repeat(np.arange(len(states)), count + 2)
    moves = scipy.sparse.csr_matrix((chances.ravel(), (pairs, columns.ravel())), shape=(len(states), grid.size))
    moves.eliminate_zeros()
    return DiscreteDP(-costs, moves, 1.0, states, actions)


def optimum():
    control = Control.of(PullLine.read(one_stage("optimal")))
    grid = build_grid(control, 20, 50)
    terms = terms_of(control, grid)
    process, values = as_decision_process(grid, terms), np.zeros(grid.size)
    iterate(terms, values, TOLERANCE, 1)
    process.bellman_operator(values)
    with timed() as ours:
        grid = build_grid(control, 20, 50)
        found = iterate(terms_of(control, grid), values, TOLERANCE, 10**6)
    with timed() as theirs:
        low, high = 0, 1
        while high - low > TOLERANCE * high:
            updated = process.bellman_operator(values)
            gains = terms.clock * (values - updated)
            low, high, values = gains.min(), gains.max(), updated - updated[0]
    report(f"Optimal policy on {grid.size:,} states, CPU time", ours.cpu, "s")
    report("Value iteration on QuantEcon's Bellman operator, CPU time", theirs.cpu, "s")
    report("Difference in cost", abs(2 * found.cost / (low + high) - 1), at_most=TOLERANCE)
    report("Speed-up", theirs.cpu / ours.cpu, "times", at_least=20)


def comparison():
    for kind in ("kanban", "base_stock", "optimal"):
        solve({**four_stages(kind), "demand": {"rate": 0.1}}, optimize=CHEAPEST)
    for name, scenario in (("one stage", one_stage), ("four stages", four_stages)):
        with timed() as cost:
            for kind in ("kanban", "conwip", "base_stock", "optimal"):
                gap = solve(scenario(kind), optimize=CHEAPEST)["gap_to_optimal"]
                report(f"  {kind}, gap to the optimum", 100 * gap, "%")
        report_cost(f"Four policies at their best, four stations in {name}", cost, seconds=30)


def plant_size():
    solve(plant({"kind": "conwip", "wip_cap": 60}), precision=0.2)
    with timed() as cost:
        estimate = solve(plant({"kind": "conwip", "wip_cap": 60})).metrics["cost"]
    report("8 stages and 20 stations, half-width of the cost", 100 * estimate.half_width / estimate.value, "%", 0.5)
    report_cost("8 stages and 20 stations, evaluated", cost, seconds=15, megabytes=2000)
    for kind in ("kanban", "echelon_kanban"):
        with timed() as cost:
            solve(plant({"kind": kind}), optimize=CHEAPEST)
        report_cost(f"8 stages and 20 stations, best levels for {kind}", cost, seconds=75, megabytes=2000)


def main():
    parts = {"optimum": optimum, "comparison": comparison, "plant": plant_size}
    for name in [name for name in sys.argv[1:] if name in parts] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
