"""Minimise the cost itself, over all the starts that the policy uses.

A fixed plan has exact slopes. Re-planning changes the best opening starts only a little, so they are first found as
if the rest kept to the decomposition's plan, and then improved on the policy's own cost.
"""

from collections.abc import Callable

import numpy as np
import scipy

from solvers.assembly.exact import EXACT, observe
from solvers.assembly.integration.lattice import first_step
from solvers.assembly.metrics import cost_of
from solvers.assembly.scenario import Assembly, check, constant_duration
from solvers.assembly.searches.choices import bounds_of, design_of
from solvers.assembly.searches.decomposition import priced_within
from solvers.assembly.searches.descent import cost_under, descend, plain_plan
from solvers.assembly.searches.targets import early_enough, judged, priced_for_target
from solvers.assembly.simulation import Orders
from solvers.assembly.tree import Tree, tree_of
from solvers.core.answers.wording import figure
from solvers.core.arrays import Floats
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint

_MOST_DIRECTIONS = 12
_ROUNDS = 10
_MOST_ORDERS = 50_000
_FEWEST_ORDERS = 200
# As a share of `simulation.max_events`.
_EFFORT = 1 / 4


def _run(problem: Problem[Assembly]) -> Found:
    order, tree, (low, high) = problem.scenario, priced_for_target(problem), bounds_of(problem)
    plain = plain_plan(tree, low, high)
    check(problem.scenario_for(design_of(problem, plain)))
    judge = judged(problem)
    if constant_duration(order):
        return Found(early_enough(judge, descend(tree, plain, low, high)).design)

    decomposed = priced_within(problem, order.replans and order.policy.marked_up).starts[:-1]
    if order.replans:
        chosen = np.array(order.follows_plan)
        low, high = np.where(chosen, low, decomposed), np.where(chosen, high, decomposed)
        plan = _polished(problem, tree, descend(tree, decomposed, low, high), low, high)
    else:
        plan = descend(tree, min(decomposed, plain, key=lambda each: cost_under(tree, each)), low, high)
    before = judge.try_one(design_of(problem, decomposed))
    if not (best := early_enough(judge, plan)).beats(before):
        return Found(best.design if before.refusal else before.design)
    saving = 100 * (1 - best.score / before.score) if before.feasible else 0.0
    note = f"This plan costs {saving:.1f}% less than the decomposition's, which costs {figure(before.score)}."
    return Found(best.design, notes=(note,) if saving >= 0.05 else ())


def _polished(problem: Problem[Assembly], tree: Tree, plan: Floats, low: Floats, high: Floats) -> Floats:
    """Move each opening start, or if there are many all of them together, by L-BFGS on finite differences."""
    moves = np.diag(tree.spreads)[low < high]
    if not len(moves):
        return plan
    if len(moves) > _MOST_DIRECTIONS:
        moves = moves.sum(axis=0, keepdims=True)
    most = _ROUNDS * (len(moves) + 1)
    is_exact = not EXACT.objection(problem.scenario)
    means = _integrated(problem.scenario) if is_exact else _simulated(problem, most)
    size = float(cost_of(tree, means(plan)))

    def cost(steps: Floats) -> float:
        checkpoint()
        return 10 * float(cost_of(tree, means(np.clip(plan + steps @ moves, low, high)))) / size

    options = (
        {"eps": 1e-4, "maxfun": 5 * most, "ftol": 1e-9}
        if is_exact
        else {"eps": 0.02, "maxfun": most, "maxls": 3, "ftol": 1e-5}
    )
    found = scipy.optimize.minimize(cost, np.zeros(len(moves)), method="L-BFGS-B", options=options)  # type: ignore[call-overload]
    return np.asarray(np.clip(plan + found.x @ moves, low, high))


def _integrated(order: Assembly) -> Callable[[Floats], Floats]:
    step = first_step(tree_of(order)) / 2
    return lambda plan: observe(order, plan, step)[1][:-1]


def _simulated(problem: Problem[Assembly], evaluations: int) -> Callable[[Floats], Floats]:
    """Every plan meets the same durations, which neither the final choice nor the result uses."""
    orders, settings = Orders(problem.scenario), problem.request.simulation.afresh("polish")
    affordable = _EFFORT * settings.max_events / evaluations / orders.events
    count = max(_FEWEST_ORDERS, min(_MOST_ORDERS, affordable, settings.precision**-2))
    return lambda plan: orders.play(plan, Replication(settings.seed, 0, 0.0, count))[:-1]


DIRECT_SEARCH = Search(
    "direct_search",
    "Direct search",
    "Moves all the starts together, from the decomposition's plan, for as long as the order's cost falls.",
    _run,
)
