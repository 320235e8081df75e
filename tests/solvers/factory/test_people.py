"""Crews and calendars, in plants with fixed times that are worked by hand."""

import pytest

from tests.solvers.factory.plants import (
    DAY,
    DAYS,
    WEEK,
    assert_settles_at,
    finishes,
    forecast,
    order,
    plant,
    product,
    step,
)

OPERATOR = [{"name": "Op"}]


def test_one_person_tends_several_automatic_machines():
    lathes = {"Lathe": {"machines": 3, "automatic": True, "crew": "Op"}}
    cell = plant(lathes, product("P", step("Lathe", 5, handling_time=2)), crews=[{"name": "Op", "walk_time": 1}])
    assert_settles_at(cell, {"throughput": 1 / 3, "busy[Op]": 1, "awaiting_crew[Lathe]": 2 / 9})


def test_calls_of_one_instant_are_served_as_the_stations_are_listed():
    stations = {"X": {"crew": "Op"}, "Y": {"crew": "Op"}}
    products = product("A", step("Y", 3)), product("B", step("X", 4))
    assert finishes(plant(stations, *products, crews=OPERATOR, orders=[order("A"), order("B")])) == {"B": 4, "A": 7}


def test_whoever_unloads_a_machine_loads_it_again_on_the_same_visit():
    mill = {"Mill": {"automatic": True, "crew": "Op"}}
    cell = plant(
        mill, product("P", step("Mill", 6, handling_time=1, unload_time=2)), crews=[{"name": "Op", "walk_time": 3}]
    )
    assert_settles_at(cell, {"throughput": 1 / 12, "busy[Op]": 6 / 12, "awaiting_crew[Mill]": 3 / 12})


def test_a_lift_for_two_waits_for_both_and_is_not_overtaken():
    stations = {name: {"crew": "Op"} for name in "XYZ"}
    products = product("A", step("X", 5)), product("B", step("Y", 4, people_needed=2)), product("C", step("Z", 1))
    orders = [order("A"), order("B", release=1), order("C", release=2)]
    assert finishes(plant(stations, *products, crews=[{"name": "Op", "people": 2}], orders=orders)) == {
        "A": 5,
        "B": 9,
        "C": 10,
    }


def test_a_station_takes_the_first_crew_in_its_list_that_has_someone_free():
    crews = [{"name": "Helpers", "walk_time": 4}, {"name": "Welders"}]
    booths = {"Weld": {"machines": 2, "crew": ["Welders", "Helpers"]}}
    orders = [order("A", "P"), order("B", "P", release=1), order("C", "P", release=30)]
    assert finishes(plant(booths, product("P", step("Weld", 10)), crews=crews, orders=orders)) == {
        "A": 10,
        "B": 15,
        "C": 40,
    }


def test_the_nearest_person_answers_and_walks_the_listed_time_either_way():
    walks = [{"from": "Z", "to": "X", "time": 7}, {"from": "Y", "to": "Z", "time": 2}]
    crews = [{"name": "Op", "people": 2, "walk_time": 20, "walk_times": walks}]
    products = [product(name, step(name, 1)) for name in "XYZ"]
    orders = [order("X"), order("Y"), order("Z", release=50), order("Again", "X", release=60)]
    scenario = plant({name: {"crew": "Op"} for name in "XYZ"}, *products, crews=crews, orders=orders)
    assert finishes(scenario) == {"X": 21, "Y": 21, "Z": 53, "Again": 61}


@pytest.mark.parametrize(("machining", "cycle"), [(4, 3 * (2 + 1)), (12, 12 + 2)])
def test_a_u_cell_runs_at_its_walk_or_at_its_slowest_machine(machining, cycle):
    stations = {name: {"automatic": True, "crew": "Op", "queue": 1} for name in "ABC"}
    times = {"A": 3, "B": machining, "C": 5}
    routing = [step(name, time, handling_time=1, unload_time=1) for name, time in times.items()]
    cell = plant(stations, product("P", *routing), crews=[{"name": "Op", "route": list("ABC"), "walk_time": 1}])
    assert_settles_at(cell, {"throughput": 1 / cycle, "busy[Op]": 9 / cycle})


