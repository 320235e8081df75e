import pytest

from solvers.mixed_line import MODEL
from tests.solvers.mixed_line.plants import line
from tests.support import assert_agree, solve

TWO = [(0.05, 0.2), (0.03, 0.1)]
THREE = [*TWO, (0.08, 0.4)]


def own_shares():
    plant = line(THREE, 2, [0.7, 0.3])
    plant["stations"][1]["shares"] = {"A": 1, "B": 4}
    return plant


@pytest.mark.parametrize(
    "plant",
    [
        line(THREE, {"A": 3, "B": 1}, [0.6, 0.4], cycle_time=0.5),
        line(THREE, 1, [1, 0, 0]),
        line([[(0.02, 0.5), (0.01, 0.1)], [], [(0.05, 1), (0.02, 0.2)]], 2, [1, 2]),
        own_shares(),
    ],
)
def test_simulation_agrees_with_the_chain_and_flow_is_conserved(plant):
    exact = solve(plant, "exact")
    assert_agree(solve(plant, "simulation", warmup=500, horizon=20_000, replications=30), exact)
    for station in plant["stations"]:
        working, down = (exact[f"{kind}[{station['name']}]"] for kind in ("working", "down"))
        assert working == pytest.approx(exact["throughput"] * plant.get("cycle_time", 1))
        assert down == pytest.approx(working * sum(mode["mttr"] / mode["mtbf"] for mode in station["failures"]))
    assert exact["starved[M1]"] == exact["blocked[M3]"] == 0


def test_simulated_rates_of_colledani_table_2_case_1():
    plant = line([(0.034, 0.66), (0.032, 0.43), (0.087, 0.2), (0.0423, 0.304)], 9, [0.6, 0.4])
    result = solve(plant, precision=0.001)
    assert (result.method, result.limiting) == ("simulation", "M3")
    assert (result["throughput[A]"], result["throughput[B]"]) == pytest.approx((0.4166, 0.2806), abs=0.002)


def test_two_stations_make_as_much_as_with_their_lanes_pooled():
    apart, pooled = solve(line(TWO, {"A": 4, "B": 2, "C": 1}, [5, 3, 2])), solve(line(TWO, 7, [1]))
    assert apart.method == "exact"
    assert (apart["throughput"], apart["wip"]) == pytest.approx((pooled["throughput"], pooled["wip"]))
    assert apart["total_buffer"] == 7


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_a_lane_of_one_passes_a_part_in_two_cycles(method):
    assert solve(line([[], []], 1, [1], cycle_time=0.25), method)["throughput"] == pytest.approx(2)


def test_a_station_that_nothing_holds_up_makes_its_availability_in_its_shares():
    result = solve(line([[(0.02, 0.5), (0.01, 0.1)], []], 2, [3, 1]), "exact")
    assert (result["throughput"], result["output_share[A]"]) == pytest.approx((1 / 1.14, 0.75))


def test_products_with_no_weight_take_turns_evenly():
    result = solve(line(TWO, 2, [1, 0, 0]), "exact")
    assert 0 < result["throughput[B]"] == pytest.approx(result["throughput[C]"])
    assert result["output_share[A]"] > 0.8


def test_the_drawing_has_a_lane_for_each_product():
    plant = line(THREE, {"A": 3, "B": 1}, [1, 1])
    nodes = MODEL.draw(MODEL.scenario.read(plant)).nodes
    assert [node.caption for node in nodes if node.shape == "stock"] == ["3 places", "1 place"] * 2
    assert {node.metric for node in nodes} <= solve(plant).metrics.keys()
