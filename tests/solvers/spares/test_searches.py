import pytest

from solvers.core.errors import InputError, RefusalError, TooLargeError
from tests.solvers.spares.plants import TABLE_4, base, cheapest, fleet, published, synthetic, within
from tests.support import solve, solve_unchecked

BEST = (0.7513, 0.8668, 0.8328, 0.7977, 0.6487, 0.9716, 0.9987, 0.9144, 0.6327, 0.6976)


def stocks(result):
    return list(result.chosen.values())


@pytest.mark.parametrize("number", TABLE_4)
def test_exchange_finds_the_published_optimum_that_greedy_can_miss(number):
    scenario, budget = published(number)
    best, exchanged, greedy = (
        solve_unchecked(scenario, "product_form", within(budget, search))["availability"]
        for search in ("enumeration", "exchange", "greedy")
    )
    assert best == pytest.approx(BEST[number - 1], abs=6e-5)
    assert exchanged == pytest.approx(best)
    assert (greedy < best - 1e-6) == (number in (2, 5, 9))


def test_the_best_stocks_can_leave_money_unspent():
    scenario = fleet(base(3, price=3), base(8), mttr=0.25, unit_cost=9)
    result = solve(scenario, "product_form", within(14))
    assert (result.search, stocks(result), result["stock_cost"]) == ("enumeration", [0, 4, 0], 12)


@pytest.mark.parametrize("search", ["enumeration", "exchange"])
def test_the_cheapest_stocks_for_a_floor_at_each_base(search):
    result = solve(published(6)[0], "auto", cheapest({"availability[B1]": 0.9, "availability[B2]": 0.95}, search))
    assert (result.feasible, result["stock_cost"]) == (True, 16)


def test_exchange_sees_past_first_spares_that_gain_nothing():
    scenario = fleet(base(2, transport=0.1), base(200, transport=0.3), repairers=50, mttr=0.01)
    assert solve(scenario, "auto", within(85, "greedy"))["availability"] < 0.02
    assert solve(scenario, "auto", within(85, "exchange"))["availability"] > 0.97


def test_the_study_s_method_has_the_last_word():
    """Regular repairs need fewer spares than the product form, which steers, would keep."""
    goal = cheapest({"availability": 0.9})
    random, regular = (
        solve(fleet(base(8), mttr={"mean": 0.1, "cv": cv}), "auto", goal, precision=0.01) for cv in (1, 0)
    )
    assert (random.method, regular.method, regular.feasible) == ("exact", "simulation", True)
    assert regular["stock_cost"] < random["stock_cost"]


@pytest.mark.parametrize("search", ["enumeration", "greedy", "exchange"])
def test_bounds_are_kept(search):
    bounds = {"depot.base_stock": {"max": 1}, "bases[*].base_stock": {"min": 1, "step": 2}}
    result = solve(published(1)[0], "product_form", within(11, search, bounds=bounds))
    assert stocks(result) == [1, 5, 5]


def test_the_budget_curve_rises_through_the_answer():
    result = solve(published(9)[0], "product_form", within(20, "exchange"))
    sites, curve = result.tables[:2]
    budgets, levels = (column.values for column in curve.columns[:2])
    assert list(sites.columns[1].values) == stocks(result) == [6, 5, 2]
    assert (budgets, levels) == (sorted(set(budgets)), sorted(set(levels)))
    assert (budgets[0], budgets[-1] > 25) == (0, True)
    assert levels[budgets.index(20)] == pytest.approx(result["availability"])


def test_a_floor_beyond_the_budget_gives_the_nearest_design():
    goal = within(4)
    goal["subject_to"]["availability"] = {"min": 0.9}
    result = solve(published(6)[0], "product_form", goal)
    assert (result.feasible, result["stock_cost"]) == (False, 4)


@pytest.mark.parametrize(
    ("scenario", "goal", "error", "words"),
    [
        (published(1)[0], {"over": "base_stocks", "maximize": "availability"}, InputError, "needs a budget"),
        (published(1)[0], cheapest({"availability": 1}), RefusalError, "100%"),
        (fleet(base(4, 1, 1, 1, 0.5)), cheapest({"availability[B1]": 0.6}), RefusalError, "B1 has a load of 200%"),
        (fleet(base(4), mttr=0.5), cheapest({"availability": 0.6}), RefusalError, "more than 50.0%"),
        (published(1)[0], cheapest({"availability[B7]": 0.6}), RefusalError, "no metric"),
        (synthetic(25, 0), within(100, "enumeration"), TooLargeError, "'exchange'"),
    ],
)
def test_an_impossible_question_is_refused(scenario, goal, error, words):
    with pytest.raises(error, match=words):
        solve(scenario, "auto", goal)
