"""What a search may change, and what it may be asked for."""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Goal
from solvers.core.errors import RefusalError, quoted, require_known
from solvers.core.notation.keys import split_key
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Level, Options, Space
from solvers.reentrant_line.pools import check_slots, check_stations, full_orders, operations, pools_of
from solvers.reentrant_line.scenario import ReentrantLine, operation_path

STEP_ORDER, PRODUCT_ORDER, RANK_BY = "policy.step_order", "policy.product_order", "policy.rank_by"
RANKINGS = ("step_first", "product_first")


@dataclass(frozen=True)
class Aim:
    """For each product, the backorder cost that counts in the objective, and its service target or 0."""

    backorder_cost: Floats
    service: Floats

    @classmethod
    def of(cls, plant: ReentrantLine, goal: Goal) -> Self:
        if goal.minimize not in ("cost", "holding_cost"):
            raise RefusalError(
                f"This model cannot {'maximise' if goal.maximize else 'minimise'} {quoted(goal.objective)}. Minimise "
                "'cost' or 'holding_cost', and put service targets under optimize.subject_to."
            )
        costs = [product.backorder_cost * (goal.minimize == "cost") for product in plant.products]
        return cls(np.array(costs, float), _service_targets(plant, goal))


def _service_targets(plant: ReentrantLine, goal: Goal) -> Floats:
    """A target for the whole line is met by giving it to every product."""
    targets = dict.fromkeys((product.name for product in plant.products), 0.0)
    for key, limit in goal.subject_to.items():
        metric, names = split_key(key)
        if metric != "service_level" or len(names) > 1 or limit.min is None or limit.max is not None:
            raise RefusalError(
                f"This model cannot hold {quoted(key)} to that limit. Under optimize.subject_to it takes service "
                "targets, written as service_level[PRODUCT]: {min: 0.95}."
            )
        if limit.min >= 1:
            raise RefusalError(
                f"No stock can promise a service level of {limit.min:g}. Give {key} a share below 1, such as 0.95."
            )
        for name in names or tuple(targets):
            require_known("product", name, targets, f"optimize.subject_to.{key}")
            targets[name] = max(targets[name], limit.min)
    return np.array(list(targets.values()))


def stock_paths(plant: ReentrantLine) -> list[str]:
    return [operation_path(product.name, step.name, "echelon_base_stock") for product, step in operations(plant)]


def has_slots(plant: ReentrantLine, goal: Goal) -> bool:
    return "capacity_slots" in goal.over and plant.sharing != "total"


def has_priorities(plant: ReentrantLine, goal: Goal) -> bool:
    return "priorities" in goal.over and plant.policy.kind == "priority" and plant.sharing != "none"


def _base_stocks(plant: ReentrantLine, goal: Goal) -> Space:
    Aim.of(plant, goal)
    check_stations(plant)
    if not has_slots(plant, goal):
        check_slots(plant)
    return Space(tuple(Level(path, step=None) for path in stock_paths(plant)))


def _capacity_slots(plant: ReentrantLine, goal: Goal) -> Space:
    slots = [Level(pool.slot_path, step=None) for pool in pools_of(plant)] if has_slots(plant, goal) else []
    return Space((*slots, *_base_stocks(plant, goal).variables))


def _priorities(plant: ReentrantLine, goal: Goal) -> Space:
    stocks = _base_stocks(plant, goal)
    if not has_priorities(plant, goal):
        return stocks
    for product, step in operations(plant):
        if step.priority:
            raise RefusalError(
                f"{operation_path(product.name, step.name, 'priority')} overrides the orders that the search would "
                "choose. Remove the ranks, or optimise over base_stocks."
            )
    steps, products = full_orders(plant)
    ranking = Options(RANK_BY, lambda: RANKINGS, len(RANKINGS), plant.policy.rank_by, lambda way: RANKINGS)
    return Space((_orders(PRODUCT_ORDER, products), ranking, _orders(STEP_ORDER, steps), *stocks.variables))


def _orders(path: str, names: tuple[str, ...]) -> Options:
    count = math.prod(map(float, range(1, len(names) + 1)))
    return Options(path, lambda: itertools.permutations(names), count, names, swaps)


def swaps(order: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Each order in which two neighbours have changed places."""
    return [(*order[:at], order[at + 1], order[at], *order[at + 2 :]) for at in range(len(order) - 1)]


CHOICES = (
    Choice("base_stocks", "Base stocks", "Every product's echelon base stock at every step.", _base_stocks),
    Choice(
        "capacity_slots",
        "Capacity slots",
        "How each station's capacity is divided into slots, and the base stocks that go with them.",
        _capacity_slots,
    ),
    Choice(
        "priorities",
        "Priorities",
        "The order of products and of steps under the rule 'priority', and the base stocks that go with it.",
        _priorities,
    ),
)
