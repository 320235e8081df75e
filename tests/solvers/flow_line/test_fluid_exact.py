"""The analytic methods for fluid, against published values, closed forms and each other."""

import random

import pytest

from solvers.core.errors import InputError, RefusalError
from solvers.flow_line.fluid import sweeps
from tests.fluid_lines import (
    SHARES,
    equal_line,
    fluid,
    harmful_buffer_line,
    inspected,
    kim_station,
    random_long_line,
    random_pair,
)
from tests.lines import without_shares
from tests.support import exponential, solve, solve_unchecked

FAILING = {"process_time": 1, "failures": [{"mtbf": 100, "mttr": 10}]}


def mirrored(scenario):
    stations = scenario["stations"][::-1]
    sizes = [*(station["buffer"] for station in stations[1:]), 0]
    return {**scenario, "stations": [{**each, "buffer": size} for each, size in zip(stations, sizes, strict=True)]}


@pytest.mark.parametrize(("buffer", "published"), [("unlimited", 0.762), (0, 0.657)])
def test_kims_first_case_of_tables_1_and_3(buffer, published):
    result = solve(fluid(kim_station(buffer=buffer), kim_station()))
    assert (result.method, result["good_throughput"]) == ("exact", pytest.approx(published, abs=6e-4))
    assert result["yield"] == pytest.approx((0.2 / 0.21) ** 2)


@pytest.mark.parametrize(("availability", "efficiency"), [(0.85, 0.95), (0.6, 0.9), (0.9, 0.99999)])
def test_enginarlars_formula_for_two_stations_is_exact(availability, efficiency):
    places = 20 * 2 * availability * (efficiency - availability) / (1 - efficiency)
    result = solve(equal_line(2, places, availability), "exact")
    assert (result["line_efficiency"], result["buffer_level[S1]"]) == pytest.approx((efficiency, places / 2))


def test_a_mirrored_pair_makes_the_same_at_any_buffer_and_gap_in_speed():
    generator = random.Random(1)
    for _ in range(60):
        places, gap = 10 ** generator.uniform(-3, 6), generator.choice([0, 10 ** generator.uniform(-12, -0.3)])
        second = kim_station(1 + gap, generator.choice([0.1, generator.uniform(0.02, 1)]))
        scenario = fluid(kim_station(buffer=places), second)
        ahead, back = solve(scenario, "exact"), solve(mirrored(scenario), "exact")
        assert ahead["throughput"] == pytest.approx(back["throughput"], rel=2e-7)
        assert ahead["wip"] + back["wip"] == pytest.approx(places, rel=1e-5)


def test_both_stations_of_a_pair_pass_the_same_flow():
    generator = random.Random(2)
    for _ in range(25):
        result = solve(scenario := random_pair(generator), "exact")
        first, second = scenario["stations"]
        made = result["working[S1]"] * first["machines"] * (1 - first["rework"]) / first["process_time"]
        assert made * (1 - first["scrap"]) * (1 - second["scrap"]) == pytest.approx(result["throughput"])
        assert (result["starved[S1]"], result["blocked[S2]"]) == (0, 0)


@pytest.mark.parametrize("clock", ["operation", "time"])
def test_no_buffer_is_the_limit_of_small_ones(clock):
    def pair(buffer):
        modes = [{"mtbf": {"dist": "erlang", "mean": 30, "k": 2}, "mttr": 5, "clock": clock}]
        return fluid({"process_time": 0.7, "buffer": buffer, "failures": modes}, {"process_time": 1, "failures": modes})

    closed, chain = solve(pair(0), "exact"), solve(pair(1e-7), "exact")
    for key in (f"{share}[S{number}]" for share in SHARES for number in (1, 2)):
        assert closed[key] == pytest.approx(chain[key], abs=1e-6), key


def test_ten_stations_without_buffers():
    assert solve(equal_line(10))["throughput"] == pytest.approx(0.9**10)
    assert solve(equal_line(10, clock="operation", cv=0.3, dist="weibull"))["throughput"] == pytest.approx(9 / 19)


def test_an_unlimited_buffer_has_a_level_only_if_it_is_emptied_faster_than_it_is_fed():
    steady, quick = {"process_time": 1, "buffer": "unlimited"}, {**FAILING, "process_time": 0.5}
    result = solve(fluid(steady, quick), "exact")
    assert result["wip"] == pytest.approx(solve(fluid({**steady, "buffer": 1e5}, quick), "exact")["wip"])
    assert not result.warnings

    result = solve(fluid(steady, FAILING), "exact")
    assert (result["throughput"], result["working[S1]"]) == pytest.approx((1 / 1.1, 1))
    assert not {"wip", "flow_time", "buffer_level[S1]"} & result.metrics.keys()
    assert "grows without end" in result.warnings[0]


def test_a_station_that_nothing_stops_has_no_yield():
    result = solve(fluid({"process_time": 1, "buffer": 3, "quality": {"mtbf": 50, "mttr": 2}}, FAILING), "exact")
    assert result["yield"] == 0
    assert "Nothing ever stops S1" in result.warnings[0]


def test_machines_go_only_to_stations_that_can_have_several():
    goal = {"over": "machines", "maximize": "throughput", "subject_to": {"total_machines": {"max": 4}}}
    assert list(solve(fluid(kim_station(buffer=3), FAILING), "exact", goal).chosen.values()) == [1, 3]


def test_a_random_process_time_counts_by_its_mean():
    result = solve(fluid({**FAILING, "process_time": exponential(2)}))
    assert result["throughput"] == pytest.approx(0.5 / 1.1)
    assert "only the mean process time of S1" in result.warnings[0]


