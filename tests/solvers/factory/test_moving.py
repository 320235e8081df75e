"""How lots move, in plants with fixed times that are worked by hand."""

import pytest

from tests.solvers.factory.plants import assert_settles_at, finishes, forecast, order, plant, product, step


def test_a_finished_lot_keeps_its_machine_until_there_is_a_place():
    line = plant({"Cut": {}, "Bend": {"queue": 2}}, product("P", step("Cut", 2), step("Bend", 5)))
    assert_settles_at(
        line, {"throughput": 1 / 5, "blocked[Cut]": 3 / 5, "wip": 4, "flow_time": 20, "flow[Cut,Bend]": 0.2}
    )


def test_blocked_lots_go_on_in_the_order_in_which_they_finished():
    stations = {"Slow": {}, "Quick": {}, "Pack": {"queue": 0}}
    products = [product(name, step(name, time), step("Pack", 10)) for name, time in (("Slow", 6), ("Quick", 3))]
    orders = [order("First"), order("Slow"), order("Quick")]
    assert finishes(plant(stations, product("First", step("Pack", 8)), *products, orders=orders)) == {
        "First": 8,
        "Quick": 18,
        "Slow": 28,
    }


def test_a_steps_own_queue_leaves_the_stations_places_to_the_others():
    stations = {"Cut": {}, "Paint": {"queue": 0}}
    routing = step("Cut", 1), step("Paint", 7, queue=3)
    assert_settles_at(plant(stations, product("P", *routing)), {"queue_length[Paint]": 3, "wip": 5})


def test_a_lot_that_stays_at_its_station_needs_no_place():
    twice = plant({"Mill": {"queue": 0}}, product("P", step("Mill", 2), step("Mill", 4)))
    assert_settles_at(twice, {"throughput": 1 / 6, "flow_time": 6})


def test_a_delay_holds_as_many_lots_as_its_queue():
    routing = step("Pour", 1), {"name": "Cool", "lot_time": 21, "queue": 3}
    assert_settles_at(plant({"Pour": {}}, product("P", *routing)), {"throughput": 1 / 7, "wip": 4})


def test_a_carrier_walks_to_each_lot_and_brings_one_at_a_time():
    routing = step("Cut", 1), step("Pack", 1, travel_time=6, carrier="Truck")
    crews = [{"name": "Truck", "walk_time": 2}]
    scenario = plant({"Cut": {}, "Pack": {}}, product("P", *routing), crews=crews, orders=[order("P", quantity=3)])
    assert finishes(scenario) == {"P": 1 + 3 * 8 + 1}


def test_a_split_lot_blocks_its_machine_until_its_last_piece_has_left():
    routing = step("Saw", 4, split=3), {"station": "Drill", "process_time": 1}
    scenario = plant(
        {"Saw": {}, "Drill": {"queue": 0}}, product("P", *routing, lot_size=8), orders=[order("P", quantity=8)]
    )
    result = forecast(scenario)
    # Pieces of 3, 3 and 2 start at 4, 7 and 10.
    assert (result["makespan"], result["blocked[Saw]"]) == pytest.approx((12, 6 / 12))
    assert result["flow_time"] == pytest.approx((3 * 7 + 3 * 10 + 2 * 12) / 8)


def test_gathered_lots_are_worked_on_as_one():
    routing = step("Fill", 1), step("Case", 3, gather=6)
    # The bottles of a case are released 6, 5, ... 1 before it is complete.
    expected = {"throughput": 1, "working[Case]": 0.5, "flow_time": 3.5 + 3, "wip": 6.5, "queue_length[Case]": 0}
    assert_settles_at(plant({"Fill": {}, "Case": {}}, product("P", *routing)), expected)


def test_an_orders_last_case_goes_on_short_and_holds_no_other_order():
    bottles = product("P", step("Fill", 1), step("Case", 2, gather=4))
    orders = [order("A", "P", 6), order("B", "P", 3)]
    assert finishes(plant({"Fill": {}, "Case": {}}, bottles, orders=orders)) == {"A": 8, "B": 11}


