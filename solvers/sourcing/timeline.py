"""The scenario as arrays by source, product and period. Periods count from 0 here."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.probability.distributions import Distribution
from solvers.sourcing.scenario import Sourcing

T = TypeVar("T")

_FINEST = 1000


class Timeline:
    """`later[product, period]` is what is on order for that period and after it."""

    def __init__(self, plant: Sourcing) -> None:
        self.plant, self.span, self.ends = plant, plant.span, plant.periods is not None
        products, sources = plant.products, plant.sources
        self.leads: Ints = np.array([source.lead_time for source in sources], np.int64)
        self.makes = np.array([[source.price(product) is not None for product in products] for source in sources])
        self.reach: Ints = np.where(self.makes, self.leads[:, None], self.leads.max()).min(axis=0)
        self.prices = np.array([[self._each(each.price(product) or 0.0) for product in products] for each in sources])
        self.use = np.array([[each.capacity_use.get(product.name, 1.0) for product in products] for each in sources])
        limits = [self._each(source.capacity) for source in sources]
        self.capacity = np.array([[math.inf if each == "unlimited" else each for each in row] for row in limits], float)
        self.holding = np.array([self._each(product.holding_cost) for product in products])
        self.initial = np.array([product.initial_stock for product in products], float)
        due = np.zeros((len(products), self.span + 1))
        for row, product in zip(due, products, strict=True):
            for receipt in product.receipts if self.ends else ():
                row[min(receipt.period - 1, self.span)] += receipt.quantity
        self.receipts, self.later = due[:, :-1].copy(), np.cumsum(due[:, ::-1], axis=1)[:, ::-1].copy()

    def _each(self, values: T | tuple[T, ...]) -> tuple[T, ...]:
        return values if isinstance(values, tuple) else (values,) * self.span

    @property
    def reported(self) -> int:
        """How many periods have figures of their own."""
        return self.span if self.ends else 1

    def demands(self, product: int, first: int, count: int) -> tuple[Distribution, ...]:
        """The demand of `count` periods from `first`, cut off at the end of the plan."""
        demand = self.plant.products[product].demand
        if isinstance(demand, tuple):
            return demand[first : first + count]
        return (demand,) * (min(count, self.span - first) if self.ends else count)

    def target(self, product: int, period: int) -> float:
        target = self.plant.products[product].target
        return target[period] if isinstance(target, tuple) else target or 0.0

    @cached_property
    def means(self) -> Floats:
        products = range(len(self.initial))
        return np.array([[law.mean for law in self.demands(product, 0, self.reported)] for product in products], float)

    @cached_property
    def full_cost(self) -> Floats:
        """What the program charges for a release: its price, and holding from its arrival to the end.

        It is infinite for a release that cannot be made.
        """
        ahead = np.cumsum(self.holding[:, ::-1], axis=1)[:, ::-1]
        full_cost = np.full(self.prices.shape, math.inf)
        for source, lead in enumerate(self.leads):
            if (count := self.span - lead) > 0:
                full_cost[source, :, :count] = self.prices[source, :, :count] + ahead[:, lead:]
        full_cost[~self.makes] = math.inf
        return full_cost

    @cached_property
    def units(self) -> Floats:
        """For a plant with one product, how many units each source can release in each period."""
        return np.asarray(self.capacity / self.use[:, :1])

    def parts_of_a_unit(self, *also: float | None) -> int | None:
        """For a plant with one product, into how many parts a unit must be cut to hold every quantity exactly."""
        stock = (*self.initial, *self.later[0]) if self.ends else ()
        return denominator((*self.units[np.isfinite(self.units)], *stock, *filter(None, also)))


def denominator(values: Iterable[float]) -> int | None:
    """The least number that makes all the values whole, if a small one does."""
    parts = 1
    for value in {float(value) % 1 for value in values}:
        fraction = Fraction(value).limit_denominator(_FINEST)
        parts = math.lcm(parts, fraction.denominator)
        if abs(fraction - value) > 1e-9 or parts > _FINEST:
            return None
    return parts
