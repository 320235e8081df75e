"""What a search works on: it proposes designs, and the problem evaluates, ranks and remembers them."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Self

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Table
from solvers.core.answers.result import Estimate, Result
from solvers.core.declaration.settings import Goal, Request, Simulation
from solvers.core.errors import InputError, LinewrightError, RefusalError, unknown
from solvers.core.methods.evaluation import evaluate
from solvers.core.methods.method import Evaluable, S
from solvers.core.search.limits import shortfall
from solvers.core.search.ranking import Rank
from solvers.core.search.space import Design, Space
from solvers.core.simulation.driver import is_unclear
from solvers.core.watch import checkpoint, in_parallel

# As multiples of `simulation.max_events`: what one candidate may use, and what a whole search may.
_CANDIDATE_EFFORT = 1 / 30
_SEARCH_EFFORT = 15
_MOST_DOUBLINGS = 3
_BATCH = 16


class BudgetSpentError(Exception):
    """Ends a search wherever it is; the best design so far is reported, with a warning."""


@dataclass(frozen=True)
class Trial:
    """An evaluated design. `score` is the objective as a figure to minimise; a refused design scores infinity."""

    design: Design
    metrics: Mapping[str, float] = field(default_factory=dict)
    shortfall: float = math.inf
    score: float = math.inf
    tie_break: float = 0.0
    objective: Estimate | None = None
    method: str = ""
    refusal: LinewrightError | None = None

    @property
    def feasible(self) -> bool:
        return self.shortfall == 0

    @property
    def rank(self) -> Rank:
        return Rank(self.shortfall, self.score, self.tie_break)

    def beats(self, other: Trial | None) -> bool:
        """Whether it ranks above `other`. Any design that is not refused beats none at all."""
        return self.refusal is None if other is None else self.rank.beats(other.rank)


@dataclass(frozen=True)
class Found:
    """A search's own pick, and what it adds to the result. A search that returns None picks the best trial."""

    design: Design
    metrics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()


@dataclass
class Trail:
    """All the trials of one search, by whatever method."""

    trials: list[Trial] = field(default_factory=list)
    events: float = 0.0


