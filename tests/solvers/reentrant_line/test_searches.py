import math

import numpy as np
import pytest
import scipy

from solvers.core.declaration.settings import Goal, Request, Simulation
from solvers.core.errors import CancelledError
from solvers.core.search.problem import Problem
from solvers.core.search.space import joined
from solvers.core.simulation.statistics import difference
from solvers.core.watch import Watcher, watched
from solvers.reentrant_line import MODEL
from solvers.reentrant_line.scenario import ReentrantLine
from solvers.reentrant_line.searches.tuning import Tuner
from tests.solvers.reentrant_line.plants import BEST_STOCKS, one_station, product, three_passes, two_products, uneven
from tests.support import exponential, solve

QUICK = {"precision": 0.01, "max_events": 10**7}
TARGETS = {"service_level[A]": {"min": 0.9}, "service_level[B]": {"min": 0.95}}


def stock(name, step):
    return f"products[{name}].steps[{step}].echelon_base_stock"


def assert_cost(result, published, share=0.01):
    assert result["cost"] == pytest.approx(published, abs=share * published + 2 * result.metrics["cost"].half_width)


@pytest.mark.parametrize("search", ["quantile_descent", "ipa_bfgs"])
def test_one_step_gets_the_critical_quantile(search):
    rate = scipy.optimize.brentq(lambda rate: math.exp(-rate * 15) - 1 + rate * 10, 1e-6, 0.1)
    scenario = one_station(15, product("A", exponential(10), 20, [10]))
    result = solve(scenario, optimize={**BEST_STOCKS, "method": search}, **QUICK)
    assert result.chosen[stock("A", "L1")] == pytest.approx(math.log(3) / rate, rel=0.02)


@pytest.mark.parametrize(
    ("order", "published", "search"),
    [
        (["L3", "L2", "L1"], 463.57, "ipa_bfgs"),
        (["L3", "L2", "L1"], 463.57, "auto"),
        (["L3", "L1", "L2"], 677.69, "auto"),
        (["L2", "L1", "L3"], 1110.14, "auto"),
    ],
)
def test_bispo_and_tayur_table_1_and_theorem_5_1(order, published, search):
    scenario = three_passes(policy={"kind": "priority", "step_order": order})
    result = solve(scenario, optimize={**BEST_STOCKS, "method": search}, **QUICK)
    assert_cost(result, published)
    assert result["service_level"] == pytest.approx(2 / 3, abs=0.015)
    assert result.feasible


def test_the_best_priorities_put_the_last_step_and_the_dear_product_first():
    scenario = two_products(policy={"kind": "priority", "step_order": ["L1", "L2", "L3"]})
    result = solve(scenario, optimize={"over": "priorities", "minimize": "cost"}, **QUICK)
    assert result.chosen["policy.product_order"] == ["B", "A"]
    assert result.chosen["policy.rank_by"] == "step_first"
    assert result.chosen["policy.step_order"][-1] == "L1"
    assert len(result.tables[0].columns[0].values) == 24


def test_many_products_are_ordered_by_swapping():
    products = [product(f"P{at}", exponential(4), 10 * 3**at, [2**at, 2 * 2**at]) for at in (1, 4, 0, 3, 2)]
    scenario = one_station(50, *products, policy={"kind": "priority"})
    result = solve(scenario, optimize={"over": "priorities", "minimize": "cost"}, precision=0.05, max_events=2 * 10**6)
    as_listed = solve(scenario, optimize=BEST_STOCKS, precision=0.05, max_events=2 * 10**6)
    assert set(result.chosen["policy.product_order"][:2]) == {"P4", "P3"}
    saving = difference(as_listed.metrics["cost"], result.metrics["cost"])
    assert saving.value > 2 * saving.half_width
    assert "swapped" in result.notes[-1]


@pytest.mark.parametrize(("first_holding_cost", "low", "high"), [(0.3, 13.1, 14.4), (3, 12.35, 12.65)])
def test_figure_1_the_last_step_gets_the_larger_slot_only_if_early_stock_is_cheap(first_holding_cost, low, high):
    scenario = one_station(25, product("A", exponential(10), 20, [first_holding_cost, 10]), sharing="none")
    result = solve(scenario, optimize={"over": "capacity_slots", "minimize": "cost"}, **QUICK)
    first, last = (result.chosen[f"products[A].steps[{step}].capacity_slot"] for step in ("L1", "L2"))
    assert low < last < high
    assert first + last == pytest.approx(25)


@pytest.mark.parametrize("search", ["quantile_descent", "ipa_bfgs"])
@pytest.mark.parametrize("timing", ["before_output", "after_output"])
def test_service_targets_are_met_with_little_to_spare(search, timing):
    goal = {**BEST_STOCKS, "minimize": "holding_cost", "subject_to": TARGETS, "method": search}
    result = solve(two_products(cost_timing=timing), optimize=goal, precision=0.01, max_events=5 * 10**6)
    assert result.feasible
    for key, limit in TARGETS.items():
        assert limit["min"] - result.metrics[key].half_width < result[key] < limit["min"] + 0.02


