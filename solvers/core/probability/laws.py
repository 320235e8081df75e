"""A distribution's probabilities, for methods that integrate or convolve in place of sampling."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from solvers.core.arrays import Floats
from solvers.core.probability.distributions import Distribution

_NEGLIGIBLE = 1e-16
_COUNTABLE = ("constant", "discrete", "poisson")


def has_density(distribution: Distribution) -> bool:
    return distribution.law not in _COUNTABLE


def support(distribution: Distribution) -> tuple[Floats, Floats]:
    """The sorted values of a law with no density, and the chance of each."""
    mean = distribution.mean
    if distribution.is_constant:
        return np.array([mean], float), np.ones(1)
    if distribution.law == "discrete":
        return np.array(distribution.values), np.array(distribution.probabilities)
    reach = 10 * math.sqrt(mean) + 30
    values = np.arange(max(0, int(mean - reach)), int(mean + reach), dtype=float)
    chances = np.exp(values * math.log(mean) - mean - scipy.special.gammaln(values + 1))
    kept = chances > _NEGLIGIBLE
    return values[kept], chances[kept] / chances[kept].sum()


def masses(distribution: Distribution) -> Floats:
    """For a law in whole units, the chances of 0, 1, 2 and so on."""
    values, chances = support(distribution)
    return np.asarray(np.bincount(values.astype(np.int64), chances), float)


def cdf(distribution: Distribution, x: ArrayLike) -> Floats:
    """The chance of a value of at most `x`."""
    at = np.asarray(x, float)
    if not has_density(distribution):
        values, chances = support(distribution)
        return np.asarray(np.append(0.0, np.cumsum(chances))[np.searchsorted(values, at, side="right")])
    return np.where(at < 0, 0.0, _continuous(distribution, np.maximum(at, 0), "cdf"))


def density(distribution: Distribution, x: ArrayLike) -> Floats:
    """The density at `x`, of a law that has one. A normal law's lump at 0 is not part of it."""
    at = np.asarray(x, float)
    return np.where(at < 0, 0.0, _continuous(distribution, np.maximum(at, 0), "pdf"))


def _continuous(distribution: Distribution, x: Floats, function: str) -> Floats:
    def of(family: str, *shape: float, loc: float = 0.0, scale: float = 1.0) -> Floats:
        return np.asarray(getattr(getattr(scipy.stats, family), function)(x, *shape, loc=loc, scale=scale))

    a, b, c = (*distribution.parameters, 0.0)[:3]
    match distribution.law:
        case "gamma":
            return of("gamma", a, scale=b)
        case "weibull":
            return of("weibull_min", a, scale=b)
        case "lognormal":
            return of("lognorm", b, scale=math.exp(a))
        case "normal":
            return of("norm", loc=a, scale=b)
        case "uniform":
            return of("uniform", loc=a, scale=b - a)
        case "triangular":
            return of("triang", (b - a) / (c - a), loc=a, scale=c - a)
        case "mixed_erlang":
            return b * of("gamma", a - 1, scale=1 / c) + (1 - b) * of("gamma", a, scale=1 / c)
    # Coxian: the chances of being in each phase at x. exprel keeps equal rates exact.
    first = np.exp(-a * x)
    second = c * a * x * np.exp(-min(a, b) * x) * scipy.special.exprel(-abs(a - b) * x)
    return np.asarray(1 - first - second if function == "cdf" else (1 - c) * a * first + b * second)
