"""The demand of several periods together, by convolution, and the supply that it requires."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import Floats
from solvers.core.probability.convolution import convolve
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.laws import cdf, has_density, support
from solvers.core.watch import checkpoint
from solvers.sourcing.timeline import Timeline, denominator

ROUND_OFF = 1e-7
_NEGLIGIBLE = 1e-13
_TAIL = 1e-9
_MOST_POINTS = 2**18
_STEPS_IN_DEVIATION = 64
_PROBES = 65


@dataclass(frozen=True, eq=False)
class Total:
    """Chances at `first`, `first + step` and so on. If it is `smooth`, each is spread over the step round it."""

    first: float
    step: float
    masses: Floats
    variance: float = 0.0
    smooth: bool = False
    whole: bool = True

    @cached_property
    def points(self) -> Floats:
        return self.first + self.step * np.arange(len(self.masses))

    @property
    def width(self) -> float:
        return self.step * (len(self.masses) - 1)

    @cached_property
    def _running(self) -> tuple[Floats, Floats, Floats]:
        """The supplies at which the chance of sufficing changes course; that chance; and what is left over."""
        if self.smooth:
            knots, chances = (
                np.append(self.first - self.step, self.points) + self.step / 2,
                np.append(0, np.cumsum(self.masses)),
            )
            return knots, chances, self.step * (np.cumsum(chances) - chances / 2)
        chances = np.cumsum(self.masses)
        return self.points, chances, self.step * (np.cumsum(chances) - chances)

    def covered(self, supply: ArrayLike) -> Floats:
        """The chance that the supply is enough."""
        knots, chances, _ = self._running
        if self.smooth:
            return np.asarray(np.minimum(np.interp(np.asarray(supply), knots, chances), 1))
        return np.asarray(np.append(0, chances)[np.searchsorted(knots, np.add(supply, ROUND_OFF))].clip(0, 1))

    def left_over(self, supply: ArrayLike) -> Floats:
        """The mean of what remains of the supply."""
        knots, _, left = self._running
        return np.asarray(np.interp(np.asarray(supply), knots, left) + np.maximum(np.subtract(supply, knots[-1]), 0))

    def quantile(self, chance: float) -> float:
        knots, chances, _ = self._running
        if self.smooth:
            return max(0.0, float(np.interp(chance, chances, knots)))
        return float(knots[min(int(np.searchsorted(chances, chance - 1e-11)), len(knots) - 1)])

    def plus(self, law: Distribution) -> "Total":
        variance, whole = self.variance + law.variance, self.whole and law.is_whole
        if law.is_constant:
            return Total(self.first + law.mean, self.step, self.masses, variance, self.smooth, whole)
        low, high, grain = _extent(law)
        step = _common(grain, self.step if self.width else grain) if grain and not self.smooth else None
        width = self.width + high - low
        smooth = step is None or width > step * _MOST_POINTS
        if smooth or step is None:
            step = 2.0 ** math.floor(
                math.log2(max(math.sqrt(variance) / _STEPS_IN_DEVIATION, 2 * width / _MOST_POINTS))
            )
        ours = self.masses if step == self.step else _shared_out(self.points - self.first, self.masses, step)
        first, theirs = _on_lattice(law, step)
        masses = np.maximum(convolve(ours, theirs), 0)
        begin, end = np.searchsorted(np.cumsum(masses), [_NEGLIGIBLE, masses.sum() * (1 - 10 * _NEGLIGIBLE)])
        masses = masses[begin : end + 1]
        return Total(self.first + first + step * begin, step, masses / masses.sum(), variance, smooth, whole)


NOTHING = Total(0.0, 1.0, np.ones(1))


def running(laws: Iterable[Distribution]) -> Iterator[tuple[Total, Total]]:
    """For each period, the total before it and the total with it."""
    total = NOTHING
    for law in laws:
        checkpoint()
        before, total = total, total.plus(law)
        yield before, total


def on_arrival(timeline: Timeline, period: int) -> tuple[Total, Total]:
    """For one product, the totals from a period until its quickest release arrives: before then, and with it."""
    return _last(timeline.demands(0, period, int(timeline.reach[0]) + 1))


@lru_cache(maxsize=64)
def _last(laws: tuple[Distribution, ...]) -> tuple[Total, Total]:
    return deque(running(laws), maxlen=1)[0]


def service(supply: ArrayLike, before: Total, total: Total) -> Floats:
    """A period's closing stock, its chance of no backlog, and the units met in it, if this much has been supplied."""
    stock = total.left_over(supply)
    return np.array([stock, total.covered(supply), before.left_over(supply) - stock])


