"""What is refused, the generated shops, and the drawing."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.errors import InputError, RefusalError, UnstableError
from solvers.job_shop import MODEL
from solvers.job_shop.scenario import JobShop
from tests.solvers.job_shop.plants import cheapest, generated, plant, product, shop, step, three
from tests.support import solve

PERIODS = (23, 31, 19)


@pytest.mark.parametrize("method", ["queueing_network", "lower_bound", "simulation"])
def test_an_overloaded_station_is_refused_by_name_with_its_load(method):
    with pytest.raises(
        UnstableError, match=r"with setups, Mill is loaded to 117\.0% and Saw is loaded to 100\.5%"
    ) as error:
        solve(three((10, 10, 10)), method)
    assert error.value.culprit == "Mill"


def test_a_load_that_no_period_can_mend_is_refused_before_a_search():
    with pytest.raises(UnstableError, match=r"before any setup, Saw is loaded to 120\.0%"):
        solve(shop([product("A", 4, [step("Saw", 1, 0.3)])]), optimize=cheapest())


def test_a_full_station_is_refused_unless_skipped_reviews_relieve_it():
    with pytest.raises(UnstableError, match=r"Saw is loaded to 100\.0%"):
        solve(shop([product("A", 2, [step("Saw", 10)], review_period=10)]))
    slow = solve(shop([product("A", 0.05, [step("Saw", 10)], review_period=10)]), precision=0.05)
    assert slow["utilization[Saw]"] == pytest.approx(0.39347, rel=1e-4)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            three(PERIODS, {"routing": [step("Mil", 1)]}, stations=[{"name": "Mill"}]),
            r"products\[Bracket\].routing\[1\].station: .*Did you mean 'Mill'",
        ),
        (three(PERIODS, {"target_fill_rate": 1}), r"target_fill_rate: must be below 1"),
        (three(PERIODS, {"target_fill_rate": None}), r"products\[Bracket\].target_fill_rate: is missing"),
        (three(), r"products\[Bracket\].review_period: is missing"),
        (three(PERIODS, {"routing": []}), "routing: needs at least 1"),
        ({"model": "job_shop"}, "stations: is missing"),
        (three(PERIODS) | generated(), "generate: replaces the stations"),
        (generated(setup_time=(9, 3)), "generate.setup_time: its low of 9"),
        (shop([product(f"P{number}", 1, [step("Saw", 0)] * 100) for number in range(21)]), "The limit is 2,000"),
    ],
)
def test_mistakes_name_their_field(scenario, message):
    with pytest.raises(InputError, match=message):
        solve(scenario)


def test_lots_too_large_to_count_are_refused():
    with pytest.raises(RefusalError, match=r"larger units.*queueing_network"):
        solve(shop([product("Nail", 1e9, [step("Press", 1)], review_period=10)]))


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_a_generated_shop_follows_the_paper_s_recipe(seed):
    made = JobShop.read(generated(0.75, seed=seed)).written_out
    routings = [[each.station for each in one.routing] for one in made.products]
    visits = Counter(station for routing in routings for station in routing)
    assert (len(routings), len(visits), visits.total()) == (10, 5, 30)
    assert all(2 <= len(routing) == len(set(routing)) <= 4 for routing in routings)
    assert all(4 <= count <= 8 for count in visits.values())
    loads = Counter()
    for one in made.products:
        assert 0.35 <= one.routing[0].holding_cost / one.holding_cost <= 0.5
        assert 1.5 <= 525_600 * one.holding_cost <= 3.75
        for each in one.routing:
            loads[each.station] += one.demand.rate * each.process_time.mean
            assert 1 <= each.process_time.mean <= 5
            assert 30 <= each.setup_time.mean <= 60
    assert list(loads.values()) == pytest.approx([0.75] * 5)


def test_a_generated_shop_follows_its_recipe_s_changes_and_its_time_unit():
    minutes = JobShop.read(generated())
    lighter = minutes.changed({"generate.net_utilization": 0.5}).written_out
    hours = JobShop.read(generated(setup_time=(0.5, 1)) | {"time_unit": "h"}).written_out
    rate = minutes.written_out.products[0].demand.rate
    assert (lighter.products[0].demand.rate, hours.products[0].demand.rate) == pytest.approx((rate / 1.7, 60 * rate))
    last = minutes.changed({"products[*].review_period": 5000, "generate.target_fill_rate": 0.9}).products[9]
    assert (last.review_period, last.target_fill_rate) == (5000, 0.9)


@pytest.mark.parametrize("scenario", [three(), generated(), plant(50, 15, 1)])
def test_the_drawing_has_every_station_and_few_enough_links_to_read(scenario):
    made = JobShop.read(scenario)
    drawing = MODEL.draw(made)
    assert {station.name for station in made.written_out.stations} < {node.label for node in drawing.nodes}
    assert {end for link in drawing.links for end in (link.source, link.target)} <= {node.id for node in drawing.nodes}
    assert len(drawing.links) <= 24


def test_periods_too_far_apart_to_simulate_are_refused():
    products = [product(name, 1, [step("Saw", 0)], review_period=period) for name, period in (("A", 1e4), ("B", 1e-4))]
    with pytest.raises(RefusalError, match="B is reviewed 100,000,000 times while A"):
        solve(shop(products))
