"""Which lot a free machine takes next, and which machine a lot takes.

Lots that have arrived stand in lanes. Those of one lane can go to the same stations, and are kept in the order of the
dispatch rule as far as that order lasts. So a machine compares the first lot of each of its lanes, and looks further
back only where components, tools, unequal sizes or another station's rule can put a later lot first.
"""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.factory.engine.agenda import change, mean_of, source_of, wake_product
from solvers.factory.engine.events import expect
from solvers.factory.engine.floor import IN_WORK, OUTSIDE, Floor, Lane, Lot, Machine
from solvers.factory.engine.lots import came_before, stands_before, unlink
from solvers.factory.engine.moving import may_leave
from solvers.factory.engine.orders import is_within_limits, release
from solvers.factory.engine.places import hold_tools, lasting_rank, vacate, wake_queue
from solvers.factory.engine.tables import CRITICAL_RATIO, FIFO, LEAST_SETUP, NONE, ON_IDLE, Slice, Station, Step
from solvers.factory.engine.tracing import put
from solvers.factory.engine.work import start_work


@inlined
def start_next_lot(floor: Floor, station: Station) -> bool:
    """The station's first free machine picks a lot: one with a place, else a held one, else an order from outside.

    The lot takes the best free machine, which fills up its batch and starts. False if there was nothing to start.
    """
    if floor.stations[station.index].free == 0:
        return False
    machine = _first_free_machine(floor, station)
    first, last = station.first_lane, station.last_lane
    if station.batch_kind != NONE:
        first, last = _best_ready_family(floor, station, machine)
    index = _best_lot(floor, station, machine, first, last)
    if index == NONE and station.first_queue < station.last_queue:
        index = _first_held_lot(floor, station)
    if index == NONE and station.first_entrant < station.last_entrant:
        index = _first_order(floor, station)
    if index == NONE:
        return False
    lot = floor.lots[index]
    step = floor.plant.steps[lot.step]
    setup = NONE
    if station.has_setups or step.station == NONE:
        machine = _best_machine(floor, station, machine, step)
        setup = _setup(floor, machine, step)
    machine.step, machine.parts, machine.setup = lot.step, lot.size, setup
    machine.run = machine.run if machine.family == step.family else 0
    machine.family = step.family
    _take(floor, machine, lot)
    machine.load = index
    if station.batch_kind != NONE:
        _fill_batch(floor, station, machine, first, last)
    start_work(floor, machine)
    return True


@inlined
def _first_free_machine(floor: Floor, station: Station) -> Machine:
    index = station.first_machine
    while not floor.is_free[index]:
        index += 1
    return floor.machines[index]


@inlined
def _take(floor: Floor, machine: Machine, lot: Lot) -> None:
    """A lot leaves its lane and what it held, takes its components and tools, and is on the machine."""
    step = floor.plant.steps[lot.step]
    unlink(floor, lot)
    if lot.where == OUTSIDE:
        release(floor, lot)
    vacate(floor, lot)
    if step.is_picky:
        _take_supplies(floor, lot, step)
    lot.machine, lot.origin, lot.deadline = machine.index, machine.station, NEVER
    machine.run += 1
    if step.station == NONE:
        floor.started[_option(floor, machine, step)] += lot.size
    put(floor, lot, IN_WORK)


@lean
def _take_supplies(floor: Floor, lot: Lot, step: Step) -> None:
    plant = floor.plant
    for at in range(step.first_need, step.last_need):
        component = plant.products[plant.needs[at].product]
        change(floor, floor.queues[component.store], -lot.size * plant.needs[at].quantity)
        wake_queue(floor, component.store)
        wake_product(floor, component)
    hold_tools(floor, lot, lot.tools | step.takes)


@lean
def _is_supplied(floor: Floor, step: Step, size: int, tools: int) -> bool:
    """Whether the components are in store, and the tools free, for a lot of that size that holds `tools`."""
    plant = floor.plant
    for at in range(step.first_need, step.last_need):
        if floor.queues[plant.products[plant.needs[at].product].store].count < size * plant.needs[at].quantity:
            return False
    wanted, tool = step.takes & ~tools, 0
    while wanted >> tool:
        if wanted >> tool & 1 and floor.tools[tool].count >= floor.tools[tool].limit:
            return False
        tool += 1
    return True


