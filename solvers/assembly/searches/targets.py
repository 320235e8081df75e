"""Meet a target for the chance of being on time, or for the delay."""

from dataclasses import replace

import numpy as np

from solvers.assembly.exact import EXACT
from solvers.assembly.scenario import Assembly
from solvers.assembly.searches.choices import bounds_of, design_of
from solvers.assembly.tree import Tree, tree_of
from solvers.core.arrays import Floats
from solvers.core.search.limits import floor_on
from solvers.core.search.problem import Problem, Trial

_DOUBLINGS = 12
_HALVINGS = 8


def judged(problem: Problem[Assembly]) -> Problem[Assembly]:
    """The problem with its candidates evaluated exactly where they can be, whatever reports the winner."""
    return problem if EXACT.objection(problem.scenario) else problem.using("auto")


def priced_for_target(problem: Problem[Assembly]) -> Tree:
    """The tree with lateness dear enough. The best plan is on time with the chance lateness / (lateness + holding)."""
    tree, target = tree_of(problem.scenario), floor_on(problem.goal, "on_time")
    needed = sum(tree.holding) * target / (1 - target)
    return replace(tree, lateness=needed) if needed > tree.lateness else tree


def early_enough(problem: Problem[Assembly], plan: Floats) -> Trial:
    """The plan, brought forward as a whole by as little as meets the limits. If nothing does, the nearest."""
    movable, (low, _) = np.array(problem.scenario.follows_plan), bounds_of(problem)

    def advanced(time: float) -> Trial:
        return problem.try_one(design_of(problem, np.maximum(plan - time * movable, low)))

    best = advanced(0.0)
    short, enough = 0.0, float(tree_of(problem.scenario).spreads.max()) / 64
    for _ in range(_DOUBLINGS):
        if best.feasible or best.refusal:
            break
        trial = advanced(enough)
        if trial.feasible:
            for _ in range(_HALVINGS):
                middle = (short + enough) / 2
                if (tried := advanced(middle)).feasible:
                    enough, trial = middle, tried
                else:
                    short = middle
        best, short, enough = trial if trial.beats(best) else best, enough, 2 * enough
    return best
