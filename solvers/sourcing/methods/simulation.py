"""Simulation, period by period. The kernel pauses whenever a decision needs the linear program."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats, Ints, Rows
from solvers.core.declaration.settings import Request, Simulation
from solvers.core.kernels.compiled import lean
from solvers.core.methods.method import Method
from solvers.core.simulation.driver import FIRST_REPLICATIONS, Simulator, simulate
from solvers.core.simulation.sampling import draw
from solvers.core.simulation.streams import Replication, Sources
from solvers.sourcing.checks import heaviest_load
from solvers.sourcing.methods.findings import completed
from solvers.sourcing.methods.static_plan import plan_for
from solvers.sourcing.metrics import measure
from solvers.sourcing.policies.rolling import Planner, events_to_solve
from solvers.sourcing.policies.rules import Desk, Rule, decide, desk_for, rule_for, usual_stock
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline
from solvers.sourcing.totals import ROUND_OFF

_FEWEST_PASSES = 3
_MEMORIES_TO_SETTLE = 5
_PAUSE_EVENTS = 100
_PILOT_PERIODS = (64, 8192)
_PILOT_EVENTS = 3e7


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
        count, periods, desk = max(1, round(replication.horizon)), self._shape[2], desk_for(self._rule)
        # Periods done, the first that counts, and the last.
        clock = np.cumsum([0, 0 if self._timeline.ends else round(replication.warmup), count * periods], dtype=np.int64)
        releases, served = np.zeros(self._shape), np.zeros((3, *self._shape[1:]))
        sources, tables = self._sources.start(replication)
        given = False
        while given := _run(self._rule, desk, self._initial, sources, tables, clock, given, releases, served):
            desk.releases[:] = self._planner.releases(int(clock[0]) % periods, desk.needs)
        return np.append(served, releases if self._plan is None else []) / count

    def measure(self, observations: Floats) -> dict[str, Floats]:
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
    desk: Desk,
    initial: Floats,
    sources: Rows,
    tables: Floats,
    clock: Ints,
    given: bool,
    releases: Floats,
    served: Floats,
) -> bool:
    """Run to the end, or return True to have `desk.releases` filled in; then call again with `given`."""
    makers, products, periods = releases.shape
    due = desk.due
    while clock[0] < clock[2]:
        period, counts = clock[0] % periods, clock[0] >= clock[1]
        if not given:
            # No release arrives after a plan's end, so only the stock needs resetting.
            if clock[0] == 0 or (rule.ends and period == 0):
                for product in range(products):
                    desk.net[product] = initial[product]
            if not decide(rule, desk, period):
                return True
        given = False
        for product in range(products):
            for source in range(makers):
                due[product, rule.leads[source]] += desk.releases[source, product]
                releases[source, product, period] += counts * desk.releases[source, product]
            demand = draw(sources[product * periods + period], tables)
            net = desk.net[product] + due[product, 0] + rule.receipts[product, period] - demand
            for ahead in range(due.shape[1] - 1):
                due[product, ahead] = due[product, ahead + 1]
            desk.net[product] = net
            if counts:
                served[0, product, period] += max(net, 0.0)
                served[1, product, period] += net >= -ROUND_OFF
                served[2, product, period] += min(demand, max(-net, 0.0))
        clock[0] += 1
    return False


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Plays the policy against random demand. It suits any demand, and several products.",
    _solve,
    source="Yildirim, Tan and Karaesmen (2005), section 5.2.2",
)