@inlined
def _can_start(floor: Floor, lot: Lot, step: Step) -> bool:
    return not step.is_picky or _is_supplied(floor, step, lot.size, lot.tools)


@inlined
def _best_lot(floor: Floor, station: Station, machine: Machine, first: int, last: int) -> int:
    """Among the lanes `lists[first:last]`."""
    best = NONE
    for at in range(first, last):
        lane = floor.lanes[floor.plant.lists[at]]
        index = lane.first
        if index != NONE and station.looks_back:
            index = _best_in_lane(floor, station, machine, lane)
        if index != NONE and (best == NONE or _goes_before(floor, station, machine, index, best)):
            best = index
    return best


@lean
def _best_in_lane(floor: Floor, station: Station, machine: Machine, lane: Lane) -> int:
    best, index = NONE, lane.first
    step = floor.plant.steps[floor.lots[index].step]
    if step.is_picky and not _is_supplied(floor, step, lane.smallest, step.takes):
        return NONE
    while index != NONE:
        lot = floor.lots[index]
        if best != NONE and step.rule == station.lane_rule and _ends_the_search(floor, lane, lot, floor.lots[best]):
            break
        if _can_start(floor, lot, step) and (best == NONE or _goes_before(floor, station, machine, index, best)):
            best = index
        index = lot.behind
    return best


@inlined
def _ends_the_search(floor: Floor, lane: Lane, lot: Lot, best: Lot) -> bool:
    """Whether no lot from this one on can go before the best so far, in a lane that is in the order of the rule.

    Critical ratios are in the order of the due dates only for lots of one size. Otherwise there is a bound on them.
    """
    step = floor.plant.steps[lot.step]
    if step.rule != CRITICAL_RATIO or lane.smallest == lane.largest or lot.priority < best.priority or lot.due == NEVER:
        return True
    lowest = _critical_ratio(floor, lot, lane.largest if lot.due > floor.clock.now else lane.smallest)
    return lowest > _critical_ratio(floor, best, best.size)


@inlined
def _critical_ratio(floor: Floor, lot: Lot, size: int) -> float:
    step = floor.plant.steps[lot.step]
    return (lot.due - floor.clock.now) / max(step.left_per_lot + size * step.left_per_part, 1e-30)


@lean
def _goes_before(floor: Floor, station: Station, machine: Machine, index: int, other_index: int) -> bool:
    """By priority; then the machine's own family while its run is short; then the dispatch rule; then arrival."""
    lot, other = floor.lots[index], floor.lots[other_index]
    if lot.priority != other.priority:
        return lot.priority > other.priority
    if machine.run < station.min_run:
        own = floor.plant.steps[lot.step].family == machine.family
        if own != (floor.plant.steps[other.step].family == machine.family):
            return own
    if station.rule != FIFO:
        rank, other_rank = _rank(floor, station, machine, lot), _rank(floor, station, machine, other)
        if rank != other_rank:
            return rank < other_rank
    return came_before(lot, other)


@lean
def _rank(floor: Floor, station: Station, machine: Machine, lot: Lot) -> float:
    step = floor.plant.steps[lot.step]
    if station.rule == LEAST_SETUP:
        return mean_of(floor, _setup(floor, machine, step))
    if station.rule == CRITICAL_RATIO:
        return _critical_ratio(floor, lot, lot.size)
    return lasting_rank(lot, step, station.rule)


@lean
def _setup(floor: Floor, machine: Machine, step: Step) -> int:
    """The source of the setup that a step would need on a machine. Its very first lot needs none."""
    if machine.family < 0 or machine.family == step.family:
        return NONE
    return source_of(floor, floor.plant.ways[floor.plant.options[_option(floor, machine, step)].setup], machine.family)


@inlined
def _option(floor: Floor, machine: Machine, step: Step) -> int:
    option = step.first_option
    while floor.plant.options[option].station != machine.station:
        option += 1
    return option


