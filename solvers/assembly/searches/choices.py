"""What a search may choose: the planned starts. Searches work in times from the due date."""

import math

import numpy as np

from solvers.assembly.scenario import Assembly, check_costs
from solvers.assembly.tree import tree_of
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Goal
from solvers.core.errors import RefusalError
from solvers.core.search.limits import floor_on
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Design, Level, Space


def bounds_of(problem: Problem[Assembly]) -> tuple[Floats, Floats]:
    """Each operation's earliest and latest planned start."""
    order = problem.scenario
    low, high = np.array(tree_of(order).earliest), np.full(len(order.operations), math.inf)
    chosen = np.array(order.follows_plan)
    low[chosen] = [level.low - order.due_date for level in problem.space.levels]
    high[chosen] = [level.high - order.due_date for level in problem.space.levels]
    return low, high


def design_of(problem: Problem[Assembly], plan: Floats) -> Design:
    """The plan as planned starts, with no more digits than matter, and within the bounds."""
    order, tree = problem.scenario, tree_of(problem.scenario)
    spreads = tree.spreads[tree.spreads > 0]
    digits = 3 - math.floor(math.log10(spreads.min())) if len(spreads) else 9
    # A constant duration that just fits must still fit after rounding.
    rounded = np.zeros(len(plan) + 1)
    exact = np.append(plan, 0.0)
    for index in tree.backwards:
        fed = tree.feeds[index]
        fits = math.isclose(exact[fed] - exact[index], tree.means[index], rel_tol=1e-9) and not tree.spreads[index]
        rounded[index] = rounded[fed] - tree.means[index] if fits else round(exact[index], digits)
    design = {
        operation.path("planned_start"): float(f"{order.due_date + start:.14g}")
        for operation, start in zip(order.operations, rounded, strict=False)
    }
    return {**design, **problem.space.nearest(design)}


def _planned_starts(order: Assembly, goal: Goal) -> Space:
    if goal.minimize != "cost":
        raise RefusalError(
            "Planned starts are chosen for the least cost. Write minimize: cost, and put a target under subject_to, "
            "such as on_time: {min: 0.95}."
        )
    if floor_on(goal, "on_time") >= 1:
        raise RefusalError("No plan can promise to be on time for certain. Ask for a chance below 1, such as 0.99.")
    check_costs(order, "optimise")
    return Space(
        tuple(
            Level(
                each.path("planned_start"),
                -math.inf if each.earliest_start is None else each.earliest_start,
                start=order.due_date,
                step=None,
            )
            for each, followed in zip(order.operations, order.follows_plan, strict=True)
            if followed
        )
    )


CHOICES = (Choice("planned_starts", "Planned starts", "When each operation should start.", _planned_starts),)
