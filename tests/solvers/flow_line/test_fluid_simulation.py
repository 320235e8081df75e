"""The fluid simulation against exact values and identities, and lean buffers."""

import random

import pytest

from solvers.core.errors import RefusalError
from tests.fluid_lines import (
    equal_line,
    fluid,
    harmful_buffer_line,
    kim_station,
    random_long_line,
    random_pair,
)
from tests.lines import without_shares
from tests.support import assert_agree, solve


def fixed(time):
    return {"mean": time, "cv": 0}


def lean(efficiency, search="auto", **more):
    limits = {"line_efficiency": {"min": efficiency}}
    return {"over": "uniform_buffer", "minimize": "total_buffer", "subject_to": limits, "method": search, **more}


@pytest.mark.parametrize("seed", range(16))
def test_simulation_agrees_with_the_exact_pair(seed):
    scenario = random_pair(random.Random(seed))
    assert_agree(solve(scenario, "simulation"), without_shares(solve(scenario, "exact")))


@pytest.mark.parametrize("buffer", [0, "unlimited"])
@pytest.mark.parametrize("clock", ["operation", "time"])
def test_simulation_agrees_with_the_closed_forms(clock, buffer):
    stations = []
    for time in (0.7, 1.0, 0.9, 1.2, 0.8):
        mode = {"mtbf": {"dist": "erlang", "mean": 60, "k": 3}, "mttr": {"dist": "lognormal", "mean": 6, "cv": 0.5}}
        quality = {"mtbf": {"dist": "erlang", "mean": 80, "k": 2}, "mttd": 20, "mttr": fixed(3)}
        station = {"process_time": time, "buffer": buffer, "failures": [{**mode, "clock": clock}]}
        stations.append(station | ({"quality": quality} if clock == "operation" else {}))
    assert_agree(solve(fluid(*stations), "simulation"), without_shares(solve(fluid(*stations), "exact")))


def test_without_feedback_the_yield_is_a_product_at_any_buffer():
    # The largest buffer holds more bad spells than the kernel's log first has room for.
    stations = kim_station(2, 1, 0.1, 0.5, 1, buffer=40_000), kim_station(buffer=3), kim_station(slipping=0.05)
    result = solve(fluid(*stations), "simulation", warmup=50_000, horizon=100_000, replications=10)
    assert_agree(result, {"yield": 1 / 1.5 / 1.05 / 1.25})


@pytest.mark.parametrize("places", [0, 10])
def test_a_spell_spoils_the_buffer_and_what_the_inspector_needs_to_see(places):
    quality = {"mtbf": fixed(100), "mttr": fixed(0.001), "feedback": [{"station": "S3", "mttd": fixed(2)}]}
    stations = {"process_time": 0.5, "buffer": places, "quality": quality}, {"process_time": 0.5, "buffer": places}
    result = solve(fluid(*stations, {"process_time": 1}), precision=0.02)
    assert 200 * (1 / result["yield"] - 1) == pytest.approx(2 * places + 2, rel=1e-3)


def test_weighting_the_level_by_parts_mends_the_feedback_iteration():
    simulated = solve(harmful_buffer_line(10), precision=0.002)
    assert simulated.method == "simulation"
    plain, weighted = (solve(harmful_buffer_line(10), f"feedback_{name}iteration") for name in ("", "weighted_"))
    assert weighted["good_throughput"] == pytest.approx(simulated["good_throughput"], rel=0.015)
    assert plain["good_throughput"] < 0.92 * simulated["good_throughput"]


def test_a_long_line_conserves_flow_and_is_a_little_below_its_decomposition():
    scenario = random_long_line(random.Random(5), 8)
    result = solve(scenario)
    for station in scenario["stations"]:
        flow = result[f"working[{station['name']}]"] / station["process_time"]
        assert flow == pytest.approx(result["throughput"], rel=1e-3)
    assert 1 < solve(scenario, "fluid_decomposition")["throughput"] / result["throughput"] < 1.04


def test_a_line_that_never_stops_fills_the_buffers_before_its_slowest_station():
    stations = ({"process_time": time, "buffer": 1000} for time in (0.9, 1, 1.1, 0.8))
    result = solve(fluid(*stations))
    assert (result["throughput"], result["wip"], result["starved[S4]"]) == pytest.approx((1 / 1.1, 2000, 0.3 / 1.1))


def test_a_buffer_carries_the_line_through_a_break():
    stations = {"process_time": 0.5, "buffer": 20}, {"process_time": 1}
    shift = {"length": 480, "breaks": [{"start": 200, "duration": 30, "stations": ["S1"]}], "target": 469}
    result = solve(fluid(*stations, shift=shift), replications=2, horizon=4800)
    assert (result["shift_output"], result["shift_target_met"]) == pytest.approx((470, 1))
    assert (result["planned_stop[S1]"], result["starved[S2]"]) == pytest.approx((30 / 480, 10 / 480))


