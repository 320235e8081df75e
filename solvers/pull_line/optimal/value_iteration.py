"""Relative value iteration, with no matrix and each station's choice made on its own.

Its slow modes are removed by Anderson (1965) mixing over blocks of sweeps. Whatever the mixing does, one plain sweep
then brackets the least cost (Odoni 1969).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.core.acceleration import Anderson
from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean, nested
from solvers.core.watch import checkpoint
from solvers.pull_line.optimal.control import Control, Grid

_FEWEST_SWEEPS = 30
_REMEMBERED = 12
_PATIENCE = 25


class Terms(NamedTuple):
    """Rates and costs for one step of the uniformised process. `premiums` is what work adds to a part's cost."""

    starts: Ints
    moved: Ints
    busy: Floats
    queue_costs: Floats
    stock_costs: Floats
    rates: Floats
    premiums: Floats
    demand: float
    clock: float


@dataclass(frozen=True)
class Values:
    """The least cost on this grid lies between `low` and `high`."""

    values: Floats
    low: float
    high: float
    sweeps: int

    @property
    def cost(self) -> float:
        return (self.low + self.high) / 2

    @property
    def spread(self) -> float:
        return (self.high - self.low) / self.high


def terms_of(control: Control, grid: Grid) -> Terms:
    rates, waiting = np.array(control.rates), np.array(control.waiting)
    clock = control.demand + float(grid.busy.max(axis=0) @ rates)
    net = np.arange(-grid.depth, grid.parts + 1)
    stock_costs = control.finished * np.maximum(net, 0) + control.backorder * np.maximum(-net, 0)
    if grid.depth != control.max_backlog and control.demand < control.capacity:
        # A demand that the cut turns away pays for about as long as it would have kept the backlog from clearing.
        clearing = (grid.depth + 1) / (control.capacity - control.demand)
        stock_costs[0] += control.demand * control.backorder * clearing
    premiums = np.array(control.working) - waiting
    costs = grid.queues @ waiting / clock, stock_costs / clock
    return Terms(
        grid.starts, grid.moved, grid.busy, *costs, rates / clock, premiums / clock, control.demand / clock, clock
    )


def iterate(terms: Terms, values: Floats, tolerance: float, most_sweeps: int) -> Values:
    """Improve `values` until the bounds on the cost are within `tolerance` of each other, as a share."""
    mixer, best, stalled = Anderson(len(values), _REMEMBERED), None, 0
    # A longer row is a deeper backlog, which takes more sweeps to cross.
    spare, sweeps, rounds = np.empty_like(values), 0, max(_FEWEST_SWEEPS, int(terms.starts[1]) // 2) // 2
    while True:
        checkpoint()
        swept = values.copy()
        _sweep_to_and_fro(terms, swept, spare, rounds)
        sweeps += 2 * rounds
        gains = np.subtract(swept, spare, out=spare)
        found = Values(swept, terms.clock * float(gains.min()), terms.clock * float(gains.max()), sweeps)
        swept -= swept[terms.starts[1] // 2]
        best, stalled = (found, 0) if best is None or _is_tighter(found, best) else (best, stalled + 1)
        if best.spread <= tolerance or sweeps >= most_sweeps:
            return Values(best.values, best.low, best.high, sweeps)
        if stalled < _PATIENCE:
            change = swept - values
            values = mixer.blend(swept, change - change.mean())
        else:
            # Plain sweeps never widen the bounds.
            mixer.forget()
            values = best.values if stalled == _PATIENCE else swept


def _is_tighter(found: Values, best: Values) -> bool:
    return found.high - found.low < best.high - best.low


@lean
def _sweep_to_and_fro(terms: Terms, values: Floats, spare: Floats, times: int) -> None:
    for _ in range(2 * times):
        _sweep(terms, values, spare)
        values, spare = spare, values


@nested
def _sweep(terms: Terms, values: Floats, updated: Floats) -> None:
    """Each inner loop runs along a row, so that it is compiled to vector instructions."""
    starts, stock_costs, demand, last = terms.starts, terms.stock_costs, terms.demand, len(terms.rates) - 1
    one = np.uint64(1)
    for row in range(len(terms.moved)):
        start, length, queue_cost = np.uint64(starts[row]), starts[row + 1] - starts[row], terms.queue_costs[row]
        updated[start] = values[start] + queue_cost + stock_costs[0]
        for step in range(np.uint64(length - 1)):
            at = start + one + step
            updated[at] = values[at] + queue_cost + stock_costs[step + one] + demand * (values[at - one] - values[at])
        for station in range(last + 1):
            target = terms.moved[row, station]
            if target < 0:
                continue
            there = starts[target] + (station == last)
            other, reach = np.uint64(there), np.uint64(min(length, starts[target + 1] - there))
            rate = terms.busy[row, station] * terms.rates[station]
            premium = terms.busy[row, station] * terms.premiums[station]
            for step in range(reach):
                gain = premium + rate * (values[other + step] - values[start + step])
                updated[start + step] += gain if gain < 0 else 0.0
