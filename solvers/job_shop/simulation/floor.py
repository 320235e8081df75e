"""One replication of the shop. Stations serve in order of arrival, so a lot's finish is known when it arrives, and the
only events are reviews and arrivals."""

import math
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, Ints, Row, Rows
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import lean
from solvers.core.simulation.calendar import NEVER, Calendar, new_calendar, next_event, schedule
from solvers.core.simulation.driver import Simulator
from solvers.core.simulation.sampling import draw, standard_gamma, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.core.watch import checkpoint
from solvers.job_shop.layout import Layout
from solvers.job_shop.metrics import costs, each, load_metrics
from solvers.job_shop.simulation.customers import STORE, draw_period, serve_until

_STEP = np.dtype(
    [
        *((name, "i8") for name in ("first_machine", "end_machine")),
        *((name, "f8") for name in ("mean", "scv", "drawn_singly", "waited", "unit_time")),
    ]
)
_LOT = np.dtype([("size", "i8"), ("step", "i8"), ("measured", "i8"), ("released", "f8")])
_MOST_SLOTS = 2**21
# The sum of more process times than this is drawn at once, as a gamma with its mean and variance.
_DRAWN_SINGLY = 100
# An event is about one random number.
_EVENTS_OF_ORDER, _EVENTS_OF_STEP = 20, 4
_MOST_EVENTS_IN_PERIOD = 1e7
_PERIODS_TO_SETTLE = 5


class Floor:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.loads, self._sources = layout, layout.true_loads(), Sources()
        for product in layout.products:
            for number, step in enumerate(product.routing):
                self._sources.add(step.setup_time, product.name, number, "setup")
                self._sources.add(step.process_time, product.name, number, "process")
        for product in layout.products:
            # Lot sizes have a stream to themselves, so that they stay the same when the stations change.
            self._sources.add(CHANCE, product.name, "lots")
            self._sources.add(CHANCE, product.name, "customers")

        self._lot_times, self._lot_variances = layout.lot_times(layout.periods)
        self.touch_times = layout.by_product(self._lot_times)
        self._stores = stores = np.zeros(len(layout.products), STORE)
        stores["first_step"], stores["end_step"], stores["gap"] = layout.firsts, layout.ends, 1 / layout.rates
        stores["period"], stores["offset"] = layout.periods, layout.offsets % layout.periods
        stores["shape"] = [1 / scv if scv > 1e-12 else 0 for scv in layout.demand_scvs]
        stores["usual_flow"] = self.touch_times

        self._steps = steps = np.zeros(len(layout.steps), _STEP)
        steps["end_machine"] = np.cumsum(layout.machines)[layout.station_of]
        steps["first_machine"] = steps["end_machine"] - layout.machines[layout.station_of]
        steps["mean"], steps["scv"] = layout.unit_times, [step.process_time.scv for step in layout.steps]
        adds_up = [step.process_time.law in ("constant", "gamma") for step in layout.steps]
        steps["drawn_singly"] = np.where(adds_up, 0, _DRAWN_SINGLY * np.maximum(1, steps["scv"]) ** 2)
        self._room = 8

    def simulator(self, levels: Ints) -> Simulator:
        layout = self.layout
        lots = (layout.rates * layout.periods)[layout.product_of]
        singly = np.where(lots < 1.2 * self._steps["drawn_singly"], lots, 0)
        events = (_EVENTS_OF_ORDER + layout.by_product(_EVENTS_OF_STEP + singly)) @ (1 / layout.periods)
        # Whatever the budget, a replication lasts until the slowest product has finished a lot.
        if events * (spans := layout.periods + self.touch_times).max() > _MOST_EVENTS_IN_PERIOD:
            slow, fast = (layout.products[index].name for index in (spans.argmax(), layout.periods.argmin()))
            raise TooLargeError(
                f"{fast} is reviewed {spans.max() / layout.periods.min():,.0f} times while {slow} is ordered and made "
                "once, which is too often to simulate. Lengthen its review period, or use 'queueing_network'."
            )
        # A queue forgets its state in the time that its drift takes to outweigh the noise in its work.
        noise = layout.by_station(self._lot_variances / layout.periods[layout.product_of]) / layout.machines**2
        slowest = np.maximum(layout.periods, np.maximum(1, layout.demand_scvs) / layout.rates).max()
        settling = _PERIODS_TO_SETTLE * (slowest + self.touch_times.max() + (noise / (1 - self.loads) ** 2).max())
        return Simulator(
            lambda replication: self.run(replication, levels, np.ones_like(levels), 1)[0],
            lambda observations: self._measure(observations, levels),
            float(events),
            float(settling),
            slow=("wip_cost",),
        )

    def run(self, replication: Replication, levels: Ints, bin_widths: Ints, bins: int) -> tuple[Floats, Ints]:
        """The observations, and each product's tally of shortfalls. Each is measured over whole periods of its own."""
        layout, count, room = self.layout, len(self._stores), self._room
        periods = np.maximum(1, np.round(replication.horizon / layout.periods))
        while room * count <= _MOST_SLOTS:
            checkpoint()
            stores, steps, found = self._stores.copy(), self._steps.copy(), np.zeros((count, bins, 2), np.int64)
            stores["level"], stores["bin_width"], stores["end_measured"] = levels, bin_widths, periods
            lots, calendar = np.zeros(room * count, _LOT), new_calendar(room * count)
            free, (sources, tables) = np.zeros(layout.machines.sum()), self._sources.start(replication)
            _open(stores, sources[2 * len(steps) :], calendar, room, replication.warmup)
            if _work(stores, steps, lots, free, found, calendar, sources, tables):
                return self._observe(stores, steps, periods * layout.periods), found
            # The same random numbers again, with room for more lots in the shop.
            self._room = room = 4 * room
        raise TooLargeError(f"A product had over {room // 4:,} lots in the shop at once. Lengthen its review period.")

    def _observe(self, stores: Rows, steps: Rows, lengths: Floats) -> Floats:
        layout = self.layout
        # Taken within the replication, as a real shop has one set of offsets. It is weighted by the orders.
        spread = np.sqrt(np.maximum(0, stores["orders"] * stores["flow_squared"] - stores["flow"] ** 2))
        totals = (*(stores[name] for name in ("stock", "customers", "served", "orders", "flow")), spread)
        rates = [total / lengths for total in totals]
        wip_cost = layout.step_holding_costs @ (steps["unit_time"] / lengths[layout.product_of])
        waited = layout.by_station(steps["waited"] / lengths[layout.product_of])
        return np.concatenate([*rates, waited, layout.by_station(rates[3][layout.product_of]), [wip_cost]])

    def _measure(self, observations: Floats, levels: Ints) -> dict[str, Any]:
        layout, products = self.layout, self.layout.products
        stock, customers, served, orders, flow, spread = np.split(observations[: 6 * len(products)], 6)
        waited, visits = np.split(observations[6 * len(products) : -1], 2)
        return {
            **costs(layout.setup_costs @ orders, observations[-1], layout.holding_costs @ stock),
            "min_fill_rate": (served / customers).min(axis=0),
            **load_metrics(layout, self.loads),
            **each("base_stock", products, levels),
            **each("fill_rate", products, served / customers),
            **each("stock", products, stock),
            **each("flow_time", products, self.touch_times[:, None] + flow / orders),
            **each("flow_time_sd", products, spread / orders),
            **each("waiting_time", layout.stations, np.where(visits > 0, waited / visits, 0)),
        }


