"""The cheapest base stocks for a target on the overall fill rate, where they have to be simulated.

Start from the cheapest stocks, and keep adding the unit that buys service at the lowest price. If the products did not
affect each other, every design on that path would be the cheapest for its fill rate (Fox 1966), and they do so only
through the cycle's length. The decomposition overstates service for all products alike, so it can lay the path, and
simulation only has to find how far along it the target is met.
"""

import heapq
import itertools
import math
from collections.abc import Iterator

from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.searches.choices import fill_target, stock_levels
from solvers.batch_line.searches.descent import FINE, tune_stocks
from solvers.core.declaration.settings import Limit
from solvers.core.search.bisection import least_feasible
from solvers.core.search.limits import ceiling_on
from solvers.core.search.local import shifted
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.space import Design

_LONGEST_PATH = 2000


def is_for_fill_rate(scout: Problem[BatchLine]) -> bool:
    """Whether the goal is the least cost under that one target, and the decomposition is quick enough to lead."""
    goal = scout.goal
    is_plain = list(goal.subject_to) == ["fill_rate"] and math.isinf(ceiling_on(goal, "fill_rate"))
    return is_plain and goal.minimize == "cost" and scout.method == "vacation_decomposition"


def cheapest_for_fill_rate(judge: Problem[BatchLine], scout: Problem[BatchLine], near: Design) -> Trial | None:
    """`judge` simulates and `scout` decomposes. None if the path ends short of the target."""
    free = scout.using(goal=scout.goal.model_copy(update={"subject_to": {}}))
    start = tune_stocks(free, free.try_one(near), FINE)
    if start.refusal:
        return None
    path, most_lost = _Path(free, start), 1 - fill_target(judge.goal)
    hopeful = path.first_losing(most_lost)
    if (checked := judge.try_one(path.at(hopeful).design)).refusal:
        return None
    guess = path.first_losing(most_lost * _lost(path.at(hopeful)) / _lost(checked))
    enough = least_feasible(lambda steps: judge.try_one(path.at(steps).design), 0, _LONGEST_PATH, guess, stride=1)
    found = judge.try_one(path.at(enough).design)
    return _polished(judge, found) if found.feasible else None


def _polished(judge: Problem[BatchLine], found: Trial) -> Trial:
    """Move single stocks on short, paired runs, with the target moved by the error that such a run makes here."""
    short = judge.using()
    short.closer_looks = 0
    error = short.try_one(found.design).metrics["fill_rate"] - found.metrics["fill_rate"]
    target = {"fill_rate": Limit(min=fill_target(judge.goal) + error)}
    short = short.using(goal=judge.goal.model_copy(update={"subject_to": target}))
    better = judge.try_one(tune_stocks(short, short.try_one(found.design), FINE).design)
    return better if better.feasible else found


def _lost(trial: Trial) -> float:
    return max(1 - trial.metrics["fill_rate"], 1e-12)


class _Path:
    """Designs with one step of stock more each, laid as far as they are asked for. Past its end it stays there."""

    def __init__(self, scout: Problem[BatchLine], start: Trial) -> None:
        self._laid, self._onward = [start], itertools.islice(_best_buys(scout, start), _LONGEST_PATH)

    def at(self, steps: int) -> Trial:
        self._laid += itertools.islice(self._onward, max(0, steps + 1 - len(self._laid)))
        return self._laid[min(steps, len(self._laid) - 1)]

    def first_losing(self, share: float) -> int:
        """How many steps it takes to lose no more than this share of the demand."""
        steps = 0
        while _lost(self.at(steps)) > share and self.at(steps + 1) is not self.at(steps):
            steps += 1
        return steps


def _best_buys(scout: Problem[BatchLine], here: Trial) -> Iterator[Trial]:
    """One product's stock hardly changes another's price, so only the lowest price is brought up to date."""
    levels = stock_levels(scout.space)
    prices = [(-math.inf, index) for index in range(len(levels))]
    while prices:
        _, index = heapq.heappop(prices)
        more = scout.try_one(shifted(scout.space, here.design, {levels[index]: 1}))
        if more.refusal or (gain := _lost(here) - _lost(more)) <= 0:
            continue
        price = (more.score - here.score) / gain
        if not prices or price <= prices[0][0]:
            yield (here := more)
        heapq.heappush(prices, (price, index))
