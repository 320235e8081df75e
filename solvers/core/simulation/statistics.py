"""Intervals from replications, and differences between results that share random numbers."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from solvers.core.answers.result import Estimate
from solvers.core.arrays import Floats

KEPT_REPLICATIONS = 1000
_ROUNDING = 1e-12

# Turns mean observations into metrics. It is called with a row for each observation and must work column by column.
Measure = Callable[[Floats], Mapping[str, Any]]


def t_quantile(count: int, confidence: float = 0.95) -> float:
    """How many standard errors make a two-sided half-width, for `count` replications."""
    return float(scipy.special.stdtrit(count - 1, (1 + confidence) / 2))


def difference(first: Estimate, second: Estimate, confidence: float = 0.95) -> Estimate:
    """`first` less `second`. Two simulated values are paired over the replications that both have."""
    ours, theirs = first.replications, second.replications
    if ours is not None and theirs is not None:
        count = min(len(ours), len(theirs))
        gaps = ours[:count] - theirs[:count]
        value = first.value - second.value if len(ours) == len(theirs) else float(gaps.mean())
    elif ours is not None:
        gaps, value = ours - second.value, first.value - second.value
    elif theirs is not None:
        gaps, value = first.value - theirs, first.value - second.value
    else:
        return Estimate(first.value - second.value)
    # Two plants that behave alike may add up their figures in different orders.
    if np.abs(gaps).max(initial=0.0) <= _ROUNDING * abs(first.value):
        gaps, value = np.zeros_like(gaps), 0.0
    if len(gaps) < 2:
        return Estimate(value, None, gaps)
    return Estimate(value, t_quantile(len(gaps), confidence) * float(gaps.std(ddof=1)) / math.sqrt(len(gaps)), gaps)


class Tally:
    """The observations of a simulation's replications, in bounded memory.

    Past `KEPT_REPLICATIONS`, a replication is pooled with the one that many before it. A metric that is not a plain
    mean, such as a ratio, gets its interval and its value in each replication from the jackknife.
    """

    def __init__(self, measure: Measure) -> None:
        self.count = 0
        self._measure = measure
        self._sums: list[Floats] = []

    def add(self, observations: Floats) -> None:
        if self.count < KEPT_REPLICATIONS:
            self._sums.append(np.array(observations, float))
        else:
            self._sums[self.count % KEPT_REPLICATIONS] += observations
        self.count += 1

    def estimates(self) -> dict[str, Estimate]:
        """Every metric that is finite. One that no observation enters has no interval."""
        sums, groups = np.array(self._sums).T, len(self._sums)
        sizes = (self.count - np.arange(groups) + groups - 1) // groups
        total = sums.sum(axis=1, keepdims=True)
        others = (total - sums) / (self.count - sizes) if groups > 1 else total
        with np.errstate(all="ignore"):
            measured = self._measure(np.hstack([total / self.count, others]))
        spread = t_quantile(groups) / math.sqrt((groups - 1) * self.count) if groups > 1 else 0.0
        estimates = {}
        for key, values in measured.items():
            if values is None or not np.isfinite(values).all():
                continue
            if np.ndim(values) == 0:
                estimates[key] = Estimate(float(values))
                continue
            gaps = (self.count - sizes) / sizes * (values[0] - values[1:])
            gaps -= gaps @ sizes / self.count
            half_width = spread * math.sqrt(gaps**2 @ sizes) if groups > 1 else None
            estimates[key] = Estimate(float(values[0]), half_width, values[0] + gaps)
        return estimates