def test_two_people_on_a_manual_loop_make_twice_as_much():
    stations = {name: {"crew": "Op", "queue": 1} for name in "ABCD"}
    crews = [{"name": "Op", "people": 2, "route": list("ABCD"), "walk_time": 1}]
    assert_settles_at(
        plant(stations, product("P", *(step(name, 2) for name in "ABCD")), crews=crews), {"throughput": 2 / 12}
    )


def test_a_failure_sends_the_operator_away_and_each_walks_anew():
    mode = {"mtbf": {"mean": 6, "cv": 0}, "mttr": {"mean": 5, "cv": 0}, "crew": "Fitter"}
    crews = [{"name": "Op", "walk_time": 1}, {"name": "Fitter", "walk_time": 3}]
    result = forecast(
        plant(
            {"Saw": {"crew": "Op", "failures": [mode]}}, product("P", step("Saw", 10)), crews=crews, orders=[order("P")]
        )
    )
    shares = [result[key] * 20 for key in ("awaiting_crew[Saw]", "awaiting_repair[Saw]", "down[Saw]", "busy[Op]")]
    assert (result["makespan"], *shares) == pytest.approx((20, 2, 3, 8, 12))


@pytest.mark.parametrize(("automatic", "finish"), [(False, DAY + 7 * 60 + 120), (True, DAY + 7 * 60)])
def test_work_stops_with_the_shift_unless_it_is_automatic(automatic, finish):
    scenario = plant({"Mill": {"automatic": automatic}}, product("P", step("Mill", 600)), orders=[order("P")])
    assert finishes(scenario | {"calendars": [DAYS], "calendar": "Days"}) == {"P": finish}


def test_a_lot_that_ends_with_the_shift_leaves_whatever_the_round_off():
    # Eighty lots of 0.1 h add up to a hair more or less than 8 h.
    scenario = plant({"Saw": {}}, product("P", step("Saw", 0.1)), orders=[order("P", quantity=80)], time_unit="h")
    assert finishes(scenario | {"calendars": [DAYS], "calendar": "Days"}) == {"P": 15}


def test_weeks_are_counted_from_monday_and_shares_are_of_working_time():
    press = plant({"Press": {}}, product("P", step("Press", 9)), calendars=[DAYS], calendar="Days", weekly_target=267)
    # Three weeks of 2,400 minutes make 800: 266, 267 and 267.
    expected = {
        "weekly_output": 800 / 3,
        "weekly_output_sd": 2**0.5 / 3,
        "weekly_target_met": 2 / 3,
        "working[Press]": 1,
    }
    result = forecast(press | {"until": 3 * WEEK + 2 * DAY})
    assert {key: result[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("dates", "finish"),
    [
        ({}, 3 * DAY - 60),
        ({"holidays": ["2026-05-11"]}, 4 * DAY - 60),
        ({"overtime": [{"date": "2026-05-09", "from": "06:00", "to": "12:00"}]}, DAY - 2 * 60),
    ],
)
def test_holidays_and_overtime_move_an_order(dates, finish):
    # From Friday noon: three hours that day, and four more.
    scenario = plant(
        {"Saw": {}}, product("P", step("Saw", "7 h")), orders=[order("P")], start={"at": "2026-05-08 12:00"}
    )
    assert finishes(scenario | {"calendars": [DAYS | dates], "calendar": "Days"}) == {"P": finish}


def test_the_next_shift_takes_over_the_work():
    late = {"name": "Late", "shifts": [{"from": "15:00", "to": "23:00"}]}
    crews = [{"name": "Early", "calendar": "Days"}, {"name": "Late", "calendar": "Late", "walk_time": 10}]
    scenario = plant({"Bench": {"crew": ["Early", "Late"]}}, product("P", step("Bench", "9 h")), orders=[order("P")])
    assert finishes(scenario | {"calendars": [DAYS, late], "crews": crews}) == {"P": 16 * 60 + 10}


def test_a_carrier_finishes_the_trip_after_hours():
    crews = [{"name": "Truck", "calendar": "Days"}]
    brought = product("P", step("Dock", 1, carrier="Truck", travel_time=30))
    scenario = plant(
        {"Dock": {}},
        brought,
        crews=crews,
        calendars=[DAYS],
        orders=[order("A", "P", release=890), order("B", "P", release=891)],
    )
    assert finishes(scenario) == {"A": 921, "B": DAY + 420 + 31}