def test_bounds_and_their_steps_are_kept():
    bounds = {
        "products[*].steps[*].echelon_base_stock": {"step": 5},
        stock("B", "L1"): {"max": 50},
        stock("A", "L3"): {"min": 45},
        "steps[*].capacity_slot": {"step": 1},
        "steps[L1].capacity_slot": {"max": 23},
    }
    goal = {"over": "capacity_slots", "minimize": "cost", "bounds": bounds}
    chosen = solve(two_products(sharing="per_step"), optimize=goal, precision=0.05, max_events=10**6).chosen
    slots = [chosen[f"steps[L{step}].capacity_slot"] for step in (1, 2, 3)]
    assert (chosen[stock("B", "L1")], chosen[stock("A", "L3")], slots[0], sum(slots)) == (50, 45, 23, 75)
    assert all(value % (1 if "slot" in path else 5) == 0 for path, value in chosen.items())


def test_a_target_beyond_the_bounds_is_reported_as_missed():
    goal = {**BEST_STOCKS, "subject_to": {"service_level": {"min": 0.95}}, "bounds": {stock("A", "L1"): {"max": 40}}}
    result = solve(three_passes(), optimize=goal, precision=0.05, max_events=10**6)
    assert result.feasible is False
    assert result.chosen[stock("A", "L1")] == 40


def test_whole_demand_gets_the_best_whole_stocks():
    def line(stocks=None):
        return one_station(6, product("A", {"dist": "poisson", "mean": 2}, 12, [1, 3], stocks))

    plan = {"warmup": 100, "horizon": 20_000, "replications": 2}
    grid = [(last + gap, last) for last in range(2, 7) for gap in range(5)]
    best = min(grid, key=lambda stocks: solve(line(stocks), **plan)["cost"])
    assert tuple(solve(line(), optimize=BEST_STOCKS, precision=0.05, max_events=10**6).chosen.values()) == best


@pytest.mark.parametrize(
    ("goal", "fields", "warning"),
    [
        ({"max_candidates": 5}, {}, "Raise optimize.max_candidates"),
        ({"minimize": "holding_cost"}, {}, "Nothing in this goal rewards"),
        ({"over": "capacity_slots"}, {}, "No slots were chosen"),
        ({"over": "priorities"}, {}, "No priorities were chosen"),
        ({}, {"stations": [{"name": "Litho", "capacity": 30.3}]}, "settles so slowly"),
    ],
)
def test_a_doubtful_search_says_so(goal, fields, warning):
    result = solve(three_passes(**fields), optimize={**BEST_STOCKS, **goal}, precision=0.1, max_events=10**6)
    assert any(warning in each for each in result.warnings)


def test_a_search_reports_progress_and_can_be_cancelled():
    messages = []
    with watched(Watcher(messages.append, lambda: len(messages) > 3)), pytest.raises(CancelledError):
        solve(three_passes(), optimize=BEST_STOCKS)
    assert messages[-1] == "3 designs tried"


@pytest.mark.parametrize("free_last", [False, True])
@pytest.mark.parametrize("timing", ["before_output", "after_output"])
@pytest.mark.parametrize(
    "goal",
    [
        {},
        {"subject_to": TARGETS, "minimize": "holding_cost"},
        {"bounds": {stock("A", "E1"): {"max": 40}, stock("B", "L1"): {"min": 90}}},
        {"subject_to": TARGETS, "bounds": {stock("A", "E1"): {"max": 40}, "steps[L1].capacity_slot": {"max": 27}}},
    ],
)
def test_the_searchs_gradient_matches_finite_differences(goal, timing, free_last):
    plant = ReentrantLine.read(uneven(sharing="per_step", cost_timing=timing))
    goal = Goal.model_validate({"over": "capacity_slots", "minimize": "cost", **goal})
    space = joined([MODEL.choice("capacity_slots").space(plant, goal)], goal.bounds)
    tuner = Tuner(Problem(MODEL, plant, "auto", Request(Simulation(max_events=10**5)), goal, space), free_last)
    point = tuner.starts()[0] + np.random.default_rng(1).uniform(0, 0.3, tuner.coordinates.count)

    def value(point):
        return tuner.cost(tuner.short, tuner.line, {}, point).value

    gradient = tuner.cost(tuner.short, tuner.line, {}, point, differentiate=True).costed.gradient
    differences = [(value(point + step) - value(point - step)) / 2e-7 for step in 1e-7 * np.eye(len(point))]
    assert tuner.coordinates.gradient(point, gradient) == pytest.approx(differences, rel=1e-4, abs=1e-3)
