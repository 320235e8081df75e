import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.errors import InputError, RefusalError
from solvers.spares.exact import states
from solvers.spares.scenario import Fleet
from tests.solvers.spares.plants import base, fleet, synthetic
from tests.support import assert_agree, solve, solve_unchecked

APPROXIMATIONS = ("product_form", "marginal_distribution_analysis")


def values(result):
    return {key: estimate.value for key, estimate in result.metrics.items()}


def mixed(depot_spares):
    """A base with a repair shop and transport, one that repairs nothing, and one that repairs everything."""
    bases = base(2, 1, 0.25, 1, 0.5, 0.25, spares=1), base(1, 0.5, spares=1), base(2, 2, 1, 2, 0.7, 3)
    return fleet(*bases, repairers=2, mttr=0.5, base_stock=depot_spares)


@pytest.mark.parametrize("method", ["exact", *APPROXIMATIONS])
@pytest.mark.parametrize("local", [0, 1])
def test_one_repair_shop_is_the_machine_repair_problem(method, local):
    weights = np.cumprod([1, *(min(4, 6 - broken) * 0.3 / min(broken + 1, 2) for broken in range(6))])
    law = weights / weights.sum()
    result = solve(fleet(base(4, 1, local, 2, 0.3, spares=2), repairers=2, mttr=0.3), method)
    assert result["availability"] == pytest.approx(law[:3].sum())
    assert result["machines_running"] == pytest.approx(law @ np.minimum(4, 6 - np.arange(7)))
    assert result["spares_on_hand[B1]"] == pytest.approx(2 * law[0] + law[1])
    assert result["depot_backorders"] == pytest.approx((1 - local) * law @ np.arange(7))


def test_published_values_for_one_base():
    """Table 1 of Spanjers, van Ommeren and Zijm (2005)."""
    scenario = fleet(base(10, 1, 0.5, 1, 0.1), mttr=0.05, base_stock=1)
    for method, expected in (("exact", (0.5091, 9.1830)), ("product_form", (0.5102, 9.1837))):
        result = solve(scenario, method)
        assert (result["availability"], result["machines_running"]) == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_published_values_for_two_bases(method):
    """Problem 15 of Table 3."""
    bases = base(10, 1, 0.5, 1, 1 / 12, spares=1), base(10, 1, 0.5, 4, 1 / 3, spares=4)
    result = solve(fleet(*bases, mttr=0.1, base_stock=2), method)
    assert (result["availability[B1]"], result["availability[B2]"]) == pytest.approx((0.4382, 0.7012), abs=6e-5)


@pytest.mark.parametrize(("spares", "warned", "error"), [(0, True, 0.012), (3, False, 0.003)])
def test_the_approximation_warns_where_it_is_poorest(spares, warned, error):
    scenario = fleet(base(6, transport=0.15, spares=spares), mttr=0.8 / 6, base_stock=4)
    result = solve(scenario, "product_form")
    assert bool(result.warnings) == warned
    assert result["availability"] == pytest.approx(solve(scenario, "exact")["availability"], abs=error)


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_the_approximation_is_exact_with_no_spares_at_the_depot(method):
    assert values(solve(mixed(0), method)) == pytest.approx(values(solve(mixed(0), "exact")), abs=1e-9)


@pytest.mark.parametrize(
    "scenario",
    [
        mixed(2),
        synthetic(3, 0, load=1.6, machines=(4, 12)),
        fleet(base(300, 1, 0.5, 3, 0.015, 0.1, spares=25), repairers=3, mttr=0.018, base_stock=3),
        fleet(base(3, 1e6, spares=60), base(2, 1e6), mttr=1e-3, base_stock=200),
    ],
)
def test_the_convolution_and_the_recursion_agree(scenario):
    first, second = (values(solve_unchecked(scenario, method)) for method in APPROXIMATIONS)
    assert first == pytest.approx(second, abs=1e-8)
    assert 0 < first["availability"] <= 1 + 1e-12


def test_an_overloaded_depot_sets_the_pace_and_is_only_a_warning():
    result = solve(fleet(*[base(100, spares=3)] * 25, repairers=10, mttr=0.02, base_stock=5))
    assert result["machines_running"] == pytest.approx(10 / 0.02)
    assert (result.method, result.limiting) == ("product_form", "Depot")
    assert "The depot has a load of 500%" in result.warnings[0]


def test_simulation_agrees_with_the_chain_whose_size_was_foreseen():
    exact = solve(mixed(2))
    assert (exact.method, exact.diagnostics["states"]) == ("exact", states(Fleet.read(mixed(2))))
    assert_agree(solve(mixed(2), "simulation", precision=0.003), exact)


@settings(max_examples=10)
@given(st.integers(1, 4), st.integers(0, 2), st.integers(0, 2), st.floats(0.1, 0.9), st.floats(0.05, 0.5))
def test_little_s_law_accounts_for_every_machine(machines, spares, depot_spares, local, transport):
    """With no queue at the base, its machines in repair and on the road are the failure rate times their times."""
    site = base(machines, 1, local, machines + spares, 0.4, transport, spares=spares)
    scenario = fleet(site, mttr=0.3, base_stock=depot_spares)
    runs = {"warmup": 20, "horizon": 10_000, "replications": 4}
    for found, error in ((solve(scenario, "exact"), 1e-8), (solve(scenario, "simulation", **runs), 0.01)):
        away = found["machines_running"] * (local * 0.4 + (1 - local) * transport)
        counted = found["machines_running"] + found["spares_on_hand[B1]"] + found["depot_backorders"]
        assert counted + away == pytest.approx(machines + spares, rel=error)


def test_without_queues_or_spares_only_the_means_matter():
    site = base(3, {"dist": "weibull", "mean": 8, "cv": 0.5}, 0.5, 3, {"mean": 1, "cv": 2}) | {"transport_time": 0.5}
    result, up = solve(fleet(site, repairers=3, mttr={"dist": "uniform", "low": 1, "high": 4})), 8 / (8 + 0.5 + 1.5)
    assert result.method == "simulation"
    assert_agree(result, {"availability": up**3, "machines_running": 3 * up})


@pytest.mark.parametrize(
    ("scenario", "method", "words"),
    [
        (synthetic(25, 0), "exact", "more than 1,000,000 states. Use 'product_form' or 'simulation'"),
        (fleet(*[base(4)] * 4, mttr=0.1), "exact", "more than 1,000,000 states"),
        (synthetic(25, 0), "marginal_distribution_analysis", "too many machines"),
        (fleet(base(2) | {"transport_time": 1}, mttr=1), "exact", r"bases\[B1\].transport_time"),
        (fleet(base(2), mttr={"mean": 1, "cv": 0.5}), "product_form", "depot.mttr is not. Use 'simulation'"),
    ],
)
def test_a_method_that_does_not_apply_names_one_that_does(scenario, method, words):
    with pytest.raises(RefusalError, match=words):
        solve(scenario, method)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (fleet(base(2, local=0.5), mttr=1), r"bases\[B1\].mttr: is missing"),
        (fleet(base(2)), "depot.mttr: is missing. B1 sends"),
        (fleet(base(2, price=0), mttr=1), "unit_cost: must be above 0"),
        (fleet(base(math.factorial(8)), mttr=1), "machines: must be at most"),
    ],
)
def test_bad_input_names_its_field(scenario, words):
    with pytest.raises(InputError, match=words):
        solve(scenario)
