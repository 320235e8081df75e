import pytest

from tests.solvers.pull_line.lines import duenyas, policy, tandem, values, workshop
from tests.support import solve, solve_unchecked

ECHELON, KANBAN = policy("echelon_kanban", kanbans=[15, 10, 5]), policy("kanban", kanbans=[5, 5, 5])


@pytest.mark.parametrize(("stages", "cards", "capacity"), [(3, 1, 0.571), (5, 5, 0.843), (10, 10, 0.902)])
def test_the_capacities_of_koukoumialos_table_1(stages, cards, capacity):
    rule = policy("echelon_kanban", kanbans=[cards * count for count in range(stages, 0, -1)])
    found = solve_unchecked(tandem([1] * stages, None, rule), "nested_decomposition")
    assert found["throughput"] == pytest.approx(capacity, abs=8e-4)


def test_the_stocks_of_koukoumialos_table_5():
    found = solve_unchecked(tandem([1] * 3, 0.8, ECHELON), "nested_decomposition")
    stocks = [found[f"{name}[S{stage}]"] for stage in (1, 2, 3) for name in ("wip", "output_stock")]
    assert stocks == pytest.approx([3.479, 2.349, 3.159, 1.902, 2.655, 1.455], abs=2e-3)


def test_the_service_of_koukoumialos_table_4():
    found = solve(tandem([1] * 3, 0.5, KANBAN), "kanban_decomposition")
    assert (found["backorders"], found["stockout_probability"]) == pytest.approx((0.035, 0.034), abs=6e-4)


def test_the_coxian_capacity_of_koukoumialos_table_8():
    found = solve(tandem([{"dist": "cox2", "mean": 1, "cv": 2**0.5}] * 3, None, KANBAN), "kanban_decomposition")
    assert found["throughput"] == pytest.approx(0.786, abs=8e-4)


def test_a_saturated_exponential_loop_is_decomposed_exactly():
    scenario = workshop(policy("conwip", wip_cap=6), None)
    assert values(solve(scenario, "nested_decomposition")) == pytest.approx(values(solve(scenario, "exact")))


@pytest.mark.parametrize("more", [{}, {"max_backlog": 3}, {"max_backlog": 3, "demand": {"rate": 1.5}}])
def test_one_machine_is_decomposed_exactly(more):
    scenario = tandem([1], 0.7, policy("kanban", kanbans=[4])) | more
    assert values(solve(scenario, "kanban_decomposition")) == pytest.approx(values(solve(scenario, "exact")))


def test_parallel_machines_with_phases_are_close():
    scenario = workshop(policy("kanban", kanbans=[5, 3]), None, {"dist": "erlang", "mean": 4, "k": 3})
    exact = solve(scenario, "exact")["throughput"]
    assert solve(scenario, "kanban_decomposition")["throughput"] == pytest.approx(exact, rel=0.02)


def test_few_kanbans_at_the_last_stage_bring_a_warning():
    rule = policy("echelon_kanban", kanbans=[7, 4, 1])
    assert "rarer" in solve(tandem([1] * 3, 0.5, rule), "nested_decomposition").warnings[0]


def test_two_machines_are_aggregated_exactly():
    scenario = duenyas(policy("capped_base_stock", target=[8], finished_goods_target=3), (3, 4))
    assert values(solve(scenario, "stage_aggregation")) == pytest.approx(values(solve(scenario, "exact")))


def test_aggregation_is_close_with_exponential_times_and_warns_of_others():
    rule = policy("capped_base_stock", target=[8], finished_goods_target=5)
    found = solve(duenyas(rule), "stage_aggregation")
    assert found["cost"] == pytest.approx(solve(duenyas(rule), "exact")["cost"], rel=0.045)
    assert not found.warnings
    erlang = [{"dist": "erlang", "mean": mean, "k": 2} for mean in (2, 3, 4)]
    assert "far off" in solve(duenyas(rule, erlang), "stage_aggregation").warnings[0]
