"""Plants that have no answer, and descriptions that make no plant."""

import pytest

from solvers.core.errors import InputError, TooLargeError, UnstableError
from solvers.factory.scenario import Factory
from solvers.factory.simulation.locks import LockedError
from tests.solvers.factory.plants import DAYS, forecast, order, plant, product, step
from tests.support import exponential, solve

SAW = {"Saw": {}}
CUT = step("Saw", 1)
LOOP = product(
    "P",
    step("Test", exponential(1), next=[{"step": "Mend", "share": 0.3}, {"step": "done"}]),
    step("Mend", exponential(2), next=[{"step": "Test"}]),
    demand={"rate": 0.5},
)
TIGHT = {"Test": {"queue": 1}, "Mend": {"queue": 1}}


def needing(component, quantity=1):
    return step("Saw", 1, needs=[{"product": component, "quantity": quantity}])


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (plant(TIGHT, LOOP), ["Test holds a finished lot for Mend", "Mend holds a finished lot for Test", "wip_limit"]),
        (plant(TIGHT | SAW, LOOP, product("Other", CUT)), ["lengthen the queue of Mend"]),
        (
            plant({"Oven": {"batch": {"min": 4, "max": 4}}}, product("P", step("Oven", 5)), wip_limit=3),
            ["Oven waits for more lots", "raise the wip_limit of the plant"],
        ),
        (
            plant(
                {"Oven": {"batch": {"min": 4, "max": 4}}},
                product("P", step("Oven", 5)),
                orders=[order("P", quantity=6)],
            ),
            ["max_wait"],
        ),
        (
            plant(
                SAW | {"Oven": {"queue": 4, "batch": {"min": 3, "max": 3}}},
                *(product(name, CUT, step("Oven", 1), demand={"rate": 0.1}) for name in "PQ"),
            ),
            ["Saw holds a finished lot for Oven", "Oven waits for more lots"],
        ),
        (
            plant(
                SAW | {"Turn": {}},
                product("P", needing("Leg", 3), demand={"rate": 0.1}),
                product("Leg", step("Turn", 1), lot_size=4, wip_limit=5),
            ),
            ["Saw waits for Leg", "raise the wip_limit of Leg"],
        ),
        (
            plant(SAW, product("P", needing("Leg"), demand={"rate": 0.01}), product("Leg", CUT, store=3)),
            ["Saw holds a lot of Leg, whose store has no room", "give Leg a wip_limit"],
        ),
        (
            plant(
                {"X": {}, "Y": {"queue": 0}},
                product(
                    "P",
                    step("X", 1, takes="Jig"),
                    step("Y", 1),
                    step("X", 1, queue=0, returns="Jig"),
                    demand={"rate": 0.2},
                ),
                tools=[{"name": "Jig", "count": 2}],
            ),
            ["X holds a finished lot for Y"],
        ),
    ],
)
def test_a_locked_plant_is_refused_with_what_waits_for_what(scenario, words):
    with pytest.raises(LockedError) as refusal:
        solve(scenario, "simulation")
    assert [each for each in words if each not in str(refusal.value)] == [], refusal.value


def test_a_limit_that_keeps_the_loop_from_filling_frees_it():
    assert solve(plant(TIGHT, LOOP | {"demand": {"rate": 0.3}}, wip_limit=3), "simulation", precision=0.05)[
        "throughput"
    ] == pytest.approx(0.3, rel=0.03)


def test_an_unfilled_batch_at_a_set_end_leaves_its_order_open():
    oven = {"Oven": {"batch": {"min": 4, "max": 4}}}
    assert (
        forecast(plant(oven, product("P", step("Oven", 5)), orders=[order("P", quantity=6)], until=99))["output"] == 4
    )


@pytest.mark.parametrize(
    ("scenario", "culprit", "words"),
    [
        (
            plant({"Saw": {"setup_time": 2}}, *(product(name, CUT, demand={"rate": 0.3}) for name in "PQ")),
            "Saw",
            "in setups",
        ),
        (plant(SAW | {"Mill": {}}, product("P", CUT, step("Mill", 2))), "Mill", "made 0.5 parts a minute"),
        (
            plant(
                SAW | {"Mill": {}},
                product("P", step("Saw", exponential(1)), step("Mill", exponential(1)), demand={"rate": 0.8}),
                wip_limit=2,
            ),
            "wip_limit",
            "demand is 0.8",
        ),
        (
            plant(
                SAW | {"Mill": {"queue": 0}},
                product("P", step("Saw", exponential(1)), step("Mill", exponential(1)), demand={"rate": 0.7}),
            ),
            "Saw",
            "blocked",
        ),
    ],
)
def test_a_backlog_that_keeps_growing_is_refused_by_its_cause(scenario, culprit, words):
    with pytest.raises(UnstableError, match=words) as refusal:
        solve(scenario, "simulation")
    assert refusal.value.culprit == culprit


