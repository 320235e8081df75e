"""One plan for all periods, and its exact expected figures if it is kept to.

The supply up to each period is then fixed, and the net stock is that less the demand so far. So stock and service need
only the law of that total, which `totals` finds by convolution.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.answers.wording import counted, listed
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.core.notation.keys import key
from solvers.sourcing.checks import lacking_target
from solvers.sourcing.methods.findings import completed
from solvers.sourcing.metrics import measure
from solvers.sourcing.policies.program import Program
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import requirements, running, service

_NAMED = 3


@dataclass(frozen=True)
class StaticPlan:
    """`releases` are by source, product and period; the others by product and period."""

    releases: Floats
    supply: Floats
    required: Floats
    gaps: Floats

    def warnings(self, plant: Sourcing) -> tuple[Caution, ...]:
        worst = [product for product in np.argsort(-self.gaps.max(axis=1), kind="stable") if self.gaps[product].any()]
        if not worst:
            return ()
        cases = [
            f"{plant.products[product].name} by {counted(float(f'{self.gaps[product].max():.4g}'), 'unit')} in period "
            f"{self.gaps[product].argmax() + 1}"
            for product in worst[:_NAMED]
        ]
        more = [counted(len(worst) - _NAMED, "other product")] if len(worst) > _NAMED else []
        return (
            Caution(
                "target_missed",
                "Capacity is short, and this plan comes as close to the targets as any can. At worst it falls behind "
                f"on {listed([*cases, *more])}. Add capacity or a source before then, or lower a target.",
            ),
        )


def plan_for(timeline: Timeline) -> StaticPlan:
    span = timeline.span
    required = np.array([requirements(timeline, product, 0, span) for product in range(len(timeline.initial))])
    supply = timeline.initial[:, None] + np.cumsum(timeline.receipts, axis=1)
    releases = Program(timeline, 0, span).solve(required - supply)
    for released, lead in zip(releases, timeline.leads, strict=True):
        supply[:, lead:] += np.cumsum(released, axis=1)[:, : max(0, span - lead)]
    binds = np.arange(span) >= timeline.reach[:, None]
    close = np.abs(required - supply) <= 1e-9 * np.abs(required).max(initial=100)
    supply = np.where(close, required, supply)
    return StaticPlan(releases, supply, required, np.maximum(required - supply, 0) * binds)


def kept_to(timeline: Timeline, plan: StaticPlan) -> Answer:
    served = [
        [
            service(each, *totals)
            for each, totals in zip(supply, running(timeline.demands(product, 0, timeline.span)), strict=True)
        ]
        for product, supply in enumerate(plan.supply)
    ]
    return Answer(
        metrics=known(measure(timeline, plan.releases, np.moveaxis(np.array(served), -1, 0))),
        accuracy="Exact if the plan is kept to: the expected figures come from the demand's own distribution.",
        warnings=plan.warnings(timeline.plant),
    )


def _solve(plant: Sourcing, request: Request) -> Answer:
    timeline = Timeline(plant)
    plan = plan_for(timeline)
    answer = kept_to(timeline, plan)
    required = {
        key("requirement", product.name, period): value
        for product, row in zip(plant.products, plan.required, strict=True)
        for period, value in enumerate(row, 1)
    }
    other = f"These are the figures of one plan that is kept to, and not of the policy '{plant.policy.kind}'."
    answer = replace(
        answer,
        metrics={**answer.metrics, **known({"requirement_gap": plan.gaps.sum(), **required})},
        notes=() if plant.policy.kind == "static_plan" else (other,),
    )
    return completed(timeline, answer, request, reacts=False)


def _objection(plant: Sourcing) -> str | None:
    if plant.periods is None:
        return "it makes a plan with an end, so it needs 'periods'."
    product = lacking_target(plant)
    return f"{product.name} has no target_service_level or target_fill_rate to plan for." if product else None


DETERMINISTIC_EQUIVALENT = Method(
    "deterministic_equivalent",
    "One plan",
    "exact",
    "Turns the targets into least supplies and meets them at least cost, in one plan that is kept to. For any size.",
    _solve,
    _objection,
    "Yildirim, Tan and Karaesmen (2005), section 4.1",
)
