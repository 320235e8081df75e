"""The job shop at plant size (50 products on 15 stations), and the paper's experiment on generated shops.

`python -m tests.benchmarks.job_shop [PART...]` runs the named parts of `main`, or all.
"""

import csv
import itertools
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from pipelines.studies.file import read_study
from solvers.core.errors import RefusalError
from solvers.job_shop.scenario import JobShop
from tests.benchmarks.harness import report, report_cost, timed
from tests.solvers.job_shop.plants import cheapest, generated, plant
from tests.support import solve

SETTINGS = list(
    itertools.product(
        (0.65, 0.75, 0.85), ((30, 60), (90, 180)), ((0, 0), (6.67, 13.33), (20, 40), (60, 120)), (0.9, 0.98)
    )
)
BRIEF = {"precision": 0.015, "max_events": 15_000_000}


def timetabled(scenario, result):
    """The scenario with the periods and offsets that were chosen, and its base stocks still open."""
    chosen = {path: value for path, value in result.chosen.items() if not path.endswith("base_stock")}
    return JobShop.read(scenario).changed(chosen).as_data()


def excess(result, other):
    return 100 * (result["cost"] / other["cost"] - 1)


def report_spread(what, values, unit="%", **target):
    report(
        f"{what} ({len(values)} shops, {min(values):.3g} to {max(values):.3g}), mean",
        statistics.mean(values),
        unit,
        **target,
    )


def measured(what, *question):
    with timed() as cost:
        result = solve(*question)
    report_cost(f"{what} ({result.search or result.method})", cost, seconds=60, megabytes=2000)
    report(f"{what}, cost", result["cost"])
    report(f"{what}, lowest fill rate", 100 * result["min_fill_rate"], "%")
    for warning in result.warnings:
        print(f"  warning: {warning}")
    return result


def load_from_csv(scenario):
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "routings.csv").open("w", newline="") as file:
            rows = csv.writer(file)
            rows.writerow(["Product", "Demand", "Holding cost", "Step", "Station", "Setup time", "Process time"])
            for product in scenario["products"]:
                own = [product["name"], product["demand"]["rate"], product["holding_cost"]]
                for number, step in enumerate(product["routing"], start=1):
                    rows.writerow(
                        [*own, number, step["station"], step["setup_time"]["mean"], step["process_time"]["mean"]]
                    )
        study = Path(folder, "study.yaml")
        stations = [station["name"] for station in scenario["stations"]]
        listed = ", ".join(f"{{name: {name}}}" for name in stations)
        study.write_text(f"scenario: {{model: job_shop, stations: [{listed}], products: {{table: routings.csv}}}}")
        with timed() as cost:
            read_study(study)
    report_cost("read the routings from CSV", cost, seconds=10)


def speed():
    solve(plant(3, 2, 0), optimize=cheapest())  # Compiles the kernels.
    scenario = plant(50, 15, 1)
    report("routing steps", sum(len(product["routing"]) for product in scenario["products"]))
    load_from_csv(scenario)
    measured("periods on the queueing network", scenario, "queueing_network", cheapest())
    paper = measured("periods and stocks", scenario, "auto", cheapest("three_phase"))
    best = measured("the best design", scenario, "auto", cheapest())
    report("its saving over three_phase", -excess(best, paper), "%", at_least=0)
    measured("tune and simulate a timetable", timetabled(scenario, best), "simulation")
    unlike = plant(50, 15, 2, spread=100)
    paper = measured("demands up to 100 times apart", unlike, "auto", cheapest("three_phase"))
    staggered = measured("demands up to 100 times apart", unlike, "auto", cheapest("staggered_cycle"))
    report("saving of staggered_cycle there", -excess(staggered, paper), "%")


