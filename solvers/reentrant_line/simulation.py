"""Simulation, with the derivatives of cost and service by every base stock and capacity.

The derivatives are those of the simulated path itself (infinitesimal perturbation analysis). Cost is continuous along a
path, so their means are unbiased. Service jumps, so it is first smoothed: the chance that a period is served is the
demand's distribution function at the opening stock, and its slope is the density there.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.core.answers.result import Answer, Estimate
from solvers.core.answers.wording import figure
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import UnstableError
from solvers.core.methods.method import Method
from solvers.core.notation.keys import key
from solvers.core.probability import laws
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.streams import Replication
from solvers.reentrant_line.cautions import cautions
from solvers.reentrant_line.pools import busiest, operations, stability_is_proven
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.recursion.tape import Demand, Tape, block_length, demand_sources, tapes
from solvers.reentrant_line.scenario import ReentrantLine

_TIE = 1e-9
_DENSITY_BINS = 8192
# A backlog that grows by this share of demand, over a run that is long enough to settle, grows for ever.
_RUNAWAY = 0.005
_GROWTH = "growth"


class Run:
    """One scenario's replications. `derivatives` names the metrics to differentiate: cost, service, both or none."""

    def __init__(self, plant: ReentrantLine, derivatives: tuple[str, ...] = ("cost", "service")) -> None:
        self.line = line = Line.of(plant)
        self.levels = Levels.given(line)
        self.block = block_length(line, self.levels)
        smooth = all(laws.has_density(product.demand) for product in plant.products)
        self._derivatives = [name for name in derivatives if smooth or name != "service"]
        self._sources = demand_sources(line)
        self._scale = np.maximum(self._last_stock, [[product.demand.mean] for product in plant.products])
        self._densities = self._tabled_densities() if "service" in self._derivatives else np.zeros(0)

    @property
    def _last_stock(self) -> Floats:
        return self.levels.base_stock[self.line.last, None]

    def replicate(self, replication: Replication) -> Floats:
        demand, before = Demand(self._sources, replication), None
        warmup, horizon = round(replication.warmup), max(1, round(replication.horizon))
        # The odd block comes first, so that a full one lies before the measured periods.
        for periods in (warmup % self.block, warmup - warmup % self.block):
            for tape in tapes(self.line, self.levels, demand, periods, self.block, before):
                before = tape
        total: float | Floats = 0.0
        for tape in tapes(self.line, self.levels, demand, horizon, self.block, before):
            total, before = total + self._observe(tape, before), tape
        return np.asarray(total / horizon)

    def _observe(self, tape: Tape, before: Tape | None) -> Floats:
        line, short = self.line, tape.cost_needs() - self._last_stock
        echelons = tape.periods * self.levels.base_stock - tape.charged_total
        stock = echelons - np.roll(echelons, -1)
        backorders = np.maximum(short, 0).sum(axis=1)
        stock[line.last] = backorders - short.sum(axis=1)
        served = np.count_nonzero(tape.service_needs() <= self._last_stock + _TIE * self._scale, axis=1)
        made = tape.demand.sum(axis=1)[line.product] - tape.growth
        parts = [np.maximum(stock, 0), made, backorders, served, tape.growth[line.last]]
        for name in self._derivatives:
            if name == "cost":
                found = tape.gradient(tape.cost_slopes(short, line.backorder_cost), line.shortfall_cost, before)
            else:
                found = tape.gradient(self._service_slopes(tape), np.zeros(line.size), before)
            parts += [found.base_stock, found.capacity]
        return np.concatenate(parts)

    def _tabled_densities(self) -> Floats:
        """Each demand's density at the opening stock, by the shortfall, as a mean over a narrow bin.

        A table is several times quicker than the formula, and stays finite where the density does not.
        """
        rows = []
        for product, stock, scale in zip(self.line.plant.products, self._last_stock, self._scale, strict=True):
            width = scale / _DENSITY_BINS
            edges = np.maximum(stock - width * (np.arange(_DENSITY_BINS + 3) - 0.5), 0)
            rows.append(-np.diff(laws.cdf(product.demand, edges)) / width)
        return np.array(rows)

    def _service_slopes(self, tape: Tape) -> Floats:
        bins = np.minimum(tape.finished * (_DENSITY_BINS / self._scale) + 0.5, _DENSITY_BINS + 1).astype(np.intp)
        slopes = np.array([table[row] for table, row in zip(self._densities, bins, strict=True)])
        slopes[:, -1] = 0
        slopes /= -len(slopes)
        return slopes

    def measure(self, means: Floats) -> Figures:
        line, plant = self.line, self.line.plant
        products = [(product.name,) for product in plant.products]
        steps = [(product.name, step.name) for product, step in operations(plant)]
        sizes = [line.size] * 2 + [len(products)] * 3 + [line.size, len(line.pools)] * len(self._derivatives)
        stock, made, backorders, served, growth, *slopes = np.split(means, np.cumsum(sizes)[:-1])
        holding_cost, backorder_cost = line.holding_cost @ stock, line.backorder_cost @ backorders
        metrics: Figures = {
            "cost": holding_cost + backorder_cost,
            "holding_cost": holding_cost,
            "backorder_cost": backorder_cost,
            "service_level": served.mean(axis=0),
            **_keyed("service_level", products, served),
            **_keyed("backorders", products, backorders),
            **_keyed("stock", steps, stock),
            **self._utilization(made),
            **_keyed(_GROWTH, products, growth),
        }
        for name, by_stock, by_capacity in zip(self._derivatives, slopes[::2], slopes[1::2], strict=True):
            metrics |= _keyed(f"d_{name}_d_base_stock", steps, by_stock)
            metrics |= _keyed(f"d_{name}_d_capacity", [pool.entities for pool in line.pools], by_capacity)
        return metrics

    def _utilization(self, made: Floats) -> dict[str, Floats]:
        stations = self.line.plant.stations
        work = {station.name: np.zeros(made.shape[1:]) for station in stations}
        for pool in self.line.pools:
            work[pool.station] += self.line.load[list(pool.members)] @ made[list(pool.members)]
        return {key("utilization", station.name): work[station.name] / station.capacity for station in stations}


