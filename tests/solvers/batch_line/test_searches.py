import pytest

from solvers.core.errors import InputError, RefusalError, UnstableError
from tests.solvers.batch_line.plants import alike, mixed, published
from tests.support import solve

RESTED = ["base_stocks", "idle_time"]
TWO = ({}, {"demand": {"rate": 0.4}, "yield": 0.9})


def cheapest(search="auto", **more):
    return {"over": "base_stocks", "minimize": "cost", "method": search, **more}


def chosen(result):
    return tuple(result.chosen.values())


def test_the_newsvendor_stops_at_the_critical_fractile():
    """Grasman, Olsen and Birge (2008), Proposition 1. The fill rate at L + 1 is P(shortfall <= L)."""
    result = solve(alike("backorder", each={"setup_time": 2}), optimize=cheapest())
    at, above = (solve(alike("backorder", [chosen(result)[0] + more] * 3, {"setup_time": 2})) for more in (0, 1))
    assert result.search == "newsvendor"
    assert at["fill_rate[Red]"] < 9 / (9 + 1) <= above["fill_rate[Red]"]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"subject_to": {"fill_rate[Blue]": {"min": 0.99}}},
        {"bounds": {"products[*].base_stock": {"min": 1, "step": 3}, "products[Red].base_stock": {"max": 2}}},
    ],
)
def test_the_newsvendor_matches_enumeration_on_convex_costs(more):
    tiers = {"tiers": [{"above": 0, "rate": 0.5}, {"above": 4, "rate": 3}]}
    each = {"setup_time": 2, "holding_cost": tiers, "backorder_cost": {"rate": 2, "exponent": 2}}
    rule, every = (
        solve(alike("backorder", None, each, TWO), "exact", cheapest(s, **more)) for s in ("auto", "enumeration")
    )
    assert chosen(rule) == chosen(every)


def test_the_newsvendor_works_from_a_simulated_shortfall():
    simulated = solve(alike("backorder"), "simulation", cheapest())
    assert simulated.kind == "simulation"
    assert chosen(simulated) == chosen(solve(alike("backorder"), "exact", cheapest()))


def test_joint_moves_find_the_optimum_that_single_units_miss():
    scenario = published(7, basis="good")
    assert chosen(solve(scenario, "exact", cheapest("greedy_expansion"))) == (4, 3, 3)
    for search in ("auto", "enumeration"):
        result = solve(scenario, "exact", cheapest(search))
        assert chosen(result) == (5, 4, 4)
        assert result["cost"] == pytest.approx(10.97379, rel=1e-5)


def test_the_published_heuristic():
    result = solve(published(1), "vacation_decomposition", cheapest("greedy_expansion"))
    assert result["cost"] == pytest.approx(11.09882, rel=1e-5)
    assert not result.warnings


@pytest.mark.parametrize("shortage", ["backorder", "lost_sale"])
@pytest.mark.parametrize(
    "limits", [{"total_base_stock": {"max": 5}}, {"fill_rate[Blue]": {"min": 0.99}}, {"fill_rate": {"min": 0.97}}]
)
def test_local_search_matches_enumeration_under_limits(shortage, limits):
    scenario = alike(shortage, None, {"setup_time": 1}, TWO)
    local, every = (solve(scenario, optimize=cheapest(s, subject_to=limits)) for s in ("local_search", "enumeration"))
    assert local.feasible
    assert chosen(local) == chosen(every)


def test_a_search_by_simulation_comes_close():
    best = solve(mixed("lost_sale"), "exact", cheapest())
    found = solve(mixed("lost_sale"), "simulation", cheapest(), max_events=20_000_000)
    assert solve(mixed("lost_sale", chosen(found)), "exact")["cost"] == pytest.approx(best["cost"], rel=0.005)


