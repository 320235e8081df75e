"""Little's law and the shares of time, with each side measured by itself.

A result derives flow time from the work in process, and scales the shares to add up to 1, so it cannot check itself.
"""

import math
from collections import Counter, deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.core.simulation.streams import Replication, sample
from solvers.flow_line.fluid.events.engine import Engine as FluidEngine
from solvers.flow_line.fluid.events.plan import PlantPlan
from solvers.flow_line.parts.events.engine import Engine
from solvers.flow_line.parts.plan import FloorPlan
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation import snapshot
from tests.lines import line
from tests.support import solve

SHARES = ("working", "blocked", "starved", "down")
SEEDS = st.integers(1, 1000)


@st.composite
def lines(draw, most_machines=3, shop_floor=False):
    """With `shop_floor` there are also time clocks, planned stops, quality and one repairer."""
    stations = []
    for _ in range(draw(st.integers(2, 4))):
        machines = draw(st.integers(1, most_machines))
        time = {"mean": machines * draw(st.floats(0.7, 1.3)), "cv": draw(st.sampled_from([0.3, 1, 1.5]))}
        clock = draw(st.sampled_from(["operation", "time"])) if shop_floor else "operation"
        failures = [{"mtbf": draw(st.floats(10, 60)), "mttr": draw(st.floats(1, 6)), "clock": clock}]
        station = {"machines": machines, "process_time": time, "buffer": draw(st.integers(0, 4))}
        station["failures"] = failures if draw(st.booleans()) else []
        if shop_floor and draw(st.booleans()):
            station["maintenance"] = [{"every": 47, "duration": 5, "start": draw(st.integers(0, 30))}]
        if shop_floor and machines == 1 and draw(st.booleans()):
            station["quality"] = {"mtbf": 30, "mttd": 10, "mttr": 3}
        stations.append(station)
    return line(*stations, **({"repairers": 1} if shop_floor and draw(st.booleans()) else {}))


class Machine:
    """It has the product's random numbers and none of its code. A part is the time of its release."""

    def __init__(self, station, number, seed):
        def stream(law, *purpose):
            return iter(sample(law, 10_000, Replication(seed, 0, 0, 0), station.name, number, *purpose).tolist())

        self.works, self.life = stream(station.process_time, "work", None), math.inf
        for mode in station.failures:
            self.lives, self.repairs = stream(mode.mtbf, 0, "life"), stream(mode.mttr, 0, "repair")
            self.life = next(self.lives)
        self.state, self.since, self.due, self.times = "starved", 0.0, math.inf, Counter()

    def enter(self, state, now, lasting=math.inf):
        self.times[self.state] += now - self.since
        self.state, self.since, self.due = state, now, now + lasting

    def start(self, part, now):
        self.part, self.work = part, next(self.works)
        self.enter("working", now, min(self.work, self.life))

    def advance(self, now):
        if self.state == "down":
            self.enter("working", now, min(self.work, self.life))
        elif self.work <= self.life:
            self.life -= self.work
            self.enter("blocked", now)
        else:
            self.work, self.life = self.work - self.life, next(self.lives)
            self.enter("down", now, next(self.repairs))


def follow_each_part(scenario, seed, end):
    """Each finished part's release and finish, the releases of the others, and each station's shares of the clock."""
    stations = FlowLine.read(scenario).stations
    machines = [[Machine(station, number, seed) for number in range(station.machines)] for station in stations]
    buffers, finished, now = [deque() for _ in stations], [], 0.0

    def move_one():
        for at in reversed(range(len(stations))):
            idle = [each for each in machines[at] if each.state == "starved"]
            if idle and (at == 0 or buffers[at - 1]):
                idle[0].start(buffers[at - 1].popleft() if at else now, now)
                return True
            waiting = (each for each in machines[at] if each.state == "blocked")
            blocked = min(waiting, key=lambda each: each.since, default=None)
            is_last = at == len(stations) - 1
            takers = 0 if is_last else sum(each.state == "starved" for each in machines[at + 1])
            if blocked and (is_last or len(buffers[at]) < stations[at].places + takers):
                if is_last:
                    finished.append((blocked.part, now))
                else:
                    buffers[at].append(blocked.part)
                blocked.enter("starved", now)
                return True
        return False

    everyone = [each for group in machines for each in group]
    while True:
        while move_one():
            pass
        first = min(everyone, key=lambda each: each.due)
        if (now := first.due) > end:
            break
        first.advance(now)
    inside = [each.part for each in everyone if each.state != "starved"] + [part for each in buffers for part in each]
    shares = Counter()
    for station, group in zip(stations, machines, strict=True):
        for machine in group:
            machine.enter(machine.state, end)
            shares.update({f"{state}[{station.name}]": machine.times[state] / len(group) / end for state in SHARES})
    return finished, inside, shares


