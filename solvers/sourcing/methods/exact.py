"""The exact answer: by convolution for a static plan, and by a Markov chain for a policy that reacts."""

import json
from functools import lru_cache

from solvers.core.answers.result import Answer, known
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.sourcing.checks import has_whole_demand
from solvers.sourcing.methods.chain import Chain, LongRun
from solvers.sourcing.methods.findings import completed
from solvers.sourcing.methods.static_plan import kept_to, plan_for
from solvers.sourcing.metrics import measure
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import on_arrival, service


def _solve(plant: Sourcing, request: Request) -> Answer:
    timeline = Timeline(plant)
    if plant.policy.kind == "static_plan":
        return completed(timeline, kept_to(timeline, plan_for(timeline)), request, reacts=False)
    return completed(
        timeline, _through_periods(timeline) if timeline.ends else _long_run(timeline), request, reacts=True
    )


def _through_periods(timeline: Timeline) -> Answer:
    chain = Chain(timeline, _parts(timeline) or 1)
    releases, served = chain.through_periods()
    return Answer(
        metrics=known(measure(timeline, releases[:, None], served[:, None])),
        accuracy=f"Exact: a Markov chain of up to {chain.largest:,} states, followed through every period.",
        diagnostics={"states": chain.largest},
    )


def _long_run(timeline: Timeline) -> Answer:
    # Raising both levels alike only shifts the stock, so one chain serves all such pairs.
    policy, data = timeline.plant.policy, timeline.plant.as_data()
    shift = policy.base_stock or 0.0 if policy.has_levels else 0.0
    if policy.has_levels:
        data["policy"] |= {"base_stock": 0, "threshold": None if policy.threshold is None else policy.threshold - shift}
    run = _settled(json.dumps(data))
    served = service(run.supplies + shift, *on_arrival(timeline, 0)) @ run.solved.probabilities
    return Answer(
        metrics=known(measure(timeline, run.releases[:, None, None], served[:, None, None])),
        accuracy=run.solved.accuracy,
        diagnostics=run.solved.diagnostics,
        warnings=run.solved.warnings,
    )


@lru_cache(maxsize=8)
def _settled(scenario: str) -> LongRun:
    timeline = Timeline(Sourcing.read(json.loads(scenario)))
    return Chain(timeline, _parts(timeline) or 1).long_run()


def _parts(timeline: Timeline) -> int | None:
    policy = timeline.plant.policy
    return timeline.parts_of_a_unit(*((policy.base_stock, policy.threshold) if policy.has_levels else ()))


def _objection(plant: Sourcing) -> str | None:
    if plant.policy.kind == "static_plan":
        return None
    if len(plant.products) > 1:
        return "for a policy that reacts to demand, it takes only one product."
    if not has_whole_demand(timeline := Timeline(plant)):
        return "for a policy that reacts to demand, it needs demand in whole units."
    if _parts(timeline) is None:
        return "it needs capacities, stocks and levels that are whole units, or simple fractions of one."
    return None


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the policy exactly: a static plan of any size, and any other policy for one product in whole units.",
    _solve,
    _objection,
)