def test_a_plant_that_is_slow_to_settle_is_not_called_overloaded():
    scenario = plant(SAW, product("P", step("Saw", exponential(0.995)), demand={"rate": 1}))
    result = solve(scenario, "simulation", warmup=100, horizon=3000, replications=20, max_events=4_000_000)
    assert [each.code for each in result.warnings] == ["not_settled"]


def test_a_backlog_that_builds_up_over_each_weekend_is_no_overload():
    scenario = plant(SAW, product("P", step("Saw", 0.02), demand={"rate": 10}), calendars=[DAYS], calendar="Days")
    assert solve(scenario, "simulation", warmup="1 week", horizon="1 week", replications=2)[
        "throughput"
    ] == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(
    ("scenario", "place", "words"),
    [
        (plant(SAW, product("P", step("Sw", 1))), "products[P].routing[Sw].station", "Did you mean 'Saw'"),
        (plant(SAW, product("P", {"lot_time": 1})), "products[P].routing[1]", "has no station"),
        (plant(SAW, product("P", step("Saw"))), "products[P].routing", "takes no time"),
        (plant(SAW, product("P", CUT | {"next": [{"step": "Saw"}]})), "products[P].routing[Saw]", "no lot can leave"),
        (
            plant(SAW, product("P", CUT | {"next": [{"step": "Pack"}]})),
            "products[P].routing[Saw].next",
            "no step 'Pack'",
        ),
        (plant(SAW, product("P", needing("Q")), product("Q", needing("P"))), "products[P]", "P needs Q, which needs P"),
        (plant(SAW, product("P", needing("Q")), product("Q", CUT)), "products[Q]", "'store' or a 'wip_limit'"),
        (plant(SAW, product("P", needing("Q", 5)), product("Q", CUT, store=4)), "products[Q].store", "needs 5"),
        (plant(SAW, product("P", CUT, lot_size=5), wip_limit=4), "wip_limit", "one lot of P has 5"),
        (plant({"Saw": {"queue": 0}}, product("P", CUT | {"travel_time": 1})), "stations[Saw].queue", "travels"),
        (
            plant({"Saw": {"queue": 1, "batch": {"min": 2, "max": 2}}}, product("P", CUT)),
            "stations[Saw].queue",
            "waits for 2",
        ),
        (plant(SAW, product("P", {"name": "Buy", "lot_time": 1})), "products[P]", "without end"),
        (plant({"Saw": {"crew": "Op"}}, product("P", CUT)), "stations[Saw].crew", "no crew 'Op'"),
        (plant(SAW, product("P", CUT | {"people_needed": 2})), "products[P].routing[Saw].people_needed", "no crew"),
        (plant(SAW, product("P", CUT), orders=[order("P", due="2026-01-05")]), "orders[P].due", "start: {at:"),
        (
            plant({"Saw": {"maintenance": [{"every": 9, "duration": exponential(1)}]}}, product("P", CUT)),
            "stations[Saw].maintenance[1].duration",
            "interrupts: false",
        ),
        (
            plant(
                {"Saw": {"crew": "Op", "calendar": "Days"}},
                product("P", CUT),
                crews=[{"name": "Op", "calendar": "Nights"}],
                calendars=[DAYS, {"name": "Nights", "shifts": [{"from": "22:00", "to": "06:00"}]}],
            ),
            "stations[Saw]",
            "never works at the same time",
        ),
        (
            plant(
                SAW | {"Mill": {}},
                product("P", step("Mill", 1)),
                paced_lines=[{"stations": ["Saw", "Mill"], "takt": 1}],
            ),
            "products[P].routing[Mill]",
            "straight from Saw",
        ),
    ],
)
def test_a_mistake_is_named_with_its_field_and_its_remedy(scenario, place, words):
    with pytest.raises(InputError) as refusal:
        solve(scenario, "simulation")
    assert refusal.value.faults[0].place == place
    assert words in refusal.value.faults[0].problem


@pytest.mark.parametrize(
    "scenario",
    [
        plant(SAW, product("P", CUT), orders=[order("P", quantity=500_001)]),
        plant(SAW, product("P", {"name": "Cure", "lot_time": 1}, wip_limit=600_000)),
    ],
)
def test_more_lots_than_the_limit_are_refused(scenario):
    with pytest.raises(TooLargeError, match="500,000"):
        solve(scenario, "simulation")


def test_steps_are_named_after_their_stations_so_that_paths_can_name_them():
    factory = Factory.read(plant(SAW, product("P", CUT, CUT | {"name": "Saw 2"}, CUT)))
    changed = factory.changed({"products[P].routing[Saw 3].lot_time": 4})
    assert [(each.name, each.lot_time.mean) for each in changed.products[0].routing] == [
        ("Saw", 1),
        ("Saw 2", 1),
        ("Saw 3", 4),
    ]
