"""What the clock imposes: shifts, maintenance that comes due, and the beat of a paced line."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.machines import is_up
from solvers.factory.engine.calls import count_busy, dismiss, wake_crew
from solvers.factory.engine.events import expect
from solvers.factory.engine.floor import EMPTY, FINISHED, INDEXING, ON_THE_BEAT, Floor, Machine
from solvers.factory.engine.machines import carry_on, is_stopped
from solvers.factory.engine.moving import resume
from solvers.factory.engine.tables import CHORE_DUE, NONE, SHIFTS, PacedLine
from solvers.factory.engine.tracing import trace_person


@lean
def turn_timetable(floor: Floor, index: int) -> None:
    """A timetable passes an edge. Its machines and crews stop or resume, or its chores come due."""
    plant = floor.plant
    timetable, turn = plant.timetables[index], floor.turns[index]
    turn.stopped = not turn.stopped
    for at in range(timetable.first_member, timetable.last_member):
        if timetable.kind == CHORE_DUE:
            _make_due(floor, plant.lists[at])
        else:
            _stop_or_resume(floor, floor.machines[plant.lists[at]], timetable.kind, turn.stopped)
    for at in range(timetable.first_crew, timetable.last_crew):
        _change_shift(floor, plant.lists[at], turn.stopped)
    turn.edge += 1
    expect_edge(floor, index)


@lean
def expect_edge(floor: Floor, index: int) -> None:
    timetable, turn = floor.plant.timetables[index], floor.turns[index]
    if turn.edge == timetable.last_edge:
        turn.edge, turn.laps = timetable.repeat_from, turn.laps + 1
    ended = turn.edge == timetable.last_edge
    expect(floor, timetable.slot, NEVER if ended else floor.plant.edges[turn.edge] + turn.laps * timetable.period)


@inlined
def _make_due(floor: Floor, chore: int) -> None:
    machine = floor.machines[floor.plant.chores[chore].machine]
    floor.chores_due[chore] = machine.chore_at = 0
    carry_on(floor, machine)


@inlined
def _stop_or_resume(floor: Floor, machine: Machine, kind: int, stopped: bool) -> None:
    if stopped and not is_stopped(machine):
        machine.stopped_at = floor.clock.now
    if kind == SHIFTS:
        machine.closed = stopped
    else:
        machine.freezes += 1 if stopped else -1
    resume(floor, machine)


@inlined
def _change_shift(floor: Floor, index: int, closed: bool) -> None:
    """People leave their machines, which ask anew. Carriers finish their trips."""
    crew, team = floor.plant.crews[index], floor.teams[index]
    count_busy(floor, team, 0)
    team.closed = closed
    for at in range(crew.first_person, crew.last_person):
        person = floor.people[at]
        if closed and person.machine != NONE:
            machine = floor.machines[person.machine]
            dismiss(floor, machine)
            carry_on(floor, machine)
            # On a route, they take up this same work again before they walk on.
            person.has_served = False
        if floor.clock.tracing:
            trace_person(floor, person)
    wake_crew(floor, index)


@lean
def pace_lines(floor: Floor) -> bool:
    """Move the first paced line on that can, once nothing else can happen at this instant. False if none can.

    A line indexes when its takt has passed and all its machines are up and done. Its next beat begins when every
    finished lot has moved on, so a line whose last lot cannot leave waits whole. An empty line waits for a lot.
    """
    for index in range(len(floor.beats)):
        line, beat = floor.plant.lines[index], floor.beats[index]
        if beat.indexing and _has_indexed(floor, line):
            beat.ends = floor.clock.now + line.takt
            expect(floor, line.slot, beat.ends)
        elif beat.indexing or beat.ends > floor.clock.edge or not _is_done(floor, line):
            continue
        beat.indexing = not beat.indexing
        for at in range(line.first_machine, line.last_machine):
            machine = floor.machines[floor.plant.lists[at]]
            machine.pace = INDEXING if beat.indexing else ON_THE_BEAT
            resume(floor, machine)
        return True
    return False


@inlined
def _is_done(floor: Floor, line: PacedLine) -> bool:
    done = True
    for at in range(line.first_machine, line.last_machine):
        machine = floor.machines[floor.plant.lists[at]]
        done &= machine.phase in (EMPTY, FINISHED) and is_up(machine) and not is_stopped(machine)
    return done


@inlined
def _has_indexed(floor: Floor, line: PacedLine) -> bool:
    loaded = False
    for at in range(line.first_machine, line.last_machine):
        machine = floor.machines[floor.plant.lists[at]]
        if machine.phase == FINISHED:
            return False
        loaded |= machine.load != NONE
    return loaded
