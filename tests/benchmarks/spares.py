"""Spares at plant size (25 bases), the error of the product form, and the gain of `exchange` over `greedy`.

`python -m tests.benchmarks.spares [speed] [accuracy] [hardest] [searches]` runs the named parts, or all.
"""

import itertools
import statistics
import sys

from tests.benchmarks.harness import report, report_cost, timed
from tests.solvers.spares.plants import TABLE_4, base, cheapest, fleet, published, synthetic, within
from tests.support import solve


def measured(what, seconds, *question):
    with timed() as cost:
        result = solve(*question)
    report_cost(f"{what} ({result.method})", cost, seconds, megabytes=2000)
    report(f"{what}, availability at a cost of {result['stock_cost']:.1f}", 100 * result["availability"], "%")
    for warning in result.warnings:
        print(f"  warning: {warning}")


def speed():
    for method in ("exact", "product_form", "simulation"):
        solve(published(1)[0], method)  # Compiles the kernels.
    scenario = synthetic(25, 1)
    report("machines at 25 bases", sum(each["machines"] for each in scenario["bases"]))
    for method in ("product_form", "simulation"):
        measured("evaluate 25 bases", 10, scenario, method)
    for search in ("greedy", "exchange"):
        measured(f"spend a budget by {search}", 60, scenario, "auto", within(130, search))
        measured(f"reach 95% by {search}", 60, scenario, "auto", cheapest({"availability": 0.95}, search))
    floors = {f"availability[{each['name']}]": 0.95 for each in scenario["bases"]}
    measured("reach 95% at every base", 60, scenario, "auto", cheapest(floors))
    scenario["depot"]["mttr"] = {"dist": "lognormal", "mean": scenario["depot"]["mttr"], "cv": 0.5}
    measured("spend a budget, with lognormal repairs", 60, scenario, "auto", within(130))
    pair = fleet(*[base(5, 1, 0.5, 1, 0.2, spares=2)] * 2, mttr=0.1, base_stock=1)
    measured("two bases, 48,602 states", 10, pair, "exact")


def is_warned(result):
    return any(warning.code == "weak_method" for warning in result.warnings)


def accuracy():
    errors = {True: [], False: []}
    for seed in range(72):
        count, load = (1, 2, 5, 25)[seed % 4], (0.4, 0.6, 0.7, 0.8, 0.9, 1.0)[seed // 4 % 6]
        scenario = synthetic(count, seed, load, (2, 5) if count == 2 else (8, 30), (1, 3, count)[seed // 24])
        for each in scenario["bases"] if count == 2 else ():
            each["transport_time"] = 0
        for each in scenario["bases"] if seed % 3 == 0 else ():
            each["base_stock"] = 0
        truth = solve(scenario, "exact" if count < 3 else "simulation", precision=0.002, max_events=40_000_000)
        found = solve(scenario, "product_form")
        errors[is_warned(found)].append(100 * (found["availability"] - truth["availability"]))
    for warned, found in errors.items():
        what = f"product form, {len(found)} fleets {'with' if warned else 'without'} a warning"
        report(f"{what}, mean size of the error in availability", statistics.mean(map(abs, found)), "points")
        report(f"{what}, worst error", max(found, key=abs), "points")


def hardest():
    """One base with no spares of its own, a long way from a well-stocked depot."""
    errors, warned = [], 0
    for machines, load in itertools.product((2, 6, 30), (0.8, 1.0, 1.3)):
        scenario = fleet(base(machines, transport=0.9 / machines), mttr=load / machines, base_stock=4)
        found, truth = (solve(scenario, method) for method in ("product_form", "exact"))
        errors.append(100 * (found["availability"] - truth["availability"]))
        warned += is_warned(found)
    report(f"product form, {len(errors)} hard fleets, {warned} with a warning, worst error", min(errors), "points")


def searches():
    groups = {
        "Table 4": [published(number) for number in TABLE_4],
        "synthetic": [(synthetic(3, seed, 0.5 + 0.015 * seed), 10 + seed % 12) for seed in range(30)],
    }
    for group, problems in groups.items():
        found = {
            search: [solve(each, "product_form", within(budget, search))["availability"] for each, budget in problems]
            for search in ("enumeration", "greedy", "exchange")
        }
        for search in ("greedy", "exchange"):
            gaps = [100 * (best - ours) for best, ours in zip(found["enumeration"], found[search], strict=True)]
            report(f"{group}, {search}: optima found in {len(gaps)} problems", sum(gap < 1e-6 for gap in gaps))
            report(f"{group}, {search}: worst loss of availability", max(gaps), "points")


def main():
    speed()
    accuracy()
    hardest()
    searches()


if __name__ == "__main__":
    for part in [globals()[name] for name in sys.argv[1:]] or [main]:
        part()
