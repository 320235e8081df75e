"""The paper's searches for a tree: one group at a time, as its text has it and as its Table 2 computed it."""

from functools import partial

import numpy as np

from solvers.assembly.integration.lattice import Lattice, first_step
from solvers.assembly.planning.prices import Priced, decompose
from solvers.assembly.scenario import Assembly, constant_duration
from solvers.assembly.searches.choices import bounds_of, design_of
from solvers.assembly.tree import Tree, tree_of
from solvers.core.answers.caution import Caution
from solvers.core.search.problem import Found, Problem
from solvers.core.search.searchable import Search

_WORST_ODDS = 2


def priced_within(problem: Problem[Assembly], marked_up: bool) -> Priced:
    low, high = bounds_of(problem)
    return decompose(tree_of(problem.scenario), marked_up, tuple(low.tolist()), tuple(high.tolist()))


def _run(problem: Problem[Assembly], marked_up: bool) -> Found:
    order, priced = problem.scenario, priced_within(problem, marked_up)
    design = design_of(problem, priced.starts[:-1])
    if order.replans and order.policy.marked_up != marked_up:
        design = {**design, "policy.marked_up": marked_up}
    return Found(design, priced.metrics(order), _too_tight(tree_of(order), priced))


def _too_tight(tree: Tree, priced: Priced) -> tuple[Caution, ...]:
    """Prices can dwindle down a deep tree. The sign of it is a plan that is late far more often than the best one."""
    best = sum(tree.holding) / tree.price
    lattice = Lattice(tree, tree.tightened(priced.starts[:-1]), first_step(tree))
    late = 1 - lattice.delivered_by(np.zeros(1))[0]
    if np.isfinite(tree.earliest).any() or late * (1 - best) <= _WORST_ODDS * best * (1 - late):
        return ()
    return (
        Caution(
            "weak_method",
            f"The decomposition leaves too little safety time here: kept to, its plan is late {late:.0%} of the time, "
            f"and the cheapest plan {best:.0%}. Use the search 'direct_search'.",
        ),
    )


DECOMPOSITION = Search[Assembly](
    "decomposition",
    "Decomposition",
    "Plans one group of operations at a time, from the delivery back, with a price on delaying the next.",
    partial(_run, marked_up=False),
    objection=lambda problem: constant_duration(problem.scenario),
    source="Axsäter (2005), section 4",
)
MARKED_UP_DECOMPOSITION = Search[Assembly](
    "marked_up_decomposition",
    "Marked-up decomposition",
    "The decomposition with a group's own holding cost added to its price from the third level down.",
    partial(_run, marked_up=True),
    objection=lambda problem: constant_duration(problem.scenario),
    source="Axsäter (2005), Table 2",
)
