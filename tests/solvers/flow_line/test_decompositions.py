"""The two-station solver against the whole chain, and the decompositions against what they must conserve."""

import random

import numpy as np
import pytest
import scipy

from solvers.core.errors import RefusalError
from solvers.core.probability.distributions import phase_fit
from solvers.core.probability.laws import cdf
from solvers.core.probability.phases import phases
from solvers.flow_line.decomposition import sweeps
from solvers.flow_line.decomposition.pair import single_machine
from solvers.flow_line.decomposition.superposition import superposed
from tests.lines import line, without_shares
from tests.support import exponential, solve, solve_unchecked

COX2, SUPER_SERVER = "cox2_decomposition", "super_server_decomposition"
CYCLIC, CONSERVING = "cyclic_decomposition", "cyclic_conserving_decomposition"
DECOMPOSITIONS = (COX2, SUPER_SERVER, CYCLIC, CONSERVING)
SHARES = ("working", "blocked", "starved", "down")
PLAIN = {"process_time": exponential(1), "buffer": 8}
MIX = {"sequence": ["A", "B"]}


def fitted(mean, scv):
    return {"dist": "phase_fit", "mean": mean, "cv": scv**0.5}


def mixed_line(draws, count):
    def station():
        times = {product: fitted(draws.uniform(0.3, 2), draws.choice([0.3, 0.5, 1, 2])) for product in "ABC"}
        return {"process_times": times, "buffer": draws.randint(0, 5)}

    sequence = [*"AB", *draws.choices("ABC", k=draws.randint(0, 3))]
    return line(*(station() for _ in range(count)), product_mix={"sequence": sequence})


def plain_line(draws, count):
    times = (fitted(draws.uniform(0.8, 1.2), draws.uniform(0.5, 1.5)) for _ in range(count))
    return line(*({"process_time": time, "buffer": draws.randint(4, 8)} for time in times))


@pytest.mark.parametrize("seed", range(12))
def test_two_stations_agree_with_the_whole_chain(seed):
    scenario = mixed_line(random.Random(seed), 2)
    assert without_shares(solve(scenario, "two_station_exact")) == pytest.approx(
        without_shares(solve(scenario, "exact")), abs=1e-7
    )


@pytest.mark.parametrize("places", [0, 3, 20_000])
@pytest.mark.parametrize("load", [0.01, 0.9, 1, 1.1, 100])
def test_two_exponential_stations_are_a_finite_queue(load, places):
    stations = {"process_time": exponential(1), "buffer": places}, {"process_time": exponential(load)}
    result, levels = solve(line(*stations), "two_station_exact"), np.arange(places + 3)
    chances = scipy.special.softmax(levels * np.log(load))
    assert result["throughput"] == pytest.approx(1 - chances[-1], rel=1e-9)
    assert result["wip"] == pytest.approx(1 + chances @ np.minimum(levels, places + 1), rel=1e-9)


@pytest.mark.parametrize("means", [(1, 200), (200, 1)])
def test_very_steady_and_unequal_times_make_the_slower_rate(means):
    stations = ({"process_time": {"dist": "erlang", "mean": mean, "k": 200}, "buffer": 1} for mean in means)
    assert solve(line(*stations), "two_station_exact")["throughput"] == pytest.approx(1 / 200)


def test_a_lot_is_its_product_repeated():
    scenario = mixed_line(random.Random(1), 2)
    lots = solve({**scenario, "product_mix": {**MIX, "lot_size": {"A": 3, "B": 2}}}, "two_station_exact")
    repeated = solve({**scenario, "product_mix": {"sequence": list("AAABB")}}, "exact")
    assert without_shares(lots) == pytest.approx(without_shares(repeated), abs=1e-7)


def test_auto_solves_two_stations_exactly_past_the_size_of_the_chain():
    result = solve(line({"process_time": exponential(1), "buffer": 200_000}, PLAIN))
    assert (result.method, result["throughput"]) == ("two_station_exact", pytest.approx(200_002 / 200_003, rel=1e-9))


