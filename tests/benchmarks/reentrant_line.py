"""The re-entrant line: what derivatives cost, and the time to evaluate and optimise 10 products over 24 steps."""

import time

from solvers.core.simulation.streams import Replication
from solvers.reentrant_line.scenario import ReentrantLine
from solvers.reentrant_line.simulation import Run
from tests.benchmarks.harness import report, report_cost, timed
from tests.support import solve

RULES = ("equalize_shortfall", "linear_scaling", "priority")


def plant(products, steps, stations, rule="equalize_shortfall", sharing="total"):
    """A synthetic line on which the route goes round the stations, the busiest of them loaded to 85%."""
    means = [6 + 2 * (product % 5) for product in range(products)]
    work = sum(means) * steps / stations
    return {
        "model": "reentrant_line",
        "sharing": sharing,
        "policy": {"kind": rule},
        "stations": [{"name": f"M{at}", "capacity": work / (0.85 - 0.02 * at)} for at in range(stations)],
        "steps": [{"name": f"S{at}", "station": f"M{at % stations}"} for at in range(steps)],
        "products": [
            {
                "name": f"P{product}",
                "demand": {"mean": mean, "cv": (1.0, 0.5, 0.75)[product % 3]},
                "backorder_cost": 30 + 10 * (product % 4),
                "steps": [
                    {
                        "name": f"S{at}",
                        "holding_cost": (8 + product % 3) * (at + 1) / steps,
                        "echelon_base_stock": mean * (2 + 1.5 * (steps - at)),
                    }
                    for at in range(steps)
                ],
            }
            for product, mean in enumerate(means)
        ],
    }


def derivative_costs(scenario):
    """The least CPU time for the same periods with no derivative, those of cost, and those of service as well."""
    runs = [Run(ReentrantLine.read(scenario), wanted) for wanted in ((), ("cost",), ("cost", "service"))]
    replication = Replication(1, 0, 0, 6_000_000 // runs[0].line.size)

    def seconds(run):
        start = time.process_time()
        run.replicate(replication)
        return time.process_time() - start

    rounds = [[seconds(run) for run in runs] for _ in range(6)]
    return [min(times) for times in zip(*rounds, strict=True)]


def main():
    solve(plant(1, 2, 1), optimize={"over": "base_stocks", "minimize": "cost"}, max_events=10**6)
    for size in ((2, 3, 1), (10, 24, 4)):
        for rule in RULES:
            alone, with_cost, with_both = derivative_costs(plant(*size, rule))
            what = f"{size[0] * size[1]} base stocks, {rule}"
            report(f"{what}, with the gradient of cost", with_cost / alone, "times the simulation alone", at_most=4)
            report(f"{what}, with that of service too", with_both / alone, "times the simulation alone")

    with timed() as cost:
        given = solve(plant(10, 24, 4))
    report_cost("Evaluating 10 products over 24 steps", cost, seconds=10, megabytes=2000)
    report("Its cost", given["cost"])
    for over, changes in (
        ("base_stocks", {}),
        ("capacity_slots", {"sharing": "per_step"}),
        ("priorities", {"rule": "priority"}),
    ):
        with timed() as cost:
            best = solve(plant(10, 24, 4, **changes), optimize={"over": over, "minimize": "cost"})
        report_cost(f"Optimising its {over}", cost, seconds=75, megabytes=2000)
        report("Its cost", best["cost"])
        report("Its warnings", len(best.warnings), at_most=0)


if __name__ == "__main__":
    main()
