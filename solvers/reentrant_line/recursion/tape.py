"""A stretch of periods, recorded so that derivatives can be read from it backwards."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.simulation import sampling
from solvers.core.simulation.streams import Replication, Sources
from solvers.core.watch import checkpoint
from solvers.reentrant_line.recursion import kernels
from solvers.reentrant_line.recursion.line import Levels, Line

_NO_SLOPES = np.zeros((0, 0))


class Demand:
    """One replication's demand, drawn as it is needed."""

    def __init__(self, sources: Sources, replication: Replication) -> None:
        self._sources, self._tables = sources.start(replication)

    def draw(self, periods: int) -> Floats:
        """The next periods, with a row for each product."""
        values = np.empty((len(self._sources), periods))
        for product, row in enumerate(values):
            sampling.fill(self._sources, product, self._tables, row)
        return values


def demand_sources(line: Line) -> Sources:
    sources = Sources()
    for product in line.plant.products:
        sources.add(product.demand, product.name, "demand")
    return sources


class Tape:
    """The shortfalls along one demand path. It can be played again with other levels or priorities."""

    def __init__(self, line: Line, demand: Floats) -> None:
        self.line, self.demand, self.periods = line, demand, demand.shape[1]
        self.shortfalls = np.empty((self.periods + 1, line.size))
        self.finished = np.empty((len(demand), self.periods + 1))
        self._marks = np.empty((self.periods, len(line.pools)))
        self._closing_total = np.zeros(line.size)

    def play(self, line: Line, levels: Levels, opening: Floats | float = 0.0) -> None:
        checkpoint()
        positions = (each.astype(np.uint64) for each in (line.product_starts, line.pool_starts, line.members))
        product_starts, pool_starts, members = positions
        self.line = line
        self._layout = kernels.Layout(
            line.rule, product_starts, pool_starts, members, line.load, levels.base_stock, levels.capacity
        )
        self.shortfalls[0], self._closing_total[:] = opening, 0
        self.finished[:, 0] = self.shortfalls[0, line.last]
        kernels.advance(self._layout, self.demand, self.shortfalls, self._marks, self.finished, self._closing_total)

    @property
    def growth(self) -> Floats:
        """How much each shortfall grew from the start to the end."""
        return np.asarray(self.shortfalls[-1] - self.shortfalls[0])

    @property
    def charged_total(self) -> Floats:
        """Each operation's shortfall as it is charged, summed over the periods."""
        return self._closing_total - (0 if self.line.lag else self.growth)

    def cost_needs(self) -> Floats:
        """For each product and period, the last base stock at which nothing is held or owed when costs are charged."""
        return self.finished[:, 1:] if self.line.lag else self.finished[:, :-1] + self.demand

    def service_needs(self) -> Floats:
        """For each product and period, the least last base stock that meets the demand from stock."""
        return (self.finished[:, :-1] + self.demand) * (self.demand > 0)

    def cost_slopes(self, short: Floats, backorder_cost: Floats) -> Floats:
        """The derivative of the finished goods' cost by `finished`, given by how much each period is `short`."""
        holding_cost = self.line.holding_cost[self.line.last, None]
        slopes = np.zeros(self.finished.shape)
        charged = slopes[:, self.line.lag : self.periods + self.line.lag]
        np.multiply(short > 0, backorder_cost[:, None] + holding_cost, out=charged)
        charged -= holding_cost
        return slopes

    def gradient(self, slopes: Floats, steady: Floats, before: "Tape | None" = None) -> Levels:
        """The derivatives of a total over these periods that depends on each target less its shortfall.

        `slopes` and `steady` are as in `kernels.sweep`. Causes are followed back into the tape `before`.
        """
        line, carried = self.line, np.zeros(self.line.size)
        found = Levels(-self.periods * steady, np.zeros(len(line.pools)))
        found.base_stock[line.last] -= slopes.sum(axis=1)
        for tape, seeds in ((self, slopes), (before, _NO_SLOPES)):
            if tape:
                record = tape._layout, tape.demand, tape.shortfalls, tape._marks
                kernels.sweep(*record, seeds, steady, line.lag, carried, found.base_stock, found.capacity)
        return found


def tapes(line: Line, levels: Levels, demand: Demand, periods: int, block: int, after: Tape | None) -> Iterator[Tape]:
    """The next `periods` in blocks, carrying on from the tape `after`, or from full stocks."""
    for start in range(0, periods, block):
        tape = Tape(line, demand.draw(min(block, periods - start)))
        tape.play(line, levels, after.shortfalls[-1] if after else 0.0)
        yield (after := tape)


def block_length(line: Line, levels: Levels) -> int:
    """Small enough for the processor's cache where it can be, yet far longer than the line remembers."""
    wanted = max(2**16 / line.size, 16 * line.settling_time(levels.capacity))
    return int(min(wanted, 2**22 / line.size))
