"""Simulate the line, after making sure that its policy can keep up."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.answers.wording import amount
from solvers.core.declaration.settings import Limit, Request, Simulation
from solvers.core.methods.method import Method
from solvers.core.notation.units import PARTS_RATE
from solvers.core.probability.distributions import exponential
from solvers.core.probability.phases import is_phase_type
from solvers.core.simulation.calendar import new_calendar
from solvers.core.simulation.driver import Simulator, is_unclear, simulate
from solvers.core.simulation.machines import Fleet
from solvers.core.simulation.recurrences import NEGLIGIBLE, Recurrence, breakdowns
from solvers.core.simulation.streams import Replication, Sources
from solvers.core.watch import checkpoint
from solvers.pull_line.markov.chain import dynamics
from solvers.pull_line.markov.chain_size import limited_size
from solvers.pull_line.markov.long_run import MOST_STATES
from solvers.pull_line.markov.saturation import Saturation
from solvers.pull_line.metrics import measure, named_backlogs
from solvers.pull_line.optimal.solution import optimum_of
from solvers.pull_line.refusals import markov_objection, require_capacity, short_of_capacity
from solvers.pull_line.rules import at_rest, stage_rules
from solvers.pull_line.scenario import PullLine, Station
from solvers.pull_line.simulation.controls import Observe, can_control, controlled
from solvers.pull_line.simulation.events import Floor, Job, Workstation, run
from solvers.pull_line.simulation.optimal_events import following
from solvers.pull_line.simulation.tallies import Observed, Runner, new_tallies, observed

_EVENTS_AT_ONCE = 2e7
_QUICK_STATES = 3_000
# Constant times give no interval, although a count of parts is off by up to one.
_COUNTING_ERROR = 1e-3
# A few replications settle the capacity if it is this many half-widths above the demand.
_GLANCE, _WELL_ABOVE = 4, 2


def solve(line: PullLine, request: Request) -> Answer:
    capacity = _capacity(line, request)
    simulator, observe = _simulator(line, request, capacity)
    if not line.is_saturated and can_control(request):
        simulator = controlled(simulator, observe, request)
    answer = replace(simulate(simulator, request), limiting=line.bottleneck.name)
    if line.policy.kind != "optimal":
        return answer
    optimum = optimum_of(line)
    warnings = (*answer.warnings, *optimum.warnings)
    return replace(answer, warnings=warnings, notes=optimum.policy.notes(line), tables=optimum.policy.tables(line))


def _capacity(line: PullLine, request: Request) -> float:
    """The policy's saturated throughput, well enough to know that it is above the demand."""
    if line.is_saturated or line.policy.kind in ("base_stock", "optimal"):
        return line.bottleneck.capacity
    is_markov = not markov_objection(line) and all(is_phase_type(each.process_time) for each in line.stations)
    if is_markov and limited_size(line).level <= _QUICK_STATES:
        capacity = Saturation(line, dynamics(line), MOST_STATES).capacity
        require_capacity(line, capacity)
        return capacity
    budget = Simulation(seed=request.simulation.seed).max_events // (100 if request.searching else 10)
    settings = Simulation(seed=request.simulation.seed, precision=0.03, max_events=budget).afresh("capacity")
    trial = Request(settings, limits={} if line.max_backlog else {"throughput": Limit(min=line.rate)})
    simulator, _ = _simulator(line.saturated(), trial, line.bottleneck.capacity)
    # A run's throughput settles long before the stocks do.
    settling = min(simulator.settling_time or 0.0, budget / 400 / simulator.events_per_time)
    simulator = replace(simulator, settling_time=settling, slow=())
    glance = replace(trial, simulation=settings.model_copy(update={"replications": _GLANCE}))
    found = simulate(simulator, glance).metrics["throughput"]
    if found.value - _WELL_ABOVE * (found.half_width or 0.0) <= line.rate:
        found = simulate(simulator, trial).metrics["throughput"]
    too_slow = found.value <= line.rate * (1 + _COUNTING_ERROR) or is_unclear(found, (line.rate,))
    if too_slow and line.max_backlog is None:
        raise short_of_capacity(line, amount(found, PARTS_RATE, line.time_unit))
    return min(found.value, line.bottleneck.capacity) or line.bottleneck.capacity


