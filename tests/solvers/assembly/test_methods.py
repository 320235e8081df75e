import math

import numpy as np
import pytest

from solvers.assembly.integration.lattice import Lattice, first_step
from solvers.assembly.metrics import cost_of, weights
from solvers.assembly.scenario import Assembly
from solvers.assembly.tree import tree_of
from solvers.core.errors import RefusalError
from tests.solvers.assembly.orders import order, synthetic, three_levels, two_levels
from tests.support import assert_agree, exponential, solve

DAYS = {"dist": "discrete", "values": [2, 3, 5], "probabilities": [0.5, 0.3, 0.2]}
MIXED = [
    ("Pack", None, 0.5, 1),
    ("Spares", None, {"dist": "uniform", "low": 1, "high": 4}, 0.5),
    ("Test", "Pack", DAYS, 2),
    ("Build", "Test", {"dist": "gamma", "mean": 1, "cv": 1.6}, 3, {"fixed_time": 2}),
    ("Board", "Build", {"dist": "lognormal", "mean": 5, "cv": 0.8}, 4, {"earliest_start": -16}),
    ("Case", "Build", {"dist": "normal", "mean": 2, "cv": 0.9}, 1),
]


def test_one_exponential_operation_has_a_closed_form():
    result = solve(order([("Make", None, exponential(2), 3)], 20, starts=[5], due_date=10))
    delay = 2 * math.exp(-2.5)
    assert (result.method, result["delay"]) == ("exact", pytest.approx(delay, rel=1e-4))
    assert result["on_time"] == pytest.approx(1 - math.exp(-2.5), abs=1e-4)
    assert result["holding_cost"] == pytest.approx(3 * (5 + delay - 2), rel=1e-5)


def test_simulation_agrees_on_a_tree_with_every_kind_of_duration():
    scenario = order(MIXED, 30, starts=[-0.5, -3.7, -4.5, -8.2, -20, -11])
    exact = solve(scenario, "exact")
    assert exact["start[Board]"] == -16
    assert_agree(solve(scenario, "simulation"), exact)


def test_an_order_that_ends_exactly_when_due_is_on_time():
    rows = [("Pack", None, 0.1, 1), ("Paint", "Pack", DAYS, 1), ("Cut", "Paint", DAYS, 1)]
    scenario = order(rows, 10, starts=[0.2, -2.8, -5.8], due_date=0.3)
    # Both take at most 3 days; or Cut takes 5, which Paint cannot make up.
    assert solve(scenario, "exact")["on_time"] == pytest.approx(0.64)
    assert_agree(solve(scenario, "simulation", precision=0.01), {"on_time": 0.64})


def test_a_short_last_step_after_a_long_wait_is_not_blurred():
    rows = [("Label", None, {"mean": 0.01, "cv": 0.2}, 1), ("Casting", "Label", exponential(10), 1)]
    assert solve(order(rows, 10, starts=[-0.02, -30.01]))["on_time"] == pytest.approx(1 - math.exp(-3), abs=5e-4)


def test_constant_durations_cost_what_their_slack_does():
    result = solve(order([("A", None, 2, 1), ("B", "A", 3, 5)], 10, starts=[-1, -6]))
    assert [result[name] for name in ("on_time", "delay", "cost")] == pytest.approx([0, 1, 10 + 5 * 2])


def test_the_slopes_are_those_of_the_cost():
    tree = tree_of(Assembly.read(synthetic(8, 3)))
    starts, step = np.append(-1.2 * tree.work_ahead, 0), first_step(tree)
    costs = [
        [cost_of(tree, Lattice(tree, starts + way * move, step).mean_starts()) for way in (1e-4, -1e-4)]
        for move in np.eye(9)[:-1]
    ]
    slopes = Lattice(tree, starts, step).slopes(weights(tree))[:-1]
    assert slopes == pytest.approx([(up - down) / 2e-4 for up, down in costs], rel=1e-3, abs=1e-3)


def test_table_1_needs_foresight():
    starts = [None, None, -2.79, -2.79, -2.79]
    exact = solve(two_levels(1, 5, starts=starts), "exact")
    assert exact["cost"] == pytest.approx(10.30, abs=0.01)
    assert "No plant can" in exact.warnings[0]
    assert_agree(solve(two_levels(1, 5, starts=starts), "simulation"), exact)
    assert_agree(solve(two_levels(1, 5, "replan", starts), precision=0.003), {"cost": 10.47})


def test_replanning_puts_off_what_would_only_wait():
    rows = [
        ("Body", None, {"mean": 6, "cv": 0.15}, 1),
        ("Trim", None, {"mean": 1, "cv": 0.4}, 4),
        ("Seats", None, {"mean": 2, "cv": 0.3}, 2),
        ("Casting", "Body", {"mean": 5, "cv": 0.6}, 2),
    ]
    scenarios = [order(rows, 12, kind, [None, None, None, -12]) for kind in ("replan", "replan_with_foresight")]
    replanned, foreseen = (solve(each, "simulation", precision=0.02) for each in scenarios)
    assert_agree(foreseen, solve(scenarios[1], "exact"))
    plan = next(table for table in replanned.tables if table.name == "schedule").columns
    starts = dict(zip(plan[0].values, plan[2].values, strict=True))
    kept = solve(order(rows, 12, starts=[starts[row[0]] for row in rows]))
    assert foreseen["cost"] < replanned["cost"] < kept["cost"] - 2.2 * replanned.metrics["cost"].half_width
    assert foreseen["start[Trim]"] > replanned["start[Trim]"] > kept["start[Trim]"] + 0.3


@pytest.mark.parametrize("policy", ["replan", "replan_with_foresight"])
def test_exact_refuses_replanning_on_three_levels(policy):
    with pytest.raises(RefusalError, match="Use 'simulation'"):
        solve(three_levels(1, 5, policy, [None, None, None, -6, -4, -6, -4]), "exact")


def test_the_gantt_chart_shows_each_duration_and_its_safety_time():
    result = solve(order([("A", None, exponential(2), 1), ("B", "A", 3, 5)], 10, starts=[15, 12], due_date=20))
    tables = {
        table.name: list(zip(*(column.values for column in table.columns), strict=True)) for table in result.tables
    }
    assert tables["gantt"] == [
        ("B", "Mean duration", 12, 15),
        ("A", "Mean duration", 15, 17),
        ("A", "Safety time", 17, 20),
    ]
    assert [chance for _, chance in tables["delivery"]] == pytest.approx(
        [1 - math.exp((15 - date) / 2) for date, _ in tables["delivery"]], abs=1e-4
    )
