"""The guided search's time, and its answer beside enumeration's and beside a much longer annealing search's."""

import math
import random
import sys

from solvers.core.simulation.statistics import difference
from tests.benchmarks.harness import report, report_cost, timed
from tests.lines import line, unreliable_line
from tests.support import solve


def with_buffers(scenario, sizes):
    return line(*({**station, "buffer": size} for station, size in zip(scenario["stations"], [*sizes, 0], strict=True)))


def search(scenario, places, name):
    goal = {
        "over": "buffers",
        "maximize": "throughput",
        "subject_to": {"total_buffer": {"max": places}},
        "method": name,
    }
    return list(solve(scenario, "simulation", goal).chosen.values())


def equal(count, places):
    return [places // count + (at < places % count) for at in range(count)]


def lead(scenario, ours, theirs):
    """By how many percent `ours` makes more, on long paired runs that no search has seen."""
    plan = {"seed": 99, "warmup": 20_000, "horizon": 200_000, "replications": 16}
    first, second = (
        solve(with_buffers(scenario, sizes), "simulation", **plan).metrics["throughput"] for sizes in (ours, theirs)
    )
    return 100 * difference(first, second).value / second.value


def anneal(scenario, places, steps):
    """From equal buffers, on common random numbers, with moves and a temperature that both shrink."""
    chance, sizes = random.Random(0), equal(len(scenario["stations"]) - 1, places)

    def output(sizes):
        return solve(with_buffers(scenario, sizes), "simulation", seed=7, warmup=5000, horizon=150_000, replications=1)[
            "throughput"
        ]

    best = here = output(sizes), sizes
    for step in range(steps):
        left, moved = 1 - step / steps, list(here[1])
        giver, taker = chance.sample(range(len(moved)), 2)
        count = min(moved[giver], chance.randint(1, 1 + int(8 * left)))
        moved[giver] -= count
        moved[taker] += count
        made = output(moved)
        if made > here[0] or chance.random() < math.exp((made - here[0]) / (1e-4 * left**2 + 1e-9)):
            here = made, moved
            best = max(best, here)
    return best[1]


def small_lines():
    leads, gains = [], []
    for seed in range(20):
        chance = random.Random(seed)
        count, places = chance.choice([(3, 30), (4, 12), (4, 15), (5, 7)])
        scenario = unreliable_line(chance, count)
        guided = search(scenario, places, "guided_search")
        leads.append(lead(scenario, guided, search(scenario, places, "enumeration")))
        gains.append(lead(scenario, guided, equal(count - 1, places)))
    report("20 small lines, worst lead over enumeration", min(leads), "%", at_least=-0.2)
    report("20 small lines, mean lead over equal buffers", sum(gains) / len(gains), "%")


def long_lines(with_annealing=True):
    for seed, count, places, seconds in [(1, 10, 200, 6), (2, 10, 200, 6), (3, 10, 200, 6), (4, 30, 600, 70)]:
        scenario, name = unreliable_line(random.Random(seed), count), f"{count} stations, {places} places, line {seed}"
        with timed() as cost:
            guided = search(scenario, places, "guided_search")
        report_cost(name, cost, seconds)
        report(f"{name}, lead over equal buffers", lead(scenario, guided, equal(count - 1, places)), "%")
        if with_annealing:
            report(
                f"{name}, lead over annealing",
                lead(scenario, guided, anneal(scenario, places, 100 * count)),
                "%",
                at_least=-0.2,
            )


def main():
    search(unreliable_line(random.Random(0), 3), 4, "guided_search")
    long_lines(with_annealing="--time-only" not in sys.argv)
    if "--time-only" not in sys.argv:
        small_lines()


if __name__ == "__main__":
    main()
