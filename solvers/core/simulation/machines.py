"""Machines that work, fail and are repaired, for event-driven kernels.

A machine has two ages: the time it has worked, and the time it has not been under repair. Each failure mode strikes
at an age on one of them, so nothing needs updating between events. A kernel schedules `due(machine)` after each
change, and calls `advance` when that time comes.
"""

from collections.abc import Sequence

import numpy as np

from solvers.core.arrays import Floats, Row, Rows
from solvers.core.declaration.failures import Failure
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.sampling import draw
from solvers.core.simulation.streams import Sources

MACHINE = np.dtype(
    [
        ("first_mode", "i8"),
        ("last_mode", "i8"),
        ("failed_mode", "i8"),  # -1 while the machine is up
        ("busy", "i8"),  # it holds unfinished work, perhaps interrupted
        ("work_left", "f8"),  # as of `since`
        ("since", "f8"),
        ("worked", "f8"),
        ("downtime", "f8"),
        ("wear_limit", "f8"),  # the `worked` at which the next operation failure strikes
        ("breaks_at", "f8"),  # the time at which the next time failure strikes
        ("repaired_at", "f8"),
    ]
)
MODE = np.dtype([("life", "i8"), ("repair", "i8"), ("on_time_clock", "i8"), ("strikes_at", "f8")])

FINISHED, FAILED, REPAIRED = range(3)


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
        self._machines.append((first, len(self._modes), -1, *[0] * (len(MACHINE.names or ()) - 3)))
        return len(self._machines) - 1

    def start(self, sources: Rows, tables: Floats) -> tuple[Rows, Rows]:
        """The `machines` and `modes` of one replication: all idle and up, with fresh clocks."""
        machines, modes = np.array(self._machines, MACHINE), np.array(self._modes, MODE)
        _commission(machines, modes, sources, tables)
        return machines, modes


@lean
def _commission(machines: Rows, modes: Rows, sources: Rows, tables: Floats) -> None:
    for index in range(len(modes)):
        modes[index].strikes_at = draw(sources[modes[index].life], tables)
    for index in range(len(machines)):
        look_ahead(machines[index], modes)


@lean
def look_ahead(machine: Row, modes: Rows) -> None:
    """Find the machine's next failure on each clock. Call it after moving a mode's `strikes_at`."""
    machine.wear_limit = machine.breaks_at = np.inf
    for index in range(machine.first_mode, machine.last_mode):
        mode = modes[index]
        if mode.on_time_clock:
            machine.breaks_at = min(machine.breaks_at, mode.strikes_at + machine.downtime)
        else:
            machine.wear_limit = min(machine.wear_limit, mode.strikes_at)


@inlined
def is_up(machine: Row) -> bool:
    up: bool = machine.failed_mode < 0
    return up


@inlined
def begin(machine: Row, now: float, work: float) -> None:
    """Start `work` time units of processing on a machine that is up and not busy."""
    machine.busy, machine.work_left, machine.since = 1, work, now


@inlined
def due(machine: Row) -> float:
    """When the machine next finishes, fails or is repaired."""
    time: float = machine.breaks_at
    if not is_up(machine):
        time = machine.repaired_at
    elif machine.busy:
        time = min(time, machine.since + min(machine.work_left, max(0.0, machine.wear_limit - machine.worked)))
    return time


@inlined
def advance(machine: Row, modes: Rows, sources: Rows, tables: Floats, now: float) -> int:
    """Carry out the machine's due event, and say which it was. Work that ends as a failure strikes is finished."""
    if not is_up(machine):
        _mend(machine, modes, sources, tables, now)
        return REPAIRED
    if machine.busy and machine.since + machine.work_left <= now:
        machine.busy, machine.worked = 0, machine.worked + machine.work_left
        return FINISHED
    stop(machine, modes, _first_to_strike(machine, modes, machine.breaks_at <= now), sources, tables, now)
    return FAILED


@lean
def stop(machine: Row, modes: Rows, mode: int, sources: Rows, tables: Floats, now: float) -> None:
    """Put a machine that is up under this mode's repair. Its work is kept."""
    if machine.busy:
        machine.work_left -= now - machine.since
        machine.worked += now - machine.since
    machine.failed_mode, machine.since = mode, now
    machine.repaired_at = now + draw(sources[modes[mode].repair], tables)


@lean
def repairs_so_far(machine: Row, modes: Rows, sources: Rows, tables: Floats) -> float:
    """For a kernel with no calendar that has just added to `worked`: the time that the failures on the way take."""
    total = 0.0
    while machine.worked > machine.wear_limit:
        mode = modes[_first_to_strike(machine, modes, False)]
        total += draw(sources[mode.repair], tables)
        mode.strikes_at += draw(sources[mode.life], tables)
        look_ahead(machine, modes)
    return total


@lean
def _first_to_strike(machine: Row, modes: Rows, on_time_clock: bool) -> int:
    first = -1
    for index in range(machine.first_mode, machine.last_mode):
        if modes[index].on_time_clock == on_time_clock and (
            first < 0 or modes[index].strikes_at < modes[first].strikes_at
        ):
            first = index
    return first


@lean
def _mend(machine: Row, modes: Rows, sources: Rows, tables: Floats, now: float) -> None:
    mode = modes[machine.failed_mode]
    mode.strikes_at += draw(sources[mode.life], tables)
    machine.downtime += now - machine.since
    machine.failed_mode, machine.since = -1, now
    look_ahead(machine, modes)
