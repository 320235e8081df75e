"""A shop as arrays, the loads of its stations, and the refusal of one that cannot keep up."""

import numpy as np
import scipy

from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, UnstableError
from solvers.job_shop.scenario import JobShop

FULL = 1 - 1e-12
_MOST_NAMED = 5


class Layout:
    """Steps are numbered through all routings. A value that the scenario leaves out is NaN."""

    def __init__(self, scenario: JobShop) -> None:
        self.shop = shop = scenario.written_out
        self.products, self.stations = products, stations = shop.products, shop.stations
        self.machines = np.array([station.machines for station in stations])
        self.rates = np.array([product.demand.rate for product in products])
        self.demand_scvs = np.array([product.demand.cv**2 for product in products])
        self.setup_costs, self.holding_costs = self._field("setup_cost"), self._field("holding_cost")
        self.periods, self.offsets = self._field("review_period"), self._field("review_offset")
        self.targets, self.levels = self._field("target_fill_rate"), self._field("base_stock")

        places = {station.name: index for index, station in enumerate(stations)}
        self.steps = steps = [step for product in products for step in product.routing]
        lengths = [len(product.routing) for product in products]
        self.ends = np.cumsum(lengths)
        self.firsts = self.ends - lengths
        self.product_of = np.repeat(np.arange(len(products)), lengths)
        self.station_of = np.array([places[step.station] for step in steps])
        self.setups = np.array([step.setup_time.mean for step in steps])
        self.setup_variances = np.array([step.setup_time.variance for step in steps])
        self.unit_times = np.array([step.process_time.mean for step in steps])
        self.unit_variances = np.array([step.process_time.variance for step in steps])
        own = np.array([step.holding_cost for step in steps], float)
        self.step_holding_costs = np.where(np.isnan(own), self.holding_costs[self.product_of], own)

        self.net_loads = self.by_station(self.rates[self.product_of] * self.unit_times) / self.machines
        # The setup time that one order of each product (columns) takes from each machine of a station (rows).
        self.setup_needs = np.zeros((len(stations), len(products)))
        np.add.at(self.setup_needs, (self.station_of, self.product_of), self.setups / self.machines[self.station_of])

    def _field(self, name: str) -> Floats:
        return np.array([getattr(product, name) for product in self.products], float)

    def by_station(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.station_of, values, len(self.stations)), float)

    def by_product(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.firsts)

    def loads(self, periods: Floats) -> Floats:
        """Each station's utilization if every review gives an order."""
        return np.asarray(self.net_loads + self.setup_needs @ (1 / periods))

    def true_loads(self) -> Floats:
        """Utilizations, given that a review which follows no demand gives no order."""
        lots, scvs = self.rates * self.periods, np.maximum(self.demand_scvs, 1e-12)
        # The chance of an order is the mean of the lesser of a period and a gap between customers, in mean gaps.
        short = scipy.special.gammainc(1 / scvs + 1, lots / scvs)
        chances = short + lots * scipy.special.gammaincc(1 / scvs, lots / scvs)
        return self.loads(self.periods / chances)

    def lot_times(self, periods: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the time for which a lot holds a machine, at each step."""
        lots, scvs = (self.rates * periods)[self.product_of], self.demand_scvs[self.product_of]
        variances = self.setup_variances + lots * (self.unit_variances + scvs * self.unit_times**2)
        return self.setups + lots * self.unit_times, variances


def check(scenario: JobShop) -> None:
    layout = Layout(scenario)
    check_net_loads(layout)
    for product in layout.products:
        if product.review_period is None:
            raise InputError(
                "is missing. Give it, or have it chosen with optimize: {over: review_periods, minimize: cost}.",
                product.path("review_period"),
            )
        if product.base_stock is None and product.target_fill_rate is None:
            raise InputError(
                "is missing. Give it, such as 0.95, or give a base_stock.", product.path("target_fill_rate")
            )


def check_net_loads(layout: Layout) -> None:
    remedy = "Add a machine or shorten a process time: no review period can help."
    refuse_overload(layout, layout.net_loads, "before any setup", remedy)


def check_loads(layout: Layout, loads: Floats) -> None:
    remedy = "Lengthen the review periods of the products that are set up there, shorten a setup or add a machine."
    refuse_overload(layout, loads, "with setups", remedy)


def refuse_overload(layout: Layout, loads: Floats, when: str, remedy: str) -> None:
    overloaded = [int(index) for index in np.argsort(-loads, kind="stable") if loads[index] >= FULL]
    if not overloaded:
        return
    named = [f"{layout.stations[index].name} is loaded to {loads[index]:.1%}" for index in overloaded[:_MOST_NAMED]]
    if len(overloaded) > _MOST_NAMED:
        named.append(f"{len(overloaded) - _MOST_NAMED} more are overloaded")
    culprit = layout.stations[overloaded[0]].name
    raise UnstableError(f"The shop cannot keep up: {when}, {listed(named)}. {remedy}", culprit)
