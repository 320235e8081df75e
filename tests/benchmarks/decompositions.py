"""The decompositions for lines of parts against simulation on random lines, and their speed."""

import random

import numpy as np

from tests.benchmarks.harness import report, timed
from tests.lines import line
from tests.support import solve, solve_unchecked

COX2, SUPER_SERVER = "cox2_decomposition", "super_server_decomposition"
CYCLIC, CONSERVING = "cyclic_decomposition", "cyclic_conserving_decomposition"
SINGLE, MIXED = (COX2, SUPER_SERVER), (CYCLIC, CONSERVING)
LINES = 30
# A family's ranges: stations, places in each buffer, cv², machines, repairs in cycles, and products.
USUAL = {"stations": (3, 8), "places": (4, 20), "scv": (0.5, 2), "machines": (1, 1), "repair": None, "products": None}
STEADY, SHORT, LONG = {"scv": (0.05, 0.5)}, {"places": (0, 3)}, {"stations": (15, 30)}
PARALLEL, FAILING, MIX = (
    {"machines": (1, 6)},
    {"scv": (0, 0), "repair": (6, 14)},
    {"products": (2, 5), "scv": (0.25, 1.5)},
)
FAMILIES = {
    "cv² 0.5 to 2": (SINGLE, {}),
    "cv² 0.5 to 2, 0 to 3 places": (SINGLE, SHORT),
    "cv² 0.5 to 2, 15 to 30 stations": (SINGLE, LONG),
    "cv² 2 to 6, 0 to 10 places": (SINGLE, {"scv": (2, 6), "places": (0, 10)}),
    "Lognormal, cv² 0.5 to 4": (SINGLE, {"dist": "lognormal", "scv": (0.5, 4)}),
    "Constant times with failures, 30 to 60 places": (SINGLE, FAILING | {"places": (30, 60)}),
    "Constant times with failures, 0 to 15 places": (SINGLE, FAILING | {"places": (0, 15)}),
    "cv² 0.05 to 0.5": ((SUPER_SERVER,), STEADY),
    "cv² 0.05 to 0.5, 0 to 3 places": ((SUPER_SERVER,), STEADY | SHORT),
    "1 to 6 machines": ((SUPER_SERVER,), PARALLEL),
    "1 to 6 machines, 0 to 3 places": ((SUPER_SERVER,), PARALLEL | SHORT),
    "1 to 6 machines, cv² 0.05 to 0.5": ((SUPER_SERVER,), PARALLEL | STEADY),
    "1 to 6 machines, constant times with failures": ((SUPER_SERVER,), PARALLEL | FAILING | {"places": (10, 40)}),
    "2 to 5 products": (MIXED, MIX),
    "2 to 5 products, 0 to 3 places": (MIXED, MIX | SHORT),
    "2 to 5 products, 15 to 30 stations": (MIXED, MIX | LONG),
}


def random_line(random, stations, places, scv, machines, repair, products, dist="phase_fit"):
    """Each station's time for a part is 0.85 to 1.15. Products' times differ up to fivefold."""
    names, made = "ABCDE"[: random.randint(*products)] if products else "", []
    for _ in range(random.randint(*stations)):
        count, cv = random.randint(*machines), random.uniform(*scv) ** 0.5
        time = {"dist": dist, "mean": count * random.uniform(0.85, 1.15), "cv": cv}
        station = {"machines": count, "buffer": random.randint(*places)}
        if repair:
            mttr = time["mean"] * random.uniform(*repair)
            station["failures"] = [{"mtbf": mttr / random.uniform(0.07, 0.2), "mttr": mttr}]
        weights = {name: random.uniform(1, 5) for name in names}
        times = {
            name: time | {"mean": time["mean"] * each / np.mean([*weights.values()])} for name, each in weights.items()
        }
        made.append(station | ({"process_times": times} if names else {"process_time": time}))
    return line(*made, **({"product_mix": {"sequence": list(names)}} if names else {}))


def errors(result, truth):
    """In percent, of the throughput and of the work in process."""
    return [100 * (result[key] / truth[key] - 1) for key in ("throughput", "wip")]


def summary(found):
    found = np.array(found)
    bias, mean, worst = found.mean(axis=0), abs(found).mean(axis=0), abs(found).max(axis=0)
    rate = f"throughput {mean[0]:.1f}% (worst {worst[0]:.1f}%, bias {bias[0]:+.1f}%)"
    return f"{rate}, wip {mean[1]:.1f}% (worst {worst[1]:.1f}%)"


def accuracy():
    noise = []
    for number, (family, (methods, ranges)) in enumerate(FAMILIES.items()):
        draws = random.Random(number)
        plants = [random_line(draws, **USUAL | ranges) for _ in range(LINES)]
        truths = [solve(plant, "simulation", warmup=5000, horizon=40_000, replications=10) for plant in plants]
        noise += [100 * each.metrics["throughput"].half_width / each["throughput"] for each in truths]
        for method in methods:
            results = [solve_unchecked(plant, method) for plant in plants]
            found = [errors(*pair) for pair in zip(results, truths, strict=True)]
            print(f"{family}, {method}: {summary(found)}", flush=True)
    report("Median half-width of a simulated throughput", np.median(noise), "%")


def speed():
    draws = random.Random(0)
    kinds = (COX2, {}), (SUPER_SERVER, PARALLEL), (SUPER_SERVER, STEADY), (CYCLIC, MIX), (CONSERVING, MIX)
    for method, ranges in kinds:
        solve_unchecked(random_line(draws, **USUAL | ranges), method)
        for count in (10, 30, 90):
            times, sweeps = [], 0
            for _ in range(5):
                plant = random_line(draws, **USUAL | ranges | {"stations": (count, count)})
                with timed() as cost:
                    sweeps += solve_unchecked(plant, method).diagnostics["sweeps"]
                times.append(cost.cpu)
            what = f"{method}{', steady times' * (ranges is STEADY)}, {count} stations"
            report(f"{what}, slowest of 5, CPU time", max(times), "s", 2 if count == 30 else None)
            report(f"{what}, a sweep for each station", 1e6 * sum(times) / sweeps / count, "µs")
    for label, ranges in ("one product", {}), ("five products", MIX | {"products": (5, 5)}):
        plant = random_line(draws, **USUAL | ranges | {"stations": (2, 2), "places": (10_000, 10_000)})
        with timed() as cost:
            solve(plant, "two_station_exact")
        report(f"two_station_exact, 10,000 places, {label}, CPU time", cost.cpu, "s", at_most=1)


def main():
    accuracy()
    speed()


if __name__ == "__main__":
    main()
