"""The driver, on made-up plants whose answers are known."""

import math

import numpy as np
import pytest

from solvers.core.answers.result import Estimate
from solvers.core.declaration.settings import Limit, Request, Simulation
from solvers.core.errors import CancelledError, TooLargeError
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.statistics import KEPT_REPLICATIONS, difference
from solvers.core.watch import Watcher, watched


def plant(mean=1.0, noise=3.0, memory=0.0):
    """White noise about `mean`, from a start that is 1 too low and is forgotten in about `memory`."""

    def replicate(run):
        first, second = np.random.default_rng([run.seed, run.index]).normal(size=2) * noise / math.sqrt(run.horizon)
        start = (
            memory * (math.exp(-run.warmup / memory) - math.exp(-(run.warmup + run.horizon) / memory)) if memory else 0
        )
        return np.array([mean + first - start / run.horizon, 2 + second])

    return Simulator(replicate, lambda means: {"x": means[0], "ratio": means[0] / means[1], "fixed": 7}, 100, 10)


def run(simulator, limits=None, **settings):
    return simulate(simulator, Request(Simulation(**settings), {"x": 1e-9}, limits or {}))


def test_it_runs_to_the_precision():
    answer = run(plant(noise=1), precision=0.002)
    assert 0.001 < answer.metrics["x"].half_width <= 0.002 * answer["x"]
    assert answer.metrics["x"].replications.mean() == pytest.approx(answer["x"])
    assert answer.metrics["fixed"].half_width is None
    assert not answer.warnings


def test_intervals_of_means_and_ratios_cover():
    answers = [run(plant(), seed=seed, precision=0.05) for seed in range(1000)]
    for key, truth in [("x", 1), ("ratio", 0.5)]:
        assert 0.93 <= np.mean([abs(each[key] - truth) <= each.metrics[key].half_width for each in answers]) <= 0.97


def test_a_fixed_plan_is_run_exactly():
    answer = run(plant(), warmup=5, horizon=1e9, replications=3)
    assert [answer.diagnostics[name] for name in ("warmup", "horizon", "replications")] == [5, 1e9, 3]


def test_a_plan_past_the_limit_is_refused():
    with pytest.raises(TooLargeError, match="limit"):
        run(plant(), horizon=1e12, replications=10)


def test_the_budget_ends_a_run_and_says_so():
    answer = run(plant(noise=300), max_events=10**7)
    assert answer.diagnostics["events"] <= 10**7
    assert "was not reached" in answer.warnings[0]


def test_a_slow_start_lengthens_the_warmup():
    answer = run(plant(noise=0.1, memory=1000))
    assert answer.diagnostics["warmup"] > 3000
    assert answer["x"] == pytest.approx(1, abs=1e-3)


def test_a_limit_is_sampled_until_it_is_clear():
    answer = run(plant(), {"x": Limit(min=0.995)}, precision=0.05)
    assert abs(answer["x"] - 0.995) > answer.metrics["x"].half_width
    assert "too close to call" in run(plant(), {"x": Limit(min=1)}, precision=0.05, max_events=10**6).warnings[0]


def test_many_replications_take_bounded_memory():
    estimate = run(plant(), warmup=0, horizon=9, replications=4500).metrics["x"]
    assert len(estimate.replications) == KEPT_REPLICATIONS
    assert estimate.half_width == pytest.approx(1.96 / math.sqrt(4500), rel=0.07)


def test_threads_change_nothing():
    with watched(Watcher(threads=3)):
        threaded = run(plant())
    assert threaded == run(plant())


def test_results_pair_up_over_common_replications():
    plan = {"warmup": 0, "horizon": 100}
    gap = difference(
        run(plant(1.01), replications=30, **plan).metrics["x"], run(plant(), replications=20, **plan).metrics["x"]
    )
    assert (gap.value, gap.half_width) == pytest.approx((0.01, 0), abs=1e-9)


def test_cancelling_stops_it():
    with watched(Watcher(cancelled=lambda: True)), pytest.raises(CancelledError):
        run(plant())


def test_a_difference_that_is_only_rounding_is_none():
    values = np.array([0.3, 0.6, 0.7])
    first, second = (Estimate(each.mean(), 0.1, each) for each in (values, np.nextafter(values, [1, 1, 0])))
    gap = difference(first, second)
    assert (gap.value, gap.half_width) == (0, 0)
