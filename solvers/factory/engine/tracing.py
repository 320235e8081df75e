"""The trace: an entry for each change of a machine, a person or a lot. When it is off, each costs one test."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.factory.engine.floor import A_LOT, A_MACHINE, A_PERSON, AT_HOME, IDLE, Floor, Lot, Machine, Person
from solvers.factory.engine.tables import NONE


@inlined
def put(floor: Floor, lot: Lot, where: int) -> None:
    """The one way in which a lot's whereabouts change."""
    lot.where = where
    if floor.clock.tracing:
        trace_lot(floor, lot)


@inlined
def set_doing(floor: Floor, person: Person, doing: int) -> None:
    person.doing = doing
    if floor.clock.tracing:
        trace_person(floor, person)


@lean
def trace_lot(floor: Floor, lot: Lot) -> None:
    _note(floor, A_LOT, lot.serial, lot.where, lot.step, lot.origin, lot.machine, lot.size)


@lean
def trace_machine(floor: Floor, machine: Machine) -> None:
    step = NONE if machine.load == NONE else machine.step
    _note(floor, A_MACHINE, machine.index, machine.activity, step, machine.station, machine.index, 0)


@lean
def trace_person(floor: Floor, person: Person) -> None:
    doing = AT_HOME if person.doing == IDLE and floor.teams[person.crew].closed else person.doing
    _note(floor, A_PERSON, person.index, doing, NONE, person.station, person.machine, 0)


@lean
def _note(floor: Floor, subject: int, who: int, state: int, step: int, station: int, machine: int, parts: int) -> None:
    clock = floor.clock
    entry = floor.trace[clock.entries]
    entry.time, entry.subject, entry.who, entry.state = clock.now, subject, who, state
    entry.step, entry.station, entry.machine, entry.parts = step, station, machine, parts
    clock.entries += 1
    if 2 * clock.entries > len(floor.trace):
        clock.pause_at = 0