@lean
def _open(stores: Rows, sources: Rows, calendar: Calendar, room: int, warmup: float) -> None:
    """Each product has `room` slots, used in turn. The first product has the highest, and so wins ties."""
    for index in range(len(stores)):
        store, source = stores[index], sources[2 * index]
        chance = uniform(source)
        if math.isnan(store.offset):
            store.offset = chance * store.period
        # Time 0 falls in a gap between customers, which is more likely a long one.
        gap = standard_gamma(source, store.shape + 1) / store.shape if store.shape else 1.0
        store.beyond = uniform(source) * gap * store.gap
        draw_period(store, source, store.offset)
        store.first_measured = max(0, math.ceil((warmup - store.offset) / store.period))
        store.end_measured += store.first_measured
        schedule(calendar, (len(stores) - index) * room - 1, store.offset)


@lean
def _process_time(step: Row, source: Row, tables: Floats, units: int) -> float:
    total = 0.0
    if units > step.drawn_singly:
        total = step.mean * (step.scv * standard_gamma(source, units / step.scv) if step.scv else units)
    else:
        for _ in range(units):
            total += draw(source, tables)
    return total


@lean
def _work(
    stores: Rows, steps: Rows, lots: Rows, free: Floats, found: Ints, calendar: Calendar, sources: Rows, tables: Floats
) -> bool:
    """Run until every measured lot is in stock. False if the slots ran out."""
    room, unfinished = len(lots) // len(stores), len(stores)
    while unfinished:
        slot, now = next_event(calendar)
        index = len(stores) - 1 - slot // room
        lot, store, own = lots[slot], stores[index], 2 * (len(steps) + index)
        if lot.size == 0 or lot.step == store.end_step:
            serve_until(store, sources[own + 1], found[index], now)
        if lot.size == 0:
            lot.size, lot.step, lot.released = store.lot, store.first_step, now
            lot.measured = lot.size > 0 and store.first_measured < store.reviews <= store.end_measured
            unfinished += lot.measured - (store.reviews == store.end_measured)
            store.reviews += 1
            due = store.offset + store.reviews * store.period
            draw_period(store, sources[own], due)
            store.slot = (store.slot + (lot.size > 0)) % room
            following = (len(stores) - index) * room - 1 - store.slot
            if lots[following].size:
                return False
            schedule(calendar, following, due)
        elif lot.step == store.end_step:
            if lot.measured:
                # Taken from a typical value, so that the variance loses no digits.
                flow = now - lot.released - store.usual_flow
                store.orders += 1
                store.flow += flow
                store.flow_squared += flow * flow
                unfinished -= 1
            store.shortfall -= lot.size
            lot.size = 0
            schedule(calendar, slot, NEVER)
        if lot.size:
            step = steps[lot.step]
            machine = step.first_machine
            for other in range(machine + 1, step.end_machine):
                machine = other if free[other] < free[machine] else machine
            start = max(now, free[machine])
            setup = draw(sources[2 * lot.step], tables)
            free[machine] = finish = start + setup + _process_time(step, sources[2 * lot.step + 1], tables, lot.size)
            step.waited += lot.measured * (start - now)
            step.unit_time += lot.measured * lot.size * (finish - now)
            lot.step += 1
            schedule(calendar, slot, finish)
    return True
