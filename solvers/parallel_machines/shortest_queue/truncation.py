"""The two threshold models, in which no queue exceeds the shortest by more than its threshold.

Two moves would break that rule: an arrival at a queue that is at its threshold, and a departure from the shortest queue
while another is. The lower model rejects the first, and at the second kills a job in each such queue. The upper model
adds a job to each shortest queue at the first, and blocks the second. On identical machines, the true waits lie between
theirs (van Houtum, Adan, Wessels and Zijm 2001, section 3).

A state is a *level*, the shortest queue, and a *phase*, each queue's excess over it. The level moves by at most one,
and the rates do not depend on it above 0, so each model is a quasi-birth-death chain. Phases that differ by a swap of
interchangeable machines are merged.
"""

from __future__ import annotations

import itertools
import math
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from solvers.core.arrays import Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.core.markov.qbd import Blocks, drift, solve_endless
from solvers.core.markov.stationary import TRUSTED_RESIDUAL, stationary
from solvers.core.watch import checkpoint
from solvers.parallel_machines.layout import Congestion, Layout, Machines, joining

Thresholds = tuple[int, ...]
Sparse: TypeAlias = "scipy.sparse.csr_array[np.float64]"

MOST_PHASES = 60_000
MOST_MACHINES = 20
# Work is counted from sizes, in units that come to about a second.
MOST_WORK = 60.0
_MOST_DENSE, _MOST_STATES = 2_200, 1_500_000
_LEFT_OUT = 1e-7


class Solved(NamedTuple):
    """`redirections` is the rate of the moves that each machine's threshold changes."""

    figures: Congestion
    redirections: Floats


class _Law(NamedTuple):
    """For each phase: its chance, the same times the level, and its chance at level 0."""

    mass: Floats
    height: Floats
    ground: Floats


def phase_count(twins: tuple[Machines, ...], thresholds: Thresholds) -> int:
    def sorted_rows(lowest: int) -> int:
        return math.prod(math.comb(thresholds[group[0]] - lowest + len(group), len(group)) for group in twins)

    return sorted_rows(0) - sorted_rows(1)


def work(layout: Layout, thresholds: Thresholds) -> float:
    """What solving one of the models would take; infinite where it would not fit in memory."""
    if (
        len(thresholds) > MOST_MACHINES
        or (phases := phase_count(twins := layout.twins(thresholds), thresholds)) > MOST_PHASES
    ):
        return math.inf
    swaps = sum(math.prod(map(math.comb, map(len, twins), count)) for count in set(_counts(twins, layout)))
    return 1e-7 * swaps * (phases + 300) + min(
        _dense_work(phases), _sparse_work(phases, _first_levels(layout), thresholds)
    )


def _dense_work(phases: float) -> float:
    return 7e-9 * phases**3 if phases <= _MOST_DENSE else math.inf


def _sparse_work(phases: float, levels: int, thresholds: Thresholds) -> float:
    states = phases * levels
    return 0.02 + 6e-8 * states * (levels + max(thresholds) + 30) if states <= _MOST_STATES else math.inf


def _first_levels(layout: Layout) -> int:
    """The shortest queue grows only if all do, so its tail falls about as fast as that of one pooled queue."""
    return 4 + int(math.log(_LEFT_OUT * 1e-3) / (len(layout.means) * math.log(layout.load)))


@lru_cache(maxsize=512)
def solve_truncated(layout: Layout, thresholds: Thresholds, upper: bool) -> Solved | None:
    """The lower or the upper model. None if it is unstable, as only the upper can be."""
    checkpoint()
    if work(layout, thresholds) > MOST_WORK:
        raise TooLargeError("The threshold model is too large at these thresholds.")
    twins, limits, means = layout.twins(thresholds), np.array(thresholds), np.array(layout.means)
    phases = _phases(twins, thresholds)
    arrivals = sum((rate * joining(phases, able) for able, rate in layout.streams.items()), np.zeros(phases.shape))
    blocks = _blocks(layout, twins, limits, phases, arrivals, upper)
    if (law := _law(blocks, _first_levels(layout), thresholds, upper)) is None:
        return None

    jobs = law.mass[:, None] * phases + law.height[:, None]
    at_limit, shortest = phases == limits, phases == 0
    redirected = law.mass[:, None] * arrivals + ((law.mass - law.ground) * (shortest @ layout.speeds))[:, None]
    wip, working, redirections = jobs.sum(axis=0), 1 - law.ground @ shortest, (redirected * at_limit).sum(axis=0)
    for each, group in itertools.product((wip, working, redirections), map(list, twins)):
        each[group] = each[group].mean()
    # A merged phase stands for all its swaps, so a product is averaged over the swaps of its machines.
    counts = _counts(twins, layout)
    waits = {
        count: np.mean([(joining(phases, able) * jobs * means).sum() for able in _swaps(twins, count)])
        for count in set(counts)
    }
    return Solved(Congestion(np.array([waits[count] for count in counts]), wip, working), redirections)


