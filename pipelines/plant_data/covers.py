"""Unions of stretches of time."""

import numpy as np

from solvers.core.arrays import Ints


class Cover:
    """A union of stretches of time, which can say how much of it lies before a moment. No moment is negative."""

    def __init__(self, starts: Ints, ends: Ints) -> None:
        order = np.argsort(starts, kind="stable")
        self.ends = np.maximum.accumulate(np.append(-1, ends[order]))
        self.starts = np.maximum(np.append(-1, starts[order]), np.append(-1, self.ends[:-1]))
        self._totals = np.cumsum(self.ends - self.starts)

    def __bool__(self) -> bool:
        return bool(self._totals[-1])

    def joined(self, starts: Ints, ends: Ints) -> "Cover":
        return Cover(np.append(self.starts[1:], starts), np.append(self.ends[1:], ends))

    def before(self, moments: Ints) -> Ints:
        at = np.searchsorted(self.starts, moments, side="right") - 1
        return np.asarray(self._totals[at] - np.maximum(self.ends[at] - moments, 0))

    def within(self, starts: Ints, ends: Ints) -> Ints:
        return self.before(ends) - self.before(starts)

    def skipping(self, moments: Ints) -> Ints:
        """The moments on a clock that stands still during the cover."""
        return moments - self.before(moments) if self else moments

    def restoring(self, skipped: Ints) -> Ints:
        """The inverse of `skipping`. Where that clock stands still, it gives the moment at which it goes on."""
        at = np.searchsorted(self.ends - self._totals, skipped, side="right") - 1
        return np.asarray(skipped + self._totals[at])


NOTHING = Cover(np.zeros(0, np.int64), np.zeros(0, np.int64))
