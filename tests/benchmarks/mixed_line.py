"""The mixed line's decompositions against simulation on random lines, and the speed of each method."""

import numpy as np

from tests.benchmarks.harness import report, timed
from tests.solvers.mixed_line.plants import line
from tests.support import solve, solve_unchecked

METHODS = ("competition_decomposition", "pooled_decomposition")
LINES = 40
# Each family's ranges: the places of a lane, the first product's share, the mean repair in cycles, and the stations.
USUAL = {"places": (9, 30), "share": (0.25, 0.75), "repair": (1.3, 12), "stations": (3, 8)}
FAMILIES = {
    "Lanes of 9 to 30": {},
    "Lanes of 2 to 8": {"places": (2, 8)},
    "Lanes of 1": {"places": (1, 1)},
    "Repairs of 10 to 100 cycles": {"repair": (10, 100)},
    "One share of 5% to 25%": {"share": (0.05, 0.25)},
    "Each lane its own length": {"own_lanes": True},
    "Each station its own shares": {"own_shares": True},
    "15 to 30 stations": {"stations": (15, 30)},
}


def random_line(random, places, share, repair, stations, own_lanes=False, own_shares=False):
    """Each station has one or two modes, and is down 3% to 25% of the time when alone."""
    chances = []
    for _ in range(random.integers(stations[0], stations[1] + 1)):
        mends = 1 / np.exp(random.uniform(*np.log(repair), random.integers(1, 3)))
        ratios = random.uniform(0.03, 0.33) * random.dirichlet(np.ones(len(mends)))
        chances.append(list(zip((ratios * mends).tolist(), mends.tolist(), strict=True)))
    first = random.uniform(*share)
    plant = line(chances, 1, [first, 1 - first])
    for station in plant["stations"][:-1]:
        lanes = random.integers(places[0], places[1] + 1, 2).tolist()
        station |= {"buffer": lanes[0], "buffers": {"B": lanes[own_lanes]}}
    for station in plant["stations"] if own_shares else ():
        station["shares"] = {"A": (first := random.uniform(*share)), "B": 1 - first}
    return plant


def errors(result, truth):
    """In percent: of the total, of the worse product, and of the mean lane's level as a share of its places."""
    total, *products = (abs(result[key] / truth[key] - 1) for key in ("throughput", "throughput[A]", "throughput[B]"))
    levels = sum(abs(result[key] - truth[key]) for key in truth.metrics if key.startswith("buffer_level"))
    return 100 * np.array([total, max(products), levels / truth["total_buffer"]])


def accuracy():
    for number, (family, ranges) in enumerate(FAMILIES.items()):
        random = np.random.default_rng(number)
        plants = [random_line(random, **USUAL | ranges) for _ in range(LINES)]
        truths = [solve(plant, "simulation", warmup=10_000, horizon=50_000, replications=10) for plant in plants]
        for method in METHODS:
            results = [solve_unchecked(plant, method) for plant in plants]
            found = np.array([errors(*pair) for pair in zip(results, truths, strict=True)])
            print(f"{family}, {method}: {summary(found)}")


def summary(found):
    parts = zip(("total", "product", "levels"), found.mean(axis=0), found.max(axis=0), strict=True)
    return ", ".join(f"{what} {mean:.2f}% (worst {worst:.1f}%)" for what, mean, worst in parts)


def speed():
    random = np.random.default_rng(0)
    for count in (10, 30, 90):
        plants = [random_line(random, **USUAL | {"stations": (count, count)}) for _ in range(5)]
        times, sweeps = [], 0
        for plant in plants:
            with timed() as cost:
                sweeps += solve_unchecked(plant, METHODS[0]).diagnostics["sweeps"]
            times.append(cost.cpu)
        report(f"{count} stations, slowest of 5 decompositions, CPU time", max(times), "s", 2 if count == 30 else None)
        report(f"{count} stations, a sweep for each station", 1e6 * sum(times) / sweeps / count, "µs")
    with timed() as cost:
        solve(random_line(random, **USUAL | {"stations": (6, 6)}), "simulation", warmup=0, horizon=2e5, replications=10)
    report("Six stations, 2 million cycles simulated, CPU time", cost.cpu, "s")
    solve(line([(0.05, 0.2), (0.03, 0.1), (0.08, 0.4)], 3, [0.6, 0.4]), "exact")
    with timed() as cost:
        states = solve(line([(0.05, 0.2), (0.03, 0.1), (0.08, 0.4)], 6, [0.6, 0.4]), "exact").diagnostics["states"]
    report(f"Three stations, exact on {states:,} states, CPU time", cost.cpu, "s", at_most=2)


def main():
    accuracy()
    speed()


if __name__ == "__main__":
    main()
