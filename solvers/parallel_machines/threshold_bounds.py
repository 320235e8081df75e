"""The paper's three methods: each bound at the given thresholds, and both at thresholds that bring them close.

The two models are those of `shortest_queue.truncation`. Each product's true wait lies between theirs, so the midpoint
is off by at most half their gap.
"""

import math
from functools import partial

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Column, Table
from solvers.core.answers.result import Answer, known
from solvers.core.answers.wording import amount
from solvers.core.declaration.settings import Request
from solvers.core.errors import RefusalError, TooLargeError
from solvers.core.methods.method import Method
from solvers.core.notation.units import TIME
from solvers.parallel_machines.metrics import gauge, waits_of, with_findings
from solvers.parallel_machines.scenario import JOBS, Shop, not_exponential
from solvers.parallel_machines.shortest_queue.truncation import MOST_WORK, Thresholds, solve_truncated, work
from solvers.parallel_machines.shortest_queue.widening import bracket

_SOURCE = "van Houtum, Adan, Wessels and Zijm (2001)"
# Thresholds below this are hardly ever enough.
_LEAST_USEFUL = 3


def _thresholds(shop: Shop) -> Thresholds:
    return tuple(station.threshold for station in shop.stations)


def _one_bound(upper: bool, shop: Shop, request: Request) -> Answer:
    solved = solve_truncated(shop.layout, _thresholds(shop), upper)
    if solved is None:
        raise RefusalError(
            "The upper bound's model is unstable at these thresholds, although the shop is not. "
            "Raise stations[*].threshold, or use 'threshold_bounds', which raises them for you."
        )
    accuracy = f"A bound: the true waits are no {'longer' if upper else 'shorter'}. Higher thresholds bring it closer."
    return with_findings(shop, Answer(metrics=known(gauge(shop, request)(solved.figures)), accuracy=accuracy))


def _both_bounds(shop: Shop, request: Request) -> Answer:
    lower, upper, thresholds, gap = bracket(shop.layout, 2 * shop.accuracy, _thresholds(shop))
    if math.isinf(gap):
        raise TooLargeError("The upper bound needs thresholds that are too large to solve.")
    metrics = gauge(shop, request)(lower.midway(upper))
    metrics |= waits_of(shop, lower.waits, "waiting_time_lower") | waits_of(shop, upper.waits, "waiting_time_upper")
    error = amount(gap / 2, TIME, shop.time_unit)
    missed = Caution(
        "not_converged",
        f"Higher thresholds are too large to solve, so the waits are known only to within {error}.",
        "waiting_time",
    )
    columns = Column("station", "Machine", shop.names), Column("threshold", "Threshold", thresholds.tolist(), JOBS)
    answer = Answer(
        metrics=known(metrics),
        accuracy=f"Midway between a lower and an upper bound: no wait is off by more than {error}.",
        diagnostics={"half_gap": gap / 2, "largest_threshold": int(thresholds.max())},
        warnings=(missed,) if gap > 2 * shop.accuracy else (),
        tables=(Table("thresholds", "Thresholds used", columns),),
    )
    return with_findings(shop, answer)


def too_entangled(shop: Shop) -> str | None:
    """Why the two models cannot be brought together, where that is clear beforehand."""
    for machines, _, part in shop.layout.parts():
        shared = any(len(able) > 1 for able in part.streams)
        if shared and work(part, (_LEAST_USEFUL,) * len(machines)) > MOST_WORK:
            return f"{len(machines)} machines share work, which makes the Markov chain too large."
    return None


def _not_the_papers_shop(shop: Shop) -> str | None:
    if shop.policy.kind != "shortest_queue":
        return "it is for shortest-queue routing."
    return not_exponential(shop) or (None if shop.layout.is_even else "it is proved only for equally fast machines.")


def _objection_to_one(shop: Shop) -> str | None:
    if reason := _not_the_papers_shop(shop):
        return reason
    return (
        "its Markov chain is too large at these thresholds."
        if work(shop.layout, _thresholds(shop)) > MOST_WORK
        else None
    )


THRESHOLD_LOWER_BOUND = Method(
    "threshold_lower_bound",
    "Lower bound",
    "bound",
    "Drops the jobs that would take a queue past its threshold, so the true waits are at least as long.",
    partial(_one_bound, False),
    _objection_to_one,
    _SOURCE,
)
THRESHOLD_UPPER_BOUND = Method(
    "threshold_upper_bound",
    "Upper bound",
    "bound",
    "Holds or adds jobs to keep each queue within its threshold, so the true waits are at most as long.",
    partial(_one_bound, True),
    _objection_to_one,
    _SOURCE,
)
THRESHOLD_BOUNDS = Method(
    "threshold_bounds",
    "Both bounds",
    "bound",
    "Raises the thresholds until the two bounds pin every wait down to the given accuracy.",
    _both_bounds,
    lambda shop: _not_the_papers_shop(shop) or too_entangled(shop),
    _SOURCE,
)
