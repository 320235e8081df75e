"""Random plants whose figures are known from queueing theory."""

import math

import numpy as np
import pytest

from solvers.core.simulation.statistics import difference
from tests.solvers.factory.plants import plant, product, step
from tests.support import assert_agree, exponential, solve

RUN = {"warmup": 2000, "horizon": 40_000, "replications": 10}


def test_an_open_network_with_rework_is_jacksons():
    routing = (
        step("Cast", exponential(0.9)),
        step("Check", exponential(0.6), next=[{"step": "Mend", "share": 0.25}, {"step": "done"}]),
        step("Mend", exponential(2), next=[{"step": "Cast", "share": 0.4}, {"step": "Check"}]),
    )
    scenario = plant({"Cast": {}, "Check": {}, "Mend": {}}, product("P", *routing, demand={"rate": 0.6}))
    visits = np.linalg.solve(np.eye(3) - np.array([[0, 1, 0], [0, 0, 0.25], [0.4, 0.6, 0]]).T, [1, 0, 0])
    loads = 0.6 * visits * [0.9, 0.6, 2]
    wip = (loads / (1 - loads)).sum()
    truth = {"wip": wip, "lead_time": wip / 0.6, "working[Mend]": loads[2], "flow[Mend,Cast]": 0.6 * visits[2] * 0.4}
    assert_agree(solve(scenario, "simulation", **RUN), truth)


def test_a_conwip_loop_agrees_with_mean_value_analysis():
    times, delay, queues = np.array([1.0, 1.4, 0.7]), 2.5, np.zeros(3)
    for cards in range(1, 8):
        stays = times * (1 + queues)
        rate = cards / (stays.sum() + delay)
        queues = rate * stays
    routing = [step(name, exponential(time)) for name, time in zip("ABC", times.tolist(), strict=True)]
    scenario = plant(
        {name: {} for name in "ABC"}, product("P", *routing, {"name": "Back", "lot_time": delay}), wip_limit=7
    )
    truth = {"throughput": rate, "flow_time": 7 / rate, "queue_length[B]": queues[1] - rate * times[1]}
    assert_agree(solve(scenario, "simulation", **RUN), truth)


@pytest.mark.parametrize("law", [{"cv": 0.5}, {"dist": "lognormal", "cv": 0.5}, {"dist": "exponential"}])
def test_a_lot_of_several_draws_waits_as_pollaczek_and_khinchine_say(law):
    lots = product(
        "P",
        {"station": "Mill", "process_time": {"mean": 0.5, **law}, "handling_time": 1},
        lot_size=4,
        demand={"rate": 0.8},
    )
    variance = 4 * (0.5 * law.get("cv", 1)) ** 2
    wait = 0.2 * (variance + 3**2) / (2 * (1 - 0.6))
    assert_agree(
        solve(plant({"Mill": {}}, lots), "simulation", **RUN), {"lead_time": wait + 3, "queue_length[Mill]": 0.2 * wait}
    )


def test_lead_times_of_one_exponential_machine_are_exponential():
    scenario = plant({"Mill": {}}, product("P", step("Mill", exponential(1)), demand={"rate": 0.5}, due_in=3))
    truth = {"lead_time_p95": 2 * math.log(20), "on_time": 1 - math.exp(-1.5)}
    assert_agree(solve(scenario, "simulation", **RUN), truth)


def test_machines_that_share_two_fitters_interfere():
    machines, fitters, ratio = 6, 2, 8 / 30
    chances = np.cumprod([1, *(ratio * (machines - down) / min(down + 1, fitters) for down in range(machines))])
    chances /= chances.sum()
    down, mending = chances @ np.arange(7), chances @ np.minimum(np.arange(7), fitters)
    looms = {"Loom": {"machines": machines, "failures": [{"mtbf": 30, "mttr": 8, "crew": "Fitters"}]}}
    scenario = plant(looms, product("P", step("Loom", 10)), crews=[{"name": "Fitters", "people": fitters}])
    truth = {"throughput": (6 - down) / 10, "awaiting_repair[Loom]": (down - mending) / 6, "busy[Fitters]": mending / 2}
    assert_agree(solve(scenario, "simulation", **RUN), truth)


def test_a_queue_near_its_limit_is_warmed_up_for_long_enough():
    scenario = plant({"Mill": {}}, product("P", step("Mill", exponential(0.95)), demand={"rate": 1}))
    result = solve(scenario, "simulation", precision=0.04)
    assert_agree(result, {"lead_time": 19})
    assert not result.warnings


@pytest.mark.parametrize("change", [{"machines": 3}, {"people": 3}])
def test_a_machine_or_a_person_more_keeps_the_random_numbers(change):
    def lead_time(machines=2, people=2):
        stations = {
            "Cut": {"machines": machines, "crew": "Op"},
            "Mill": {"crew": "Op", "failures": [{"mtbf": 50, "mttr": 5}]},
        }
        made = product("P", step("Cut", exponential(0.4)), step("Mill", exponential(0.7)), demand={"rate": 1})
        scenario = plant(stations, made, crews=[{"name": "Op", "people": people}])
        return solve(scenario, "simulation", warmup=200, horizon=3000, replications=10).metrics["lead_time"]

    before, after = lead_time(), lead_time(**change)
    assert difference(after, before).half_width < 0.2 * before.half_width
