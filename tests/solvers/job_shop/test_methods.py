"""The three methods against closed forms, a customer-by-customer count, published values and each other."""

import numpy as np
import pytest
from scipy import stats

from solvers.core.watch import Watcher, watched
from tests.solvers.job_shop.plants import cheapest, plant, product, shop, step, three
from tests.support import assert_agree, exponential, solve, solve_unchecked

RUN = {"horizon": 20_000, "warmup": 500, "replications": 10}
PERIODS = (23, 31, 19)


def oven(rate=2, lead=4, machines=1, **fields):
    return shop([product("Pin", rate, [step("Oven", lead)], review_period=10, **fields)], {"Oven": machines})


def poisson_service(rate, level, lead=4, period=10):
    """With a constant lead time, the shortfall is the demand over a time that is uniform from it to a period more."""
    means = rate * (lead + period * (np.arange(400) + 0.5) / 400)
    below = stats.poisson.cdf(np.arange(level)[:, None], means).mean(axis=1)
    return {"fill_rate[Pin]": below[-1], "stock[Pin]": below.sum()}


@pytest.mark.parametrize(("rate", "level", "lead"), [(2, 30, 4), (0.1, 2, 4), (50, 1250, 17), (0.5, 70, 125)])
def test_a_constant_lead_time_has_a_closed_form(rate, level, lead):
    result = solve(oven(rate, lead, machines=20, base_stock=level), **RUN)
    ordered = round(-np.expm1(-10 * rate), 8)
    truth = {"setup_cost": 1.5 * ordered, "wip_cost": 0.05 * rate * lead}
    assert result["utilization[Oven]"] == pytest.approx(ordered * lead / 200)
    assert_agree(result, truth | poisson_service(rate, level, lead) | {"flow_time[Pin]": lead, "waiting_time[Oven]": 0})


