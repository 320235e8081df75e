"""The searches against closed forms, enumeration and each other."""

import itertools

import numpy as np
import pytest

from solvers.core.errors import InputError, RefusalError
from solvers.job_shop.layout import Layout
from solvers.job_shop.queueing_network import Network
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.rehearsal import Rehearsal
from tests.solvers.job_shop.plants import cheapest, generated, product, shop, step, three
from tests.support import solve, solve_unchecked

NAMES = ("Bracket", "Hinge", "Flange")
NETWORK = "queueing_network"
BRIEF = {"precision": 0.02, "max_events": 2_000_000}
FREE = {"setup_cost": 0}


def chosen(result, field="review_period", names=NAMES):
    return [result.chosen[f"products[{name}].{field}"] for name in names]


@pytest.mark.parametrize("search", ["auto", "annealing", "scatter_search"])
@pytest.mark.parametrize("ceiling", [1, 0.88])
def test_searches_on_the_network_find_what_enumeration_does(search, ceiling):
    scenario = three(review_step=3)
    layout = Layout(JobShop.read(scenario))
    network, grid = Network(layout), map(np.array, itertools.product(range(15, 45, 3), repeat=3))
    least = min(network.cost(periods) for periods in grid if layout.loads(periods).max() <= ceiling)
    result = solve_unchecked(scenario, NETWORK, cheapest(search, max_utilization={"max": ceiling}))
    assert result["cost"] == pytest.approx(least, rel=1e-9 if ceiling == 1 else 0.01)
    assert result.feasible
    assert [period % 3 for period in chosen(result)] == [0, 0, 0]


def test_the_chosen_design_replaces_today_s_and_gives_the_same_answer_again():
    scenario = three((50, 50, 50), {"base_stock": 1})
    result = solve(scenario, NETWORK, cheapest())
    assert chosen(result) == pytest.approx([18.68, 22.61, 28.69], rel=0.02)
    again = solve(JobShop.read(scenario).changed(result.chosen).as_data(), NETWORK)
    assert (again["cost"], again["fill_rate[Hinge]"]) == pytest.approx((result["cost"], 0.95))


def test_bounds_and_further_limits_are_kept():
    bounds = {"products[*].review_period": {"max": 25}, "products[Hinge].review_period": {"min": 10, "step": 7}}
    goal = cheapest("auto", bounds, min_fill_rate={"min": 0.96}, **{"flow_time[Bracket]": {"max": 21}})
    result = solve_unchecked(three(), NETWORK, goal)
    assert (result.feasible, chosen(result)[1], max(chosen(result)) <= 25) == (True, 24, True)
    assert result["flow_time[Bracket]"] <= 21
    assert [result[f"fill_rate[{name}]"] for name in NAMES] == pytest.approx([0.98, 0.96, 0.96])


def test_the_eoq_rules():
    economic = [(2 * 12 / 0.08) ** 0.5, (2 * 20 / 0.075) ** 0.5, (2 * 8 / 0.075) ** 0.5]
    assert chosen(solve(three(review_step=5), NETWORK, cheapest("eoq"))) == pytest.approx(economic)
    assert chosen(solve(three(), NETWORK, cheapest("capacitated_eoq", max_utilization={"max": 0.99}))) == pytest.approx(
        economic
    )
    # With no setup costs and one binding station, each period goes with the root of its setup time over its holding.
    roots = np.sqrt(np.array([1.5, 2, 1]) / [0.08, 0.075, 0.075])
    result = solve(three(each=FREE), NETWORK, cheapest("capacitated_eoq", max_utilization={"max": 0.9}))
    assert chosen(result) == pytest.approx(roots * ([1.5, 2, 1] @ (1 / roots)) / 0.18, rel=1e-5)
    assert result.feasible