def _counts(twins: tuple[Machines, ...], layout: Layout) -> list[tuple[int, ...]]:
    """For each product, how many machines of each group can take it."""
    return [tuple(len(set(able) & set(group)) for group in twins) for able in layout.able]


def _swaps(twins: tuple[Machines, ...], counts: tuple[int, ...]) -> list[Machines]:
    """The ways to take so many machines from each group."""
    return [sum(picks, ()) for picks in itertools.product(*map(itertools.combinations, twins, counts))]


def _phases(twins: tuple[Machines, ...], thresholds: Thresholds) -> Ints:
    """Every row of excesses that holds a 0 and rises within each group, by the first group that holds the 0."""
    found = []
    for first in range(len(twins)):
        rows = np.zeros((1, len(thresholds)), np.int64)
        for number, group in enumerate(twins):
            values = range(number < first, thresholds[group[0]] + 1)
            zero = (0,) if number == first else ()
            own = [zero + rest for rest in itertools.combinations_with_replacement(values, len(group) - len(zero))]
            rows = np.repeat(rows, len(own), axis=0)
            rows[:, group] = np.tile(own, (len(rows) // len(own), 1))
        found.append(rows)
    phases = np.concatenate(found)
    return phases[np.lexsort(phases.T)]


def _blocks(
    layout: Layout, twins: tuple[Machines, ...], limits: Ints, phases: Ints, arrivals: Floats, upper: bool
) -> list[Sparse]:
    """The sparse rates to the level below, within a level, and to the level above."""
    places = np.cumprod(np.append(1, limits[:-1] + 1))
    codes, at_limit, shortest = phases @ places, phases == limits, phases == 0
    moves = []
    for machine, (one, speed) in enumerate(zip(np.eye(len(limits), dtype=np.int64), layout.speeds, strict=True)):
        full, strained = at_limit[:, machine], shortest[:, machine] & at_limit.any(axis=1)
        if upper:
            moves.append((phases + one + shortest * full[:, None], arrivals[:, machine]))
            moves.append((phases - one, speed * ~strained))
        else:
            moves.append((phases + one, arrivals[:, machine] * ~full))
            moves.append((phases - one - at_limit * strained[:, None], np.full(len(phases), speed)))
    after, rates = (np.concatenate(column) for column in zip(*moves, strict=True))
    sources, steps = np.tile(np.arange(len(phases)), len(moves)), after.min(axis=1)
    after -= steps[:, None]
    for group in twins:
        after[:, group] = np.sort(after[:, group], axis=1)
    targets, shape = np.searchsorted(codes, after @ places), (len(phases), len(phases))
    kinds = ((steps == step) & (rates > 0) for step in (-1, 0, 1))
    return [scipy.sparse.csr_array((rates[kind], (sources[kind], targets[kind])), shape=shape) for kind in kinds]


def _law(blocks: list[Sparse], levels: int, thresholds: Thresholds, upper: bool) -> _Law | None:
    """Few phases are solved with no end to the levels. Many are quicker as one sparse chain, cut where nothing is."""
    down, within, up = blocks
    count = down.shape[0]
    if _sparse_work(count, levels, thresholds) < _dense_work(count):
        if upper and stationary(down + within + up).probabilities @ (up - down).sum(axis=1) >= 0:
            return None
        while _sparse_work(count, levels, thresholds) < min(_dense_work(count), 2 * MOST_WORK):
            steps = (scipy.sparse.eye_array(levels, k=step) for step in (-1, 0, 1))
            # At the top level a move up changes only the phase.
            top = scipy.sparse.diags_array(1.0 * (np.arange(levels) == levels - 1))
            chain = stationary(sum(map(scipy.sparse.kron, (*steps, top), (down, within, up, up))))
            if chain.residual > TRUSTED_RESIDUAL:
                break
            law = chain.probabilities.reshape(levels, count)
            if (last := law[-1].sum()) * levels**2 < 10 * _LEFT_OUT:
                return _Law(law.sum(axis=0), np.arange(levels) @ law, law[0])
            levels = int(levels * min(4, max(1.3, math.log(_LEFT_OUT / levels**2) / math.log(min(last, 0.5)))))
    if _dense_work(count) > 2 * MOST_WORK:
        raise TooLargeError("The threshold model is too large at these thresholds.")
    level = Blocks(down.toarray(), within.toarray(), up.toarray())
    if upper and drift(level) >= -1e-9 * level.down.max():
        return None
    tail = solve_endless([Blocks(np.zeros((count, 0)), level.within, level.up)], level)
    above = tail.tail_sum()
    return _Law(tail.levels[0] + above, above + tail.tail_excess(), tail.levels[0])