@lean
def _best_machine(floor: Floor, picker: Station, best: Machine, step: Step) -> Machine:
    """Of the free machines: one with no setup, then the fastest, then the first listed.

    A batch can go only to a station with the same batch rules, and a single lot only to one with none.
    """
    best_is_ready, best_speed = False, 0.0
    for option in range(step.first_option, step.last_option):
        station = floor.plant.stations[floor.plant.options[option].station]
        if station.batch_kind != picker.batch_kind or floor.stations[station.index].free == 0:
            continue
        for index in range(station.first_machine, station.last_machine):
            if floor.is_free[index]:
                is_ready = _setup(floor, floor.machines[index], step) == NONE
                if is_ready > best_is_ready or (is_ready == best_is_ready and station.speed > best_speed):
                    best, best_is_ready, best_speed = floor.machines[index], is_ready, station.speed
                if is_ready:
                    break
    return best


@lean
def _first_held_lot(floor: Floor, station: Station) -> int:
    """The earliest finished lot that has no place, and can come straight onto a machine here."""
    best = NONE
    for at in range(station.first_queue, station.last_queue):
        index = floor.lanes[floor.plant.queues[floor.plant.lists[at]].lane].first
        while index != NONE:
            lot = floor.lots[index]
            step = floor.plant.steps[lot.step]
            if step.is_direct and may_leave(floor, lot) and _can_start(floor, lot, step):
                if best == NONE or lot.ticket < floor.lots[best].ticket:
                    best = index
                break
            index = lot.behind
    return best


@lean
def _first_order(floor: Floor, station: Station) -> int:
    """The first order that waits for want of a place. Else the products that wait for an idle machine take turns."""
    plant, order, filler = floor.plant, NONE, NONE
    for at in range(station.first_entrant, station.last_entrant):
        product = plant.products[plant.lists[at]]
        index = floor.lanes[product.backlog].first
        if index == NONE:
            continue
        lot = floor.lots[index]
        if not is_within_limits(floor, lot) or not _can_start(floor, lot, plant.steps[lot.step]):
            continue
        if product.release != ON_IDLE:
            order = index if order == NONE or stands_before(lot, floor.lots[order]) else order
        elif filler == NONE or lot.ticket < floor.lots[filler].ticket:
            filler = index
    return filler if order == NONE else order


@lean
def _best_ready_family(floor: Floor, station: Station, machine: Machine) -> tuple[int, int]:
    """The lanes of the ready family that has the best lot. With none, the station looks again when one will be."""
    best, first, last, soonest = NONE, 0, 0, NEVER
    for at in range(station.first_family, station.last_family):
        family = floor.plant.families[at]
        ready_at = _ready_at(floor, station, family)
        if ready_at > floor.clock.edge:
            soonest = min(soonest, ready_at)
            continue
        index = _best_lot(floor, station, machine, family.first, family.last)
        if best == NONE or _goes_before(floor, station, machine, index, best):
            best, first, last = index, family.first, family.last
    if best == NONE and soonest < NEVER:
        expect(floor, station.slot, soonest)
    return first, last


@inlined
def _ready_at(floor: Floor, station: Station, family: Slice) -> float:
    """A family is ready with enough lots that can start, or enough to fill a machine, or after the longest wait."""
    count, room, earliest = 0, station.batch_room, NEVER
    for at in range(family.first, family.last):
        index = floor.lanes[floor.plant.lists[at]].first
        while index != NONE:
            lot = floor.lots[index]
            if _can_start(floor, lot, floor.plant.steps[lot.step]):
                count, room, earliest = count + 1, room - _bulk(floor, lot), min(earliest, lot.since)
                if count >= station.batch_min or room <= 2e-9 * station.batch_room < NEVER:
                    return 0.0
            index = lot.behind
    return earliest + station.batch_wait


@lean
def _fill_batch(floor: Floor, station: Station, machine: Machine, first: int, last: int) -> None:
    """Add the next best lots of the family, until the machine is full or the next does not fit."""
    latest = floor.lots[machine.load]
    count, room = 1, station.batch_room - _bulk(floor, latest)
    while count < station.batch_max:
        index = _best_lot(floor, station, machine, first, last)
        if index == NONE or _bulk(floor, floor.lots[index]) > room:
            break
        latest.fellow = index
        latest = floor.lots[index]
        _take(floor, machine, latest)
        count, room = count + 1, room - _bulk(floor, latest)
    floor.stations[machine.station].batches += 1
    floor.stations[machine.station].batched_lots += count


@inlined
def _bulk(floor: Floor, lot: Lot) -> float:
    return lot.size * floor.plant.products[lot.product].size
