"""The shop as a network of queues, each known by two moments (Whitt 1983 and 1994).

Every step is a class of its own, so that the regularity of each product's orders is carried along its routing. Lots
reach their first step like clockwork, with an scv of 0. At a station of load U, a step with the load u, the period R
and the arrival scv a sends them on with the scv

    (1 - 2·u·U)·a + Σ u'²·R'·(a' + b') / R,

summing over all the station's steps, where b is the scv of a lot's time. These linear equations give every a. Each
station is then a GI/G/m queue, a product's flow time adds up the means and variances of its steps, and `normal_stock`
turns that into stock.
"""

import math
from collections.abc import Iterable

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.methods.method import Method
from solvers.job_shop.layout import FULL, Layout, check_loads
from solvers.job_shop.metrics import completed, costs, each, load_metrics, some
from solvers.job_shop.normal_stock import ProductRow, product_rows, stock_up
from solvers.job_shop.scenario import JobShop

_MOST_SWEEPS = 1000
# Routings that loop through the same stations can feed variability back without end.
_HIGHEST_SCV = 1e4
_SMALL_LOT = 10
_HEAVY_LOAD = 0.95
_LOW_FILL_RATE = 0.6


class _Step(Struct):
    station: int
    value: float  # the holding cost of the units that pass in a time unit
    period: float
    time: float  # for which a lot holds a machine
    variance: float
    load: float  # on each machine
    scv: float  # of the time between its arrivals


class _Station(Struct):
    """From `orders` to `mixed_scv` are sums over its steps. `_wait_at` finds the rest from them."""

    machines: int
    orders: float
    orders_squared: float
    load: float
    time_squared: float
    disturbance: float  # the sum in the departures' scv
    mixed_scv: float
    order_time: float
    order_time_scv: float
    arrival_scv: float
    waiting_time: float
    waiting_variance: float


class Network:
    """One shop, to be solved for many sets of review periods."""

    def __init__(self, layout: Layout, keep_levels: bool = False) -> None:
        self._layout, self._products = layout, product_rows(layout, keep_levels)
        self._steps, self._stations = _Step.zeros(len(layout.steps)), _Station.zeros(len(layout.stations))
        self._steps["station"], self._stations["machines"] = layout.station_of, layout.machines
        self._steps["value"] = layout.step_holding_costs * layout.rates[layout.product_of]

    def solve(self, periods: Floats) -> tuple[Structs[ProductRow], Structs[_Station], float, float]:
        """The products, the stations, the cost of work in process, and the residual of the arrivals' variability."""
        products, steps, stations = self._products.copy(), self._steps.copy(), self._stations.copy()
        products["period"], steps["period"] = periods, periods[self._layout.product_of]
        steps["time"], steps["variance"] = self._layout.lot_times(periods)
        residual = _spread_variability(products, steps, stations)
        return products, stations, _add_up_waits(products, steps, stations), residual

    def cost(self, periods: Floats) -> float:
        if self._layout.loads(periods).max() >= FULL:
            return math.inf
        products, _, wip_cost, _ = self.solve(periods)
        return wip_cost + stock_up(products)


@lean
def _spread_variability(products: Structs[ProductRow], steps: Structs[_Step], stations: Structs[_Station]) -> float:
    """Sum up each station's orders, and solve for each step's arrival scv by Gauss-Seidel sweeps."""
    for index in range(len(steps)):
        step = steps[index]
        station = stations[step.station]
        step.load = step.time / (station.machines * step.period)
        station.orders += 1 / step.period
        station.orders_squared += 1 / step.period**2
        station.load += step.load
        station.time_squared += (step.variance + step.time**2) / step.period
        station.disturbance += step.variance / (station.machines**2 * step.period)
    change = 0.0
    for _ in range(_MOST_SWEEPS):
        change = 0.0
        for product in range(len(products)):
            for index in range(products[product].first, products[product].end - 1):
                step, following = steps[index], steps[index + 1]
                station = stations[step.station]
                # Whitt's sum over the other classes, with the step's own terms taken into it.
                scv = (1 - 2 * step.load * station.load) * step.scv + station.disturbance / step.period
                scv = min(scv, _HIGHEST_SCV)
                stations[following.station].disturbance += following.load**2 * (scv - following.scv) * step.period
                change = max(change, abs(scv - following.scv))
                following.scv = scv
        if change < 1e-10:
            break
    return change


@lean
def _wait_at(station: _Station) -> None:
    """The wait in M/M/m, scaled by the variability of arrivals and service (Krämer and Langenbach-Belz 1976)."""
    machines, load = station.machines, station.load
    time = machines * load / station.orders
    service_scv = max(0.0, station.time_squared / (station.orders * time * time) - 1) if time > 0 else 0.0
    # Many streams together look more like a Poisson one, the more so at a light load.
    weight = 1 / (1 + 4 * (1 - load) ** 2 * (station.orders**2 / station.orders_squared - 1))
    arrival_scv = max(0.0, weight * station.mixed_scv / station.orders + 1 - weight)
    station.order_time, station.order_time_scv, station.arrival_scv = time, service_scv, arrival_scv
    both = arrival_scv + service_scv
    if time == 0 or both < 1e-12:
        return
    delayed = _erlang_delay(machines, load)
    regularity = math.exp(-2 * (1 - load) * (1 - arrival_scv) ** 2 / (3 * load * both)) if arrival_scv < 1 else 1.0
    wait = regularity * both / 2 * delayed * time / (machines * (1 - load))
    if machines == 1:
        delayed = _single_machine_delay(load, arrival_scv, service_scv)
    station.waiting_time = wait
    if delayed > 0:
        station.waiting_variance = wait * wait * (_scv_of_delays(load, service_scv) + 1 - delayed) / delayed


