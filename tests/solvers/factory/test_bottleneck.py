"""What limits a factory, on plants whose answer is known."""

import pytest

from solvers.core.answers.wording import what_limits
from solvers.factory import MODEL
from tests.solvers.factory.plants import order, plant, product, step
from tests.support import exponential, solve


def said(result):
    return what_limits(MODEL, result.limiting, result.metrics)


@pytest.mark.parametrize("method", ["simulation", "capacity"])
def test_a_plant_that_keeps_up_says_how_far_demand_could_grow(method):
    part = product("Part", step("Cut", 2), step("Weld", 4), demand={"rate": 0.2})
    result = solve(plant({"Cut": {}, "Weld": {}}, part), method, precision=0.05)
    assert result["demand_headroom"] == pytest.approx(0.25)
    assert (
        said(result) == "The plant keeps up with its demand, which could grow by 25% at most. Weld has the least room."
    )


def test_an_oven_that_runs_half_empty_is_busiest_but_no_bottleneck():
    stations = {"Cut": {"queue": 0}, "Oven": {"batch": {"max": 20}}}
    result = solve(plant(stations, product("Part", step("Cut", exponential(1)), step("Oven", 8))))
    assert result["working[Oven]"] > 0.99
    assert said(result) == "Cut is the bottleneck."
    assert [result["bottleneck_share[Cut]"], result["bottleneck_share[Oven]"]] == pytest.approx([1, 0], abs=0.1)


def test_too_few_people_are_the_bottleneck():
    stations = {name: {"queue": 2, "crew": "Hands"} for name in "ABC"}
    part = product("Part", *(step(name, exponential(1)) for name in "ABC"))
    assert solve(plant(stations, part, crews=[{"name": "Hands"}])).limiting == "Hands"


def test_where_no_single_change_gains_nothing_is_named():
    result = solve(plant({"A": {"queue": 1}, "B": {"queue": 1}}, product("Part", step("A", 1), step("B", 1))))
    assert result.limiting is None
    assert "A and B are equally busy" in result.notes[-1]


def test_the_capacity_check_and_a_forecast_claim_no_bottleneck():
    stations, part = {"A": {"queue": 1}, "B": {"queue": 1}}, product("Part", step("A", 1), step("B", 2))
    assert said(solve(plant(stations, part), "capacity")) == "B is the busiest."
    assert said(solve(plant(stations, part, orders=[order("Part")]))) == ""
