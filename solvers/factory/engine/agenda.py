"""What is left to do at this instant, and the small steps that all the rest shares.

An agenda is a set of positions. It holds its size at 0 and then its members in falling order, so the last is the one
that the scenario lists first. Whatever may let something go on puts it on its agenda, and `loop` works them off. So no
action calls the next, and the order within an instant is decided in one place.
"""

from solvers.core.arrays import Ints
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.sampling import draw
from solvers.factory.engine.floor import Floor, Level
from solvers.factory.engine.tables import NONE, ON_IDLE, Product, Step, Way


@inlined
def add(agenda: Ints, member: int) -> None:
    if agenda[0] == 0:
        agenda[0], agenda[1] = 1, member
    else:
        _insert(agenda, member)


@lean
def _insert(agenda: Ints, member: int) -> None:
    size = at = agenda[0]
    while at > 0 and agenda[at] < member:
        at -= 1
    if at == 0 or agenda[at] != member:
        agenda[0] += 1
        while size > at:
            agenda[size + 1] = agenda[size]
            size -= 1
        agenda[at + 1] = member


@inlined
def pop(agenda: Ints) -> int:
    agenda[0] -= 1
    return int(agenda[agenda[0] + 1])


@inlined
def wake_station(floor: Floor, station: int) -> None:
    if floor.stations[station].free:
        add(floor.to_choose, station)


@inlined
def wake_stations_of(floor: Floor, step: Step) -> None:
    if step.station != NONE:
        wake_station(floor, step.station)
    else:
        _wake_options(floor, step)


@lean
def _wake_options(floor: Floor, step: Step) -> None:
    for option in range(step.first_option, step.last_option):
        wake_station(floor, floor.plant.options[option].station)


@lean
def wake_stations(floor: Floor, first: int, last: int) -> None:
    for at in range(first, last):
        wake_station(floor, floor.plant.lists[at])


@lean
def wake_product(floor: Floor, product: Product) -> None:
    """Its first waiting order may be able to come in."""
    if floor.lanes[product.backlog].first == NONE:
        return
    if product.release == ON_IDLE:
        wake_stations_of(floor, floor.plant.steps[product.first_step])
    else:
        add(floor.to_release, product.index)


@lean
def wake_products(floor: Floor, first: int, last: int) -> None:
    for at in range(first, last):
        wake_product(floor, floor.plant.products[floor.plant.lists[at]])


@inlined
def change(floor: Floor, level: Level, by: int) -> None:
    now = floor.clock.now
    level.area += level.count * (now - level.since)
    level.count += by
    level.since = now


@inlined
def time_from(floor: Floor, source: int) -> float:
    return 0.0 if source == NONE else draw(floor.sources[source], floor.source_tables)


@lean
def source_of(floor: Floor, way: Way, origin: int) -> int:
    for leg in range(way.first_leg, way.last_leg):
        if floor.plant.legs[leg].origin == origin:
            return floor.plant.legs[leg].time
    return way.usual


@inlined
def mean_of(floor: Floor, source: int) -> float:
    return 0.0 if source == NONE else float(floor.plant.means[source])
