"""Every number of every model's example at its extremes, by every method, each under a cap on time and memory.

Name models to try only those. It forks, so it needs Linux.
"""

import math
import multiprocessing
import resource
import sys

import psutil

from pipelines.studies.gallery import examples
from solvers.core.errors import LinewrightError
from solvers.registry import MODEL_NAMES, get_model
from tests.benchmarks.harness import report
from tests.edges import example_places, extremes
from tests.support import solve

SECONDS, BYTES = 30, 2 * 10**9
QUICK = {"precision": 0.05, "max_events": 10**6}


def attempt(scenario, method, goal):
    try:
        result = solve(scenario, method, goal, **QUICK)
    except LinewrightError:
        return
    assert all(math.isfinite(estimate.value) for estimate in result.metrics.values())


def capped(*question):
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + BYTES, resource.RLIM_INFINITY))
    try:
        attempt(*question)
    except Exception as error:
        sys.exit(f"  {error!r}")


def questions(name):
    """Each method on the scenario as it stands, or the example's own search where the scenario leaves it a choice."""
    model, scenario = get_model(name), example_places(name)[0]
    try:
        model.check(model.scenario.read(scenario))
    except LinewrightError:
        return [("auto", {**examples()[name].as_data()["optimize"], "method": "auto", "max_candidates": 10})]
    return [(method.name, None) for method in model.methods]


def main():
    for name in [name for name in sys.argv[1:] if name in MODEL_NAMES] or MODEL_NAMES:
        asked, tried, failed = questions(name), 0, 0
        for method, goal in asked:
            attempt(example_places(name)[0], method, goal)
        for location, value, scenario in extremes(name):
            for method, goal in asked:
                child = multiprocessing.get_context("fork").Process(target=capped, args=(scenario, method, goal))
                child.start()
                child.join()
                tried, failed = tried + 1, failed + bool(child.exitcode)
                if child.exitcode:
                    print(f"  {name}: {location} = {value:g} by {method} ended with {child.exitcode}", flush=True)
        report(f"{name}, crashes and overruns in {tried} extreme questions", failed, at_most=0)


if __name__ == "__main__":
    main()