@pytest.mark.parametrize("method", DECOMPOSITIONS)
def test_a_decomposition_of_two_stations_is_exact(method):
    scenario = plain_line(random.Random(0), 2)
    assert without_shares(solve(scenario, method)) == pytest.approx(without_shares(solve(scenario, "exact")), abs=1e-7)


def test_super_servers_are_exact_for_two_stations_of_exponential_machines():
    scenario = line({**PLAIN, "machines": 3, "buffer": 2}, {"process_time": exponential(1.5), "machines": 5})
    assert without_shares(solve(scenario, SUPER_SERVER)) == pytest.approx(
        without_shares(solve(scenario, "exact")), abs=1e-5
    )


@pytest.mark.parametrize("scv", [0.05, 0.13, 0.25, 0.5, 0.8, 4])
def test_superposition_against_its_definition(scv):
    """The time between completions is the least of one whole time and the others' remaining times."""
    law, times = phase_fit(2, scv), np.linspace(0, 60, 60_001)
    longer = 1 - cdf(law, times)
    remaining = 1 - scipy.integrate.cumulative_trapezoid(longer, times, initial=0) / law.mean
    rates, second, _ = superposed(2.0, scv, 4)
    assert second == pytest.approx(2 * np.trapezoid(times * longer * remaining**3, times), rel=1e-4)
    assert rates[1] == pytest.approx(single_machine([phases(law)])[1])


@pytest.mark.parametrize("method", [COX2, SUPER_SERVER, CONSERVING])
@pytest.mark.parametrize("seed", range(4))
def test_an_answer_with_no_warning_is_near_the_exact_one(method, seed):
    scenario = plain_line(random.Random(seed), 3)
    result, truth = solve(scenario, method), solve(scenario, "exact")
    assert result.warnings == ()
    assert result["throughput"] == pytest.approx(truth["throughput"], rel=0.03)
    assert result["wip"] == pytest.approx(truth["wip"], rel=0.05)
    for key in (f"{share}[S{number}]" for share in SHARES for number in (1, 2, 3)):
        assert result[key] == pytest.approx(truth[key], abs=0.03)


def test_conserving_flow_brings_a_mix_closer_on_average():
    plants = [mixed_line(random.Random(seed), 3) for seed in range(6)]
    truths = np.array([solve(plant, "exact")["throughput"] for plant in plants])
    published, conserving = (
        abs([solve(plant, method)["throughput"] for plant in plants] / truths - 1).mean()
        for method in (CYCLIC, CONSERVING)
    )
    assert conserving < min(0.02, published / 2)


def test_the_published_cyclic_method_on_three_equal_exponential_stations():
    """In both pairs the middle station's time t is 1 plus its share of time waiting, which is 1 / (1 + t + t²)."""
    time = scipy.optimize.brentq(lambda t: 1 + 1 / (1 + t + t * t) - t, 1, 2)
    result = solve(line(*[{"process_time": exponential(1)}] * 3), CYCLIC)
    assert result["throughput"] == pytest.approx((1 + time) / (1 + time + time**2))


@pytest.mark.parametrize("method", DECOMPOSITIONS)
def test_thirty_stations_converge(method):
    scenario = (mixed_line if method in (CYCLIC, CONSERVING) else plain_line)(random.Random(3), 30)
    result = solve_unchecked(scenario, method)
    assert result.diagnostics["gap"] <= 1e-5
    assert result["starved[S1]"] == result["blocked[S30]"] == 0


def test_a_reversed_line_makes_as_much():
    stations = [
        {"process_time": fitted(mean, scv), "buffer": 2} for mean, scv in [(1, 2), (0.7, 0.5), (1.2, 1), (1, 3)]
    ]
    forward, backward = (solve(line(*each), COX2)["throughput"] for each in (stations, stations[::-1]))
    assert forward == pytest.approx(backward, rel=1e-5)


