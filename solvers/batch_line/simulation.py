"""Simulation, with no calendar.

Only the product in its run affects the machine, so each other product catches up on its demands when its turn comes. A
product's *shortfall* is what its stock lacks of the base stock: the units in its queue, and the defects that wait aside
until the run ends. Every metric follows from the share of time at each shortfall, and from four counts.
"""

from dataclasses import replace

import numpy as np

from solvers.batch_line.markov.counts import power_of_two
from solvers.batch_line.metrics import measure, observe, unused_costs
from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.sizing import memory_time, typical_base_stocks, typical_cycle
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import inlined, lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import exponential
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import Recurrence
from solvers.core.simulation.sampling import Source, draw, draw_inline, standard_exponential, uniform
from solvers.core.simulation.streams import CHANCE, Replication, Sources
from solvers.core.watch import checkpoint

_DEMAND, _PROCESS, _SETUP, _QUALITY = range(4)
_SOURCES = 4
_NO_LIMIT = 2**62
_MOST_LEVELS = 2**24
_MEMORIES_TO_SETTLE = 5


class _Store(Struct):
    """One product. The four counts begin at the end of the warm-up."""

    limit: int  # the shortfall at which demand is lost
    good: float  # the chance that a unit is
    queue: int  # the unit in process included
    shortfall: int
    next_demand: float
    since: float  # the time up to which its shortfall has been recorded
    runs: int
    made: int
    reworked: int
    scrapped: int  # defects for which there was no room aside


class _Plant:
    def __init__(self, line: BatchLine) -> None:
        self._line, self._sources = line, Sources()
        for product in line.products:
            self._sources.add(exponential(1 / product.demand.rate), product.name, "demand")
            self._sources.add(product.process_time, product.name, "process")
            self._sources.add(product.setup_time, product.name, "setup")
            self._sources.add(CHANCE, product.name, "quality")
        self._stores = _Store.zeros(len(line.products))
        self._stores["limit"] = line.base_stocks if line.loses_sales else _NO_LIMIT
        self._stores["good"] = [product.good_share for product in line.products]
        self._levels = min(power_of_two(4 * max(typical_base_stocks(line)) + 100), 2**14)

    def run(self, replication: Replication) -> tuple[Structs[_Store], Floats]:
        """Each product's counts, and its share of time at each shortfall."""
        line, levels, start = self._line, self._levels, replication.warmup
        while levels * len(self._stores) <= _MOST_LEVELS:
            checkpoint()
            stores, times = self._stores.copy(), np.zeros((len(self._stores), levels))
            sources, tables = self._sources.start(replication)
            _cycle(
                stores, times, sources, tables, line.idle_time, line.counts_defects, start, start + replication.horizon
            )
            if not times[:, -1].any():
                return stores, times[:, : np.flatnonzero(times.any(axis=0))[-1] + 1] / replication.horizon
            # The same random numbers again, with room for the largest shortfall.
            self._levels = levels = 4 * levels
        raise TooLargeError(f"A shortfall passed {levels // 4:,} units. Count in larger units, such as pallets.")

    def replicate(self, replication: Replication) -> Floats:
        stores, laws = self.run(replication)
        observations = []
        for index, (product, law) in enumerate(zip(self._line.products, laws, strict=True)):
            counts = ("runs", "made", "reworked", "scrapped")
            rates = {name: stores[name][index] / replication.horizon for name in counts}
            observations += observe(product, law, **rates)
        return np.array(observations)


def _solve(line: BatchLine, request: Request) -> Answer:
    units = sum(flow.rate + min(flow.rate / flow.good, 1 / flow.process.mean) for flow in line.flows)
    simulator = Simulator(
        _Plant(line).replicate,
        lambda observations: measure(line, observations),
        events_per_time=units + len(line.products) / _shortest_cycle(line),
        settling_time=_MEMORIES_TO_SETTLE * memory_time(line),
        recurrences=_recurrences(line),
    )
    answer = simulate(simulator, request)
    return replace(answer, warnings=(*unused_costs(line), *answer.warnings))


