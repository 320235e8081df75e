"""Rank some thousand stocks a second, by the product form at the mean times."""

import math
from collections.abc import Mapping

from solvers.core.errors import RefusalError, TooLargeError, unknown
from solvers.core.notation.keys import split_key
from solvers.core.search.judges import StandIn
from solvers.core.search.limits import shortfall
from solvers.core.search.problem import BudgetSpentError
from solvers.core.search.ranking import Rank
from solvers.spares.approximations.product_form import Convolution, too_large
from solvers.spares.metrics import Gauge
from solvers.spares.scenario import Stocks
from solvers.spares.searches.stocking import Stocking

# In terms of the convolution; setting one up costs as much as many terms. The most is about a minute.
_OVERHEAD, _MOST_WORK = 8_000, 3e9


class Screen(StandIn[Stocks]):
    """`seen` keeps the figures of all the stocks that were screened, for the curve of availability against budget."""

    def __init__(self, stocking: Stocking) -> None:
        super().__init__(_MOST_WORK)
        fleet, goal = stocking.problem.scenario, stocking.problem.goal
        if reason := too_large(fleet):
            raise TooLargeError(f"The searches are steered by the product form, but {reason}")
        self._stocking, self._convolution, self._gauge = stocking, Convolution(fleet), Gauge(fleet)
        self._named = tuple({goal.objective, *goal.subject_to, "availability", "stock_cost"})
        self._ranks: dict[Stocks, Rank] = {}
        self._corrections: dict[str, float] = {}
        self.seen: dict[Stocks, dict[str, float]] = {}

    def figures(self, stocks: Stocks) -> dict[str, float]:
        """The metrics that the goal names, with no correction."""
        if stocks not in self.seen:
            work_before = self._convolution.work
            metrics = self._gauge(self._convolution.observe(stocks), stocks)
            self.spend(_OVERHEAD + self._convolution.work - work_before)
            if missing := [name for name in self._named if name not in metrics]:
                raise RefusalError(f"The goal cannot be judged: {unknown('metric', missing[0], metrics)}")
            self.seen[stocks] = {name: float(metrics[name]) for name in self._named}
        return self.seen[stocks]

    def rank(self, stocks: Stocks) -> Rank:
        if stocks not in self._ranks:
            if self.is_spent and self._ranks:
                # A search that its budget ends reports its best trial, so the best so far must become one.
                self._stocking.by_method.rank(min(self._ranks, key=self._ranks.__getitem__))
                raise BudgetSpentError
            goal, figures = self._stocking.problem.goal, self.figures(stocks)
            values = figures | {name: figures[name] ** power for name, power in self._corrections.items()}
            tie_break = -values["availability"] if goal.objective == "stock_cost" else values["stock_cost"]
            self._ranks[stocks] = Rank(shortfall(goal, values), goal.sign * values[goal.objective], tie_break)
        return self._ranks[stocks]

    def correct(self, stocks: Stocks, truth: Mapping[str, float]) -> None:
        """Raise each availability to the power that makes it right at `stocks`, which keeps it between 0 and 1."""
        self._ranks = {}
        for name, value in self.figures(stocks).items():
            if split_key(name)[0] == "availability" and all(0 < each < 1 for each in (value, truth[name])):
                self._corrections[name] = math.log(truth[name]) / math.log(value)
