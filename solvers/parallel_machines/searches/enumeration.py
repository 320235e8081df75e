"""The best tooling for certain: list all, drop the unstable, and solve only those that a lower bound leaves in play."""

import itertools
import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.notation.keys import split_key
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Search
from solvers.core.watch import checkpoint
from solvers.parallel_machines.balance import FULL
from solvers.parallel_machines.layout import Flags, Layout
from solvers.parallel_machines.scenario import Shop, not_exponential
from solvers.parallel_machines.searches.choices import design_of, magazines, tooled
from solvers.parallel_machines.searches.local_search import Guide
from solvers.parallel_machines.shortest_queue.truncation import solve_truncated, work
from solvers.parallel_machines.shortest_queue.widening import separate_queues

_MOST_LISTED, _MOST_MACHINES = 200_000, 8
_CHEAP_WORK = 0.06


def _alike(problem: Problem[Shop]) -> list[list[int]]:
    """The machines in groups that could trade their tools without any change that the goal sees."""
    shop, goal = problem.scenario, problem.goal
    named = {entity for key in (goal.objective, *goal.subject_to) for entity in split_key(key)[1]}
    groups: dict[object, list[int]] = {}
    for index, (station, room) in enumerate(zip(shop.stations, magazines(shop), strict=True)):
        groups.setdefault(station.name if station.name in named else (station.process_time, room), []).append(index)
    return list(groups.values())


def count(problem: Problem[Shop]) -> int:
    """How many toolings would be listed."""
    products, room, total = len(problem.scenario.products), magazines(problem.scenario), 1
    for group in _alike(problem):
        loadings = sum(math.comb(products, size) for size in range(room[group[0]] + 1))
        total *= math.comb(loadings + len(group) - 1, len(group))
    return total


def _toolings(problem: Problem[Shop]) -> Flags:
    """Every tooling under which each product can be made, along the first axis."""
    products, room = range(len(problem.scenario.products)), magazines(problem.scenario)
    listed = np.zeros((1, len(products), len(room)), bool)
    for group in _alike(problem):
        sets = (each for size in range(room[group[0]] + 1) for each in itertools.combinations(products, size))
        loadings = np.array([[product in each for product in products] for each in sets])
        picks = list(itertools.combinations_with_replacement(range(len(loadings)), len(group)))
        listed = np.repeat(listed, len(picks), axis=0)
        listed[:, :, group] = np.tile(loadings[np.array(picks)].swapaxes(1, 2), (len(listed) // len(picks), 1, 1))
    return np.asarray(listed[listed.sum(axis=2).min(axis=1) > 0])


def _pooled_bounds(layout: Layout, toolings: Flags) -> Floats:
    """A lower bound on each tooling's wait with exponential times, under any routing; infinite if it is unstable.

    Jobs that are confined to some machines queue at least as they would with these to themselves, in one line.
    """
    sets = [np.array(each) for each in itertools.product((False, True), repeat=len(layout.means))]
    queues = np.zeros((len(sets), len(toolings)))
    for queue, machines in zip(queues[1:], sets[1:], strict=True):
        checkpoint()
        rates = ~toolings[:, :, ~machines].any(axis=2) @ np.array(layout.rates)
        ratios = rates[:, None] / np.cumsum(np.sort(layout.speeds[machines])[::-1])
        weights, load = np.cumprod(ratios, axis=1), np.minimum(ratios[:, -1], FULL)
        total = 1 + weights[:, :-1].sum(axis=1) + weights[:, -1] / (1 - load)
        queue[:] = np.where(load < FULL, weights[:, -1] * load / (1 - load) ** 2 / total, np.inf)
    return np.asarray((queues + queues[::-1]).max(axis=0) / sum(layout.rates))


def _surely_longer(layout: Layout, wait: float) -> bool:
    """Whether the lower threshold model, while it is cheap, shows that the mean wait is above `wait`."""
    parts = [part for _, _, part in layout.parts() if part.streams]
    for threshold in (2, 4, 8, 16):
        queue = 0.0
        for part in parts:
            limits = (threshold,) * len(part.means)
            if len(limits) == 1:
                queue += float(separate_queues(part).waits @ part.rates)
            elif work(part, limits) > _CHEAP_WORK:
                return False
            elif solved := solve_truncated(part, limits, False):
                queue += float(solved.figures.waits @ part.rates)
        if queue > wait * sum(layout.rates):
            return True
    return False


def has_close_bound(problem: Problem[Shop]) -> bool:
    shop = problem.scenario
    return problem.goal.minimize == "waiting_time" and shop.is_identical and shop.policy.kind == "shortest_queue"


def _run(problem: Problem[Shop]) -> None:
    shop, layout, toolings = problem.scenario, problem.scenario.layout, _toolings(problem)
    bounds, guide = _pooled_bounds(layout, toolings), Guide(shop)
    if np.isinf(bounds).all():
        problem.try_one(design_of(shop, guide.improved(guide.dealt())))
        return
    toolings, bounds = toolings[np.isfinite(bounds)], bounds[np.isfinite(bounds)]
    is_bounded, is_close = (
        problem.goal.minimize == "waiting_time" and not not_exponential(shop),
        has_close_bound(problem),
    )
    # The likeliest first: the better the best so far, the more the bounds rule out.
    for number in np.argsort([guide.rank(tools).score for tools in toolings], kind="stable"):
        checkpoint()
        best, tools = problem.best, toolings[number]
        wait = best.score if best and best.feasible and is_bounded else math.inf
        if bounds[number] <= wait and not (is_close and best and _surely_longer(tooled(layout, tools), wait)):
            problem.try_one(design_of(shop, tools))


def _objection(problem: Problem[Shop]) -> str | None:
    if len(problem.scenario.stations) > _MOST_MACHINES or count(problem) > _MOST_LISTED:
        return f"it lists up to {_MOST_LISTED:,} toolings of up to {_MOST_MACHINES} machines, and this shop has more."
    return None


ENUMERATION = Search(
    "enumeration",
    "Try every tooling",
    "Considers every tooling, and solves those that a bound cannot rule out. For a few machines and products.",
    _run,
    objection=_objection,
)
