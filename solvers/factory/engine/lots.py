"""The pool of lots, the lanes that they stand in, and their timers."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.factory.engine.events import bits_of
from solvers.factory.engine.floor import UNUSED, Floor, Lane, Lot, Timer
from solvers.factory.engine.tables import NONE, Product


@lean
def new_lot(floor: Floor, product: Product, size: int) -> Lot:
    """A lot with no order, which is nowhere yet. The kernel pauses for a larger pool while there is still headroom."""
    clock = floor.clock
    index = clock.spare_lot
    if index == NONE:
        index = clock.lots_used
        clock.lots_used += 1
        if clock.lots_used + floor.plant.rules.headroom > len(floor.lots):
            clock.pause_at = 0
    else:
        clock.spare_lot = floor.lots[index].behind
    clock.serials += 1
    lot = floor.lots[index]
    lot.index, lot.serial, lot.product, lot.size = index, clock.serials, product.index, size
    lot.step, lot.priority, lot.has_order = product.first_step, product.priority, False
    lot.lane = lot.machine = lot.fellow = lot.queue = lot.origin = lot.carrier = lot.order = NONE
    lot.tools = lot.gathered = 0
    lot.ordered = lot.released = clock.now
    lot.due = lot.deadline = NEVER
    return lot


@lean
def new_lot_like(floor: Floor, lot: Lot, size: int) -> Lot:
    """A new lot for the same order."""
    new = new_lot(floor, floor.plant.products[lot.product], size)
    new.order, new.has_order, new.priority = lot.order, lot.has_order, lot.priority
    new.ordered, new.released, new.due = lot.ordered, lot.released, lot.due
    return new


@inlined
def discard(floor: Floor, lot: Lot) -> None:
    lot.where, lot.deadline, lot.behind = UNUSED, NEVER, floor.clock.spare_lot
    floor.clock.spare_lot = lot.index


@inlined
def give_ticket(floor: Floor, lot: Lot) -> None:
    floor.clock.tickets += 1
    lot.ticket = floor.clock.tickets


@inlined
def link(floor: Floor, lane: Lane, lot: Lot, ahead: int) -> None:
    """Put a lot into a lane just behind `ahead`, or at the front if that is NONE."""
    if ahead == NONE:
        behind, lane.first = lane.first, lot.index
    else:
        behind, floor.lots[ahead].behind = floor.lots[ahead].behind, lot.index
    if behind == NONE:
        lane.last = lot.index
    else:
        floor.lots[behind].ahead = lot.index
    lot.lane, lot.ahead, lot.behind = lane.index, ahead, behind
    lane.count += 1


@inlined
def unlink(floor: Floor, lot: Lot) -> None:
    lane, ahead, behind = floor.lanes[lot.lane], lot.ahead, lot.behind
    if ahead == NONE:
        lane.first = behind
    else:
        floor.lots[ahead].behind = behind
    if behind == NONE:
        lane.last = ahead
    else:
        floor.lots[behind].ahead = ahead
    lot.lane = NONE
    lane.count -= 1


@inlined
def line_up(floor: Floor, lane: Lane, lot: Lot) -> None:
    """Put a lot into its place in a lane. For most that is the back."""
    ahead = lane.last
    if ahead != NONE and stands_before(lot, floor.lots[ahead]):
        ahead = _place_behind(floor, lane, lot)
    link(floor, lane, lot, ahead)


@lean
def _place_behind(floor: Floor, lane: Lane, lot: Lot) -> int:
    """The last lot that stands before this one. It is sought from both ends, as an old lot belongs in front."""
    front, back = floor.lots[lane.first], floor.lots[lane.last]
    while stands_before(lot, back):
        if stands_before(lot, front):
            return front.ahead
        front, back = floor.lots[front.behind], floor.lots[back.ahead]
    return back.index


@inlined
def stands_before(lot: Lot, other: Lot) -> bool:
    if lot.priority != other.priority:
        return lot.priority > other.priority
    return lot.rank < other.rank if lot.rank != other.rank else came_before(lot, other)


@inlined
def came_before(lot: Lot, other: Lot) -> bool:
    return lot.since < other.since if lot.since != other.since else lot.ticket < other.ticket


@lean
def set_timer(floor: Floor, lot: Lot, time: float, is_deadline: bool) -> None:
    """The timers are a binary heap by time and then ticket. While there are none, the first has the time NEVER."""
    timers, clock = floor.timers, floor.clock
    at = clock.timers
    clock.timers += 1
    while at > 0 and _rings_before(time, lot.ticket, timers[(at - 1) >> 1]):
        timers[at] = timers[(at - 1) >> 1]
        at = (at - 1) >> 1
    timer = timers[at]
    timer.time, timer.ticket, timer.lot, timer.is_deadline = time, lot.ticket, lot.index, is_deadline
    if clock.timers + 2 * floor.plant.rules.headroom > len(timers):
        clock.pause_at = 0


@inlined
def drop_first_timer(floor: Floor) -> None:
    timers = floor.timers
    floor.clock.timers -= 1
    count = floor.clock.timers
    last = timers[count]
    at, child = 0, 1
    while child < count:
        child += _rings_before(timers[child + 1].time, timers[child + 1].ticket, timers[child])
        if child == count or _rings_before(last.time, last.ticket, timers[child]):
            break
        timers[at] = timers[child]
        at, child = child, 2 * child + 1
    timers[at] = last
    last.time = NEVER


@inlined
def _rings_before(time: float, ticket: int, other: Timer) -> bool:
    """Earlier, or as early with a lower ticket: in one comparison, as a branch here could not be predicted."""
    return bits_of(time) - (ticket < other.ticket) < bits_of(other.time)
