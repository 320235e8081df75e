"""The shop as a network of queues, each known by two moments (Whitt 1983 and 1994). Every step is a class of its own,
so that the regularity of each product's orders is carried along its routing."""

import math
from collections.abc import Iterable

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats, Row, Rows
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import lean
from solvers.core.methods.method import Method
from solvers.job_shop.layout import FULL, Layout, check_loads
from solvers.job_shop.metrics import completed, costs, each, load_metrics, some
from solvers.job_shop.normal_stock import product_rows, stock_up
from solvers.job_shop.scenario import JobShop

_STEP = np.dtype(
    [("station", "i8"), *((name, "f8") for name in ("value", "period", "time", "variance", "load", "scv"))]
)
_SUMS = ("orders", "orders_squared", "load", "time_squared", "disturbance", "mixed_scv")
_FOUND = ("order_time", "order_time_scv", "arrival_scv", "waiting_time", "waiting_variance")
_STATION = np.dtype([("machines", "i8"), *((name, "f8") for name in (*_SUMS, *_FOUND))])
_MOST_SWEEPS = 1000
# Routings that loop through the same stations can feed variability back without end.
_HIGHEST_SCV = 1e4
_SMALL_LOT = 10
_HEAVY_LOAD = 0.95
_LOW_FILL_RATE = 0.6


class Network:
    """One shop, to be solved for many sets of review periods."""

    def __init__(self, layout: Layout, keep_levels: bool = False) -> None:
        self._layout, self._products = layout, product_rows(layout, keep_levels)
        self._steps, self._stations = np.zeros(len(layout.steps), _STEP), np.zeros(len(layout.stations), _STATION)
        self._steps["station"], self._stations["machines"] = layout.station_of, layout.machines
        self._steps["value"] = layout.step_holding_costs * layout.rates[layout.product_of]

    def solve(self, periods: Floats) -> tuple[Rows, Rows, float, float]:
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
def _spread_variability(products: Rows, steps: Rows, stations: Rows) -> float:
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
def _wait_at(station: Row) -> None:
    m, rho = station.machines, station.load
    tau = m * rho / station.orders
    b = max(0.0, station.time_squared / (station.orders * tau * tau) - 1) if tau > 0 else 0.0
    w = 1 / (1 + 4 * (1 - rho) ** 2 * (station.orders**2 / station.orders_squared - 1))
    a = max(0.0, w * station.mixed_scv / station.orders + 1 - w)
    station.order_time, station.order_time_scv, station.arrival_scv = tau, b, a
    if tau == 0 or a + b < 1e-12:
        return
    blocked = 1.0
    for servers in range(1, m + 1):
        blocked = m * rho * blocked / (servers + m * rho * blocked)
    delayed = blocked / (1 - rho * (1 - blocked))
    g = math.exp(-2 * (1 - rho) * (1 - a) ** 2 / (3 * rho * (a + b))) if a < 1 else 1.0
    wait = g * (a + b) / 2 * delayed * tau / (m * (1 - rho))
    if m == 1:
        h = (1 + a + rho * b) / (1 + rho * (b - 1) + rho * rho * (4 * a + b))
        delayed = rho + (a - 1) * rho * (1 - rho) * (h if a <= 1 else 4 * rho / (a + rho * rho * (4 * a + b)))
    third = (2 * b + 1) * (b + 1) if b < 1 else 3 * b * (b + 1)
    d = 2 * rho - 1 + 4 * (1 - rho) * third / (3 * (b + 1) ** 2)
    station.waiting_time = wait
    station.waiting_variance = wait * wait * (d + 1 - delayed) / delayed if delayed > 0 else 0.0


@lean
def _add_up_waits(products: Rows, steps: Rows, stations: Rows) -> float:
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
    metrics = {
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


def _warnings(layout: Layout, products: Rows, stations: Rows, residual: float) -> tuple[Caution, ...]:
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