@inlined
def _erlang_delay(machines: int, load: float) -> float:
    """The chance of having to wait in M/M/m, by way of the recursion for Erlang's loss formula."""
    blocked = 1.0
    for servers in range(1, machines + 1):
        blocked = machines * load * blocked / (servers + machines * load * blocked)
    return blocked / (1 - load * (1 - blocked))


@inlined
def _single_machine_delay(rho: float, a: float, b: float) -> float:
    """The chance of having to wait in GI/G/1, at the load `rho`, with the scv `a` of arrivals and `b` of service."""
    if a <= 1:
        h = (1 + a + rho * b) / (1 + rho * (b - 1) + rho * rho * (4 * a + b))
    else:
        h = 4 * rho / (a + rho * rho * (4 * a + b))
    return rho + (a - 1) * rho * (1 - rho) * h


@inlined
def _scv_of_delays(rho: float, b: float) -> float:
    """The scv of the waits that are not 0, as in M/G/1, with the service time's third moment fitted to its scv `b`."""
    third = (2 * b + 1) * (b + 1) if b < 1 else 3 * b * (b + 1)
    return 2 * rho - 1 + 4 * (1 - rho) * third / (3 * (b + 1) ** 2)


@lean
def _add_up_waits(products: Structs[ProductRow], steps: Structs[_Step], stations: Structs[_Station]) -> float:
    """Fill in each product's flow time, and return the cost of the work in process."""
    for index in range(len(steps)):
        stations[steps[index].station].mixed_scv += steps[index].scv / steps[index].period
    for index in range(len(stations)):
        if stations[index].orders > 0:
            _wait_at(stations[index])
    wip_cost = 0.0
    for number in range(len(products)):
        product = products[number]
        for index in range(product.first, product.end):
            step = steps[index]
            station = stations[step.station]
            product.flow += station.waiting_time + step.time
            product.flow_variance += station.waiting_variance + step.variance
            wip_cost += step.value * (station.waiting_time + step.time)
    return wip_cost


def _solve(scenario: JobShop, request: Request) -> Answer:
    layout = Layout(scenario)
    loads = layout.loads(layout.periods)
    check_loads(layout, loads)
    products, stations, wip_cost, residual = Network(layout, keep_levels=True).solve(layout.periods)
    stock_up(products)
    metrics: Figures = {
        **costs(layout.setup_costs @ (1 / layout.periods), wip_cost, layout.holding_costs @ products["stock"]),
        "min_fill_rate": products["fill_rate"].min(),
        **load_metrics(layout, loads),
        **each("flow_time", layout.products, products["flow"]),
        **each("flow_time_sd", layout.products, np.sqrt(products["flow_variance"])),
    }
    for name in ("base_stock", "fill_rate", "stock", "safety_stock"):
        metrics |= each(name, layout.products, products[name])
    for name in ("waiting_time", "order_time", "order_time_scv", "arrival_scv"):
        metrics |= each(name, layout.stations, stations[name])
    answer = Answer(
        metrics=known(metrics),
        accuracy="An approximation, from taking each station as a queue of its own.",
        diagnostics={"residual": residual},
        warnings=_warnings(layout, products, stations, residual),
    )
    return completed(answer, layout)


def _warnings(
    layout: Layout, products: Structs[ProductRow], stations: Structs[_Station], residual: float
) -> tuple[Caution, ...]:
    def those(flags: Iterable[bool]) -> str:
        return some([product.name for product, flag in zip(layout.products, flags, strict=True) if flag])

    doubts = []
    if np.isfinite(layout.offsets).sum() > 1:
        doubts.append("takes no account of review offsets")
    if (small := layout.rates * layout.periods < _SMALL_LOT * np.maximum(1, layout.demand_scvs)).any():
        doubts.append(f"is poor for small or erratic lots, as those of {those(small)} are")
    if (bare := products["fill_rate"] < _LOW_FILL_RATE - 1e-6).any():
        doubts.append(f"understates the stock at fill rates below {_LOW_FILL_RATE:.0%}, as for {those(bare)}")
    if stations["load"].max() > _HEAVY_LOAD - 1e-6:
        doubts.append(f"can overstate waits badly where a station is loaded to {_HEAVY_LOAD:.0%} or more")
    if residual > 1e-6 or stations["arrival_scv"].max() > _HIGHEST_SCV / 100:
        doubts.append("breaks down on these routings, in which its variability builds up without settling")
    return tuple(
        Caution("weak_method", f"The queueing network {doubt}. Check by simulation.", "cost") for doubt in doubts
    )


QUEUEING_NETWORK = Method(
    "queueing_network",
    "Queueing network",
    "approximation",
    "Estimates waits and stocks from means and variances. Instant, and a good guide to the review periods.",
    _solve,
    source="Van Nyen, Bertrand, van Ooijen and Vandaele (2005), after Whitt (1983, 1994)",
)
