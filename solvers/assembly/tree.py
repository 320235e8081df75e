"""The order without its plan, so that work on it serves every candidate of a search.

Operations are numbered as listed, and the delivery follows the last. Times count from the due date.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from solvers.assembly.durations import Curve, curve_of
from solvers.assembly.scenario import Assembly
from solvers.core.arrays import Floats
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.laws import has_density, support


@dataclass(frozen=True)
class Tree:
    feeds: tuple[int, ...]
    laws: tuple[Distribution, ...]
    fixed: tuple[float, ...]
    holding: tuple[float, ...]
    earliest: tuple[float, ...]
    lateness: float

    @property
    def delivery(self) -> int:
        return len(self.feeds)

    @property
    def price(self) -> float:
        """What a late delivery costs in one time unit: the penalty, and holding everything meanwhile."""
        return self.lateness + sum(self.holding)

    @cached_property
    def inputs(self) -> list[list[int]]:
        """The group that feeds each operation, and last the end items."""
        groups: list[list[int]] = [[] for _ in range(self.delivery + 1)]
        for index, fed in enumerate(self.feeds):
            groups[fed].append(index)
        return groups

    @cached_property
    def backwards(self) -> list[int]:
        """The operations from the delivery back, each followed by its whole branch."""
        order, waiting = [], list(self.inputs[-1])
        while waiting:
            order.append(waiting.pop())
            waiting += self.inputs[order[-1]]
        return order

    @cached_property
    def joints(self) -> list[int]:
        """The delivery and each operation that has inputs, from the delivery back."""
        return [self.delivery, *(index for index in self.backwards if self.inputs[index])]

    @cached_property
    def curves(self) -> list[Curve]:
        return [curve_of(law, fixed) for law, fixed in zip(self.laws, self.fixed, strict=True)]

    @cached_property
    def means(self) -> Floats:
        return np.add([law.mean for law in self.laws], self.fixed)

    @cached_property
    def spreads(self) -> Floats:
        return np.array(
            [0.0 if law.is_constant else each.spread for law, each in zip(self.laws, self.curves, strict=True)]
        )

    @cached_property
    def shortest(self) -> Floats:
        """The least time that each operation can take."""
        ends = zip(self.laws, self.curves, self.fixed, strict=True)
        return np.array(
            [each.times[0] if has_density(law) else fixed + support(law)[0][0] for law, each, fixed in ends]
        )

    @cached_property
    def work_ahead(self) -> Floats:
        """The mean durations of each operation and of all those after it."""
        ahead = np.zeros(self.delivery + 1)
        for index in self.backwards:
            ahead[index] = self.means[index] + ahead[self.feeds[index]]
        return ahead[:-1]

    def tightened(self, starts: Floats) -> Floats:
        """The same plan with no start earlier than its inputs can ever arrive, and then the earliest delivery."""
        tight = np.append(starts, 0.0)
        for index in reversed(self.backwards):
            tight[self.feeds[index]] = max(tight[self.feeds[index]], tight[index] + self.shortest[index])
        return tight


def tree_of(order: Assembly) -> Tree:
    operations = order.operations
    places = {operation.name: index for index, operation in enumerate(operations)}
    return _shared(
        Tree(
            tuple(len(places) if each.feeds is None else places[each.feeds] for each in operations),
            tuple(each.process_time for each in operations),
            tuple(each.fixed_time for each in operations),
            tuple(each.holding_cost for each in operations),
            tuple(
                -math.inf if each.earliest_start is None else each.earliest_start - order.due_date
                for each in operations
            ),
            order.backorder_cost,
        )
    )


@lru_cache(maxsize=16)
def _shared(tree: Tree) -> Tree:
    """The first of equal trees, which has its cached properties."""
    return tree
