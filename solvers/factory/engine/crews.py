"""Who answers a call. This comes last in an instant, so that calls made together go as their stations are listed."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.factory.engine.agenda import add, mean_of, pop, source_of, time_from
from solvers.factory.engine.calls import called_before, count_busy, set_free
from solvers.factory.engine.events import expect
from solvers.factory.engine.floor import AT_WORK, CALL, IDLE, WALKING, Floor, Lane, Lot, Machine, Person
from solvers.factory.engine.lots import unlink
from solvers.factory.engine.machines import carry_on
from solvers.factory.engine.moving import travel
from solvers.factory.engine.tables import NONE, Crew, Pool
from solvers.factory.engine.tracing import set_doing


@inlined
def serve_oldest_call(floor: Floor) -> None:
    """Of the pools on the agenda, take the one with the oldest call. It goes back on while it can serve more."""
    index = pop(floor.to_serve) if floor.to_serve[0] == 1 else _pop_pool_with_oldest_call(floor)
    pool = floor.plant.pools[index]
    calls = floor.lanes[pool.lane]
    if pool.walks_route:
        _walk_route(floor, floor.plant.lists[pool.first_crew], calls)
    elif calls.count and _serve(floor, pool, floor.lots[calls.first]) and calls.count:
        add(floor.to_serve, index)


@lean
def _pop_pool_with_oldest_call(floor: Floor) -> int:
    agenda, best, oldest = floor.to_serve, 1, NONE
    for at in range(1, agenda[0] + 1):
        first = floor.lanes[floor.plant.pools[agenda[at]].lane].first
        if first != NONE and (oldest == NONE or called_before(floor.lots[first], floor.lots[oldest])):
            best, oldest = at, first
    pool = int(agenda[best])
    for at in range(best, agenda[0]):
        agenda[at] = agenda[at + 1]
    agenda[0] -= 1
    return pool


@inlined
def _serve(floor: Floor, pool: Pool, caller: Lot) -> bool:
    """All the people that a call needs go together or not at all, so two lifts never hold one person each."""
    hands = 1
    if caller.where == CALL and floor.machines[caller.index].failed_mode < 0:
        hands = floor.machines[caller.index].hands
    idle = 0
    for at in range(pool.first_crew, pool.last_crew):
        team = floor.teams[floor.plant.lists[at]]
        idle += 0 if team.closed else team.idle
    if idle < hands:
        return False
    unlink(floor, caller)
    if caller.where != CALL:
        _fetch(floor, _first_choice(floor, pool, caller.origin), caller)
        return True
    machine = floor.machines[caller.index]
    machine.help_at = floor.clock.now
    for _ in range(hands):
        person = _first_choice(floor, pool, machine.station)
        _go_to_machine(floor, person, machine, time_from(floor, _walk(floor, person, machine.station)))
    carry_on(floor, machine)
    return True


@inlined
def _first_choice(floor: Floor, pool: Pool, station: int) -> Person:
    """From the first crew that has someone free: the nearest, if it has walk times."""
    at = pool.first_crew
    while floor.teams[floor.plant.lists[at]].closed or floor.teams[floor.plant.lists[at]].idle == 0:
        at += 1
    crew = floor.plant.crews[floor.plant.lists[at]]
    index = crew.first_person
    while floor.people[index].doing != IDLE:
        index += 1
    return floor.people[index] if crew.first_way == NONE else _nearest(floor, crew, station)


@lean
def _nearest(floor: Floor, crew: Crew, station: int) -> Person:
    nearest, shortest = NONE, NEVER
    for index in range(crew.first_person, crew.last_person):
        if floor.people[index].doing == IDLE:
            time = mean_of(floor, _walk(floor, floor.people[index], station))
            if time < shortest:
                nearest, shortest = index, time
    return floor.people[nearest]


@inlined
def _walk(floor: Floor, person: Person, station: int) -> int:
    """The source of the time that a person takes to a station."""
    crew = floor.plant.crews[person.crew]
    if crew.first_way == NONE or station == NONE:
        return crew.walk
    return source_of(floor, floor.plant.ways[crew.first_way + station], person.station)


@inlined
def _go_to_machine(floor: Floor, person: Person, machine: Machine, walk: float) -> None:
    count_busy(floor, floor.teams[person.crew], 1)
    person.station, person.machine, person.fellow = machine.station, machine.index, machine.helper
    machine.helper, machine.help_at = person.index, max(machine.help_at, floor.clock.now + walk)
    set_doing(floor, person, WALKING if machine.help_at > floor.clock.edge else AT_WORK)


@lean
def _fetch(floor: Floor, person: Person, lot: Lot) -> None:
    """A carrier walks to a lot and brings it to its step, and finishes the trip even after hours."""
    walk = time_from(floor, _walk(floor, person, lot.origin))
    count_busy(floor, floor.teams[person.crew], 1)
    person.station, lot.carrier = floor.plant.steps[lot.step].station, person.index
    set_doing(floor, person, AT_WORK)
    travel(floor, lot, walk)


@lean
def _walk_route(floor: Floor, index: int, calls: Lane) -> None:
    """Each idle person serves one call at their stop, and then walks to the next.

    They wait for a machine that is running by itself. A station with nothing under way is passed, so that an empty cell
    can fill; but only while somebody calls, so that nobody walks for nothing.
    """
    crew = floor.plant.crews[index]
    for at in range(crew.first_person, crew.last_person):
        person = floor.people[at]
        if person.doing != IDLE or floor.teams[index].closed:
            continue
        caller = NONE if person.has_served else calls.first
        while caller != NONE and floor.lots[caller].origin != person.station:
            caller = floor.lots[caller].behind
        if caller != NONE:
            unlink(floor, floor.lots[caller])
            person.has_served, floor.machines[caller].help_at = True, floor.clock.now
            _go_to_machine(floor, person, floor.machines[caller], 0.0)
            carry_on(floor, floor.machines[caller])
        elif person.has_served or (calls.count and not _runs_by_itself(floor, person.station)):
            _walk_on(floor, crew, person)


@inlined
def _runs_by_itself(floor: Floor, index: int) -> bool:
    station = floor.plant.stations[index]
    running = False
    for machine in range(station.first_machine, station.last_machine):
        running |= floor.machines[machine].busy and floor.machines[machine].helper == NONE
    return running


@inlined
def _walk_on(floor: Floor, crew: Crew, person: Person) -> None:
    person.stop = person.stop + 1 if person.stop + 1 < crew.last_stop else crew.first_stop
    station = floor.plant.lists[person.stop]
    expect(floor, person.slot, floor.clock.now + time_from(floor, _walk(floor, person, station)))
    count_busy(floor, floor.teams[person.crew], 1)
    person.station, person.has_served = station, False
    set_doing(floor, person, WALKING)


@lean
def reach_stop(floor: Floor, person: Person) -> None:
    expect(floor, person.slot, NEVER)
    set_free(floor, person)
