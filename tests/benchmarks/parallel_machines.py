"""Parallel machines at plant size (10 machines, 30 products), and what better routing and tooling gain.

`python -m tests.benchmarks.parallel_machines [speed] [routing] [searches]` runs the named parts, or all.
"""

import sys

from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.searches.choices import design_of
from solvers.parallel_machines.searches.local_search import Guide
from tests.benchmarks.harness import report, report_cost, timed
from tests.solvers.parallel_machines.plants import common_and_special, lopsided, shop, synthetic, tooling
from tests.support import solve


def measured(what, seconds, *question):
    with timed() as cost:
        result = solve(*question)
    report_cost(f"{what} ({result.method})", cost, seconds, megabytes=2000)
    report(f"{what}, waiting time", result["waiting_time"])
    for warning in result.warnings:
        print(f"  warning: {warning}")
    return result


def speed():
    solve(synthetic(2, 2, 2, 0, cv=0.5), "auto", tooling(), precision=0.1)  # Compiles the kernels.
    for what, scenario in (("alike", synthetic(10, 30, 5, 1)), ("unlike", synthetic(10, 30, 4, 2, spread=0.3, cv=0.6))):
        measured(f"10 {what} machines: choose the tooling", 60, scenario, "auto", tooling())
        plant = Shop.read(scenario)
        dealt = plant.changed(design_of(plant, Guide(plant).dealt())).as_data()
        measured(f"10 {what} machines: evaluate tools dealt out by load", 20, dealt)
    measured(
        "three machines at 90%, a tenth of the work common", 60, common_and_special(3, 0.1, 0.9), "threshold_bounds"
    )
    measured("three machines at 98%, a quarter common", 60, common_and_special(3, 0.25, 0.98), "threshold_bounds")
    measured(
        "three machines at 80%, none alike", 60, shop([0.8, 1, 1.2], (1.2, 1, 2), (0.8, 1, 3), (0.47, 2, 3)), "exact"
    )


def routing():
    shops = {f"Table 4 at {share:g}": lopsided(share) for share in (0, 0.2, 0.5)}
    shops["one machine three times as fast"] = shop([0.5, 1.5], (2.0,))
    shops["three machines in a row"] = shop([1, 1, 1], (0.7, 1), (0.8, 1, 2), (0.6, 2, 3))
    for what, scenario in shops.items():
        for kind in ("static", "shortest_queue", "optimal"):
            with timed() as cost:
                result = solve({**scenario, "policy": {"kind": kind}}, "exact")
            report(
                f"{what}, {kind} (flow time {result['flow_time']:.3f}, {cost.cpu:.1f} s), wait", result["waiting_time"]
            )


def searches():
    gaps = []
    for seed in range(8):
        scenario = synthetic(3, 4, 2 + seed % 2, seed, load=0.5 + 0.02 * seed)
        best, found = (
            solve(scenario, "auto", tooling(search), precision=0.005) for search in ("enumeration", "local_search")
        )
        gaps.append(100 * (found["waiting_time"] / best["waiting_time"] - 1))
    report(f"local search: optima found in {len(gaps)} shops", sum(gap < 0.02 for gap in gaps))
    report("local search: worst excess wait", max(gaps), "%")


def main():
    speed()
    routing()
    searches()


if __name__ == "__main__":
    for part in [globals()[name] for name in sys.argv[1:]] or [main]:
        part()
