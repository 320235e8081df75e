"""A crew of repairers that the machines share, first come, first served.

A machine draws its repair time as it fails. If nobody is free, that time is put aside in the machine's call, and its
`repaired_at` is `NEVER` until a repairer comes. A repairer stays with one machine until it runs again.
"""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.machines import Machine


class Crew(Struct):
    limited: bool  # if not, every machine has a repairer of its own
    free: int


class RepairCall(Struct):
    """One machine's latest wait for a repairer."""

    called_at: float
    duration: float  # of the repair, once it starts


def new_crew(repairers: int | None) -> Structs[Crew]:
    """An array of the one crew."""
    return Crew.array([(bool(repairers), repairers or 0)])


@inlined
def awaits_repairer(machine: Machine) -> bool:
    return machine.repaired_at == NEVER


@inlined
def call_repairer(crew: Crew, call: RepairCall, machine: Machine, now: float) -> None:
    """For a machine that has just stopped: take a free repairer, or wait for one."""
    if crew.free:
        crew.free -= 1
    elif crew.limited:
        call.called_at, call.duration = now, machine.repaired_at - machine.since
        machine.repaired_at = NEVER


@lean
def release_repairer(crew: Crew, calls: Structs[RepairCall], machines: Structs[Machine]) -> int:
    """After a repair by a limited crew: the machine that has waited longest, or -1. `start_repair` must follow."""
    longest, earliest = -1, NEVER
    for index in range(len(calls)):
        if awaits_repairer(machines[index]) and calls[index].called_at < earliest:
            longest, earliest = index, calls[index].called_at
    if longest < 0:
        crew.free += 1
    return longest


@inlined
def start_repair(call: RepairCall, machine: Machine, now: float) -> None:
    """`now` is on the machine's own clock."""
    machine.repaired_at = now + call.duration
