"""Fluid lines: each approximation against simulation on random lines, lean buffers, and speed."""

import random
import statistics
import sys

from solvers.core.declaration.settings import Request, Simulation
from solvers.core.methods.evaluation import evaluate
from solvers.flow_line import MODEL
from solvers.flow_line.fluid.lean import exponential_level
from solvers.flow_line.scenario import FlowLine
from tests.benchmarks.harness import report, timed
from tests.fluid_lines import (
    equal_line,
    fluid,
    harmful_buffer_line,
    kim_station,
    random_inspected_pair,
    random_long_line,
    random_pair,
)
from tests.support import solve, solve_unchecked

ITERATIONS = ("feedback_iteration", "feedback_weighted_iteration")


def simulated(scenario):
    """To ±0.2% on good throughput, which is noisier than throughput where the yield is low."""
    request = Request(Simulation(precision=0.002, max_events=5 * 10**7), {"good_throughput": 0.0})
    return evaluate(MODEL, FlowLine.read(scenario), "simulation", request)


def error(result, truth, key="throughput"):
    return 100 * (result[key] / truth[key] - 1)


def report_errors(what, errors, at_most=None):
    report(f"{what} ({len(errors)} lines), mean size of error", statistics.fmean(map(abs, errors)), "%")
    report(f"{what}, furthest off", max(errors, key=abs), "%", at_most, at_most and -at_most)


def exact():
    generator, covered = random.Random(1), []
    for seed in range(200):
        scenario = random_pair(generator)
        estimate = solve(scenario, "simulation", seed=seed, precision=0.01).metrics["good_throughput"]
        covered.append(abs(estimate.value - solve(scenario, "exact")["good_throughput"]) <= estimate.half_width + 1e-9)
    report("Intervals that hold the exact value, 200 lines", 100 * statistics.fmean(covered), "%", 99, 91)
    errors = []
    for _ in range(12):
        scenario = random_inspected_pair(generator)
        for station in scenario["stations"]:
            station["quality"].pop("feedback", None)
            station["failures"][0]["clock"] = "time"
        errors.append(error(solve(scenario, "exact"), simulated(scenario), "yield"))
    report_errors("Yield where both stations slip and fail on time clocks", errors)


def decomposition():
    generator = random.Random(2)
    for count in (3, 5, 10, 30):
        errors, levels = [], []
        for _ in range(10):
            scenario = random_long_line(generator, count)
            found, truth = solve_unchecked(scenario, "fluid_decomposition"), simulated(scenario)
            sizes = {f"buffer_level[{each['name']}]": each["buffer"] for each in scenario["stations"][:-1]}
            errors.append(error(found, truth))
            levels.append(100 * sum(abs(found[key] - truth[key]) for key in sizes) / max(1, sum(sizes.values())))
        report_errors(f"Decomposition of {count} stations", errors, at_most=8)
        report(f"Decomposition of {count} stations, levels on the worst line", max(levels), "% of the places")

    changes = {
        "repairs from 1 to 100": lambda mode, factor: {name: time * factor for name, time in mode.items()},
        "times with a cv of 0.5": lambda mode, _: {name: {"mean": time, "cv": 0.5} for name, time in mode.items()},
    }
    for name, change in changes.items():
        errors = []
        for _ in range(10):
            scenario = random_long_line(generator, 10)
            for station in scenario["stations"]:
                station["failures"] = [change(station["failures"][0], 10 ** generator.uniform(-1, 1))]
            found = solve_unchecked(scenario, "fluid_decomposition")
            errors.append(error(found, simulated(scenario)))
        report_errors(f"Decomposition of 10 stations, {name}", errors)


def feedback():
    generator = random.Random(3)
    scenarios = [random_inspected_pair(generator) for _ in range(80)]
    truths = list(map(simulated, scenarios))
    for method in ITERATIONS:
        found = [solve_unchecked(scenario, method) for scenario in scenarios]
        for warned, name, limit in ((False, "up to 15% spoiled", 6), (True, "over 15% spoiled", None)):
            pairs = [pair for pair in zip(found, truths, strict=True) if bool(pair[0].warnings) == warned]
            report_errors(f"{method}, {name}", [error(*pair, "good_throughput") for pair in pairs], limit)
    for places in (10, 20):
        truth = simulated(scenario := harmful_buffer_line(places))
        for method in ITERATIONS:
            report(
                f"{method}, harmful buffer of {places}",
                error(solve_unchecked(scenario, method), truth, "good_throughput"),
                "%",
            )


