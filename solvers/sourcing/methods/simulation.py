"""Simulation, period by period. The kernel pauses whenever a decision needs the linear program."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request, Simulation
from solvers.core.kernels.compiled import lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.methods.method import Method
from solvers.core.simulation.driver import FIRST_REPLICATIONS, Simulator, simulate
from solvers.core.simulation.sampling import Source, draw
from solvers.core.simulation.streams import Replication, Sources
from solvers.sourcing.checks import heaviest_load
from solvers.sourcing.methods.findings import completed
from solvers.sourcing.methods.static_plan import plan_for
from solvers.sourcing.metrics import measure
from solvers.sourcing.policies.rolling import Planner, events_to_solve
from solvers.sourcing.policies.rules import Decision, Rule, decide, new_decision, rule_for, usual_stock
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import ROUND_OFF

_FEWEST_PASSES = 3
_MEMORIES_TO_SETTLE = 5
_PAUSE_EVENTS = 100
_PILOT_PERIODS = (64, 8192)
_PILOT_EVENTS = 3e7
_STOCK, _COVERED, _UNMET = range(3)


class _Clock(Struct):
    """In periods, counted on through all the passes of a plan."""

    now: int
    first_measured: int
    end: int


class _Plant:
    def __init__(self, timeline: Timeline, plan: Floats | None) -> None:
        self._timeline, self._plan, self._rule = timeline, plan, rule_for(timeline, plan)
        self._planner, self._sources = Planner(timeline), Sources()
        for index, product in enumerate(timeline.plant.products):
            for period, law in enumerate(timeline.demands(index, 0, timeline.reported)):
                self._sources.add(law, product.name, "demand", period)
        self._shape = (len(timeline.leads), len(timeline.initial), timeline.reported)
        self._initial = timeline.initial if timeline.ends else usual_stock(self._rule)

    def replicate(self, replication: Replication) -> Floats:
        """Each period's stock, chance of no backlog and unmet units; then, unless they are fixed, the releases."""
        count, periods, decision = max(1, round(replication.horizon)), self._shape[2], new_decision(self._rule)
        clock = _Clock.array([(0, 0 if self._timeline.ends else round(replication.warmup), 0)])
        clock["end"] = clock["first_measured"] + count * periods
        releases, served = np.zeros(self._shape), np.zeros((3, *self._shape[1:]))
        sources, tables = self._sources.start(replication)
        given = False
        while given := _run(self._rule, decision, self._initial, sources, tables, clock, given, releases, served):
            decision.releases[:] = self._planner.releases(int(clock["now"][0]) % periods, decision.needs)
        return np.append(served, releases if self._plan is None else []) / count

    def measure(self, observations: Floats) -> Figures:
        size = 3 * self._shape[1] * self._shape[2]
        stock, covered, unmet = observations[:size].reshape(3, *self._shape[1:], -1)
        releases = observations[size:].reshape(*self._shape, -1) if self._plan is None else self._plan
        return measure(self._timeline, releases, np.array([stock, covered, self._timeline.means[..., None] - unmet]))

    def events_a_period(self, settings: Simulation) -> float:
        """The work in one period. How often the program meets a new state is found by short runs."""
        sources, products, periods = self._shape
        ahead = self._rule.table.shape[2] if self._timeline.plant.policy.kind == "rolling_horizon" else 1
        own, each = products * (1 + sources * ahead**2 / 50), events_to_solve(self._timeline)
        length, share = max(_PILOT_PERIODS[0], periods), 1.0
        while each and length <= _PILOT_PERIODS[1] and (self._planner.solved + share * length) * each <= _PILOT_EVENTS:
            before, count = self._planner.solved, length // periods
            self.replicate(Replication(settings.afresh("pilot").seed, length, 0, count))
            share, length = (self._planner.solved - before + 1) / (count * periods), 2 * length
        return own + (_PAUSE_EVENTS + share * each if each else 0)


def _solve(plant: Sourcing, request: Request) -> Answer:
    timeline, settings = Timeline(plant), request.simulation
    static = plan_for(timeline) if plant.policy.kind == "static_plan" else None
    played = _Plant(timeline, static.releases if static else None)
    events = played.events_a_period(settings) * timeline.reported
    if timeline.ends and settings.replications is None and FIRST_REPLICATIONS * events > settings.max_events:
        affordable = max(_FEWEST_PASSES, int(settings.max_events / events))
        request = replace(request, simulation=settings.model_copy(update={"replications": affordable}))
    settling = None if timeline.ends else _MEMORIES_TO_SETTLE * _memory(timeline)
    answer = simulate(Simulator(played.replicate, played.measure, events, settling, _slow(plant)), request)
    answer = replace(answer, warnings=(*(static.warnings(plant) if static else ()), *answer.warnings))
    return completed(timeline, answer, request, reacts=static is None)


def _slow(plant: Sourcing) -> tuple[str, ...]:
    return () if plant.periods else ("holding_cost",)


def _memory(timeline: Timeline) -> float:
    """The periods that a backlog takes to clear, and a stock to wander between the policy's levels."""
    load, laws = (
        heaviest_load(timeline)[0],
        [timeline.demands(index, 0, 1)[0] for index in range(len(timeline.initial))],
    )
    variation = sum(law.variance for law in laws) / math.fsum(law.mean for law in laws) ** 2
    return float(timeline.span + timeline.leads.max() + variation * (load / (1 - load)) ** 2)


@lean
def _run(
    rule: Rule,
    decision: Decision,
    initial: Floats,
    sources: Structs[Source],
    tables: Floats,
    clocks: Structs[_Clock],
    given: bool,
    releases: Floats,
    served: Floats,
) -> bool:
    """Run to the end, or return True to have `decision.releases` filled in; then call again with `given`.

    In each period the policy decides, its releases go on order, what is due arrives, and demand is met or waits.
    """
    (makers, products, periods), clock = releases.shape, clocks[0]
    while clock.now < clock.end:
        period, measured = clock.now % periods, clock.now >= clock.first_measured
        if not given:
            # No release arrives after a plan's end, so only the stock needs resetting.
            if clock.now == 0 or (rule.ends and period == 0):
                for product in range(products):
                    decision.net[product] = initial[product]
            if not decide(rule, decision, period):
                return True
        given = False
        for product in range(products):
            for source in range(makers):
                decision.due[product, rule.leads[source]] += decision.releases[source, product]
                releases[source, product, period] += measured * decision.releases[source, product]
            demand = draw(sources[product * periods + period], tables)
            net = _receive_and_serve(decision, product, rule.receipts[product, period], demand)
            if measured:
                served[_STOCK, product, period] += max(net, 0.0)
                served[_COVERED, product, period] += net >= -ROUND_OFF
                served[_UNMET, product, period] += min(demand, max(-net, 0.0))
        clock.now += 1
    return False


@nested
def _receive_and_serve(decision: Decision, product: int, receipts: float, demand: float) -> float:
    """Return the closing net stock, and bring all that is on order a period nearer."""
    due = decision.due
    net: float = decision.net[product] + due[product, 0] + receipts - demand
    for ahead in range(due.shape[1] - 1):
        due[product, ahead] = due[product, ahead + 1]
    decision.net[product] = net
    return net


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Plays the policy against random demand. It suits any demand, and several products.",
    _solve,
    source="Yildirim, Tan and Karaesmen (2005), section 5.2.2",
)
