"""The stocks that a search may try: their bounds, their steps and their prices."""

from solvers.core.search.judges import ByMethod
from solvers.core.search.problem import Problem
from solvers.core.search.ranking import TIE
from solvers.core.search.space import Design
from solvers.spares.scenario import Fleet, Stocks
from solvers.spares.searches.choices import budget_of


class Stocking:
    """Stocks list the depot's spares and then each base's. `by_method` ranks them by the study's own method."""

    def __init__(self, problem: Problem[Fleet]) -> None:
        self.problem, self.budget = problem, budget_of(problem.goal)
        self.by_method = ByMethod(problem, self.design)
        levels = problem.space.levels
        self.lowest: Stocks = tuple(int(level.low) for level in levels)
        self.steps = [int(level.step or 1) for level in levels]
        self.prices = [site.unit_cost for site in problem.scenario.sites]
        self.sites = range(len(levels))
        self._highest = [level.high for level in levels]

    @property
    def minimises_cost(self) -> bool:
        return self.problem.goal.minimize == "stock_cost"

    def design(self, stocks: Stocks) -> Design:
        return dict(zip(self.problem.scenario.stock_paths, stocks, strict=True))

    def cost(self, stocks: Stocks) -> float:
        return sum(price * stock for price, stock in zip(self.prices, stocks, strict=True))

    def step_price(self, site: int) -> float:
        return self.prices[site] * self.steps[site]

    def affords(self, stocks: Stocks, budget: float) -> bool:
        return self.cost(stocks) <= budget * (1 + TIE)

    def moved(self, stocks: Stocks, site: int, way: int) -> Stocks | None:
        """`stocks` with a step more or less at one site; None outside its bounds."""
        stock = stocks[site] + way * self.steps[site]
        if not self.lowest[site] <= stock <= self._highest[site]:
            return None
        return (*stocks[:site], stock, *stocks[site + 1 :])
