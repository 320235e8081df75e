"""The exact answer under each policy."""

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.answers.wording import amount
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.methods.method import Method
from solvers.core.notation.units import TIME
from solvers.parallel_machines.metrics import gauge, with_findings
from solvers.parallel_machines.routing.optimal import best_routing, rule_tables
from solvers.parallel_machines.routing.static import shares_of, shares_table, static_figures
from solvers.parallel_machines.scenario import Shop, not_exponential
from solvers.parallel_machines.shortest_queue.truncation import MOST_WORK
from solvers.parallel_machines.shortest_queue.widening import Bracket, bracket
from solvers.parallel_machines.threshold_bounds import too_entangled

# In process times of the fastest machine.
_AGREEMENT = 1e-4


def agreed(shop: Shop, most_work: float = MOST_WORK) -> Bracket | None:
    """The two threshold models where they agree; None if that takes more work."""
    wanted = _AGREEMENT * min(shop.layout.means)
    found = bracket(shop.layout, wanted, most_work=most_work, queues=True)
    return found if found.gap <= wanted else None


def _shortest_queue(shop: Shop, request: Request) -> Answer:
    if (found := agreed(shop)) is None:
        raise TooLargeError("The queues drift so far apart that the Markov chain would be too large.")
    gap = amount(found.gap, TIME, shop.time_unit)
    return Answer(
        metrics=known(gauge(shop, request)(found.lower.midway(found.upper))),
        accuracy=f"Exact: two Markov chains, cut off in opposite ways, agree to {gap}." if found.gap else "Exact.",
        diagnostics={"gap": found.gap, "largest_threshold": int(found.thresholds.max())},
    )


def _static(shop: Shop, request: Request) -> Answer:
    shares = shares_of(shop)
    return Answer(
        metrics=known(gauge(shop, request)(static_figures(shop, shares))),
        accuracy="Exact: under fixed shares each machine is a queue of its own.",
        tables=(shares_table(shop, shares),),
    )


def _optimal(shop: Shop, request: Request) -> Answer:
    routing = best_routing(shop.layout)
    unsettled = Caution(
        "not_converged",
        "The search for the best routing did not settle. The figures hold for the best rule that it found.",
    )
    return Answer(
        metrics=known(gauge(shop, request)(routing.figures)),
        accuracy=routing.law.accuracy,
        diagnostics=routing.law.diagnostics,
        warnings=(*routing.law.warnings, *([] if routing.settled else [unsettled])),
        tables=rule_tables(shop, routing),
    )


def _solve(shop: Shop, request: Request) -> Answer:
    solve = {"shortest_queue": _shortest_queue, "static": _static, "optimal": _optimal}[shop.policy.kind]
    return with_findings(shop, solve(shop, request))


def _objection(shop: Shop) -> str | None:
    return (not_exponential(shop) or too_entangled(shop)) if shop.policy.kind == "shortest_queue" else None


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves a few machines with exponential times, or any shop with static routing.",
    _solve,
    _objection,
    "van Houtum, Adan, Wessels and Zijm (2001), extended to unequal machines",
)
