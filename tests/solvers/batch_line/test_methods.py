import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.batch_line.markov.counts import demands_in
from solvers.core.probability.distributions import read_distribution
from tests.solvers.batch_line.plants import alike, mixed, published
from tests.support import assert_agree, exponential, solve

SHORTAGES = [("backorder", "good"), ("lost_sale", "good"), ("lost_sale", "unchecked")]
NAMES = ("Red", "Blue", "White")


def values(result):
    return {key: estimate.value for key, estimate in result.metrics.items()}


@pytest.mark.parametrize(
    "time",
    [
        0.7,
        {"mean": 0.7, "cv": 4},
        {"dist": "weibull", "mean": 0.7, "cv": 2},
        {"dist": "weibull", "mean": 0.7, "cv": 0.01},
        {"dist": "lognormal", "mean": 0.7, "cv": 1},
        {"dist": "normal", "mean": 0.7, "cv": 0.8},
        {"dist": "cox2", "mean": 0.7, "cv": 2},
        {"dist": "phase_fit", "mean": 0.7, "cv": 0.6},
        {"dist": "triangular", "low": 0, "mode": 10, "high": 300},
        {"dist": "poisson", "mean": 2},
        {"dist": "empirical", "samples": [0, 0.2, 0.2, 9]},
    ],
)
def test_demands_in_a_time_have_the_right_moments(time):
    time = read_distribution(time)
    chances = demands_in(time, 3.0, 2**15)
    counts = np.arange(len(chances))
    assert chances @ counts == pytest.approx(3 * time.mean, rel=1e-8)
    assert chances @ (counts * (counts - 1)) == pytest.approx(9 * (time.variance + time.mean**2), rel=1e-7)
    assert demands_in(time, 3.0, 2) == pytest.approx([*chances[:2], chances[2:].sum()], abs=1e-10)


def test_one_product_is_a_queue_with_vacations():
    """Fuhrmann and Cooper (1985): the M/G/1 queue, plus the demands in the elapsed part of a setup."""
    each = {"yield": 1, "process_time": {"mean": 1, "cv": 0.5}, "setup_time": exponential(2)}
    result = solve(alike("backorder", [0], each, [{}]), "exact")
    assert result["backorders[Red]"] == pytest.approx(0.75 + 0.75**2 * 1.25 / (2 * 0.25) + 0.75 * 2, rel=1e-8)


def test_like_products_wait_as_in_a_symmetric_polling_system():
    """Takagi (1986), for exhaustive service and constant times."""
    load, setups = 3 * 0.75 * 0.4, 0.75
    wait = (3 * 0.75 * 0.4**2 + setups * (1 - load / 3)) / (2 * (1 - load))
    result = solve(alike("backorder", [0, 0, 0], {"yield": 1, "process_time": 0.4}), "exact")
    assert result["backorders[Blue]"] == pytest.approx(0.75 * (wait + 0.4), rel=1e-8)


def brute_force(rates, speeds, setups, yields, stocks, unchecked):
    """Mean stocks and good output from the continuous-time chain, for exponential times."""

    def moves(product, running, aside, queues):
        def with_queue(index, length):
            return (*queues[:index], length, *queues[index + 1 :])

        for index, rate in enumerate(rates):
            if queues[index] + (aside if index == product and not unchecked else 0) < stocks[index]:
                yield rate, (product, running, aside, with_queue(index, queues[index] + 1))
        following = (product + 1) % len(rates)
        if not running:
            yield setups[product], (product, True, 0, queues) if queues[product] else (following, False, 0, queues)
            return
        for chance, defects in ((yields[product], aside), (1 - yields[product], min(aside + 1, stocks[product]))):
            more = (product, True, defects, with_queue(product, queues[product] - 1))
            done = (following, False, 0, with_queue(product, defects))
            yield speeds[product] * chance, more if queues[product] > 1 else done

    states, entries = [(0, False, 0, (0,) * len(rates))], []
    for row, state in enumerate(states):
        for rate, target in moves(*state):
            states += [] if target in states else [target]
            entries.append((row, states.index(target), rate))
    generator = np.zeros((len(states), len(states)))
    for row, column, rate in entries:
        generator[row, column] += rate
        generator[row, row] -= rate
    generator[:, 0] = 1
    law = np.linalg.solve(generator.T, np.eye(len(states))[0])
    for index, stock in enumerate(stocks):
        held = [stock - queues[index] - (at == index and not unchecked) * aside for at, _, aside, queues in states]
        busy = [at == index and running for at, running, _, _ in states]
        yield law @ held, law @ busy * speeds[index] * yields[index]


