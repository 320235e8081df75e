"""How much of an outcome's variance each uncertain input explains.

The design and the first-order estimator are those of Saltelli and others (2010); the total is Jansen's (1999).
A sample is a block of `inputs + 2` points: A, B, and then A with each input in turn taken from B.
"""

from typing import NamedTuple

import numpy as np
import scipy

from solvers.core.arrays import Floats

_RESAMPLES = 400


class Indices(NamedTuple):
    """A share of the variance for each input, with the ends of its 95% interval."""

    value: Floats
    low: Floats
    high: Floats


def design(inputs: int, samples: int, seed: int) -> Floats:
    """Points of the unit cube, a row each. More samples add rows and change none."""
    pairs = scipy.stats.qmc.Sobol(2 * inputs, rng=np.random.default_rng(seed)).random(samples)
    first, second = pairs[:, None, :inputs], pairs[:, None, inputs:]
    from_second = np.vstack([np.zeros(inputs), np.ones(inputs), np.eye(inputs)]).astype(bool)
    return np.where(from_second, second, first).reshape(-1, inputs)


def independent(outcomes: Floats, inputs: int) -> Floats:
    """The outcomes at A and B, which are a plain sample of the ranges."""
    return outcomes.reshape(-1, inputs + 2)[:, :2].ravel()


def indices(outcomes: Floats, inputs: int) -> tuple[Indices, Indices]:
    """Each input's share alone, and with all its interactions, from the outcomes at `design`'s points.

    Intervals come from resampling whole blocks. That treats the sample as random, so they err on the wide side.
    """
    blocks = (outcomes - independent(outcomes, inputs).mean()).reshape(-1, inputs + 2)
    first, second, mixed, count = blocks[:, :1], blocks[:, 1:2], blocks[:, 2:], len(blocks)
    resamples = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    weights = np.vstack([np.ones(count), resamples]) / count
    variance = weights @ (first**2 + second**2) / 2 - (weights @ (first + second) / 2) ** 2

    def share(terms: Floats) -> Indices:
        shares = np.divide(weights @ terms, variance, out=np.zeros((len(weights), inputs)), where=variance > 0)
        return Indices(*np.clip([shares[0], *np.quantile(shares[1:], [0.025, 0.975], axis=0)], 0, 1))

    return share(second * (mixed - first)), share((first - mixed) ** 2 / 2)