class Problem(Generic[S]):
    """A goal on a space of designs, and all that has been tried for it. `best` is the trial that ranks highest so far.

    Each design is evaluated once. Simulated candidates all run the same plan on the same random numbers, so their
    differences are far more precise than their values. The final result does not use those numbers, since the winner
    among noisy figures is partly the luckiest. Past the budget of candidates or events, a trial raises
    `BudgetSpentError`.
    """

    def __init__(
        self, model: Evaluable[S], scenario: S, method: str, request: Request, goal: Goal, space: Space
    ) -> None:
        self.model, self.scenario, self.method, self.request = model, scenario, method, request
        self.goal, self.space = goal, space
        self.trail = Trail()
        self.best: Trial | None = None
        # How often a doubtful candidate's replications may double. At 0 all candidates stay exactly paired.
        self.closer_looks = _MOST_DOUBLINGS
        self._tried: dict[str, Trial] = {}
        asked = request.simulation
        effort = {"precision": min(0.5, 2 * asked.precision), "max_events": int(asked.max_events * _CANDIDATE_EFFORT)}
        self.simulation = asked.afresh("search").model_copy(update=effort)

    def using(self, method: str | None = None, simulation: Simulation | None = None, goal: Goal | None = None) -> Self:
        """The same problem by a cheaper method, at another effort or for another goal. It shares only the trail."""
        other = copy.copy(self)
        other.method, other.simulation = method or self.method, simulation or self.simulation
        other.goal, other.best, other._tried = goal or self.goal, None, {}
        return other

    @property
    def trials(self) -> list[Trial]:
        return list(self._tried.values())

    def scenario_for(self, design: Design) -> S:
        return self.scenario.changed(design)

    def try_one(self, design: Design) -> Trial:
        return self.try_all([design])[0]

    def try_all(self, designs: Iterable[Design]) -> list[Trial]:
        """Evaluate designs, several at a time and each only once. A refusal is recorded in its trial."""
        trials: list[Trial] = []
        waiting = iter(designs)
        # Until a candidate has been evaluated there is no common plan, so they go one by one.
        while batch := list(itertools.islice(waiting, _BATCH if self.best else 1)):
            keys = [repr(sorted(design.items())) for design in batch]
            new = {key: design for key, design in zip(keys, batch, strict=True) if key not in self._tried}
            if new:
                self._spend(len(new))
            for key, (trial, result) in zip(new, in_parallel(self._evaluate, new.values()), strict=True):
                self._record(key, trial, result)
            trials += [self._tried[key] for key in keys]
        return trials

    def best_of(self, designs: Iterable[Design]) -> Trial | None:
        """The best of these designs, the earliest at a tie; None if all are refused."""
        best = None
        for trial in self.try_all(designs):
            best = trial if trial.beats(best) else best
        return best

    def judge(self, design: Design, result: Result) -> Trial:
        goal, values = self.goal, {key: estimate.value for key, estimate in result.metrics.items()}
        for key in (goal.objective, *goal.subject_to):
            if key not in values:
                problem = f"'{result.method}' cannot give what the goal names: {unknown('metric', key, values)}"
                return Trial(design, refusal=RefusalError(problem))
        tie_break = 0.0
        if (key := self.space.tie_break or "") in values:
            tie_break = -values[key] if self.model.metric(key).better == "higher" else values[key]
        missed, score = shortfall(goal, values), goal.sign * values[goal.objective]
        return Trial(design, values, missed, score, tie_break, result.metrics[goal.objective], result.method)

    def _spend(self, candidates: int) -> None:
        tried = len(self.trail.trials)
        checkpoint(f"{tried:,} designs tried")
        events = _SEARCH_EFFORT * self.request.simulation.max_events
        if tried and (tried + candidates > self.goal.max_candidates or self.trail.events > events):
            raise BudgetSpentError

    def _evaluate(self, design: Design) -> tuple[Trial, Result | None]:
        request = replace(self.request, simulation=self.simulation, limits=self.goal.subject_to, searching=True)
        try:
            scenario = self.scenario_for(design)
            result = evaluate(self.model, scenario, self.method, request)
            for _ in range(self.closer_looks):
                if not self._needs_a_closer_look(design, result):
                    break
                longer = _plan_of(result, request.simulation, 2)
                result = evaluate(self.model, scenario, result.method, replace(request, simulation=longer))
        except (RefusalError, InputError) as refusal:
            return Trial(design, refusal=refusal.with_traceback(None)), None
        return self.judge(design, result), result

    def _needs_a_closer_look(self, design: Design, result: Result) -> bool:
        """Whether the design would be the best yet if it met a limit that noise leaves in doubt."""
        trial = self.judge(design, result)
        if trial.refusal or self.best is None or (self.best.feasible and trial.score > self.best.score):
            return False
        limits = self.goal.subject_to.items()
        return "replications" in result.diagnostics and any(is_unclear(result.metrics[k], v.ends) for k, v in limits)

    def _record(self, key: str, trial: Trial, result: Result | None) -> None:
        self._tried[key] = trial
        self.trail.trials.append(trial)
        self.best = trial if trial.beats(self.best) else self.best
        if result and "replications" in result.diagnostics:
            self.trail.events += result.diagnostics["events"]
            if None in (self.simulation.warmup, self.simulation.horizon, self.simulation.replications):
                self.simulation = _plan_of(result, self.simulation)


def _plan_of(result: Result, settings: Simulation, times: int = 1) -> Simulation:
    run = result.diagnostics
    plan = {"warmup": run["warmup"], "horizon": run["horizon"], "replications": times * int(run["replications"])}
    return settings.model_copy(update=plan)
