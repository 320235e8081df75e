import math

import numpy as np
import pytest
import scipy

from solvers.core.probability import laws
from solvers.core.simulation.streams import Replication
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.recursion.tape import Demand, Tape, demand_sources
from solvers.reentrant_line.scenario import ReentrantLine
from solvers.reentrant_line.simulation import Run
from tests.solvers.reentrant_line.plants import RULES, SHARINGS, one_station, product, two_products, uneven
from tests.support import assert_agree, exponential, solve

every_policy = pytest.mark.parametrize(("rule", "sharing"), [(rule, each) for rule in RULES for each in SHARINGS])


def figures(run, warmup=50, horizon=2000):
    means = run.replicate(Replication(3, 0, warmup, horizon))
    return {key: float(values[0]) for key, values in run.measure(means[:, None]).items()}


def closed_form(stock=24.0, capacity=12.5, mean=10, holding=10, backorder=20, after_output=False):
    """With one step and exponential demand, the shortfall plus demand is exponential too."""
    rate = scipy.optimize.brentq(lambda rate: math.exp(-rate * capacity) - 1 + rate * mean, 1e-6, 1 / mean, xtol=1e-15)
    reach = math.exp(-rate * capacity) if after_output else 1
    owed = reach * math.exp(-rate * stock) / rate
    cost = holding * (stock - reach / rate + owed) + backorder * owed
    return np.array([cost, 1 - math.exp(-rate * stock), owed])


@pytest.mark.parametrize("timing", ["before_output", "after_output"])
def test_one_step_matches_its_closed_form_with_all_derivatives(timing):
    def truth(**changes):
        return closed_form(**changes, after_output=timing == "after_output")

    by_stock = (truth(stock=24.001) - truth(stock=23.999)) / 0.002
    by_capacity = (truth(capacity=12.501) - truth(capacity=12.499)) / 0.002
    result = solve(one_station(12.5, product("A", exponential(10), 20, [10], [24]), cost_timing=timing), precision=0.01)
    assert_agree(result, dict(zip(("cost", "service_level", "backorders[A]"), truth(), strict=True)))
    for at, name in enumerate(("cost", "service")):
        assert_agree(
            result, {f"d_{name}_d_base_stock[A,L1]": by_stock[at], f"d_{name}_d_capacity[Litho]": by_capacity[at]}
        )


def made_by_the_book(rule, wanted, able, load, capacity):
    if load @ able <= capacity:
        return able
    if rule == "linear_scaling":
        return able * capacity / (load @ able)
    if rule == "priority":
        return np.diff(np.minimum(np.cumsum(load * able), capacity), prepend=0) / load
    level = scipy.optimize.brentq(lambda x: load @ np.clip(wanted - x, 0, able) - capacity, 0, wanted.max(), xtol=1e-13)
    return np.clip(wanted - level, 0, able)


@every_policy
def test_the_shortfall_recursion_equals_moving_stock_from_step_to_step(rule, sharing):
    line = Line.of(ReentrantLine.read(uneven(rule, sharing)))
    levels = Levels.given(line)
    tape = Tape(line, Demand(demand_sources(line), Replication(1, 0, 0, 0)).draw(150))
    tape.play(line, levels)

    def echelons(stock):
        return np.concatenate([np.cumsum(stock[route][::-1])[::-1] for route in line.routes])

    stock = np.concatenate([-np.diff(levels.base_stock[route], append=0) for route in line.routes])
    for demand, shortfalls in zip(tape.demand.T, tape.shortfalls[1:], strict=True):
        stock[line.last] -= demand
        wanted, in_front = levels.base_stock - echelons(stock), np.roll(stock, 1)
        in_front[line.product_starts[:-1]] = np.inf
        able, made = np.minimum(wanted, in_front), np.zeros(line.size)
        for pool in line.pools:
            at = list(pool.members)
            made[at] = made_by_the_book(rule, wanted[at], able[at], line.load[at], pool.capacity)
        taken = np.roll(made, -1)
        taken[line.last] = 0
        stock += made - taken
        assert shortfalls == pytest.approx(levels.base_stock - echelons(stock), abs=1e-8)
    assert tape.shortfalls.max() > 10


def differences(run, figure, step):
    """Central differences of `figure` by every base stock and then by every capacity."""
    slopes = []
    for values in (run.levels.base_stock, run.levels.capacity):
        for at, value in enumerate(values.copy()):
            ends = []
            for change in (step, -step):
                values[at] = value + change
                ends.append(figure())
            values[at] = value
            slopes.append((ends[0] - ends[1]) / (2 * step))
    return slopes


