"""The cost of a fixed plan on any tree, and its slope in every planned start.

Branches are independent, so the chance that an operation can start by some time is the product of its inputs' chances
of having finished. Each operation's wait past its planned start lies on a lattice that begins there, and a duration
is shared between the two nearest points so that its mean is kept. The error falls with the square of the step.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.assembly.tree import Tree
from solvers.core.arrays import Floats
from solvers.core.errors import TooLargeError
from solvers.core.probability.convolution import convolve
from solvers.core.probability.laws import has_density, support

MOST_POINTS = 12_000_000
_NEGLIGIBLE = 1e-10
_MOST_INSTANTS = 100_000
# A finish this close to a time, as a share of the times involved, is no later than it.
ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Rising:
    """A distribution function's mean over each cell, from cell `first`. It is 0 before these cells and 1 after."""

    first: int
    chances: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.chances)

    @property
    def masses(self) -> Floats:
        """The chance of each point, from `first` to `end`."""
        rising = np.concatenate(([0.0], self.chances, [1.0]))
        return np.asarray(rising[1:] - rising[:-1])


def first_step(tree: Tree) -> float:
    """A step that follows the steadiest duration, unless the wildest would then need too many."""
    spreads = tree.spreads[tree.spreads > 0]
    if not len(spreads):
        return float(tree.means.max()) / 1024 or 1.0
    reach = max(each.times[-1] - each.times[0] for each in tree.curves)
    return float(max(spreads.min() / 16, spreads.max() / 40, reach / 2**16))


class Lattice:
    """Every wait under one plan. `starts` ends with the earliest time of delivery."""

    def __init__(self, tree: Tree, starts: Floats, step: float) -> None:
        self.tree, self.starts, self.step, self.points = tree, starts, step, 0
        self.waits = [Rising(0, np.zeros(0))] * (tree.delivery + 1)
        # Finishes count from the planned start of the operation that is fed.
        self._finishes: dict[int, Rising] = {}
        self._durations: dict[int, tuple[int, Floats, Floats]] = {}
        for joint in reversed(tree.joints):
            finishes = [self._finish(index) for index in tree.inputs[joint]]
            first = max(0, *(finish.first for finish in finishes))
            chances = np.ones(max(first, *(finish.end for finish in finishes)) - first)
            for finish in finishes:
                chances[: max(0, finish.end - first)] *= finish.chances[first - finish.first :]
            self.waits[joint] = Rising(first, chances)

    def _finish(self, index: int) -> Rising:
        curve, wait, step = self.tree.curves[index], self.waits[index], self.step
        allowed = self.starts[self.tree.feeds[index]] - self.starts[index]
        first, last = math.floor((curve.times[0] - allowed) / step), math.ceil((curve.times[-1] - allowed) / step)
        self.points += last - first + len(wait.chances)
        if self.points > MOST_POINTS:
            raise TooLargeError("The durations have tails too long to integrate over.")
        longer, overrun = curve.past(allowed + step * np.arange(first - 1, last + 2))
        masses = (overrun[:-2] - 2 * overrun[1:-1] + overrun[2:]) / step
        self._durations[index] = first + wait.first, masses, (longer[1:-1] - longer[2:]) / step
        chances = np.cumsum(convolve(wait.masses, masses))
        chances /= chances[-1]
        begin, end = int(np.argmax(chances > _NEGLIGIBLE)), int(np.argmax(chances > 1 - _NEGLIGIBLE))
        self._finishes[index] = Rising(first + wait.first + begin, chances[begin:end])
        return self._finishes[index]

    def mean_starts(self) -> Floats:
        """Each operation's mean start, and then the mean delay."""
        return np.asarray(self.starts + self.step * np.array([wait.end - wait.chances.sum() for wait in self.waits]))

    def slopes(self, weights: Floats) -> Floats:
        """The slope of `weights @ mean_starts()` in each of `starts`, by the chain rule from the delivery back."""
        tree, slopes = self.tree, weights.copy()
        onward = {tree.delivery: np.zeros(len(self.waits[-1].chances))}
        for joint in tree.joints:
            wait = self.waits[joint]
            by_log_chance = (onward.pop(joint) - weights[joint] * self.step) * wait.chances
            for index in tree.inputs[joint]:
                finish, own, (first, masses, density) = self._finishes[index], self.waits[index], self._durations[index]
                shared = finish.chances[wait.first - finish.first :]
                effects = np.zeros(len(own.chances) + len(masses))
                effects[wait.first - first :][: len(shared)] = by_log_chance[: len(shared)] / shared
                slope = effects @ convolve(own.masses, density)
                slopes[joint] += slope
                slopes[index] -= slope
                if tree.inputs[index]:
                    onward[index] = convolve(effects, masses[::-1])[len(masses) - 1 :][: len(own.chances)]
        return slopes

    def delivered_by(self, times: Floats) -> Floats:
        """The chance that all end items are done by each time.

        The lattice would blur a finish exactly on time, so durations with no density are followed value by value.
        """
        tree = self.tree
        slack = ROUND_OFF * float(np.abs(self.starts).max() + tree.means.max())
        asked, places = {tree.delivery: times}, {}
        for index in tree.backwards:
            if (fed := tree.feeds[index]) in asked and not has_density(tree.laws[index]):
                values = support(tree.laws[index])[0] + tree.fixed[index]
                if len(values) * len(asked[fed]) <= _MOST_INSTANTS:
                    asked[index], places[index] = np.unique(np.subtract.outer(asked[fed], values), return_inverse=True)
        begun = {joint: (instants >= self.starts[joint] - slack).astype(float) for joint, instants in asked.items()}
        for index in reversed(tree.backwards):
            if index in asked:
                chances = support(tree.laws[index])[1]
                begun[tree.feeds[index]] *= begun[index][places[index]].reshape(-1, len(chances)) @ chances
            elif (fed := tree.feeds[index]) in asked:
                begun[fed] *= self._finished_by(index, asked[fed])
        return np.asarray(np.clip(begun[tree.delivery], 0, 1))

    def _finished_by(self, index: int, times: Floats) -> Floats:
        wait, finish = self.waits[index], self._finishes[index]
        if len(times) == 1 and has_density(self.tree.laws[index]):
            # From the duration itself, which may be far steadier than the step can show.
            starts = self.starts[index] + self.step * np.arange(wait.first, wait.end + 1)
            return 1 - self.tree.curves[index].chance_past(times[:, None] - starts) @ wait.masses
        middles = self.starts[self.tree.feeds[index]] + self.step * (np.arange(finish.first - 1, finish.end + 1) + 0.5)
        return np.asarray(np.interp(times, middles, np.concatenate(([0.0], finish.chances, [1.0]))))
