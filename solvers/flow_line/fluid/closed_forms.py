"""Fluid lines of any length whose buffers are all 0 or all unlimited. Only the means of their stops matter.

Let v(i) be a station's top speed, and D(i) its repair time for each time unit at full load.

With no buffers the line runs as one, at the least speed v. On operation clocks nothing ages while it stands, so it runs
for the share 1 / (1 + sum of D(i) v / v(i)) of the time. On time clocks the machines fail independently, and that share
is the product of 1 / (1 + D(i)).

With unlimited buffers nobody is blocked. A station passes the lesser of what it is fed and v(i) / (1 + D(i)).
"""

import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.declaration.failures import downtime_ratio
from solvers.core.probability.distributions import exponential
from solvers.flow_line.capacity import downtime, slipped_share
from solvers.flow_line.features import has
from solvers.flow_line.fluid.answers import Flow
from solvers.flow_line.fluid.chain import chain_of, random_times
from solvers.flow_line.fluid.pair import balance
from solvers.flow_line.fluid.scale import speeds
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station


def is_rigid(line: FlowLine) -> bool:
    """Whether single machines are coupled with no buffer, and all their clocks are of one kind."""
    clocks = {mode.clock for station in line.stations for mode in station.failures}
    clocks |= {"operation" for station in line.stations if station.slips}
    return not line.total_buffer and len(clocks) < 2 and not has(line, "parallel machines")


def is_uncoupled(line: FlowLine) -> bool:
    """Whether all buffers are unlimited, and waiting for material cannot change a later station's yield."""
    later = line.stations[1:]
    return all(station.buffer == "unlimited" for station in line.buffered) and not any(
        map(yield_depends_on_load, later)
    )


def yield_depends_on_load(station: Station) -> bool:
    """A failure on a time clock can end a bad spell while the machine waits."""
    return station.slips and any(mode.clock == "time" for mode in station.failures)


def chained(station: Station) -> Station | None:
    """The station as a chain must hold it, if means are not enough to tell which clock ends a bad spell."""
    if not station.quality or not station.quality.mtbf or not station.quality.mttr:
        return None
    failures = tuple(mode.model_copy(update={"mttr": exponential(mode.mttr.mean)}) for mode in station.failures)
    quality = station.quality.model_copy(update={"mttr": exponential(station.quality.mttr.mean)})
    plain = station.model_copy(update={"failures": failures, "quality": quality})
    racing = plain.failures and not all(time.is_exponential for time in random_times(plain))
    return plain if racing else None


def rigid_flow(line: FlowLine) -> Flow:
    top, (ratios, in_control) = speeds(line), _alone(line)
    loads = top.min() / top
    if has(line, "failures on a time clock"):
        up = 1 / (1 + ratios)
        running, down, waiting = up.prod(), 1 - up, up - np.cumprod(up)
    else:
        running = 1 / (1 + loads @ ratios)
        down = running * loads * ratios
        waiting = np.cumsum(down) - down
    set_upstream = np.minimum.accumulate(top) <= top.min()
    starved = waiting + running * (1 - loads) * set_upstream
    return Flow(
        working=running * loads, down=down, starved=starved, in_control=in_control, levels=np.zeros(len(top) - 1)
    )


def uncoupled_flow(line: FlowLine) -> Flow:
    top, (ratios, in_control) = speeds(line) * [station.machines for station in line.stations], _alone(line)
    alone = top / (1 + ratios)
    rates = np.minimum.accumulate(alone)
    timed = np.array([downtime_ratio(station.failures, "time") for station in line.stations])
    working = rates / top
    down = (working * (ratios - timed) + timed) / (1 + timed)
    levels = np.where(rates[:-1] >= alone[1:] * (1 - 1e-9), math.inf, math.nan)
    return Flow(working=working, down=down, starved=1 - working - down, in_control=in_control, levels=levels)


def _alone(line: FlowLine) -> tuple[Floats, float]:
    """Each station's repair time for a time unit of work, and the share of the output that all make in control."""
    ratios, in_control = [], 1.0
    for station in line.stations:
        ratio, good = downtime(station), 1 - slipped_share(station)
        if plain := chained(station):
            chain = chain_of(plain, 1.0)
            working = balance(chain.side.operation + chain.side.time) * chain.up
            ratio, good = 1 / working.sum() - 1, working @ chain.good / working.sum()
        ratios.append(ratio)
        in_control *= good
    return np.array(ratios), in_control
