import itertools

import numpy as np
import pytest
import scipy

from solvers.core.errors import RefusalError
from solvers.core.markov.stationary import stationary
from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.shortest_queue import truncation
from tests.solvers.parallel_machines.plants import common_and_special, lopsided, shop, synthetic
from tests.support import assert_agree, solve

UNEQUAL = ([0.6, 1.25], (1.0,), (0.3, 1), (0.2, 2))


def brute_force(scenario, most):
    """Each product's wait and each machine's jobs, from the plain chain of queue lengths below `most`."""
    layout = Shop.read(scenario).layout
    states = list(itertools.product(range(most), repeat=len(layout.means)))
    numbers = {state: number for number, state in enumerate(states)}
    rates, waits = scipy.sparse.dok_array((len(states),) * 2), np.zeros((len(states), len(layout.able)))
    for state, number in numbers.items():
        moves = [(machine, -1, 1 / mean) for machine, mean in enumerate(layout.means)]
        for product, (able, rate) in enumerate(zip(layout.able, layout.rates, strict=True)):
            shortest = [machine for machine in able if state[machine] == min(state[each] for each in able)]
            waits[number, product] = sum(state[each] * layout.means[each] for each in shortest) / len(shortest)
            moves += [(machine, 1, rate / len(shortest)) for machine in shortest]
        for machine, step, rate in moves:
            if (after := (*state[:machine], state[machine] + step, *state[machine + 1 :])) in numbers:
                rates[number, numbers[after]] += rate
    law = stationary(rates).probabilities
    return [*law @ waits, *law @ np.array(states)]


@pytest.mark.parametrize(
    ("scenario", "most"),
    [
        (shop(*UNEQUAL), 30),
        (shop([1, 1, 1], (0.2, 1, 2), (0.1, 1), (0.1, 2), (0.4,), (0, 2, 3)), 10),
        (shop([1, 0.5, 2], (0.3, 1), (0.4, 2), (0.1, 3), (0,), (0, 1, 3)), 12),
        (shop([1, 1, 1], (0.5, 1, 2), (0, 3)), 10),
    ],
)
def test_exact_agrees_with_the_plain_chain(scenario, most):
    result = solve(scenario, "exact")
    keys = [f"waiting_time[{each['name']}]" for each in scenario["products"]]
    keys += [f"wip[{each['name']}]" for each in scenario["stations"]]
    assert [result[key] for key in keys] == pytest.approx(brute_force(scenario, most), abs=2e-4)
    demand = sum(each["demand"]["rate"] for each in scenario["products"])
    assert result["wip"] == pytest.approx(demand * result["flow_time"], abs=2e-4)


@pytest.mark.parametrize(
    ("scenario", "waits", "reduction"),
    [
        (common_and_special(2, 0.2, 0.9), (5.72, 4.40, 6.04), 0.726),
        (common_and_special(3, 0.5, 0.9), (3.50, 2.95, 4.05), 0.914),
        (common_and_special(3, 0, 0.9), (9, 2.69, 9), 0),
        (lopsided(0), (8.66, 4.28, 4.34), 0.075),
    ],
)
def test_published_waits_lie_between_the_bounds(scenario, waits, reduction):
    result, exact = solve(scenario, "threshold_bounds"), solve(scenario, "exact")
    for entity, wait in zip(("", "[a]", "[b]"), waits, strict=True):
        lower, upper = result[f"waiting_time_lower{entity}"], result[f"waiting_time_upper{entity}"]
        assert lower - 1e-4 <= exact[f"waiting_time{entity}"] <= upper + 1e-4 <= lower + 0.0101
        assert result[f"waiting_time{entity}"] == pytest.approx(wait, abs=0.015)
    assert exact["realized_reduction"] == pytest.approx(reduction, abs=0.002)


def test_each_bound_tightens_as_its_thresholds_rise():
    shops = [common_and_special(2, 0.5, 0.7, threshold=[each] * 2) for each in (3, 5, 9)]
    lower, upper = (
        [solve(each, f"threshold_{side}_bound")["waiting_time"] for each in shops] for side in ("lower", "upper")
    )
    ladder = [*lower, solve(shops[0], "exact")["waiting_time"], *upper[::-1]]
    assert ladder == sorted(ladder)
    assert (lower[0], upper[0]) == pytest.approx((1.16272, 1.879967), abs=1e-5)


@pytest.mark.parametrize("upper", [False, True])
def test_merged_phases_and_the_sparse_chain_change_nothing(upper, monkeypatch):
    layout = Shop.read(common_and_special(3, 0.6, 0.7)).layout
    merged = truncation.solve_truncated(layout, (5, 5, 5), upper)
    monkeypatch.setattr(truncation, "_dense_work", lambda phases: 1e9)
    apart = truncation.solve_truncated(layout._replace(means=(1, 1 + 1e-10, 1 - 1e-10)), (5, 5, 5), upper)
    assert np.concatenate(apart.figures) == pytest.approx(np.concatenate(merged.figures), abs=1e-6)
    assert apart.redirections == pytest.approx(merged.redirections, abs=1e-7)


