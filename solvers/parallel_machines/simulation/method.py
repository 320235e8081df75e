"""Simulate the shop job by job.

A machine's work in process is its jobs' stays added up, over the length of the run (Little's law).
"""

import math
from dataclasses import replace

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import exponential
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import Recurrence
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.parallel_machines.balance import bottleneck
from solvers.parallel_machines.layout import Congestion
from solvers.parallel_machines.metrics import gauge, with_findings
from solvers.parallel_machines.routing.optimal import best_routing, rule_tables
from solvers.parallel_machines.routing.static import loads_of, shares_of, shares_table
from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.simulation.queues import FIRST_PROCESS, Queue, Router, run

_FIRST_RING, _MOST_PLACES = 256, 2**25
_RARE = 0.2
_GUIDES = 2048
_MEMORIES_TO_SETTLE = 4


def _solve(shop: Shop, request: Request) -> Answer:
    layout, machines = shop.layout, Queue.zeros(len(shop.stations))
    rates, tools, load = np.array(layout.rates), layout.tools, bottleneck(layout).load
    streams = np.append(rates, np.maximum(_RARE * rates.mean() - rates, 0))
    reach = np.cumsum(streams)
    reach /= reach[-1]
    guide = np.searchsorted(reach, np.arange(_GUIDES) / _GUIDES, side="right")
    starts, able = np.append(0, np.cumsum(tools.sum(axis=1))), np.nonzero(tools)[1].copy()
    router, tables = Router(reach, guide, starts, able, np.zeros(0), np.zeros(0)), []
    if shop.policy.kind == "static":
        shares = shares_of(shop)
        router, load = router._replace(shares=shares[tools]), loads_of(shop, shares).max()
        tables.append(shares_table(shop, shares))
    elif shop.policy.kind == "optimal":
        routing = best_routing(layout)
        router, values = router._replace(values=routing.values.ravel()), routing.values
        machines["stride"], machines["most"] = np.array(values.strides) // values.itemsize, np.array(values.shape) - 2
        tables += rule_tables(shop, routing)

    sources = Sources()
    sources.add(exponential(1 / streams.sum()), "arrival")
    sources.add(CHANCE, "product")
    sources.add(CHANCE, "route")
    machines["source"] = [sources.add(each.process_time, each.name, "process") for each in shop.stations]
    if request.searching and len({each.process_time for each in shop.stations}) == 1:
        # A job then takes the same time wherever a candidate sends it, which sharpens the comparison.
        machines["source"] = FIRST_PROCESS

    def replicate(replication: Replication) -> Floats:
        ring, start = _FIRST_RING, replication.warmup
        while ring * len(machines) <= _MOST_PLACES:
            state, ends, waits = machines.copy(), np.empty((len(machines), ring)), np.zeros((2, len(rates)))
            if run(state, ends, router, *sources.start(replication), waits, start, start + replication.horizon):
                totals: Floats = np.concatenate([*waits, state["stay"], state["work"]])
                return totals / replication.horizon
            ring *= 8
        raise TooLargeError(f"A queue passed {ring // 8:,} jobs. The shop is too close to its capacity to simulate.")

    measure = gauge(shop, request)

    def metrics(observations: Floats) -> Figures:
        waited, counts, wip, working = np.split(observations, np.cumsum([len(rates), len(rates), len(machines)]))
        return measure(Congestion(waited / counts, wip, working))

    slowest = max(each.process_time.mean * (1 + each.process_time.scv) / 2 for each in shop.stations)
    settling = _MEMORIES_TO_SETTLE * slowest / (1 - math.sqrt(load)) ** 2
    answer = simulate(
        Simulator(replicate, metrics, 2 * streams.sum(), settling, recurrences=_recurrences(shop, rates.sum())), request
    )
    return with_findings(shop, replace(answer, tables=tuple(tables)))


def _recurrences(shop: Shop, demand: float) -> tuple[Recurrence, ...]:
    found = [Recurrence("arriving jobs", {"one in every": 1 / demand}, shop.time_unit, 1 / demand)]
    for machine in shop.stations:
        work = machine.process_time.mean
        found.append(
            Recurrence(
                f"finished jobs at {machine.name}", {"process_time": work}, shop.time_unit, max(work, 1 / demand)
            )
        )
    return tuple(found)


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Simulates the shop job by job. It suits any size and any times.", _solve
)
