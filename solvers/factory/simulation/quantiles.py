"""Percentiles: of lead times, from bins of fixed size; and of an order's finish, from the runs themselves."""

import math

import numpy as np

from solvers.core.answers.result import Estimate
from solvers.core.arrays import Floats
from solvers.core.simulation.statistics import KEPT_REPLICATIONS, t_quantile


def binned_quantile(bins: Floats, share: float) -> Floats:
    """`bins[bin, :, column]` holds a weight, and the weighted sums of the values and of their squares.

    Within its bin the values are taken as uniform, with their own mean and variance. That is exact where they are all
    the same, as in a plant with fixed times, and otherwise far closer than the width of a bin.
    """
    below = np.cumsum(bins[:, 0], axis=0)
    wanted, columns = share * below[-1], np.arange(bins.shape[2])
    at = np.argmax(below >= wanted * (1 - 1e-12), axis=0)
    weight, total, squares = bins[at, :, columns].T
    mean, variance = total / weight, squares / weight - (total / weight) ** 2
    half_range = np.sqrt(3 * np.where(variance < 1e-10 * mean**2, 0.0, variance))
    return np.asarray(mean + half_range * (1 - 2 * (below[at, columns] - wanted) / weight))


def sample_quantile(values: Floats, share: float) -> Estimate:
    """`values` has a row for each replication and a column for each of its runs.

    Each run moves the quantile by (share - [it lies below]) / density, and the density comes from the nearby order
    statistics. Those terms give the interval, and a value for each replication that pairs with another result's.
    """
    quantile = float(np.quantile(values, share, method="inverted_cdf"))
    if len(values) < 2:
        return Estimate(quantile, None, np.array([quantile]))
    reach = 1.96 * math.sqrt(share * (1 - share) / values.size)
    low, high = max(0.0, share - reach), min(1.0, share + reach)
    slope = float(np.diff(np.quantile(values, [low, high]))[0]) / (high - low)
    moves = slope * (share - (values <= quantile).mean(axis=1))
    groups = np.arange(len(values)) % KEPT_REPLICATIONS
    pooled = np.bincount(groups, moves - moves.mean()) / np.bincount(groups)
    half_width = t_quantile(values.size) * slope * math.sqrt(share * (1 - share) / values.size)
    return Estimate(quantile, half_width, quantile + pooled)
