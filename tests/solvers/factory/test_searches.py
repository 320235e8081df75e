"""Each choice, on a plant whose best design is known."""

import pytest

import linewright
from solvers.core.errors import InputError
from tests.solvers.factory.test_capacity import WEEKDAYS, plant, product, step
from tests.support import assert_agree, exponential, solve


def search(scenario, over, **goal):
    result = solve(scenario, optimize={"over": over, **goal}, precision=0.02)
    assert result.feasible
    return dict(result.chosen)


def test_the_fewest_machines_for_a_lead_time():
    # Erlang's formula gives a lead time of 7.11 with three machines and 3.54 with four, and Pack's is 1.
    shop = plant(["Mill", "Pack"], product(step("Mill", exponential(3)), step("Pack", 0.1), demand={"rate": 0.8}))
    chosen = search(shop, "machines", minimize="total_machines", subject_to={"lead_time": {"max": 4.5}})
    assert chosen == {"stations[Mill].machines": 4, "stations[Pack].machines": 1}


def test_people_pay_until_the_machines_are_full():
    cell = plant(
        [{"name": "Bench", "machines": 3, "crew": "Hands", "machine_cost": 1000}],
        product(step("Bench", 30)),
        crews=[{"name": "Hands", "hourly_cost": 20}],
        calendar="Days",
        calendars=[WEEKDAYS],
        economics={"margin": 25, "years": 2},
    )
    result = solve(cell, optimize={"over": "people", "maximize": "npv"})
    assert result.chosen == {"crews[Hands].people": 3}
    assert result["npv"] == pytest.approx(3 * (2 * 25 - 20) * 40 * 2 * 365 / 7 - 3000, rel=1e-3)


def test_places_go_where_the_variation_is():
    stations = ["A", {"name": "B", "queue": 1}, {"name": "C", "queue": 1}]
    line = plant(stations, product(step("A", exponential(1)), step("B", exponential(1)), step("C", 0.01)))
    result = solve(
        line, optimize={"over": "queues", "maximize": "throughput", "subject_to": {"total_buffer": {"max": 3}}}
    )
    assert result.chosen == {"stations[B].queue": 3, "stations[C].queue": 0}
    assert_agree(result, {"throughput": 5 / 6})


def test_the_least_conwip_for_a_throughput():
    # Three equal exponential stations with n parts make n / (n + 2).
    loop = plant(["A", "B", "C"], product(*(step(name, exponential(1)) for name in "ABC")))
    assert search(loop, "wip_limit", minimize="wip", subject_to={"throughput": {"min": 0.69}}) == {"wip_limit": 5}


def test_the_least_base_stock_for_a_fill_rate():
    # At a load of one half, a base stock of n serves 1 - 2^-n at once.
    stocked = plant(["A"], product(step("A", exponential(1)), demand={"rate": 0.5}, base_stock=1))
    chosen = search(stocked, "base_stocks", minimize="total_base_stock", subject_to={"fill_rate[Part]": {"min": 0.9}})
    assert chosen == {"products[Part].base_stock": 4}


def test_the_least_store_that_keeps_assembly_going():
    assembly = product(step("Build", 4, needs=[{"product": "Seal", "quantity": 3}]))
    fed = plant(["Build", "Mould"], assembly, product(step("Mould", 1), name="Seal", store=20))
    chosen = search(fed, "stores", minimize="total_buffer", subject_to={"throughput": {"min": 0.249}})
    assert chosen == {"products[Seal].store": 3}


def test_the_smallest_lot_that_leaves_time_for_its_lot_time():
    # Lots of 7 take 17 minutes and come every 17.5; lots of 6 take 16 and come every 15.
    lots = plant(["Press"], product(step("Press", 1, lot_time=10), lot_size=20, demand={"rate": 0.4, "cv": 0}))
    assert search(lots, "lot_sizes", minimize="lead_time") == {"products[Part].lot_size": 7}


def test_an_oven_with_time_to_spare_should_not_wait():
    oven = {"name": "Oven", "batch": {"min": 3, "max": 4}}
    baking = plant([oven], product({"station": "Oven", "lot_time": 5}, demand={"rate": 0.05}))
    assert search(baking, "batch_sizes", minimize="lead_time") == {"stations[Oven].batch.min": 1}


@pytest.mark.parametrize(
    ("over", "goal", "message"),
    [
        ("machines", "throughput", "needs a limit. Add subject_to: {total_machines"),
        ("lot_sizes", "throughput", "needs a limit"),
        ("people", "throughput", "the plant has no crews"),
        ("machines", "npv", "needs margin and years"),
    ],
)
def test_a_search_with_no_end_or_no_choice_is_refused(over, goal, message):
    with pytest.raises(InputError, match=message):
        search(plant(["A"], product(step("A", 1))), over, maximize=goal)


def test_a_path_names_a_step_by_its_station():
    twice = plant(["A"], product(step("A", 1), step("A", 1)))
    study = {"scenario": twice, "method": "capacity", "vary": {"products[Part].routing[A 2].process_time": [1, 3]}}
    assert linewright.solve(study)["throughput"].to_list() == pytest.approx([1 / 2, 1 / 4])
