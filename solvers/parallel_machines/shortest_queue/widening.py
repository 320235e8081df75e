"""Raise the thresholds until the two models agree.

The paper raises the threshold with the most redirections by 1 at a time. Redirections fall geometrically with a
threshold, so here each one jumps to where two solutions show that it is needed.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.parallel_machines.layout import Congestion, Layout
from solvers.parallel_machines.shortest_queue.truncation import MOST_WORK, Solved, solve_truncated, work

_MARGIN, _SELDOM = 0.6, 0.02


class Bracket(NamedTuple):
    """`gap` is the widest between a product's two waits, and infinite where no upper model was stable."""

    lower: Congestion
    upper: Congestion
    thresholds: Ints
    gap: float


def bracket(
    layout: Layout, gap: float, start: tuple[int, ...] = (), most_work: float = MOST_WORK, queues: bool = False
) -> Bracket:
    """The models within `gap` of each other, or as near as the work allows. With `queues`, their lengths agree too."""
    count, widest = len(layout.means), 0.0
    thresholds = np.array(start or [1] * count, np.int64)
    sides = [Congestion(np.zeros(len(layout.rates)), np.zeros(count), np.zeros(count)) for _ in range(2)]
    for machines, products, part in layout.parts():
        if all(len(able) == 1 for able in part.streams):
            found = Bracket(separate := separate_queues(part), separate, thresholds[machines], 0.0)
        else:
            found = _widened(part, gap, thresholds[machines], most_work, queues)
        for side, own in zip(sides, (found.lower, found.upper), strict=True):
            side.waits[products], side.wip[machines], side.working[machines] = own
        thresholds[machines], widest = found.thresholds, max(widest, found.gap)
    return Bracket(sides[0], sides[1], thresholds, widest)


def separate_queues(layout: Layout) -> Congestion:
    """M/M/1 queues, where only products with no demand have a choice."""
    means, streams = np.array(layout.means), layout.streams
    loads = means * [streams.get((machine,), 0.0) for machine in range(len(means))]
    # Ties are split by giving each machine a uniform lot, over which the integral runs.
    nodes, weights = np.polynomial.legendre.leggauss(len(means))
    waits = []
    for able in map(list, layout.able):
        all_busy, behind = loads[able].prod(), 1 - np.outer(nodes + 1, 1 - loads[able]) / 2
        wins = (1 - loads[able]) * (weights / 2 @ (behind.prod(axis=1, keepdims=True) / behind))
        waits.append(all_busy / (1 - all_busy) ** 2 * (wins @ means[able]))
    return Congestion(np.array(waits), loads / (1 - loads), loads)


def _widened(layout: Layout, wanted: float, thresholds: Ints, most_work: float, queues: bool) -> Bracket:
    for group in map(list, layout.twins()):
        thresholds[group] = thresholds[group].max()
    nothing = Congestion(np.zeros(len(layout.rates)), np.zeros(len(thresholds)), np.zeros(len(thresholds)))
    found, decay, before = Bracket(nothing, nothing, thresholds, math.inf), np.ones(len(thresholds)), None
    while found.gap > wanted and work(layout, limits := tuple(thresholds.tolist())) <= most_work:
        try:
            lower = solve_truncated(layout, limits, False)
            upper = solve_truncated(layout, limits, True)
        except TooLargeError:
            break
        assert lower is not None
        gap, rates = math.inf, lower.redirections
        if upper:
            gap, rates = _gap(layout, lower, upper, queues), rates + upper.redirections
            found = Bracket(lower.figures, upper.figures, thresholds, gap)
        now = np.log(np.maximum(lower.redirections, 1e-300))
        if before:
            grown = thresholds > before[0]
            decay[grown] = np.maximum((before[1] - now)[grown] / (thresholds - before[0])[grown], 1e-3)
        before = thresholds, now
        thresholds = _affordable(layout, thresholds, _steps(thresholds, rates, decay, wanted / gap if gap else 1))
    return found


def _gap(layout: Layout, lower: Solved, upper: Solved, queues: bool) -> float:
    gaps = [np.abs(upper.figures.waits - lower.figures.waits)]
    gaps += [np.abs(upper.figures.wip - lower.figures.wip) * layout.means] if queues else []
    return float(np.concatenate(gaps).max())


def _steps(thresholds: Ints, rates: Floats, decay: Floats, shrink: float) -> Ints:
    """How far to raise each threshold so that all redirections together shrink by so much. None more than doubles."""
    target = max(_MARGIN * shrink * rates.mean(), 1e-300)
    steps = np.minimum(np.ceil(np.log(np.maximum(rates / target, 1)) / decay), thresholds)
    # While the target is far off, a threshold that is seldom met can wait.
    steps[(steps == thresholds) & (rates < _SELDOM * rates.max())] = 0
    # Rounding must not tell apart machines that are alike.
    return np.asarray(np.maximum(steps, rates >= rates.max() * (1 - 1e-9)), np.int64)


def _affordable(layout: Layout, thresholds: Ints, steps: Ints) -> Ints:
    while steps.max() > 1 + thresholds.max() // 8 and work(layout, tuple((thresholds + steps).tolist())) > MOST_WORK:
        steps = (steps + 1) // 2
    return thresholds + steps
