"""Lines of parts against closed forms, and the exact method against simulation."""

import math
import random

import pytest

from solvers.core.answers.wording import amount
from solvers.core.errors import InputError, RefusalError
from solvers.flow_line import MODEL
from tests.lines import line, random_line, without_shares
from tests.support import assert_agree, exponential, solve


def assert_conserves_flow(result, scenario):
    """Each station works for as long as the line's output takes it. The mix of `random_line` is one A to two Bs."""
    for station in scenario["stations"]:
        times = [station.get("process_time") or station["process_times"][product] for product in "ABB"]
        work = result["throughput"] * sum(time["mean"] for time in times) / 3
        assert result[f"working[{station['name']}]"] * station["machines"] == pytest.approx(work)


@pytest.mark.parametrize("places", [0, 1, 7, 2000])
def test_two_exponential_stations_are_a_finite_queue(places):
    result = solve(
        line({"process_time": exponential(1), "buffer": places}, {"process_time": exponential(0.8)}), "exact"
    )
    idle = (1 - 0.8) / (1 - 0.8 ** (places + 3))
    assert result["throughput"] == pytest.approx((1 - idle) / 0.8)
    assert result.limiting == "S1"


def test_three_exponential_stations_without_buffers_make_hunts_22_39ths():
    result = solve(line(*[{"process_time": exponential(1)}] * 3))
    assert (result.method, result["throughput"]) == ("exact", pytest.approx(22 / 39))
    assert result.limiting == "S2"


@pytest.mark.parametrize("machines", [1, 2])
def test_constant_times_make_the_slowest_rate(machines):
    stations = {"process_time": 0.9, "buffer": 3}, {"process_time": 1.3}, {"process_time": 0.7, "machines": machines}
    result = solve(line(*stations))
    assert (result["throughput"], result["buffer_level[S1]"]) == pytest.approx((1 / 1.3, 3))
    assert result["blocked[S1]"] == pytest.approx(0.4 / 1.3)


@pytest.mark.parametrize("clock", ["operation", "time"])
def test_one_station_makes_its_isolated_rate(clock):
    modes = [{"mtbf": {"dist": "weibull", "mean": 40, "cv": 0.5}, "mttr": 4, "clock": clock}, {"mtbf": 100, "mttr": 15}]
    result = solve(line({"process_time": {"dist": "lognormal", "mean": 2, "cv": 0.7}, "failures": modes}))
    assert_agree(result, {"throughput": 0.5 / 1.25, "down[S1]": 0.2})


@pytest.mark.parametrize("seed", range(24))
def test_simulation_agrees_with_the_chain_on_random_lines(seed):
    scenario = random_line(random.Random(seed))
    exact, simulated = solve(scenario, "exact"), solve(scenario, "simulation", seed=seed, precision=0.01)
    assert_conserves_flow(exact, scenario)
    assert_agree(simulated, exact, [key for key, value in without_shares(exact).items() if value > 0.01])


def test_the_recursion_and_the_engine_follow_the_same_path():
    station = {"process_time": {"mean": 1, "cv": 0.5}, "buffer": 2, "failures": [{"mtbf": 50, "mttr": 5}]}
    plan = {"warmup": 100, "horizon": 5000, "replications": 4}
    by_recursion = solve(line(*[station] * 4), "simulation", **plan)
    by_events = solve(line(*[station] * 4, repairers=4), "simulation", **plan)
    assert by_events["throughput"] == pytest.approx(by_recursion["throughput"], rel=1e-9)
    assert by_events["wip"] == pytest.approx(by_recursion["wip"], rel=0.01)


def test_a_loop_with_unlimited_buffers_has_product_form():
    scenario = line(*[{"process_time": exponential(1), "buffer": "unlimited"}] * 3, pallets=5)
    assert solve(scenario, "exact")["throughput"] == pytest.approx(5 / 7)


def test_an_unlimited_buffer_behind_a_slower_station_is_an_mm1_queue():
    result = solve(line({"process_time": exponential(1), "buffer": "unlimited"}, {"process_time": exponential(0.75)}))
    assert_agree(result, {"throughput": 1, "buffer_level[S1]": 0.75**2 / 0.25})


