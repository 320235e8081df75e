"""What starts a lot: the starting state, demand, a forecast's orders, and the rules by which orders come in."""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.factory.engine.agenda import time_from, wake_stations_of
from solvers.factory.engine.events import expect
from solvers.factory.engine.floor import Floor, Lot
from solvers.factory.engine.lots import give_ticket, new_lot, stands_before, unlink
from solvers.factory.engine.moving import end_travel, set_out, start_time_limit
from solvers.factory.engine.orders import count_wip, is_within_limits, order_lot, release, serve_customers, wait_outside
from solvers.factory.engine.places import has_place, hold_tools, take_place, wake_queue
from solvers.factory.engine.tables import NONE, Product, StartingLots


@lean
def place_starting_lots(floor: Floor, lots: StartingLots) -> None:
    """They are released at time 0 and have arrived at their step, past its limit if need be."""
    product, step = floor.plant.products[lots.product], floor.plant.steps[lots.step]
    for _ in range(lots.count):
        lot = new_lot(floor, product, lots.size)
        if lots.order != NONE:
            _assign_to_order(floor, lot, lots.order)
            lot.ordered = min(lot.ordered, 0.0)
        lot.step, lot.gathered = lots.step, step.gathers_before
        count_wip(floor, product, lot.size)
        hold_tools(floor, lot, lots.tools)
        take_place(floor, lot, step.queue)
        give_ticket(floor, lot)
        start_time_limit(floor, lot, step)
        end_travel(floor, lot)
    wake_queue(floor, step.queue)


@inlined
def expect_customer(floor: Floor, product: Product) -> None:
    expect(floor, product.slot, floor.clock.now + time_from(floor, product.order_gap))


@lean
def customer_orders(floor: Floor, product: Product) -> None:
    """A lot is ordered. With a base stock, the customer is served from that, in turn."""
    order_lot(floor, product)
    expect_customer(floor, product)
    if product.is_stocked:
        account = floor.accounts[product.index]
        account.customers += 1
        account.unserved += 1
        serve_customers(floor, product)
        account.served_at_once += account.unserved == 0


@lean
def cut_next_order(floor: Floor) -> None:
    """Cut one lot from the forecast's next order. Its next lot is another event of the same instant."""
    index = floor.plant.order_sequence[floor.clock.next_order]
    product, order = floor.plant.products[floor.plant.orders[index].product], floor.orders[index]
    lot = new_lot(floor, product, min(product.lot_size, order.uncut))
    _assign_to_order(floor, lot, index)
    wait_outside(floor, lot)
    order.uncut -= lot.size
    floor.clock.next_order += order.uncut == 0
    expect_next_order(floor)


@lean
def expect_next_order(floor: Floor) -> None:
    plant, time = floor.plant, NEVER
    if floor.clock.next_order < len(plant.order_sequence):
        time = plant.orders[plant.order_sequence[floor.clock.next_order]].release
    expect(floor, plant.rules.orders_slot, time)


@inlined
def _assign_to_order(floor: Floor, lot: Lot, index: int) -> None:
    order = floor.plant.orders[index]
    lot.order, lot.has_order, lot.priority, lot.ordered, lot.due = index, True, order.priority, order.release, order.due


@lean
def release_best_order(floor: Floor) -> None:
    """Of the products on the agenda, release the first order that its limits and a place allow.

    A product whose order must wait leaves the agenda, and holds up no other. If only the place is missing, a free
    machine may still take the order directly.
    """
    plant, agenda = floor.plant, floor.to_release
    best, kept = NONE, 0
    for at in range(1, agenda[0] + 1):
        index = floor.lanes[plant.products[agenda[at]].backlog].first
        if index == NONE or not is_within_limits(floor, floor.lots[index]):
            continue
        lot = floor.lots[index]
        step = plant.steps[lot.step]
        if has_place(floor, lot, step):
            kept += 1
            agenda[kept] = agenda[at]
            best = index if best == NONE or stands_before(lot, floor.lots[best]) else best
        elif step.is_direct:
            wake_stations_of(floor, step)
    # Releasing a lot wakes its own product again if another order waits.
    agenda[0] = kept if kept > 1 else 0
    if best != NONE:
        lot = floor.lots[best]
        unlink(floor, lot)
        release(floor, lot)
        start_time_limit(floor, lot, plant.steps[lot.step])
        set_out(floor, lot, plant.steps[lot.step])