@pytest.mark.parametrize("basis", ["good", "unchecked"])
def test_lost_sales_match_the_chain_built_by_brute_force(basis):
    rates, speeds, setups, yields, stocks = (0.9, 2.5), (3, 2), (1, 4), (0.4, 0.8), (4, 3)
    varied = [
        {"demand": {"rate": rate}, "process_time": exponential(1 / speed), "setup_time": exponential(1 / setup)}
        | {"yield": good}
        for rate, speed, setup, good in zip(rates, speeds, setups, yields, strict=True)
    ]
    result = solve(alike("lost_sale", stocks, varied=varied, stock_basis=basis), "exact")
    truth = brute_force(rates, speeds, setups, yields, stocks, basis == "unchecked")
    for name, rate, (stock, output) in zip(NAMES, rates, truth, strict=False):
        assert result[f"stock[{name}]"] == pytest.approx(stock, abs=1e-9)
        assert result[f"lost_sales[{name}]"] == pytest.approx(rate - output, abs=1e-9)


@pytest.mark.parametrize(("shortage", "basis"), SHORTAGES)
@pytest.mark.parametrize(("stocks", "idle_time"), [((7, 3, 5), 0), ((2, 0, 4), 1.5)])
def test_simulation_agrees_with_the_exact_answer(shortage, basis, stocks, idle_time):
    curves = {"holding_cost": {"rate": 0.5, "exponent": 1.5}, "backorder_cost": {"tiers": [{"above": 1, "rate": 4}]}}
    scenario = mixed(shortage, stocks, curves, stock_basis=basis, idle_time=idle_time)
    simulated, exact = solve(scenario, "simulation"), solve(scenario, "exact")
    assert simulated.metrics.keys() == exact.metrics.keys()
    assert_agree(simulated, exact)


@pytest.mark.parametrize(
    ("shortage", "basis", "stocks", "method", "cost", "fill_rate"),
    [
        ("backorder", "good", (9, 4, 5), "exact", 18.12673, 0.8519189),
        ("lost_sale", "good", (7, 3, 5), "exact", 12.43108, 0.9052671),
        ("lost_sale", "unchecked", (7, 3, 5), "exact", 12.62647, None),
        ("lost_sale", "good", (7, 3, 5), "vacation_decomposition", 12.3396, None),
        ("lost_sale", "unchecked", (7, 3, 5), "vacation_decomposition", 12.53335, None),
    ],
)
def test_values_from_an_independent_program(shortage, basis, stocks, method, cost, fill_rate):
    result = solve(mixed(shortage, stocks, stock_basis=basis), method)
    assert result["cost"] == pytest.approx(cost, rel=1e-5)
    assert fill_rate is None or result["fill_rate"] == pytest.approx(fill_rate, rel=1e-5)
    assert not result.warnings


@settings(max_examples=9)
@given(
    st.lists(st.tuples(st.floats(0.3, 1), st.floats(0.6, 1), st.integers(0, 5)), min_size=3, max_size=3),
    st.sampled_from(SHORTAGES),
)
def test_flow_and_time_are_conserved(products, kind):
    """Only a simulation can fail this: it counts cycles, units and time out of stock, each on its own."""
    (shortage, basis), (rates, yields, stocks) = kind, zip(*products, strict=True)
    varied = [{"demand": {"rate": rate}, "yield": good} for rate, good in zip(rates, yields, strict=True)]
    scenario = alike(shortage, stocks, {"process_time": {"mean": 0.1, "cv": 1.3}}, varied, stock_basis=basis)
    found = values(solve(scenario, "simulation", warmup=100, horizon=30_000, replications=5))
    assert found["cycle_time"] * (1 - found["utilization"]) == pytest.approx(0.75, rel=0.01)
    for name, rate, good in zip(NAMES, rates, yields, strict=True):
        output = good * found[f"batch_size[{name}]"] / found["cycle_time"]
        assert output + found.get(f"lost_sales[{name}]", 0) == pytest.approx(rate, rel=0.02)
    exact = solve(scenario, "exact")
    for key in ("cost", "cycle_time", "fill_rate"):
        assert exact[key] == pytest.approx(found[key], rel=0.02, abs=1e-9)


