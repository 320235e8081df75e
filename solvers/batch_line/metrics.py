"""The figures that every method reports, from the same few observations of each product."""

from collections.abc import Iterable

import numpy as np

from solvers.batch_line.costs import cost_of, is_free
from solvers.batch_line.scenario import BatchLine, Product
from solvers.core.answers.caution import Caution
from solvers.core.answers.metric import LEVEL_TOLERANCE, RATE_TOLERANCE, Metric
from solvers.core.arrays import Figures, Floats
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, SHARE, TIME, UNITS, UNITS_RATE

_EACH = ("product",)
_SMALL = 1e-4

METRICS = (
    Metric(
        "cost",
        "Cost",
        MONEY_RATE,
        "Holding, shortage, setup and rework costs together.",
        "lower",
        tolerance=LEVEL_TOLERANCE,
    ),
    Metric("holding_cost", "Holding cost", MONEY_RATE, "The cost of keeping stock.", "lower"),
    Metric("backorder_cost", "Backorder cost", MONEY_RATE, "The cost of customers who wait.", "lower", floor=_SMALL),
    Metric("lost_sale_cost", "Lost sale cost", MONEY_RATE, "The cost of demand not met.", "lower", floor=_SMALL),
    Metric("setup_cost", "Setup cost", MONEY_RATE, "The cost of changeovers.", "lower"),
    Metric("rework_cost", "Rework cost", MONEY_RATE, "The cost of defects that are sent back.", "lower"),
    Metric(
        "fill_rate",
        "Fill rate",
        SHARE,
        "The share of demand met at once from stock.",
        "higher",
        ("", *_EACH),
        tolerance=RATE_TOLERANCE,
    ),
    Metric("stock", "Stock", UNITS, "Units in stock, on average.", "lower", _EACH, _SMALL),
    Metric("backorders", "Backorders", UNITS, "Units owed to customers, on average.", "lower", _EACH, _SMALL),
    Metric("lost_sales", "Lost sales", UNITS_RATE, "Demand less good output.", "lower", _EACH),
    Metric("batch_size", "Batch size", UNITS, "Units made in one run, defects included, on average.", per=_EACH),
    Metric("cycle_time", "Cycle time", TIME, "The mean time from one run of a product to its next."),
    Metric("utilization", "Utilization", SHARE, "The share of time spent making units, good or not."),
    Metric("total_base_stock", "Total base stock", UNITS, "The base stocks of all products added up.", "lower"),
)


def stock_costs(product: Product, base_stock: int, shortfall: Floats) -> tuple[float, float]:
    """The holding and backorder cost per time. `shortfall[n]` is the share of time with n units lacking."""
    net = base_stock - np.arange(len(shortfall))
    held, owed = cost_of(product.holding_cost, np.maximum(net, 0)), cost_of(product.backorder_cost, np.maximum(-net, 0))
    return float(shortfall @ held), float(shortfall @ owed)


def observe(
    product: Product, shortfall: Floats, *, runs: float, made: float, reworked: float, scrapped: float = 0.0
) -> list[float]:
    """One product's observations. The last four are rates; `scrapped` counts defects that there is no room for."""
    level = product.base_stock or 0
    net = level - np.arange(len(shortfall))
    stock, owed = float(shortfall @ np.maximum(net, 0)), float(shortfall @ np.maximum(-net, 0))
    # Customers arrive at random, so the share who find no stock is the share of time with none.
    unmet = min(1.0, float(shortfall[level:].sum()) + scrapped / product.demand.rate)
    return [stock, owed, *stock_costs(product, level, shortfall), unmet, runs, made, reworked]


def measure(line: BatchLine, observations: Floats) -> Figures:
    """Metrics from the products' observations, laid end to end. Further axes are kept."""
    products = line.products
    by_product = observations.reshape(len(products), -1, *observations.shape[1:])
    stock, owed, holding, waiting, unmet, runs, made, reworked = by_product.swapaxes(0, 1)
    rates = [product.demand.rate for product in products]
    lost = [rate * share for rate, share in zip(rates, unmet, strict=True)]

    def each(name: str, values: Iterable[float | Floats]) -> Figures:
        return {key(name, product.name): value for product, value in zip(products, values, strict=True)}

    costs: Figures = {"holding_cost": holding.sum(axis=0)}
    if line.loses_sales:
        costs["lost_sale_cost"] = np.dot([product.lost_sale_cost for product in products], lost)
    else:
        costs["backorder_cost"] = waiting.sum(axis=0)
    costs["setup_cost"] = np.dot([product.setup_cost for product in products], runs)
    costs["rework_cost"] = np.dot([product.rework_cost for product in products], reworked)
    return {
        "cost": sum(costs.values()),
        **costs,
        "fill_rate": 1 - sum(lost) / sum(rates),
        "cycle_time": 1 / runs.mean(axis=0),
        "utilization": np.dot([product.process_time.mean for product in products], made),
        "total_base_stock": sum(line.base_stocks),
        **each("fill_rate", 1 - unmet),
        **each("stock", stock),
        **(each("lost_sales", lost) if line.loses_sales else each("backorders", owed)),
        **each("batch_size", made / runs),
    }


def unused_costs(line: BatchLine) -> tuple[Caution, ...]:
    """A warning where shortages are priced only in the way that this plant does not have them."""
    waiting = any(not is_free(product.backorder_cost) for product in line.products)
    losing = any(product.lost_sale_cost for product in line.products)
    names = ("backorder_cost", "lost_sale_cost")
    if waiting == losing or losing == line.loses_sales:
        return ()
    given, wanted = names if waiting else names[::-1]
    return (
        Caution(
            "unused_input",
            f"With shortage: {line.shortage}, {given} is not used, so running out costs nothing. Give a {wanted}.",
            given,
        ),
    )
