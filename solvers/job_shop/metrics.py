"""The figures that the methods report, and the table that tells a planner what to order when."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Column, Table
from solvers.core.answers.metric import LEVEL_TOLERANCE, RATE_TOLERANCE, Metric
from solvers.core.answers.result import Answer
from solvers.core.answers.wording import listed
from solvers.core.arrays import Figures, Floats, Ints
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, PLAIN, SHARE, TIME, UNITS
from solvers.core.simulation.driver import is_unclear
from solvers.job_shop.layout import Layout
from solvers.job_shop.scenario import Product, Station

_PRODUCT, _STATION = ("product",), ("station",)
_SMALL = 1e-4
_MOST_NAMED = 5
# A level that was set for its target lands on either side of it when measured afresh.
_TUNING_SLACK = 0.005

METRICS = (
    Metric(
        "cost",
        "Cost",
        MONEY_RATE,
        "Setups, work in process and finished stock together.",
        "lower",
        tolerance=LEVEL_TOLERANCE,
    ),
    Metric("setup_cost", "Setup cost", MONEY_RATE, "The cost of placing orders.", "lower"),
    Metric(
        "wip_cost",
        "Work in process cost",
        MONEY_RATE,
        "The cost of holding lots in the shop.",
        "lower",
        tolerance=LEVEL_TOLERANCE,
    ),
    Metric("stock_cost", "Finished stock cost", MONEY_RATE, "The cost of holding finished units.", "lower"),
    Metric(
        "min_fill_rate",
        "Lowest fill rate",
        SHARE,
        "The fill rate of the product that is served worst.",
        "higher",
        tolerance=RATE_TOLERANCE,
    ),
    Metric("max_utilization", "Highest utilization", SHARE, "The load of the busiest station, with setups.", "lower"),
    Metric("setup_share", "Spare time used for setups", SHARE, "Of the time left by making units; mean of stations."),
    Metric("review_period", "Review period", TIME, "The time between orders.", per=_PRODUCT),
    Metric("base_stock", "Base stock", UNITS, "The level that each order tops up to.", "lower", _PRODUCT),
    Metric("fill_rate", "Fill rate", SHARE, "The share of customers served at once from stock.", "higher", _PRODUCT),
    Metric("stock", "Stock", UNITS, "Finished units on hand, on average.", "lower", _PRODUCT, _SMALL),
    Metric("safety_stock", "Safety stock", UNITS, "Stock less backorders just before a lot comes in.", per=_PRODUCT),
    Metric(
        "flow_time",
        "Flow time",
        TIME,
        "From release to stock, averaged over orders.",
        "lower",
        _PRODUCT,
        tolerance=LEVEL_TOLERANCE,
    ),
    Metric("flow_time_sd", "Flow time spread", TIME, "The standard deviation of the flow time.", "lower", _PRODUCT),
    Metric("utilization", "Utilization", SHARE, "A machine's share of time on setups and units.", per=_STATION),
    Metric("net_utilization", "Utilization before setups", SHARE, "A machine's share of time on units.", per=_STATION),
    Metric("waiting_time", "Waiting time", TIME, "An order's mean wait for a machine.", "lower", _STATION, _SMALL),
    Metric("order_time", "Order time", TIME, "How long an order holds a machine.", per=_STATION, advanced=True),
    Metric(
        "order_time_scv",
        "Order time variability",
        PLAIN,
        "The variance of the order time over its squared mean.",
        per=_STATION,
        advanced=True,
    ),
    Metric(
        "arrival_scv",
        "Arrival variability",
        PLAIN,
        "The variance of the time between arriving orders over its squared mean.",
        per=_STATION,
        advanced=True,
    ),
)


def each(name: str, owners: Iterable[Product | Station], values: Floats | Ints) -> Figures:
    return {key(name, owner.name): value for owner, value in zip(owners, values, strict=True)}


def costs(setup: float | Floats, wip: float | Floats, stock: float | Floats) -> Figures:
    return {"cost": setup + wip + stock, "setup_cost": setup, "wip_cost": wip, "stock_cost": stock}


def load_metrics(layout: Layout, loads: Floats) -> Figures:
    """What follows from the review periods alone."""
    return {
        "max_utilization": loads.max(),
        "setup_share": np.mean((loads - layout.net_loads) / (1 - layout.net_loads)),
        **each("review_period", layout.products, layout.periods),
        **each("utilization", layout.stations, loads),
        **each("net_utilization", layout.stations, layout.net_loads),
    }


def some(names: list[str]) -> str:
    """'A, B and 7 more'."""
    return listed(names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"])


def completed(answer: Answer, layout: Layout) -> Answer:
    """With the busiest station, the ordering plan, and a warning of targets that are missed."""
    busiest = max(layout.stations, key=lambda station: answer[key("utilization", station.name)])
    warnings = (*answer.warnings, *_missed_targets(answer, layout))
    return replace(answer, limiting=busiest.name, tables=(_plan(answer, layout),), warnings=warnings)


def _missed_targets(answer: Answer, layout: Layout) -> tuple[Caution, ...]:
    missed = []
    for product in layout.products:
        reached, target = answer.metrics.get(key("fill_rate", product.name)), product.target_fill_rate or 0.0
        least = target - (_TUNING_SLACK if product.base_stock is None else 1e-9)
        if reached and reached.value < least and not is_unclear(reached, (least,)):
            missed.append(f"{product.name} ({reached.value:.1%} against {target:.1%})")
    if not missed:
        return ()
    remedy = "Raise the base stock, or leave it out" if np.isfinite(layout.levels).any() else "Simulate for longer"
    return (Caution("target_missed", f"The fill rate is below its target for {some(missed)}. {remedy}.", "fill_rate"),)


def _plan(answer: Answer, layout: Layout) -> Table:
    products = layout.products

    def reported(name: str) -> list[float | None]:
        estimates = (answer.metrics.get(key(name, product.name)) for product in products)
        return [estimate.value if estimate else None for estimate in estimates]

    columns = (
        Column("product", "Product", [product.name for product in products]),
        Column("review_period", "Order every", layout.periods.tolist(), TIME),
        Column("review_offset", "First order at", [product.review_offset for product in products], TIME),
        Column("base_stock", "Order up to", reported("base_stock"), UNITS),
        Column("lot_size", "Demand in a period", (layout.rates * layout.periods).tolist(), UNITS),
        Column("flow_time", "Flow time", reported("flow_time"), TIME),
        Column("fill_rate", "Fill rate", reported("fill_rate"), SHARE),
    )
    filled = tuple(column for column in columns if any(value is not None for value in column.values))
    return Table("ordering_plan", "The ordering plan", filled)
