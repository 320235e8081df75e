"""How one design fares as demand grows: where it stops meeting its target, and what it may come to regret."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pipelines.analysis.evidence.results import Cell
from pipelines.analysis.judging.ranking import Better
from solvers.core.answers.result import Estimate
from solvers.core.declaration.settings import Limit
from solvers.core.simulation.statistics import difference

State = Literal["holds", "misses", "overloaded", "unknown"]


class Trial(NamedTuple):
    """A design at one step of growth, and the limits that it has to keep there."""

    growth: float
    cell: Cell
    limits: Mapping[str, Limit]

    @property
    def missed(self) -> list[str]:
        found = self.cell.metrics
        return [key for key, limit in self.limits.items() if key in found and limit.shortfall(found[key].value)]

    @property
    def state(self) -> State:
        if self.cell.unstable:
            return "overloaded"
        if self.cell.feasible is False or self.missed:
            return "misses"
        return "unknown" if self.cell.trouble or not self.limits.keys() <= self.cell.metrics.keys() else "holds"

    @property
    def unclear(self) -> bool:
        """Whether a limit lies within the interval of its metric."""
        return any(
            abs(found.value - end) < (found.half_width or 0)
            for key, limit in self.limits.items()
            if (found := self.cell.metrics.get(key))
            for end in limit.ends
        )


@dataclass(frozen=True)
class Reach:
    """`stop` is the first trial that does not hold. `holds_to` is the growth before it, and None if that is today's.

    Where the metric `broken` crosses its limit between two steps, `holds_to` is `interpolated`.
    """

    holds_to: float | None
    stop: Trial | None = None
    broken: str | None = None
    interpolated: bool = False


@dataclass(frozen=True)
class Regret:
    """How far a design trails the best at each step, among those that hold. It `misses` steps where only others do."""

    by_step: Sequence[Estimate | None]
    misses: int

    @property
    def worst(self) -> Estimate | None:
        return max(filter(None, self.by_step), key=lambda each: each.value, default=None)


def reach_of(trials: Sequence[Trial]) -> Reach:
    stop = next((number for number, trial in enumerate(trials) if trial.state != "holds"), None)
    if stop is None:
        return Reach(trials[-1].growth)
    after = trials[stop]
    if not stop or not after.missed:
        return Reach(trials[stop - 1].growth if stop else None, after, next(iter(after.missed), None))
    before = trials[stop - 1]
    share, broken = min((_crossing(before, after, key), key) for key in after.missed)
    return Reach(before.growth + share * (after.growth - before.growth), after, broken, interpolated=True)


def regrets_of(outcomes: Sequence[Sequence[Estimate | None]], better: Better) -> list[Regret]:
    """From a row for each design with its outcome at each step, or None where it does not hold (Savage, 1951)."""
    pick = max if better == "higher" else min
    best = [pick(filter(None, step), key=lambda each: each.value, default=None) for step in zip(*outcomes, strict=True)]
    found = []
    for row in outcomes:
        pairs = list(zip(row, best, strict=True))
        behind = [_behind(own, top, better) if own and top else None for own, top in pairs]
        found.append(Regret(behind, sum(own is None and top is not None for own, top in pairs)))
    return found


def least_regret_first(regrets: Sequence[Regret]) -> list[int]:
    """To fail where another design holds is worse than any shortfall, so fewer misses come first."""
    keys = [(each.misses, worst.value if (worst := each.worst) else math.inf) for each in regrets]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _behind(own: Estimate, best: Estimate, better: Better) -> Estimate:
    gap = difference(best, own) if better == "higher" else difference(own, best)
    return gap if gap.value > 1e-9 * abs(best.value) else Estimate(0.0)


def _crossing(before: Trial, after: Trial, key: str) -> float:
    """The share of the step after which a straight line between the two trials meets the limit."""
    low = after.limits[key].min
    end = "min" if low is not None and after.cell.metrics[key].value < low else "max"
    first, last = (trial.cell.metrics[key].value - getattr(trial.limits[key], end) for trial in (before, after))
    return float(min(max(first / (first - last), 0.0), 1.0))
