"""A product's stock, taking the demand during a review period R and a flow time T as normal.

With demand at the rate λ, that has the mean μ = λ(R + E[T]) and the variance s² = scv·μ + λ²·Var[T]. A base stock of μ
+ k·s leaves s·G(k) of each lot's λR units unserved, where G is the normal loss function. So k follows from the target
fill rate, and the mean stock is half a lot and the safety stock k·s.
"""

import math

import numpy as np

from solvers.core.kernels.compiled import lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.job_shop.layout import Layout


class ProductRow(Struct):
    first: int  # its steps run from `first` up to `end`
    end: int
    rate: float  # of its customers
    scv: float  # of the time between them
    setup_cost: float
    holding_cost: float
    target: float  # fill rate
    level: float  # the base stock that is given, or NaN
    period: float
    flow: float  # the mean flow time
    flow_variance: float
    # `stock_up` finds the rest.
    base_stock: float
    safety_stock: float
    stock: float
    fill_rate: float


def product_rows(layout: Layout, keep_levels: bool) -> Structs[ProductRow]:
    rows = ProductRow.zeros(len(layout.products))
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
def stock_up(products: Structs[ProductRow]) -> float:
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
