"""One product's run where sales are lost, followed from each unit to the next.

The state is (a, b): a units in the queue, the one in process counted, and b defects aside. Within a run b never falls
and a falls by at most one, so each layer of b is solved by elimination with no subtraction, in the manner of Grassmann,
Taksar and Heyman (1985). That keeps the digits even where a run almost never ends.

A run's length is measured in the ticks of an independent Poisson clock, such as the other products' demands.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.batch_line.markov.counts import binomial, demands_in, power_of_two
from solvers.batch_line.markov.memory import remembered
from solvers.batch_line.metrics import measure, observe
from solvers.batch_line.scenario import BatchLine, Flow
from solvers.batch_line.sizing import longest_run
from solvers.core.arrays import Figures, Floats
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import kernel, lean
from solvers.core.watch import checkpoint

# Work is counted in multiplications, of which a core does one to two billion a second.
MOST_WORK = 3e10
MOST_NUMBERS = 2e7
_COMPLETE = 1e-12


@dataclass(frozen=True)
class Run:
    flow: Flow
    base_stock: int
    counts_defects: bool

    @property
    def layers(self) -> int:
        return 1 if self.flow.good == 1 else self.base_stock + 1

    def likely_ticks(self, rate: float, enough: int) -> int:
        """About how many ticks of a clock at `rate` need following."""
        process = self.flow.process
        length = 4 * longest_run(self.flow, self.base_stock, self.counts_defects) + 30 * process.mean * process.scv
        return min(enough, power_of_two(rate * length + 24)) if rate else 1

    def work(self, rate: float, ticks: int, columns: int) -> float:
        """About what `totals` and `lengths` take together."""
        process, size = self.flow.process, self.base_stock + 1

        def reach(demands: float, most: int) -> float:
            return min(most, 8 + demands * process.mean * (4 + 30 * process.scv))

        band = reach(self.flow.rate, size)
        states = size * self.layers / (2 if self.counts_defects and self.layers > 1 else 1)
        return states * band * (6 * size + ticks * (reach(rate, ticks) * columns / 2 + 10))


class Totals(NamedTuple):
    """For a run that begins with k queued: `defects[k, d]` is the chance of ending with d aside, and
    `completions[k, t]` the mean number of units finished with the shortfall at t just before."""

    defects: Floats
    completions: Floats


def runs_of(line: BatchLine) -> list[Run]:
    return [Run(flow, level, line.counts_defects) for flow, level in zip(line.flows, line.base_stocks, strict=True)]


@remembered
def totals(run: Run) -> Totals:
    size = run.base_stock + 1
    values = _values(run, 0.0, 1, np.eye(size, 2 * size), np.eye(size, 2 * size, size))[0]
    if not values.max() < 1e100:
        raise TooLargeError("A product is asked for faster than it can be made, so its run practically never ends.")
    return Totals(values[:, :size], values[:, size:])


@remembered
def lengths(run: Run, rate: float, enough: int, by_defects: bool) -> Floats:
    """[m, k, d]: the chance that a run begun with k queued lasts m ticks and ends with d aside.

    The last m takes the tail, from `enough` at the latest. Unless `by_defects`, all d share one column.
    """
    size = run.base_stock + 1
    whole = totals(run).defects if by_defects else np.ones((size, 1))
    if rate == 0:
        return whole[None]
    endings, ticks = np.eye(size) if by_defects else whole, run.likely_ticks(rate, enough)
    while True:
        if run.work(rate, ticks, whole.shape[1]) > MOST_WORK or ticks * whole.size > MOST_NUMBERS:
            raise TooLargeError("A run can last for too many of the other products' demands to follow them all.")
        values = _values(run, rate, ticks, endings, np.zeros_like(endings))
        left = 1 - np.cumsum(values.sum(axis=2), axis=0).min(axis=1)
        if left[-1] < _COMPLETE or ticks >= enough:
            values = values[: np.count_nonzero(left >= _COMPLETE) + 1]
            return np.concatenate([values, np.maximum(whole - values.sum(axis=0), 0)[None]])
        ticks *= 2


def figures(line: BatchLine, starts: Sequence[Floats]) -> Figures:
    """The metrics, from the law of each product's queue at the start of its run, by counting level crossings.

    In a cycle of mean length c, demand lifts the shortfall from n to n + 1 as often as it falls back. So the share of
    time at n is the mean number of such falls in a run, over λc. The last level has the rest.
    """
    parts = [totals(run) for run in runs_of(line)]
    finished = [start @ part.completions for start, part in zip(starts, parts, strict=True)]
    cycle = line.pause + sum(flow.process.mean * each.sum() for flow, each in zip(line.flows, finished, strict=True))
    observations = []
    for product, start, part, completions in zip(line.products, starts, parts, finished, strict=True):
        defects, batch = start @ part.defects, completions.sum()
        reworked = float(defects @ np.arange(len(defects)))
        if line.counts_defects:
            rises = product.good_share * completions[1:]
        else:
            rises = completions[1:] - np.cumsum(defects[::-1])[::-1][1:]
        in_stock = np.maximum(rises, 0) / (product.demand.rate * cycle)
        shortfall = np.append(in_stock, max(0.0, 1 - in_stock.sum()))
        scrapped = max(0.0, (1 - product.good_share) * batch - reworked)
        observations += observe(
            product, shortfall, runs=1 / cycle, made=batch / cycle, reworked=reworked / cycle, scrapped=scrapped / cycle
        )
    return measure(line, np.array(observations))


def _values(run: Run, rate: float, ticks: int, endings: Floats, rewards: Floats) -> Floats:
    """[m, k, column]: the mean of `endings[d]` over runs of m ticks, plus `rewards[t]` for each unit finished."""
    joint, escape = _during_one_unit(run, rate, ticks)
    size, columns = endings.shape
    values = np.zeros((ticks, size * columns))
    ahead = np.empty((ticks, (size + joint.shape[1]) * columns))
    for defects in reversed(range(run.layers)):
        checkpoint()
        known = defects if run.counts_defects else 0
        good = run.flow.good if defects < run.layers - 1 else 1.0
        factors = _eliminate(joint[0], escape, good, size - known)
        _solve_layer(joint, good, factors, endings[defects], rewards[known + 1 :].ravel(), ahead, values)
    return values.reshape(ticks, size, columns)


def _during_one_unit(run: Run, rate: float, ticks: int) -> tuple[Floats, float]:
    """[m, u]: the chance of m ticks and u own demands, the last u taking the tail; and the chance of any tick."""
    flow = run.flow
    own = demands_in(flow.process, flow.rate, max(1, run.base_stock))
    if rate == 0:
        return own[None], 0.0
    clock = demands_in(flow.process, rate, ticks)
    counts, band = np.arange(min(len(clock), ticks))[:, None], np.arange(len(own) - 1)
    both = demands_in(flow.process, flow.rate + rate, len(clock) + len(own))
    both = np.pad(both, (0, len(clock) + len(own)))
    joint = both[counts + band] * binomial(counts + band, band, flow.rate / (flow.rate + rate))
    tail = np.maximum(clock[: len(counts)] - joint.sum(axis=1), 0)
    return np.column_stack([joint, tail]), float(clock[1:].sum())


@kernel
def _eliminate(own: Floats, escape: float, good: float, size: int) -> Floats:
    """Write each x[a] of a layer as c[a] + row[0]·x[a - 1], from the longest queue down.

    Row a holds that factor, then 1 over the pivot, then the weight of each later c[a + u - 1] in c[a].
    """
    band = len(own)
    factors, leaks = np.zeros((size, band)), np.zeros(size)
    for a in range(size - 1, 0, -1):
        row, leak = factors[a], escape
        for u in range(band):
            row[min(u, size - 1 - a)] += good * own[u]
            leak += (1 - good) * own[u]
        for u in range(min(band - 1, size - 1 - a), 1, -1):
            row[u - 1] += row[u] * factors[a + u - 1, 0]
            leak += row[u] * leaks[a + u - 1]
        row[1] = 1 / (row[0] + leak)
        row[0], leaks[a] = row[0] * row[1], leak * row[1]
    return factors


@lean
def add_scaled(target: Floats, weight: float, source: Floats) -> None:
    """Add `weight` times the start of `source` to all of `target`."""
    for position in range(len(target)):
        target[position] += weight * source[position]


@lean
def _solve_layer(
    joint: Floats, good: float, factors: Floats, ending: Floats, rewards: Floats, ahead: Floats, values: Floats
) -> None:
    """Turn `values`, those of the layer with one more defect, into this layer's. Rows are flat in (queue, column).

    `ahead[m, a]` is the value just as a unit is finished and a are left, repeated past the longest queue.
    """
    size, band = factors.shape
    columns = len(ending)
    used = (size - 1) * columns
    for m in range(len(values)):
        x, now = values[m], ahead[m]
        for at in range(used):
            now[at] = (1 - good) * x[at] + (rewards[at] if m == 0 else 0.0)
        for at in range(used + columns):
            x[at] = ending[at] if m == 0 and at < columns else 0.0
        if used == 0:
            continue
        _repeat(now, used, columns, band)
        for ticks in range(min(m + 1, len(joint))):
            for u in range(band):
                if joint[ticks, u] > 1e-18:
                    add_scaled(x[columns : used + columns], joint[ticks, u], ahead[m - ticks][u * columns :])
        _substitute(factors, x, columns)
        add_scaled(now[:used], good, x)
        _repeat(now, used, columns, band)


@lean
def _repeat(row: Floats, used: int, columns: int, times: int) -> None:
    for at in range(used, used + times * columns):
        row[at] = row[at - columns]


@lean
def _substitute(factors: Floats, x: Floats, columns: int) -> None:
    size, band = factors.shape
    for a in range(size - 1, 0, -1):
        here = x[a * columns : (a + 1) * columns]
        for u in range(2, min(band, size - a)):
            add_scaled(here, factors[a, u], x[(a + u - 1) * columns :])
        for column in range(columns):
            here[column] *= factors[a, 1]
    for a in range(1, size):
        add_scaled(x[a * columns : (a + 1) * columns], factors[a, 0], x[(a - 1) * columns :])
