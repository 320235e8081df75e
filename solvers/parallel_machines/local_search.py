"""Tooling for a shop too large to enumerate. The shared queue finds good toolings, and the study's method decides."""

import itertools
from collections.abc import Iterator

import numpy as np

from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Search
from solvers.core.watch import checkpoint
from solvers.parallel_machines.choices import design_of, magazines
from solvers.parallel_machines.layout import Flags
from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.shared_queue import MOST_MACHINES, SharedQueue

_STARTS, _TRIED_AT_ONCE, _ROUNDS = 6, 16, 4
# In terms of the shared queue's sums, with a fixed charge for each tooling. The most is about half a minute.
_OVERHEAD, _MOST_WORK = 5_000, 8e9

# Each change adds a product's tools to a machine, or takes them off.
Change = tuple[tuple[int, int], ...]


class Guide:
    def __init__(self, shop: Shop) -> None:
        self._layout, self._room, self._queue = shop.layout, magazines(shop), SharedQueue(shop.layout)

    @property
    def is_spent(self) -> bool:
        return self._queue.work > _MOST_WORK

    def waiting(self, tools: Flags) -> float:
        self._queue.work += _OVERHEAD
        return self._queue.waiting(tools)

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

    def descend(self, tools: Flags) -> Flags:
        """Take the first change that helps, and go on from that place in the list, until none does."""
        least, place = self.waiting(tools), 0
        while not self.is_spent:
            checkpoint()
            later, earlier = (
                itertools.islice(enumerate(self.changes(tools)), *ends) for ends in ((place, None), (place,))
            )
            for number, change in itertools.chain(later, earlier):
                if (waiting := self.waiting(other := changed(tools, change))) < least * (1 - 1e-5):
                    tools, least, place = other, waiting, number
                    break
                if self.is_spent:
                    return tools
            else:
                break
        return tools


def changed(tools: Flags, change: Change) -> Flags:
    other = tools.copy()
    for link in change:
        other[link] = not other[link]
    return other


def _run(problem: Problem[Shop]) -> None:
    shop, guide = problem.scenario, Guide(problem.scenario)
    found = [guide.descend(guide.dealt())]
    for seed in range(1, _STARTS):
        if not guide.is_spent:
            found.append(guide.descend(guide.dealt(np.random.default_rng(seed))))
    found += [shop.layout.tools] if guide.fits(shop.layout.tools) else []
    best = _best(problem, sorted(found, key=guide.waiting))
    for _ in range(_ROUNDS):
        # The guide overrates slow machines and shared ones, so the study's method tries its next best as well.
        listed = itertools.islice(guide.changes(best), 300 if guide.is_spent else 5000)
        nearest = sorted(listed, key=lambda change: guide.waiting(changed(best, change)))[:_TRIED_AT_ONCE]
        if (better := _best(problem, [best, *(changed(best, change) for change in nearest)])) is best:
            return
        best = better


def _best(problem: Problem[Shop], toolings: list[Flags]) -> Flags:
    trials = problem.try_all(design_of(problem.scenario, tools) for tools in toolings)
    best = 0
    for number, trial in enumerate(trials):
        best = number if trial.beats(trials[best]) else best
    return toolings[best]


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
