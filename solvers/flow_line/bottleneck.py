"""Which station limits the line: the one whose speeding up gains most, which is often not the slowest.

An exact answer for a small line is solved again with each station a little quicker. Any other gets its shares from the
critical path of one more simulated run, which is short beside the simulation, or beside an approximation's check.
"""

import itertools
from dataclasses import replace

import numpy as np

from solvers.core.answers.limits import with_shares
from solvers.core.answers.result import Estimate, Result
from solvers.core.arrays import Floats
from solvers.core.declaration.failures import downtime_ratio
from solvers.core.declaration.settings import Request
from solvers.core.declaration.speeding import quicker
from solvers.core.errors import RefusalError
from solvers.core.methods.method import Method
from solvers.core.simulation.statistics import Tally
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint
from solvers.flow_line.capacity import capacities, completion_scv, least_capacity, mean_time, planned_share
from solvers.flow_line.decomposition.two_station_exact import TWO_STATION_EXACT
from solvers.flow_line.fluid.events.engine import Engine as FluidEngine
from solvers.flow_line.fluid.events.plan import PlantPlan
from solvers.flow_line.fluid.simulation import fluid_events
from solvers.flow_line.methods import EXACT
from solvers.flow_line.parts import recursion
from solvers.flow_line.parts.events.engine import Engine
from solvers.flow_line.parts.plan import FloorPlan
from solvers.flow_line.parts.simulation import events_per_time
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation.readings import timetable
from solvers.flow_line.simulation.settling import settling_time

_STEP = 1e-3
_MOST_STATES_IN_ALL = 20_000
# The run's events: as a share of a simulation's, at least, and for an answer that was not simulated.
_SHARE_OF_EVENTS, _FEWEST_EVENTS, _USUAL_EVENTS, _MOST_EVENTS = 0.1, 50_000, 400_000, 6_000_000
# The path is read in stretches. The first is a warm-up, and in the last it has yet to find its way from the line's end.
_STRETCHES = 12
# An event engine copies a row at every hold-up, which doubles its work at about this many stations.
_ROW_AS_DEAR_AS_AN_EVENT = 20
# In an event engine, stations in step need a run each. Together those may take this many times the events of one.
_RUNS_AFFORDED, _MOST_RUNS = 1.5, 40
_BIAS_FOR_DOWNTIME, _BIAS_OF_SHARING, _MOST_BIAS = 0.35, 0.025, 0.12


def name_bottleneck(line: FlowLine, result: Result, request: Request) -> Result:
    """The result with every station's share or, where no affordable run can tell, with the least capacity."""
    if len(line.stations) == 1:
        return with_shares(result, {line.stations[0].name: Estimate(1.0)})
    if shares := _by_differences(line, result, request) or _by_critical_path(line, result, request):
        return with_shares(result, shares)
    limiting, notes = least_capacity(line)
    return replace(result, limiting=limiting, notes=(*result.notes, *notes))


def _by_differences(line: FlowLine, result: Result, request: Request) -> dict[str, Estimate] | None:
    methods: dict[str, Method[FlowLine]] = {each.name: each for each in (EXACT, TWO_STATION_EXACT)}
    method, stations = methods.get(result.method), line.stations
    if not method or result.diagnostics.get("states", 0) * len(stations) > _MOST_STATES_IN_ALL:
        return None
    gains = np.zeros(len(stations))
    for at in range(len(stations)):
        changed = _with_quicker(line, at)
        if method.objection(changed):
            return None
        try:
            gains[at] = max(0.0, 1 - result["throughput"] / method.solve(changed, request)["throughput"]) / _STEP
        except RefusalError:
            return None
    # Where stations keep exactly the same pace, each gains less alone than its part of what they gain together.
    if gains.sum() < _STEP:
        rates = np.array(capacities(line))
        gains = np.isclose(rates, rates.min(), rtol=_STEP).astype(float)
    return {station.name: Estimate(float(share)) for station, share in zip(stations, gains / gains.sum(), strict=True)}