def test_fixed_shares_give_the_pollaczek_khinchine_waits():
    scenario = shop([{"mean": 1, "cv": 0}, {"mean": 0.5, "cv": 2}], (1.0,), (0.4, 2), kind="static")
    scenario["products"][0]["shares"] = {"M1": 0.6, "M2": 0.4}
    first, second = 0.6 / 2 / 0.4, 0.8 * 0.25 * 5 / 2 / 0.6
    result = solve(scenario)
    assert (result["waiting_time[a]"], result["waiting_time[b]"]) == pytest.approx((0.6 * first + 0.4 * second, second))
    assert_agree(solve(scenario, "simulation", precision=0.01), result)


@pytest.mark.parametrize("tied", [0.1, 1.7])
def test_no_shares_beat_the_chosen_ones(tied):
    scenario = shop([1, {"mean": 0.5, "cv": 2}, 0.8], (0.6, 1, 2), (0.8, 1, 3), (tied, 2), kind="static")
    best = solve(scenario)["waiting_time"]

    def wait(shares):
        inflows = np.array([0.6 * shares[0] + 0.8 * shares[1], 0.6 * (1 - shares[0]) + tied, 0.8 * (1 - shares[1])])
        slack = np.maximum(1 - inflows * [1, 0.5, 0.8], 1e-9)
        return (inflows**2 * [2, 1.25, 1.28] / 2 / slack).sum() / inflows.sum()

    assert best == pytest.approx(scipy.optimize.minimize(wait, [0.9, 0.1], bounds=[(0, 1)] * 2).fun, rel=1e-6)


def test_optimal_routing_beats_the_shortest_queue_in_a_lopsided_shop():
    result = solve(lopsided(0, kind="optimal"))
    assert result["waiting_time"] == pytest.approx(7.5225, abs=1e-3)
    assert result["working[M1]"] + result["working[M2]"] == pytest.approx(1.8, abs=1e-5)
    jobs, switches = (column.values for column in result.tables[0].columns)
    assert all(switch <= count for count, switch in zip(jobs, switches, strict=True))


@pytest.mark.parametrize("machines", [2, 3])
def test_the_shortest_queue_is_optimal_in_a_symmetric_shop(machines):
    optimal, shortest = (
        solve(common_and_special(machines, 0.5, 0.5, kind=kind)) for kind in ("optimal", "shortest_queue")
    )
    assert optimal["flow_time"] == pytest.approx(shortest["flow_time"], abs=2e-4)
    assert "no routing beats" in shortest.notes[0]


@pytest.mark.parametrize("kind", ["shortest_queue", "static", "optimal"])
def test_simulation_agrees_with_exact(kind):
    scenario = shop(*UNEQUAL, (0,), kind=kind)
    assert_agree(solve(scenario, "simulation", precision=0.01), solve(scenario, "exact"))


def test_long_queues_are_simulated_in_full():
    scenario = shop([1], (0.98,))
    assert_agree(solve(scenario, "simulation", precision=0.045), {"waiting_time": 49, "wip": 49})


def test_auto_simulates_a_large_shop_that_exact_refuses():
    scenario = shop([1] * 10, *((0.5 + 0.02 * each, each + 1, (each + 1) % 10 + 1) for each in range(10)))
    result = solve(scenario, precision=0.02)
    assert (result.method, 0.5 < result["realized_reduction"] < 1) == ("simulation", True)
    with pytest.raises(RefusalError, match=r"10 machines share work.*'simulation'"):
        solve(scenario, "exact")


@pytest.mark.parametrize(
    ("scenario", "method", "words"),
    [
        (lopsided(0), "threshold_upper_bound", "unstable at these thresholds"),
        (shop(*UNEQUAL), "threshold_bounds", "equally fast"),
        (lopsided(0, kind="static"), "threshold_lower_bound", "shortest-queue"),
        (shop([1] * 3, (1, 1, 2), (0.5,), threshold=[900] * 3), "threshold_lower_bound", "too large"),
        (synthetic(2, 2, 2, 0, cv=0.5), "exact", r"stations\[M1\].process_time"),
        (shop([1] * 9, (1,), kind="optimal"), "auto", "more than 5 machines"),
        (shop([{"mean": 1, "cv": 0}] * 2, (1,), kind="optimal"), "simulation", "exponential"),
    ],
)
def test_a_method_says_why_it_does_not_apply(scenario, method, words):
    with pytest.raises(RefusalError, match=words):
        solve(scenario, method)
