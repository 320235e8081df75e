"""The batch line at plant size (12 products), and the accuracy of its decomposition and searches.

`python -m tests.benchmarks.batch_line [speed] [accuracy]` runs the named parts, or both.
"""

import statistics
import sys

import numpy as np

from tests.benchmarks.harness import report, report_cost, timed
from tests.support import solve

CHEAPEST = {"over": "base_stocks", "minimize": "cost"}
RESTED = {"over": ["base_stocks", "idle_time"], "minimize": "cost"}


def plant(count, shortage, seed, load=0.8, setup=0.25):
    """A synthetic plant: demands differ up to fivefold, and times follow several distributions."""
    random = np.random.default_rng(seed)
    rates, yields, speeds = random.uniform(0.3, 1.5, count), random.uniform(0.7, 1, count), random.uniform(1, 2, count)
    times = speeds * load / (rates * speeds / yields).sum()
    products = [
        {
            "name": f"Colour {index + 1}",
            "demand": {"rate": rates[index]},
            "process_time": {"dist": ("gamma", "lognormal", "weibull")[index % 3], "mean": times[index], "cv": 0.6},
            "setup_time": {"mean": setup * random.uniform(0.5, 1.5), "cv": 0.4},
            "yield": yields[index],
            "holding_cost": random.uniform(0.5, 1.5),
            "backorder_cost": random.uniform(5, 20),
            "lost_sale_cost": random.uniform(10, 20) * count * setup * 2,
            "setup_cost": random.uniform(10, 30) * count**1.5 * setup,
            "rework_cost": 1,
        }
        for index in range(count)
    ]
    return {"model": "batch_line", "shortage": shortage, "products": products}


def stocked(scenario, result):
    products = [
        {**each, "base_stock": result.chosen[f"products[{each['name']}].base_stock"]} for each in scenario["products"]
    ]
    return {**scenario, "products": products}


def measured(what, seconds, *question):
    with timed() as cost:
        result = solve(*question)
    report_cost(f"{what} ({result.method})", cost, seconds, megabytes=2000)
    report(f"{what}, cost at {result['total_base_stock']:g} units of base stock", result["cost"])
    for warning in result.warnings:
        print(f"  warning: {warning}")
    return result


def speed():
    for shortage in ("backorder", "lost_sale"):
        small = plant(2, shortage, 0)
        solve(stocked(small, solve(small, optimize=CHEAPEST)), "simulation")  # Compiles the kernels.
        scenario = plant(12, shortage, 1)
        best = measured(f"{shortage}: choose 12 base stocks", 60, scenario, "auto", CHEAPEST)
        measured(f"{shortage}: choose them and the idle time", 60, scenario, "auto", RESTED)
        targets = {f"fill_rate[{each['name']}]": {"min": 0.98} for each in scenario["products"]}
        measured(
            f"{shortage}: choose them for 98% fill rates", 60, scenario, "auto", {**CHEAPEST, "subject_to": targets}
        )
        overall = {**CHEAPEST, "subject_to": {"fill_rate": {"min": 0.98}}}
        measured(f"{shortage}: choose them for an overall fill rate of 98%", 60, scenario, "auto", overall)
        # Other yields and times, so that nothing is left from the searches.
        other = stocked(plant(12, shortage, 1, load=0.801), best)
        for method in ("vacation_decomposition" if shortage == "lost_sale" else "exact", "simulation"):
            measured(f"{shortage}: evaluate 12 products", 10, other, method)


def accuracy():
    errors, losses, gaps = [], [], {"local_search": [], "greedy_expansion": [], "heuristic": []}
    for seed in range(20):
        scenario = plant(3, "lost_sale", seed, load=0.5 + 0.03 * seed, setup=0.12)
        scenario["stock_basis"] = ("good", "unchecked")[seed % 2]
        best = solve(scenario, "exact", {**CHEAPEST, "method": "enumeration"})
        approximate = solve(stocked(scenario, best), "vacation_decomposition")
        errors.append(100 * (approximate["cost"] / best["cost"] - 1))
        losses.append(100 * (approximate["fill_rate"] - best["fill_rate"]))
        for name, found in gaps.items():
            method, search = ("vacation_decomposition", "greedy_expansion") if name == "heuristic" else ("exact", name)
            chosen = solve(scenario, method, {**CHEAPEST, "method": search})
            found.append(100 * (solve(stocked(scenario, chosen), "exact")["cost"] / best["cost"] - 1))
    report("decomposition at the optimum, mean error of the cost", statistics.mean(errors), "%")
    report("decomposition at the optimum, worst error of the cost", max(errors, key=abs), "%")
    report("decomposition at the optimum, worst error of the fill rate", max(losses, key=abs), "points")
    for name, found in gaps.items():
        report(f"{name}: optima found in {len(found)} plants", sum(gap < 1e-7 for gap in found))
        report(f"{name}: worst excess cost", max(found), "%")


def main():
    speed()
    accuracy()


if __name__ == "__main__":
    for part in [globals()[name] for name in sys.argv[1:]] or [main]:
        part()
