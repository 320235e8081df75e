"""Shortcuts that the tests and benchmarks of every model share."""

import pytest

import solvers
from solvers.core.methods.evaluation import evaluate
from solvers.registry import get_model

solve = solvers.evaluate


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def assert_agree(simulated, truth, keys=None):
    """Each simulated metric lies within 2.2 half-widths, about four standard errors, of the truth's.

    A wide interval would agree with anything, so it fails: a half-width is at most 5% of the value, or 0.005 near 0.
    """
    values = truth if isinstance(truth, dict) else {key: each.value for key, each in truth.metrics.items()}
    for key in keys or values:
        estimate = simulated.metrics[key]
        widest = max(0.05 * abs(values[key]), 0.005)
        assert (estimate.half_width or 0) <= widest, f"{key} is too vague to test anything. Simulate longer: {estimate}"
        assert estimate.value == pytest.approx(values[key], abs=2.2 * (estimate.half_width or 0) + 1e-9), key


def solve_unchecked(scenario, method="auto", optimize=None):
    """An approximation's own answer, without the simulation that checks it. A search's gets the shortest there is."""
    if optimize:
        return solve(scenario, method, optimize, max_events=10_000)
    model = get_model(scenario["model"])
    return evaluate(model, model.scenario.read(scenario), method)
