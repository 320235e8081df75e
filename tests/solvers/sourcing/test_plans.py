import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.sourcing.policies.program import Program
from solvers.sourcing.policies.rules import decide, new_decision, rule_for
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline
from tests.solvers.sourcing.plants import plant, poisson, synthetic
from tests.support import assert_agree, solve

ONE_PLAN = "deterministic_equivalent"


def row(result, stem, periods):
    return [result[f"{stem},{period}]"] for period in range(1, periods + 1)]


@pytest.mark.parametrize(
    ("demand", "total"),
    [
        (poisson(10), lambda count: scipy.stats.poisson(10 * count)),
        ({"mean": 50, "cv": 2}, lambda count: scipy.stats.gamma(count / 4, scale=200)),
        ({"dist": "normal", "mean": 1e6, "cv": 0.1}, lambda count: scipy.stats.norm(1e6 * count, 1e5 * count**0.5)),
        (
            {"dist": "discrete", "values": [0, 2.5], "probabilities": [0.7, 0.3]},
            lambda count: scipy.stats.binom(count, 0.3),
        ),
    ],
)
def test_requirements_are_quantiles_of_the_summed_demand(demand, total):
    result = solve(plant({"demand": demand}, [(4,)], "static_plan", 12), ONE_PLAN)
    size = 2.5 if "values" in demand else 1
    wanted = [size * total(count).ppf(0.95) for count in range(1, 13)]
    assert row(result, "requirement[Item", 12) == pytest.approx(wanted, rel=1e-3)
    assert result.warnings == ()


def test_a_fill_rate_is_met_by_the_least_supply():
    product = {"demand": [10, poisson(6), 0], "target_service_level": None, "target_fill_rate": 0.9}
    result = solve(plant(product, [(4,)], "static_plan", 3), ONE_PLAN)
    least = next(units for units in range(20) if scipy.stats.poisson(6).sf(np.arange(units)).sum() >= 0.9 * 6)
    assert row(result, "requirement[Item", 3) == [9, 10 + least, 0]


def test_the_plan_builds_ahead_only_while_that_is_cheaper():
    result = solve(plant({"demand": [2, 2, 2, 40]}, [(4, 10), (6,)], "static_plan", 4), ONE_PLAN)
    # Two periods early ties with subcontracting, and the later release wins.
    assert row(result, "plan[Plant,Item", 4) == [2, 2, 10, 10]
    assert row(result, "plan[Subcontractor,Item", 4) == [0, 0, 0, 22]
    assert result["horizon_cost"] == pytest.approx(24 * 4 + 22 * 6 + 8)
    assert result.notes == ("Release now: 2 of Item at Plant.",)


def test_short_capacity_gives_a_plan_and_a_warning():
    scenario = plant({"demand": poisson(8, 18, 6, 4, 9)}, [(4, 14)], "static_plan", 5)
    result = solve(scenario, ONE_PLAN)
    assert (row(result, "plan[Plant,Item", 5), result["requirement_gap"]) == ([14, 14, 14, 4, 10], 7)
    assert "Item by 7 units in period 2" in result.warnings[0]
    assert solve(scenario).warnings == result.warnings


def by_period(least, most):
    return st.lists(st.integers(least, most), min_size=5, max_size=5)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(by_period(3, 5), by_period(0, 8), st.integers(0, 2)), min_size=3, max_size=3),
    st.fixed_dictionaries(
        {"demand": by_period(0, 13).filter(any), "holding_cost": by_period(0, 2), "initial_stock": st.integers(-2, 4)}
    ),
)
def test_the_compiled_plan_of_one_product_is_the_program_s(sources, product):
    timeline = Timeline(Sourcing.read(plant(product, sources, periods=5)))
    decision = new_decision(rule := rule_for(timeline))
    decision.net[:] = timeline.initial
    assert decide(rule, decision, 0)
    for blended in (False, True):
        assert decision.taken == pytest.approx(Program(timeline, 0, 5).solve(decision.needs, blended=blended)[:, 0])


@pytest.mark.parametrize("load", [0.9, 3])
def test_a_plan_for_many_products_keeps_to_capacity_and_matches_simulation(load):
    scenario = synthetic(4, 3, 8, 2, load=load, unlimited=load < 1)
    result = solve(scenario, ONE_PLAN)
    loads = next(table for table in result.tables if table.name == "volumes").columns[-1].values
    assert max(filter(None, loads)) == pytest.approx(1)
    assert (result["requirement_gap"] > 0) == bool(result.warnings) == (load > 1)
    keys = [name for name in result.metrics if name.startswith(("cost", "share", "fill_rate")) or name.count(",") == 0]
    assert_agree(solve(scenario, "simulation"), result, [name for name in keys if name != "requirement_gap"])


def test_the_product_that_saves_most_for_its_capacity_gets_the_plant():
    products = [{"name": name, "demand": 10, "target_service_level": 0.9} for name in "AB"]
    sources = [
        {"name": "Plant", "unit_cost": 1, "capacity": 25, "capacity_use": {"B": 3}},
        {"name": "Other", "unit_costs": {"A": 2, "B": 3}},
    ]
    for kind in ("static_plan", "rolling_horizon"):
        scenario = {
            "model": "sourcing",
            "periods": 2,
            "products": products,
            "sources": sources,
            "policy": {"kind": kind},
        }
        result = solve(scenario, precision=0.1)
        assert [result[f"release_now[{pair}]"] for pair in ("Plant,A", "Plant,B", "Other,A", "Other,B")] == [
            10,
            5,
            0,
            5,
        ]


def test_auto_makes_one_plan_where_replanning_is_too_large_to_simulate():
    result = solve(synthetic(12, 6, 52, 0, "rolling_horizon"))
    assert result.method == ONE_PLAN
    assert "not of the policy 'rolling_horizon'" in result.notes[-1]
