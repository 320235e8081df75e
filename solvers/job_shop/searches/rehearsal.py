"""A short simulation of the orders alone, with all products on one period. Its random numbers are drawn once, so two
timetables are compared on the very same lots."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import NEVER, Calendar, new_calendar, next_event, schedule
from solvers.core.simulation.streams import Replication, sample
from solvers.core.watch import checkpoint
from solvers.job_shop.layout import Layout
from solvers.job_shop.normal_stock import ProductRow, product_rows, stock_up

_WARMUP_CYCLES = 10
_MOST_LOTS_AT_ONCE = 512


class _Lot(Struct):
    is_in_shop: bool
    cycle: int  # in which it was ordered
    step: int  # the next one


class Rehearsal:
    def __init__(self, layout: Layout, cycles: int, seed: int, index: int) -> None:
        self._layout, self._products = layout, product_rows(layout, keep_levels=False)
        count, random = cycles + _WARMUP_CYCLES, np.random.default_rng([seed, index])
        run = Replication(seed, index, 0, count)
        setups = np.array([sample(step.setup_time, count, run, number) for number, step in enumerate(layout.steps)]).T
        demand, work = (random.normal(size=(count, size)) for size in (len(layout.products), len(layout.steps)))
        # With every mean put right, so short a run still has the shop's true loads.
        self._setups = setups - setups.mean(axis=0) + layout.setups
        self._demand, self._work = demand - demand.mean(axis=0), work - work.mean(axis=0)
        ends = np.cumsum(layout.machines)
        self._machines = np.column_stack([ends - layout.machines, ends])[layout.station_of]
        self._values = layout.step_holding_costs * layout.rates[layout.product_of] / cycles
        self._period, self._times, self._room = 0.0, np.zeros((0, 0)), 8

    def cost(self, period: float, phases: Floats) -> float:
        """The shop's cost with each product ordered at its phase, a fraction of the period."""
        checkpoint()
        layout, products, times = self._layout, self._products.copy(), self._lot_times(period)
        products["period"] = period
        while self._room <= _MOST_LOTS_AT_ONCE:
            slots = self._room * len(products)
            spent, flows = np.zeros(len(layout.steps)), np.zeros((len(times), len(products)))
            lots, free = _Lot.zeros(slots), np.zeros(layout.machines.sum())
            if _play(products, phases * period, times, self._machines, lots, free, new_calendar(slots), spent, flows):
                products["flow"] = flows[_WARMUP_CYCLES:].mean(axis=0)
                products["flow_variance"] = flows[_WARMUP_CYCLES:].var(axis=0)
                return float(self._values @ spent) + stock_up(products)
            self._room *= 2
        self._room = 8
        return np.inf

    def _lot_times(self, period: float) -> Floats:
        if period != self._period:
            layout, lots = self._layout, self._layout.rates * period
            sizes = np.maximum(0, lots + np.sqrt(layout.demand_scvs * lots) * self._demand)
            sizes = (sizes * lots / sizes.mean(axis=0))[:, layout.product_of]
            times = self._setups + sizes * layout.unit_times + np.sqrt(sizes * layout.unit_variances) * self._work
            self._period, self._times = period, np.ascontiguousarray(np.maximum(0, times))
        return self._times


@lean
def _play(
    products: Structs[ProductRow],
    offsets: Floats,
    times: Floats,
    machines: Ints,
    lots: Structs[_Lot],
    free: Floats,
    calendar: Calendar,
    spent: Floats,
    flows: Floats,
) -> bool:
    """Play all cycles; False if a product ran out of slots. Product p has every slot that is p modulo their number.

    It adds the time at each step to `spent`, and sets each lot's flow time in `flows`.
    """
    count = len(products)
    for index in range(count):
        lots[index].is_in_shop, lots[index].step = True, products[index].first
        schedule(calendar, index, offsets[index])
    while True:
        slot, now = next_event(calendar)
        if now == NEVER:
            return True
        lot, product = lots[slot], products[slot % count]
        cycle, step = lot.cycle, lot.step
        if step == product.first and cycle + 1 < len(times):
            next_slot = (slot + count) % len(lots)
            following = lots[next_slot]
            if following.is_in_shop:
                return False
            following.is_in_shop, following.cycle, following.step = True, cycle + 1, step
            schedule(calendar, next_slot, now + product.period)
        machine = machines[step, 0]
        for other in range(machine + 1, machines[step, 1]):
            machine = other if free[other] < free[machine] else machine
        free[machine] = finish = max(now, free[machine]) + times[cycle, step]
        spent[step] += (finish - now) * (cycle >= _WARMUP_CYCLES)
        flows[cycle, slot % count] += finish - now
        lot.step += 1
        lot.is_in_shop = lot.step < product.end
        schedule(calendar, slot, finish if lot.is_in_shop else NEVER)
