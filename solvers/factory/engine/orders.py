"""A lot's life as the office sees it: ordered, released, and then finished or scrapped."""

import math

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.sampling import uniform
from solvers.factory.engine.agenda import change, wake_product, wake_products, wake_stations
from solvers.factory.engine.floor import DONE, OUTSIDE, SCRAPPED, Floor, Lot
from solvers.factory.engine.gathering import expect_again, write_off
from solvers.factory.engine.lots import discard, give_ticket, line_up, new_lot, new_lot_like
from solvers.factory.engine.places import hold_tools, vacate
from solvers.factory.engine.tables import BIN_FIELDS, NONE, ORDERED, UNLIMITED, Product
from solvers.factory.engine.tracing import put


@lean
def wait_outside(floor: Floor, lot: Lot) -> None:
    """A new lot joins its product's backlog: by priority, and then by the date of its order."""
    product = floor.plant.products[lot.product]
    lot.where, lot.rank, lot.since = OUTSIDE, lot.ordered, 0.0
    give_ticket(floor, lot)
    line_up(floor, floor.lanes[product.backlog], lot)
    wake_product(floor, product)


@lean
def order_lot(floor: Floor, product: Product) -> None:
    lot = new_lot(floor, product, product.lot_size)
    lot.has_order, lot.due = True, floor.clock.now + product.due_in
    wait_outside(floor, lot)


@lean
def feed(floor: Floor, product: Product) -> None:
    """Have the next lot ready, of a product with no demand or of the mix that it is in. There is always just one."""
    if product.in_mix:
        product = _next_of_mix(floor)
    wait_outside(floor, new_lot(floor, product, product.lot_size))


@inlined
def _next_of_mix(floor: Floor) -> Product:
    plant, clock = floor.plant, floor.clock
    if clock.mix_left == 0:
        if plant.rules.mix_draw == NONE:
            clock.mix_entry = (clock.mix_entry + 1) % len(plant.mix)
        else:
            clock.mix_entry = int(uniform(floor.sources[plant.rules.mix_draw]) * len(plant.mix))
        clock.mix_left = plant.mix[clock.mix_entry].lots
    clock.mix_left -= 1
    return plant.products[plant.mix[clock.mix_entry].product]


@inlined
def is_within_limits(floor: Floor, lot: Lot) -> bool:
    """A component's own limit also counts its parts in store. The plant's limit leaves components out."""
    product, wip = floor.plant.products[lot.product], floor.wip[lot.product]
    if product.is_component:
        return wip.count + floor.queues[product.store].count + lot.size <= wip.limit
    return wip.count + lot.size <= wip.limit and floor.clock.wip + lot.size <= floor.plant.rules.wip_limit


@lean
def release(floor: Floor, lot: Lot) -> None:
    """A lot that has left its backlog enters the plant. The order behind it is next."""
    product = floor.plant.products[lot.product]
    lot.released = floor.clock.now
    count_wip(floor, product, lot.size)
    if product.release == ORDERED:
        wake_product(floor, product)
    else:
        lot.due = floor.clock.now + product.due_in
        feed(floor, product)


@inlined
def count_wip(floor: Floor, product: Product, parts: int) -> None:
    change(floor, floor.wip[product.index], parts)
    if not product.is_component:
        floor.clock.wip += parts


@lean
def finish(floor: Floor, lot: Lot) -> None:
    """A lot that holds nothing but its tools reaches the end of its routing: count it, and store or ship it."""
    product = floor.plant.products[lot.product]
    _count_finished(floor, lot, product)
    _leave_plant(floor, lot, lot.size)
    _settle_parts(floor, lot, lot.size)
    if product.is_component:
        store = floor.plant.queues[product.store]
        change(floor, floor.queues[product.store], lot.size)
        wake_stations(floor, store.first_user, store.last_user)
    else:
        close_weeks(floor, 2 * floor.clock.now - floor.clock.edge)
        floor.weeks.parts += lot.size
        if product.is_stocked and lot.order == NONE:
            change(floor, floor.queues[product.store], lot.size)
            serve_customers(floor, product)
    _retire(floor, lot, DONE)


