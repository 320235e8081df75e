"""The shop as the driver sees it: its sources, the length of run that it needs, and its observations and metrics."""

import numpy as np

from solvers.core.arrays import Figures, Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.calendar import new_calendar
from solvers.core.simulation.driver import Simulator
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.core.watch import checkpoint
from solvers.job_shop.layout import Layout
from solvers.job_shop.metrics import costs, each, load_metrics
from solvers.job_shop.simulation.customers import Store
from solvers.job_shop.simulation.events import Lot, Shop, Step, run_shop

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
        self._stores = stores = Store.zeros(len(layout.products))
        stores["first_step"], stores["end_step"], stores["gap"] = layout.firsts, layout.ends, 1 / layout.rates
        stores["period"], stores["offset"] = layout.periods, layout.offsets % layout.periods
        stores["shape"] = [1 / scv if scv > 1e-12 else 0 for scv in layout.demand_scvs]
        stores["usual_flow"] = self.touch_times

        self._steps = steps = Step.zeros(len(layout.steps))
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
            lots, calendar = Lot.zeros(room * count), new_calendar(room * count)
            free_at, (sources, tables) = np.zeros(layout.machines.sum()), self._sources.start(replication)
            if run_shop(
                Shop(stores, steps, lots, free_at, found, calendar, sources, tables), float(replication.warmup)
            ):
                return self._observe(stores, steps, periods * layout.periods), found
            # The same random numbers again, with room for more lots in the shop.
            self._room = room = 4 * room
        raise TooLargeError(f"A product had over {room // 4:,} lots in the shop at once. Lengthen its review period.")

    def _observe(self, stores: Structs[Store], steps: Structs[Step], lengths: Floats) -> Floats:
        """Six rates for each product, the waiting and visits at each station, and the cost of work in process."""
        layout = self.layout
        # Taken within the replication, as a real shop has one set of offsets. It is weighted by the orders.
        spread = np.sqrt(np.maximum(0, stores["orders"] * stores["flow_squared"] - stores["flow"] ** 2))
        totals = (*(stores[name] for name in ("stock", "customers", "served", "orders", "flow")), spread)
        rates = [total / lengths for total in totals]
        visits = layout.by_station((stores["orders"] / lengths)[layout.product_of])
        wip_cost = layout.step_holding_costs @ (steps["unit_time"] / lengths[layout.product_of])
        waited = layout.by_station(steps["waited"] / lengths[layout.product_of])
        return np.concatenate([*rates, waited, visits, [wip_cost]])

    def _measure(self, observations: Floats, levels: Ints) -> Figures:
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
