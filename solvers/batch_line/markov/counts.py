"""How many demands arrive during a random time. This is all that the Markov methods need of a distribution."""

import math

import numpy as np
import scipy

from solvers.batch_line.markov.memory import remembered
from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import lean
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.laws import cdf, density, has_density, support

NEGLIGIBLE = 1e-14
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@remembered
def demands_in(time: Distribution, rate: float, most: int) -> Floats:
    """The chances of 0, 1, 2... demands. The last entry takes the tail: from `most`, or from where it is negligible."""
    if time.mean * rate == 0 or most == 0:
        return np.ones(1)
    if time.law == "gamma":
        return trimmed(_negative_binomial(time.parameters[0], rate * time.parameters[1], most))
    times, weights = _quadrature(time, rate, most) if has_density(time) else support(time)
    chances = np.zeros(most + 1)
    _mix_poissons(rate * times, weights, chances)
    return trimmed(chances / chances.sum())


def trimmed(chances: Floats, most: int | None = None) -> Floats:
    """A law with its negligible tail, and all from `most` on, gathered in the last entry."""
    tails = np.cumsum(chances[::-1])[::-1]
    # The chance of one demand is kept however small, since a rare product has nothing else.
    last = min(max(1, int(np.count_nonzero(tails > NEGLIGIBLE))), len(chances) - 1)
    last = last if most is None else min(last, most)
    return np.append(chances[:last], tails[last])


def binomial(trials: Ints, successes: Ints, chance: float) -> Floats:
    """The chance of so many successes in so many trials; the two broadcast."""
    special, failures = scipy.special, np.maximum(trials - successes, 0)
    ways = special.gammaln(trials + 1) - special.gammaln(successes + 1) - special.gammaln(failures + 1)
    logs = ways + special.xlogy(successes, chance) + special.xlog1py(failures, -chance)
    return np.asarray(np.exp(np.where(successes <= trials, logs, -np.inf)))


def enough_to_fill(base_stock: int, share: float) -> int:
    """After this many demands, a product that gets `share` of them has surely run out (Chernoff's bound, 1e-13)."""
    needed = (base_stock + 30 + math.sqrt(900 + 60 * base_stock)) / share if base_stock else 1
    return power_of_two(needed)


def power_of_two(least: float) -> int:
    """Lengths are rounded up like this so that neighbouring designs share their cached work."""
    return 1 << math.ceil(math.log2(max(least, 1)))


def _negative_binomial(shape: float, scale: float, most: int) -> Floats:
    last = int(min(most, shape * scale + 12 * math.sqrt(shape * scale * (1 + scale)) + 40 * (1 + scale)))
    before, more = np.arange(last - 1), scale / (1 + scale)
    logs = np.append(0.0, np.cumsum(np.log((shape + before) / (before + 1) * more))) - shape * math.log1p(scale)
    return np.append(np.exp(logs), scipy.special.betainc(last, shape, more))


def _quadrature(time: Distribution, rate: float, most: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes on panels that follow the law's tails, its body, its corners and the Poisson terms."""
    tails = time.mean * 2.0 ** np.arange(-50, 40, 0.5)
    body = time.mean * (1 + time.cv * np.arange(-40, 40, 0.5))
    corners = time.parameters if time.law in ("uniform", "triangular") else ()
    terms = np.arange(math.sqrt(most) + 10) ** 2 / rate
    edges = np.unique(np.concatenate([tails, body, corners, terms]))
    edges = edges[edges >= tails[0]]
    halves = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + halves * (1 + _NODES)).ravel()
    with np.errstate(all="ignore"):
        weights = np.nan_to_num(density(time, times)) * (halves * _WEIGHTS).ravel()
        return np.append(0.0, times), np.append(cdf(time, edges[0]), weights)


@lean
def _mix_poissons(means: Floats, weights: Floats, chances: Floats) -> None:
    most = len(chances) - 1
    for node in range(len(means)):
        mean, weight = means[node], weights[node]
        reach = 10 * math.sqrt(mean) + 30
        if mean == 0 or mean - reach > most:
            chances[most if mean else 0] += weight
        elif weight > 1e-22:
            first = int(max(0.0, mean - reach))
            term = weight * math.exp(first * math.log(mean) - mean - math.lgamma(first + 1.0))
            for count in range(first, int(mean + reach)):
                chances[min(count, most)] += term
                term *= mean / (count + 1)
