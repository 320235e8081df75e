"""How the searches rank stocks: by the study's own method, or some thousand times a second by the product form."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from solvers.core.errors import RefusalError, TooLargeError, unknown
from solvers.core.notation.keys import split_key
from solvers.core.search.problem import BudgetSpentError, Problem
from solvers.core.search.space import Design
from solvers.core.watch import checkpoint
from solvers.spares.choices import budget_of
from solvers.spares.metrics import Gauge
from solvers.spares.product_form import Convolution, too_large
from solvers.spares.scenario import Fleet, Stocks

TIE = 1e-9
# In terms of the convolution; setting one up costs as much as many terms. The most is about a minute.
_OVERHEAD, _MOST_WORK = 8_000, 3e9


class Standing(NamedTuple):
    """Lower is better, in this order."""

    shortfall: float
    score: float
    tie_break: float

    def beats(self, other: "Standing") -> bool:
        for ours, theirs in zip(self, other, strict=True):
            if not math.isclose(ours, theirs, rel_tol=TIE):
                return ours < theirs
        return False


class Judge:
    """Ranks stocks by the study's method, and knows their bounds and prices."""

    def __init__(self, problem: Problem[Fleet]) -> None:
        self.problem, self.budget = problem, budget_of(problem.goal)
        levels = problem.space.levels
        self.lowest: Stocks = tuple(int(level.low) for level in levels)
        self.steps = [int(level.step or 1) for level in levels]
        self.prices = [site.unit_cost for site in problem.scenario.sites]
        self.sites = range(len(levels))
        self._highest = [level.high for level in levels]

    def design(self, stocks: Stocks) -> Design:
        return dict(zip(self.problem.scenario.stock_paths, stocks, strict=True))

    def cost(self, stocks: Stocks) -> float:
        return sum(price * stock for price, stock in zip(self.prices, stocks, strict=True))

    def affords(self, stocks: Stocks, budget: float) -> bool:
        return self.cost(stocks) <= budget * (1 + TIE)

    def moved(self, stocks: Stocks, site: int, way: int) -> Stocks | None:
        """`stocks` with a step more or less at one site; None outside its bounds."""
        stock = stocks[site] + way * self.steps[site]
        return (
            (*stocks[:site], stock, *stocks[site + 1 :]) if self.lowest[site] <= stock <= self._highest[site] else None
        )

    def standing(self, stocks: Stocks) -> Standing:
        trial = self.problem.try_one(self.design(stocks))
        return Standing(trial.shortfall, trial.score, trial.tie_break)

    def best_of(self, first: Stocks, others: list[Stocks]) -> Stocks:
        best, leading = first, self.standing(first)
        for stocks in others:
            if (standing := self.standing(stocks)).beats(leading):
                best, leading = stocks, standing
        return best


class Screen(Judge):
    """Ranks stocks by the product form at the mean times. Its candidates do not count as the search's trials."""

    def __init__(self, problem: Problem[Fleet]) -> None:
        super().__init__(problem)
        fleet, goal = problem.scenario, problem.goal
        if reason := too_large(fleet):
            raise TooLargeError(f"The searches are steered by the product form, but {reason}")
        self._convolution, self._gauge = Convolution(fleet), Gauge(fleet)
        self._named = tuple({goal.objective, *goal.subject_to, "availability", "stock_cost"})
        self._standings: dict[Stocks, Standing] = {}
        self._corrections: dict[str, float] = {}
        self.seen: dict[Stocks, dict[str, float]] = {}

    def figures(self, stocks: Stocks) -> dict[str, float]:
        """The metrics that the goal names, with no correction."""
        if stocks not in self.seen:
            checkpoint(None if len(self.seen) % 256 else f"{len(self.seen):,} designs screened")
            metrics = self._gauge(self._convolution.observe(stocks), stocks)
            if missing := [name for name in self._named if name not in metrics]:
                raise RefusalError(f"The goal cannot be judged: {unknown('metric', missing[0], metrics)}")
            self.seen[stocks] = {name: float(metrics[name]) for name in self._named}
        return self.seen[stocks]

    @property
    def is_spent(self) -> bool:
        return self._convolution.work + _OVERHEAD * len(self.seen) > _MOST_WORK

    def standing(self, stocks: Stocks) -> Standing:
        if stocks not in self._standings:
            if self.is_spent and self._standings:
                self.problem.try_one(self.design(min(self._standings, key=self._standings.__getitem__)))
                raise BudgetSpentError
            goal, figures = self.problem.goal, self.figures(stocks)
            values = figures | {name: figures[name] ** power for name, power in self._corrections.items()}
            shortfall = sum(limit.shortfall(values[name]) for name, limit in goal.subject_to.items())
            tie_break = -values["availability"] if goal.objective == "stock_cost" else values["stock_cost"]
            self._standings[stocks] = Standing(shortfall, goal.sign * values[goal.objective], tie_break)
        return self._standings[stocks]

    def correct(self, stocks: Stocks, truth: Mapping[str, float]) -> None:
        """Raise each availability to the power that makes it right at `stocks`, which keeps it between 0 and 1."""
        self._standings = {}
        for name, value in self.figures(stocks).items():
            if split_key(name)[0] == "availability" and all(0 < each < 1 for each in (value, truth[name])):
                self._corrections[name] = math.log(truth[name]) / math.log(value)
