"""What starts a lot, components, and forecasts."""

import pytest
from scipy import stats

from solvers.factory import MODEL
from tests.solvers.factory.plants import assert_settles_at, finishes, forecast, order, plant, product, step
from tests.support import assert_agree, exponential, solve

PAIR = [{"product": "Leg", "quantity": 2}]


def test_a_limit_counts_parts_and_lets_only_whole_lots_in():
    routing = step("Cut", 1), {"name": "Dry", "lot_time": 13}
    assert_settles_at(
        plant({"Cut": {}}, product("P", *routing, lot_size=4), wip_limit=11), {"wip": 8, "throughput": 8 / 14}
    )


def test_an_order_that_must_wait_holds_up_only_its_own_product():
    products = product("P", step("Cut", 10), wip_limit=1), product("Q", step("Cut", 10))
    orders = [order("A", "P"), order("B", "P"), order("C", "Q", release=1)]
    assert finishes(plant({"Cut": {"machines": 3}}, *products, orders=orders)) == {"A": 10, "B": 20, "C": 11}


def test_a_product_with_no_demand_fills_only_the_time_that_is_left():
    products = (
        product("Filler", step("Cut", 2), priority=5),
        product("P", step("Cut", 4), demand={"rate": 0.1, "cv": 0}),
    )
    assert_settles_at(plant({"Cut": {}}, *products), {"throughput[Filler]": 0.3, "lead_time": 4, "lead_time_p95": 4})


def test_a_mix_releases_its_lots_in_a_row():
    mix = {"sequence": ["P", "Q"], "lot_size": {"P": 3}}
    scenario = plant(
        {"Cut": {}}, product("P", step("Cut", 1)), product("Q", step("Cut", 4), lot_size=5), product_mix=mix
    )
    assert_settles_at(scenario, {"throughput[P]": 3 / 7, "throughput[Q]": 5 / 7})


@pytest.mark.parametrize(("level", "fill_rate", "stock"), [(2, 0, 0), (3, 1, 0.5)])
def test_a_base_stock_must_cover_the_lead_time(level, fill_rate, stock):
    stocked = product("P", step("Cut", 25), demand={"rate": 0.1, "cv": 0}, base_stock=level)
    assert_settles_at(plant({"Cut": {"machines": 3}}, stocked), {"fill_rate[P]": fill_rate, "stock[P]": stock})


def test_a_base_stock_replaces_the_parts_that_its_lots_lose():
    stocked = product("P", step("Cut", 1, scrap=0.3), demand={"rate": 1}, base_stock=20, lot_size=4)
    result = solve(plant({"Cut": {}}, stocked), "simulation", warmup=100, horizon=20_000, replications=8)
    assert_agree(result, {"throughput": 1, "yield": 0.7})


def test_a_kanban_loop_counts_its_parts_until_they_are_used():
    leg = product("Leg", step("Turn", 1), {"name": "Dry", "lot_time": 11}, wip_limit=4, lot_size=2)
    chair = product("Chair", step("Build", 2, needs=PAIR))
    assert_settles_at(
        plant({"Turn": {}, "Build": {}}, chair, leg), {"throughput": 2 / 12, "wip[Leg]": 4, "stock[Leg]": 0}
    )


def test_a_full_store_blocks_the_machine_that_fills_it():
    products = product("Chair", step("Build", 6, needs=PAIR)), product("Leg", step("Turn", 1), store=3)
    assert_settles_at(
        plant({"Turn": {}, "Build": {}}, *products), {"throughput": 1 / 6, "blocked[Turn]": 4 / 6, "wip": 1}
    )


def test_a_smaller_lot_starts_while_a_larger_one_lacks_components():
    chairs = product("Chair", step("Build", 1, needs=PAIR), lot_size=3)
    legs = product("Leg", step("Turn", 5), store=6, lot_size=2)
    orders = [order("Large", "Chair", 3), order("Small", "Chair", 1)]
    scenario = plant(
        {"Turn": {}, "Build": {}}, chairs, legs, orders=orders, start={"stock": [{"product": "Leg", "quantity": 2}]}
    )
    assert finishes(scenario) == {"Small": 1, "Large": 16}


def test_a_forecast_starts_from_the_floor_as_it_stands():
    shaft = product("P", step("Saw", 4), step("Mill", 10), lot_size=5)
    start = {
        "at": "2026-02-03 08:00",
        "lots": [
            {"product": "P", "step": "Mill", "count": 2, "order": "P"},
            {"product": "P", "step": "Mill", "size": 1},
        ],
        "down": [{"station": "Mill", "remaining": 7}],
    }
    orders = [order("P", quantity=12, due="2026-02-03 08:47")]
    result = forecast(plant({"Saw": {}, "Mill": {"queue": 1}}, shaft, start=start, orders=orders))
    assert (result["finish[P]"], result["on_time[P]"], result["output"]) == (47, 1, 13)


def test_an_order_that_is_open_at_the_end_is_late_and_has_no_finish():
    orders = [order("A", "P", due=99), order("B", "P", 5, due=99)]
    result = forecast(plant({"Saw": {}}, product("P", step("Saw", 10)), orders=orders, until=35))
    assert (result["finish[A]"], result["on_time[B]"], result["output"]) == (10, 0, 3)
    assert not {"finish[B]", "finish_p90[B]", "makespan"} & result.metrics.keys()
    assert [(each.code, each.split()[0]) for each in result.warnings] == [("missing_metric", "B")]


def test_an_orders_finish_has_the_spread_of_its_work():
    scenario = plant({"Saw": {}}, product("P", step("Saw", exponential(5))), orders=[order("P", quantity=8, due=45)])
    truth = stats.gamma(8, scale=5)
    result = solve(scenario, "simulation", precision=0.015)
    assert_agree(result, {"finish[P]": 40, "finish_p90[P]": truth.ppf(0.9), "on_time[P]": truth.cdf(45)})
    assert len(result.metrics["finish_p90[P]"].replications) == len(result.metrics["finish[P]"].replications)


def test_the_pool_grows_to_hold_200_000_lots():
    routing = step("Cut", 0.001), {"name": "Cure", "lot_time": 1000}
    result = forecast(plant({"Cut": {}}, product("P", *routing), orders=[order("P", quantity=200_000)]))
    assert (result["makespan"], result["output"]) == pytest.approx((1200, 200_000))


def test_orders_at_risk_are_named_and_are_not_listed_as_products():
    orders = [order("Early", "A", due=15), order("Late", "A", due=15)]
    result = forecast(plant({"Saw": {}}, product("A", step("Saw", 10)), orders=orders))
    assert "At risk of being late, with the chance of being on time: Late (0%)." in result.notes
    forms = MODEL.forms(result.metrics)
    assert [forms[key] for key in ("on_time", "on_time[A]", "on_time[Late]")] == ["", "product", "order"]