def _keyed(name: str, entities: Sequence[tuple[str, ...]], rows: Floats) -> dict[str, Floats]:
    return {key(name, *each): row for each, row in zip(entities, rows, strict=True)}


def solve(plant: ReentrantLine, request: Request) -> Answer:
    run = Run(plant)
    settling_time = run.line.settling_time(run.levels.capacity)
    answer = simulate(Simulator(run.replicate, run.measure, run.line.size, settling_time), request)
    metrics, limiting = dict(answer.metrics), busiest(run.line.pools).station
    growth = [metrics.pop(key(_GROWTH, product.name)) for product in plant.products]
    if not stability_is_proven(plant) and answer.diagnostics["warmup"] >= settling_time:
        _refuse_runaway(plant, growth, limiting)
    return replace(answer, metrics=metrics, notes=cautions(run.line, run.levels), limiting=limiting)


def _refuse_runaway(plant: ReentrantLine, growths: list[Estimate], culprit: str) -> None:
    for product, growth in zip(plant.products, growths, strict=True):
        demand = product.demand.mean
        if growth.half_width is not None and growth.value > max(3 * growth.half_width, _RUNAWAY * demand):
            raise UnstableError(
                f"Under this policy the line makes {figure(demand - growth.value)} of {product.name} a period; demand "
                f"is {figure(demand)}. Every station has capacity to spare, but they starve each other in turn. "
                "Give the last step priority, or set sharing to per_step.",
                culprit,
            )


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Runs the line period by period, and reads from the same run how cost and service change with every base stock "
    "and capacity.",
    solve,
    source="Bispo and Tayur (2001)",
)
