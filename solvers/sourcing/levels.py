"""Choose the base stock and the threshold.

Raising both alike leaves the sources' shares as they are, and adds stock and service. So for each distance between
them, only the lowest pair that meets the target can be the cheapest.
"""

import math
from dataclasses import replace

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Result
from solvers.core.declaration.settings import Goal, Limit
from solvers.core.errors import InputError, RefusalError
from solvers.core.notation.keys import key
from solvers.core.search.bisection import least_feasible
from solvers.core.search.limits import limits_on
from solvers.core.search.problem import BudgetSpentError, Found, Problem, Trial
from solvers.core.search.searchable import Choice, Search
from solvers.core.search.space import Level, Space
from solvers.sourcing.checks import check_policy
from solvers.sourcing.methods.exact import EXACT
from solvers.sourcing.methods.findings import missed_targets
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline

BASE_STOCK, THRESHOLD = "policy.base_stock", "policy.threshold"
_SERVICE = ("service_level", "fill_rate")
_FAR = 10**9
# How many distances are tried in one round, by an exact method and by simulation.
_DISTANCES, _SIMULATED_DISTANCES = 150, 24
_ZOOM = 4
_MOST_DOUBLINGS = 30


def _space(plant: Sourcing, goal: Goal) -> Space:
    if not plant.policy.has_levels or plant.periods is not None:
        raise RefusalError(
            "Levels are chosen for the long run of the policy 'base_stock' or 'threshold'. Set policy.kind to one of "
            "these and leave out periods; or leave out optimize, as the other policies find their own plan."
        )
    check_policy(plant)
    if goal.maximize:
        raise RefusalError("Levels are chosen to meet the service target at the least cost. Write minimize: cost.")
    if not (floors := _service_floors(plant, goal)):
        raise InputError(
            "is missing, so no stock at all would be cheapest. Give it, or a target_fill_rate.",
            plant.products[0].path("target_service_level"),
        )
    if max(floors.values()) >= 1:
        raise RefusalError("No stock can promise to meet all demand. Ask for a share below 1, such as 0.99.")
    law = Timeline(plant).demands(0, 0, 1)[0]
    step = 1 if law.is_whole else min(1, 10.0 ** math.floor(math.log10(law.mean * max(law.cv, 0.01) / 10)))
    levels = Level(BASE_STOCK, step=step), Level(THRESHOLD, -_FAR if step == 1 else -math.inf, start=0, step=step)
    return Space(levels if plant.policy.kind == "threshold" else levels[:1])


def _service_floors(plant: Sourcing, goal: Goal) -> dict[str, float]:
    """The least service allowed, by the product's target and by the goal's own limits."""
    floors = {name: limit.min for name, limit in limits_on(goal, *_SERVICE).items() if limit.min}
    product = plant.products[0]
    if isinstance(product.target, float):
        name = key(product.promised, product.name)
        floors[name] = max(product.target, floors.get(name, 0))
    return floors


