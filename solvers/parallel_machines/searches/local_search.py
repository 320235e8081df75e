"""Tooling for a shop too large to enumerate.

From several starts, the shared queue takes any change of tools that shortens its waits, until none does. The study's
method then picks among these toolings, and tries the changes to the winner that the shared queue thinks best.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.core.search.descent import descend, steepest_descent
from solvers.core.search.judges import ByMethod, StandIn
from solvers.core.search.problem import Problem
from solvers.core.search.ranking import Rank
from solvers.core.search.searchable import Search
from solvers.parallel_machines.layout import Flags
from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.searches.choices import design_of, magazines
from solvers.parallel_machines.searches.shared_queue import MOST_MACHINES, SharedQueue

_STARTS, _TRIED_AT_ONCE, _ROUNDS = 6, 16, 4
# In terms of the shared queue's sums, with a fixed charge for each tooling. The most is about half a minute.
_OVERHEAD, _MOST_WORK = 5_000, 8e9
_LEAST_GAIN = 1e-5

# Each change adds a product's tools to a machine, or takes them off.
Change = tuple[tuple[int, int], ...]


class _Progress(NamedTuple):
    """A tooling, the jobs that wait under it, and the place in the list of changes of the one that led to it."""

    tools: Flags
    waiting: float
    place: int


class Guide(StandIn[Flags]):
    """Ranks toolings by the shared queue. A tooling has a row for each product and a column for each machine."""

    def __init__(self, shop: Shop) -> None:
        super().__init__(_MOST_WORK)
        self._layout, self._room, self._queue = shop.layout, magazines(shop), SharedQueue(shop.layout)

    def rank(self, tools: Flags) -> Rank:
        self.spend(_OVERHEAD + self._queue.terms)
        return Rank(0.0, self._queue.waiting(tools))

    def fits(self, tools: Flags) -> bool:
        return bool((tools.sum(axis=0) <= self._room).all())

    def dealt(self, random: np.random.Generator | None = None) -> Flags:
        """Each product on the least loaded machine with room, largest first, and then copies of the largest."""
        rates, means = np.array(self._layout.rates), np.array(self._layout.means)
        rates = rates * (random.uniform(0.5, 1.5, len(rates)) if random else 1)
        tools = np.zeros((len(rates), len(means)), bool)
        while (allowed := ~tools & (tools.sum(axis=0) < self._room)).any():
            copies = tools.sum(axis=1)
            urgency = np.where(copies, rates / np.maximum(copies, 1) ** 2, rates + rates.max() + 1)
            product = np.where(allowed.any(axis=1), urgency, -1).argmax()
            loads = (rates / np.maximum(copies, 1) @ tools + rates[product] / (copies[product] + 1)) * means
            tools[product, np.where(allowed[product], loads, np.inf).argmin()] = True
        return tools

    def changes(self, tools: Flags) -> Iterator[Change]:
        """Add, drop, replace or move one product's tools, or have two machines trade a product each."""
        links = [(int(product), int(machine)) for product, machine in np.argwhere(tools)]
        spare, has_room = tools.sum(axis=1) > 1, tools.sum(axis=0) < self._room
        yield from (((product, machine),) for product, machine in np.argwhere(~tools & has_room))
        for product, machine in links:
            moved = np.flatnonzero(has_room & ~tools[product]).tolist()
            yield from (((product, machine), (product, other)) for other in moved)
            if spare[product]:
                yield ((product, machine),)
                lacking = np.flatnonzero(~tools[:, machine]).tolist()
                yield from (((product, machine), (other, machine)) for other in lacking)
        for product, machine in links:
            for other, theirs in np.argwhere(tools[:product] & ~tools[product] & ~tools[:product, machine, None]):
                yield (product, machine), (other, theirs), (product, theirs), (other, machine)

    def improved(self, tools: Flags) -> Flags:
        """The tooling from which no change helps, or the best so far if the budget ends first."""
        return descend(_Progress(tools, self.rank(tools).score, 0), self._first_gain).tools

    def _first_gain(self, here: _Progress) -> _Progress | None:
        """Go round the list from where the last gain was, since the changes before it have only just failed."""
        later = itertools.islice(enumerate(self.changes(here.tools)), here.place, None)
        earlier = itertools.islice(enumerate(self.changes(here.tools)), here.place)
        for place, change in itertools.chain(later, earlier):
            if self.is_spent:
                break
            tools = changed(here.tools, change)
            if (waiting := self.rank(tools).score) < here.waiting * (1 - _LEAST_GAIN):
                return _Progress(tools, waiting, place)
        return None


def changed(tools: Flags, change: Change) -> Flags:
    other = tools.copy()
    for link in change:
        other[link] = not other[link]
    return other


def _run(problem: Problem[Shop]) -> None:
    shop, guide = problem.scenario, Guide(problem.scenario)
    found = [guide.improved(guide.dealt())]
    for seed in range(1, _STARTS):
        if not guide.is_spent:
            found.append(guide.improved(guide.dealt(np.random.default_rng(seed))))
    if guide.fits(shop.layout.tools):
        found.append(shop.layout.tools)

    def next_best(tools: Flags) -> list[Flags]:
        """The guide overrates slow machines and shared ones, so the study's method tries its runners-up as well."""
        listed = itertools.islice(guide.changes(tools), 300 if guide.is_spent else 5000)
        return sorted((changed(tools, change) for change in listed), key=guide.rank)[:_TRIED_AT_ONCE]

    judge = ByMethod(problem, partial(design_of, shop))
    steepest_descent(judge, judge.best_of(sorted(found, key=guide.rank)), next_best, _ROUNDS)


def _objection(problem: Problem[Shop]) -> str | None:
    if len(problem.scenario.stations) > MOST_MACHINES:
        return f"tooling can be chosen for up to {MOST_MACHINES} machines at a time, so split the shop into groups."
    return None


LOCAL_SEARCH = Search(
    "local_search",
    "Local search",
    "Adds, drops and trades tools for as long as the waits fall. Quick, and usually but not surely the best.",
    _run,
    objection=_objection,
    source="guided by Adan and Weiss (2014)",
)
