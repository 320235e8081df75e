import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.errors import InputError, UnstableError
from solvers.parallel_machines.balance import bottleneck
from solvers.parallel_machines.layout import Layout
from tests.solvers.parallel_machines.plants import common_and_special, lopsided, shop
from tests.support import solve


@settings(max_examples=20)
@given(
    st.tuples(*[st.floats(0.5, 2)] * 6),
    st.lists(st.tuples(st.sets(st.integers(0, 5), min_size=1, max_size=3), st.floats(0.01, 1)), min_size=1, max_size=7),
)
def test_the_bottleneck_is_the_worst_of_all_sets_of_products(means, products):
    layout = Layout(means, tuple(tuple(sorted(able)) for able, _ in products), tuple(rate for _, rate in products))
    numbers = range(len(products))
    sets = [list(each) for size in numbers for each in itertools.combinations(numbers, size + 1)]
    loads = [np.array(layout.rates)[each].sum() / layout.speeds[layout.tools[each].any(axis=0)].sum() for each in sets]
    assert bottleneck(layout).load == pytest.approx(max(loads), rel=1e-12)


def test_an_overloaded_set_is_refused_by_name_although_the_shop_has_room():
    scenario = shop([1] * 4, (0.9, 1), (0.2,), (1.2, 1, 2))
    with pytest.raises(UnstableError, match=r"a and c is 2.1 jobs a minute, and M1 and M2 can do 2 .* load of 105%"):
        solve(scenario, "simulation")


@pytest.mark.parametrize(
    ("scenario", "expected", "words"),
    [
        (common_and_special(3, 0.5, 0.5), (1, 1, 0.5, 2), "is symmetric"),
        (lopsided(0.3), (1, 0, 0.9, 1.5), "not symmetric"),
        (shop([1, 1], (0.2,), (0.6, 2)), (0, 0, 0.6, 1.25), "not balanced.*Demand for b"),
    ],
)
def test_balance_and_symmetry(scenario, expected, words):
    result = solve({**scenario, "policy": {"kind": "static"}})
    assert [result[key] for key in ("balanced", "symmetric", "bottleneck_load", "overlap")] == pytest.approx(expected)
    assert all(part in result.notes[0] for part in words.split(".*"))


def with_first(kind="static", **fields):
    scenario = shop([1, 1, 1], (1.2, 1, 2), (0.3, 3), kind=kind)
    scenario["products"][0] |= fields
    return scenario


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (with_first(stations=["M1", "M9"]), r"products\[a\].stations: there is no machine 'M9'"),
        (with_first(stations=[]), "nothing makes this product"),
        (with_first(shares={"M1": 0.5, "M2": 0.4}), r"products\[a\].shares: add up to 0.9"),
        (with_first(shares={"M1": 0.5, "M3": 0.5}), "M3 lacks this product's tools"),
        (with_first(shares={"Lathe": 1}), "no machine 'Lathe'"),
        (shop([1], (0,)), "no jobs arrive"),
    ],
)
def test_bad_input_names_its_field(scenario, words):
    with pytest.raises(InputError, match=words):
        solve(scenario)


def test_shares_are_for_all_products_with_a_choice_or_for_none():
    scenario = with_first(shares={"M1": 0.5, "M2": 0.5})
    scenario["products"][1]["stations"] = None
    with pytest.raises(InputError, match=r"products\[b\].shares: is missing"):
        solve(scenario)


def test_shares_that_overload_a_machine_are_refused_only_where_they_are_used():
    shares = {"M1": 0.9, "M2": 0.1}
    with pytest.raises(UnstableError, match=r"M1 cannot keep up.*108%"):
        solve(with_first(shares=shares))
    assert "not used" in solve(with_first("shortest_queue", shares=shares)).warnings[0]