def test_the_least_bound_lies_below_every_design():
    free, within = (
        solve(three(), "lower_bound", cheapest(**limits)) for limits in ({}, {"max_utilization": {"max": 1}})
    )
    assert free["cost"] == pytest.approx(5.96009, rel=1e-5)
    assert "load Mill to 103.8%" in free.warnings[0]
    assert free["cost"] < within["cost"] < solve(three((15, 20, 14)), "lower_bound")["cost"]
    assert solve(three(each=FREE), "lower_bound", cheapest())["max_utilization"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("scenario", "method", "goal", "error", "message"),
    [
        (three(each=FREE), NETWORK, cheapest("eoq"), RefusalError, "Bracket has no setup_cost"),
        (three(each={"setup_cost": 4}), NETWORK, cheapest("eoq"), RefusalError, "quantities, Mill is loaded to 116"),
        (three(), NETWORK, cheapest("capacitated_eoq"), RefusalError, "needs a ceiling"),
        (three(), NETWORK, cheapest(max_utilization={"max": 0.7}), RefusalError, "keep Saw.*70.5% before any setup"),
        (three(), NETWORK, cheapest("staggered_cycle"), RefusalError, "only simulation"),
        (three(), NETWORK, cheapest(min_fill_rate={"min": 1}), RefusalError, "share below 1"),
        (three(), "auto", cheapest(bounds={"products[*].review_period": {"max": 8}}), RefusalError, "Mill is loaded"),
        (
            three(review_step=9),
            "auto",
            cheapest(bounds={"products[*].review_period": {"max": 8}}),
            RefusalError,
            "no period",
        ),
        (three(each={"holding_cost": 0}), NETWORK, cheapest(), InputError, "ever larger lots"),
        (three(each={"target_fill_rate": None}), NETWORK, cheapest(), InputError, "target_fill_rate: is missing"),
    ],
)
def test_goals_that_cannot_be_met_are_refused(scenario, method, goal, error, message):
    with pytest.raises(error, match=message):
        solve(scenario, method, goal)


def test_stock_tuning_replaces_given_levels_and_keeps_bounds():
    scenario, goal = three((23, 31, 19), {"base_stock": 999}), {"over": "base_stocks", "minimize": "cost"}
    free = solve(scenario, optimize=goal, precision=0.02)
    assert chosen(free, "base_stock") == pytest.approx([219, 191, 167], rel=0.03)
    bounds = {"products[Bracket].base_stock": {"max": 200}, "products[Hinge].base_stock": {"step": 60}}
    held = solve(scenario, optimize=goal | {"bounds": bounds}, precision=0.02)
    assert chosen(held, "base_stock") == [200, 240, chosen(free, "base_stock")[2]]
    assert "below its target for Bracket" in held.warnings[0]


def test_the_rehearsal_agrees_with_the_simulation():
    scenario = JobShop.read(three((23, 23, 23)))
    offsets = {f"products[{name}].review_offset": offset for name, offset in zip(NAMES, (15, 7, 0), strict=True)}
    rehearsed = Rehearsal(Layout(scenario), 3000, 1, 0).cost(23, np.array([15, 7, 0]) / 23)
    assert rehearsed == pytest.approx(solve(scenario.changed(offsets).as_data(), precision=0.01)["cost"], rel=0.05)


def test_staggering_beats_the_paper_s_method_and_auto_takes_it():
    names = [f"P{number}" for number in range(1, 11)]
    paper, best = (solve(generated(), optimize=cheapest(name), **BRIEF) for name in ("three_phase", "auto"))
    assert (paper.search, best.search) == ("three_phase", "staggered_cycle")
    assert best["cost"] < 0.93 * paper["cost"]
    assert best["min_fill_rate"] > 0.97
    (period,) = set(chosen(best, names=names))
    assert period % 100 == 0 == min(chosen(best, "review_offset", names))
    assert "less than the other one" in best.notes[-1]


def test_auto_keeps_own_periods_for_unlike_products():
    routing = [step("Saw", 0.5, 0.01)]
    scenario = shop([product("Fast", 20, routing, setup_cost=2), product("Slow", 1, routing, setup_cost=200)])
    result = solve(scenario, optimize=cheapest(), **BRIEF)
    assert result.search == "three_phase"
    assert result["review_period[Slow]"] > 10 * result["review_period[Fast]"]


@pytest.mark.parametrize("search", ["coordinate_search", "annealing", "scatter_search"])
def test_simulated_searches_start_from_the_network_s_periods_and_keep_their_budget(search):
    goal = cheapest(search) | {"max_candidates": 20}
    result = solve(three(review_step=1), "simulation", goal, horizon=5000, warmup=300, replications=5)
    trail = {column.name: column.values for column in result.tables[-1].columns}
    assert trail["design"][0] == "19, 23, 29"
    assert result.diagnostics["candidates"] <= 20
    assert result["cost"] == pytest.approx(10.1, rel=0.08)