def _by_critical_path(line: FlowLine, result: Result, request: Request) -> dict[str, Estimate] | None:
    is_fluid, count = line.material == "fluid", len(line.stations)
    rate = fluid_events(line) if is_fluid else events_per_time(line)
    rate *= 1 if recursion.applies(line) else 1 + count / _ROW_AS_DEAR_AS_AN_EVENT
    settling = max(settling_time(line), timetable(line) or 0.0)
    if result.kind == "simulation":
        events = max(_SHARE_OF_EVENTS * result.diagnostics["events"], _FEWEST_EVENTS)
    else:
        events = min(max(_USUAL_EVENTS, _STRETCHES * settling * rate), request.simulation.max_events)
    in_step = [] if recursion.applies(line) else _in_step(line)
    length = max(min(events, _MOST_EVENTS) / max(1, len(in_step) / _RUNS_AFFORDED), _FEWEST_EVENTS) / rate
    if length < settling or line.total_machines * count > _MOST_EVENTS or len(in_step) > _MOST_RUNS:
        return None

    flooded = [each.subject for each in result.warnings if each.code == "overloaded"]
    run = Replication(request.afresh("bottleneck").simulation.seed, 0, 0.0, length)
    traces = [_trace(_with_quicker(line, at), flooded, run) for at in in_step] or [_trace(line, flooded, run)]
    spent = traces[0]
    for at, own in zip(in_step, traces, strict=False):
        spent[:, at] = own[:, at]
    names = [station.name for station in line.stations]
    tally = Tally(lambda times: dict(zip(names, times / times.sum(axis=0), strict=True)))
    for stretch in _pooled(line, spent[1:-1]):
        tally.add(stretch)
    return {name: _allowing_for(_bias(line), each) for name, each in tally.estimates().items()}


def _bias(line: FlowLine) -> float:
    """How far the path can mislead about a share: a rule of thumb, from small lines that can be solved exactly.

    The path takes the order of events as fixed. That is no error in a plain line, but stops by the clock and places or
    repairers that are shared let a small change reorder them.
    """
    by_clock = max(downtime_ratio(each.failures, "time") + planned_share(each.maintenance) for each in line.stations)
    return min(
        _MOST_BIAS, _BIAS_FOR_DOWNTIME * by_clock + _BIAS_OF_SHARING * bool(line.shared_places or line.repairers)
    )


def _allowing_for(bias: float, estimate: Estimate) -> Estimate:
    return replace(estimate, value=min(max(estimate.value, 0.0), 1.0), half_width=(estimate.half_width or 0.0) + bias)


def _in_step(line: FlowLine) -> list[int]:
    """The stations that work at exactly the constant pace of another, where one of them stops now and then.

    While they work in step, the path may run through any of them, but speeding up one alone gains nothing. The
    recursion leaves such work out. An event engine gives each a run in which it is a little quicker, and so avoided.
    """
    paces: dict[str, list[int]] = {}
    for at, station in enumerate(line.stations):
        if line.material == "fluid" or all(station.time_for(product).is_constant for product in line.products):
            paces.setdefault(f"{mean_time(line, station) / station.machines:.9g}", []).append(at)
    groups = (group for group in paces.values() if any(completion_scv(line, line.stations[at]) for at in group))
    return [at for group in groups if len(group) > 1 for at in group]


def _with_quicker(line: FlowLine, at: int) -> FlowLine:
    stations = line.stations
    return line.model_copy(update={"stations": (*stations[:at], quicker(stations[at], 1 - _STEP), *stations[at + 1 :])})


def _trace(line: FlowLine, flooded: list[str], run: Replication) -> Floats:
    """The time that the critical path spends at each station, in each stretch of the run."""
    if recursion.applies(line):
        parts = int(run.horizon * min(capacities(line)))
        return recursion.Recursion(FloorPlan(line, flooded).start(run)).critical_times(
            parts, _STRETCHES, bool(_in_step(line))
        )
    engine: Engine | FluidEngine
    if line.material == "fluid":
        engine = FluidEngine(PlantPlan(line, True, flooded), run, tracing=True)
    else:
        plan = FloorPlan(line, flooded)
        engine = Engine(plan.start(run, tracing=True), plan.start_extras(), on_departures=False)
    readings = [np.zeros(len(line.stations))]
    for stretch in range(1, _STRETCHES + 1):
        checkpoint()
        engine.run(run.horizon * stretch / _STRETCHES)
        readings.append(engine.critical_path())
    return np.diff(readings, axis=0)


def _pooled(line: FlowLine, spent: Floats) -> Floats:
    """With equal parts for stations of one capacity between which the path cannot move, and so stays where it began.

    That is so if neither ever varies, or if only unlimited buffers lie between them.
    """
    rates, stations = np.array(capacities(line)), line.stations
    steady = np.array([completion_scv(line, each) == 0 and not each.rework for each in stations])
    limited = np.array(list(itertools.accumulate((each.buffer != "unlimited" for each in stations[:-1]), initial=0)))
    alike = np.isclose(rates[:, None], rates) & (np.outer(steady, steady) | (limited[:, None] == limited))
    return np.asarray(spent @ (alike / alike.sum(axis=1, keepdims=True)))
