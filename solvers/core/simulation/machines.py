"""Machines that work, fail and are repaired, for event-driven kernels.

A machine has two ages: the time it has worked, and the time it has not been under repair. Each failure mode strikes
at an age on one of them, so nothing needs updating between events. A kernel schedules `due(machine)` after each
change, and calls `advance` when that time comes.

A repair renews only the mode that failed, and the interrupted work resumes where it stopped. No mode ages during a
repair, so a machine is down for one reason at a time.
"""

from collections.abc import Sequence

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.declaration.failures import Failure
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.sampling import Source, draw
from solvers.core.simulation.streams import Sources

FINISHED, FAILED, REPAIRED = range(3)
_UP = -1


class FailureMode(Struct):
    """One way in which one machine fails."""

    life: int  # the source of its times to failure
    repair: int  # the source of its repair times
    on_time_clock: bool  # it ages whenever the machine is up, and not only while it works
    strikes_at: float  # the machine's age, on that clock, at the next failure


class Machine(Struct):
    """The state of one machine. Its failure modes are `modes[first_mode:last_mode]`."""

    first_mode: int
    last_mode: int
    failed_mode: int  # negative while the machine is up
    busy: bool  # it holds unfinished work, perhaps interrupted
    since: float  # when it last started work, failed or was repaired
    work_left: float  # as of `since`
    worked: float  # as of `since`
    downtime: float  # of the repairs that have ended
    wear_limit: float  # the `worked` at which the next operation failure strikes
    breaks_at: float  # the time at which the next time failure strikes
    repaired_at: float


class Fleet:
    """A scenario's machines and their failure modes."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._machines: list[tuple[float, ...]] = []
        self._modes: list[tuple[float, ...]] = []

    def add(self, failures: Sequence[Failure], *name: object) -> int:
        """Add one machine, named like a source, and return its position."""
        first = len(self._modes)
        for number, mode in enumerate(failures):
            life = self._sources.add(mode.mtbf, *name, mode.name or number, "life")
            repair = self._sources.add(mode.mttr, *name, mode.name or number, "repair")
            self._modes.append((life, repair, mode.clock == "time", 0.0))
        self._machines.append((first, len(self._modes), _UP, *[0] * (len(Machine.dtype.names or ()) - 3)))
        return len(self._machines) - 1

    def start(self, sources: Structs[Source], tables: Floats) -> tuple[Structs[Machine], Structs[FailureMode]]:
        """The `machines` and `modes` of one replication: all idle and up, with fresh clocks."""
        machines, modes = Machine.array(self._machines), FailureMode.array(self._modes)
        _commission(machines, modes, sources, tables)
        return machines, modes


@lean
def _commission(
    machines: Structs[Machine], modes: Structs[FailureMode], sources: Structs[Source], tables: Floats
) -> None:
    for index in range(len(modes)):
        modes[index].strikes_at = draw(sources[modes[index].life], tables)
    for index in range(len(machines)):
        look_ahead(machines[index], modes)


@lean
def look_ahead(machine: Machine, modes: Structs[FailureMode]) -> None:
    """Find the machine's next failure on each clock. Call it after moving a mode's `strikes_at`."""
    machine.wear_limit = machine.breaks_at = np.inf
    for index in range(machine.first_mode, machine.last_mode):
        mode = modes[index]
        if mode.on_time_clock:
            machine.breaks_at = min(machine.breaks_at, mode.strikes_at + machine.downtime)
        else:
            machine.wear_limit = min(machine.wear_limit, mode.strikes_at)


@inlined
def is_up(machine: Machine) -> bool:
    return machine.failed_mode < 0


@inlined
def begin(machine: Machine, now: float, work: float) -> None:
    """Start `work` time units of processing on a machine that is up and not busy."""
    machine.busy, machine.work_left, machine.since = True, work, now


@inlined
def due(machine: Machine) -> float:
    """When the machine next finishes, fails or is repaired."""
    if not is_up(machine):
        return machine.repaired_at
    if not machine.busy:
        return machine.breaks_at
    until_worn = max(0.0, machine.wear_limit - machine.worked)
    return min(machine.breaks_at, machine.since + min(machine.work_left, until_worn))


@inlined
def advance(machine: Machine, modes: Structs[FailureMode], sources: Structs[Source], tables: Floats, now: float) -> int:
    """Carry out the machine's due event, and say which it was. Work that ends as a failure strikes is finished."""
    if not is_up(machine):
        _finish_repair(machine, modes, sources, tables, now)
        return REPAIRED
    if machine.busy and machine.since + machine.work_left <= now:
        machine.busy, machine.worked = False, machine.worked + machine.work_left
        return FINISHED
    stop(machine, modes, _first_to_strike(machine, modes, machine.breaks_at <= now), sources, tables, now)
    return FAILED


@lean
def stop(
    machine: Machine, modes: Structs[FailureMode], mode: int, sources: Structs[Source], tables: Floats, now: float
) -> None:
    """Put a machine that is up under this mode's repair. Its work is kept."""
    if machine.busy:
        machine.work_left -= now - machine.since
        machine.worked += now - machine.since
    machine.failed_mode, machine.since = mode, now
    machine.repaired_at = now + draw(sources[modes[mode].repair], tables)


@lean
def repairs_so_far(machine: Machine, modes: Structs[FailureMode], sources: Structs[Source], tables: Floats) -> float:
    """For a kernel with no calendar that has just added to `worked`: the time that the failures on the way take."""
    total = 0.0
    while machine.worked > machine.wear_limit:
        mode = modes[_first_to_strike(machine, modes, False)]
        total += draw(sources[mode.repair], tables)
        mode.strikes_at += draw(sources[mode.life], tables)
        look_ahead(machine, modes)
    return total


@lean
def _first_to_strike(machine: Machine, modes: Structs[FailureMode], on_time_clock: bool) -> int:
    first = -1
    for index in range(machine.first_mode, machine.last_mode):
        if modes[index].on_time_clock == on_time_clock and (
            first < 0 or modes[index].strikes_at < modes[first].strikes_at
        ):
            first = index
    return first


@lean
def _finish_repair(
    machine: Machine, modes: Structs[FailureMode], sources: Structs[Source], tables: Floats, now: float
) -> None:
    mode = modes[machine.failed_mode]
    mode.strikes_at += draw(sources[mode.life], tables)
    machine.downtime += now - machine.since
    machine.failed_mode, machine.since = _UP, now
    look_ahead(machine, modes)