def _simulator(line: PullLine, request: Request, capacity: float) -> tuple[Simulator, Observe]:
    backlogs, stations = named_backlogs(request), line.stations
    start = following(line) if line.policy.kind == "optimal" else _under_rules(line)
    flow = min(line.rate or capacity, capacity)
    stops = sum(
        station.machines / (mode.mtbf.mean + mode.mttr.mean) for station in stations for mode in station.failures
    )
    # A release from one stage to the next is as much work as a completion.
    events_per_time = line.rate + flow * (len(stations) + len(line.stages) - 1) + 2 * stops

    def observe(replication: Replication) -> Observed:
        runner, now = start(replication), 0.0
        for length in (replication.warmup, replication.horizon):
            tallies = new_tallies(len(stations) + len(line.stages) + 1, backlogs[-1])
            slices = math.ceil(length * events_per_time / _EVENTS_AT_ONCE)
            for since, until in pairwise(np.linspace(now, now + length, slices + 1)):
                checkpoint()
                runner(tallies, since, until)
            now += length
        return observed(tallies, backlogs, line.rate, replication.horizon)

    slow = ("wip",) if line.is_saturated else ("wip", "backorders")
    simulator = Simulator(
        lambda replication: observe(replication).means,
        partial(measure, line, backlogs),
        events_per_time,
        _settling_time(line, capacity),
        slow,
        recurrences=_recurrences(line, flow),
    )
    return simulator, observe


def _recurrences(line: PullLine, flow: float) -> tuple[Recurrence, ...]:
    slowest, unit = line.bottleneck, line.time_unit
    if flow == line.rate:
        parts = Recurrence("demands", {"one in every": 1 / flow}, unit, 1 / flow)
    else:
        parts = Recurrence(
            f"finished parts at {slowest.name}", {"process_time": slowest.process_time.mean}, unit, 1 / flow
        )
    return (parts, *(each for station in line.stations for each in _breakdowns(line, station, flow)))


def _breakdowns(line: PullLine, station: Station, flow: float) -> Iterator[Recurrence]:
    busy = min(1.0, flow * station.process_time.mean / station.machines)
    arrivals = line.rate if line.max_backlog is None else 0.0
    return breakdowns(station.name, station.failures, station.machines, busy, line.time_unit, arrivals)


def _settling_time(line: PullLine, capacity: float) -> float:
    """A few times what the backlog needs to forget its start, what the stock needs to turn over, and a breakdown.

    The backlog is taken as a reflected Brownian motion, whose relaxation time is its variance over its drift squared.
    """
    stations, flow = line.stations, min(line.rate or capacity, capacity)
    parts = 0 if line.policy.kind == "optimal" else int(at_rest(stage_rules(line), False).sum())
    stops = (stop for station in stations for stop in _breakdowns(line, station, flow))
    breakdown = max((sum(stop.times.values()) for stop in stops if stop.stake > NEGLIGIBLE), default=0.0)
    passage = sum(station.effective_time for station in stations)
    if line.is_saturated:
        return 10 * (passage + parts / flow) + 2 * breakdown
    spread = line.rate + capacity * max(each.effective_scv * (capacity / each.capacity) ** 2 for each in stations)
    relaxation = spread / max((capacity - line.rate) ** 2, 1e-300)
    if line.max_backlog:
        relaxation = min(relaxation, (line.max_backlog + parts + 10) ** 2 / spread)
        relaxation += line.max_backlog / max(line.rate - capacity, spread / line.max_backlog) * (line.rate > capacity)
    return 8 * relaxation + 4 * passage + 2 * min(parts / flow, 100 * relaxation) + 2 * breakdown


def _under_rules(line: PullLine) -> Callable[[Replication], Runner]:
    sources, stages = Sources(), stage_rules(line)
    fleet, rows = Fleet(sources), []
    for index, stage in enumerate(line.stages):
        for station in stage.stations:
            name = stage.name, station.name
            first, *_ = [fleet.add(station.failures, *name, number) for number in range(station.machines)]
            source = sources.add(station.process_time, *name, "process")
            rows.append((index, first, station.machines, source, 0, *_delays(station, line.rate)))
    stations, counts = Workstation.array(rows), at_rest(stages, line.is_saturated)
    station_of = np.repeat(np.arange(len(rows)), stations["machines"])
    demand = -1 if line.is_saturated else sources.add(exponential(1 / line.rate), "demand")

    def start(replication: Replication) -> Runner:
        streams, tables = sources.start(replication)
        machines, modes = fleet.start(streams, tables)
        floor = Floor(
            stages=stages,
            stations=stations.copy(),
            station_of=station_of,
            machines=machines,
            jobs=Job.zeros(len(machines)),
            modes=modes,
            sources=streams,
            tables=tables,
            calendar=new_calendar(len(machines) + 1),
            counts=counts.copy(),
            demand_source=demand,
            demand_gap=1 / (line.rate or 1),
            max_backlog=line.max_backlog or -1,
        )
        return partial(run, floor)

    return start


def _delays(station: Station, rate: float) -> tuple[float, float, float]:
    """The mean and variance of a part's time on a machine, and the weight that turns its delays into parts.

    The two hold whatever came before only if failures are memoryless. Any other station is given no weight.
    """
    is_memoryless = all(mode.mtbf.is_exponential for mode in station.failures)
    mean = station.effective_time
    return mean, mean**2 * station.effective_scv, is_memoryless * rate / station.machines


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Follows every part and demand. For any policy, any process times, and machines that fail.",
    solve,
)