def parts():
    generator, errors = random.Random(5), []
    for _ in range(10):
        scenario = random_inspected_pair(generator)
        scenario["stations"][0]["buffer"] = round(scenario["stations"][0]["buffer"])
        errors.append(error(simulated(scenario), simulated({**scenario, "material": "parts"}), "good_throughput"))
    report_errors("Fluid against whole parts, with inspection", errors)


def lean():
    goal = {"over": "uniform_buffer", "minimize": "total_buffer", "subject_to": {"line_efficiency": {"min": 0.9}}}
    for cv in (1, 0.5, 0.25):
        for search in ("exponential_formula", "empirical_law", "bisection"):
            with timed(threads=1) as cost:
                result = solve(equal_line(10, cv=cv), "simulation", {**goal, "method": search})
            what = f"Ten stations, cv {cv}, {search}: {result['total_buffer'] / 9:g} places in {cost.cpu:.1f} s reach"
            report(what, 100 * result["line_efficiency"], "%", at_least=89.9)
    for count, availability, target in ((3, 0.9, 0.9), (5, 0.9, 0.9), (30, 0.6, 0.7)):
        for refined in (False, True):
            places = 20 * exponential_level(count, availability, target, refined)
            what = (
                f"{count} stations, asked for {target:.0%}: {'refined' if refined else 'printed'}, {places:.1f} places"
            )
            report(what, 100 * simulated(equal_line(count, places, availability))["line_efficiency"], "%")


def cpu(*study, by=solve, **simulation):
    with timed(threads=1) as cost:
        result = by(*study, **simulation)
    return cost.cpu, result


def speed():
    solve(equal_line(3, 5), "simulation", precision=0.1)
    runs = {"warmup": 10_000, "horizon": 1_000_000, "replications": 10}
    report("Ten stations, ten runs of a million cycles", cpu(equal_line(10, 20), "simulation", **runs)[0], "s", 1)
    generator = random.Random(4)
    for count in (10, 30):
        report(f"{count} stations simulated to 0.5%", cpu(random_long_line(generator, count), "simulation")[0], "s")
    solve(pair := fluid(kim_station(buffer=30), kim_station(1.1)), "exact")
    report("Two stations with quality, exact", 1000 * cpu(pair, "exact")[0], "ms")
    for phases in (10, 15):
        seconds, result = cpu(equal_line(2, 20, cv=phases**-0.5), "exact")
        report(f"Two stations with {result.diagnostics['states']:g} states, exact", seconds, "s")
    for count, lines in ((10, 20), (30, 20), (90, 4)):
        costs = [
            cpu(random_long_line(generator, count), "fluid_decomposition", by=solve_unchecked) for _ in range(lines)
        ]
        seconds, sweeps = [each for each, _ in costs], [result.diagnostics["sweeps"] for _, result in costs]
        report(f"Decomposition of {count} stations, mean", statistics.fmean(seconds), "s")
        report(f"Decomposition of {count} stations, slowest", max(seconds), "s", 2 if count <= 30 else None)
        report(
            f"Decomposition of {count} stations, a sweep for each station",
            1000 * sum(seconds) / sum(sweeps) / count,
            "ms",
        )
        report("Of these, not converged", sum(result.diagnostics["residual"] > 1e-6 for _, result in costs), at_most=0)
    goal = {"over": "buffers", "maximize": "throughput", "subject_to": {"total_buffer": {"max": 200}}}
    seconds, result = cpu(random_long_line(generator, 10), "auto", goal)
    report("Placing 200 places on ten stations", seconds, "s")
    report("Their gain over equal buffers", 100 * result["gain_over_equal"] / result["throughput"], "%", at_least=0)


def main(*names):
    for part in (speed, exact, decomposition, feedback, parts, lean):
        if part.__name__ in names or not names:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