def requirement(timeline: Timeline, product: int, period: int, before: Total, total: Total) -> float:
    """The least supply that meets the period's target against the total demand."""
    target = timeline.target(product, period)
    if timeline.plant.products[product].target_fill_rate is None:
        least = total.quantile(target)
    else:
        wanted = target * timeline.demands(product, period, 1)[0].mean * (1 - 1e-11)
        short, least = 0.0, float(total.points[-1] + total.step) if wanted else 0.0
        while least - short > 1e-11 * least:
            probes = np.linspace(short, least, _PROBES)
            enough = max(1, int(np.argmax(np.append(service(probes[:-1], before, total)[2] >= wanted, True))))
            short, least = probes[enough - 1], probes[enough]
    return float(math.ceil(least * (1 - 1e-10) - ROUND_OFF) if total.whole else least)


def requirements(timeline: Timeline, product: int, first: int, count: int) -> list[float]:
    """The requirement of each of `count` periods, as seen from `first`."""
    totals = enumerate(running(timeline.demands(product, first, count)), first)
    return [requirement(timeline, product, period, *pair) for period, pair in totals]


@lru_cache(maxsize=1024)
def _extent(law: Distribution) -> tuple[float, float, float | None]:
    """The lowest and highest value that matter, and the step between values if there is one."""
    if has_density(law):
        probes = law.mean * (1 + law.cv * np.append(-(2.0 ** np.arange(4, 0, -0.25)), 2.0 ** np.arange(0, 24, 0.25)))
        chances = cdf(law, probes)
        low = probes[max(0, int(np.argmax(chances > _TAIL)) - 1)]
        return max(0.0, float(low)), float(probes[np.argmax(np.append(chances[:-1] > 1 - _TAIL, True))]), None
    values = support(law)[0]
    parts = 1 if law.is_whole else denominator(values)
    grain = parts and float(np.gcd.reduce(np.rint((values - values[0]) * parts).astype(np.int64))) / parts
    return float(values[0]), float(values[-1]), grain


def _common(one: float, other: float) -> float | None:
    parts = denominator((one, other))
    return parts and math.gcd(round(one * parts), round(other * parts)) / parts


@lru_cache(maxsize=128)
def _on_lattice(law: Distribution, step: float) -> tuple[float, Floats]:
    """The first point, and the chance of each. The mean is kept."""
    low, high, _ = _extent(law)
    if not has_density(law):
        values, chances = support(law)
        return low, _shared_out(values - low, chances, step)
    offsets = step * np.arange(math.ceil((high - low) / step) + 1)
    masses = np.maximum(np.diff(cdf(law, low + offsets[:-1] + step / 2), prepend=0, append=1), 0)
    return law.mean - float(masses @ offsets), masses


def _shared_out(offsets: Floats, masses: Floats, step: float) -> Floats:
    """Each mass shared between the two nearest points."""
    places = np.round(offsets / step, 9)
    below = np.floor(places).astype(np.int64)
    upper, size = masses * (places - below), math.ceil(places[-1]) + 2
    return np.asarray(np.bincount(below, masses - upper, size) + np.bincount(below + 1, upper, size), float)[:-1]