@lean
def scrap_parts(floor: Floor, lot: Lot, parts: int) -> None:
    """A lot goes on short. A base stock orders another whenever such losses add up to one."""
    product, account = floor.plant.products[lot.product], floor.accounts[lot.product]
    lot.size -= parts
    account.scrapped += parts
    _leave_plant(floor, lot, parts)
    _settle_parts(floor, lot, parts)
    if product.is_stocked and lot.order == NONE:
        account.shortfall += parts
        while account.shortfall >= product.lot_size:
            account.shortfall -= product.lot_size
            order_lot(floor, product)


@lean
def scrap_lot(floor: Floor, lot: Lot) -> None:
    """A lot that is in no lane is thrown away whole. If an order stood behind it, its parts are ordered again."""
    product = floor.plant.products[lot.product]
    vacate(floor, lot)
    floor.accounts[lot.product].scrapped += lot.size
    _leave_plant(floor, lot, lot.size)
    if lot.has_order:
        expect_again(floor, lot)
        for done in range(0, lot.size, product.lot_size):
            wait_outside(floor, new_lot_like(floor, lot, min(product.lot_size, lot.size - done)))
    _retire(floor, lot, SCRAPPED)


@lean
def serve_customers(floor: Floor, product: Product) -> None:
    account, stock = floor.accounts[product.index], floor.queues[product.store]
    while account.unserved > 0 and stock.count >= product.lot_size:
        account.unserved -= 1
        change(floor, stock, -product.lot_size)


@inlined
def close_weeks(floor: Floor, time: float) -> None:
    """Count the weeks that have ended before `time`."""
    weeks, rules = floor.weeks, floor.plant.rules
    while weeks.ends < time:
        if weeks.ends - rules.week * (1 - 1e-9) >= weeks.measured_from:
            weeks.count += 1
            weeks.total += weeks.parts
            weeks.squares += weeks.parts * weeks.parts
            weeks.on_target += weeks.parts >= rules.weekly_target
        weeks.ends += rules.week
        weeks.parts = 0.0


@inlined
def _count_finished(floor: Floor, lot: Lot, product: Product) -> None:
    account, rules, now, parts = floor.accounts[lot.product], floor.plant.rules, floor.clock.now, lot.size
    account.finished += parts
    account.flow_time += parts * (now - lot.released)
    if lot.due < math.inf:
        account.with_due_date += parts
        account.on_time += parts * (2 * now - floor.clock.edge <= lot.due)
    if lot.has_order:
        lead = now - lot.ordered
        account.with_order += parts
        account.lead_time += parts * lead
        doublings = math.log2(max(1.0, lead / rules.shortest_lead))
        at = product.first_bin + BIN_FIELDS * min(int(doublings * rules.bins_per_doubling), rules.bins - 1)
        floor.lead_times[at] += parts
        floor.lead_times[at + 1] += parts * lead
        floor.lead_times[at + 2] += parts * lead * lead


@lean
def _leave_plant(floor: Floor, lot: Lot, parts: int) -> None:
    """The parts count against no limit any more, which may let orders in."""
    product, rules = floor.plant.products[lot.product], floor.plant.rules
    count_wip(floor, product, -parts)
    if rules.wip_limit < UNLIMITED and not product.is_component:
        wake_products(floor, rules.first_limited, rules.last_limited)
    elif floor.wip[lot.product].limit < UNLIMITED:
        wake_product(floor, product)


@inlined
def _settle_parts(floor: Floor, lot: Lot, parts: int) -> None:
    """A forecast's order waits no longer for these parts. The last order's end may be the run's."""
    if lot.order == NONE:
        return
    order, clock = floor.orders[lot.order], floor.clock
    write_off(floor, lot, parts, floor.plant.products[lot.product].gathers)
    order.unfinished -= parts
    if order.unfinished == 0:
        order.finish = clock.now
        clock.open_orders -= 1
        if clock.open_orders == 0 and floor.plant.rules.ends_with_orders:
            clock.stop = clock.now


@inlined
def _retire(floor: Floor, lot: Lot, how: int) -> None:
    if lot.tools:
        hold_tools(floor, lot, 0)
    put(floor, lot, how)
    discard(floor, lot)
