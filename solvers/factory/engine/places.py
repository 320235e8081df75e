"""What a lot holds: a waiting place, a spot on a belt, a machine, tools."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.sampling import CONSTANT, EXPONENTIAL, GAMMA, draw, standard_gamma
from solvers.factory.engine.agenda import add, change, time_from, wake_products, wake_stations, wake_stations_of
from solvers.factory.engine.events import expect
from solvers.factory.engine.floor import EMPTY, IN_DELAY, WAITING, Floor, Lot
from solvers.factory.engine.lots import line_up, set_timer
from solvers.factory.engine.machines import carry_on
from solvers.factory.engine.tables import (
    CRITICAL_RATIO,
    EARLIEST_DUE,
    FIFO,
    NONE,
    OLDEST,
    SHORTEST_TIME,
    Step,
)  # fmt: skip
from solvers.factory.engine.tracing import put


@inlined
def has_place(floor: Floor, lot: Lot, step: Step) -> bool:
    """A lot takes one place in a queue, and one for each part in a store."""
    places = floor.queues[step.queue]
    if places.count + (lot.size if step.ends else 1) > places.limit:
        return False
    belt = floor.plant.queues[step.queue].belt
    return belt == NONE or _belt_is_clear(floor, belt)


@inlined
def take_place(floor: Floor, lot: Lot, queue: int) -> None:
    lot.queue = queue
    change(floor, floor.queues[queue], 1)


@inlined
def vacate(floor: Floor, lot: Lot) -> None:
    """A lot gives up the place or the machine that it holds, if any."""
    if lot.queue != NONE:
        change(floor, floor.queues[lot.queue], -1)
        wake_queue(floor, lot.queue)
        lot.queue = NONE
    elif lot.machine != NONE:
        _leave_machine(floor, lot)


@inlined
def wake_queue(floor: Floor, index: int) -> None:
    """There may be room: for a lot that is held up, and else for an order."""
    queue = floor.plant.queues[index]
    if floor.lanes[queue.lane].first != NONE:
        add(floor.to_move, index)
    if queue.first_entrant < queue.last_entrant:
        wake_products(floor, queue.first_entrant, queue.last_entrant)
    if queue.belt != NONE:
        drive_belt(floor, queue.belt)


@inlined
def _leave_machine(floor: Floor, lot: Lot) -> None:
    machine = floor.machines[lot.machine]
    if machine.load == lot.index:
        machine.load = lot.fellow
    else:
        ahead = floor.lots[machine.load]
        while ahead.fellow != lot.index:
            ahead = floor.lots[ahead.fellow]
        ahead.fellow = lot.fellow
    lot.machine = lot.fellow = NONE
    if machine.load == NONE:
        machine.phase = EMPTY
        carry_on(floor, machine)


@inlined
def line_up_for_work(floor: Floor, lot: Lot, step: Step) -> None:
    """A lot that has its place and has arrived begins its delay, or waits for a machine."""
    if step.is_delay:
        _begin_delay(floor, lot, step)
        return
    lane = floor.lanes[step.lane]
    lot.since, lot.rank = floor.clock.now, 0.0 if step.rule == FIFO else lasting_rank(lot, step, step.rule)
    if step.is_picky or step.rule == CRITICAL_RATIO:
        lane.smallest = min(lane.smallest, lot.size) if lane.count else lot.size
        lane.largest = max(lane.largest, lot.size) if lane.count else lot.size
    line_up(floor, lane, lot)
    put(floor, lot, WAITING)
    wake_stations_of(floor, step)
    if lot.deadline <= floor.clock.edge:
        set_timer(floor, lot, floor.clock.now, True)


@lean
def lasting_rank(lot: Lot, step: Step, rule: int) -> float:
    """A key that does not change while a lot waits. Lots of one step and size have critical ratios in order of due."""
    if rule == OLDEST:
        return lot.released
    if rule == SHORTEST_TIME:
        return step.work_per_lot + lot.size * step.work_per_part
    return lot.due if rule in (EARLIEST_DUE, CRITICAL_RATIO) else 0.0


@lean
def _begin_delay(floor: Floor, lot: Lot, step: Step) -> None:
    time = time_from(floor, step.handling) + processing_time(floor, step, lot.size) + time_from(floor, step.unloading)
    put(floor, lot, IN_DELAY)
    set_timer(floor, lot, floor.clock.now + time, False)


@inlined
def processing_time(floor: Floor, step: Step, parts: int) -> float:
    """One draw for the lot, and one for each of its parts."""
    time = time_from(floor, step.lot_time)
    if parts == 1 or step.part_time == NONE:
        return time + time_from(floor, step.part_time)
    return time + _sum_of_draws(floor, step.part_time, parts)


@lean
def _sum_of_draws(floor: Floor, index: int, count: int) -> float:
    """A sum of gamma values is one gamma value, which spares a large lot its many draws."""
    source = floor.sources[index]
    if source.law == CONSTANT:
        return count * source.a
    if source.law == EXPONENTIAL:
        return source.a * standard_gamma(source, float(count))
    if source.law == GAMMA:
        return source.b * standard_gamma(source, count * source.a)
    total = 0.0
    for _ in range(count):
        total += draw(source, floor.source_tables)
    return total


@lean
def hold_tools(floor: Floor, lot: Lot, tools: int) -> None:
    """Make `tools` the ones that a lot holds, taking and returning the difference."""
    for tool in range(len(floor.tools)):
        taken = (tools >> tool & 1) - (lot.tools >> tool & 1)
        change(floor, floor.tools[tool], taken)
        if taken < 0:
            wake_stations(floor, floor.plant.tool_users[tool].first, floor.plant.tool_users[tool].last)
    lot.tools = tools


@lean
def drive_belt(floor: Floor, index: int) -> None:
    """After any change to its lots: a belt runs unless one of them waits at its end.

    Its next event is the first lot's arrival, or the moment at which another fits on.
    """
    belt, ride, now = floor.plant.belts[index], floor.rides[index], floor.clock.now
    riders = floor.lanes[belt.lane]
    ride.moved, ride.since = belt_position(floor, index), now
    ride.running = floor.queues[belt.queue].count == riders.count
    mark = NEVER if _belt_is_clear(floor, index) else ride.clear_at
    if riders.first != NONE:
        mark = min(mark, floor.lots[riders.first].rank)
    expect(floor, belt.slot, now + (mark - ride.moved) if ride.running else NEVER)


@inlined
def belt_position(floor: Floor, index: int) -> float:
    ride = floor.rides[index]
    return ride.moved + (floor.clock.now - ride.since) * ride.running


@inlined
def belt_has_passed(floor: Floor, index: int, mark: float) -> bool:
    return belt_position(floor, index) + 2 * (floor.clock.edge - floor.clock.now) >= mark


@lean
def _belt_is_clear(floor: Floor, index: int) -> bool:
    return belt_has_passed(floor, index, floor.rides[index].clear_at)
