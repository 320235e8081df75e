"""The line as arrays, with an entry for each operation, product or pool."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.reentrant_line.pools import Pool, operations, pools_of
from solvers.reentrant_line.recursion.kernels import EQUALIZE_SHORTFALL, LINEAR_SCALING, PRIORITY
from solvers.reentrant_line.scenario import ReentrantLine

_RULES = {"equalize_shortfall": EQUALIZE_SHORTFALL, "linear_scaling": LINEAR_SCALING, "priority": PRIORITY}


@dataclass(frozen=True)
class Line:
    """All but the base stocks and capacities, which a search changes.

    Product p has the operations from `product_starts[p]` up to the next product's, and pool k likewise a stretch of
    `members`. `lag` is 1 where a period is charged for its closing stock, and 0 where for its opening stock.
    """

    plant: ReentrantLine
    pools: tuple[Pool, ...]
    rule: int
    lag: int
    product_starts: Ints
    pool_starts: Ints
    members: Ints
    load: Floats
    holding_cost: Floats

    @classmethod
    def of(cls, plant: ReentrantLine) -> Self:
        pools, steps = pools_of(plant), [step for _, step in operations(plant)]
        return cls(
            plant,
            pools,
            # All rules are alike in a pool of one, and this is the quickest.
            PRIORITY if len(pools) == len(steps) else _RULES[plant.policy.kind],
            int(plant.cost_timing == "after_output"),
            np.cumsum([0, *(len(product.steps) for product in plant.products)]),
            np.cumsum([0, *(len(pool.members) for pool in pools)]),
            np.array([member for pool in pools for member in pool.members]),
            np.array([step.load for step in steps], float),
            np.array([step.holding_cost for step in steps], float),
        )

    @property
    def size(self) -> int:
        return len(self.load)

    @cached_property
    def last(self) -> Ints:
        """Each product's last operation."""
        return self.product_starts[1:] - 1

    @cached_property
    def routes(self) -> list[slice]:
        """Each product's operations."""
        return [slice(first, last + 1) for first, last in zip(self.product_starts[:-1], self.last, strict=True)]

    @cached_property
    def product(self) -> Ints:
        """Each operation's product."""
        return np.repeat(np.arange(len(self.last)), np.diff(self.product_starts))

    @cached_property
    def backorder_cost(self) -> Floats:
        return np.array([product.backorder_cost for product in self.plant.products], float)

    @cached_property
    def shortfall_cost(self) -> Floats:
        """What one more unit of each shortfall adds to the cost of unfinished stock: more before it, less after."""
        unfinished = self.holding_cost.copy()
        unfinished[self.last] = 0
        return np.roll(unfinished, 1) - unfinished

    def settling_time(self, capacity: Floats) -> float:
        """Periods to forget the start: ten relaxation times of the slowest pool, and five passes along the route."""
        relaxation = max(
            pool.variance / (limit - pool.work) ** 2 for pool, limit in zip(self.pools, capacity, strict=True)
        )
        return float(10 * relaxation + 5 * np.diff(self.product_starts).max() + 20)


@dataclass(frozen=True)
class Levels:
    """An echelon base stock for each operation and a capacity for each pool, or the derivatives by them."""

    base_stock: Floats
    capacity: Floats

    @classmethod
    def given(cls, line: Line) -> Self:
        stocks = [step.echelon_base_stock or 0 for _, step in operations(line.plant)]
        return cls(np.array(stocks, float), np.array([pool.capacity for pool in line.pools], float))
