"""Local search for the levels of a tree.

Under a service target, plain moves stall: each one either misses the target or adds stock. So the search first finds
good proportions by `pricing` service. It then settles the whole numbers, from just above the target and from just below
it, and the study's own method has the last word.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from solvers.core.methods.evaluation import evaluate
from solvers.core.search.descent import descend
from solvers.core.search.local import climb, shifted
from solvers.core.search.problem import Found, Problem, Trial
from solvers.core.search.ranking import Rank
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design
from solvers.core.simulation.driver import is_unclear
from solvers.periodic_line.scenario import PeriodicLine
from solvers.periodic_line.searches.moves import Move, Neighbourhood
from solvers.periodic_line.searches.pricing import Pricing, excess, gains, is_share

_FEWEST_PERIODS, _MOST_PERIODS, _LATE_PERIODS_WANTED = 80_000, 1_000_000, 1000
_MOST_STEPS, _MOST_PAIRS = 5, 8
# The excess that a simulated design keeps in hand against noise, and that by which a forecast may be wrong.
_MARGIN, _NEAR_MISS = 0.04, 0.1


class _Effect(NamedTuple):
    """What a move adds to the objective and to the excess."""

    move: Move
    score: float
    excess: float


def _plan_simulations(problem: Problem[PeriodicLine]) -> Problem[PeriodicLine]:
    """Set the length of the study's own runs, and return the problem on runs a sixteenth as long."""
    settings = problem.simulation
    shares = [limit.min for key, limit in problem.goal.subject_to.items() if is_share(problem, key) and limit.min]
    periods = min(max(_FEWEST_PERIODS, _LATE_PERIODS_WANTED / (1 - max(shares, default=0.0))), _MOST_PERIODS)
    periods = round(min(periods, max(4000, settings.max_events / (len(problem.scenario.stages) + 1))))
    plan = {"warmup": 500.0, "horizon": periods / 4, "replications": 4}
    quick = problem.using("simulation", settings.model_copy(update=plan))
    quick.closer_looks, problem.closer_looks = 0, 1
    if settings.horizon is None and settings.replications is None:
        plan = {"warmup": settings.warmup or periods / 8, "horizon": float(periods), "replications": 16}
        problem.simulation = settings.model_copy(update=plan)
    return quick


