"""Asking for people, and letting them go. `crews` decides who answers."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.factory.engine.agenda import add
from solvers.factory.engine.floor import IDLE, Floor, Lot, Machine, Person, Team
from solvers.factory.engine.lots import link, unlink
from solvers.factory.engine.tables import NONE
from solvers.factory.engine.tracing import set_doing


@inlined
def call(floor: Floor, caller: Lot, pool: int) -> None:
    """A machine's call, or a lot that wants a carrier, joins the pool's lane."""
    lane = floor.lanes[floor.plant.pools[pool].lane]
    caller.since = floor.clock.now
    ahead = lane.last
    while ahead != NONE and called_before(caller, floor.lots[ahead]):
        ahead = floor.lots[ahead].ahead
    link(floor, lane, caller, ahead)
    add(floor.to_serve, pool)


@inlined
def called_before(caller: Lot, other: Lot) -> bool:
    """Calls of one instant go as their stations are listed."""
    return caller.since < other.since if caller.since != other.since else caller.origin < other.origin


@inlined
def is_attended(floor: Floor, machine: Machine, pool: int) -> bool:
    """Whether the people that a machine needs are there. It calls them if it has not yet."""
    if pool == NONE:
        return True
    if machine.helper != NONE:
        return machine.help_at <= floor.clock.edge
    if floor.lots[machine.index].lane == NONE:
        call(floor, floor.lots[machine.index], pool)
    return False


@inlined
def need(floor: Floor, machine: Machine, pool: int, hands: int) -> None:
    """Say whom a machine's next phase needs. The people who are there stay if they are just those."""
    if pool != machine.pool or hands != machine.hands:
        dismiss(floor, machine)
        machine.pool, machine.hands = pool, hands


@inlined
def dismiss(floor: Floor, machine: Machine) -> None:
    while machine.helper != NONE:
        person = floor.people[machine.helper]
        machine.helper = person.fellow
        set_free(floor, person)


@lean
def send_away(floor: Floor, machine: Machine) -> None:
    """A machine that cannot go on lets its people go, and withdraws its call."""
    dismiss(floor, machine)
    card = floor.lots[machine.index]
    if card.lane != NONE:
        unlink(floor, card)
        # A call for several people may have held up those behind it.
        add(floor.to_serve, machine.pool if machine.failed_mode < 0 else repair_pool(floor, machine))


@inlined
def repair_pool(floor: Floor, machine: Machine) -> int:
    return floor.plant.breakdowns[machine.failed_mode].crew


@inlined
def set_free(floor: Floor, person: Person) -> None:
    count_busy(floor, floor.teams[person.crew], -1)
    person.machine = NONE
    set_doing(floor, person, IDLE)
    wake_crew(floor, person.crew)


@inlined
def wake_crew(floor: Floor, index: int) -> None:
    plant = floor.plant
    crew = plant.crews[index]
    for at in range(crew.first_pool, crew.last_pool):
        pool = plant.pools[plant.lists[at]]
        if floor.lanes[pool.lane].first != NONE or pool.walks_route:
            add(floor.to_serve, plant.lists[at])


@inlined
def count_busy(floor: Floor, team: Team, by: int) -> None:
    """Bring a team's totals up to now, and change how many of its people are busy."""
    if not team.closed:
        elapsed = floor.clock.now - team.since
        team.time_open += elapsed
        team.time_busy += team.busy * elapsed
    team.since = floor.clock.now
    team.busy += by
    team.idle -= by
