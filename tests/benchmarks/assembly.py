"""An assembly order at plant size (200 operations), the accuracy of `exact`, and the gain of the direct search.

`python -m tests.benchmarks.assembly [speed] [accuracy] [gains]` runs the named parts, or all.
"""

import statistics
import sys

from solvers.assembly.planning.prices import first_plan
from solvers.assembly.scenario import Assembly
from solvers.assembly.searches.descent import cost_under
from solvers.assembly.tree import tree_of
from tests.benchmarks.harness import report, report_cost, timed
from tests.solvers.assembly.orders import CHEAPEST, planned, synthetic, three_levels
from tests.support import solve


def measured(what, *question):
    with timed() as cost:
        result = solve(*question)
    report_cost(f"{what} ({result.method})", cost, 60, megabytes=2000)
    report(f"{what}, cost at {result['on_time']:.1%} on time", result["cost"])
    return result


def searched(scenario, search):
    return solve(scenario, "exact", {**CHEAPEST, "method": search})


def speed():
    solve(synthetic(6, 0, "replan"), "simulation", {**CHEAPEST, "method": "decomposition"})  # Compiles the kernels.
    scenario = synthetic(200, 1)
    best = measured("choose 200 starts", scenario, "auto", CHEAPEST)
    measured("choose them by the decomposition", synthetic(200, 2), "auto", {**CHEAPEST, "method": "decomposition"})
    for method in ("exact", "simulation"):
        measured("evaluate a plan", planned(scenario, best), method)
    measured("choose the opening starts under replan", synthetic(200, 1, "replan"), "auto", CHEAPEST)


def accuracy():
    errors = []
    for seed in range(10):
        scenario = synthetic(12, seed)
        result = searched(scenario, "direct_search")
        order = Assembly.read(planned(scenario, result))
        finer = cost_under(tree_of(order), first_plan(order), result.diagnostics["step"] / 8)
        errors.append(100 * abs(result["cost"] / finer - 1))
    report("exact, worst error against a lattice eight times as fine", max(errors), "%", at_most=0.05)


def gains():
    for lateness in (5, 25, 50):
        for search in ("marked_up_decomposition", "decomposition", "direct_search"):
            report(f"Table 2, lateness at {lateness}, {search}", searched(three_levels(1, lateness), search)["cost"])
    for count, plants in ((4, 10), (12, 10), (50, 5), (200, 1)):
        savings = {True: [], False: []}
        for seed in range(plants):
            best, paper = (searched(synthetic(count, seed), search) for search in ("direct_search", "decomposition"))
            savings[bool(paper.warnings)].append(100 * (1 - best["cost"] / paper["cost"]))
        every = savings[True] + savings[False]
        for name, summary in (("least", min), ("mean", statistics.mean), ("most", max)):
            report(f"{count} operations, {name} saving over the decomposition", summary(every), "%", at_least=0)
        report(f"{count} operations, most saving where it gives no warning", max(savings[False], default=0), "%")


def main():
    speed()
    accuracy()
    gains()


if __name__ == "__main__":
    for part in [globals()[name] for name in sys.argv[1:]] or [main]:
        part()
