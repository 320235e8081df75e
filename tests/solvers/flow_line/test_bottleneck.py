"""The bottleneck against its definition: the station whose speeding up gains most."""

import random

import pytest

from solvers.core.answers.limits import by_name
from solvers.core.answers.wording import what_limits
from solvers.flow_line import MODEL, bottleneck
from tests.lines import line, random_line
from tests.support import exponential, solve, solve_unchecked


def failing(time, buffer, mtbf=60, mttr=6):
    return {"process_time": time, "buffer": buffer, "failures": [{"mtbf": mtbf, "mttr": mttr}]}


def shares(result):
    return {name: each.value for name, each in by_name(result.metrics, "bottleneck_share").items()}


def said(result):
    return what_limits(MODEL, result.limiting, result.metrics)


def test_exact_shares_are_the_slopes_of_the_closed_form():
    # With no buffer, the time for a part is a + b - ab / (a + b), whose slope in a is 1 - (b / (a + b))².
    a, b = 1.0, 2.0
    result = solve(line({"process_time": exponential(a)}, {"process_time": exponential(b)}), "exact")
    first = a * (1 - (b / (a + b)) ** 2) * result["throughput"]
    assert shares(result) == pytest.approx({"S1": first, "S2": 1 - first}, abs=1e-3)
    assert said(result) == "S2 is the bottleneck."


@pytest.mark.parametrize(
    ("fields", "method"),
    [({}, "simulation"), ({"repairers": 4}, "simulation"), ({"material": "fluid"}, "fluid_decomposition")],
)
def test_the_slowest_station_behind_a_large_buffer_is_not_the_bottleneck(fields, method):
    result = solve(line(failing(1, 60, 100, 5), failing(0.93, 1), failing(0.86, 1), failing(0.85, 0), **fields), method)
    assert min(range(1, 5), key=lambda number: result[f"capacity[S{number}]"]) == 1
    assert result.limiting == "S2"
    assert shares(result)["S1"] < shares(result)["S2"] / 4
    assert sum(shares(result).values()) == pytest.approx(1)


@pytest.mark.parametrize("seed", [0, 2, 5, 6, 11, 17, 22])
def test_the_critical_path_agrees_with_exact_differences(seed):
    scenario = random_line(random.Random(seed))
    simulated = by_name(solve(scenario, "simulation").metrics, "bottleneck_share")
    for name, truth in shares(solve(scenario, "exact")).items():
        assert simulated[name].half_width < 0.15
        assert simulated[name].value == pytest.approx(truth, abs=2 * simulated[name].half_width)


def test_the_critical_path_of_a_fluid_agrees_with_exact_differences():
    scenario = line(failing(1, 8), failing(0.9, 0, 30, 5), material="fluid")
    assert shares(solve(scenario, "simulation")) == pytest.approx(shares(solve(scenario, "exact")), abs=0.02)


@pytest.mark.parametrize("fields", [{}, {"repairers": 2}, {"material": "fluid"}])
def test_of_two_stations_at_one_pace_the_one_that_stops_longer_limits(fields):
    result = solve(line(failing(1, 5, 60, 6), failing(1, 0, 60, 15), **fields), "simulation")
    truth = solve(line(failing(1, 5, 60, 6), failing(1, 0, 60, 15), material="fluid"), "exact")
    assert said(result) == "S2 is the bottleneck."
    assert shares(result) == pytest.approx(shares(truth), abs=0.06)


def test_identical_stations_tie_in_the_middle():
    result = solve(line(*[{"process_time": exponential(1), "buffer": 1}] * 4), "exact")
    assert (result.limiting, said(result)) == (None, "S2 and S3 limit the line together.")


@pytest.mark.parametrize("station", [{"process_time": 1, "buffer": 3}, failing(1, "unlimited")])
def test_stations_that_never_hold_each_other_up_tie(station):
    result = solve(line(station, station), "simulation")
    assert (result.limiting, said(result)) == (None, "S1 and S2 limit the line together.")


def test_a_run_that_cannot_tell_names_only_the_least_capacity():
    result = solve(line(failing(1.001, 5000), failing(1, 0)), "simulation", warmup=10, horizon=100, replications=2)
    assert (shares(result), said(result)) == ({}, "S1 has the least capacity.")


def test_only_the_winner_of_a_search_is_traced(monkeypatch):
    traced, original = [], bottleneck._by_differences
    monkeypatch.setattr(bottleneck, "_by_differences", lambda *given: traced.append(given[0]) or original(*given))
    scenario = line(*({"process_time": exponential(time)} for time in (1, 1.3, 1)))
    goal = {"over": "buffers", "maximize": "throughput", "subject_to": {"total_buffer": {"max": 4}}}
    assert solve_unchecked(scenario, "exact", goal).limiting == "S2"
    assert [each.total_buffer for each in traced] == [4]
