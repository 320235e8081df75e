"""Simulation, with no calendar.

A group's starts depend only on when its inputs arrive, so each order is played group by group, towards the delivery. An
operation starts at the later of its planned start and its last input. A policy that re-plans may put it off further,
when another of its group is late.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.assembly.integration.lattice import ROUND_OFF
from solvers.assembly.metrics import completed, measure
from solvers.assembly.planning.prices import first_plan, replanning
from solvers.assembly.planning.stage import Knot, Member, cell_edges, packed, responses, settle
from solvers.assembly.scenario import Assembly
from solvers.assembly.tree import Tree, tree_of
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.methods.method import Method
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.sampling import Source, draw
from solvers.core.simulation.streams import Replication, Sources

_KEEP, _REPLAN, _FORESEE = range(3)
_CELLS = 32
_RESPONSES = 48
_ROWS = 256
_TOLERANCE = 0.01
# Re-planning one operation takes about as long as drawing this many durations.
_REPLANNING_EVENTS = 250


class _Group(Struct):
    """The operations from `first` up to `end`, which all feed the same one."""

    first: int
    end: int
    feeds: int
    rule: int
    target: float  # the time that re-planning aims at


class _Step(Struct):
    """An operation, or as the last step the delivery."""

    planned: float
    earliest: float
    fixed: float  # the constant part of its duration
    ready: float  # when its last input arrives, in the order that is being played


class _Replanning(NamedTuple):
    """The durations, and each group's cell edges. A group of two has its `responses` in `pairs`."""

    table: Structs[Knot]
    edges: Floats
    pairs: Floats
    scratch: Floats


class Orders:
    """Plays orders under any plan. Inside, operations are renumbered so that each group lies together."""

    def __init__(self, order: Assembly) -> None:
        tree = self._tree = tree_of(order)
        joints = tree.joints[::-1]
        self._order = [index for joint in joints for index in tree.inputs[joint]]
        self._places = np.argsort([*self._order, tree.delivery])
        self._sources = Sources()
        for index in self._order:
            self._sources.add(tree.laws[index], order.operations[index].name, "process")
        self._steps = _Step.zeros(tree.delivery + 1)
        self._steps["earliest"][:-1] = np.take(tree.earliest, self._order)
        self._steps["fixed"][:-1] = np.take(tree.fixed, self._order)
        self._table, members = packed(tree, _ROWS)
        self._members, self._groups = members[np.array(self._order)], _Group.zeros(len(joints))
        self._edges, self.events = np.zeros((len(joints), _CELLS + 1)), tree.delivery
        self._pairs = np.zeros((len(joints), 2, _RESPONSES, 2))
        followed, priced = order.follows_plan, replanning(order) if order.replans else None
        for number, joint in enumerate(joints):
            group = tree.inputs[joint]
            first, rule, target = self._places[group[0]], _KEEP, 0.0
            # An operation alone in its group has nobody to put off.
            if priced and not followed[group[0]] and len(group) > 1:
                rule, target = _REPLAN if order.policy.kind == "replan" else _FORESEE, priced.starts[joint]
                self._members["share"][first : first + len(group)] = np.take(tree.holding, group) / priced.prices[joint]
                self._edges[number] = cell_edges(tree, group, _CELLS)
                if len(group) == 2:
                    self._pairs[number] = _pair(tree, joint, target, priced.prices[joint])
                else:
                    self.events += _REPLANNING_EVENTS * len(group)
            self._groups[number] = first, first + len(group), self._places[joint], rule, target

    def play(self, plan: Floats, replication: Replication) -> Floats:
        """The mean starts, the mean delay and the share on time."""
        steps, members, count = self._steps.copy(), self._members.copy(), max(1, round(replication.horizon))
        steps["planned"][:-1] = plan[self._order]
        totals = np.zeros(len(plan) + 2)
        aids = _Replanning(self._table, self._edges, self._pairs, np.empty((len(plan) + 2, _CELLS)))
        slack = ROUND_OFF * float(np.abs(plan).max() + self._tree.means.max())
        sources, tables = self._sources.start(replication)
        _play(self._groups, steps, members, aids, sources, tables, count, slack, totals)
        return np.append(totals[self._places], totals[-1]) / count


