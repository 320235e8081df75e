"""The capacity check against plants worked by hand. It needs no simulation."""

import pytest

from solvers.core.errors import UnstableError
from tests.support import solve

WEEKDAYS = {"name": "Days", "shifts": [{"days": "Mon-Fri", "from": "08:00", "to": "16:00"}]}


def plant(stations, *products, **more):
    named = [{"name": each} if isinstance(each, str) else each for each in stations]
    return {"model": "factory", "stations": named, "products": list(products), **more}


def product(*steps, name="Part", **more):
    return {"name": name, "routing": list(steps), **more}


def step(station, time, **more):
    return {"station": station, "process_time": time, **more}


def capacity(*arguments, **more):
    return solve(plant(*arguments, **more), "capacity")


def test_rework_and_scrap_multiply_the_visits():
    routing = (step("Cut", 2), step("Test", 1, next=[{"step": "Cut", "share": 0.2}]), step("Pack", 1, scrap=0.1))
    result = capacity(["Cut", "Test", "Pack"], product(*routing, demand={"rate": 0.18}))
    # 0.2 are released for 0.18 good parts, and each passes the loop 1.25 times.
    assert [result[f"load[{name}]"] for name in ("Cut", "Test", "Pack")] == pytest.approx([0.5, 0.25, 0.2])
    assert [result[name] for name in ("throughput", "capacity", "yield")] == pytest.approx([0.18, 0.36, 0.9])
    assert (result["raw_time"], result.limiting, result.kind) == (pytest.approx(4.75), "Cut", "bound")


def test_failures_stops_and_the_calendar_take_their_shares():
    press = {"name": "Press", "machines": 2, "failures": [{"mtbf": 90, "mttr": 10}]}
    assert capacity([press], product(step("Press", 3)))["throughput"] == pytest.approx(2 * 0.9 / 3)
    # The stop at 15:30 loses half an hour of each working day, and the rest of it falls in the evening.
    press["maintenance"] = [{"every": "1 day", "start": "15.5 h", "duration": "2 h"}]
    result = capacity([press], product(step("Press", 3)), calendar="Days", calendars=[WEEKDAYS])
    assert result["throughput"] == pytest.approx(2 * 0.9 / 3 * 37.5 / 168)


def test_an_automatic_oven_runs_full_and_on_into_the_night():
    oven = {"name": "Oven", "automatic": True, "batch": {"max": 4}}
    baking = product({"station": "Oven", "lot_time": "8 h"}, lot_size=10, wip_limit=1000)
    result = capacity([oven], baking, calendar="Days", calendars=[WEEKDAYS], time_unit="day")
    assert result["throughput"] == pytest.approx(5 * 2 * 40 / 7)


def test_components_crews_and_carriers_are_charged():
    result = capacity(
        [{"name": "Build", "crew": "Hands"}, {"name": "Mould", "automatic": True, "crew": "Hands"}],
        product(step("Build", 4, needs=[{"product": "Seal", "quantity": 3}]), demand={"rate": 0.1}),
        product(
            step("Mould", 2, handling_time=5, travel_time=6, carrier="Truck"), name="Seal", lot_size=10, wip_limit=30
        ),
        crews=[{"name": "Hands"}, {"name": "Truck", "walk_time": 4}],
    )
    loads = [result[f"load[{name}]"] for name in ("Build", "Mould", "Hands", "Truck")]
    assert loads == pytest.approx([0.4, 0.03 * 25, 0.4 + 0.03 * 5, 0.03 * 10])


def test_work_that_can_go_two_ways_is_shared_out_evenly():
    either = product({"name": "Turn", "station": ["Old", "New"], "process_time": 1}, demand={"rate": 1})
    only_new = product(step("New", 1), name="Special", demand={"rate": 1.4})
    result = capacity(["Old", {"name": "New", "speed": 2}], either, only_new)
    assert [result["load[Old]"], result["load[New]"], result["capacity"]] == pytest.approx([0.8, 0.8, 3])
    assert result.limiting is None
    assert "Old and New reach their limits together." in result.notes


def test_a_split_and_a_gather_change_the_lots():
    steps = [{"station": "Saw", "lot_time": 1, "split": 4}, {"station": "Drill", "lot_time": 1}]
    assert capacity(["Saw", "Drill"], product(*steps, lot_size=10))["throughput"] == pytest.approx(10 / 3)
    packing = product(step("Fill", 0.01), {"station": "Pack", "gather": 12, "lot_time": 6})
    assert capacity(["Fill", "Pack"], packing)["throughput"] == pytest.approx(2)


def test_a_limit_on_work_in_process_bounds_the_output_by_littles_law():
    result = capacity(["A", "B"], product(step("A", 2), step("B", 3, travel_time=5)), wip_limit=2)
    assert (result["throughput"], result.limiting) == (pytest.approx(0.2), "The limit on work in process")


@pytest.mark.parametrize("method", ["capacity", "simulation"])
@pytest.mark.parametrize(
    ("crew", "message"),
    [
        ({}, "Weld allows at most 0.8 parts a minute, and the demand is 0.95 parts a minute.*Give it 3 machines"),
        ({"crew": "Welders"}, "Welders allows at most 0.4 parts a minute.*Give it 3 people"),
    ],
)
def test_demand_that_cannot_be_met_is_refused_by_name(method, crew, message):
    welding = product(step("Weld", 2.5), demand={"rate": 0.95})
    with pytest.raises(UnstableError, match=message):
        solve(plant([{"name": "Weld", "machines": 2, **crew}], welding, crews=[{"name": "Welders"}]), method)


def test_setups_that_may_decide_are_not_passed_over():
    two = [product(step("Press", 1), name=name, demand={"rate": 0.3}) for name in "AB"]
    (warning,) = capacity([{"name": "Press", "setup_time": 2}], *two).warnings
    assert "the load of Press would be 180%" in warning
    assert not capacity([{"name": "Press", "setup_time": 0.5}], *two).warnings
