"""A machine's work on its lots, phase by phase, and the failures that interrupt it."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.machines import FAILED, advance, is_up
from solvers.factory.engine.agenda import add, time_from
from solvers.factory.engine.calls import dismiss, need, send_away
from solvers.factory.engine.floor import (
    AT_WORK,
    CHORE,
    EMPTY,
    FINISHED,
    HANDLING,
    HELP_ARRIVES,
    PROCESSING,
    SETUP,
    UNLOADING,
    WORK_ENDS,
    Floor,
    Machine,
)  # fmt: skip
from solvers.factory.engine.machines import carry_on, keep_time
from solvers.factory.engine.moving import end_step, resume
from solvers.factory.engine.orders import scrap_lot
from solvers.factory.engine.places import processing_time
from solvers.factory.engine.tables import NONE
from solvers.factory.engine.tracing import set_doing


@inlined
def start_work(floor: Floor, machine: Machine) -> None:
    """A machine that has taken its lots begins. Work of no length needs nobody, and ends at this same instant."""
    if not _begin_next_phase(floor, machine):
        machine.phase, machine.work_left = UNLOADING, 0.0
        need(floor, machine, NONE, 1)
    carry_on(floor, machine)


@inlined
def handle_machine_event(floor: Floor, machine: Machine) -> None:
    keep_time(floor, machine)
    if machine.event == WORK_ENDS:
        _end_phase(floor, machine)
    elif machine.event == HELP_ARRIVES:
        _welcome_help(floor, machine)
    else:
        _fail_or_recover(floor, machine)


@inlined
def _end_phase(floor: Floor, machine: Machine) -> None:
    if machine.phase == CHORE:
        machine.phase = EMPTY
        dismiss(floor, machine)
        carry_on(floor, machine)
    elif _begin_next_phase(floor, machine):
        carry_on(floor, machine)
    else:
        _finish_work(floor, machine)


@inlined
def _begin_next_phase(floor: Floor, machine: Machine) -> bool:
    """Draw the first of the remaining phases that takes any time. False if there is none."""
    step, station = floor.plant.steps[machine.step], floor.plant.stations[machine.station]
    phase, work, pool, hands = machine.phase, 0.0, station.crew, step.people
    if phase < SETUP and machine.setup != NONE:
        phase, work = SETUP, time_from(floor, machine.setup)
    if work == 0 and phase < HANDLING:
        phase, work = HANDLING, time_from(floor, step.handling)
    if work == 0 and phase < PROCESSING:
        phase, work = PROCESSING, processing_time(floor, step, machine.parts) / station.speed
    if work == 0 and phase < UNLOADING:
        phase, work = UNLOADING, time_from(floor, step.unloading)
    if work == 0:
        return False
    if phase == SETUP:
        pool, hands = station.setup_crew, 1
    elif phase == PROCESSING and station.automatic:
        pool = NONE
    machine.phase, machine.work_left = phase, work
    need(floor, machine, pool, hands)
    return True


@inlined
def _finish_work(floor: Floor, machine: Machine) -> None:
    """The people go, and each lot ends its step. The machine is blocked until the last has left.

    Someone who came to unload an automatic machine stays for this instant, to load it again on the same visit.
    """
    if machine.phase == UNLOADING and floor.plant.stations[machine.station].automatic:
        add(floor.to_dismiss, machine.index)
    else:
        dismiss(floor, machine)
    machine.phase = FINISHED
    index = machine.load
    while index != NONE:
        lot = floor.lots[index]
        index = lot.fellow
        machine.parts_made += lot.size
        end_step(floor, lot)
    if machine.load != NONE:
        carry_on(floor, machine)


@lean
def _welcome_help(floor: Floor, machine: Machine) -> None:
    index = machine.helper
    while index != NONE:
        set_doing(floor, floor.people[index], AT_WORK)
        index = floor.people[index].fellow
    carry_on(floor, machine)


@lean
def _fail_or_recover(floor: Floor, machine: Machine) -> None:
    """Either way the people go, and the machine asks anew for those that it needs next."""
    send_away(floor, machine)
    outcome = advance(machine, floor.modes, floor.sources, floor.source_tables, machine.due)
    machine.since = floor.clock.now
    under_way = machine.busy and HANDLING <= machine.phase <= PROCESSING
    if outcome == FAILED and under_way and floor.plant.breakdowns[machine.failed_mode].scraps_lot:
        while machine.load != NONE:
            machine.parts_made += floor.lots[machine.load].size
            scrap_lot(floor, floor.lots[machine.load])
    if is_up(machine):
        resume(floor, machine)
    else:
        carry_on(floor, machine)
