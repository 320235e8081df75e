"""From a floor's totals to metrics.

A replication's observations are what the totals gained over its horizon, and a metric is a ratio of their means. So a
mean over parts weighs every part alike, whichever replication it was made in.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.notation.keys import key
from solvers.factory.engine import floor as state
from solvers.factory.engine.floor import ACTIVITIES, INSTANT, Floor
from solvers.factory.engine.tables import BIN_FIELDS
from solvers.factory.layout.layout import Layout
from solvers.factory.simulation.flows import Flows
from solvers.factory.simulation.quantiles import binned_quantile

Figures = Iterator[tuple[str, Floats]]

# Not metrics: the lots in the plant or on order, at the start and at the end of the horizon.
LOTS_BEFORE, LOTS_AFTER = "lots before", "lots after"

_ACCOUNTS = (
    "finished", "scrapped", "flow_time", "with_order", "lead_time", "with_due_date", "on_time", "customers",
    "served_at_once",
)  # fmt: skip
_PLANNED = (state.IN_MAINTENANCE, state.AWAITING_MAINTENANCE, state.FROZEN)
_SHARES = {
    "working": (state.SETTING_UP, state.WORKING),
    "blocked": (state.BLOCKED,),
    "starved": (state.STARVED,),
    "down": (state.UNDER_REPAIR, state.AWAITING_REPAIR, *_PLANNED),
    "awaiting_crew": (state.AWAITING_CREW,),
    "setting_up": (state.SETTING_UP,),
    "planned_stop": _PLANNED,
    "awaiting_repair": (state.AWAITING_REPAIR,),
}


def lots_in_hand(floor: Floor) -> int:
    """In the plant or waiting outside."""
    return int(np.count_nonzero(floor.lots["where"][: floor.clock.lots_used] > state.CALL))


class Readings:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.plant, self.flows = layout, layout.plant, Flows(layout)
        steps, stations = layout.tables.steps, len(self.plant.stations)
        # The station that each queue's lots are bound for, or one past the last where they may go to several.
        self._queue_station = np.full(len(layout.tables.queues), stations)
        self._queue_station[steps["queue"]] = np.where(steps["station"] < 0, stations, steps["station"])
        self._late_steps = np.flatnonzero(steps["max_wait"] < np.inf)
        self._slices: dict[str, slice] = {}

    def totals(self, floor: Floor) -> Floats:
        weeks, stations = floor.weeks, len(self.plant.stations)
        totals = {
            "time": np.array([floor.clock.now]),
            "time_spent": floor.time_spent,
            "queued": np.bincount(self._queue_station, floor.queues["area"], stations + 1),
            "batches": floor.stations["batches"],
            "batched_lots": floor.stations["batched_lots"],
            "wip": floor.wip["area"],
            "stock": floor.queues["area"][floor.plant.products["store"]],
            **{name: floor.accounts[name] for name in _ACCOUNTS},
            "lead_times": floor.lead_times,
            "time_open": floor.teams["time_open"],
            "time_busy": floor.teams["time_busy"],
            "tools": floor.tools["area"],
            "late": floor.late[self._late_steps],
            "flows": self.flows.parts(floor),
            "weeks": np.array([weeks.count, weeks.total, weeks.squares, weeks.on_target]),
            "finish": floor.orders["finish"],
            "in_time": floor.orders["finish"] * (1 - INSTANT) <= floor.plant.orders["due"],
            "makespan": np.array([floor.orders["finish"].max(initial=0.0)]),
        }
        if not self._slices:
            ends = pairwise(accumulate(map(len, totals.values()), initial=0))
            self._slices = {name: slice(*each) for name, each in zip(totals, ends, strict=True)}
        return np.concatenate(list(totals.values()), dtype=float)

    def since(self, totals: Floats | float, floor: Floor) -> dict[str, float]:
        """The metrics of one run, from the time of some earlier totals."""
        with np.errstate(all="ignore"):
            measured = self.measure((self.totals(floor) - totals)[:, None])
        return {name: float(values[0]) for name, values in measured.items() if np.isfinite(values[0])}

    def measure(self, observations: Floats) -> dict[str, Floats]:
        """`observations` has a row for each total, and a column for each way of averaging them."""
        of = {name: observations[rows] for name, rows in self._slices.items()}
        figures = (self._of_products(of), self._of_stations(of), self._of_resources(of), self._of_time(of))
        return {name: values for each in figures for name, values in each}

    def _of_products(self, of: dict[str, Floats]) -> Figures:
        plant, time = self.plant, of["time"][0]
        names = list(plant.products)
        ends = [at for at, name in enumerate(names) if name not in plant.components]
        for entity, rows in (((), ends), *(((name,), [at]) for at, name in enumerate(names))):
            total = {name: of[name][rows].sum(axis=0) for name in (*_ACCOUNTS, "wip")}
            yield key("throughput", *entity), total["finished"] / time
            yield key("wip", *entity), total["wip"] / time
            yield key("flow_time", *entity), total["flow_time"] / total["finished"]
            yield key("lead_time", *entity), total["lead_time"] / total["with_order"]
            yield key("yield", *entity), total["finished"] / (total["finished"] + total["scrapped"])
            yield key("on_time", *entity), total["on_time"] / total["with_due_date"]
            if plant.is_forecast:
                yield key("output", *entity), total["finished"]
        for at, (name, product) in enumerate(plant.products.items()):
            if product.base_stock is not None:
                yield key("fill_rate", name), of["served_at_once"][at] / of["customers"][at]
            if product.base_stock is not None or name in plant.components:
                yield key("stock", name), of["stock"][at] / time
        if ordered := [name for name, product in plant.products.items() if plant.release(product) == "ordered"]:
            bins = of["lead_times"].reshape(len(ordered), -1, BIN_FIELDS, len(time))
            yield "lead_time_p95", binned_quantile(bins.sum(axis=0), 0.95)
            for name, own in zip(ordered, bins, strict=True):
                yield key("lead_time_p95", name), binned_quantile(own, 0.95)

    def _of_stations(self, of: dict[str, Floats]) -> Figures:
        spent = of["time_spent"].reshape(len(self.plant.stations), len(ACTIVITIES), -1)
        on_shift = spent[:, : state.OFF_SHIFT].sum(axis=1)
        shares = {name: spent[:, list(activities)].sum(axis=1) / on_shift for name, activities in _SHARES.items()}
        for at, (name, station) in enumerate(self.plant.stations.items()):
            yield from ((key(share, name), values[at]) for share, values in shares.items())
            yield key("queue_length", name), of["queued"][at] / of["time"][0]
            if station.batch:
                yield key("batch_size", name), of["batched_lots"][at] / of["batches"][at]
        yield from (
            (key("flow", *link), parts / of["time"][0])
            for link, parts in zip(self.flows.links, of["flows"], strict=True)
        )

    def _of_resources(self, of: dict[str, Floats]) -> Figures:
        for at, (name, crew) in enumerate(self.plant.crews.items()):
            yield key("busy", name), of["time_busy"][at] / of["time_open"][at] / crew.people
        for at, tool in enumerate(self.plant.description.tools):
            yield key("in_use", tool.name), of["tools"][at] / of["time"][0] / tool.count
        names = np.array([getattr(self.layout.operations[step], "name", "") for step in self._late_steps], object)
        for name in dict.fromkeys(names):
            yield key("late", name), of["late"][names == name].sum(axis=0) / of["time"][0]

    def _of_time(self, of: dict[str, Floats]) -> Figures:
        description = self.plant.description
        weeks, total, squares, on_target = of["weeks"]
        yield "weekly_output", total / weeks
        variance = squares / weeks - (total / weeks) ** 2
        yield "weekly_output_sd", np.sqrt(np.where(variance < 1e-12 * squares / weeks, 0.0, variance))
        if description.weekly_target:
            yield "weekly_target_met", on_target / weeks
        for at, order in enumerate(description.orders):
            yield key("finish", order.name), of["finish"][at]
            if self.plant.due(order) < np.inf:
                yield key("on_time", order.name), of["in_time"][at]
        if description.orders:
            yield "makespan", of["makespan"][0]
