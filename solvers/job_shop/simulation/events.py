"""The kernel that moves lots through the shop.

Stations serve in order of arrival, so a lot's finish is known when it arrives, and the only events are a product's
review, a lot's arrival at a station, and its arrival in stock. Each product has the same number of slots in the
calendar, which it uses in turn: one holds its next review, and then the lot that this releases. The first product has
the highest slots, and so wins ties.
"""

import math
from typing import NamedTuple

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import inlined, lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import NEVER, Calendar, next_event, schedule
from solvers.core.simulation.sampling import Source, draw, standard_gamma, uniform
from solvers.job_shop.simulation.customers import Store, draw_period, is_measuring, serve_until

# Each step has two sources, and after all of those each product has two.
_SETUP, _PROCESS = range(2)
_LOTS, _CUSTOMERS = range(2)


class Step(Struct):
    """One step of a product's routing. Its station has the machines from `first_machine` up to `end_machine`."""

    first_machine: int
    end_machine: int
    mean: float  # of one unit's process time
    scv: float
    drawn_singly: float  # a larger lot's process times are drawn as one sum
    waited: float  # by the measured lots
    unit_time: float  # spent here by their units, waiting or in work


class Lot(Struct):
    size: int  # 0 while its slot is free or holds a review
    step: int  # the next one
    measured: int
    released: float


class Shop(NamedTuple):
    """One replication's state."""

    stores: Structs[Store]
    steps: Structs[Step]
    lots: Structs[Lot]  # by slot
    free_at: Floats  # when each machine will have done all the lots that have reached it
    found: Ints  # each product's tally of shortfalls
    calendar: Calendar
    sources: Structs[Source]
    tables: Floats


@lean
def run_shop(shop: Shop, warmup: float) -> bool:
    """Run until every measured lot is in stock. False if the slots ran out."""
    _schedule_first_reviews(shop, warmup)
    # The measured lots in the shop, and the products that have measured reviews still to come.
    unfinished = len(shop.stores)
    while unfinished:
        slot, now = next_event(shop.calendar)
        product = len(shop.stores) - 1 - slot // _slots_each(shop)
        lot, store = shop.lots[slot], shop.stores[product]
        if lot.size == 0 or lot.step == store.end_step:
            serve_until(store, _product_source(shop, product, _CUSTOMERS), shop.found[product], now)
        if lot.size == 0:
            _release_lot(store, lot, now)
            unfinished += lot.measured - (store.reviews == store.end_measured)
            if not _schedule_review(shop, product, lot.size > 0):
                return False
        elif lot.step == store.end_step:
            _receive_lot(store, lot, now)
            unfinished -= lot.measured
            schedule(shop.calendar, slot, NEVER)
        if lot.size:
            schedule(shop.calendar, slot, _queue_and_process(shop, lot, now))
    return True


@inlined
def _slots_each(shop: Shop) -> int:
    return len(shop.lots) // len(shop.stores)


@inlined
def _review_slot(shop: Shop, product: int) -> int:
    return (len(shop.stores) - product) * _slots_each(shop) - 1 - shop.stores[product].slot


@inlined
def _product_source(shop: Shop, product: int, which: int) -> Source:
    return shop.sources[2 * (len(shop.steps) + product) + which]


@nested
def _schedule_first_reviews(shop: Shop, warmup: float) -> None:
    """An offset that is not given is drawn. `end_measured` comes in as the number of periods to measure."""
    for product in range(len(shop.stores)):
        store, source = shop.stores[product], _product_source(shop, product, _LOTS)
        chance = uniform(source)
        if math.isnan(store.offset):
            store.offset = chance * store.period
        # Time 0 falls in a gap between customers, which is more likely a long one.
        gap = standard_gamma(source, store.shape + 1) / store.shape if store.shape else 1.0
        store.beyond = uniform(source) * gap * store.gap
        draw_period(store, source, store.offset)
        store.first_measured = max(0, math.ceil((warmup - store.offset) / store.period))
        store.end_measured += store.first_measured
        schedule(shop.calendar, _review_slot(shop, product), store.offset)


@nested
def _release_lot(store: Store, lot: Lot, now: float) -> None:
    """A review orders what the period's customers have asked for, which may be nothing."""
    lot.size, lot.step, lot.released = store.lot, store.first_step, now
    lot.measured = lot.size > 0 and is_measuring(store)


@nested
def _schedule_review(shop: Shop, product: int, slot_is_taken: bool) -> bool:
    """Draw the next period's customers, and book its review. False if its slot still holds a lot."""
    store = shop.stores[product]
    store.reviews += 1
    due = store.offset + store.reviews * store.period
    draw_period(store, _product_source(shop, product, _LOTS), due)
    store.slot = (store.slot + slot_is_taken) % _slots_each(shop)
    slot = _review_slot(shop, product)
    if shop.lots[slot].size:
        return False
    schedule(shop.calendar, slot, due)
    return True


@nested
def _receive_lot(store: Store, lot: Lot, now: float) -> None:
    if lot.measured:
        flow = now - lot.released - store.usual_flow
        store.orders += 1
        store.flow += flow
        store.flow_squared += flow * flow
    store.shortfall -= lot.size
    lot.size = 0


@nested
def _queue_and_process(shop: Shop, lot: Lot, now: float) -> float:
    """The lot takes the machine that is free first, for a setup and all its units. It returns when that ends."""
    step, free_at = shop.steps[lot.step], shop.free_at
    machine = step.first_machine
    for other in range(machine + 1, step.end_machine):
        machine = other if free_at[other] < free_at[machine] else machine
    start = max(now, free_at[machine])
    setup = draw(shop.sources[2 * lot.step + _SETUP], shop.tables)
    finish: float = start + setup + _process_time(step, shop.sources[2 * lot.step + _PROCESS], shop.tables, lot.size)
    free_at[machine] = finish
    step.waited += lot.measured * (start - now)
    step.unit_time += lot.measured * lot.size * (finish - now)
    lot.step += 1
    return finish


@lean
def _process_time(step: Step, source: Source, tables: Floats, units: int) -> float:
    if units > step.drawn_singly:
        return step.mean * (step.scv * standard_gamma(source, units / step.scv) if step.scv else units)
    total = 0.0
    for _ in range(units):
        total += draw(source, tables)
    return total