def _recurrences(line: BatchLine) -> tuple[Recurrence, ...]:
    unit, demand = line.time_unit, sum(flow.rate for flow in line.flows)
    found = [Recurrence("cycles of the machine", {"setups and idle time": line.pause}, unit, typical_cycle(line))]
    for product in line.products:
        between, work = 1 / product.demand.rate, product.process_time.mean
        found += [
            Recurrence(f"demands for {product.name}", {"one in every": between}, unit, between, 1 / between / demand),
            Recurrence(
                f"finished units of {product.name}",
                {"process_time": work},
                unit,
                max(work, between),
                min(1.0, work / between),
            ),
        ]
    return tuple(found)


def _shortest_cycle(line: BatchLine) -> float:
    # With little or no stock nearly every run is empty, whatever the load.
    return line.pause if line.loses_sales else typical_cycle(line)


def shortfall_laws(line: BatchLine, request: Request) -> list[Floats]:
    """Each product's share of time at each shortfall, over a run as long as `request` needs for this plant."""
    plan, plant = _solve(line, request).diagnostics, _Plant(line)
    total, count = np.zeros((len(line.products), 0)), int(plan["replications"])
    for index in range(count):
        _, laws = plant.run(Replication(request.simulation.seed, index, plan["warmup"], plan["horizon"]))
        total = np.pad(total, ((0, 0), (0, max(0, laws.shape[1] - total.shape[1]))))
        total[:, : laws.shape[1]] += laws
    return list(total / count)


@inlined
def _record(store: _Store, times: Floats, now: float) -> None:
    """Credit the time up to `now` to the present shortfall. `since` begins at the end of the warm-up."""
    if now > store.since:
        times[min(store.shortfall, len(times) - 1)] += now - store.since
        store.since = now


@inlined
def _catch_up(store: _Store, times: Floats, demand: Source, now: float) -> None:
    """Take the demands up to `now`. Each joins the queue, unless it is lost."""
    while store.next_demand <= now:
        if store.shortfall < store.limit:
            _record(store, times, store.next_demand)
            store.queue += 1
            store.shortfall += 1
        store.next_demand += demand.a * standard_exponential(demand)


@lean
def _cycle(
    stores: Structs[_Store],
    times: Floats,
    sources: Structs[Source],
    tables: Floats,
    idle: float,
    counts_defects: bool,
    start: float,
    end: float,
) -> None:
    """Set up for each product in turn and make its run, and idle after the last. Measure from `start` to `end`."""
    for index in range(len(stores)):
        stores[index].next_demand = draw(sources[_SOURCES * index + _DEMAND], tables)
        stores[index].since = start
    now, index = 0.0, 0
    while now < end:
        store, spent, own = stores[index], times[index], sources[_SOURCES * index : _SOURCES * (index + 1)]
        store.runs += now >= start
        now += draw(own[_SETUP], tables)
        _catch_up(store, spent, own[_DEMAND], min(now, end))
        now = _make_run(store, spent, own, tables, counts_defects, now, start, end)
        index += 1
        if index == len(stores):
            now, index = now + idle, 0
    for index in range(len(stores)):
        _catch_up(stores[index], times[index], sources[_SOURCES * index + _DEMAND], end)
        _record(stores[index], times[index], end)


@nested
def _make_run(
    store: _Store,
    spent: Floats,
    sources: Structs[Source],
    tables: Floats,
    counts_defects: bool,
    now: float,
    start: float,
    end: float,
) -> float:
    """Make units until the queue is empty, and return that time. The defects then form the next run's queue."""
    aside = 0
    while store.queue:
        now += draw_inline(sources[_PROCESS], tables)
        if now >= end:
            break
        _catch_up(store, spent, sources[_DEMAND], now)
        _record(store, spent, now)
        defect = store.good < 1 and uniform(sources[_QUALITY]) >= store.good
        kept, measured = defect and aside < store.limit, now >= start
        aside += kept
        store.queue -= 1
        store.shortfall -= not (defect and counts_defects)
        store.made += measured
        store.reworked += measured and kept
        store.scrapped += measured and defect and not kept
    if now < end:
        store.queue = store.shortfall = aside
    return now


SIMULATION = Method(
    "simulation", "Simulation", "simulation", "Simulates the plant unit by unit. It suits any size.", _solve
)
