import pytest

from tests.solvers.pull_line.lines import line, policy, station, tandem, values, workshop
from tests.support import assert_agree, solve

COXIAN = {"dist": "cox2", "mean": 4, "cv": 1.2}
KEYS = ["cost", "throughput", "wip[S1]", "output_stock[S1]", "finished_goods", "fill_rate", "backlog_over[2]"]


@pytest.mark.parametrize(
    "rule",
    [
        policy("kanban", kanbans=[5, 3]),
        policy("echelon_kanban", kanbans=[8, 3]),
        policy("conwip", wip_cap=7),
        policy("kanban_conwip", wip_cap=7, kanbans=[4]),
        policy("base_stock", base_stock=[2, 4]),
        policy("extended_kanban", kanbans=[6, 4], base_stock=[2, 3]),
        policy("generalized_kanban", kanbans=[5, 3], base_stock=[1, 4]),
        policy("capped_base_stock", target=[8, 4], finished_goods_target=0),
    ],
    ids=lambda rule: rule["kind"],
)
def test_it_agrees_with_the_chain(rule):
    scenario = workshop(rule, 0.25, COXIAN)
    assert_agree(solve(scenario, "simulation", precision=0.01), solve(scenario, "exact"), KEYS)


@pytest.mark.parametrize("more", [{"rate": None}, {"rate": 0.6, "max_backlog": 4}])
def test_it_agrees_with_the_chain_when_the_line_cannot_keep_up(more):
    scenario = workshop(policy("kanban", kanbans=[4, 2]), **more)
    assert_agree(solve(scenario, "simulation"), solve(scenario, "exact"))


@pytest.mark.parametrize("clock", ["operation", "time"])
def test_breakdowns_cost_a_busy_machine_its_downtime(clock):
    press = station("Press", {"mean": 1, "cv": 0}, machines=2, failures=[{"mtbf": 20, "mttr": 5, "clock": clock}])
    result = solve(line([{"stations": [press]}], None, policy("conwip", wip_cap=4)))
    assert result.method == "simulation"
    assert_agree(result, {"throughput": 1.6, "wip": 4})


def test_an_interrupted_part_resumes():
    """The queue is then M/G/1, with the repairs as part of the service."""
    press = station("Press", {"mean": 1, "cv": 0}, failures=[{"mtbf": 10, "mttr": 2}])
    mean, second_moment = 1.2, 1.2**2 + 2 * 2**2 / 10
    result = solve(line([{"stations": [press]}], 0.5, policy("base_stock", base_stock=[0])), precision=0.01)
    assert_agree(result, {"backorders": 0.5 * mean + 0.5**2 * second_moment / (2 * (1 - 0.5 * mean))})


def test_a_long_run_is_sharpened_by_its_controls():
    press = station("Press", {"mean": 1, "cv": 0.5}, failures=[{"mtbf": 20, "mttr": 4}])
    scenario = line([{"stations": [press]}], 0.6, policy("base_stock", base_stock=[0]))
    sharp = solve(scenario, precision=0.012, max_events=3 * 10**6)
    plan = {name: sharp.diagnostics[name] for name in ("warmup", "horizon", "replications")}
    mean, second_moment = 1.2, 1.2**2 * 1.25 + 2 * 4**2 / 20
    assert_agree(sharp, {"backorders": 0.6 * mean + 0.6**2 * second_moment / (2 * (1 - 0.6 * mean))})
    assert sharp.metrics["backorders"].half_width < solve(scenario, **plan).metrics["backorders"].half_width / 3


def test_a_seed_gives_the_same_figures():
    scenario = tandem([1, 1], 0.5, policy("conwip", wip_cap=4))
    first, again, other = (values(solve(scenario, "simulation", seed=seed, precision=0.1)) for seed in (1, 1, 2))
    assert first == again != other
