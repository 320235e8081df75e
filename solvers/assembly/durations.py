"""A duration as a table, from which its chance and its mean of running past any time are read quickly."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.laws import cdf, has_density, support

_NEGLIGIBLE = 1e-10
_RARE = 1e-5
_JUMP = 1e-11


@dataclass(frozen=True, eq=False)
class Curve:
    """At each of `times`, the chance that the duration is `longer`, and its mean `overrun`. The chance is linear
    between them."""

    times: Floats
    longer: Floats
    overrun: Floats

    def chance_past(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.times, self.longer))

    def past(self, times: Floats) -> tuple[Floats, Floats]:
        """The chance of running past each time, and the mean overrun."""
        longer = self.chance_past(times)
        after = np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        return longer, self.overrun[after] + (self.times[after] - times) * (longer + self.longer[after]) / 2

    @cached_property
    def spread(self) -> float:
        """About one standard deviation, but less swayed by a long tail."""
        mean = self.times[:1] + self.overrun[0]
        return 2.5 * float(self.past(mean)[1][0])

    @cached_property
    def usual(self) -> tuple[float, float]:
        """The times between which it nearly always ends."""
        first, last = np.searchsorted(-self.longer, [_RARE - 1, -_RARE])
        return float(self.times[first - 1]), float(self.times[last])


@lru_cache(maxsize=2048)
def curve_of(law: Distribution, fixed_time: float) -> Curve:
    times, longer = _smooth(law) if has_density(law) else _stepped(law)
    # The first time is doubled, for a law that is 0 with some chance. A jump is a very short slope.
    times, longer = fixed_time + np.append(times[0], times), np.append(1.0, longer)
    times[:-1] -= _JUMP * (law.mean + fixed_time or 1) * (np.diff(times) == 0)
    kept = np.append(np.diff(times) > 0, True)
    times, longer = times[kept], longer[kept]
    longer[0], longer[-1] = 1, 0
    areas = np.diff(times) * (longer[:-1] + longer[1:]) / 2
    return Curve(times, longer, np.append(np.cumsum(areas[::-1])[::-1], 0.0))


def _smooth(law: Distribution) -> tuple[Floats, Floats]:
    """Even steps round the mean, and growing ones for a pole at 0 or a long tail."""
    deviation = law.mean * law.cv
    even = law.mean + deviation * np.linspace(-9, 9, 1201)
    growing = law.mean * np.append(np.logspace(-12, -2, 200), np.logspace(-2, 8, 2000)[1:])
    times = np.unique(np.concatenate([[0.0], even[even > 0], growing]))
    longer = np.minimum.accumulate(1 - cdf(law, times))
    first = max(0, int(np.argmax(longer < 1 - _NEGLIGIBLE)) - 1)
    last = np.flatnonzero(longer * (deviation + times - times[first]) > 10 * _NEGLIGIBLE * deviation)[-1] + 1
    return times[first : last + 1], longer[first : last + 1]


def _stepped(law: Distribution) -> tuple[Floats, Floats]:
    values, chances = support(law)
    return np.repeat(values, 2)[1:], np.repeat(np.maximum(1 - np.cumsum(chances), 0), 2)[:-1]