def test_net_stock_rises_one_for_one_with_the_base_stock():
    none, some = (solve(mixed("backorder", [stock] * 3)) for stock in (0, 6))
    assert some["stock[Red]"] - some["backorders[Red]"] == pytest.approx(6 - none["backorders[Red]"])


def test_with_ample_stock_lost_sales_and_backorders_are_the_same_plant():
    waiting, losing = (
        values(solve(alike(kind, [20, 20], varied=[{}, {}]), "exact")) for kind in ("backorder", "lost_sale")
    )
    for key in waiting.keys() & losing.keys():
        assert losing[key] == pytest.approx(waiting[key], abs=1e-7), key


def test_the_stock_basis_does_not_matter_at_full_yield_or_one_unit():
    for stocks, each in (((3, 2, 4), {"yield": 1}), ((1, 1, 1), {})):
        good, unchecked = (
            solve(mixed("lost_sale", stocks, each, stock_basis=basis)) for basis in ("good", "unchecked")
        )
        assert values(good) == pytest.approx(values(unchecked))


@pytest.mark.parametrize("shortage", ["backorder", "lost_sale"])
def test_idle_time_is_a_longer_first_setup_and_the_cycle_has_no_beginning(shortage):
    rested, longer = mixed(shortage, (7, 3, 5), idle_time=2), mixed(shortage, (7, 3, 5))
    longer["products"][0]["setup_time"] = {"dist": "uniform", "low": 2.2, "high": 3}
    longer["products"].append(longer["products"].pop(0))
    assert values(solve(rested, "exact")) == pytest.approx(values(solve(longer, "exact")), abs=1e-8)


def test_the_decomposition_is_exact_for_one_product():
    scenario = alike("lost_sale", [6], {"setup_time": {"mean": 3, "cv": 2}}, [{}], idle_time=1)
    assert values(solve(scenario, "vacation_decomposition")) == pytest.approx(values(solve(scenario, "exact")))


@pytest.mark.parametrize(("number", "stocks"), [(1, (4, 4, 3)), (5, (4, 3, 3)), (7, (4, 3, 3)), (12, (3, 3, 3))])
def test_the_decomposition_errs_within_the_published_range(number, stocks):
    """Grasman, Olsen and Birge (2008), Table 1, report errors of 0.43% to 2.29%."""
    exact, approximate = (
        solve(published(number, stocks), each)["cost"] for each in ("exact", "vacation_decomposition")
    )
    assert 0.0043 < 1 - approximate / exact < 0.0229


def test_the_decomposition_flatters_service_at_high_stocks():
    scenario = published(5, (15, 15, 15), "good")
    assert 1 - solve(scenario, "exact")["fill_rate"] == pytest.approx(0.024, abs=0.0005)
    assert 1 - solve(scenario, "vacation_decomposition")["fill_rate"] == pytest.approx(0.011, abs=0.0005)


def test_a_run_that_almost_never_ends_keeps_its_digits():
    """With one product and constant setups, a run from k queued is a sum of M/M/1/L first passages."""
    each = {"yield": 1, "process_time": exponential(4)}
    passages = list(itertools.accumulate(sum(3.0**j for j in range(40 - k)) for k in range(40)))
    starts = [math.exp(-0.1875) * 0.1875**k / math.factorial(k) for k in range(1, 41)]
    result = solve(alike("lost_sale", [40], each, [{}]), "exact")
    assert result["batch_size[Red]"] == pytest.approx(np.dot(starts, passages), rel=1e-7)


def test_auto_solves_exactly_until_that_is_slow():
    six = [{"process_time": 0.05}] * 6
    assert solve(alike("lost_sale", [4, 4, 4])).method == "exact"
    assert solve(alike("backorder", [20] * 6, varied=six)).method == "exact"
    assert solve(alike("lost_sale", [20] * 6, varied=six)).method == "simulation"


def test_a_simulation_makes_room_for_a_shortfall_far_above_the_usual():
    rare = {"dist": "discrete", "values": [0.1, 400], "probabilities": [0.999, 0.001]}
    scenario = alike("backorder", [5], {"setup_time": rare}, [{}])
    assert_agree(solve(scenario, "simulation", horizon=50_000, replications=20), solve(scenario, "exact"), ["cost"])
