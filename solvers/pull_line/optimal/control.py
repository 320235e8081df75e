"""The decision process behind the optimal policy: its states, and what each machine's work does to them.

A state is a set of queues, at every station but the first, and the net stock: finished goods less the backlog. The
states of one set of queues lie side by side as a row, from the longest backlog up.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.markov.chains import StateIndex, States
from solvers.pull_line.scenario import PullLine


@dataclass(frozen=True)
class Control:
    """All that the optimal policy depends on. A part costs `working` on a machine, and `waiting` before it."""

    machines: tuple[int, ...]
    rates: tuple[float, ...]
    working: tuple[float, ...]
    waiting: tuple[float, ...]
    finished: float
    backorder: float
    demand: float
    max_backlog: int | None

    @classmethod
    def of(cls, line: PullLine) -> Self:
        working, waiting, before = [], [], 0.0
        for stage in line.stages:
            costs = stage.station_costs
            working += costs
            waiting += [min(before, costs[0]), *costs[1:]]
            before = stage.output_cost
        machines = tuple(station.machines for station in line.stations)
        rates = tuple(1 / station.process_time.mean for station in line.stations)
        return cls(
            machines, rates, tuple(working), tuple(waiting), before, line.backorder_cost, line.rate, line.max_backlog
        )

    @property
    def capacity(self) -> float:
        return min(machines * rate for machines, rate in zip(self.machines, self.rates, strict=True))

    def always_works(self, station: int) -> bool:
        """Work that adds nothing to a part's holding cost is never worth putting off (Veatch and Wein 1994)."""
        after = (*self.waiting, self.finished)[station + 1]
        return station > 0 and max(after, self.working[station]) <= self.waiting[station]


class Grid(NamedTuple):
    """The states with at most `parts` parts past the first station, and a backlog of at most `depth`.

    Row r has the `queues[r]` and runs from `starts[r]`; rows are in order of their parts. When station s finishes a
    part, row r becomes `moved[r, s]`, or -1 if it cannot. `busy[r, s]` of its machines can work.
    """

    parts: int
    depth: int
    queues: States
    starts: Ints
    moved: Ints
    busy: Floats

    @property
    def size(self) -> int:
        return int(self.starts[-1])


def grid_size(stations: int, parts: int, depth: int) -> float:
    rows = float(np.prod([(parts + count) / count for count in range(1, stations)]))
    return rows * (depth + 1 + parts / stations)


def build_grid(control: Control, parts: int, depth: int) -> Grid:
    count = len(control.rates)
    index, units, first = StateIndex(count), np.eye(count, dtype=np.int32), 0
    index.number(np.zeros((1, count), np.int32))
    for _ in range(parts if count > 1 else 0):
        layer, first = index.states[first:], index.size
        index.number((layer[:, None] + units[1:]).reshape(-1, count))
    queues = index.states.copy()
    totals = queues.sum(axis=1)
    busy = np.minimum(queues, control.machines).astype(float)
    busy[:, 0] = control.machines[0] * ((totals < parts) | (count == 1))
    moved = np.full(queues.shape, -1, np.int64)
    for station in range(count):
        step = np.eye(1, count, station + 1, np.int32) - units[station] * (station > 0)
        able = busy[:, station] > 0
        moved[able, station] = index.number(queues[able] + step)
    return Grid(parts, depth, queues, np.append(0, np.cumsum(depth + 1 + parts - totals)), moved, busy)


def carried_over(values: Floats, old: Grid, new: Grid) -> Floats:
    """Values on a smaller grid as a first guess for a larger. A new row follows a row with one part fewer."""
    carried, totals = np.empty(new.size), new.queues.sum(axis=1)
    layers = np.searchsorted(totals, np.arange(totals[-1] + 2))
    block = np.zeros((1, 1))
    for total, (first, past) in enumerate(pairwise(layers)):
        if past <= len(old.queues):
            block = values[old.starts[first] : old.starts[past]].reshape(past - first, -1)
            block = np.pad(
                block, ((0, 0), (new.depth - old.depth, new.parts - old.parts)), "reflect", reflect_type="odd"
            )
        else:
            # Moving the last part on to the last station and out leads to a row of the layer before.
            rows = np.arange(first, past)
            for station in range(1, new.queues.shape[1]):
                behind = new.queues[rows, station:].sum(axis=1) == new.queues[rows, station]
                rows = np.where(behind & (new.moved[rows, station] >= 0), new.moved[rows, station], rows)
            block = block[rows - layers[total - 1], :-1]
        carried[new.starts[first] : new.starts[past]] = block.ravel()
    return carried
