"""The one simulation driver: it picks the warm-up and horizon, and adds replications until the answer is precise.

Every choice counts events, never seconds, and depends on this scenario alone. Lengths come from a ladder of powers
of two, so that neighbouring scenarios mostly run alike and their replications pair up closely.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, Estimate
from solvers.core.answers.wording import counted, figure
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import EVENT_LIMIT, MOST_REPLICATIONS, Request, Simulation
from solvers.core.errors import TooLargeError
from solvers.core.simulation.recurrences import Recurrence, require_resolvable, seldom_seen
from solvers.core.simulation.statistics import Measure, Tally, difference
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint, in_parallel

FIRST_REPLICATIONS = 20
_FEWEST_REPLICATIONS = 5
_FEWEST_EVENTS = 5_000
_WARMUPS_IN_HORIZON = 8
_BATCH = 64
# In half-widths: a constraint is looked at after every stage, and a drift test that fires by chance costs a rerun.
_CLEAR_OF_LIMIT = 1.3
_CLEAR_DRIFT = 2.0


@dataclass(frozen=True)
class Simulator:
    """What a model gives the driver.

    `replicate` returns one replication's observations as means over its horizon, and `measure` turns their means
    into metrics. `settling_time` estimates how long the plant takes to forget its start and to show its rarest
    important event; the driver lengthens it if the targets or the `slow` metrics still drift. The lengths that it
    picks are `cycle` times a power of two, so a plant with a timetable is measured over whole rounds of it.
    `recurrences` are what a run must see often enough; a plant in which no run could is refused.

    With no `settling_time` the plant runs to an end (an order, a plan). The horizon then counts such passes, which
    `replicate` averages, and `events_per_time` is the work in one of them.
    """

    replicate: Callable[[Replication], Floats]
    measure: Measure
    events_per_time: float
    settling_time: float | None
    slow: tuple[str, ...] = ()
    cycle: float = 1.0
    recurrences: tuple[Recurrence, ...] = ()


@dataclass(frozen=True)
class Plan:
    """`cut` is set where the budget made the run shorter than the plant needs."""

    warmup: float
    horizon: float
    replications: int
    cut: bool = False


def simulate(simulator: Simulator, request: Request) -> Answer:
    settings = request.simulation
    # A run from the start to a set time is asked about that stretch, however little happens in it.
    if settings.warmup == 0 and settings.horizon:
        simulator = replace(simulator, recurrences=())
    plan = plan_for(simulator, settings)
    require_resolvable(simulator.recurrences, settings.precision, _longest_run(simulator, settings, plan))
    tally = _run(simulator, settings.seed, plan, Tally(simulator.measure))
    spent = _events(simulator, plan)
    while _is_free(simulator, settings) and not plan.cut and _drifts(simulator, request, plan, tally):
        longer = replace(plan, warmup=4 * plan.warmup, horizon=4 * plan.horizon)
        if spent + _events(simulator, longer) > settings.max_events:
            plan = replace(plan, cut=True)
        else:
            plan, spent = longer, spent + _events(simulator, longer)
            tally = _run(simulator, settings.seed, plan, Tally(simulator.measure))

    each = _events(simulator, plan) / plan.replications
    most = settings.replications or min(MOST_REPLICATIONS, tally.count + int((settings.max_events - spent) / each))
    metrics = tally.estimates()
    while tally.count < most and (growth := max(_wanted_growth(metrics, request).values(), default=0)) > 1:
        wanted = math.ceil(tally.count * min(max(1.1 * growth, 1.25), 8))
        plan = replace(plan, replications=min(most, wanted))
        metrics = _run(simulator, settings.seed, plan, tally).estimates()

    diagnostics = {"seed": settings.seed, "warmup": plan.warmup, "horizon": plan.horizon}
    return Answer(
        metrics=metrics,
        accuracy=f"Simulated in {counted(tally.count, 'replication')}; each ± is a 95% confidence interval.",
        diagnostics={**diagnostics, "replications": tally.count, "events": round(each * tally.count)},
        warnings=(*_warnings(metrics, request, plan), *_unseen(simulator, settings, plan)),
    )


def plan_for(simulator: Simulator, settings: Simulation) -> Plan:
    """The first stage of a run: what the user fixed, and the rest from the ladder within the budget."""
    rate, count = simulator.events_per_time, settings.replications or FIRST_REPLICATIONS
    affordable = settings.max_events / count / rate
    # Longer replications for a finer precision keep their number, and so the stored result, small.
    useful = min(max(_FEWEST_EVENTS, settings.precision**-2) / rate, affordable / 4)
    if simulator.settling_time is None:
        passes = 1.0 if settings.replications else max(1.0, _rung(min(useful, 0.02 / settings.precision**2)))
        plan = Plan(0.0, settings.horizon or passes, count)
    else:
        rarest = max((each.every for each in simulator.recurrences if each.stake > settings.precision), default=0.0)
        settling = max(simulator.settling_time, max(useful, 2 * rarest) / _WARMUPS_IN_HORIZON)
        needed = simulator.cycle * _rung(settling / simulator.cycle)
        plan = _within_budget(needed, affordable, count, settings)
    if (events := _events(simulator, plan)) > EVENT_LIMIT:
        raise TooLargeError(
            f"This simulation would take about {events:.1e} events, and the limit is {EVENT_LIMIT:.0e}. "
            "Shorten simulation.horizon or simulation.warmup, or ask for fewer replications."
        )
    return plan


def _within_budget(needed: float, affordable: float, count: int, settings: Simulation) -> Plan:
    """Give up horizon first, then replications, and the warm-up last."""
    warmup = needed if settings.warmup is None else settings.warmup
    horizon = settings.horizon or _WARMUPS_IN_HORIZON * needed
    while settings.horizon is None and warmup + horizon > affordable and horizon > 2 * needed:
        horizon /= 2
    total = affordable * count
    if settings.replications is None:
        count = max(_FEWEST_REPLICATIONS, min(count, int(total / (warmup + horizon))))
    cut = False
    while (warmup + horizon) * count > total:
        free_warmup = settings.warmup is None and warmup > horizon / 2
        if not free_warmup and (settings.horizon is not None or horizon <= warmup / 2):
            break
        warmup, horizon, cut = (warmup / 2, horizon, True) if free_warmup else (warmup, horizon / 2, True)
    return Plan(warmup, horizon, count, cut)


def _rung(length: float) -> float:
    return float(2.0 ** math.ceil(math.log2(length)))


def _events(simulator: Simulator, plan: Plan) -> float:
    return simulator.events_per_time * (plan.warmup + plan.horizon) * plan.replications


def _longest_run(simulator: Simulator, settings: Simulation, plan: Plan) -> float:
    """The time that the usual budget covers, or the one given if it is larger. A smaller one earns only a warning."""
    events = max(settings.max_events, Simulation().max_events, _events(simulator, plan))
    return events / simulator.events_per_time


def _is_free(simulator: Simulator, settings: Simulation) -> bool:
    return simulator.settling_time is not None and settings.warmup is None and settings.horizon is None


def _run(simulator: Simulator, seed: int, plan: Plan, tally: Tally) -> Tally:
    while tally.count < plan.replications:
        checkpoint()
        indices = range(tally.count, min(plan.replications, tally.count + _BATCH))
        batch = [Replication(seed, index, plan.warmup, plan.horizon) for index in indices]
        for observations in in_parallel(simulator.replicate, batch):
            tally.add(observations)
    return tally


def _drifts(simulator: Simulator, request: Request, plan: Plan, tally: Tally) -> bool:
    """Whether the stretch just after the warm-up differs from the whole horizon, on the same random numbers."""
    if plan.replications < _FEWEST_REPLICATIONS:
        return False
    opening = replace(plan, horizon=plan.warmup)
    early = _run(simulator, request.simulation.seed, opening, Tally(simulator.measure)).estimates()
    whole = tally.estimates()
    for key in {*request.targets, *simulator.slow} & early.keys() & whole.keys():
        gap = difference(early[key], whole[key])
        matters = max(request.simulation.precision * abs(whole[key].value), request.targets.get(key, 0.0))
        if gap.half_width is not None and abs(gap.value) > max(_CLEAR_DRIFT * gap.half_width, matters):
            return True
    return False


def _wanted_growth(metrics: Mapping[str, Estimate], request: Request) -> dict[str, float]:
    """For each metric that is not yet good enough, how many times as many replications it needs."""
    growth = {}
    for key, limit in request.limits.items():
        if key in metrics and is_unclear(metrics[key], limit.ends):
            growth[key] = 2.0
    for key, floor in request.targets.items():
        if key in metrics and (half_width := metrics[key].half_width):
            allowed = max(request.simulation.precision * abs(metrics[key].value), floor)
            if half_width > allowed:
                growth[key] = max(growth.get(key, 0.0), (half_width / allowed) ** 2)
    return growth


def is_unclear(estimate: Estimate, ends: tuple[float, ...]) -> bool:
    """Whether noise could put the estimate on the other side of one of these limits."""
    half_width = estimate.half_width or 0.0
    return half_width > 1e-12 and any(abs(estimate.value - end) < _CLEAR_OF_LIMIT * half_width for end in ends)


def _unseen(simulator: Simulator, settings: Simulation, plan: Plan) -> Iterator[Caution]:
    remedy = "Lengthen simulation.horizon" if settings.horizon else "Raise simulation.max_events"
    return seldom_seen(simulator.recurrences, settings.precision, plan.horizon * plan.replications, remedy)


def _warnings(metrics: Mapping[str, Estimate], request: Request, plan: Plan) -> tuple[Caution, ...]:
    settings, warnings = request.simulation, []
    if plan.cut:
        warnings.append(
            Caution(
                "not_settled",
                "The plant may not have settled within the simulation's budget, so the figures can be off by more than "
                "their intervals. Raise simulation.max_events.",
            )
        )
    if plan.replications == 1:
        warnings.append(
            Caution(
                "no_interval",
                "One replication gives no interval. Ask for 10 or more to see how far the figures can be off.",
            )
        )
    remedy = "Ask for more replications" if settings.replications else "The budget ended: raise simulation.max_events"
    for key in _wanted_growth(metrics, request):
        said = f"{key.replace('_', ' ')} ({figure(metrics[key].value, metrics[key].half_width)})"
        if key in request.limits and is_unclear(metrics[key], request.limits[key].ends):
            warnings.append(
                Caution("too_close_to_call", f"It is too close to call whether {said} meets its limit. {remedy}.", key)
            )
        elif not (settings.horizon and settings.replications):
            warnings.append(
                Caution(
                    "imprecise",
                    f"The precision of {100 * settings.precision:g}% was not reached on {said}. {remedy}.",
                    key,
                )
            )
    return tuple(warnings)
