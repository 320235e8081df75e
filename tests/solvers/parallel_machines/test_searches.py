import itertools

import numpy as np
import pytest

from solvers.core.errors import RefusalError, UnstableError
from solvers.parallel_machines.layout import Layout
from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.searches.enumeration import _pooled_bounds
from solvers.parallel_machines.searches.shared_queue import SharedQueue
from tests.solvers.parallel_machines.plants import shop, synthetic, tooling
from tests.support import solve


def test_the_shared_queue_is_erlang_s_where_all_is_shared_and_separate_where_nothing_is():
    queue = SharedQueue(Layout((1.0,) * 3, ((0,), (1,), (2,)), (0.5, 0.7, 0.8)))
    assert queue.waiting(np.ones((3, 3), bool)) == pytest.approx(8 / 9)
    assert queue.waiting(np.eye(3, dtype=bool)) == pytest.approx(sum(each**2 / (1 - each) for each in (0.5, 0.7, 0.8)))


@pytest.mark.parametrize("times", [[1, 1], [0.6, 1.5]])
def test_the_bounds_rule_out_no_winner(times):
    rates, waits = (0.5, 0.3, 0.25), []
    for sets in itertools.product([(1,), (2,), (1, 2)], repeat=3):
        scenario = shop(times, *((rate, *machines) for rate, machines in zip(rates, sets, strict=True)))
        layout = Shop.read(scenario).layout
        bound = _pooled_bounds(layout, layout.tools[None])[0]
        if layout.tools.sum(axis=0).max() <= 2 and np.isfinite(bound):
            waits.append(solve(scenario, "exact")["waiting_time"])
            assert bound <= waits[-1] + 1e-4
    free = shop(times, *((rate,) for rate in rates), max_products=[2, 2])
    for search in ("enumeration", "local_search"):
        assert solve(free, "exact", tooling(search))["waiting_time"] == pytest.approx(min(waits), abs=1e-4)


def test_the_best_tooling_of_three_machines():
    result = solve(shop([1] * 3, (0.9,), (0.7,), (0.4,), max_products=[2, 2, 1]), "exact", tooling())
    assert (result.search, result["waiting_time"]) == ("enumeration", pytest.approx(0.987157, abs=2e-4))
    assert list(result.tables[0].columns[1].values) == [2, 2, 1]


def test_a_full_magazine_is_not_always_best():
    result = solve(
        shop([1, 1], (0.5,), (0.9,), max_products=[1, 2]), "exact", tooling(subject_to={"working[M2]": {"min": 0.89}})
    )
    assert result.chosen == {"products[a].stations": ["M1"], "products[b].stations": ["M2"]}
    assert result["waiting_time"] == pytest.approx((0.5 + 0.9 * 9) / 1.4)


def test_local_search_links_a_larger_shop_into_one_chain():
    scenario = shop([1] * 5, *[(0.7,)] * 5, max_products=[2] * 5)
    result = solve(scenario, "auto", tooling(), precision=0.1, warmup=200, horizon=4000, replications=5)
    layout = Shop.read(scenario).changed(result.chosen).layout
    assert (result.search, result.method, result.warnings) == ("local_search", "simulation", ())
    assert (list(map(len, layout.able)), len(list(layout.parts()))) == ([2] * 5, 1)


@pytest.mark.parametrize(
    ("scenario", "search", "error", "words"),
    [
        (synthetic(2, 5, 2, 0), "auto", RefusalError, "tools for 4 products in all, and there are 5"),
        (synthetic(2, 3, 2, 0, load=1.2), "auto", UnstableError, "load of 120%"),
        (shop([1, 1], (1.2,), (0.1,), max_products=[1, 1]), "enumeration", UnstableError, "Demand for a"),
        (shop([1, 1], (1.2,), (0.1,), max_products=[1, 1]), "local_search", UnstableError, "Demand for a"),
        (synthetic(10, 30, 5, 0), "enumeration", RefusalError, "'local_search'"),
        (synthetic(20, 30, 5, 0), "auto", RefusalError, "up to 16 machines"),
    ],
)
def test_an_impossible_question_is_refused(scenario, search, error, words):
    with pytest.raises(error, match=words):
        solve(scenario, "auto", tooling(search))
