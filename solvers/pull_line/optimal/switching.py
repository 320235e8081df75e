"""The policy that a solved decision process implies: where each station works, and how the line then behaves."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats, Ints
from solvers.core.markov.stationary import Stationary, stationary
from solvers.core.notation.units import PARTS
from solvers.pull_line.metrics import LongRun
from solvers.pull_line.optimal.control import Control, Grid
from solvers.pull_line.scenario import PullLine

# A curve is drawn where the line spends at least this share of its time.
_SEEN = 1e-4

Indices = NDArray[np.integer]


@dataclass(frozen=True)
class Switching:
    """`works[station, state]` covers the grid. `law` is over the `reached` states, each with a row and a net stock."""

    control: Control
    grid: Grid
    works: NDArray[np.bool_]
    reached: Indices
    rows: Ints
    net: Ints
    law: Stationary

    def long_run(self, line: PullLine) -> LongRun:
        chances = self.law.probabilities
        stations = range(len(self.works))
        queues = np.array([chances @ self.grid.queues[self.rows, each] for each in stations])
        busy = np.array(
            [(chances * self.works[each, self.reached]) @ self.grid.busy[self.rows, each] for each in stations]
        )
        stocks = stocks_of(line, queues, busy, float(chances @ np.maximum(self.net, 0)))
        backlog = np.bincount(np.maximum(-self.net, 0), chances, self.grid.depth + 1).astype(float)
        lost = backlog[-1] if self.grid.depth == line.max_backlog else 0.0
        return LongRun(stocks, line.rate * (1 - lost), float(chances @ (self.net <= 0)), backlog)

    def notes(self, line: PullLine) -> tuple[str, ...]:
        names = [station.name for index, station in enumerate(line.stations) if self.control.always_works(index)]
        return (f"It never pays to stop {listed(names, 'or')} while a part waits there.",) if names else ()

    def tables(self, line: PullLine) -> tuple[Table, ...]:
        """The switching curves. With three stations or more they are a summary: it also matters where parts are."""
        *earlier, last = range(len(self.works))
        names, queues = [station.name for station in line.stations], self.grid.queues[self.rows]
        curves = [
            (names[station], net, parts)
            for station in earlier
            if not self.control.always_works(station)
            for net, parts in self._curve(station, self.net, queues[:, station + 1 :].sum(axis=1), 0)
        ]
        tables = []
        if curves:
            stations, nets, limits = zip(*curves, strict=True)
            columns = (
                Column("station", "Station", stations),
                Column("net_stock", "Finished goods less backlog", nets, PARTS),
                Column("limit", "Works while later stations hold fewer than", limits, PARTS),
            )
            chart = Chart("lines", "net_stock", "limit", series="station")
            tables.append(Table("switching_curves", "When each station works", columns, chart))
        if not self.control.always_works(last) and (curve := self._curve(last, queues[:, last], self.net, None)):
            parts, limits = zip(*curve, strict=True)
            column = Column("limit", "Works while finished goods less backlog are below", limits, PARTS)
            title, chart = f"When {names[last]} works", Chart("lines", "parts", "limit")
            tables.append(
                Table("last_switching_curve", title, (Column("parts", "Parts there", parts, PARTS), column), chart)
            )
        return tuple(tables)

    def _curve(self, station: int, given: Indices, pressure: Indices, otherwise: int | None) -> list[tuple[int, int]]:
        """For each value of `given`, one more than the highest `pressure` under which the station mostly works."""
        chances = self.law.probabilities * (self.grid.busy[self.rows, station] > 0)
        across, up = given - given.min(), pressure - pressure.min()
        votes = np.zeros((across.max() + 1, up.max() + 1))
        np.add.at(votes, (across, up), np.where(self.works[station, self.reached], chances, -chances))
        curve = []
        for value in np.flatnonzero(np.bincount(across, chances) >= _SEEN):
            working = np.flatnonzero(votes[value] > 0)
            limit = int(working[-1] + pressure.min() + 1) if len(working) else otherwise
            curve += [] if limit is None else [(int(value + given.min()), limit)]
        return curve


def switching(control: Control, grid: Grid, values: Floats) -> Switching:
    """A station works in a state if the value after its part is finished, with the premium of working, is the lower."""
    lengths, count = np.diff(grid.starts), len(control.rates)
    rows = np.repeat(np.arange(len(lengths)), lengths)
    steps = np.arange(grid.size) - grid.starts[rows]
    works = np.zeros((count, grid.size), bool)
    # Each state has a slot for the demand and one for each station. An unused slot leads to the state itself.
    targets = np.repeat(np.arange(grid.size, dtype=np.int32), count + 1).reshape(grid.size, -1)
    targets[:, count] -= steps > 0
    for station in range(count):
        moved = grid.moved[rows, station]
        there = grid.starts[moved] + steps + (station == count - 1)
        able = np.flatnonzero((moved >= 0) & (there < grid.starts[moved + 1]))
        if not control.always_works(station):
            premium = control.working[station] - control.waiting[station]
            able = able[premium + control.rates[station] * (values[there[able]] - values[able]) < 0]
        works[station, able], targets[able, station] = True, there[able]
    links = _matrix(np.ones(targets.shape, bool), targets)
    reached = np.sort(scipy.sparse.csgraph.breadth_first_order(links, grid.depth, return_predecessors=False))
    rates = np.column_stack([grid.busy[rows[reached]] * control.rates, np.full(len(reached), control.demand)])
    law = stationary(_matrix(rates, np.searchsorted(reached, targets[reached])).tocoo().tocsr())
    return Switching(control, grid, works, reached, rows[reached], steps[reached] - grid.depth, law)


def stocks_of(line: PullLine, queues: Floats, busy: Floats, finished_goods: float) -> Floats:
    """The mean stocks. A part that waits for a stage stays in the buffer before it, unless that costs more."""
    stations, outputs, first = np.append(busy[0], queues[1:]), [], 0
    for stage, following in pairwise(line.stages):
        first += len(stage.stations)
        outputs.append(queues[first] - busy[first] if stage.output_cost <= following.station_costs[0] else 0.0)
        stations[first] -= outputs[-1]
    return np.maximum([*stations, *outputs, finished_goods], 0)


def _matrix(entries: Floats | NDArray[np.bool_], targets: Indices) -> scipy.sparse.csr_array[np.float64]:
    size, width = targets.shape
    starts = np.arange(0, size * width + 1, width, dtype=np.int32)
    return scipy.sparse.csr_array(
        (entries.ravel().astype(float, copy=False), targets.ravel(), starts), shape=(size, size)
    )
