"""An approximation that is far off says so, and one that is close says nothing."""

import random
from dataclasses import replace

import pytest

from solvers.core.answers.result import Estimate
from solvers.core.errors import RefusalError, UnstableError
from solvers.core.methods import checking
from solvers.core.methods.checking import Gap
from tests.fluid_lines import fluid
from tests.lines import line
from tests.solvers.job_shop import plants as job_shops
from tests.solvers.pull_line import lines as pull_lines
from tests.support import exponential, solve, solve_unchecked


def codes(result):
    return [warning.code for warning in result.warnings]


def failing(*rows):
    return [
        {"process_time": time, "buffer": places, "failures": [{"mtbf": mtbf, "mttr": mttr}]}
        for time, places, mtbf, mttr in rows
    ]


def conwip(cv, count=5, **cap):
    stations = [pull_lines.station(f"M{at}", {"mean": 1, "cv": cv}) for at in range(count)]
    return pull_lines.line([{"holding_cost": 1, "stations": stations}], None, pull_lines.policy("conwip", **cap))


def fewest_cards(throughput):
    return {"over": "levels", "minimize": "holding_cost", "subject_to": {"throughput": {"min": throughput}}}


BALANCED = line(*[{"process_time": exponential(1), "buffer": 5}] * 4)
LATE_BOTTLENECK = failing((1, 25, 60, 8), (0.9, 60, 50, 8), (0.9, 60, 100, 9), (1.08, 0, 110, 8))
EARLY_BOTTLENECK = failing((1.08, 10, 140, 9), (1, 40, 100, 9), (0.95, 20, 125, 9), (0.9, 10, 120, 8), (1.03, 0, 50, 5))
KANBAN = pull_lines.line(
    [{"holding_cost": 1, "stations": [pull_lines.station("A", 0.9), pull_lines.station("B", 0.92)]}] * 3,
    0.8,
    pull_lines.policy("kanban", kanbans=[9, 6, 9]),
    backorder_cost=10,
)


@pytest.mark.parametrize(
    ("scenario", "method", "key", "said"),
    [
        (conwip(0.25, wip_cap=7), "nested_decomposition", "throughput", "throughput is 0.9"),
        (line(*LATE_BOTTLENECK), "super_server_decomposition", "wip", "work in process is"),
        (fluid(*EARLY_BOTTLENECK), "fluid_decomposition", "wip", "work in process is"),
        (KANBAN, "kanban_decomposition", "cost", "cost is"),
    ],
)
def test_a_figure_that_is_far_off_is_kept_and_warned_of(scenario, method, key, said):
    result = solve(scenario, method)
    truth = solve(scenario, "simulation", seed=2, precision=0.03, max_events=10**7)
    assert abs(result[key] / truth[key] - 1) > 0.15
    assert result.metrics.items() >= solve_unchecked(scenario, method).metrics.items()
    assert (result.warnings[-1].code, result.warnings[-1].severity) == ("far_off", "serious")
    assert said in result.warnings[-1]


def test_a_job_shop_s_flow_times_are_checked():
    plant = job_shops.plant(5, 3, 2)
    for product, period in zip(plant["products"], (53, 37, 35, 82, 66), strict=True):
        product["review_period"] = period
    result, truth = solve(plant, "queueing_network"), solve(plant, "simulation", precision=0.03)
    worst = result.warnings[-1].subject
    assert codes(result)[-1] == "far_off"
    assert abs(result[worst] / truth[worst] - 1) > 0.2


def test_a_close_answer_has_no_warning_and_says_how_close_it_is():
    result = solve(BALANCED, "cox2_decomposition")
    assert result.warnings == ()
    assert "confirms its throughput within 2%, work in process within" in result.accuracy
    assert result == solve(BALANCED, "cox2_decomposition")


def test_a_rule_of_thumb_gives_way_to_the_measurement():
    steady = line(*[{"process_time": {"mean": 1, "cv": 0.2}, "buffer": 4}] * 3)
    assert codes(solve_unchecked(steady, "super_server_decomposition")) == ["weak_method"]
    assert codes(solve(steady, "super_server_decomposition")) == []