@settings(max_examples=25)
@given(lines(), SEEDS)
def test_the_event_engine_accounts_for_every_part_and_every_minute(scenario, seed):
    result = solve(scenario, "simulation", seed=seed, warmup=0, horizon=300, replications=1)
    finished, inside, shares = follow_each_part(scenario, seed, 300)
    spent = sum(finish - release for release, finish in finished) + sum(300 - release for release in inside)
    assert result["throughput"] == pytest.approx(len(finished) / 300)
    assert result["wip"] == pytest.approx(spent / 300)
    assert result["flow_time"] == pytest.approx(spent / len(finished))
    assert {key: result[key] for key in shares} == pytest.approx(dict(shares), abs=1e-9)


@settings(max_examples=8)
@given(lines(most_machines=1), SEEDS)
def test_the_recursions_flow_time_is_the_mean_of_the_parts_own(scenario, seed):
    # It measures from the first departure to the first one after the end.
    result = solve(scenario, "simulation", seed=seed, warmup=1e-12, horizon=2200, replications=1)
    finished, _, shares = follow_each_part(scenario, seed, 2300)
    measured = finished[1 : sum(finish < 2200 for _, finish in finished) + 1]
    assert result["flow_time"] == pytest.approx(np.mean([finish - release for release, finish in measured]))
    assert result["throughput"] == pytest.approx(len(measured) / (measured[-1][1] - finished[0][1]))
    assert {key: result[key] for key in shares} == pytest.approx(dict(shares), abs=0.02)


def by_station(row):
    return row[snapshot.LINE_COLUMNS :].reshape(-1, snapshot.STATION_COLUMNS).T


@given(lines(shop_floor=True), SEEDS)
def test_the_time_charged_to_each_state_is_that_on_the_machines_own_clocks(scenario, seed):
    plan = FloorPlan(FlowLine.read(scenario))
    floor = plan.start(Replication(seed, 0, 0, 0))
    engine = Engine(floor, plan.start_extras(), on_departures=False)
    engine.run(500.0)
    charged, machines, stations = by_station(engine.snapshot()), floor.machines, floor.stations
    own_time = np.where(stations["pauses"], stations["paused_at"], 500) - stations["paused_for"]
    unbooked, up = own_time[floor.servers["station"]] - machines["since"], machines["failed_mode"] < 0
    worked = np.add.reduceat(machines["worked"] + unbooked * (up & machines["busy"]), stations["first_machine"])
    down = np.add.reduceat(machines["downtime"] + unbooked * ~up, stations["first_machine"])
    count = stations["last_machine"] - stations["first_machine"]
    assert charged[snapshot.WORKING] == pytest.approx(worked)
    assert charged[snapshot.IN_REPAIR] + charged[snapshot.AWAITING_REPAIR] == pytest.approx(down, abs=1e-9)
    assert charged[snapshot.PAUSED] == pytest.approx(count * (500 - own_time), abs=1e-9)
    assert charged[: snapshot.STATES].sum(axis=0) == pytest.approx(count * 500)


@settings(max_examples=15)
@given(lines(shop_floor=True), SEEDS)
def test_fluid_accounts_for_every_drop_and_every_minute(scenario, seed):
    fluid = FlowLine.read({**scenario, "material": "fluid"})
    engine = FluidEngine(PlantPlan(fluid, steady=False, flooded=()), Replication(seed, 0, 0, 0))
    clock, rows = np.linspace(0, 200, 401), []
    for time in clock:
        engine.run(time)
        rows.append(engine.snapshot())
    speeds = np.array([1 / station.process_time.mean for station in fluid.stations])
    entered, *_, left = np.array([by_station(row)[snapshot.WORKING] * speeds for row in rows]).T

    # A drop is known by how much entered before it. One that is still inside counts until the end.
    drops = (np.arange(4000) + 0.5) / 4000 * entered[-1]
    spent = np.mean(np.interp(drops, left, clock) - np.interp(drops, entered, clock)) * entered[-1]
    assert rows[-1][snapshot.WIP] == pytest.approx(spent, rel=0.003, abs=0.5)
    machines = np.array([station.machines for station in fluid.stations])
    assert by_station(rows[-1])[: snapshot.STATES].sum(axis=0) == pytest.approx(200 * machines)
