import pytest

from solvers.pull_line import PullLine
from solvers.pull_line.markov.chain import build_chain, dynamics
from solvers.pull_line.markov.chain_size import limited_size
from tests.solvers.pull_line.lines import duenyas, line, policy, station, tandem, values, workshop
from tests.support import solve

ERLANG = {"dist": "erlang", "mean": 4, "k": 2}


def exact(scenario):
    return values(solve(scenario, "exact"))


@pytest.mark.parametrize("load", [0.1, 0.8, 0.999])
@pytest.mark.parametrize("rule", [policy("kanban", kanbans=[3]), policy("base_stock", base_stock=[3])])
def test_one_machine_is_the_make_to_stock_queue(rule, load):
    found = exact(tandem([1], load, rule))
    assert found["stockout_probability"] == pytest.approx(load**3)
    assert found["backorders"] == pytest.approx(load**4 / (1 - load))
    assert found["backorder_wait"] == pytest.approx(1 / (1 - load))
    assert found["backlog_over[10]"] == pytest.approx(load**14, abs=1e-9)


def test_making_to_order_is_the_pollaczek_khinchine_queue():
    found = exact(tandem([ERLANG], 0.2, policy("base_stock", base_stock=[0])))
    assert found["backorders"] == pytest.approx(0.8 + 0.8**2 * 1.5 / (2 * 0.2), rel=1e-6)


def test_a_saturated_balanced_loop_has_its_closed_form():
    assert exact(tandem([1] * 4, None, policy("conwip", wip_cap=6)))["throughput"] == pytest.approx(6 / 9)


def test_a_capped_backlog_loses_demand_even_past_capacity():
    found = exact(tandem([1], 2, policy("conwip", wip_cap=2), max_backlog=3))
    assert found["throughput"] == pytest.approx(1 - 1 / 63)
    assert found["backlog_over[3]"] == 0


@pytest.mark.parametrize(
    "rule", [policy("kanban", kanbans=[4, 2]), policy("extended_kanban", kanbans=[9, 6], base_stock=[1, 2])]
)
def test_the_geometric_tail_equals_a_chain_that_follows_the_backlog_down(rule):
    deep = exact(workshop(rule, rate=0.25, mill=ERLANG, max_backlog=64))
    assert exact(workshop(rule, rate=0.25, mill=ERLANG)) == pytest.approx(deep, rel=1e-5, abs=1e-8)


def test_the_closed_form_of_base_stock_equals_its_chain():
    rule = policy("base_stock", base_stock=[0, 5])
    assert exact(workshop(rule)) == pytest.approx(exact(workshop(rule, max_backlog=10**6)), rel=1e-5)


@pytest.mark.parametrize("rate", [0.3, None])
@pytest.mark.parametrize("kind", ["extended_kanban", "generalized_kanban"])
def test_with_as_much_stock_as_cards_a_hybrid_is_kanban(kind, rate):
    hybrid = exact(workshop(policy(kind, kanbans=[5, 3], base_stock=[5, 3]), rate))
    assert hybrid == pytest.approx(exact(workshop(policy("kanban", kanbans=[5, 3]), rate)), rel=1e-6)


@pytest.mark.parametrize(
    "rule",
    [
        policy("echelon_kanban", kanbans=[7, 7]),
        policy("echelon_kanban", kanbans=[7, 12]),
        policy("capped_base_stock", target=[7, 7], finished_goods_target=7),
        policy("kanban_conwip", wip_cap=7, kanbans=[7]),
    ],
)
def test_equal_levels_are_conwip(rule):
    conwip = exact(workshop(policy("conwip", wip_cap=7), mill=ERLANG))
    assert exact(workshop(rule, mill=ERLANG)) == pytest.approx(conwip, rel=1e-5)


def test_with_one_station_a_stage_targets_move_parts_as_echelon_kanbans_do():
    capped = exact(tandem([1, 0.8, 0.9], 0.5, policy("capped_base_stock", target=[9, 6, 4], finished_goods_target=2)))
    echelon = exact(tandem([1, 0.8, 0.9], 0.5, policy("echelon_kanban", kanbans=[6, 4, 2])))
    for key in ("backorders", "finished_goods", "fill_rate", "backlog_over[4]"):
        assert capped[key] == pytest.approx(echelon[key], rel=1e-5)


@pytest.mark.parametrize(("stages", "cards", "capacity"), [(3, 1, 0.581), (3, 5, 0.877), (5, 3, 0.772)])
def test_the_capacities_of_koukoumialos_table_1(stages, cards, capacity):
    rule = policy("echelon_kanban", kanbans=[cards * count for count in range(stages, 0, -1)])
    assert exact(tandem([1] * stages, None, rule))["throughput"] == pytest.approx(capacity, abs=1e-3)


def test_the_parts_in_the_line_add_up_to_the_first_target():
    found = exact(duenyas(policy("capped_base_stock", target=[11], finished_goods_target=3), (2, 3, 4, 3)))
    assert found["wip"] + found["finished_goods"] == pytest.approx(11)
    assert found["cost"] == pytest.approx(20.121, abs=1e-3)


@pytest.mark.parametrize(
    "rule",
    [
        policy("kanban", kanbans=[3, 2, 4]),
        policy("echelon_kanban", kanbans=[8, 5, 2]),
        policy("conwip", wip_cap=6),
        policy("capped_base_stock", target=[8, 5, 3], finished_goods_target=2),
    ],
)
def test_the_size_is_known_before_the_chain_is_built(rule):
    stages = [{"stations": [station(f"M{at}", 1) for at in range(count)]} for count in (2, 1, 2)]
    plant = PullLine.read(line(stages, 0.3, rule))
    assert limited_size(plant).down_to(5) == len(build_chain(dynamics(plant)._replace(depth=5), 10**5).states)
