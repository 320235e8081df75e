"""What the searches for review periods share: the periods that are allowed, and the score of a set of them."""

import math
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.notation.numbers import LARGEST
from solvers.core.search.judges import ByMethod, Judge, StandIn
from solvers.core.search.problem import Found, Problem
from solvers.core.search.ranking import Rank
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design
from solvers.job_shop.layout import Layout
from solvers.job_shop.queueing_network import Network
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.choices import PERIODS, STOCKS, for_targets, is_plain, load_ceilings, typical_periods

NETWORK = "queueing_network"
_ALMOST_FULL = 1 - 1e-9
_DIGITS = 4
# Reviews more frequent than this, in gaps between customers, hardly change what is ordered.
_SHORTEST = 0.1
# Added to the score of a design that misses a limit, so that any which meets them all is better.
_MISSED = 1e100


class Periods:
    """The review periods that a goal allows. `steps` is 0 where any value between `lows` and `highs` will do."""

    def __init__(self, problem: Problem[JobShop]) -> None:
        self._changes = for_targets(problem.scenario, problem.goal)
        self.layout = layout = Layout(problem.scenario.changed(self._changes))
        levels = problem.space.levels
        self.lows, self.highs = np.array([[level.low, level.high] for level in levels], float).T
        self.ceilings = np.minimum(load_ceilings(layout, problem.goal), _ALMOST_FULL)
        # Of the time that its ceiling leaves a station (rows) for setups, what one order a time unit would take.
        self.needs = layout.setup_needs / np.maximum(self.ceilings - layout.net_loads, 1e-100)[:, None]
        self.steps = np.array([level.step or layout.shop.review_step or 0.0 for level in levels])
        self._origins = np.array([level.low if level.step else 0.0 for level in levels], float)
        shortest = _SHORTEST * np.minimum(1 / layout.rates, typical_periods(layout))
        self._least = self._on_grid(np.maximum(self.lows, np.minimum(shortest, self.highs)), "up")
        most = self._on_grid(np.minimum(self.highs, LARGEST), "down")
        self._most, self._left_none = np.maximum(most, self._least), self._least > most * (1 + 1e-9)
        self.start = self.relieved(self.nearest(np.array([level.start for level in levels], float)))

    def _on_grid(self, periods: Floats, way: Literal["up", "down", "nearest"]) -> Floats:
        steps = np.where(self.steps > 0, self.steps, 10.0 ** (np.floor(np.log10(periods)) + 1 - _DIGITS))
        counts = (periods - self._origins) / steps + {"up": 1 - 1e-9, "down": 1e-9, "nearest": 0.5}[way]
        # Rounding up must not give a period of 0, however long the step.
        fewest = (self._origins == 0) & (way == "up")
        return np.asarray(self._origins + np.maximum(np.floor(counts), fewest) * steps)

    def nearest(self, periods: Floats, way: Literal["up", "nearest"] = "nearest") -> Floats:
        return np.minimum(np.maximum(self._on_grid(np.maximum(periods, self._least), way), self._least), self._most)

    def objection(self) -> str | None:
        if len(empty := np.flatnonzero(self._left_none)):
            return f"the bounds leave {self.layout.products[empty[0]].name} no period on the steps asked for."
        return None

    def crowding(self, periods: Floats) -> Floats:
        """Each station's setup time, as a share of what its ceiling leaves for setups."""
        return np.asarray(self.needs @ (1 / periods))

    def relieved(self, periods: Floats) -> Floats:
        """`periods`, with those that crowd a station lengthened together, as far as the bounds allow."""
        for _ in range(50):
            if (crowding := self.crowding(periods)).max() <= 1:
                break
            # Exactly full is no place to start from, so stay well clear where the limit is stability itself.
            factors = np.where(crowding > 1, crowding * np.where(self.ceilings < _ALMOST_FULL, 1, 1.2), 1)
            longer = self.nearest(
                periods * (factors[:, None] * (self.layout.setup_needs > 0)).max(axis=0).clip(1), "up"
            )
            if np.array_equal(longer, periods):
                break
            periods = longer
        return periods

    def design(self, periods: Floats, offsets: Floats | None = None) -> Design:
        design = dict(self._changes)
        for index, product in enumerate(self.layout.products):
            design[product.path("review_period")] = float(f"{periods[index]:.12g}")
            if offsets is not None:
                design[product.path("review_offset")] = float(f"{offsets[index]:.{_DIGITS}g}")
        return design


class _NetworkCost(StandIn[Floats]):
    """The cost on the queueing network, where the only limits that periods can miss are those on the loads."""

    def __init__(self, allowed: Periods) -> None:
        super().__init__()
        self._allowed, self._network = allowed, Network(allowed.layout)

    def rank(self, periods: Floats) -> Rank:
        self.spend()
        excess = self._allowed.crowding(periods).max() - 1
        return Rank(0.0, self._network.cost(periods)) if excess <= 1e-12 else Rank(excess, math.inf)


class Scorer:
    """Gives sets of periods one figure each, by one method; lower is better.

    For the least cost on the queueing network it is `quick`: it solves the network directly, builds no scenario, and
    spends no candidate but on the `milestone`s, which show the search's progress.
    """

    def __init__(self, problem: Problem[JobShop], allowed: Periods, method: str | None = None) -> None:
        self.allowed, self._decides = allowed, method in (None, problem.method)
        self._problem = problem if self._decides else problem.using(method)
        self.quick = self._problem.method == NETWORK and is_plain(problem.goal)
        self._judge: Judge[Floats] = _NetworkCost(allowed) if self.quick else ByMethod(self._problem, allowed.design)

    def scores(self, candidates: Sequence[Floats]) -> list[float]:
        ranks = self._judge.ranks(candidates)
        return [rank.score if rank.feasible else _MISSED * (1 + rank.shortfall) for rank in ranks]

    def score(self, periods: Floats) -> float:
        return self.scores([periods])[0]

    def milestone(self, periods: Floats) -> None:
        if self.quick and self._decides and len(self._problem.trail.trials) < self._problem.goal.max_candidates:
            self._problem.try_one(self.allowed.design(periods))

    def verdict(self, periods: Floats) -> Found | None:
        """Where the problem has seen every candidate it picks the winner, as it can fall back on a runner-up."""
        return Found(self.allowed.design(periods)) if self.quick else None


def period_search(
    name: str,
    label: str,
    summary: str,
    run: Callable[[Problem[JobShop]], Found | None],
    objection: Callable[[Problem[JobShop]], str | None] = lambda problem: None,
    source: str = "Van Nyen, Bertrand, van Ooijen and Vandaele (2005)",
) -> Search[JobShop]:
    def any_objection(problem: Problem[JobShop]) -> str | None:
        if PERIODS not in problem.goal.over:
            return f"it chooses {PERIODS}."
        return Periods(problem).objection() or objection(problem)

    return Search(name, label, summary, run, (PERIODS, STOCKS), any_objection, source)


def is_better(score: float, other: float) -> bool:
    return Rank(0.0, score).beats(Rank(0.0, other))