def test_an_order_that_loses_parts_before_it_is_gathered_still_ends():
    routing = step("Fill", 1, scrap=0.3), step("Case", 2, gather=12, scrap=0.5), step("Stack", 1, gather=30)
    scenario = plant(
        {"Fill": {}, "Case": {}, "Stack": {}}, product("P", *routing, lot_size=2), orders=[order("P", quantity=99)]
    )
    assert 0 < forecast(scenario)["output"] < 99


@pytest.mark.parametrize(("accumulating", "last"), [(True, 23), (False, 25)])
def test_a_belt_that_does_not_accumulate_keeps_its_gaps_while_it_stands(accumulating, last):
    # Pack is busy until 20. A reaches the end at 11, when B is 3 behind.
    belt = {"length": 10, "speed": 1, "pitch": 1, "accumulating": accumulating}
    box = product("Box", step("Load", 1), step("Pack", 1, conveyor=belt), {"name": "Label", "lot_time": 1})
    orders = [order("Hold"), order("A", "Box"), order("B", "Box", release=3)]
    scenario = plant({"Load": {}, "Pack": {}}, box, product("Hold", step("Pack", 20)), orders=orders)
    assert finishes(scenario) == {"Hold": 20, "A": 22, "B": last}


def test_lots_get_on_a_rigid_belt_a_pitch_apart():
    belt = {"length": 12, "speed": 1, "pitch": 4, "accumulating": False}
    line = plant({"Load": {}, "Pack": {}}, product("P", step("Load", 1), step("Pack", 1, conveyor=belt)))
    assert_settles_at(line, {"throughput": 1 / 4, "blocked[Load]": 3 / 4, "flow_time": 4 + 12 + 1})


@pytest.mark.parametrize(("takt", "beat"), [(10, 10), (5, 7)])
def test_a_paced_line_indexes_at_the_takt_or_when_the_slowest_is_done(takt, beat):
    routing = step("A", 3), step("B", 7), step("C", 4)
    line = plant(
        {"A": {}, "B": {}, "C": {}}, product("P", *routing), paced_lines=[{"stations": ["A", "B", "C"], "takt": takt}]
    )
    assert_settles_at(line, {"throughput": 1 / beat, "flow_time": 3 * beat, "wip": 3, "blocked[C]": 1 - 4 / beat})


def test_a_paced_line_waits_whole_for_its_last_lot_to_leave():
    routing = step("A", 3), step("B", 3), step("Pack", 9)
    stations = {"A": {}, "B": {}, "Pack": {"queue": 0}}
    line = plant(stations, product("P", *routing), paced_lines=[{"stations": ["A", "B"], "takt": 4}])
    assert_settles_at(line, {"throughput": 1 / 9, "flow_time": 27, "blocked[A]": 6 / 9})


def test_a_lot_holds_its_fixture_over_several_steps():
    routing = (
        step("Fit", 2, takes="Jig"),
        step("Weld", 3),
        {"name": "Cool", "lot_time": 9, "returns": "Jig"},
        step("Pack", 1),
    )
    cell = plant({"Fit": {}, "Weld": {}, "Pack": {}}, product("P", *routing), tools=[{"name": "Jig", "count": 2}])
    assert_settles_at(cell, {"throughput": 2 / 14, "in_use[Jig]": 1})


@pytest.mark.parametrize(
    ("limit", "when_late", "finish", "late"),
    [(8, "scrap", 13, 0), (7, None, 13, 1), (7, "scrap", 9 + 2 + 3, 1), (7, "Wipe", 9 + 4 + 2 + 3, 1)],
)
def test_a_lot_that_waits_past_its_limit_is_counted_scrapped_or_sent_elsewhere(limit, when_late, finish, late):
    # Glued at 2, it would wait until the press is free at 10.
    glued = product(
        "P",
        step("Glue", 2),
        step("Press", 3, max_wait=limit, when_late=when_late, next=[{"step": "done"}]),
        step("Wipe", 4, next=[{"step": "Glue"}]),
    )
    orders = [order("Hold"), order("P")]
    result = forecast(
        plant({"Glue": {}, "Press": {}, "Wipe": {}}, glued, product("Hold", step("Press", 10)), orders=orders)
    )
    assert (result["finish[P]"], result["late[Press]"] * finish) == pytest.approx((finish, late))