def experiment(priced):
    """Section 4.1: one shop for each of its 48 settings, of which 36 have setup costs."""
    found = {}

    def note(what, value):
        found.setdefault(what, []).append(value)

    for seed, setting in enumerate(SETTINGS):
        load, _, setup_cost, _ = setting
        if any(setup_cost) != priced:
            continue
        shop = generated(*setting, seed)
        paper = solve(shop, "simulation", cheapest("three_phase"), **BRIEF)
        network = solve(timetabled(shop, paper), "queueing_network")
        note("network's cost error", excess(network, paper))
        note("setup share", 100 * paper["setup_share"])
        note("lowest fill rate less its target", 100 * (paper["min_fill_rate"] - setting[3]))
        if priced:
            note("excess over the lower bound", excess(paper, solve(shop, "lower_bound", cheapest())))
            note("setups' part of the cost", 100 * paper["setup_cost"] / paper["cost"])
            try:
                note("excess of eoq", excess(solve(shop, "simulation", cheapest("eoq"), **BRIEF), paper))
            except RefusalError:
                note("eoq overloads a station", 100)
        for ceiling in (0.9, 0.95, 0.99) if load == 0.85 or not priced else ():
            goal = cheapest("capacitated_eoq", max_utilization={"max": ceiling})
            rule = solve(shop, "simulation", goal, **BRIEF)
            note(f"excess of capacitated_eoq, load {load}, ceiling {ceiling}", excess(rule, paper))
    for what in sorted(found):
        report_spread(f"{'with' if priced else 'no'} setup costs: {what}", found[what])


def with_setup_costs():
    experiment(priced=True)


def no_setup_costs():
    experiment(priced=False)


def twelve_shops():
    """Of those 48, over all loads, setup times, setup costs and targets."""
    seeds = [4 * count + (count + count // 4) % 4 for count in range(12)]
    return [generated(*SETTINGS[seed], seed) for seed in seeds]


def gains():
    staggering, sharing = [], []
    for shop in twelve_shops():
        paper, staggered = (
            solve(shop, "simulation", cheapest(name), precision=0.01) for name in ("three_phase", "staggered_cycle")
        )
        staggering.append(-excess(staggered, paper))
        by_chance = JobShop.read(timetabled(shop, staggered)).changed({"products[*].review_offset": None})
        sharing.append(-excess(solve(by_chance.as_data(), **BRIEF), paper))
    report_spread("saving of staggered_cycle over three_phase", staggering, at_least=7)
    report_spread("saving of its period alone, with offsets by chance", sharing)


def searches():
    shops = twelve_shops()
    answers = [
        [solve(shop, "queueing_network", cheapest(name)) for name in ("annealing", "coordinate_search")]
        for shop in shops
    ]
    report_spread("annealing's excess over coordinate_search on the network", [excess(*pair) for pair in answers])
    savings = {"coordinate_search": [], "scatter_search": []}
    for shop in shops[1::6]:
        paper = solve(shop, "simulation", cheapest("three_phase"), max_events=50_000_000)
        for name, found in savings.items():
            searched = solve(shop, "simulation", cheapest(name), max_events=10_000_000)
            found.append(-excess(solve(timetabled(shop, searched), max_events=50_000_000), paper))
    for name, found in savings.items():
        report_spread(f"saving of {name} on simulation over three_phase", found)


def limits():
    """The queueing network against simulation, where it is close and where it is poor."""
    for what, options in {
        "plant-like shops": {},
        "lots of about 15 units": {"volume": 0.1},
        "lots of about 3 units": {"volume": 0.02},
        "a target of 40%": {"target": 0.4},
        "a target of 60%": {"target": 0.6},
    }.items():
        errors, lots = [], []
        for seed in range(8):
            shop = plant(8, 4, seed, **options)
            network = solve(shop, "queueing_network", cheapest())
            errors.append(excess(network, solve(timetabled(shop, network), **BRIEF)))
            lots += [each["demand"]["rate"] * network[f"review_period[{each['name']}]"] for each in shop["products"]]
        report_spread(f"network's cost error, {what} (median lot {np.median(lots):.0f})", errors)
    errors = []
    for seed in range(8):
        shop = plant(6, 4, seed)
        for number, each in enumerate(shop["products"]):
            each["review_period"] = 61 + 7.3 * number
        errors.append(excess(solve(shop, "queueing_network"), solve(shop, **BRIEF)))
    report_spread("network's cost error at periods that were not optimised", errors)


def heavy_loads():
    for load in (0.95, 0.97, 0.99):
        errors = []
        for seed in range(4):
            shop, goal = (
                generated(0.75, setup_cost=(0, 0), seed=seed),
                cheapest("capacitated_eoq", max_utilization={"max": load}),
            )
            errors.append(
                excess(solve(shop, "queueing_network", goal), solve(shop, "simulation", goal, max_events=50_000_000))
            )
        report_spread(f"network's cost error at a load of {load}", errors)


def main():
    speed()
    with_setup_costs()
    no_setup_costs()
    gains()
    searches()
    limits()
    heavy_loads()


if __name__ == "__main__":
    for part in [globals()[name] for name in sys.argv[1:]] or [main]:
        part()
