"""The exact answer, on a lattice that is made finer until the figures stop changing."""

import numpy as np

from solvers.assembly.integration import foresight
from solvers.assembly.integration.lattice import MOST_POINTS, Lattice, first_step
from solvers.assembly.metrics import completed, cost_of, measure
from solvers.assembly.planning.prices import first_plan
from solvers.assembly.scenario import Assembly
from solvers.assembly.tree import tree_of
from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.methods.method import Method
from solvers.core.notation.units import SHARE, TIME
from solvers.core.watch import checkpoint

_WANTED = 5e-5
_PROMISED = 5e-4
_PROMISED_CHANCE = 2e-3
_MOST_HALVINGS = 12
_CURVE_POINTS = 60
_BLURRED = Caution(
    "weak_method",
    "The durations differ so much in spread that the chance of being on time is rough. Check it by 'simulation'.",
)


def observe(order: Assembly, plan: Floats, step: float) -> tuple[Lattice, Floats]:
    """The mean starts, the mean delay and the chance of being on time, on one lattice."""
    tree = tree_of(order)
    lattice = Lattice(tree, tree.tightened(plan), step)
    if order.replans:
        return lattice, np.append(*foresight.outcome(lattice))
    return lattice, np.append(lattice.mean_starts(), lattice.delivered_by(np.zeros(1)))


def _solve(order: Assembly, request: Request) -> Answer:
    tree, plan = tree_of(order), first_plan(order)
    lattice, figures = observe(order, plan, first_step(tree))
    steadiest = tree.spreads[tree.spreads > 0].min(initial=np.inf)
    for _ in range(_MOST_HALVINGS):
        checkpoint()
        coarse, (lattice, figures) = figures, observe(order, plan, lattice.step / 2)
        cost, before = cost_of(tree, figures[:-1]), cost_of(tree, coarse[:-1])
        change = float(abs(cost - before) / (cost + 1e-6 * tree.price * lattice.step or 1))
        # A step wider than a duration's spread hides its short delays, however little the figures change.
        blur = abs(figures[-1] - coarse[-1]) if lattice.step <= steadiest else 1.0
        if max(change, blur / 4) <= _WANTED or 2.1 * lattice.points > MOST_POINTS:
            break
    if change > _PROMISED:
        raise TooLargeError("The durations differ too much in length and spread to integrate them to 0.05%.")
    answer = Answer(
        metrics=known(measure(order, figures)),
        accuracy="Exact: integrated numerically, to within 0.05% of the cost.",
        diagnostics={"step": lattice.step, "points": lattice.points, "residual": change},
        warnings=(_BLURRED,) if blur > _PROMISED_CHANCE else (),
        tables=() if order.replans or request.searching else _delivery(order, lattice),
    )
    return completed(order, answer, request)


def _delivery(order: Assembly, lattice: Lattice) -> tuple[Table, ...]:
    """The chance of delivery by each date, up to the one that is all but sure."""
    wait = lattice.waits[-1]
    sure = lattice.starts[-1] + lattice.step * (wait.first + int(np.searchsorted(wait.chances, 0.999)))
    if sure <= 0:
        return ()
    times = np.linspace(0, sure + lattice.step, _CURVE_POINTS)
    columns = (
        Column("date", "Date", (order.due_date + times).tolist(), TIME),
        Column("chance", "Chance of delivery by then", lattice.delivered_by(times).tolist(), SHARE),
    )
    return (Table("delivery", "When the order will be delivered", columns, Chart("lines", "date", "chance")),)


def _objection(order: Assembly) -> str | None:
    if order.replans and order.policy.kind == "replan":
        return "it cannot follow the policy 'replan'."
    if order.replans and not foresight.applies(tree_of(order)):
        return "with foresight, only one end item may have inputs, and those may have none of their own."
    return None


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Integrates over all durations. It takes a fixed plan on any tree, and foresight on a tree of two levels.",
    _solve,
    _objection,
    "Axsäter (2005), equations 5 and 13, extended to any tree",
)
