"""What machines choose and when they stop, in plants with fixed times that are worked by hand."""

import pytest

from tests.solvers.factory.plants import assert_settles_at, finishes, forecast, order, plant, product, step

FIXED = {"cv": 0}


def sequence(scenario):
    ends = finishes(scenario)
    return "".join(sorted(ends, key=ends.get))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("fifo", "HBCA"),
        ("oldest", "HABC"),
        ("earliest_due", "HCAB"),
        ("shortest_time", "HBAC"),
        ("critical_ratio", "HACB"),
    ],
)
def test_each_dispatch_rule_picks_its_own_lot(rule, expected):
    # While H runs, A is released first and arrives last. At 10 the critical ratios are 50/(4 + 16), 80/2 and 20/6.
    products = [
        product("H", step("Mill", 10)),
        product("A", step("Mill", 4, travel_time=7, next=[{"step": "done"}]), step("Mill", 16)),
        product("B", step("Mill", 2)),
        product("C", step("Mill", 6)),
    ]
    orders = [order("H"), order("A", release=1, due=60), order("B", release=2, due=90), order("C", release=3, due=30)]
    assert sequence(plant({"Mill": {"dispatch": rule}}, *products, orders=orders)) == expected


def test_critical_ratios_of_one_step_follow_the_lots_sizes():
    shaft = product("P", {"station": "Mill", "process_time": 1}, lot_size=10)
    orders = [order("A", "P", 2, due=20), order("B", "P", 10, due=40), order("C", "P", 1, due=45)]
    assert sequence(plant({"Mill": {"dispatch": "critical_ratio"}}, shaft, orders=orders)) == "BAC"


def test_priority_goes_before_the_rule_and_an_order_may_have_its_own():
    orders = [
        order("A", "P", due=5),
        order("B", "P", due=9, priority=2),
        order("C", "Q", due=7),
        order("D", "P", due=1),
    ]
    products = product("P", step("Mill", 1)), product("Q", step("Mill", 1), priority=1)
    assert sequence(plant({"Mill": {"dispatch": "earliest_due"}}, *products, orders=orders)) == "BCDA"


def test_two_stations_apply_their_own_rules_to_one_queue():
    stations = {"X": {"dispatch": "fifo"}, "Y": {"dispatch": "earliest_due"}}
    either = product("P", step(["X", "Y"], 10, name="Mill"))
    orders = [order(name, "P", due=due) for name, due in zip("ABCD", (9, 8, 7, 1), strict=True)]
    assert finishes(plant(stations, either, orders=orders)) == {"A": 10, "D": 10, "B": 20, "C": 20}


def test_a_lot_takes_a_machine_with_no_setup_and_else_the_fastest():
    stations = {"Old": {"setup_time": 5}, "New": {"speed": 2, "setup_time": 5}}
    products = [product(name, step(["Old", "New"], 8, name="Mill")) for name in "PQ"]
    orders = [order("A", "P"), order("B", "Q", release=20), order("C", "Q", release=40), order("D", "P", release=60)]
    assert finishes(plant(stations, *products, orders=orders)) == {"A": 4, "B": 28, "C": 48, "D": 64}


def test_the_fuller_entry_of_the_setups_wins():
    setups = [{"to": "B", "time": 30}, {"from": "A", "to": "B", "time": 4}, {"to": "C", "time": 2}]
    products = [product(name, step("Press", 1)) for name in "ABC"]
    press = plant({"Press": {"setups": setups, "setup_time": 5}}, *products, product_mix={"sequence": list("ABC")})
    assert_settles_at(press, {"throughput": 3 / 14, "setting_up[Press]": 11 / 14})


@pytest.mark.parametrize(
    ("fields", "expected"), [({}, "AXBYCZ"), ({"min_run": 2}, "ABXYCZ"), ({"dispatch": "least_setup"}, "ABCXYZ")]
)
def test_a_machine_keeps_to_its_family_as_long_as_it_is_told_to(fields, expected):
    products = [product(name, step("Press", 3)) for name in "PQ"]
    orders = [order(name, "PQ"[at % 2]) for at, name in enumerate("AXBYCZ")]
    assert sequence(plant({"Press": {"setup_time": 1, **fields}}, *products, orders=orders)) == expected


