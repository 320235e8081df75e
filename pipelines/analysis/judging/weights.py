"""Weights rank the designs of a frontier. How far can one move before another design wins?"""

from typing import NamedTuple, Self

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.search.frontier import Flags

_ROUND_OFF = 1e-9


class Scale(NamedTuple):
    """Puts each objective from 0, at its worst on the frontier, to 1 at its best."""

    best: Floats
    slope: Floats

    @classmethod
    def of(cls, values: Floats, on_frontier: Flags, maximised: list[bool]) -> Self:
        """Where the frontier is level, the worst of all designs counts as 0."""
        low, high = values[on_frontier].min(axis=0), values[on_frontier].max(axis=0)
        level, sound = high - low <= _ROUND_OFF * np.abs(high), values[~np.isnan(values).any(axis=1)]
        low, high = np.where(level, sound.min(axis=0), low), np.where(level, sound.max(axis=0), high)
        span = np.where(high - low > _ROUND_OFF * np.abs(high), high - low, np.inf)
        return cls(np.where(maximised, high, low), np.where(maximised, 1, -1) / span)

    def marks(self, values: Floats) -> Floats:
        return 1 + (values - self.best) * self.slope


class Leeway(NamedTuple):
    """The winner stays while a weight is from `low` to `high`. Past an end, the row `below` or `above` takes over."""

    low: float
    high: float
    below: int | None
    above: int | None


def as_shares(weights: Floats) -> Floats:
    """Weights that add up to 1. With none at all, each counts the same."""
    return weights / total if (total := weights.sum()) > 0 else np.full(len(weights), 1 / len(weights))


def leeway(marks: Floats, shares: Floats, winner: int, objective: int) -> Leeway:
    """While one share moves, the others keep their proportions. Each score is then a straight line in that share."""
    others = np.arange(len(shares)) != objective
    leads = marks[winner] - marks
    at_none, at_all = leads[:, others] @ as_shares(shares[others]), leads[:, objective]
    low, high, below, above = 0.0, 1.0, None, None
    if len(rivals := np.flatnonzero(at_none < -_ROUND_OFF)):
        low, below = _overtaking(rivals, at_all[rivals], at_none[rivals])
        low = 1 - low
    if len(rivals := np.flatnonzero(at_all < -_ROUND_OFF)):
        high, above = _overtaking(rivals, at_none[rivals], at_all[rivals])
    return Leeway(low, high, below, above)


def _overtaking(rivals: Ints, start: Floats, end: Floats) -> tuple[float, int]:
    """How far from `start` to `end` the winner's first lead is lost, and to whom: of several, the one to gain most."""
    start = np.maximum(start, 0)
    crossings = start / (start - end)
    first = np.lexsort((end, crossings.round(9)))[0]
    return float(crossings[first]), int(rivals[first])
