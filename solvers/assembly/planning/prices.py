"""Plan the tree group by group from the delivery back, each against a price for delay (Axsäter 2005, section 4).

A group's price is what its delays cost the group after it, on average over the delays that this same price leads to.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from solvers.assembly.planning.stage import FINE_CELLS, best_starts, cell_edges, chance_done
from solvers.assembly.scenario import Assembly
from solvers.assembly.tree import Tree, tree_of
from solvers.core.arrays import Floats
from solvers.core.notation.keys import key
from solvers.core.watch import checkpoint

# At a price no higher than its own holding cost, a group would never start.
_LEAST_MARGIN = 1.001


@dataclass(frozen=True)
class Priced:
    """Each operation's start, and the price of delay of the group that feeds it. The delivery comes last in both."""

    starts: Floats
    prices: Floats

    def metrics(self, order: Assembly) -> dict[str, float]:
        pairs = zip(order.operations, self.prices, strict=False)
        return {key("delay_price", operation.name): float(price) for operation, price in pairs if price}


@lru_cache(maxsize=16)
def decompose(tree: Tree, marked_up: bool, low: tuple[float, ...], high: tuple[float, ...]) -> Priced:
    plan, bounds = Priced(np.zeros(tree.delivery + 1), np.zeros(tree.delivery + 1)), np.array([low, high])
    for joint in tree.joints:
        checkpoint()
        group = tree.inputs[joint]
        price = tree.price if joint == tree.delivery else _price(tree, plan, joint, bounds[:, group], marked_up)
        plan.prices[joint] = price
        plan.starts[group] = best_starts(tree, group, plan.starts[joint], price, *bounds[:, group])
    return plan


def replanning(order: Assembly) -> Priced:
    """The plan, targets and prices of the groups that a policy re-plans."""
    tree = tree_of(order)
    return decompose(tree, order.policy.marked_up, tree.earliest, (math.inf,) * tree.delivery)


def first_plan(order: Assembly) -> Floats:
    """The starts that the policy sets out with."""
    given = np.array([(operation.planned_start or 0) - order.due_date for operation in order.operations])
    starts = np.where(order.follows_plan, given, replanning(order).starts[:-1]) if order.replans else given
    return np.maximum(starts, tree_of(order).earliest)


def _price(tree: Tree, plan: Priced, joint: int, bounds: Floats, marked_up: bool) -> float:
    """The price p of delay for the group that feeds `joint`: the root of p = P·Pr(late) - H.

    P and H are the price and the holding cost of the group after it. Pr(late) is the chance that this later group
    misses its target, over the delays that the price p leads to. If no price pays, the group after that one is asked.
    """
    group, target = tree.inputs[joint], plan.starts[joint]
    holding = sum(tree.holding[index] for index in group)
    lowest, after = _LEAST_MARGIN * holding, tree.feeds[joint]
    mark_up = holding if marked_up and after != tree.delivery else 0.0
    edges = cell_edges(tree, group, FINE_CELLS)[:-1]

    @lru_cache
    def delays(price: float) -> tuple[Floats, Floats]:
        """Delays, and their chances if there is one."""
        starts = best_starts(tree, group, target, price, *bounds)
        sure = max(
            0, *(start + tree.curves[index].usual[0] - target for index, start in zip(group, starts, strict=True))
        )
        chances = np.maximum(np.diff(chance_done(tree, group, starts, target + sure + edges)), 0)
        # Durations with a longest value may leave no delay; the first is then the one to price.
        chances[0] += 1e-12
        return sure + (edges[:-1] + edges[1:]) / 2, chances / chances.sum()

    def surplus(price: float, after: int) -> float:
        lengths, chances = delays(price)
        hit = tree.inputs[after]
        late = 1 - chance_done(tree, hit, plan.starts[hit], plan.starts[after] - lengths)
        saved = sum(tree.holding[index] for index in hit)
        return float(plan.prices[after] * (chances @ late) - saved + mark_up - price)

    while surplus(lowest, after) <= 0:
        if after == tree.delivery:
            return lowest
        after = tree.feeds[after]
    return float(scipy.optimize.brentq(surplus, lowest, plan.prices[after] + mark_up, args=(after,), rtol=1e-5))
