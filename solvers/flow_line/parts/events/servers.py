"""The bookkeeping of one machine: waking it, charging its time to a state, and scheduling its next event.

On the hot paths an index is made unsigned, which spares numba its check for a negative one.
"""

import numpy as np

from solvers.core.kernels.compiled import inlined, nested
from solvers.core.simulation.calendar import NEVER, schedule
from solvers.core.simulation.crew import awaits_repairer
from solvers.core.simulation.machines import Machine, due, is_up
from solvers.flow_line.parts.floor import CLAIMED, Floor, Server, StationState
from solvers.flow_line.simulation.snapshot import AWAITING_REPAIR, IN_REPAIR, PAUSED


@nested
def wake(floor: Floor, index: int) -> None:
    """Have the engine look at this machine again before time moves on."""
    line = floor.line[0]
    floor.woken[np.uint64(line.woken)] = index
    line.woken += 1


@inlined
def station_time(station: StationState, now: float) -> float:
    """The time on the clock of the station's machines, which stands still during a planned stop."""
    return (station.paused_at if station.pauses else now) - station.paused_for


@inlined
def alarm_due(inspector: Server, machine: Machine) -> float:
    """When this inspector will have seen enough bad work, on its station's clock."""
    if machine.busy and is_up(machine):
        return machine.since + max(0.0, inspector.alarm_at - machine.worked)
    return NEVER


@nested
def reschedule(floor: Floor, station: StationState, server: Server, machine: Machine, index: int, now: float) -> None:
    """After any change to a machine: charge its time to its new state, and schedule its next event."""
    state, time = server.holds, due(machine)
    if server.alarm_at < NEVER:
        time = min(time, alarm_due(server, machine))
    time += station.paused_for
    if station.pauses:
        state, time = PAUSED, NEVER
    elif not is_up(machine):
        state = AWAITING_REPAIR if awaits_repairer(machine) else IN_REPAIR
    elif state == CLAIMED:
        time = min(time, server.ready_at)
    if state != server.state:
        at, old, new = np.uint64(server.station), np.uint64(server.state), np.uint64(state)
        times, counts = floor.times, floor.counts
        times[at, old] += now
        times[at, new] -= now
        counts[at, old] -= 1
        counts[at, new] += 1
        server.state = state
    schedule(floor.calendar, floor.line[0].first_slot + index, max(time, now))
