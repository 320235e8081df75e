"""The drawing of a plant, and the trace of a run."""

import pytest

from solvers.factory import MODEL
from solvers.factory.engine.floor import ACTIVITIES, DOINGS, WHEREABOUTS
from solvers.factory.scenario import Factory
from solvers.factory.simulation.trace import trace
from tests.solvers.factory.plants import order, plant, product, step
from tests.support import exponential, solve


def told(entries, states, who):
    return [(time, states[state]) for time, state in entries[entries["who"] == who][["time", "state"]].tolist()]


def test_the_drawing_has_each_way_and_each_figure_that_it_names():
    scenario = plant(
        {"Old": {}, "New": {"speed": 3}, "Test": {"queue": 2}, "Turn": {}},
        product(
            "P",
            step(["Old", "New"], 6, name="Build", needs=[{"product": "Leg"}]),
            {"name": "Dry", "lot_time": 2},
            step("Test", 0.5, next=[{"step": "Build", "share": 0.2}]),
            wip_limit=9,
        ),
        product("Leg", step("Turn", 1), store=4),
    )
    drawing, result = MODEL.draw(Factory.read(scenario)), solve(scenario, "simulation", precision=0.02)
    labels = {node.id: f"{node.label}" for node in drawing.nodes}
    ways = {(labels[link.source], labels[link.target]): link.back for link in drawing.links}
    assert [way for way, back in ways.items() if back] == [("Test", "Old"), ("Test", "New")]
    assert {("Leg", "New"), ("Turn", "Leg"), ("Old", "Dry"), ("Test", "Finished")} <= ways.keys()
    assert {each.metric for each in (*drawing.nodes, *drawing.links)} - {None} <= result.metrics.keys()
    assert (result["flow[Old,Dry]"], result["flow[New,Dry]"]) == pytest.approx((1 / 6, 1 / 2), rel=0.01)


def test_a_trace_tells_of_each_machine_person_and_lot_within_its_window():
    stations = {"Saw": {"crew": "Op"}, "Mill": {}}
    shaft = product("P", step("Saw", 4), step("Mill", 3, travel_time=2))
    factory = Factory.read(plant(stations, shaft, crews=[{"name": "Op", "walk_time": 1}], orders=[order("P")]))
    played = trace(factory, 0.5, 60)
    assert (played.start, played.end, played.station_of_machine) == (0.5, 10, ("Saw", "Mill"))
    assert told(played.machines, ACTIVITIES, 0) == [(0.5, "awaiting_crew"), (1, "working"), (5, "starved")]
    assert told(played.people, DOINGS, 0) == [(0.5, "walking"), (1, "working"), (5, "idle")]
    assert told(played.lots, WHEREABOUTS, 1) == [
        (0.5, "in_work"),
        (5, "travelling"),
        (7, "waiting"),
        (7, "in_work"),
        (10, "done"),
    ]


def test_a_trace_is_of_the_run_that_the_simulation_makes():
    scenario = plant({"Saw": {"failures": [{"mtbf": 20, "mttr": 4}]}}, product("P", step("Saw", exponential(1))))
    result = solve(scenario, "simulation", seed=7, warmup=100, horizon=2000, replications=2)
    lots = trace(Factory.read(scenario), 100, 2100, seed=7, replication=1).lots
    assert (lots["state"] == WHEREABOUTS.index("done")).sum() == round(
        2000 * result.metrics["throughput"].replications[1]
    )