@pytest.mark.parametrize("method", ["feedback_iteration", "feedback_weighted_iteration"])
def test_the_feedback_iteration_at_its_two_extremes(method):
    first, second = kim_station(buffer=8), kim_station(1.2)
    blind = solve(inspected(first, second, 1e12), method)
    assert blind["good_throughput"] == pytest.approx(solve(fluid(first, second), "exact")["good_throughput"])
    # With no buffer and equal speeds, the inspector's clock is one more of the station's own.
    coupled = solve(inspected(kim_station(), kim_station(), 2), method)
    assert coupled["good_throughput"] == pytest.approx(
        solve(fluid(kim_station(stopping=0.7), kim_station()))["good_throughput"]
    )


def test_a_buffer_that_hides_defects_lowers_good_throughput():
    goal = {"over": "uniform_buffer", "maximize": "good_throughput", "subject_to": {"total_buffer": {"max": 4}}}
    best = solve(harmful_buffer_line(0), "feedback_iteration", goal)
    assert (best.search, best.chosen, best.warnings) == ("enumeration", {"stations[S1].buffer": 0}, ())
    large = solve(harmful_buffer_line(20), "feedback_iteration")
    assert large["throughput"] > best["throughput"]
    assert large["good_throughput"] < best["good_throughput"] / 2
    assert "check it by simulation" in large.warnings[0]


def test_the_decomposition_is_exact_for_two_stations_and_for_equal_speeds_without_buffers():
    for scenario in (random_long_line(random.Random(3), 2), equal_line(6, clock="operation")):
        found, truth = solve(scenario, "fluid_decomposition"), solve(scenario, "exact")
        expected = without_shares(truth)
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-5)


def test_the_decomposition_of_three_equal_stations():
    result = solve(fluid(*[{**FAILING, "buffer": 10}] * 3), "fluid_decomposition")
    assert (result["throughput"], result["buffer_level[S1]"]) == pytest.approx((0.8248, 6.202), rel=2e-4)


def test_the_decomposition_of_a_long_line_is_the_same_from_either_end():
    scenario = random_long_line(random.Random(4), 30)
    ahead, back = (
        solve_unchecked(scenario, "fluid_decomposition"),
        solve_unchecked(mirrored(scenario), "fluid_decomposition"),
    )
    assert ahead["throughput"] == pytest.approx(back["throughput"], rel=1e-5)
    assert ahead["blocked[S7]"] == pytest.approx(back["starved[S7]"], abs=1e-4)
    assert ahead["wip"] + back["wip"] == pytest.approx(ahead["total_buffer"], rel=1e-3)
    assert max(ahead.diagnostics["sweeps"], back.diagnostics["sweeps"]) < 60


def test_the_decomposition_cuts_the_line_at_a_buffer_that_overflows():
    quick, tail = {**FAILING, "process_time": 0.5, "buffer": "unlimited"}, [{**FAILING, "buffer": 10}] * 3
    result = solve(fluid(quick, *tail), "fluid_decomposition")
    assert result["throughput"] == pytest.approx(solve(fluid(*tail), "fluid_decomposition")["throughput"])
    assert (result["blocked[S1]"], result["starved[S2]"]) == (0, 0)


def test_the_decomposition_says_what_it_ignores_and_when_it_does_not_converge(monkeypatch):
    assert (
        "ignores a cv"
        in solve_unchecked(equal_line(3, 5, cv=0.5, clock="operation"), "fluid_decomposition").warnings[0]
    )
    rare = {"process_time": 1, "failures": [{"mtbf": 3000, "mttr": 200}]}
    assert "short and long" in solve_unchecked(fluid(FAILING, rare, FAILING), "fluid_decomposition").warnings[0]
    monkeypatch.setattr(sweeps, "MOST_SWEEPS", 2)
    assert (
        "did not converge" in solve_unchecked(equal_line(8, 20, clock="operation"), "fluid_decomposition").warnings[0]
    )


@pytest.mark.parametrize(
    ("scenario", "method", "reason"),
    [
        (equal_line(3, 5), "exact", "it takes two stations"),
        (equal_line(2, 5, dist="weibull", cv=0.5), "exact", "is weibull"),
        (equal_line(2, 5, cv=0.1), "exact", "up to 1,000 states"),
        (harmful_buffer_line(5), "exact", "inspection feedback"),
        (harmful_buffer_line(5), "fluid_decomposition", "inspection feedback"),
        (equal_line(3, 5), "fluid_decomposition", "time clock"),
        (fluid(FAILING, FAILING), "feedback_iteration", "the second inspects the first"),
        (fluid(FAILING, FAILING, repairers=1), "exact", "repair crew"),
        (fluid(FAILING, FAILING, shift={"length": 480}), "fluid_decomposition", "shifts"),
        ({**fluid(FAILING, FAILING), "material": "parts"}, "fluid_decomposition", "material 'fluid'"),
    ],
)
def test_a_method_that_does_not_apply_names_one_that_does(scenario, method, reason):
    with pytest.raises(RefusalError, match=f"{reason}.* Use .*'simulation'"):
        solve(scenario, method)


@pytest.mark.parametrize(
    ("scenario", "place"),
    [
        (fluid(FAILING, FAILING, pallets=1), "pallets"),
        (fluid(FAILING, FAILING, shared_buffer={"capacity": 2}), "shared_buffer"),
        (fluid(FAILING, product_mix={"sequence": ["A", "B"]}), "product_mix"),
        (fluid(kim_station(machines=2)), "quality.mtbf"),
        (fluid(*inspected(kim_station(), FAILING, 1)["stations"][::-1]), "quality.feedback"),
    ],
)
def test_what_fluid_cannot_have_is_refused(scenario, place):
    with pytest.raises(InputError, match=place):
        solve(scenario)
