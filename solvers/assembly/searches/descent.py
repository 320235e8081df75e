"""Follow the exact slopes of a fixed plan's cost down to a minimum."""

import math

import numpy as np
import scipy

from solvers.assembly.integration.lattice import Lattice, first_step
from solvers.assembly.metrics import cost_of, weights
from solvers.assembly.tree import Tree
from solvers.core.arrays import Floats
from solvers.core.probability.laws import has_density, support
from solvers.core.watch import checkpoint

# The work of one descent, in lattice points; an operation's own overhead counts as some.
_MOST_POINTS = 1e8
_OVERHEAD = 600
_SETTLED = 1e-8
_IDLE, _BINDING = 0.002, 0.1


def plain_plan(tree: Tree, low: Floats, high: Floats) -> Floats:
    """Back from the due date, with the same few spreads of safety time for every operation."""
    plan = np.zeros(tree.delivery + 1)
    for index in tree.backwards:
        allowed = tree.means[index] + (2 if not tree.inputs[index] else 0.5) * tree.spreads[index]
        plan[index] = np.clip(plan[tree.feeds[index]] - allowed, low[index], high[index])
    return plan[:-1]


def cost_under(tree: Tree, plan: Floats, step: float | None = None) -> float:
    return float(cost_of(tree, Lattice(tree, tree.tightened(plan), step or first_step(tree)).mean_starts()))


def descend(tree: Tree, plan: Floats, low: Floats, high: Floats) -> Floats:
    """The cheapest plan near this one. A start so early that it never binds has no slope, so it gets a second try."""
    plan = _quasi_newton(tree, plan, low, high)
    lattice = Lattice(tree, np.append(plan, 0.0), first_step(tree))
    lifted = plan.copy()
    for index, wait in enumerate(lattice.waits[:-1]):
        if wait.first or (len(wait.chances) and wait.chances[0] < _IDLE):
            lifted[index] += lattice.step * (wait.first + np.searchsorted(wait.chances, _BINDING))
    if ((lifted := np.minimum(lifted, high)) > plan).any():
        plan = min(plan, _quasi_newton(tree, lifted, low, high), key=lambda each: cost_under(tree, each))
    return _snapped_to_corners(tree, plan, low, high)


def _quasi_newton(tree: Tree, plan: Floats, low: Floats, high: Floats) -> Floats:
    """Bounded L-BFGS on the lattice's cost, with each start scaled by about how sharply the cost curves in it."""
    step, cost_weights = first_step(tree), weights(tree)
    floor = tree.tightened(low)
    low, first_delivery = np.minimum(floor[:-1], high), floor[-1]
    # A constant duration should end just when it is needed, so it moves with the operation that it feeds.
    tied = [index for index in tree.backwards if not tree.spreads[index] and high[index] == math.inf]
    free = np.setdiff1d(np.flatnonzero(low < high), tied)

    def filled(values: Floats) -> Floats:
        starts = np.append(np.clip(plan, low, high), first_delivery)
        starts[free] = values
        for index in tied:
            starts[index] = starts[tree.feeds[index]] - tree.means[index]
        return starts

    opening = Lattice(tree, filled(np.clip(plan, low, high)[free]), step)
    size = float(cost_of(tree, opening.mean_starts()))
    if not len(free) or size == 0:
        return opening.starts[:-1]
    # The cost curves with the value that waits on a start, and against the spread of its duration.
    held = np.append(tree.holding, 0.0)
    for index in reversed(tree.backwards):
        held[tree.feeds[index]] += held[index] / 2
    scale = np.sqrt(size * np.maximum(tree.spreads, 4 * step) / held[:-1])[free]

    def cost(scaled: Floats) -> tuple[float, Floats]:
        checkpoint()
        lattice = Lattice(tree, filled(scaled * scale), step)
        slopes = lattice.slopes(cost_weights)
        for index in reversed(tied):
            slopes[tree.feeds[index]] += slopes[index]
        return float(cost_of(tree, lattice.mean_starts())) / size, slopes[free] * scale / size

    most = max(30, int(_MOST_POINTS / (opening.points + _OVERHEAD * tree.delivery)))
    found = scipy.optimize.minimize(
        cost,
        opening.starts[free] / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(low[free] / scale, high[free] / scale),
        options={"maxfun": min(most, 2000), "maxcor": 30, "ftol": _SETTLED, "gtol": 1e-7},
    )
    return filled(found.x * scale)[:-1]


def _snapped_to_corners(tree: Tree, plan: Floats, low: Floats, high: Floats) -> Floats:
    """Allow a duration with few values exactly one of them, where the descent came close to that."""
    step, old, new = first_step(tree), np.append(plan, 0.0), np.append(plan, 0.0)
    for index in tree.backwards:
        if not has_density(tree.laws[index]):
            values, fed = support(tree.laws[index])[0] + tree.fixed[index], tree.feeds[index]
            if (gaps := np.abs(old[fed] - old[index] - values)).min() < step:
                new[index] = np.clip(new[fed] - values[gaps.argmin()], low[index], high[index])
    if (new == old).all() or cost_under(tree, new[:-1], step / 8) > (1 + 1e-4) * cost_under(tree, plan, step / 8):
        return plan
    return new[:-1]
