import pytest

from solvers.periodic_line import MODEL
from tests.solvers.periodic_line.plants import discrete, five_stages, line, policy, three_stages
from tests.support import assert_agree, solve

PLAN = {"forecast": 2, "safety_stock": 3}
POLICIES = [
    policy("kanban", kanbans=[5, 6, 5]),
    policy("kanban", kanbans=[5, 6, 2], temporary_kanbans=True),
    policy("conwip", wip_cap=7),
    policy("kanban_conwip", wip_cap=8, kanbans=[5, 5, None]),
    policy("base_stock", base_stock=[1, 2, 5]),
    policy("extended_kanban", base_stock=[2, 2, 5], kanbans=[5, 5, 6], min_output=[1, 0, 0]),
    policy("push", **PLAN, max_stock=[5, 6, 3], min_output=[2, 0, 0]),
    policy("push_pull", **PLAN, control=["push", "push", "pull"], max_stock=[6, None, None], kanbans=[None, None, 4]),
]


def values(result):
    return {key: estimate.value for key, estimate in result.metrics.items()}


@pytest.mark.parametrize(
    ("control", "stocks"),
    [
        (policy("kanban", kanbans=[8, 8, 9, 9, 10]), [4.3118, 4.3113, 4.8917, 5.0808, 6.0843]),
        (policy("conwip", wip_cap=21), [3.9486, 3.9469, 3.7779, 3.7794, 5.7608]),
        (policy("kanban_conwip", wip_cap=21, kanbans=[9, 9, 11, 12, None]), [3.9075, 3.9053, 3.7708, 3.7746, 5.7313]),
        (policy("base_stock", base_stock=[4, 4, 4, 4, 9]), [4.2644, 4.2625, 4.0694, 4.0558, 4.8784]),
        (
            policy("extended_kanban", base_stock=[4, 4, 4, 4, 9], kanbans=[10, 10, 15, 9, 13]),
            [4.25, 4.248, 4.1127, 4.0277, 4.8593],
        ),
    ],
)
def test_stocks_of_geraghty_and_heavey_table_6(control, stocks):
    result = solve(five_stages(control), "exact")
    assert [result[f"stock[P{number}]"] for number in range(1, 6)] == pytest.approx(stocks, abs=0.025)
    assert 0.999 < result["fill_rate"] < 1
    assert result["throughput"] == pytest.approx(3.5, abs=1e-5)


@pytest.mark.parametrize("due", ["start", "end"])
@pytest.mark.parametrize("control", POLICIES, ids=lambda control: control["kind"])
def test_simulation_agrees_with_the_chain(control, due):
    plant = three_stages(control, demand_due=due, backorder_cost=9)
    exact = solve(plant, "exact")
    measured = exact.metrics.keys() - {"backorder_cost"}  # That is a multiple of the backorders.
    assert_agree(solve(plant, "simulation", warmup=500, horizon=60_000, replications=30), exact, measured)
    stocks = [exact[f"stock[P{number}]"] for number in (1, 2, 3)]
    assert exact["cost"] == pytest.approx(stocks[0] + 0.5 * stocks[1] + 2 * stocks[2] + 9 * exact["backorders"])
    assert exact["throughput"] == pytest.approx(1.6, abs=1e-6)


@pytest.mark.parametrize("chance", [0.3, 0.49])
def test_one_stage_has_a_geometric_shortfall(chance):
    plant = line([1], discrete([0, 2], [1 - chance, chance]), policy("base_stock", base_stock=[3]), demand_due="end")
    result, ratio = solve(plant, "exact"), chance / (1 - chance)
    assert result["service_level"] == pytest.approx(1 - ratio**4, rel=1e-4)
    assert result["backorders"] == pytest.approx(ratio**4 / (1 - ratio), rel=1e-4)


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_plant_without_randomness(method):
    result = solve(line([6, 5], 4, policy("conwip", wip_cap=11)), method)
    assert (result["wip"], result["finished_goods"], result["fill_rate"]) == pytest.approx((4, 3, 1))
    assert result.limiting == "P2"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (
            policy("push", **PLAN, max_stock=[5, 6, 3]),
            policy("extended_kanban", base_stock=[2, 2, 5], kanbans=[5, 6, 5], demand_signal="delayed"),
        ),
        (
            policy("push", **PLAN, max_stock=[5, 6, 9], demand_signal="instant"),
            policy("extended_kanban", base_stock=[2, 2, 5], kanbans=[5, 6, 11]),
        ),
        (
            policy(
                "push_pull", **PLAN, control=["push", "push", "pull"], max_stock=[5, 6, None], demand_signal="instant"
            ),
            policy("kanban_conwip", wip_cap=7, kanbans=[5, 6, None], temporary_kanbans=True),
        ),
        (policy("base_stock", base_stock=[0, 0, 7]), policy("conwip", wip_cap=7, temporary_kanbans=True)),
    ],
)
def test_policies_that_are_the_same(one, other):
    first, second = (values(solve(three_stages(control), "exact")) for control in (one, other))
    assert first == pytest.approx(second, abs=1e-5)


def test_one_base_stock_solution_gives_the_whole_service_curve():
    (curve,) = solve(three_stages(policy("base_stock", base_stock=[1, 2, 5])), "exact").tables
    fill_rates = dict(zip(curve.columns[0].values, curve.columns[1].values, strict=True))
    unshifted = solve(three_stages(policy("extended_kanban", base_stock=[1, 2, 8])), "exact")
    assert fill_rates[8] == pytest.approx(unshifted["fill_rate"], abs=1e-6)
    assert fill_rates[0] == pytest.approx(0, abs=1e-9)
    assert max(fill_rates.values()) > 0.9999


def test_auto_simulates_what_is_too_large():
    assert solve(three_stages(POLICIES[0])).method == "exact"
    capacity, demand = ({"dist": "poisson", "mean": mean} for mean in (13, 10))
    assert solve(line([capacity] * 15, demand, policy("conwip", wip_cap=220))).method == "simulation"


def test_a_run_with_no_shortage_does_not_claim_perfect_service():
    assert "No shortage was sampled" in solve(three_stages(policy("conwip", wip_cap=60)), "simulation").warnings[0]


def test_the_drawing_follows_the_tree():
    drawing = MODEL.draw(MODEL.scenario.read(three_stages(policy("conwip", wip_cap=7))))
    labels = {node.id: node.label for node in drawing.nodes}
    links = {(labels[link.source], labels[link.target], link.back) for link in drawing.links}
    assert links >= {("After P1", "P3", False), ("After P2", "P3", False), ("Customers", "P2", True)}
