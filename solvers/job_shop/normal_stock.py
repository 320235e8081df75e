"""A product's stock, taking the demand during a review period and a flow time as normal."""

import math

import numpy as np

from solvers.core.arrays import Rows
from solvers.core.kernels.compiled import lean
from solvers.job_shop.layout import Layout

_GIVEN = ("rate", "scv", "setup_cost", "holding_cost", "target", "level", "period", "flow", "flow_variance")
_FOUND = ("base_stock", "safety_stock", "stock", "fill_rate")
_PRODUCT = np.dtype([("first", "i8"), ("end", "i8"), *((name, "f8") for name in (*_GIVEN, *_FOUND))])


def product_rows(layout: Layout, keep_levels: bool) -> Rows:
    rows = np.zeros(len(layout.products), _PRODUCT)
    rows["first"], rows["end"], rows["rate"], rows["scv"] = layout.firsts, layout.ends, layout.rates, layout.demand_scvs
    rows["setup_cost"], rows["holding_cost"], rows["target"] = layout.setup_costs, layout.holding_costs, layout.targets
    rows["level"] = layout.levels if keep_levels else np.nan
    return rows


@lean
def _loss(k: float) -> tuple[float, float]:
    """How far a standard normal value exceeds `k` on average, and the chance that it does."""
    tail = math.erfc(k / math.sqrt(2)) / 2
    return math.exp(-k * k / 2) / math.sqrt(2 * math.pi) - k * tail, tail


@lean
def stock_up(products: Rows) -> float:
    """Fill in the stocks from the periods and flow times, and return the cost of setups and finished stock."""
    cost = 0.0
    for index in range(len(products)):
        product = products[index]
        lot, mean = product.rate * product.period, product.rate * (product.period + product.flow)
        spread = max(math.sqrt(product.scv * mean + product.rate**2 * product.flow_variance), 1e-12 * lot)
        k = (product.level - mean) / spread
        if math.isnan(k):
            # The loss is convex, so Newton's steps from the left never overshoot.
            allowed = (1 - product.target) * lot / spread
            k, move = -allowed, 1.0
            while move > 1e-9:
                loss, tail = _loss(k)
                move = (loss - allowed) / tail
                k += move
        product.safety_stock = k * spread
        product.base_stock = mean + k * spread
        product.stock = max(0.0, lot / 2 + k * spread)
        product.fill_rate = max(0.0, 1 - spread * _loss(k)[0] / lot)
        cost += product.setup_cost / product.period + product.holding_cost * product.stock
    return cost
