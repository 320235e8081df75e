"""Simulate a line of parts, by the recursion where it applies and otherwise by the event engine.

Both draw from the same named streams and follow the same rules, so they make the same parts at the same times.
"""

import math
from dataclasses import replace
from functools import partial

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.streams import Replication
from solvers.flow_line.capacity import capacities
from solvers.flow_line.features import has
from solvers.flow_line.figures import overflow_warning, with_findings
from solvers.flow_line.overflow import unlimited_buffers
from solvers.flow_line.parts import recursion
from solvers.flow_line.parts.events.engine import Engine
from solvers.flow_line.parts.plan import FloorPlan
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation.readings import measure, observe, reading_events, timetable
from solvers.flow_line.simulation.recurrences import recurrences
from solvers.flow_line.simulation.settling import settling_time

_SHORT_RUN_PARTS = 1000
_FEWEST_PARTS = 10


def simulate_parts(line: FlowLine, request: Request) -> Answer:
    overflowing, margins = unlimited_buffers(line, request, simulate_parts)
    settings, rate = request.simulation, min(capacities(line))
    # A run from the empty start, or a short one, must be cut at exact times; a long one may be cut between parts.
    short = settings.horizon is not None and settings.horizon * rate < _SHORT_RUN_PARTS and not request.searching
    # Nor can a run wait for a part that takes much of its budget.
    steady = settings.warmup != 0 and not short and events_per_time(line) < rate * settings.max_events / _FEWEST_PARTS
    cycle = timetable(line)
    plan = FloorPlan(line, overflowing if steady else ())
    simulator = Simulator(
        partial(_replicate, plan, steady and recursion.applies(line), steady and not cycle, events_per_time(line)),
        partial(measure, line, overflowing),
        events_per_time(line),
        max(settling_time(line, margins), cycle or 0.0),
        slow=("wip",),
        cycle=cycle or 1.0,
        recurrences=recurrences(line),
    )
    answer = simulate(simulator, request)
    if answer["throughput"] == 0:
        answer = replace(
            answer,
            warnings=(
                *answer.warnings,
                Caution("not_sampled", "No part was finished. Lengthen simulation.horizon.", "throughput"),
            ),
        )
    return with_findings(line, answer, *map(overflow_warning, overflowing))


def events_per_time(line: FlowLine) -> float:
    rates, total, pace = capacities(line), 0.0, math.inf
    # Ahead of an unlimited buffer, stations can run faster than the line as a whole.
    for position, station in enumerate(line.stations):
        ends = (at for at in range(position, len(rates)) if line.stations[at].places > 1e4)
        pace = min(pace, *rates[position : next(ends, len(rates)) + 1])
        surviving = math.prod(1 - later.scrap for later in line.stations[position:]) if has(line, "scrap") else 1.0
        total += pace / surviving / (1 - station.rework)
        total += 2 * station.machines * sum(1 / (mode.mtbf.mean + mode.mttr.mean) for mode in station.failures)
        total += 2 * station.machines * sum(1 / stop.every for stop in line.planned_stops(station))
        total += 2 * station.machines / station.quality.mtbf.mean if station.quality and station.quality.mtbf else 0
    return total + reading_events(line)


def _replicate(plan: FloorPlan, by_recursion: bool, on_departures: bool, events: float, run: Replication) -> Floats:
    started = plan.start(run)
    running = recursion.Recursion(started) if by_recursion else Engine(started, plan.start_extras(), on_departures)
    return observe(plan.line, running, events, run)
