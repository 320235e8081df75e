import pytest

from solvers.pull_line.scenario import PullLine
from tests.solvers.pull_line.lines import CHEAPEST, duenyas, policy, tandem, workshop
from tests.support import solve, solve_unchecked


def least_stock(limit):
    return {"over": "levels", "minimize": "holding_cost", "subject_to": limit}


def test_the_approximate_levels_of_duenyas_table_2():
    bounds = {"policy.stages[*].target": {"max": 10}, "policy.finished_goods_target": {"max": 6}}
    goal = {**CHEAPEST, "method": "enumeration", "bounds": bounds}
    result = solve_unchecked(duenyas(policy("capped_base_stock"), max_backlog=15), "stage_aggregation", goal)
    assert result.chosen == {"policy.stages[S1].target": 7, "policy.finished_goods_target": 5}


def test_each_count_at_the_last_stage_is_searched_as_koukoumialos_table_9_needs():
    scenario = tandem([1] * 5, 0.5, policy("echelon_kanban"), [1, 3, 9, 27, 81])
    result = solve_unchecked(scenario, "nested_decomposition", least_stock({"stockout_probability": {"max": 0.02}}))
    assert list(result.chosen.values()) == [19, 17, 14, 10, 6]


def test_a_choice_that_only_seems_to_meet_its_limit_is_found_out():
    scenario = tandem([1] * 5, 0.5, policy("echelon_kanban", kanbans=[None, 6, 5, 3, 1]), [1, 2, 3, 4, 5])
    result = solve(scenario, "nested_decomposition", least_stock({"backlog_over[9]": {"max": 0.02}}))
    assert "only seems to meet its limits" in result.warnings[-1]
    assert not result.feasible
    assert solve(PullLine.read(scenario).changed(result.chosen).as_data(), "exact")["backlog_over[9]"] > 0.02


@pytest.mark.parametrize("kind", ["kanban", "echelon_kanban", "conwip", "kanban_conwip", "capped_base_stock"])
def test_local_search_finds_what_enumeration_does(kind):
    scenario = tandem([1, 0.8], 0.5, policy(kind), [1, 3], backorder_cost=10)
    paths = [f"policy.stages[*].{name}" for name in ("kanbans", "target")] + ["policy.wip_cap"]
    every = {**CHEAPEST, "method": "enumeration", "bounds": {path: {"max": 6} for path in paths}}
    assert solve(scenario, "exact", CHEAPEST)["cost"] == pytest.approx(solve(scenario, "exact", every)["cost"])


def test_no_policy_beats_the_optimum_and_a_hybrid_is_as_good_as_its_parents():
    kinds = ("kanban", "base_stock", "extended_kanban", "generalized_kanban", "optimal")
    results = {kind: solve(workshop(policy(kind), 0.25), optimize=CHEAPEST) for kind in kinds}
    least = results.pop("optimal")
    assert least["gap_to_optimal"] == 0
    for result in results.values():
        assert result["gap_to_optimal"] == pytest.approx(result["cost"] / least["cost"] - 1)
        assert result["gap_to_optimal"] > 0
    for hybrid in ("extended_kanban", "generalized_kanban"):
        assert results[hybrid]["cost"] <= min(results["kanban"]["cost"], results["base_stock"]["cost"])


def test_given_levels_are_kept_and_bound_the_others():
    result = solve(workshop(policy("capped_base_stock", target=[6, None])), optimize=CHEAPEST)
    assert list(result.chosen) == ["policy.stages[S2].target", "policy.finished_goods_target"]
    assert result["wip"] + result["finished_goods"] == pytest.approx(6)


def test_the_fewest_parts_for_a_throughput():
    goal = {"over": "levels", "minimize": "wip", "subject_to": {"throughput": {"min": 0.95}}}
    assert solve(tandem([1] * 3, None, policy("conwip")), optimize=goal).chosen == {"policy.wip_cap": 38}


def test_a_limit_may_name_any_backlog():
    goal = least_stock({"backlog_over[25]": {"max": 0.001}})
    result = solve(tandem([1], 0.9, policy("conwip"), [1]), optimize=goal)
    assert result["backlog_over[25]"] == pytest.approx(0.9**66)


def test_levels_are_chosen_by_simulation_where_machines_fail():
    scenario = workshop(policy("kanban"), 0.2)
    scenario["stages"][1]["stations"][0]["failures"] = [{"mtbf": 50, "mttr": 5}]
    result = solve(scenario, optimize=least_stock({"fill_rate": {"min": 0.9}}), precision=0.02)
    assert (result.method, result.feasible) == ("simulation", True)
    assert result["fill_rate"] > 0.89
    assert "gap_to_optimal" not in result.metrics


@pytest.mark.parametrize("goal", [CHEAPEST, least_stock({"fill_rate": {"min": 0.8}})], ids=["cost", "fill rate"])
def test_many_simulated_levels_come_near_the_best_by_the_exact_chain(goal):
    def line(**levels):
        return tandem([0.8, 1, 0.9, 0.7], 0.5, policy("kanban", **levels), [1, 2, 3, 4], backorder_cost=10)

    chosen = solve(line(), "simulation", goal, max_events=40_000_000).chosen
    found, best = solve(line(kanbans=list(chosen.values())), "exact"), solve(line(), "exact", goal)
    assert found[goal["minimize"]] == pytest.approx(best[goal["minimize"]], rel=0.01)


@pytest.mark.parametrize(("rate", "backorder_cost"), [(1e-9, 10), (0.5, 1e-9)])
def test_the_gap_is_left_out_where_the_optimum_would_not_settle(rate, backorder_cost):
    result = solve(tandem([1, 0.8], rate, policy("conwip"), [1, 3], backorder_cost=backorder_cost), optimize=CHEAPEST)
    assert result.feasible
    assert "gap_to_optimal" not in result.metrics