class _Ladder:
    """The lowest pair at each distance."""

    def __init__(self, problem: Problem[Sourcing]) -> None:
        goal, self._floors = problem.goal, _service_floors(problem.scenario, problem.goal)
        limits = {
            name: goal.subject_to.get(name, Limit(min=0)).model_copy(update={"min": low})
            for name, low in self._floors.items()
        }
        self.problem = problem.using(goal=goal.model_copy(update={"subject_to": {**goal.subject_to, **limits}}))
        self._top, *self._lower = problem.space.levels
        timeline = Timeline(problem.scenario)
        law, periods = timeline.demands(0, 0, 1)[0], int(timeline.reach[0]) + 1
        self._step = self._top.step or 1
        self._guess = periods * law.mean + 2 * math.sqrt(periods * law.variance)
        self._stride = max(1, round(math.sqrt(law.variance) / 20 / self._step))
        self.found: dict[float | None, Trial] = {}

    def lowest(self, distance: float | None) -> None:
        """With no distance, nothing is ever subcontracted."""
        known = [each for each, trial in self.found.items() if each is not None and not trial.refusal]
        nearest = min(known, key=lambda each: abs(each - (distance or 0)), default=None)
        here = self._top.nearest(self._guess if nearest is None else self.found[nearest].design[BASE_STOCK])
        self.found[distance] = trial = self._try(here, distance)
        if trial.refusal:
            return

        def trial_at(steps: int) -> Trial:
            return self._try(self._top.nearest(self._top.low + steps * self._step), distance)

        guess = round((here - self._top.low) / self._step)
        most = min(self._top.count - 1, guess + self._stride * 2**_MOST_DOUBLINGS)
        self.found[distance] = trial_at(least_feasible(trial_at, 0, most, guess, self._stride, self._serves))

    def _try(self, base_stock: float, distance: float | None) -> Trial:
        design: dict[str, float | None] = {BASE_STOCK: base_stock}
        if self._lower:
            design[THRESHOLD] = None if distance is None else self._lower[0].nearest(base_stock - distance)
        return self.problem.try_one(design)

    def _serves(self, trial: Trial) -> bool:
        return all(trial.metrics.get(name, 0) >= low * (1 - 1e-9) for name, low in self._floors.items())

    def best_distance(self) -> float | None:
        best = None
        for distance, trial in self.found.items():
            if distance is not None and trial.beats(None if best is None else self.found[best]):
                best = distance
        return best


def _widest(plant: Sourcing) -> float:
    """A distance beyond which the stock hardly ever gets from one level to the other."""
    timeline = Timeline(plant)
    law, capacity = timeline.demands(0, 0, 1)[0], float(timeline.units[0, 0])
    deviation = math.sqrt(law.variance)
    wandering = 7 * law.variance / max(abs(capacity - law.mean), deviation / 8, 1e-9)
    return min(capacity, law.mean + 6 * deviation) + 6 * deviation + wandering


def _run(problem: Problem[Sourcing]) -> Found | None:
    ladder, (top, *lower), notes, warnings = _Ladder(problem), problem.space.levels, [], []
    step = top.step or 1
    try:
        if not lower or lower[0].low <= -_FAR:
            ladder.lowest(None)
        if lower:
            simulated = problem.method == "simulation" or EXACT.objection(problem.scenario)
            widest = math.ceil(_widest(problem.scenario) / step)
            stride = 1 if widest <= _DISTANCES and not simulated else math.ceil(widest / _SIMULATED_DISTANCES)
            if stride > 1:
                notes.append(
                    "There were too many pairs of levels to try them all, so the search closed in on the best."
                )
            _close_in(ladder, step, widest, stride)
    except BudgetSpentError:
        warnings.append(
            Caution(
                "search_cut_short",
                "The search stopped at its budget, so better levels may exist. Narrow optimize.bounds.",
            )
        )
    best = ladder.problem.best
    return Found(best.design, notes=tuple(notes), warnings=tuple(warnings)) if best else None


def _close_in(ladder: _Ladder, step: float, widest: int, stride: int) -> None:
    first, last = 0, widest
    while True:
        for steps in range(first, last + stride, stride):
            if steps * step not in ladder.found:
                ladder.lowest(steps * step)
        if stride == 1 or (best := ladder.best_distance()) is None:
            return
        first, last, stride = (
            max(0, round(best / step) - stride),
            round(best / step) + stride,
            math.ceil(stride / _ZOOM),
        )


def review(problem: Problem[Sourcing], result: Result) -> Result:
    """The product's target is a limit of the search, although the goal does not list it."""
    notes = result.notes
    if THRESHOLD in result.chosen and result.chosen[THRESHOLD] is None:
        notes = (*notes, f"It is cheapest never to use {problem.scenario.sources[1].name}.")
    return replace(
        result, notes=notes, feasible=result.feasible and not missed_targets(Timeline(problem.scenario), result)
    )


CHOICES = (Choice("levels", "Levels", "The base stock, and the threshold below which to subcontract.", _space),)
ENUMERATION = Search(
    "enumeration",
    "Try every pair of levels",
    "For each distance between the base stock and the threshold, finds the lowest pair that meets the target.",
    _run,
    source="Yildirim, Tan and Karaesmen (2005), section 5.2.2",
)