def test_an_overall_fill_rate_is_met_by_simulation_at_nearly_the_least_cost():
    goal = cheapest(subject_to={"fill_rate": {"min": 0.9}})
    scenario = alike("lost_sale", None, {"setup_time": 1, "lost_sale_cost": 2}, TWO)
    found = solve(scenario, "simulation", goal, max_events=3_000_000)
    assert found["total_base_stock"] > solve(scenario, "exact", cheapest())["total_base_stock"] + 1
    assert chosen(found) == chosen(solve(scenario, "exact", goal))


def test_idling_more_than_halves_the_cost_of_short_dear_setups():
    restless, three = (solve(alike("backorder", idle_time=idle), optimize=cheapest()) for idle in (0, 3))
    assert (restless["cost"], three["cost"]) == pytest.approx((51.0, 23.7), abs=0.05)
    rested = solve(alike("backorder"), optimize=cheapest(over=RESTED))
    grid = [solve(alike("backorder", idle_time=idle / 10), optimize=cheapest())["cost"] for idle in range(20, 45)]
    assert rested["cost"] <= min(grid) * (1 + 1e-4)


def test_idle_time_for_lost_sales_is_as_good_as_a_grid():
    scenario = alike("lost_sale", None, {"setup_cost": 4}, TWO)
    every = solve(
        scenario, optimize=cheapest("enumeration", over=RESTED, bounds={"idle_time": {"max": 3, "step": 0.5}})
    )
    local = solve(scenario, optimize=cheapest(over=RESTED))
    assert 0 < every.chosen["idle_time"] < 3
    assert local["cost"] <= every["cost"]


def test_idle_time_alone_keeps_the_base_stocks_and_its_bounds():
    result = solve(alike("backorder", [5, 5, 5]), optimize=cheapest(over="idle_time", bounds={"idle_time": {"max": 1}}))
    assert result.chosen == {"idle_time": 1}
    assert result["total_base_stock"] == 15


def test_free_setups_call_for_no_idling():
    assert solve(alike("backorder", each={"setup_cost": 0}), optimize=cheapest(over=RESTED)).chosen["idle_time"] == 0


def test_a_plant_that_does_not_pay_is_pointed_out():
    result = solve(alike("lost_sale", None, {"lost_sale_cost": 1}, TWO), optimize=cheapest(over=RESTED))
    assert "may not pay" in result.warnings[0]


def test_the_decomposition_warns_of_a_fill_rate_target():
    goal = cheapest(subject_to={"fill_rate[Red]": {"min": 0.9}})
    assert "overstates" in solve(mixed("lost_sale"), "vacation_decomposition", goal).warnings[0]


@pytest.mark.parametrize("shortage", ["backorder", "lost_sale"])
def test_a_target_beyond_the_bounds_gives_the_nearest_design(shortage):
    goal = cheapest(subject_to={"fill_rate[Red]": {"min": 0.999}}, bounds={"products[*].base_stock": {"max": 2}})
    result = solve(alike(shortage, varied=TWO), optimize=goal)
    assert result.feasible is False
    assert chosen(result)[0] == 2


@pytest.mark.parametrize(
    ("shortage", "each", "goal", "error", "words"),
    [
        ("backorder", {}, cheapest(subject_to={"fill_rate[Red]": {"min": 1}}), RefusalError, "below 1"),
        ("lost_sale", {"process_time": 0.5}, cheapest(subject_to={"fill_rate": {"min": 0.8}}), RefusalError, "120%"),
        ("backorder", {"process_time": 0.5}, cheapest(), UnstableError, "cannot keep up"),
        ("backorder", {"holding_cost": 0}, cheapest(), InputError, r"products\[Red\].holding_cost"),
        ("lost_sale", {}, cheapest("newsvendor"), RefusalError, "for backorders"),
        ("lost_sale", {}, cheapest("enumeration", over=RESTED), RefusalError, "max and a step"),
        ("lost_sale", {}, cheapest("enumeration", max_candidates=20), RefusalError, "at least 27 designs"),
    ],
)
def test_goals_that_cannot_work_are_refused(shortage, each, goal, error, words):
    with pytest.raises(error, match=words):
        solve(alike(shortage, each=each), optimize=goal)
