"""Local search for the levels of a tree.

Under a service target, plain moves stall: each one either misses the target or adds stock. So the search first puts a
price on service, namely what it costs at the one level that guards the customer (the *lever*), and moves the other
levels while that pays. Quick simulations on common random numbers steer this stage. It then settles the whole numbers,
from just above the target and from just below it, and the study's own method has the last word.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from solvers.core.methods.evaluation import evaluate
from solvers.core.notation.units import SHARE
from solvers.core.search.descent import descend, sweep
from solvers.core.search.local import climb, shifted
from solvers.core.search.problem import Found, Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level, Space
from solvers.core.simulation.driver import is_unclear
from solvers.periodic_line.scenario import PeriodicLine, level_path
from solvers.periodic_line.searches.levels import spread
from solvers.periodic_line.simulation import settling_time
from solvers.periodic_line.stability import saturated_throughput

Move = Mapping[Level, float]
Rank = tuple[float, float]

_FEWEST_PERIODS, _MOST_PERIODS, _LATE_PERIODS_WANTED = 80_000, 1_000_000, 1000
_SETTLINGS_IN_A_RUN = 10
_MOST_SWEEPS, _MOST_STEPS, _MOST_PAIRS = 8, 5, 8
# The excess that a simulated design keeps in hand against noise, and that by which a forecast may be wrong.
_MARGIN, _NEAR_MISS = 0.04, 0.1
# Gains below these shares of the objective are not worth the evaluations that they take to chase.
_WORTH_A_MOVE, _WORTH_A_SWEEP = 5e-5, 2e-3


class _Footing(NamedTuple):
    """A design with its lever at its best.

    Where a limit binds, `merit` is the objective that a fractional lever would give on that limit. `price` is then the
    objective saved for a unit of excess, and `slope` the excess saved by a step of the lever.
    """

    trial: Trial
    merit: Rank
    price: float | None = None
    slope: float = 0.0


class _LocalSearch:
    def __init__(self, problem: Problem[PeriodicLine]) -> None:
        self.problem, self.space, self.line = problem, problem.space, problem.scenario
        self.free = {level.path: level for level in self.space.levels if level.count > 1}
        self.moves = list(self._moves())
        last = self.line.stages[-1].name
        levers = "policy.wip_cap", "policy.safety_stock", level_path(last, "base_stock"), level_path(last, "kanbans")
        self.lever = next((self.free[path] for path in levers if path in self.free), None)
        self.lever_moves = [{self.lever: way} for way in (-1, 1)] if self.lever else []
        self.steering = self._plan_simulations()

    def run(self) -> Found | None:
        steered, _, _, slope = min(map(self._steer, self._starts()), key=lambda footing: footing.merit)
        checked = climb(self.problem, steered.design, [])
        if checked.refusal:
            return None
        starts = [checked.design]
        if self.lever and self.problem.goal.subject_to:
            starts.append(shifted(self.space, checked.design, {self.lever: -1}))
        if checked.method == "exact" or steered.refusal:
            for start in starts:
                self._settle(self.problem, start, 0.0)
            return None
        # Longer runs are too dear for so many moves, so they only correct the error of the quick ones.
        aim = self._excess(steered) - self._excess(checked) - _MARGIN if self.problem.goal.subject_to else 0.0
        settled = (self._settle(self.steering, start, aim) for start in starts)
        best = min(settled, key=lambda trial: self._rank(trial, aim)).design
        climbed = climb(self.problem, best, [self._lever_neighbours])
        return Found(self._made_safe(climbed.design, slope)) if slope and climbed.feasible else None

    def _made_safe(self, design: Design, slope: float) -> Design:
        """The winner among noisy figures was lucky. Move its lever until fresh runs clearly meet the limits."""
        problem, asked = self.problem, self.problem.request.simulation
        lengths = {"warmup": problem.simulation.warmup, "horizon": problem.simulation.horizon}
        settings = asked.afresh("check").model_copy(update={**lengths, "max_events": asked.max_events // 3})
        for _ in range(_MOST_STEPS):
            request = replace(problem.request, simulation=settings)
            result = evaluate(problem.model, problem.scenario_for(design), "simulation", request)
            trial, limits = problem.judge(design, result), problem.goal.subject_to.items()
            if trial.feasible and not any(is_unclear(result.metrics[key], limit.ends) for key, limit in limits):
                break
            steps = math.copysign(max(1, math.ceil((self._excess(trial) + _MARGIN) / abs(slope))), slope)
            safer = shifted(self.space, design, _times(self.lever_moves[-1], int(steps)))
            if safer == design or not problem.try_one(safer).feasible:
                break
            design = safer
        return design

    def _levels(self, field: str, stages: list[int]) -> list[Level]:
        paths = (level_path(self.line.stages[index].name, field) for index in stages)
        return [self.free[path] for path in paths if path in self.free]

    def _moves(self) -> Iterator[Move]:
        """One level; the feeders of a stage together, since it waits for the slowest; and base stock moved on."""
        groups: list[Move] = [{level: 1} for level in self.free.values()]
        consumers = self.line.consumers
        for field in ("kanbans", "base_stock"):
            groups.append(dict.fromkeys(self._levels(field, list(range(len(consumers)))), 1))
            for stage in sorted(set(consumers)):
                feeders = self._levels(field, [index for index, each in enumerate(consumers) if each == stage])
                groups.append(dict.fromkeys(feeders, 1))
                if field == "base_stock" and feeders:
                    groups.append({**dict.fromkeys(feeders, -1), **dict.fromkeys(self._levels(field, [stage]), 1)})
        for index, group in enumerate(groups):
            if group and group not in groups[:index]:
                yield from (_times(group, way) for way in (-1, 1))

    def _starts(self) -> Iterator[Design]:
        """The usual start, and one with all base stock at the last stage, which often holds the least."""
        start = self.space.start
        yield start
        inner = self._levels("base_stock", list(range(len(self.line.stages) - 1)))
        if self.lever and any(start[level.path] > level.low for level in inner):
            moved = (max(self.line.path_lengths) - 1) * math.ceil(self.line.demand.mean)
            emptied = {level.path: level.low for level in inner}
            yield self.space.nearest({**start, **emptied, self.lever.path: start[self.lever.path] + moved})

    def _plan_simulations(self) -> Problem[PeriodicLine]:
        """Set the length of the study's own runs, and return the problem on runs a sixteenth as long."""
        problem, settings = self.problem, self.problem.simulation
        shares = [limit.min for key, limit in problem.goal.subject_to.items() if self._is_share(key) and limit.min]
        periods = min(max(_FEWEST_PERIODS, _LATE_PERIODS_WANTED / (1 - max(shares, default=0.0))), _MOST_PERIODS)
        periods = round(min(periods, max(4000, settings.max_events / (len(self.line.stages) + 1))))
        plan = {"warmup": 500.0, "horizon": periods / 4, "replications": 4}
        steering = problem.using("simulation", settings.model_copy(update=plan))
        steering.closer_looks, problem.closer_looks = 0, 1
        if settings.horizon is None and settings.replications is None:
            plan = {"warmup": settings.warmup or periods / 8, "horizon": float(periods), "replications": 16}
            problem.simulation = settings.model_copy(update=plan)
        return steering

    def _lever_neighbours(self, space: Space, design: Design) -> list[Design]:
        return [shifted(space, design, move) for move in self.lever_moves]

    def _steer(self, start: Design) -> _Footing:
        """The design at which no move pays. Strides start long, so that large quantities take no longer."""
        here, stride = self._on_target(start), max(1, round(spread(self.line) / 2))
        while stride and not here.trial.refusal:
            for _ in range(_MOST_SWEEPS):
                before, here = here, self._sweep(here, stride)
                if not _gains(here.merit, before.merit, _WORTH_A_SWEEP):
                    break
            stride //= 2
        return here

    def _sweep(self, start: _Footing, stride: int) -> _Footing:
        """Try each move in turn, and repeat it, twice as far each time, while it pays."""
        axes = [(move,) for move in self.moves if move not in self.lever_moves]
        return sweep(start, axes, lambda here, move, repeats: self._attempt(here, _times(move, stride * 2**repeats)))

    def _attempt(self, here: _Footing, move: Move) -> _Footing | None:
        """The price holds only nearby, so a move that seems to pay is judged again with the lever reset."""
        trial = self.steering.try_one(shifted(self.space, here.trial.design, move))
        if trial.refusal:
            return None
        design, seeming = trial.design, (trial.shortfall, trial.score)
        if here.price is not None and self.lever:
            seeming = 0.0, trial.score + here.price * self._excess(trial)
            design = shifted(self.space, design, {self.lever: math.ceil(self._excess(trial) / here.slope)})
        if not _gains(seeming, here.merit):
            return None
        there = self._on_target(design)
        return there if _gains(there.merit, here.merit) and self._can_judge(there.trial, here.trial) else None

    def _can_judge(self, trial: Trial, before: Trial) -> bool:
        """Levels that barely keep up leave rare, long backlogs, which a quick run misses. No move may lead to them."""
        line = self.problem.scenario_for(trial.design)
        if settling_time(line) <= (self.steering.simulation.horizon or 0) / _SETTLINGS_IN_A_RUN:
            return True
        return saturated_throughput(line) >= saturated_throughput(self.problem.scenario_for(before.design))

    def _on_target(self, design: Design) -> _Footing:
        """The design with its lever at its best."""
        here = climb(self.steering, design, [self._lever_neighbours])
        for way, beyond in zip(
            (-1, 1), self.steering.try_all(self._lever_neighbours(self.space, here.design)), strict=False
        ):
            if here.feasible and not beyond.feasible and beyond.score < here.score:
                rise = max(self._excess(beyond) - self._excess(here), 1e-9)
                price = (here.score - beyond.score) / rise
                return _Footing(here, (0.0, here.score + price * self._excess(here)), price, -way * rise)
        return _Footing(here, (here.shortfall, here.score))

    def _rank(self, trial: Trial, aim: float) -> Rank:
        return (math.inf, math.inf) if trial.refusal else (max(0.0, self._excess(trial) - aim - 1e-9), trial.score)

    def _settle(self, problem: Problem[PeriodicLine], start: Design, aim: float) -> Trial:
        """Take the best move, or else the best pair of moves, that keeps the excess within `aim`."""

        def improve(here: Trial) -> Trial | None:
            singles = problem.try_all(shifted(self.space, here.design, move) for move in self.moves)
            best = self._best_gain(here, singles, aim)
            best = best or self._best_gain(here, problem.try_all(self._promising_pairs(here, singles, aim)), aim)
            if best is None and problem is not self.steering:
                best = self._best_gain(here, problem.try_all(self._promising_resets(here)), aim)
            return best

        first = problem.try_one(start)
        return first if first.refusal else descend(first, improve, _MOST_STEPS)

    def _best_gain(self, here: Trial, trials: list[Trial], aim: float) -> Trial | None:
        gaining = (trial for trial in trials if _gains(self._rank(trial, aim), self._rank(here, aim)))
        ranked = sorted(gaining, key=lambda trial: self._rank(trial, aim))
        return next((trial for trial in ranked if trial.method == "exact" or self._can_judge(trial, here)), None)

    def _promising_resets(self, here: Trial) -> Iterator[Design]:
        """Single moves that do better in a quick run once the lever is reset, however far."""
        score = self.steering.try_one(here.design).score
        for move in self.moves:
            moved = self.steering.try_one(shifted(self.space, here.design, move))
            if not moved.refusal and (reset := self._on_target(moved.design).trial).feasible and reset.score < score:
                yield reset.design

    def _promising_pairs(self, here: Trial, singles: list[Trial], aim: float) -> Iterator[Design]:
        """The pairs of moves that would do best if their effects added up, and the nearest misses."""
        effects = [
            (move, trial.score - here.score, self._excess(trial) - self._excess(here))
            for move, trial in zip(self.moves, singles, strict=True)
            if not trial.refusal and trial is not here
        ]
        pairs = []
        for (one, cost, excess), (other, more_cost, more_excess) in itertools.combinations(effects, 2):
            both = {level: one.get(level, 0) + other.get(level, 0) for level in (*one, *other)}
            if cost + more_cost < 0 and any(both.values()):
                pairs.append((cost + more_cost, self._excess(here) + excess + more_excess, both))
        within = sorted((pair for pair in pairs if pair[1] <= aim), key=lambda pair: pair[0])
        near = sorted((pair for pair in pairs if aim < pair[1] < aim + _NEAR_MISS), key=lambda pair: pair[1])
        for _, _, both in (*within[:_MOST_PAIRS], *near[:_MOST_PAIRS]):
            yield shifted(self.space, here.design, both)

    def _excess(self, trial: Trial) -> float:
        """The logarithm of how far the tightest limit is missed: 0 on it, and below 0 within it.

        Shortages fall off geometrically with stock, so on this scale the effects of moves roughly add up.
        """
        ratios = []
        for key, limit in self.problem.goal.subject_to.items():
            value = trial.metrics[key]
            if limit.min is not None:
                ratios.append((1 - value, 1 - limit.min) if self._is_share(key) else (limit.min, value))
            if limit.max is not None:
                ratios.append((value, limit.max))
        return max((math.log(max(part, 1e-12) / max(whole, 1e-12)) for part, whole in ratios), default=0.0)

    def _is_share(self, key: str) -> bool:
        return self.problem.model.metric(key).unit == SHARE


def _gains(new: Rank, old: Rank, share: float = _WORTH_A_MOVE) -> bool:
    return new < (old[0], old[1] - share * abs(old[1]))


def _times(move: Move, factor: int) -> Move:
    return {level: factor * steps for level, steps in move.items()}


LOCAL_SEARCH: Search[PeriodicLine] = Search(
    "local_search",
    "Local search",
    "Moves stock to where it buys the most service, steered by quick simulations. Usually but not surely the best.",
    lambda problem: _LocalSearch(problem).run(),
)
