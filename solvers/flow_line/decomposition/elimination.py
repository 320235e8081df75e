"""The long-run law of two stations and the buffer between them, by eliminating one level after another.

The level counts the parts on the second station, in the buffer, and blocked. Whoever finishes a part starts afresh, so
a level is entered from below with only the second station's phase open, and from above with only the first's. Working
on these entries, not on all pairs of phases, cuts a level's cost from the sixth power of the phases to the third.
Nothing is subtracted (Grassmann, Taksar and Heyman 1985), so round-off does not grow with the buffer.

Here `up` numbers the phases of the first, upstream station, and `down` those of the second.
"""

import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import kernel, lean

# The last axis of a law: the rate at which a phase leads to the next, and the rate at which it ends the part.
ONWARD, EXIT = 0, 1
# Every level leaks this much downward. No pivot is then 0, and the bottom level needs no equations of its own.
_LEAK = 1e-60


@kernel
def eliminate(feeder: Floats, taker: Floats, places: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Each level's chance and its flow upward; the chances of starving and blocking, by the awaited job and its phase.

    A station's rates are indexed by active machines, job, phase, and ONWARD or EXIT. Jobs follow in a cycle.
    """
    top = len(feeder) - 1 + places + len(taker) - 1
    returns = _returns_from_above(feeder, taker, top)
    return _climb_levels(feeder, taker, returns)


@kernel
def _returns_from_above(feeder: Floats, taker: Floats, top: int) -> Floats:
    """From the top level down: how often a level is entered from above, by each way, for each entry from below."""
    feeders, takers = len(feeder) - 1, len(taker) - 1
    jobs, ups, downs = feeder.shape[1], feeder.shape[2], taker.shape[2]
    above, below = jobs * ups, jobs * downs
    ends, scratch = np.zeros((jobs, downs + ups, downs + ups)), np.zeros((downs + 1, downs + ups))
    descent, system = np.zeros((below, above)), np.zeros((above + below, above + 1))
    returns = np.zeros((top + 1, below, above))
    for level in range(top, -1, -1):
        # With one job, all the levels at which every machine is active end alike.
        if jobs > 1 or not takers <= level < top - feeders:
            for job in range(jobs):
                first, second = feeder[min(feeders, top - level), job], taker[min(takers, level), (job - level) % jobs]
                _race(first, second, ends[job], scratch)
        _excursions(ends, descent, system)
        _fold(ends, system, descent, returns[level])
    return returns


@kernel
def _climb_levels(feeder: Floats, taker: Floats, returns: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """From the bottom up: what rises out of one level enters the next, and with its `returns` gives the time there."""
    feeders, takers, top = len(feeder) - 1, len(taker) - 1, len(returns) - 1
    jobs, ups, downs = feeder.shape[1], feeder.shape[2], taker.shape[2]
    levels, flows, weights = np.zeros(top + 1), np.zeros(top + 1), np.zeros(top + 1)
    starved, blocked = np.zeros((jobs, ups)), np.zeros((jobs, downs))
    entering, rising, stay = np.zeros((jobs, downs)), np.zeros((jobs, downs)), np.zeros((ups, downs))
    rising[0, 0] = 1.0
    for level in range(top + 1):
        # The levels' weights can span more than a float does, so each keeps its own scale, as a logarithm.
        scale = max(abs(flows[level - 1]), 1e-300) if level else 1.0
        weights[level] = weights[level - 1] + math.log(scale)
        for job in range(jobs):
            for down in range(downs):
                entering[job, down] = rising[job, down] / scale
        for job in range(jobs):
            taken = (job - level) % jobs
            first, second = feeder[min(feeders, top - level), job], taker[min(takers, level), taken]
            _enter(first, second, entering, returns[level], job, stay)
            _dwell(first, second, stay)
            for down in range(downs):
                flow = 0.0
                for up in range(ups):
                    levels[level] += stay[up, down]
                    flow += stay[up, down] * first[up, EXIT]
                    if level == 0:
                        starved[job, up] += stay[up, down]
                    elif level == top:
                        blocked[taken, down] += stay[up, down]
                rising[(job + 1) % jobs, down] = flow
                flows[level] += flow
    _normalise(weights, levels, flows, starved, blocked)
    return levels, flows, starved, blocked


@lean
def _normalise(weights: Floats, levels: Floats, flows: Floats, starved: Floats, blocked: Floats) -> None:
    """Bring the levels to one scale, on which they add up to 1. `weights` are the logarithms of their own."""
    largest = total = 0.0
    for level in range(len(levels)):
        largest = max(largest, weights[level])
    for level in range(len(levels)):
        weights[level] = math.exp(weights[level] - largest)
        total += weights[level] * levels[level]
    for level in range(len(levels)):
        levels[level] *= weights[level] / total
        flows[level] *= weights[level] / total
    for job in range(len(starved)):
        for up in range(starved.shape[1]):
            starved[job, up] *= weights[0] / total
        for down in range(blocked.shape[1]):
            blocked[job, down] *= weights[-1] / total


@lean
def _last_phase(law: Floats) -> int:
    """Unused phases have no rates, and neither has the one phase of a station with no active machine."""
    last = len(law) - 1
    while last and law[last, ONWARD] + law[last, EXIT] == 0:
        last -= 1
    return last


@lean
def _race(first: Floats, second: Floats, ends: Floats, scratch: Floats) -> None:
    """How a stay at one level ends. Rows and columns hold the second station's phases, and then the first's.

    A row is an entry from below or from above, and a column a move up or down; each names the phase that is kept.
    """
    downs, size, last_up, last_down = len(second), len(ends), _last_phase(first), _last_phase(second)
    for down in range(downs + 1):
        for column in range(size):
            scratch[down, column] = 0.0
    for up in range(last_up, -1, -1):
        for down in range(last_down, -1, -1):
            time = 1 / (first[up, ONWARD] + first[up, EXIT] + second[down, ONWARD] + second[down, EXIT])
            first_on, second_on = time * first[up, ONWARD], time * second[down, ONWARD]
            for column in range(size):
                scratch[down, column] = first_on * scratch[down, column] + second_on * scratch[down + 1, column]
            scratch[down, down] += time * first[up, EXIT]
            scratch[down, downs + up] += time * second[down, EXIT]
        for row in range(downs + up, size if up == last_up else downs + up + 1):
            for column in range(size):
                ends[row, column] = scratch[0, column]
    for down in range(downs):
        for column in range(size):
            ends[down, column] = scratch[min(down, last_down), column]
    for row in range(downs, size):
        ends[row, downs] += _LEAK


@lean
def _excursions(ends: Floats, descent: Floats, system: Floats) -> None:
    """A row for each entry from above, then from below: where it next enters from above and, last, that it falls first.

    `descent` belongs to the level above, and tells for each entry from below how it comes back down.
    """
    jobs, (below, above) = len(ends), descent.shape
    ups, downs = above // jobs, below // jobs
    for job in range(jobs):
        following = (job + 1) % jobs * downs
        for entry in range(downs + ups):
            row = above + job * downs + entry if entry < downs else job * ups + entry - downs
            for column in range(above + 1):
                system[row, column] = 0.0
            for down in range(downs):
                chance = ends[job, entry, down]
                for column in range(above if chance else 0):
                    system[row, column] += chance * descent[following + down, column]
            for up in range(ups):
                system[row, above] += ends[job, entry, downs + up]


@lean
def _fold(ends: Floats, system: Floats, descent: Floats, returns: Floats) -> None:
    """This level's `descent`, and for each entry from below the mean number of `returns` from above before it falls."""
    jobs, (below, above) = len(ends), descent.shape
    ups, downs = above // jobs, below // jobs
    for pivot in range(above):
        leaving = 0.0
        for column in range(pivot + 1, above + 1):
            leaving += system[pivot, column]
        rest = system[pivot, pivot + 1 :]
        for row in range(pivot + 1, above + below):
            system[row, pivot] = visits = system[row, pivot] / leaving
            target = system[row, pivot + 1 :]
            for column in range(len(rest)):
                target[column] += visits * rest[column]
    for row in range(below):
        for column in range(above):
            returns[row, column], descent[row, column] = system[above + row, column], 0.0
        for later in range(above - 1, -1, -1):
            visits, job = returns[row, later], later // ups
            for column in range(later):
                returns[row, column] += visits * system[later, column]
            target, falls = descent[row, job * ups :], ends[job, downs + later % ups, downs:]
            for up in range(ups):
                target[up] += visits * falls[up]
        for up in range(ups):
            descent[row, row // downs * ups + up] += ends[row // downs, row % downs, downs + up]


@lean
def _enter(first: Floats, second: Floats, entering: Floats, returns: Floats, job: int, stay: Floats) -> None:
    """The entries into each pair of phases, from below and from above. A phase past the last is the last."""
    (ups, downs), last_up, last_down = stay.shape, _last_phase(first), _last_phase(second)
    for up in range(ups):
        for down in range(downs):
            stay[up, down] = 0.0
    for down in range(downs):
        stay[0, min(down, last_down)] += entering[job, down]
    for row in range(len(returns)):
        flow = entering[row // downs, row % downs]
        for up in range(ups):
            stay[min(up, last_up), 0] += flow * returns[row, job * ups + up]


@lean
def _dwell(first: Floats, second: Floats, stay: Floats) -> None:
    """Turn those entries into the time spent in each pair of phases."""
    last_up, last_down = _last_phase(first), _last_phase(second)
    for up in range(last_up + 1):
        for down in range(last_down + 1):
            if up:
                stay[up, down] += stay[up - 1, down] * first[up - 1, ONWARD]
            if down:
                stay[up, down] += stay[up, down - 1] * second[down - 1, ONWARD]
            stay[up, down] /= first[up, ONWARD] + first[up, EXIT] + second[down, ONWARD] + second[down, EXIT]