@pytest.mark.parametrize("machines", [1, 2])
@pytest.mark.parametrize("feeding", [0.5, 1.5])
def test_an_unlimited_buffer_that_overflows_has_rates_but_no_level(feeding, machines):
    first = {"process_time": exponential(feeding * machines), "machines": machines, "buffer": "unlimited"}
    result = solve(line(first, *[{"process_time": exponential(1)}] * 2))
    assert_agree(result, {"throughput": 2 / 3, "starved[S2]": 0})
    assert not {"wip", "flow_time", "buffer_level[S1]"} & set(result.metrics)
    assert "grows without end" in result.warnings[0]


@pytest.mark.parametrize(("travel", "rate"), [(2, 1), (5, 3 / 6)])
def test_travel_from_the_shared_buffer_is_free_until_the_buffer_runs_dry(travel, rate):
    stations = {"process_time": 0.1, "buffer": 2}, {"process_time": 1}
    result = solve(line(*stations, shared_buffer={"capacity": 20, "travel_time": travel}))
    assert result["throughput"] == pytest.approx(rate, rel=1e-3)
    assert "fills the shared buffer" in result.warnings[0]


def test_a_single_shift_starts_empty():
    result = solve(line(*[{"process_time": 2}] * 3), warmup=0, horizon=100, replications=2)
    assert result["throughput"] == pytest.approx(48 / 100)


@pytest.mark.parametrize(("material", "method"), [("parts", "simulation"), ("fluid", "simulation"), ("fluid", "exact")])
def test_yield_is_good_parts_out_over_parts_started(material, method):
    stations = {"process_time": 1, "scrap": 0.3, "buffer": 2}, {"process_time": 0.5, "quality": {"yield": 0.9}}
    result = solve(line(*stations, material=material), method)
    assert_agree(result, {"yield": 0.63, "good_throughput": 0.63, "throughput": 0.7})


def test_only_good_parts_earn():
    prices = {"fixed_investment": 800_000, "margin": 10, "operating_time": 10_000, "years": 1}
    result = solve(line({"process_time": exponential(1), "quality": {"yield": 0.8}}, economics=prices), "exact")
    assert [result["npv"], result["break_even_margin"]] == pytest.approx([80_000 - 800_000, 100])
    said = amount(result["productivity_index"], MODEL.metric("productivity_index").unit, "min")
    assert said == "1.25 parts a minute for each 1,000,000 invested"


def test_money():
    prices = {"fixed_investment": 100, "buffer_cost": 10, "margin": 2, "operating_time": 1000, "years": 2}
    stations = {"process_time": 1, "buffer": 3, "machine_cost": 70}, {"process_time": 2}
    baseline = {"throughput": 0.4, "investment": 50}
    result = solve(line(*stations, economics={**prices, "discount_rate": 0.25, "baseline": baseline}))
    parts = 1000 * 0.1 * (0.8 + 0.64)
    assert [result[key] for key in ("investment", "npv", "break_even_margin")] == pytest.approx(
        [200, 2 * parts - 150, 150 / parts]
    )


@pytest.mark.parametrize(
    ("scenario", "error", "said"),
    [
        (line({"process_time": 1}, {"process_time": 1}), RefusalError, "constant.*Use .*'simulation'"),
        (line(*[{"process_time": exponential(1), "buffer": 50}] * 12), RefusalError, "states.*'simulation'"),
        (line({"process_time": exponential(1), "scrap": 0.1}), RefusalError, "cannot handle scrap"),
        (line({"process_time": 1, "buffer": 1}, {"process_time": 1}, pallets=3), InputError, "locked"),
        (line({"process_time": 1, "buffer": 1.5}), InputError, r"stations\[S1\].buffer: must be a whole number"),
        (
            line({"process_times": {"A": 1}}, product_mix={"sequence": ["A", "B"]}),
            InputError,
            "no time for the product 'B'",
        ),
        (line({"process_time": math.inf}), InputError, "finite"),
    ],
)
def test_refusals(scenario, error, said):
    with pytest.raises(error, match=said):
        solve(scenario, "exact")