@pytest.mark.parametrize("cv", [0.4, 2.5])
def test_bunches_of_customers_agree_with_counting_each(cv):
    times = np.random.default_rng(1).gamma(cv**-2, cv**2 / 2, 1_000_000).cumsum()

    def shortfalls(moments):
        return np.searchsorted(times, moments) - np.searchsorted(times, (moments - 4) // 10 * 10)

    stock = np.maximum(0, 28 - shortfalls(np.linspace(100, times[-1], 500_001))).mean()
    result = solve(oven(cv=cv, base_stock=28), **RUN | {"horizon": 100_000})
    assert result["fill_rate[Pin]"] == pytest.approx((shortfalls(times) < 28).mean(), abs=0.005)
    assert result["stock[Pin]"] == pytest.approx(stock, rel=0.01)
    assert result["utilization[Oven]"] == pytest.approx(result["setup_cost"] / 15 * 4, rel=0.003)


def test_clockwork_demand_needs_no_safety_stock():
    for method in ("simulation", "queueing_network"):
        assert solve(oven(cv=0), method)["base_stock[Pin]"] == pytest.approx(27)


@pytest.mark.parametrize("rate", [2, 80])
def test_tuning_finds_the_least_level_that_meets_the_target(rate):
    level = int(solve(oven(rate))["base_stock[Pin]"])
    below, above = (poisson_service(rate, each)["fill_rate[Pin]"] for each in (level - 1, level))
    assert below < 0.951
    assert above > 0.949


def test_tuning_reaches_levels_far_above_its_first_guess():
    result = solve(oven(40, exponential(9), target_fill_rate=0.99), precision=0.02)
    assert result["base_stock[Pin]"] > 7000
    assert result["fill_rate[Pin]"] == pytest.approx(0.99, abs=0.01)


def test_periodic_orders_at_an_exponential_station_wait_as_theory_says():
    root = 0.5
    for _ in range(200):
        root = np.exp(-10 / 7 * (1 - root))
    flow = 7 / (1 - root)
    result = solve(oven(lead=exponential(7), base_stock=50), **RUN | {"horizon": 200_000})
    assert_agree(result, {"flow_time[Pin]": flow, "flow_time_sd[Pin]": flow, "waiting_time[Oven]": root * flow})


@pytest.mark.parametrize("rate", [2, 50])
def test_a_lot_takes_the_sum_of_its_units_times(rate):
    unit = {"dist": "lognormal", "mean": 1 / rate, "cv": 1}
    made = product("Pin", rate, [step("Lathe", 0, unit)], review_period=10, base_stock=0)
    assert_agree(
        solve(shop([made], {"Lathe": 9}), **RUN), {"flow_time[Pin]": 10, "flow_time_sd[Pin]": (20 / rate) ** 0.5}
    )


@pytest.mark.parametrize(("offset", "flows"), [(0, (3, 7)), (10, (3, 7)), (1, (3, 6)), (9, (6, 4)), (5, (3, 4))])
def test_lots_are_served_in_order_of_arrival_and_ties_go_to_the_first_product(offset, flows):
    first = product("A", 5, [step("Saw", 3)], review_period=10, review_offset=0, base_stock=0)
    second = product("B", 5, [step("Saw", 4)], review_period=10, review_offset=offset, base_stock=0)
    result = solve(shop([first, second]), horizon=100, warmup=20, replications=2)
    assert (result["flow_time[A]"], result["flow_time[B]"]) == pytest.approx(flows)


def test_a_lot_from_another_station_ties_with_a_new_one():
    first = product("A", 5, [step("Saw", 2), step("Mill", 3)], review_period=10, review_offset=0, base_stock=0)
    second = product("B", 5, [step("Mill", 4)], review_period=10, review_offset=2, base_stock=0)
    run = {"horizon": 100, "warmup": 20, "replications": 2}
    assert [solve(shop(each), **run)["flow_time[B]"] for each in ([first, second], [second, first])] == pytest.approx(
        [7, 4]
    )


def test_the_network_on_one_product_and_on_three():
    alone = solve(oven(), "queueing_network")
    k = (alone["base_stock[Pin]"] - 28) / 28**0.5
    assert 28**0.5 * (stats.norm.pdf(k) - k * stats.norm.sf(k)) == pytest.approx(0.05 * 20)
    result = solve(three(PERIODS), "queueing_network")
    wanted = {"cost": 11.3707, "waiting_time[Mill]": 7.55732, "arrival_scv[Saw]": 0.17009, "base_stock[Hinge]": 211.166}
    assert {key: result[key] for key in wanted} == pytest.approx(wanted, rel=1e-4)
    assert (result.limiting, result.warnings) == ("Mill", ())


@pytest.mark.parametrize("method", ["queueing_network", "simulation"])
def test_the_levels_in_table_1_of_the_paper(method):
    """Its flow times are given, so each product passes one roomy station. The demands follow from its Table 2."""
    rows = (("P1", 0.0811, 3700, 3784.2, 653.1), ("P2", 0.0631, 4800, 3844.4, 865.7))
    products = [
        product(
            name, rate, [step(name, {"mean": flow, "cv": spread / flow})], review_period=period, target_fill_rate=0.98
        )
        for name, rate, period, flow, spread in rows
    ]
    result = solve(shop(products, {"P1": 5, "P2": 5}), method)
    assert (result["base_stock[P1]"], result["base_stock[P2]"]) == pytest.approx((665, 608), rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_agree_on_random_plants(seed):
    scenario = plant(6, 4, seed)
    best = solve(scenario, "queueing_network", cheapest())
    for each in scenario["products"]:
        each["review_period"] = best[f"review_period[{each['name']}]"]
    bound, network, simulated = (
        solve(scenario, name, precision=0.02) for name in ("lower_bound", "queueing_network", "auto")
    )
    assert bound["cost"] < simulated["cost"] == pytest.approx(network["cost"], rel=0.15)
    assert simulated["min_fill_rate"] > 0.935
    # Flow times are made of the same waits and lot times that the stations see.
    in_shop = sum(simulated[f"flow_time[{each['name']}]"] / each["review_period"] for each in scenario["products"])
    at_stations = sum(
        simulated[f"utilization[{name}]"]
        * machines
        * (1 + simulated[f"waiting_time[{name}]"] / network[f"order_time[{name}]"])
        for name, machines in (station.values() for station in scenario["stations"])
    )
    assert in_shop == pytest.approx(at_stations, rel=0.005)


def test_threads_change_nothing_and_base_stocks_leave_the_shop_alone():
    alone = solve(three(PERIODS), precision=0.03)
    with watched(Watcher(threads=2)):
        assert solve(three(PERIODS), precision=0.03).metrics == alone.metrics
    low, high = (solve(three(PERIODS, {"base_stock": level}), **RUN) for level in (150, 300))
    assert low.metrics["wip_cost"] == high.metrics["wip_cost"]
    assert "below its target for Bracket" in low.warnings[0]
    assert high.warnings == ()


@pytest.mark.parametrize(
    ("scenario", "warning"),
    [
        (three(PERIODS, {"review_offset": 0}), "offsets"),
        (oven(0.3), "small or erratic lots, as those of Pin"),
        (oven(base_stock=5), "understates the stock"),
        (oven(lead=9.9), "loaded to 95% or more"),
    ],
)
def test_the_network_says_where_it_is_poor(scenario, warning):
    result = solve_unchecked(scenario, "queueing_network")
    assert warning in " ".join(result.warnings)
    assert result["stock_cost"] >= 0


def test_the_network_owns_up_where_variability_feeds_on_itself():
    def looping(name, light, heavy):
        return product(name, 5, [*[step(light, 0.01)] * 20, step(heavy, exponential(8))], review_period=10)

    result = solve_unchecked(shop([looping("A", "Saw", "Mill"), looping("B", "Mill", "Saw")]), "queueing_network")
    assert "breaks down" in " ".join(result.warnings)
