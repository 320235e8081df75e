"""The Markov chain of one product with whole-unit demand.

Nothing released now can change the stock before the shortest lead time is up. So a state is the net stock with all
that is due by then, followed by what is due in each later period: with equal lead times, the position alone.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import lean
from solvers.core.markov.chains import StateIndex, States
from solvers.core.markov.stationary import Stationary, stationary
from solvers.core.probability.laws import support
from solvers.core.watch import checkpoint
from solvers.sourcing.checks import usable_capacity
from solvers.sourcing.policies.rules import Decision, Rule, decide, new_decision, rule_for, usual_stock
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import on_arrival, running, service

MOST_STATES = 300_000
_MOST_MOVES = 20_000_000
_MOST_MOVES_IN_ALL = 200_000_000
_MOST_NUMBERS = 4_000_000
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class LongRun:
    """Mean releases by source, and the chance of each supply that a period's releases leave."""

    releases: Floats
    supplies: Floats
    solved: Stationary


class Chain:
    """States are counted in whole parts of a unit."""

    def __init__(self, timeline: Timeline, parts: int) -> None:
        self.timeline, self.parts, self.rule = timeline, parts, rule_for(timeline)
        self.lead, self.largest = int(timeline.reach[0]), 0
        self.width = max(1, int(timeline.leads.max()) - self.lead)
        self.most = min(MOST_STATES, _MOST_NUMBERS // self.width)

    def long_run(self) -> LongRun:
        """Explore the states before and after a period's releases in turn, and solve the chain on those after."""
        before, after = StateIndex(self.width), StateIndex(self.width + 1)
        start = usual_stock(self.rule)[0]
        before.number(self._whole(np.eye(1, self.width) * start))
        demand, chances = self._demand(0)
        lowest = round((start - self._deepest_shortfall(demand, chances)) * self.parts)
        decisions, leads_to, moves, decided, expanded = [], [], [], 0, 0
        while decided < before.size:
            releases, states = self._decide(before.states[decided:], 0)
            decisions.append(releases)
            leads_to.append(after.number(states))
            self._require_size(before.size, after.size * len(demand))
            decided = before.size
            moves.append(self._after_demand(after.states[expanded:], demand, before, lowest))
            expanded = after.size
        targets, order = np.concatenate(moves), np.lexsort(after.states.T[::-1])
        # In order of stock the moves stay near the diagonal, which suits elimination.
        rank = np.argsort(order).astype(np.int32)[np.concatenate(leads_to)]
        starts = np.arange(after.size + 1) * len(demand)
        rates = scipy.sparse.csr_array(
            (np.tile(chances, after.size), rank[targets[order]].ravel(), starts), shape=(after.size,) * 2
        )
        rates.sum_duplicates()
        solved = stationary(rates)
        visits = np.bincount(targets[order].ravel(), np.outer(solved.probabilities, chances).ravel(), before.size)
        return LongRun(visits.astype(float) @ np.concatenate(decisions), after.states[order, 0] / self.parts, solved)

    def through_periods(self) -> tuple[Floats, Floats]:
        """Mean releases by source and period, and each period's service."""
        timeline, lead, span = self.timeline, self.lead, self.timeline.span
        releases, served, receipts = np.zeros((len(timeline.leads), span)), np.zeros((3, span)), timeline.receipts[0]
        for period, totals in enumerate(running(timeline.demands(0, 0, lead))):
            served[:, period] = service(timeline.initial[0] + receipts[: period + 1].sum(), *totals)
        states, weights, work = self._whole(np.eye(1, self.width) * timeline.initial[0]), np.ones(1), 0
        for period in range(span - lead):
            decided, ordered = self._decide(states, period)
            releases[:, period] = weights @ decided
            after = StateIndex(self.width + 1)
            weights = np.bincount(after.number(ordered), weights).astype(float)
            supplies = after.states[:, 0] / self.parts + receipts[period : period + lead + 1].sum()
            served[:, period + lead] = service(supplies, *on_arrival(timeline, period)) @ weights
            demand, chances = self._demand(period)
            work += after.size * len(demand)
            self._require_size(len(states), max(after.size * len(demand), work * _MOST_MOVES / _MOST_MOVES_IN_ALL))
            before = StateIndex(self.width)
            targets = self._after_demand(after.states, demand - receipts[period], before, None)
            weights = np.bincount(targets.ravel(), np.outer(weights, chances).ravel()).astype(float)
            states, weights = before.states[weights > _NEGLIGIBLE / 100], weights[weights > _NEGLIGIBLE / 100]
        return releases, served

    def _decide(self, states: States, period: int) -> tuple[Floats, States]:
        """Each state's releases, and the state with them on order."""
        releases, ordered = np.empty((len(states), len(self.rule.leads))), np.zeros((len(states), self.width + 1))
        ordered[:, :-1] = states / self.parts
        _decide_all(self.rule, new_decision(self.rule), period, ordered, releases)
        return releases, self._whole(ordered)

    def _after_demand(self, ordered: States, demand: Floats, index: StateIndex, lowest: int | None) -> States:
        """The number of the next period's state, for each state and demand."""
        numbers, rows = [np.zeros(0, np.int32)], max(1, _MOST_NUMBERS // 4 // self.width // len(demand))
        for first in range(0, len(ordered), rows):
            checkpoint()
            batch = ordered[first : first + rows]
            states = np.repeat(batch[:, 1:], len(demand), axis=0)
            stocks = (states[:, 0] + np.subtract.outer(batch[:, 0], np.rint(demand * self.parts)).ravel()) / self.parts
            states[:, 0] = self._whole(stocks if lowest is None else np.maximum(stocks, lowest / self.parts))
            numbers.append(index.number(states))
            self._require_size(index.size, 0)
        return np.concatenate(numbers).reshape(-1, len(demand))

    def _demand(self, period: int) -> tuple[Floats, Floats]:
        values, chances = support(self.timeline.demands(0, period, 1)[0])
        kept = chances > _NEGLIGIBLE
        return values[kept], chances[kept] / chances[kept].sum()

    def _deepest_shortfall(self, demand: Floats, chances: Floats) -> float:
        """A depth that the stock passes with a negligible chance, by Lundberg's bound on a capacity's backlog."""
        timeline, levels = self.timeline, self.rule.levels[np.isfinite(self.rule.levels)]
        excess = demand - float(np.sum(usable_capacity(timeline) / timeline.use[:, 0]))
        usual = (int(timeline.leads.max()) + 2) * demand[-1] + (np.ptp(levels) if len(levels) else 0)
        if excess[-1] <= 0:
            return float(usual)
        decay = 1 / excess[-1]
        while scipy.special.logsumexp(decay * excess, b=chances) >= 0 and decay * excess[-1] > 1e-12:
            decay /= 1.2
        return float(usual - math.log(_NEGLIGIBLE) / decay)

    def _whole(self, values: Floats) -> States:
        if np.abs(values).max(initial=0) * self.parts >= 2**30:
            raise TooLargeError("The stock is too large to count unit by unit.")
        return np.rint(values * self.parts).astype(np.int32)

    def _require_size(self, states: int, moves: float) -> None:
        self.largest = max(self.largest, states)
        if states > self.most:
            raise TooLargeError(f"The Markov chain has more than {self.most:,} states.")
        if moves > _MOST_MOVES:
            raise TooLargeError(f"The Markov chain has more than {_MOST_MOVES:,} transitions.")


@lean
def _decide_all(rule: Rule, decision: Decision, period: int, states: Floats, releases: Floats) -> None:
    lead = rule.reach[0]
    for row in range(len(states)):
        decision.net[0] = states[row, 0]
        for column in range(1, states.shape[1] - 1):
            decision.due[0, lead + column] = states[row, column]
        decide(rule, decision, period)
        for source in range(len(rule.leads)):
            releases[row, source] = decision.releases[source, 0]
            states[row, rule.leads[source] - lead] += decision.releases[source, 0]
