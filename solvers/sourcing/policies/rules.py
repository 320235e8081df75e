"""Every policy as one compiled decision, which the Markov chain and the simulation share.

For one product the program needs no solver: going through the periods, each shortfall is made up by the cheapest
release that arrives in time. Where the products' plans then fit the capacities together, they are the best jointly too.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean, nested
from solvers.sourcing.policies.optimal import best_levels, cheapest_first
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import requirements

STATIC, ROLLING, THRESHOLD, LEVELS = range(4)
_KINDS = {"static_plan": STATIC, "rolling_horizon": ROLLING, "threshold": THRESHOLD}
_TIE = 1e-11
_ROUND_OFF = 1e-9


class Rule(NamedTuple):
    """A policy and its plant. From `ends` to `later` are the `Timeline`'s.

    `table` is the plan, by source, product and period; or for the rolling horizon the requirements, by product, period
    of decision and periods ahead. `levels` and `order`, the cheapest first, are by period and source.
    """

    kind: int
    ends: bool
    leads: Ints
    reach: Ints
    capacity: Floats
    use: Floats
    full_cost: Floats
    receipts: Floats
    later: Floats
    table: Floats
    levels: Floats
    order: Ints


class Decision(NamedTuple):
    """What one period's decision starts from, its working, and its outcome."""

    net: Floats  # each product's stock less its backlog
    due: Floats  # by product, what arrives in so many periods
    needs: Floats  # by product, what must have arrived by each period ahead
    spare: Floats  # by source and period ahead, the units of one product that can still be made
    taken: Floats  # by source and period ahead, the capacity that the products' plans take
    releases: Floats  # by source and product


def rule_for(timeline: Timeline, plan: Floats | None = None) -> Rule:
    policy, span = timeline.plant.policy, timeline.span
    table, levels = np.zeros((1, 1, 1)) if plan is None else plan, np.full((span, len(timeline.leads)), -math.inf)
    if policy.kind == "rolling_horizon":
        table = _windows(timeline, min(policy.lookahead, span))
    elif policy.kind == "optimal":
        levels = best_levels(timeline)
    elif policy.has_levels:
        levels[:, 0] = policy.base_stock
        levels[:, 1:] = -math.inf if policy.threshold is None else policy.threshold
    return Rule(
        _KINDS.get(policy.kind, LEVELS),
        timeline.ends,
        timeline.leads,
        timeline.reach,
        timeline.capacity,
        timeline.use,
        timeline.full_cost,
        timeline.receipts,
        timeline.later,
        table,
        levels,
        np.ascontiguousarray(cheapest_first(timeline)),
    )


def _windows(timeline: Timeline, count: int) -> Floats:
    table = np.zeros((len(timeline.initial), timeline.reported, count))
    for index, product in enumerate(timeline.plant.products):
        steady = not isinstance(product.demand, tuple) and not isinstance(product.target, tuple)
        for period in range(timeline.reported):
            row = table[index, 0] if steady and period else requirements(timeline, index, period, count)
            table[index, period, : len(row)] = row
    return table


def new_decision(rule: Rule) -> Decision:
    (sources, products), ahead = rule.use.shape, rule.table.shape[2]
    return Decision(
        net=np.zeros(products),
        due=np.zeros((products, rule.leads.max() + 2)),
        needs=np.zeros((products, ahead)),
        spare=np.zeros((sources, ahead)),
        taken=np.zeros((sources, ahead)),
        releases=np.zeros((sources, products)),
    )


def usual_stock(rule: Rule) -> Floats:
    """Where each product starts in the long run: at about what the policy aims for."""
    if rule.kind == ROLLING:
        return np.asarray(rule.table[np.arange(len(rule.reach)), 0, rule.reach])
    return np.array([rule.levels.max()])


@lean
def decide(rule: Rule, decision: Decision, period: int) -> bool:
    """Fill in the decision's releases. False means that the products compete, and the program must meet its needs."""
    sources, products = decision.releases.shape
    if rule.kind == ROLLING:
        return _plan_window(rule, decision, period)
    if rule.kind == STATIC:
        for source in range(sources):
            for product in range(products):
                decision.releases[source, product] = rule.table[source, product, period]
        return True
    _order_up_to_levels(rule, decision, period)
    return True


@nested
def _order_up_to_levels(rule: Rule, decision: Decision, period: int) -> None:
    """For one product: each source in turn makes up what the inventory position lacks of its level.

    Under a threshold policy the sources do not see each other's releases, and the first stops at the threshold.
    """
    position = decision.net[0] + rule.later[0, period]
    for ahead in range(decision.due.shape[1]):
        position += decision.due[0, ahead]
    for rank in range(len(rule.leads)):
        source = rule.order[period, rank]
        wanted = min(rule.levels[period, source] - position, rule.capacity[source, period] / rule.use[source, 0])
        if rule.kind == THRESHOLD and source == 0:
            wanted = min(wanted, rule.levels[period, 0] - rule.levels[period, 1])
        too_late = rule.ends and period + rule.leads[source] >= rule.capacity.shape[1]
        decision.releases[source, 0] = 0.0 if too_late else max(wanted, 0.0)
        if rule.kind == LEVELS:
            position += decision.releases[source, 0]


@lean
def _plan_window(rule: Rule, decision: Decision, period: int) -> bool:
    """The rolling horizon: plan each product alone over the periods ahead. False if together they do not fit."""
    sources, products = decision.releases.shape
    count = min(decision.needs.shape[1], rule.capacity.shape[1] - period)
    for source in range(sources):
        for ahead in range(count):
            decision.taken[source, ahead] = 0.0
    for product in range(products):
        supply = decision.net[product]
        for ahead in range(count):
            supply += (
                rule.receipts[product, period + ahead] + decision.due[product, min(ahead, decision.due.shape[1] - 1)]
            )
            need = rule.table[product, period, ahead] - supply
            decision.needs[product, ahead] = max(need, 0.0) if ahead >= rule.reach[product] else 0.0
        _plan_alone(rule, decision, period, product, count)
    for source in range(sources):
        for ahead in range(count):
            if decision.taken[source, ahead] > rule.capacity[source, period + ahead] * (1 + _ROUND_OFF):
                return False
    return True


@lean
def _plan_alone(rule: Rule, decision: Decision, period: int, product: int, count: int) -> None:
    """Plan one product as if it had all the capacity."""
    sources, planned = len(rule.leads), 0.0
    for source in range(sources):
        decision.releases[source, product] = 0.0
        for ahead in range(count):
            decision.spare[source, ahead] = rule.capacity[source, period + ahead] / rule.use[source, product]
    for due in range(count):
        while decision.needs[product, due] - planned > _ROUND_OFF * (1 + planned):
            chosen, when, lowest = -1, 0, math.inf
            for ahead in range(due, -1, -1):
                for source in range(sources):
                    full_cost = rule.full_cost[source, product, period + ahead]
                    if full_cost < lowest and ahead + rule.leads[source] <= due and decision.spare[source, ahead] > 0:
                        chosen, when, lowest = source, ahead, full_cost * (1 - _TIE)
            if chosen < 0:
                break
            quantity = min(decision.needs[product, due] - planned, decision.spare[chosen, when])
            planned += quantity
            decision.spare[chosen, when] -= quantity
            decision.taken[chosen, when] += quantity * rule.use[chosen, product]
            decision.releases[chosen, product] += quantity if when == 0 else 0.0
