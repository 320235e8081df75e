import pytest

from solvers.core.errors import RefusalError
from solvers.mixed_line.decomposition import methods
from tests.solvers.mixed_line.plants import line
from tests.support import solve, solve_unchecked

TABLE_2_CASE_5 = line([(0.03, 0.66), (0.08, 0.33), (0.043, 0.77), (0.09, 0.33)], 12, [0.6, 0.4])


@pytest.mark.parametrize(
    ("plant", "rates"),
    [
        (line([(0.034, 0.66), (0.03, 0.088), (0.06, 0.43)], 16, [0.3, 0.7]), (0.2242, 0.5215)),
        (line([(0.033, 0.7), (0.012, 0.44), (0.033, 0.7)], 20, [0.6, 0.4]), (0.5725, 0.3817)),
        (line([(0.09, 0.33), (0.043, 0.65), (0.076, 0.36), (0.039, 0.22)], 14, [0.4, 0.6]), (0.315, 0.4714)),
        (TABLE_2_CASE_5, (0.4713, 0.3142)),
        (line([(0.33, 0.8), (0.28, 0.64), (0.167, 0.44), (0.203, 0.587)], 20, [0.6, 0.4]), (0.4198, 0.2759)),
    ],
)
def test_decomposed_rates_of_colledani_tables_1_and_2(plant, rates):
    result = solve_unchecked(plant, "competition_decomposition")
    assert (result["throughput[A]"], result["throughput[B]"]) == pytest.approx(rates, abs=0.003)
    assert result.warnings == ()


@pytest.mark.parametrize("places", [1, 2, 3, 4, 9, 150])
@pytest.mark.parametrize(
    "chances",
    [
        [[(0.02, 0.5), (0.01, 0.1), (0.1, 1)], [(0.05, 0.3), (0.002, 0.02)]],
        [(0.05, 0.2), (0.05, 0.2)],
        [(0.6, 0.9), [(0.3, 1), (0.4, 0.7)]],
        [[], (0.05, 0.2)],
        [(0.05, 0.2), []],
    ],
)
def test_the_closed_form_of_one_lane_is_exact(chances, places):
    found, exact = (solve_unchecked(line(chances, places, [1]), method) for method in ("pooled_decomposition", "exact"))
    assert found["throughput"] == pytest.approx(exact["throughput"], abs=1e-5)
    assert found["wip"] == pytest.approx(exact["wip"], rel=1e-4)


def test_a_very_long_lane_gives_the_bottleneck_s_rate():
    result = solve_unchecked(line([(0.05, 0.2), (0.03, 0.1), (0.01, 0.4)], 10**8, [1, 1]), "pooled_decomposition")
    assert result["throughput"] == pytest.approx(1 / 1.3, abs=1e-4)


def test_pooling_removes_most_of_the_error_that_long_stops_cause():
    plant = line([(0.01, 0.06), (0.008, 0.05), (0.012, 0.08), (0.01, 0.07)], 10, [0.55, 0.45])
    truth = solve(plant, "simulation", precision=0.001)
    apart, pooled = (solve(plant, f"{name}_decomposition") for name in ("competition", "pooled"))
    assert abs(pooled["throughput"] - truth["throughput"]) < abs(apart["throughput"] - truth["throughput"]) / 3
    assert pooled["output_share[A]"] == pytest.approx(apart["output_share[A]"])
    assert pooled["wip"] == pytest.approx(truth["wip"], rel=0.05)


def test_it_warns_where_it_is_poor():
    def warnings(plant):
        return " ".join(solve_unchecked(plant, "competition_decomposition").warnings)

    assert "shortest lane has 8 places" in warnings(line([(0.01, 0.5)] * 3, 8, [1, 1]))
    long_stops = warnings(line([(0.002, 0.02)] * 4, 10, [4, 1]))
    assert "misjudges the mix" in long_stops
    assert "too high" in long_stops
    differing = line([(0.01, 0.5)] * 3, 10, [1, 1])
    differing["stations"][1]["shares"] = {"A": 2, "B": 1}
    assert "shares differ" in warnings(differing)


def test_not_converging_is_said(monkeypatch):
    monkeypatch.setattr(methods, "_MOST_SWEEPS", 3)
    assert (
        "did not converge: after 3 sweeps" in solve_unchecked(TABLE_2_CASE_5, "competition_decomposition").warnings[0]
    )


@pytest.mark.parametrize(("shares", "reason"), [([1, 1, 1], "exactly two products"), ([1, 0], "strict priority")])
def test_what_it_cannot_honour_names_a_method_that_can(shares, reason):
    with pytest.raises(RefusalError, match=f"{reason}.* Use 'exact' or 'simulation'"):
        solve(line([(0.05, 0.2)] * 2, 3, shares), "competition_decomposition")