def test_a_batch_waits_for_enough_of_one_family_or_for_the_longest_wait():
    oven = {"Oven": {"batch": {"min": 2, "max": 3, "max_wait": 50}}}
    products = product("P", step("Oven", 20)), product("Q", step("Oven", 10))
    orders = [order("A", "Q"), order("B", "P", release=4), order("C", "P", release=6), order("D", "P", 4, release=8)]
    # B and C bake from 6, three of D from 26, A alone from 50, and the last of D when the oven is free again.
    assert finishes(plant(oven, *products, orders=orders)) == {"B": 26, "C": 26, "A": 60, "D": 80}


def test_an_oven_is_filled_by_the_size_of_the_parts():
    oven = {"Oven": {"batch": {"min": 9, "max_quantity": 10}}}
    products = [
        product(name, step("Oven", 30, family="Hot"), size=size, lot_size=2)
        for name, size in (("Big", 2), ("Small", 1))
    ]
    result = forecast(plant(oven, *products, orders=[order("Big", quantity=4), order("Small", quantity=12)]))
    assert (result["finish[Big]"], result["finish[Small]"], result["batch_size[Oven]"]) == (30, 60, 4)


@pytest.mark.parametrize(("clock", "finish"), [("operation", 20 + 22 + 4), ("time", 20 + 22 + 2 * 4)])
def test_work_resumes_after_a_failure_on_either_clock(clock, finish):
    # By the time clock, failures come at 12 (idle), 28 and 44.
    press = {"Press": {"failures": [{"mtbf": {"mean": 12, **FIXED}, "mttr": {"mean": 4, **FIXED}, "clock": clock}]}}
    assert finishes(plant(press, product("P", step("Press", 22)), orders=[order("P", release=20)])) == {"P": finish}


def test_a_failure_may_ruin_the_lot_which_is_then_made_again():
    mode = {"mtbf": {"mean": 25, **FIXED}, "mttr": {"mean": 3, **FIXED}, "scraps_lot": True}
    result = forecast(
        plant({"Mould": {"failures": [mode]}}, product("P", step("Mould", 10)), orders=[order("P", quantity=3)])
    )
    assert (result["makespan"], result["yield"]) == (25 + 3 + 10, 0.75)


@pytest.mark.parametrize(
    ("stop", "finish"),
    [
        ({"every": 30, "start": 10, "duration": 4}, [16, 28, 40]),
        ({"every": 30, "start": 10, "duration": 4, "interrupts": False}, [12, 28, 40]),
        ({"every": 5, "start": 1, "duration": 1, "interrupts": False}, [12, 25, 39]),
        ({"after_parts": 2, "duration": 4}, [12, 24, 40]),
    ],
)
def test_each_kind_of_maintenance_stops_the_machine_in_its_own_way(stop, finish):
    orders = [order(name, "P") for name in "ABC"]
    scenario = plant({"Mill": {"maintenance": [stop]}}, product("P", step("Mill", 12)), orders=orders)
    assert list(finishes(scenario).values()) == finish


@pytest.mark.parametrize(("stagger", "made"), [(False, 0), (True, 5)])
def test_staggered_maintenance_leaves_a_machine_running(stagger, made):
    mills = {"Mill": {"machines": 2, "maintenance": [{"every": 100, "duration": 20, "stagger": stagger}]}}
    assert forecast(plant(mills, product("P", step("Mill", 4)), until=20))["output"] == made


def test_a_staggered_tool_change_comes_first_on_one_machine():
    mills = {"Mill": {"machines": 2, "maintenance": [{"after_parts": 10, "duration": 50, "stagger": True}]}}
    assert forecast(plant(mills, product("P", step("Mill", 1)), until=30))["output"] == 10 + 5
