"""Which option wins, by how much, and whether noise could explain it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from solvers.core.answers.result import Estimate
from solvers.core.simulation.statistics import difference

Better = Literal["higher", "lower"]

_ROUND_OFF = 1e-9
# An iterative method leaves errors of about this share in figures that are the same.
_TOO_FINE_TO_PLOT = 1e-4


@dataclass(frozen=True)
class Option:
    """`barred` says why it cannot win, as in "misses a limit". One that failed has no estimate."""

    name: str
    estimate: Estimate | None
    barred: str | None = None
    kind: str = "exact"


@dataclass(frozen=True)
class Standing:
    """`behind` is how much worse than the winner the option is, and `beaten` whether that is more than noise."""

    name: str
    estimate: Estimate
    behind: Estimate
    beaten: bool


@dataclass(frozen=True)
class Ranking:
    """The options that can win, best first. Each interval has `confidence`, so that all hold together at 95%."""

    standings: tuple[Standing, ...]
    confidence: float

    @property
    def winner(self) -> Standing | None:
        return self.standings[0] if self.standings else None

    @property
    def rivals(self) -> tuple[Standing, ...]:
        """The options that cannot be told from the winner."""
        return tuple(standing for standing in self.standings[1:] if not standing.beaten)

    @property
    def clear(self) -> bool:
        return bool(self.standings) and not self.rivals

    @property
    def needs_longer(self) -> bool:
        """Whether more simulation could separate the winner from a rival."""
        return any(is_noisy(rival.behind) for rival in self.rivals)


@dataclass(frozen=True)
class Switch:
    """The winner changes between the steps `start` and `end` of an axis; `near` is where the two lines cross."""

    before: str
    after: str
    start: int
    end: int
    near: float | None


def joint_confidence(comparisons: int) -> float:
    """The confidence at which so many intervals all hold together 95 times in 100 (Bonferroni)."""
    return 1 - 0.05 / max(comparisons, 1)


def is_noisy(gap: Estimate) -> bool:
    return gap.replications is not None and gap.half_width != 0


def is_real(gap: Estimate, scale: float) -> bool:
    """Whether a difference between figures of about `scale` is more than noise and round-off."""
    if gap.half_width is None and gap.replications is not None:
        return False
    return abs(gap.value) > max(gap.half_width or 0.0, _ROUND_OFF * abs(scale))


def differ(estimates: Sequence[Estimate]) -> bool:
    """Whether the highest and the lowest are further apart than noise and round-off could put them."""
    if len(estimates) < 2:
        return False
    low, *_, high = sorted(estimates, key=lambda each: each.value)
    gap = difference(high, low, joint_confidence(math.comb(len(estimates), 2)))
    return is_real(gap, high.value) and gap.value > _TOO_FINE_TO_PLOT * abs(high.value)


def rank(options: Sequence[Option], better: Better) -> Ranking:
    """The winner is picked after looking, so the correction counts every pair, not only the winner's."""
    sign = -1 if better == "higher" else 1
    able = [(option.name, option.estimate) for option in options if option.estimate and not option.barred]
    able.sort(key=lambda pair: sign * pair[1].value)
    confidence = joint_confidence(math.comb(sum(option.estimate is not None for option in options), 2))
    standings = [Standing(*pair, Estimate(0.0), beaten=False) for pair in able[:1]]
    for name, estimate in able[1:]:
        best = able[0][1]
        behind = difference(best, estimate, confidence) if sign < 0 else difference(estimate, best, confidence)
        standings.append(Standing(name, estimate, behind, behind.value > 0 and is_real(behind, best.value)))
    return Ranking(tuple(standings), confidence)


def switches(rankings: Sequence[Ranking], positions: Sequence[float] = ()) -> list[Switch]:
    """Where one clear winner gives way to another, along an axis. Steps too close to call are passed over."""
    clear = [(step, ranking.standings[0].name) for step, ranking in enumerate(rankings) if ranking.clear]
    return [
        Switch(before, after, start, end, _crossing(rankings, positions, before, after, start, end))
        for (start, before), (end, after) in pairwise(clear)
        if before != after
    ]


def _crossing(
    rankings: Sequence[Ranking], positions: Sequence[float], before: str, after: str, start: int, end: int
) -> float | None:
    values = [{each.name: each.estimate.value for each in ranking.standings} for ranking in rankings[start : end + 1]]
    if not positions or not all(before in step and after in step for step in values):
        return None
    leads = [step[before] - step[after] for step in values]
    for step, (lead, following) in enumerate(pairwise(leads), start):
        if lead * following <= 0 and lead != following:
            return positions[step] + (positions[step + 1] - positions[step]) * lead / (lead - following)
    return None
