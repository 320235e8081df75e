"""The best priorities, each candidate with its own best base stocks.

Good base stocks differ from order to order, so orders cannot be compared at the same ones. Each is screened by a short
descent, and the best few by a long one, all on the same demand path.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.core.answers.display import Column, Table
from solvers.core.answers.wording import in_words
from solvers.core.notation.units import MONEY_RATE, SHARE
from solvers.core.search.descent import descend
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design
from solvers.reentrant_line.pools import full_orders
from solvers.reentrant_line.recursion.line import Line
from solvers.reentrant_line.scenario import Policy, ReentrantLine
from solvers.reentrant_line.searches.choices import PRODUCT_ORDER, RANK_BY, RANKINGS, STEP_ORDER, has_priorities, swaps
from solvers.reentrant_line.searches.descent import DESCENT_EFFORT, SCREEN_EFFORT, best_levels
from solvers.reentrant_line.searches.finishing import finish
from solvers.reentrant_line.searches.tuning import Plan, Tuner

MOST_CANDIDATES = 50
_FINALISTS = 3
_SWAP_EFFORT = 3
# A later candidate must win by this share, so that at a tie the plainer order stands.
_TIE = 2e-4


def _search(problem: Problem[ReentrantLine]) -> Found:
    if not has_priorities(problem.scenario, problem.goal):
        return best_levels(problem)
    tuner = Tuner(problem)
    candidates, notes = _candidates(tuner)
    plans = _screened(tuner, candidates)
    finalists = sorted(range(len(plans)), key=lambda at: plans[at].value)[:_FINALISTS]
    for at in reversed(finalists):
        plans[at] = tuner.descend(tuner.long, plans[at], DESCENT_EFFORT / len(finalists))
    least = min(plan.value for plan in plans)
    found = finish(tuner, next(plan for plan in plans if plan.value <= least * (1 + _TIE)))
    return replace(found, notes=(*found.notes, *notes), tables=(_ranking(plans),))


def _screened(tuner: Tuner, candidates: list[Design]) -> list[Plan]:
    """Orders that rank every pool alike count once. Later ones start from the best plan so far, and from no gaps."""
    lines: dict[bytes, tuple[Line, Design]] = {}
    for orders in candidates:
        line = _line(tuner, orders)
        lines.setdefault(line.members.tobytes(), (line, orders))
    plans: list[Plan] = []
    for line, orders in lines.values():
        if plans and tuner.spent:
            break
        starts = tuner.starts()
        if plans:
            starts = [min(plans, key=lambda plan: plan.value).point, np.zeros(tuner.coordinates.count)]
        plans.append(tuner.screen(line, orders, starts, SCREEN_EFFORT / len(lines)))
    return plans


def _line(tuner: Tuner, orders: Design) -> Line:
    fields = {path.removeprefix("policy."): value for path, value in orders.items()}
    return Line.of(tuner.line.plant.model_copy(update={"policy": Policy(kind="priority", **fields)}))


def _candidates(tuner: Tuner) -> tuple[list[Design], list[str]]:
    """Every order if they are few; else those with the last step first; else what swapping products leads to."""
    plant, notes = tuner.line.plant, []
    products = full_orders(plant)[1]
    backwards = tuple(step.name for step in reversed(plant.steps))
    rankings = RANKINGS if plant.sharing == "total" and len(products) > 1 else RANKINGS[:1]
    count = math.factorial(len(products)) * len(rankings)
    step_orders = list(itertools.islice(_step_orders(plant), MOST_CANDIDATES + 1))
    if len(step_orders) > 1 and count * len(step_orders) > MOST_CANDIDATES:
        step_orders = [backwards]
        notes.append(f"There are over {MOST_CANDIDATES} orders, so only those with the last step first were tried.")
    if count > MOST_CANDIDATES:
        notes.append("There are too many orders of products to try all, so neighbours were swapped while that helped.")
        return [_swapped(tuner, _orders(products, ranking, backwards)) for ranking in rankings], notes
    rows = itertools.product(step_orders, rankings, itertools.permutations(products))
    return [_orders(order, ranking, steps) for steps, ranking, order in rows], notes


def _orders(products: tuple[str, ...], ranking: str, steps: tuple[str, ...]) -> Design:
    return {PRODUCT_ORDER: products, RANK_BY: ranking, STEP_ORDER: steps}


def _step_orders(plant: ReentrantLine) -> Iterator[tuple[str, ...]]:
    """The last step first, and then every order that differs among the steps of some station."""
    steps = plant.steps[::-1]
    rivals = defaultdict(list)
    for step in steps:
        rivals[step.station if plant.sharing == "total" else step.name].append(step.name)
    # No more than this many of any one station's orders are ever looked at.
    orders = (itertools.islice(itertools.permutations(names), MOST_CANDIDATES + 1) for names in rivals.values())
    for chosen in itertools.product(*orders):
        renamed = dict(zip(itertools.chain(*rivals.values()), itertools.chain(*chosen), strict=True))
        yield tuple(renamed[step.name] for step in steps)


def _swapped(tuner: Tuner, given: Design) -> Design:
    """Swap neighbouring products on the short path, at gaps tuned once. Each order gets its own finished stock."""
    orders = {**given, PRODUCT_ORDER: _dearest_first(tuner)}
    start = tuner.cost(tuner.short, _line(tuner, orders), orders, tuner.starts()[0])
    best = tuner.descend(tuner.short, start, _SWAP_EFFORT / 2)
    stop = tuner.tried + tuner.steps_for(tuner.short, _SWAP_EFFORT / 2)

    def better(plan: Plan, order: tuple[str, ...]) -> Plan:
        if tuner.tried >= stop or tuner.spent:
            return plan
        swapped = {**given, PRODUCT_ORDER: order}
        other = tuner.cost(tuner.short, _line(tuner, swapped), swapped, plan.point)
        return other if other.value < plan.value else plan

    def swap_each_pair(plan: Plan) -> Plan:
        for at in range(len(given[PRODUCT_ORDER]) - 1):
            plan = better(plan, swaps(plan.orders[PRODUCT_ORDER])[at])
        return plan

    return descend(better(best, given[PRODUCT_ORDER]), swap_each_pair).orders


def _dearest_first(tuner: Tuner) -> tuple[str, ...]:
    """Products by what a unit of delay costs in stock and backorders, for each unit of work."""
    line, aim = tuner.line, tuner.aim
    holding_cost = line.holding_cost[line.last]
    odds = np.maximum(aim.backorder_cost / np.where(holding_cost > 0, holding_cost, 1), aim.service / (1 - aim.service))
    urgency = holding_cost * np.log1p(odds) / np.bincount(line.product, line.load)
    return tuple(line.plant.products[at].name for at in np.argsort(-urgency, kind="stable"))


def _ranking(plans: list[Plan]) -> Table:
    plans = sorted(plans, key=lambda plan: plan.value)
    costs = [plan.costed.cost for plan in plans]
    columns = (
        Column("product_order", "Product order", [", ".join(plan.orders[PRODUCT_ORDER]) for plan in plans]),
        Column("step_order", "Step order", [", ".join(plan.orders[STEP_ORDER]) for plan in plans]),
        Column("rank_by", "Rank by", [in_words(plan.orders[RANK_BY]) for plan in plans]),
        Column("cost", "Cost in the search", costs, MONEY_RATE),
        Column("gap", "Above the best", [cost / costs[0] - 1 if costs[0] else None for cost in costs], SHARE),
    )
    return Table("priorities", "Each order at its best base stocks", columns)


ENUMERATION: Search[ReentrantLine] = Search(
    "enumeration",
    "Try every order",
    f"Finds the best base stocks for each order of products and steps. Beyond {MOST_CANDIDATES} orders it keeps the "
    "last step first, and beyond four products it swaps neighbours.",
    _search,
    objection=lambda problem: None if "priorities" in problem.goal.over else "it chooses priorities.",
    source="Bispo and Tayur (2001)",
)
