"""The best starts where every operation is an end item."""

import numpy as np

from solvers.assembly.planning.stage import best_starts
from solvers.assembly.scenario import Assembly
from solvers.assembly.searches.choices import bounds_of
from solvers.assembly.searches.descent import descend
from solvers.assembly.searches.targets import early_enough, judged, priced_for_target
from solvers.core.probability.laws import has_density
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search


def objection(problem: Problem[Assembly]) -> str | None:
    feeder = next((operation for operation in problem.scenario.operations if operation.feeds is not None), None)
    return None if feeder is None else f"it takes only end items, and {feeder.name} feeds {feeder.feeds}."


def _run(problem: Problem[Assembly]) -> Found:
    tree, (low, high) = priced_for_target(problem), bounds_of(problem)
    # A constant duration ends just when the order can first be delivered.
    plan = np.clip(tree.tightened(low)[-1] - tree.means, low, high)
    if (random := tree.spreads > 0).any():
        ends = np.where(random, low, plan), np.where(random, high, plan)
        plan = best_starts(tree, tree.inputs[-1], 0.0, tree.price, *ends)
    if not all(has_density(law) or law.is_constant for law in tree.laws):
        # The cost has corners, at which moving one start at a time can stall.
        plan = descend(tree, plan, low, high)
    return Found(early_enough(judged(problem), plan).design)


COORDINATE_SEARCH = Search(
    "coordinate_search",
    "Coordinate search",
    "Moves one start at a time to its best. Where all operations are end items, that finds the best plan.",
    _run,
    objection=objection,
    source="Axsäter (2005), section 3",
)
