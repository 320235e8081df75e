"""Simulation. A job's end is known as it joins a queue, so no calendar is needed: a queue is a ring of such ends.

A rare product also gets probes, which are routed and timed like jobs but join no queue.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats, Ints, Rows
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import exponential
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import Recurrence
from solvers.core.simulation.sampling import draw, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.parallel_machines.balance import bottleneck
from solvers.parallel_machines.layout import Figures
from solvers.parallel_machines.metrics import gauge, with_findings
from solvers.parallel_machines.routing.optimal import TIE, best_routing, rule_tables
from solvers.parallel_machines.routing.static import loads_of, shares_of, shares_table
from solvers.parallel_machines.scenario import Shop

_ARRIVAL, _PRODUCT, _ROUTE, _PROCESS = range(4)
_FIRST_RING, _MOST_PLACES = 256, 2**25
_RARE = 0.2
_GUIDES = 2048
_MEMORIES_TO_SETTLE = 4
_MACHINE = np.dtype(
    [
        *((name, "i8") for name in ("source", "first", "last", "stride", "most")),
        *((name, "f8") for name in ("score", "free", "stay", "work")),
    ]
)


class _Router(NamedTuple):
    """The streams are the products' jobs, and then their probes.

    `reach` holds the running total of the streams' shares, and `guide` where to start looking in it. A product's
    machines are `able[starts[product]:starts[product + 1]]`. Only static routing has `shares`, which go with `able`,
    and only optimal routing has `values`.
    """

    reach: Floats
    guide: Ints
    starts: Ints
    able: Ints
    shares: Floats
    values: Floats


def _solve(shop: Shop, request: Request) -> Answer:
    layout, machines = shop.layout, np.zeros(len(shop.stations), _MACHINE)
    rates, tools, load = np.array(layout.rates), layout.tools, bottleneck(layout).load
    streams = np.append(rates, np.maximum(_RARE * rates.mean() - rates, 0))
    reach = np.cumsum(streams)
    reach /= reach[-1]
    guide = np.searchsorted(reach, np.arange(_GUIDES) / _GUIDES, side="right")
    starts, able = np.append(0, np.cumsum(tools.sum(axis=1))), np.nonzero(tools)[1].copy()
    router, tables = _Router(reach, guide, starts, able, np.zeros(0), np.zeros(0)), []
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
        machines["source"] = _PROCESS

    def replicate(replication: Replication) -> Floats:
        ring, start = _FIRST_RING, replication.warmup
        while ring * len(machines) <= _MOST_PLACES:
            state, ends, waits = machines.copy(), np.empty((len(machines), ring)), np.zeros((2, len(rates)))
            if _run(state, ends, router, *sources.start(replication), waits, start, start + replication.horizon):
                totals: Floats = np.concatenate([*waits, state["stay"], state["work"]])
                return totals / replication.horizon
            ring *= 8
        raise TooLargeError(f"A queue passed {ring // 8:,} jobs. The shop is too close to its capacity to simulate.")

    measure = gauge(shop, request)

    def metrics(observations: Floats) -> dict[str, Floats]:
        waited, counts, wip, working = np.split(observations, np.cumsum([len(rates), len(rates), len(machines)]))
        return measure(Figures(waited / counts, wip, working))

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


@inlined
def _length(machines: Rows, ends: Floats, index: int, now: float) -> int:
    machine, last_place = machines[index], ends.shape[1] - 1
    while machine.first < machine.last and ends[index, machine.first & last_place] <= now:
        machine.first += 1
    length: int = machine.last - machine.first
    return length


@inlined
def _choose(machines: Rows, ends: Floats, router: _Router, product: int, now: float, lot: float) -> int:
    first, last = router.starts[product], router.starts[product + 1] - 1
    if len(router.shares):
        while first < last and lot >= router.shares[first]:
            first, lot = first + 1, lot - router.shares[first]
    elif first < last:
        state, lowest, ties = 0, np.inf, 0
        for index in range(len(machines) if len(router.values) else 0):
            state += machines[index].stride * min(_length(machines, ends, index, now), machines[index].most)
        for at in range(first, last + 1):
            machine, length = machines[router.able[at]], _length(machines, ends, router.able[at], now)
            machine.score = router.values[state + machine.stride] if len(router.values) else length
            lowest = min(lowest, machine.score)
        for at in range(first, last + 1):
            ties += machines[router.able[at]].score <= lowest + TIE
        skipped = int(lot * ties)
        for at in range(first, last):
            skipped -= machines[router.able[at]].score <= lowest + TIE
            first += skipped >= 0
    chosen: int = router.able[first]
    return chosen


@lean
def _run(
    machines: Rows,
    ends: Floats,
    router: _Router,
    sources: Rows,
    tables: Floats,
    waits: Floats,
    start: float,
    end: float,
) -> bool:
    """False if a queue outgrew its ring."""
    now, products = draw(sources[_ARRIVAL], tables), waits.shape[1]
    while now < end:
        lot = uniform(sources[_PRODUCT])
        stream = router.guide[int(lot * len(router.guide))]
        while lot >= router.reach[stream]:
            stream += 1
        product = stream if stream < products else stream - products
        index = _choose(machines, ends, router, product, now, uniform(sources[_ROUTE]))
        machine, measured = machines[index], now >= start
        wait = max(machine.free - now, 0.0)
        waits[0, product] += measured * wait
        waits[1, product] += measured
        if stream < products:
            if machine.last - machine.first == ends.shape[1] and _length(machines, ends, index, now) == ends.shape[1]:
                return False
            work = draw(sources[machine.source], tables)
            machine.free = ends[index, machine.last & (ends.shape[1] - 1)] = now + wait + work
            machine.last += 1
            machine.stay += measured * (wait + work)
            machine.work += measured * work
        now += draw(sources[_ARRIVAL], tables)
    return True


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Simulates the shop job by job. It suits any size and any times.", _solve
)
