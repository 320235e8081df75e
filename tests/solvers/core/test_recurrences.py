"""A time that no run can resolve is named, and gets no figure."""

import pytest

from solvers.core.errors import RefusalError
from tests.lines import line
from tests.solvers.pull_line import lines as pull_lines
from tests.support import exponential, solve


def parts(failure, **more):
    return line({"process_time": 1, "failures": [failure], "buffer": 2}, {"process_time": 0.5}, **more)


def pull(failure, rate=None):
    stages = [{"stations": [{"name": "S1", "process_time": 1, "failures": [failure]}]}]
    return pull_lines.line(stages, rate, pull_lines.policy("conwip", wip_cap=3))


def paced(failure):
    stations = [{"name": "S1", "buffer": 2, "failures": [failure]}, {"name": "S2"}]
    return {"model": "mixed_line", "products": [{"name": "A"}, {"name": "B"}], "stations": stations}


def spares(failure):
    bases = [{"name": "S1", "machines": 2, "mtbf": failure["mtbf"]}]
    return {"model": "spares", "depot": {"mttr": failure["mttr"]}, "bases": bases}


def batch(setup):
    product = {"name": "A", "demand": {"rate": 1}, "process_time": 0.5, "setup_time": setup, "base_stock": 3}
    return {"model": "batch_line", "shortage": "lost_sale", "products": [product]}


def side_by_side(slow):
    stations = [{"name": "S1", "process_time": exponential(slow)}, {"name": "S2", "process_time": exponential(1)}]
    products = [{"name": "A", "demand": {"rate": 0.5}, "stations": ["S1", "S2"]}]
    return {"model": "parallel_machines", "stations": stations, "products": products}


CONSTANT, ENDLESS = {"mtbf": 1e-9, "mttr": 1}, {"mtbf": 1e12, "mttr": 1e12}
SLIPPING = {"mtbf": 1e12, "mttd": 1e12, "mttr": 1}


@pytest.mark.parametrize(
    ("scenario", "named"),
    [
        *((plant(CONSTANT), "mtbf 1e-09 minutes") for plant in (parts, pull, spares)),
        *((plant(ENDLESS), r"resolve failures of S1 \(mtbf 1e\+12") for plant in (parts, pull, paced)),
        (parts(CONSTANT, material="fluid"), "mtbf 1e-09 minutes"),
        (pull({"mtbf": 1e-9, "mttr": 1e-9}, rate=0.2), "mtbf 1e-09 minutes"),
        # Down for a thousandth of the time, but each stop leaves a backlog of 500 million.
        (pull({"mtbf": 1e12, "mttr": 1e9}, rate=0.5), r"mttr 1e\+09"),
        (line({"process_time": 1, "quality": SLIPPING}), r"quality.mtbf 1e\+12"),
        (line({"process_time": 1, "maintenance": [{"every": 1e12, "duration": 5e11}]}), r"every 1e\+12"),
        (batch(1e-9), "setups and idle time 1e-09"),
        (batch(1e12), r"setups and idle time 1e\+12"),
        (side_by_side(1e12), r"S1 \(process_time 1e\+12"),
    ],
)
def test_a_time_that_no_run_can_resolve_is_named(scenario, named):
    with pytest.raises(RefusalError, match=f"{named}.*gives no figure"):
        solve(scenario, "simulation")


@pytest.mark.parametrize("plant", [parts, pull, paced])
def test_a_rare_failure_that_cannot_matter_is_no_obstacle(plant):
    result = solve(plant({"mtbf": 1e12, "mttr": 60}), "simulation")
    assert (result["throughput"], result.warnings) == (pytest.approx(1, abs=1e-4), ())


def test_long_times_are_answered_where_a_run_can_span_them():
    result = solve(parts(ENDLESS, material="fluid"), "simulation", precision=0.02)
    assert result["throughput"] == pytest.approx(0.5, abs=0.03)


def test_a_short_run_warns_of_the_failure_that_it_hardly_saw():
    result = solve(parts({"mtbf": 1e6, "mttr": 1e5}), "simulation", max_events=10**5)
    assert result.warnings[-1].code == "not_sampled"
    assert "failures of S1 (mtbf 1e+06 minutes" in result.warnings[-1]


def test_one_shift_from_the_start_is_answered_whatever_might_happen_later():
    result = solve(parts(ENDLESS), "simulation", warmup=0, horizon=480, replications=2)
    assert (result["throughput"], result.warnings) == (pytest.approx(479 / 480), ())