def test_a_check_that_cannot_decide_says_so():
    result = solve(line(*LATE_BOTTLENECK), "super_server_decomposition", max_events=10_000)
    assert codes(result) == ["unchecked"]
    assert "confirms" not in result.accuracy


def test_a_long_line_is_confirmed_although_no_quick_run_is_sure_to_settle():
    draws = random.Random(1)
    stations = [{"process_time": exponential(draws.uniform(0.9, 1.1)), "buffer": 15} for _ in range(30)]
    assert codes(solve(line(*stations), "cox2_decomposition")) == []


@pytest.mark.parametrize(
    ("approximate", "half_width", "verdict"),
    [
        (1.05, 0.01, (True, False)),
        (1.05, 0.03, (False, False)),
        (1.09, 0.05, (False, False)),
        (0.9, 0.03, (False, True)),
    ],
)
def test_a_verdict_allows_for_the_noise(approximate, half_width, verdict):
    gap = Gap("throughput", approximate, Estimate(1.0, half_width), 0.08, floor=0.0, margin=1.3)
    assert (gap.is_close, gap.is_far) == verdict


def test_only_the_winner_of_a_search_is_checked(monkeypatch):
    checks, evaluate = [], checking.evaluate
    monkeypatch.setattr(checking, "evaluate", lambda *question: checks.append(question) or evaluate(*question))
    goal = {"over": "buffers", "maximize": "throughput", "subject_to": {"total_buffer": {"max": 12}}}
    result = solve(BALANCED, "cox2_decomposition", goal)
    assert result.diagnostics["candidates"] > len(checks) == 1
    assert (result.feasible, result.warnings) == (True, ())


def test_a_design_with_far_more_cards_than_it_needs_is_found_out():
    result = solve(conwip(0.25), "nested_decomposition", fewest_cards(0.88))
    needed = solve(conwip(0.25), "simulation", fewest_cards(0.88), precision=0.01).chosen["policy.wip_cap"]
    assert result.chosen["policy.wip_cap"] > 2 * needed
    assert result.warnings[-1].code == "better_design"
    assert any(f"at {cap} in place of" in result.warnings[-1] for cap in (needed, needed + 1))


def test_a_design_from_an_approximation_that_is_exact_stands():
    # With exponential times, n cards on 5 stations make n / (n + 4).
    result = solve(conwip(1), "nested_decomposition", fewest_cards(0.68))
    assert (result.chosen, result.feasible, result.warnings) == ({"policy.wip_cap": 9}, True, ())


def test_a_limit_that_only_the_approximation_misses_is_said_to_be_met():
    goal = fewest_cards(0.9) | {"bounds": {"policy.wip_cap": {"max": 12}}}
    result = solve(conwip(0.25), "nested_decomposition", goal)
    assert not result.feasible
    assert "it meets them: throughput is 0.9" in result.warnings[-1]


def test_a_line_is_called_overloaded_only_if_simulation_agrees():
    with pytest.raises(RefusalError, match="underrates this plant"):
        solve(conwip(0.25, wip_cap=7) | {"demand": {"rate": 0.82}}, "nested_decomposition")
    with pytest.raises(UnstableError):
        solve(conwip(0.25, wip_cap=3) | {"demand": {"rate": 0.82}}, "nested_decomposition")


def test_a_lucky_first_run_decides_only_if_it_is_very_clear(monkeypatch):
    scenario, evaluate = conwip(0.25, wip_cap=7), checking.evaluate
    own = solve_unchecked(scenario, "nested_decomposition")
    lucky = replace(own, metrics={"throughput": Estimate(own["throughput"], 0.03 * own["throughput"])})

    def first_run_is_lucky(model, line, method, request):
        is_first = method == "simulation" and request.simulation.max_events == checking.BUDGETS[0]
        return lucky if is_first else evaluate(model, line, method, request)

    monkeypatch.setattr(checking, "evaluate", first_run_is_lucky)
    assert codes(solve(scenario, "nested_decomposition")) == ["far_off"]
