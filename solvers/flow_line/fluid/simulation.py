"""Simulate a fluid line.

Material is continuous, machines hold none of it, and only stops are random. So every level is piecewise linear in time,
and the engine goes from one kink to the next with no time step and no error but that of sampling.
"""

from functools import partial

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.streams import Replication
from solvers.flow_line.capacity import capacities
from solvers.flow_line.figures import overflow_warning, with_findings
from solvers.flow_line.fluid.events.engine import Engine
from solvers.flow_line.fluid.events.plan import PlantPlan
from solvers.flow_line.fluid.scale import speed_warnings
from solvers.flow_line.overflow import unlimited_buffers
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation.readings import measure, observe, reading_events, timetable
from solvers.flow_line.simulation.recurrences import recurrences
from solvers.flow_line.simulation.settling import settling_time

# A line that never stops has next to no events. Its runs are made long enough for the slowest buffer to fill.
_FEWEST_EVENTS_IN_A_FILLING = 1e-3


def simulate_fluid(line: FlowLine, request: Request) -> Answer:
    overflowing, margins = unlimited_buffers(line, request, simulate_fluid)
    steady, cycle, events = request.simulation.warmup != 0, timetable(line), fluid_events(line)
    simulator = Simulator(
        partial(_replicate, PlantPlan(line, steady, overflowing if steady else ()), events),
        partial(measure, line, overflowing),
        events,
        max(settling_time(line, margins), cycle or 0.0),
        slow=("wip",),
        cycle=cycle or 1.0,
        recurrences=recurrences(line),
    )
    return with_findings(line, simulate(simulator, request), *map(overflow_warning, overflowing), *speed_warnings(line))


def fluid_events(line: FlowLine) -> float:
    """The work in a time unit. A stop or restart weighs more, the more stations it is likely to reach."""
    rate = min(capacities(line))
    changes = stopped = 0.0
    for station in line.stations:
        stops = [(mode.mtbf.mean + mode.mttr.mean, mode.mttr.mean) for mode in station.failures]
        stops += [(stop.every, stop.duration) for stop in line.planned_stops(station)]
        if (quality := station.quality) and quality.mtbf and quality.mttr:
            stops.append((quality.mtbf.mean + quality.mttr.mean, quality.mttr.mean))
        changes += 2 * station.machines * (1 + station.machines / 20) * sum(1 / every for every, _ in stops)
        stopped = max([stopped, *(duration for _, duration in stops)])
    # The smaller a buffer is beside what a stop costs, the more often it ties its two stations together.
    slack = sum(min(1.0, station.places / (station.places + rate * stopped + 1e-300)) for station in line.buffered)
    reach = len(line.stations) / (1 + slack)
    places = sum(station.buffer for station in line.buffered if station.buffer != "unlimited")
    return changes * (5 + reach) + reading_events(line) or _FEWEST_EVENTS_IN_A_FILLING * rate / (1 + places)


def _replicate(plan: PlantPlan, events: float, run: Replication) -> Floats:
    return observe(plan.line, Engine(plan, run), events, run)