@pytest.mark.parametrize("method", [COX2, SUPER_SERVER])
def test_failures_are_folded_into_the_time(method):
    def failing(places):
        return line(*[{"process_time": 1, "buffer": places, "failures": [{"mtbf": 90, "mttr": 10}]}] * 3)

    folded = line(*[{"process_time": fitted(10 / 9, 1.8), "buffer": 20}] * 3)
    result = solve_unchecked(failing(20), method)
    assert result["throughput"] == pytest.approx(solve_unchecked(folded, method)["throughput"])
    assert result["down[S2]"] == pytest.approx(result["throughput"] / 9)
    assert result.warnings == ()
    assert "two repairs" in solve_unchecked(failing(19), method).warnings[0]


@pytest.mark.parametrize(
    ("method", "scenario", "said"),
    [
        (COX2, line(*[{"process_time": fitted(1, 2), "buffer": 1}] * 8), "short"),
        (SUPER_SERVER, line(*[{"process_time": fitted(1, 1.5)}] * 8), "short"),
        (SUPER_SERVER, line(*[{"process_time": fitted(5, 0.1), "machines": 5, "buffer": 2}] * 8), "too low"),
        (SUPER_SERVER, line(*[{"process_time": 1, "buffer": 9}] * 3), "raised"),
        (CYCLIC, line(*[{"process_time": exponential(1)}] * 4), "short"),
        (CYCLIC, plain_line(random.Random(2), 3), "does not conserve flow"),
        (CONSERVING, line(*[{"process_time": exponential(1)}] * 8), "short"),
    ],
)
def test_a_poor_answer_warns(method, scenario, said):
    assert any(said in warning for warning in solve_unchecked(scenario, method).warnings)


@pytest.mark.parametrize("method", DECOMPOSITIONS)
def test_not_converging_is_said(method, monkeypatch):
    monkeypatch.setattr(sweeps, "MOST_SWEEPS", 2)
    assert any("did not converge in 2 sweeps" in each for each in solve_unchecked(line(*[PLAIN] * 12), method).warnings)


@pytest.mark.parametrize(
    ("method", "scenario", "said"),
    [
        ("two_station_exact", line(PLAIN, PLAIN, PLAIN), "for two stations.*'exact'"),
        ("two_station_exact", line({**PLAIN, "failures": [{"mtbf": 9, "mttr": 1}]}, PLAIN), "failures.*'exact'"),
        ("two_station_exact", line({**PLAIN, "buffer": 10**8}, PLAIN), "too large.*'simulation'"),
        (COX2, line({"process_time": fitted(1, 0.4)}, PLAIN), "S1.* has 0.63.*'super_server_decomposition'"),
        (COX2, line({**PLAIN, "machines": 2}, PLAIN), "parallel machines.*'super_server_decomposition'"),
        (COX2, line(PLAIN, PLAIN, product_mix=MIX), "product mix.*'cyclic_conserving_decomposition'"),
        (COX2, line(PLAIN), "at least two stations"),
        (SUPER_SERVER, line({**PLAIN, "failures": [{"mtbf": 9, "mttr": 1, "clock": "time"}]}, PLAIN), "time clock"),
        (SUPER_SERVER, line(PLAIN, PLAIN, pallets=4), "pallets.*'exact'"),
        (SUPER_SERVER, line({**PLAIN, "buffer": "unlimited"}, PLAIN), "unlimited"),
        (CYCLIC, line(PLAIN, PLAIN, product_mix={**MIX, "order": "random"}), "random"),
        (CYCLIC, line({"process_time": 1}, PLAIN, product_mix=MIX), "constant.*'simulation'"),
        (CONSERVING, line(PLAIN, PLAIN, shared_buffer={"capacity": 2}), "shared buffer"),
        (CONSERVING, line(PLAIN, PLAIN, PLAIN, product_mix={**MIX, "lot_size": 10**6}), "too large"),
    ],
)
def test_refusals_name_a_method_that_will_do(method, scenario, said):
    with pytest.raises(RefusalError, match=said):
        solve(scenario, method)