class _LocalSearch:
    """An `aim` is the most excess that counts as meeting the limits."""

    def __init__(self, problem: Problem[PeriodicLine]) -> None:
        self.problem, self.space, self.quick = problem, problem.space, _plan_simulations(problem)
        self.around = Neighbourhood(problem.scenario, problem.space)
        self.pricing, self.excess = Pricing(self.quick, self.around), partial(excess, problem)

    def run(self) -> Found | None:
        problem, around, is_limited = self.problem, self.around, bool(self.problem.goal.subject_to)
        priced = min(map(self.pricing.best_from, around.starts()), key=lambda each: each.rank)
        checked = climb(problem, priced.trial.design, [])
        if checked.refusal:
            return None
        starts = [checked.design]
        if around.guard and is_limited:
            starts.append(around.with_guard_moved(checked.design, -1))
        if checked.method == "exact" or priced.trial.refusal:
            for start in starts:
                self._settle(problem, start, 0.0)
            return None
        # Longer runs are too dear for so many moves, so they only correct the error of the quick ones.
        aim = self.excess(priced.trial) - self.excess(checked) - _MARGIN if is_limited else 0.0
        settled = (self._settle(self.quick, start, aim) for start in starts)
        best = min(settled, key=lambda trial: self._rank(trial, aim)).design
        climbed = climb(problem, best, [around.guard_neighbours])
        return Found(self._made_safe(climbed.design, priced.slope)) if priced.slope and climbed.feasible else None

    def _made_safe(self, design: Design, slope: float) -> Design:
        """The winner among noisy figures was lucky. Move its guard until fresh runs clearly meet the limits."""
        problem, asked = self.problem, self.problem.request.simulation
        lengths = {"warmup": problem.simulation.warmup, "horizon": problem.simulation.horizon}
        settings = asked.afresh("check").model_copy(update={**lengths, "max_events": asked.max_events // 3})
        request = replace(problem.request, simulation=settings)
        for _ in range(_MOST_STEPS):
            result = evaluate(problem.model, problem.scenario_for(design), "simulation", request)
            trial, limits = problem.judge(design, result), problem.goal.subject_to.items()
            if trial.feasible and not any(is_unclear(result.metrics[key], limit.ends) for key, limit in limits):
                break
            steps = math.copysign(max(1, math.ceil((self.excess(trial) + _MARGIN) / abs(slope))), slope)
            safer = self.around.with_guard_moved(design, int(steps))
            if safer == design or not problem.try_one(safer).feasible:
                break
            design = safer
        return design

    def _rank(self, trial: Trial, aim: float) -> Rank:
        if trial.refusal:
            return Rank(math.inf, math.inf)
        return Rank(max(0.0, self.excess(trial) - aim - 1e-9), trial.score)

    def _settle(self, problem: Problem[PeriodicLine], start: Design, aim: float) -> Trial:
        """Take the best move, or else the best pair of moves, that keeps the excess within `aim`."""

        def improve(here: Trial) -> Trial | None:
            singles = problem.try_all(shifted(self.space, here.design, move) for move in self.around.moves)
            best = self._best_gain(here, singles, aim)
            best = best or self._best_gain(here, problem.try_all(self._promising_pairs(here, singles, aim)), aim)
            if best is None and problem is not self.quick:
                best = self._best_gain(here, problem.try_all(self._promising_resets(here)), aim)
            return best

        first = problem.try_one(start)
        return first if first.refusal else descend(first, improve, _MOST_STEPS)

    def _best_gain(self, here: Trial, trials: list[Trial], aim: float) -> Trial | None:
        gaining = (trial for trial in trials if gains(self._rank(trial, aim), self._rank(here, aim)))
        ranked = sorted(gaining, key=lambda trial: self._rank(trial, aim))
        return next((each for each in ranked if each.method == "exact" or self.pricing.can_judge(each, here)), None)

    def _promising_resets(self, here: Trial) -> Iterator[Design]:
        """Single moves that do better in a quick run once the guard is reset, however far."""
        score = self.quick.try_one(here.design).score
        for move in self.around.moves:
            moved = self.quick.try_one(shifted(self.space, here.design, move))
            if moved.refusal:
                continue
            reset = self.pricing.on_target(moved.design).trial
            if reset.feasible and reset.score < score:
                yield reset.design

    def _promising_pairs(self, here: Trial, singles: list[Trial], aim: float) -> Iterator[Design]:
        """The pairs of moves that would do best if their effects added up, and the nearest misses."""
        now = self.excess(here)
        effects = [
            _Effect(move, trial.score - here.score, self.excess(trial) - now)
            for move, trial in zip(self.around.moves, singles, strict=True)
            if not trial.refusal and trial is not here
        ]
        pairs = []
        for one, other in itertools.combinations(effects, 2):
            both = {level: one.move.get(level, 0) + other.move.get(level, 0) for level in (*one.move, *other.move)}
            if one.score + other.score < 0 and any(both.values()):
                pairs.append(_Effect(both, one.score + other.score, one.excess + other.excess))
        within = sorted((pair for pair in pairs if now + pair.excess <= aim), key=lambda pair: pair.score)
        near = sorted(
            (pair for pair in pairs if 0 < now + pair.excess - aim < _NEAR_MISS), key=lambda pair: pair.excess
        )
        for pair in (*within[:_MOST_PAIRS], *near[:_MOST_PAIRS]):
            yield shifted(self.space, here.design, pair.move)


LOCAL_SEARCH: Search[PeriodicLine] = Search(
    "local_search",
    "Local search",
    "Moves stock to where it buys the most service, steered by quick simulations. Usually but not surely the best.",
    lambda problem: _LocalSearch(problem).run(),
)