def test_a_run_with_no_warm_up_starts_empty():
    result = solve(
        fluid({"process_time": 0.5, "buffer": 100}, {"process_time": 1}), warmup=0, horizon=50, replications=2
    )
    assert (result.method, result["wip"]) == ("simulation", pytest.approx(25))


def test_one_repairer_for_three_machines_is_the_machine_repair_queue():
    mode = {"mtbf": 10, "mttr": 2, "clock": "time"}
    stations = {"process_time": 1, "machines": 2, "failures": [mode]}, {"process_time": 1, "failures": [mode]}
    weights = [1, 3 * 0.2, 6 * 0.2**2, 6 * 0.2**3]
    busy = 1 - 1 / sum(weights)
    assert_agree(solve(fluid(*stations, repairers=1)), {"repairer_utilization": busy, "down[S2]": 1 - busy / 0.6})


def test_auto_simulates_what_the_exact_method_would_approximate():
    assert solve(equal_line(2, 10, cv=0.5)).method == "exact"
    steadier = fluid(
        *[{"process_time": 1, "buffer": 9, "failures": [{"mtbf": 90, "mttr": {"mean": 9, "cv": 0.6}}]}] * 2
    )
    linked = fluid(*[kim_station(buffer=9, failures=[{"mtbf": 90, "mttr": 9, "clock": "time"}])] * 2)
    for scenario in (steadier, linked):
        assert solve(scenario, precision=0.05).method == "simulation"
        assert solve(scenario, "exact").warnings


@pytest.mark.parametrize(
    ("scenario", "efficiency", "search", "level", "places"),
    [
        (equal_line(2, availability=0.85, mttr=21), 0.95, "exponential_formula", 3.4, 72),
        (equal_line(2), 0.85, "exponential_formula", 0, 0),
        (equal_line(10), 0.9, "exponential_formula", 3.88506, 78),
        (equal_line(10, cv=0.5, dist="lognormal"), 0.9, "empirical_law", 3.88506 / 2, 39),
        (equal_line(10, cv=0.1), 0.9, "empirical_law", 3.88506 / 4, 20),
    ],
)
def test_the_lean_formulas_reach_their_target(scenario, efficiency, search, level, places):
    result = solve(scenario, "auto", lean(efficiency, search), precision=0.02)
    assert (result["lean_level"], set(result.chosen.values())) == (pytest.approx(level, rel=1e-5), {places})
    assert result.feasible


@pytest.mark.parametrize("search", ["auto", "enumeration"])
def test_the_searches_find_the_exact_formulas_size(search):
    result = solve(equal_line(2, availability=0.85, mttr=21), "exact", lean(0.95, search))
    assert (result.chosen, result["lean_level"]) == ({"stations[S1].buffer": 72}, pytest.approx(72 / 21))


def test_bisection_needs_less_than_the_law():
    result = solve(equal_line(10, cv=0.5), "auto", lean(0.9))
    assert (result.search, result.feasible) == ("bisection", True)
    assert set(result.chosen.values()) <= {25, 26}


def test_a_formula_that_misses_its_target_still_reports():
    result = solve(equal_line(3, cv=2, clock="operation"), "auto", lean(0.95, "exponential_formula"))
    assert (result.feasible, result["total_buffer"] > 0) == (False, True)
    for warning in ("assumes failures on a time clock", "as exponential", "against a limit of 95%"):
        assert warning in " ".join(result.warnings)


def test_the_formulas_keep_to_the_bounds():
    result = solve(equal_line(2), "exact", lean(0.99, "empirical_law", bounds={"stations[*].buffer": {"max": 50}}))
    assert (result["total_buffer"], result.feasible) == (50, False)
    assert "asks for 324 places" in result.warnings[0]


@pytest.mark.parametrize(
    ("scenario", "goal", "reason"),
    [
        (random_long_line(random.Random(1), 3), lean(0.9, "exponential_formula"), "equal stations.*'bisection'"),
        (equal_line(3, cv=1.5), lean(0.9, "empirical_law"), "cv of at most 1.*'bisection'"),
        (equal_line(3), lean(0.9, "empirical_law", subject_to={"throughput": {"min": 0.8}}), "line_efficiency"),
        (equal_line(3), lean(1), "No design reaches"),
        (harmful_buffer_line(0), lean(0, "bisection", subject_to={"good_throughput": {"min": 0.5}}), "can fall"),
    ],
)
def test_a_search_that_does_not_apply_is_refused(scenario, goal, reason):
    with pytest.raises(RefusalError, match=reason):
        solve(scenario, "auto", goal)
