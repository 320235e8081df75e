"""What a machine does now, and when that ends.

Whatever changes a machine's lot, people, health or hours then calls `carry_on`, which works out the rest. So the rules
of interruption are written once, whichever event brings them about.
"""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.machines import is_up
from solvers.factory.engine.agenda import add, time_from
from solvers.factory.engine.calls import is_attended, need, repair_pool, send_away
from solvers.factory.engine.events import expect
from solvers.factory.engine.floor import (
    AWAITING_CREW,
    AWAITING_MAINTENANCE,
    AWAITING_REPAIR,
    BLOCKED,
    CHORE,
    EMPTY,
    FAILS_OR_IS_REPAIRED,
    FINISHED,
    FROZEN,
    HELP_ARRIVES,
    IN_MAINTENANCE,
    INDEXING,
    OFF_SHIFT,
    ON_THE_BEAT,
    PROCESSING,
    RUNNING_ON,
    SETTING_UP,
    SETUP,
    STARVED,
    UNDER_REPAIR,
    WORK_ENDS,
    WORKING,
    Floor,
    Machine,
)  # fmt: skip
from solvers.factory.engine.tables import NONE, UNLIMITED
from solvers.factory.engine.tracing import trace_machine


@lean
def carry_on(floor: Floor, machine: Machine) -> None:
    """Close the books on what the machine did, find what it does now, and expect its next event."""
    keep_time(floor, machine)
    machine.activity = activity = _activity(floor, machine)
    machine.busy = activity <= WORKING or activity == RUNNING_ON
    _set_free(floor, machine, activity == STARVED and machine.pace != ON_THE_BEAT)
    _expect_next_event(floor, machine)
    if machine.on_route:
        _wake_routes(floor)
    if floor.clock.tracing:
        trace_machine(floor, machine)


@inlined
def keep_time(floor: Floor, machine: Machine) -> None:
    """Bring a machine's clocks and its station's totals up to now."""
    elapsed, activity = floor.clock.now - machine.since, machine.activity
    machine.since = floor.clock.now
    floor.time_spent[machine.ledger + activity] += elapsed
    if machine.busy:
        machine.work_left -= elapsed
        machine.worked += elapsed
    if activity >= UNDER_REPAIR:
        machine.downtime += elapsed
        machine.breaks_at += elapsed
        if activity != UNDER_REPAIR:
            machine.repaired_at += elapsed
        if activity == IN_MAINTENANCE:
            machine.work_left -= elapsed


@inlined
def is_stopped(machine: Machine) -> bool:
    """Whether the clock keeps it from work: its calendar, or a stop that freezes it."""
    return machine.closed or machine.freezes > 0


@inlined
def _activity(floor: Floor, machine: Machine) -> int:
    if is_stopped(machine):
        return _stand_still(floor, machine)
    if not is_up(machine):
        return UNDER_REPAIR if is_attended(floor, machine, repair_pool(floor, machine)) else AWAITING_REPAIR
    if machine.phase == EMPTY:
        if machine.parts_made < machine.chore_at:
            return STARVED
        _begin_chore(floor, machine)
    elif machine.phase == FINISHED or (machine.pace == INDEXING and machine.phase != CHORE):
        return BLOCKED
    attended = is_attended(floor, machine, machine.pool)
    if machine.phase == CHORE:
        return IN_MAINTENANCE if attended else AWAITING_MAINTENANCE
    if not attended:
        return AWAITING_CREW
    return SETTING_UP if machine.phase == SETUP else WORKING


@lean
def _stand_still(floor: Floor, machine: Machine) -> int:
    send_away(floor, machine)
    if not machine.closed:
        return FROZEN
    runs_alone = machine.phase == PROCESSING and floor.plant.stations[machine.station].automatic
    unhindered = is_up(machine) and machine.freezes == 0 and machine.pace != INDEXING
    return RUNNING_ON if runs_alone and unhindered else OFF_SHIFT


@lean
def _begin_chore(floor: Floor, machine: Machine) -> None:
    """Take the first chore that is due, and count towards its next time from now."""
    index = machine.first_chore
    while floor.chores_due[index] > machine.parts_made:
        index += 1
    chore = floor.plant.chores[index]
    floor.chores_due[index] = machine.parts_made + chore.after_parts
    machine.chore_at = UNLIMITED
    for other in range(machine.first_chore, machine.last_chore):
        machine.chore_at = min(machine.chore_at, floor.chores_due[other])
    machine.phase, machine.work_left = CHORE, time_from(floor, chore.duration)
    need(floor, machine, chore.crew, 1)


@inlined
def _set_free(floor: Floor, machine: Machine, free: bool) -> None:
    floor.stations[machine.station].free += int(free) - int(floor.is_free[machine.index])
    floor.is_free[machine.index] = free
    if free:
        add(floor.to_choose, machine.station)


@inlined
def _expect_next_event(floor: Floor, machine: Machine) -> None:
    """Work that ends just as a failure strikes is finished."""
    now, activity = floor.clock.now, machine.activity
    event, due = FAILS_OR_IS_REPAIRED, machine.breaks_at
    if activity >= UNDER_REPAIR:
        due = machine.repaired_at if activity == UNDER_REPAIR else NEVER
    if machine.busy:
        due = min(due, now + (machine.wear_limit - machine.worked))
    if machine.busy or activity == IN_MAINTENANCE:
        if now + machine.work_left <= due:
            event, due = WORK_ENDS, now + machine.work_left
    elif floor.clock.edge < machine.help_at <= due and machine.helper != NONE:
        event, due = HELP_ARRIVES, machine.help_at
    machine.event = event
    if due != machine.due:
        machine.due = due
        expect(floor, machine.slot, due)


@lean
def _wake_routes(floor: Floor) -> None:
    """Someone may be waiting for this machine, or has no more reason to."""
    plant = floor.plant
    for at in range(plant.rules.first_route, plant.rules.last_route):
        add(floor.to_serve, plant.lists[at])