@every_policy
@pytest.mark.parametrize("timing", ["before_output", "after_output"])
def test_cost_derivatives_match_finite_differences_on_the_same_path(rule, sharing, timing):
    run = Run(ReentrantLine.read(uneven(rule, sharing, cost_timing=timing)), ("cost",))
    slopes = [value for key, value in figures(run).items() if key.startswith("d_cost")]
    assert slopes == pytest.approx(differences(run, lambda: figures(run)["cost"], 1e-6), abs=1e-5)


@every_policy
def test_service_derivatives_match_finite_differences_of_the_chance_that_demand_is_covered(rule, sharing):
    plant = ReentrantLine.read(uneven(rule, sharing)).changed({"products[B].demand": {"mean": 11, "cv": 0.5}})
    run = Run(plant)
    tape = Tape(run.line, Demand(demand_sources(run.line), Replication(3, 0, 0, 0)).draw(2000))

    def service():
        tape.play(run.line, run.levels)
        stocks = run.levels.base_stock[run.line.last, None] - tape.finished[:, :-1]
        return np.mean([laws.cdf(each.demand, row) for each, row in zip(plant.products, stocks, strict=True)])

    slopes = [value for key, value in figures(run, warmup=0).items() if key.startswith("d_service")]
    assert slopes == pytest.approx(differences(run, service, 1e-6), abs=2e-6)
    assert max(slopes) > 1e-3


def test_cutting_a_run_into_blocks_changes_nothing():
    run = Run(ReentrantLine.read(uneven()))
    whole = figures(run, 700, 5000)
    run.block = 600
    assert figures(run, 700, 5000) == pytest.approx(whole, rel=1e-7, abs=1e-9)


@every_policy
def test_costs_add_up_and_all_demand_is_made(rule, sharing):
    result = solve(uneven(rule, sharing), precision=0.03)
    held = [
        step["holding_cost"] * result[f"stock[{each['name']},{step['name']}]"]
        for each in uneven()["products"]
        for step in each["steps"]
    ]
    assert result["holding_cost"] == pytest.approx(sum(held))
    assert result["cost"] == pytest.approx(sum(held) + 30 * result["backorders[A]"] + 50 * result["backorders[B]"])
    assert result["service_level"] == pytest.approx((result["service_level[A]"] + result["service_level[B]"]) / 2)
    assert_agree(result, {"utilization[Litho]": (8 * 2.8 + 11 * 2) / 56, "utilization[Etch]": (8 * 2 + 11 * 0.6) / 29})


def test_raising_all_of_a_products_stocks_costs_what_its_service_level_says():
    result = solve(two_products(), precision=0.05)
    for name, backorder_cost in (("A", 20), ("B", 50)):
        slope = sum(result[f"d_cost_d_base_stock[{name},L{step}]"] for step in (1, 2, 3))
        served = result[f"service_level[{name}]"]
        assert slope == pytest.approx(10 * served - backorder_cost * (1 - served))


def test_a_unit_moves_one_step_a_period():
    result = solve(one_station(100, product("A", 5, 7, [1, 2, 3], [12, 12, 12])))
    assert [result[f"stock[A,L{step}]"] for step in (1, 2, 3)] == pytest.approx([5, 5, 0])
    assert result["backorders[A]"] == pytest.approx(3)
    assert result["service_level"] == 0


def test_a_tie_and_a_period_without_demand_both_count_as_served():
    demand = {"dist": "discrete", "values": [0, 0.3, 0.7], "probabilities": [0.5, 0.3, 0.2]}
    exact_cover = solve(one_station(1, product("A", demand, 1, [1], [0.3])), precision=0.02)
    always_behind = solve(one_station(0.3, product("A", demand, 1, [1], [0.0])), precision=0.05)
    assert_agree(exact_cover, {"service_level": 0.8})
    assert_agree(always_behind, {"service_level": 0.5})
    assert not any(key.startswith("d_service") for key in exact_cover.metrics)
    assert "no derivative" in exact_cover.notes[0]


def test_ranks_override_the_policy_and_orders_may_be_partial():
    def cost(scenario):
        return solve(scenario, warmup=0, horizon=2000, replications=2)["cost"]

    ranked = two_products(policy={"kind": "priority"})
    for each, ranks in zip(ranked["products"], ([6, 5, 4], [3, 2, 1]), strict=True):
        for step, rank in zip(each["steps"], ranks, strict=True):
            step["priority"] = rank
    ordered = two_products(policy={"kind": "priority", "rank_by": "product_first", "product_order": ["B"]})
    assert cost(ranked) == cost(ordered) != cost(two_products(policy={"kind": "priority"}))


def test_a_kink_and_unused_slots_are_pointed_out():
    assert "kink" in solve(two_products(sharing="none"), precision=0.1).notes[0]
    assert not solve(two_products(), precision=0.1).notes
    assert "only when sharing is 'none'" in solve(uneven(), precision=0.1).notes[-1]