@lru_cache(maxsize=256)
def _pair(tree: Tree, joint: int, target: float, price: float) -> Floats:
    """In a group of two, each start depends only on when the other can be made, so it is looked up."""
    return np.array([responses(tree, tree.inputs[joint], place, target, price, _RESPONSES) for place in range(2)])


def _solve(order: Assembly, request: Request) -> Answer:
    orders, plan = Orders(order), first_plan(order)
    simulator = Simulator(
        lambda replication: orders.play(plan, replication),
        lambda observations: measure(order, observations),
        events_per_time=orders.events,
        settling_time=None,
    )
    return completed(order, simulate(simulator, request), request)


@lean
def _play(
    groups: Structs[_Group],
    steps: Structs[_Step],
    members: Structs[Member],
    aids: _Replanning,
    sources: Structs[Source],
    tables: Floats,
    count: int,
    slack: float,
    totals: Floats,
) -> None:
    """Play `count` orders. `totals` sums each start, then the delay, and then the orders that are on time."""
    for _ in range(count):
        for index in range(len(steps)):
            steps[index].ready = -math.inf
        for number in range(len(groups)):
            group = groups[number]
            for index in range(group.first, group.end):
                members[index].start = steps[index].planned
            if group.rule != _KEEP:
                first, end = group.first, group.end
                _replan(steps[first:end], members[first:end], group, number, aids)
            fed = steps[group.feeds]
            for index in range(group.first, group.end):
                start = max(members[index].start, steps[index].ready)
                totals[index] += start
                fed.ready = max(fed.ready, start + steps[index].fixed + draw(sources[index], tables))
        finish = steps[len(steps) - 1].ready
        totals[len(steps) - 1] += max(finish, 0.0)
        totals[len(steps)] += finish <= slack


@nested
def _replan(steps: Structs[_Step], members: Structs[Member], group: _Group, number: int, aids: _Replanning) -> None:
    """Plan the group again at each input that comes after its planned start; with foresight, once for them all."""
    (table, edges, pairs, scratch), now, rule = aids, -math.inf, group.rule
    while True:
        before, now = now, math.inf
        for index in range(len(steps)):
            if steps[index].ready > max(before, members[index].start):
                now = min(now, steps[index].ready)
        if now == math.inf:
            return
        waiting = 0
        for index in range(len(steps)):
            member, step = members[index], steps[index]
            begun = max(member.start, step.ready)
            if rule == _REPLAN and begun < now:
                member.low = member.high = begun
            else:
                member.low, member.high = max(step.earliest, now if rule == _REPLAN else step.ready), math.inf
                waiting += 1
            member.start = max(member.start, member.low)
        # The others have started no later than was planned for, so the last to start has no reason to wait.
        if waiting == len(steps) == 2:
            for index in range(2):
                other = members[1 - index]
                other.start = max(other.start, _response(pairs[number, index], index, members[index].low))
        elif waiting > 1:
            settle(table, members, group.target, edges[number], scratch, _TOLERANCE)


@lean
def _response(plans: Floats, place: int, ready: float) -> float:
    """The best start of one of a pair, when the other, at `place`, cannot start before `ready`."""
    last = len(plans) - 1
    position = max(0.0, last * (ready - plans[0, place]) / (plans[last, place] - plans[0, place]))
    if position >= last:
        return float(plans[last, 1 - place] + ready - plans[last, place])
    row = int(position)
    return float(plans[row, 1 - place] + (position - row) * (plans[row + 1, 1 - place] - plans[row, 1 - place]))


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Plays the order many times over. It suits every policy.", _solve
)
