"""What the searches share: fixed demand paths, starts, and descent along them within a budget of events."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.core.errors import RefusalError
from solvers.core.search.problem import BudgetSpentError, Problem, Trial
from solvers.core.search.space import Design
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint
from solvers.reentrant_line.pools import operations
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.recursion.tape import Demand, Tape, demand_sources
from solvers.reentrant_line.scenario import ReentrantLine
from solvers.reentrant_line.searches.choices import Aim
from solvers.reentrant_line.searches.coordinates import Coordinates
from solvers.reentrant_line.searches.path_cost import Costed, critical_ratios, path_cost

_FEWEST_PERIODS = 150_000
_SETTLINGS = 1_500
_LONGEST_TAPE = 40_000_000
_SHORTEST_PATH = 1_000
_SHORT_SHARE = 8
_FEWEST_STEPS, _MOST_STEPS = 6, 300
_MOST_POLISHED = 12
_POLISH_STEPS = 10
_POLISH_REACH = 0.1
# L-BFGS starts from this cost, since its first step and its stopping rule would otherwise depend on the currency.
_SCALE = 1000.0
# Each start's gap between base stocks, in periods of demand, and how strongly its slots favour the later steps.
_STARTS = ((1.25, 0.0), (4.0, 1.0), (0.0, 0.0))


@dataclass(frozen=True)
class Plan:
    """A point and what it costs along one path. `orders` are the priorities behind `line`, where they are chosen."""

    line: Line
    orders: Design
    point: Floats
    costed: Costed

    @property
    def value(self) -> float:
        return self.costed.value


# Runs a numerical method on the function that it is given.
Minimizer = Callable[[Callable[[Floats], Plan]], None]


class Tuner:
    """Rough work is done on the `short` path and fine work on the `long` one, which alone enters the trail.

    An `effort` is a multiple of `simulation.max_events`, with an event for each operation and period in a sweep.
    """

    def __init__(self, problem: Problem[ReentrantLine], free_last: bool = False) -> None:
        self.problem, self.line, self.free_last = problem, Line.of(problem.scenario), free_last
        self.aim = Aim.of(problem.scenario, problem.goal)
        self.coordinates = Coordinates(self.line, problem.space, free_last)
        self._refuse_free_stock()
        self.events = problem.request.simulation.max_events
        self.tried, self.unfinished = 0, False
        even = self.coordinates.levels(np.zeros(self.coordinates.count))
        self.settling_time = self.line.settling_time(even.capacity)
        affordable = min(_LONGEST_TAPE, self.events / _SHORT_SHARE) / self.line.size
        periods = int(max(_SHORTEST_PATH, min(max(_FEWEST_PERIODS, _SETTLINGS * self.settling_time), affordable)))
        self.long = Tape(self.line, self.demand(0).draw(periods))
        self.short = Tape(self.line, self.long.demand[:, : max(_SHORTEST_PATH, periods // _SHORT_SHARE)].copy())
        self._steering = self._implied_costs() if free_last else self.aim

    def demand(self, path: int) -> Demand:
        return Demand(demand_sources(self.line), Replication(self.problem.simulation.seed, path, 0, 0))

    def _refuse_free_stock(self) -> None:
        unlimited = np.isinf(self.coordinates.stocks.high[self.line.last])
        for product, endless in zip(
            self.line.plant.products, unlimited & (critical_ratios(self.line, self.aim) == 1), strict=True
        ):
            if endless:
                raise RefusalError(
                    f"Finished {product.name} costs nothing to hold, so more stock is always better. Give its step "
                    f"{product.steps[-1].name} a holding_cost, or its base stock a max under optimize.bounds."
                )

    def _implied_costs(self) -> Aim:
        """Service targets as backorder costs: h x / (1 - x), by Theorem 5.1 of Bispo and Tayur (2001)."""
        implied = self.line.holding_cost[self.line.last] * self.aim.service / (1 - self.aim.service)
        return Aim(np.maximum(self.aim.backorder_cost, implied), np.zeros(len(implied)))

    def starts(self) -> list[Floats]:
        """Lean, rich and empty gaps, since the cost is not convex; and the scenario's own, if it has them."""
        line, points = self.line, []
        steps = [step for _, step in operations(line.plant)]
        to_go = line.last[line.product] - np.arange(line.size)
        lateness = np.array([-to_go[pool.members[0]] for pool in line.pools]) / max(1, to_go.max())
        for gap, tilt in _STARTS:
            base_stock = (gap * to_go + 3) * self.coordinates.stocks.unit
            points.append(self.coordinates.point(base_stock, tilt * lateness))
        if all(step.echelon_base_stock is not None for step in steps):
            points.append(self.coordinates.point(Levels.given(line).base_stock))
        return points

    def cost(self, tape: Tape, line: Line, orders: Design, point: Floats, differentiate: bool = False) -> Plan:
        checkpoint(f"{self.tried:,} designs tried")
        self.tried += 1
        levels = self.coordinates.levels(point)
        costed = path_cost(tape, line, levels, self._steering, self.coordinates.stocks, differentiate)
        if tape is self.long:
            metrics, shortfall = {self.problem.goal.objective: costed.cost}, costed.value - costed.cost
            design = self.design(orders, costed.levels)
            self.problem.trail.trials.append(Trial(design, metrics, shortfall, costed.cost, method="simulation"))
        return Plan(line, orders, point.copy(), costed)

    def design(self, orders: Design, levels: Levels) -> Design:
        pools = self.line.pools if self.coordinates.chooses_slots else ()
        slots = {pool.slot_path: float(levels.capacity[at]) for at, pool in enumerate(pools)}
        stocks = zip(self.coordinates.stocks.levels, levels.base_stock.tolist(), strict=True)
        return {**orders, **slots, **{level.path: stock for level, stock in stocks}}

    @property
    def spent(self) -> bool:
        return self.tried >= self.problem.goal.max_candidates

    def steps_for(self, tape: Tape, effort: float) -> int:
        return int(min(max(effort * self.events / (tape.periods * self.line.size), _FEWEST_STEPS), _MOST_STEPS))

    def screen(self, line: Line, orders: Design, starts: list[Floats], effort: float) -> Plan:
        """Descend from each start on the short path, and cost the best end on the long one."""
        ends = [
            self.descend(self.short, self.cost(self.short, line, orders, start), effort / len(starts))
            for count, start in enumerate(starts)
            if not (count and self.spent)
        ]
        return self.cost(self.long, line, orders, min(ends, key=lambda plan: plan.value).point)

    def descend(self, tape: Tape, start: Plan, effort: float) -> Plan:
        """Bounded L-BFGS. It sets `unfinished` if its budget ended while the cost was still falling."""
        most, values = self.steps_for(tape, effort / 2), []

        def objective(plan: Plan) -> tuple[float, Floats]:
            assert plan.costed.gradient
            values.append(plan.value)
            scale = _SCALE / start.value
            return scale * plan.value, scale * self.coordinates.gradient(plan.point, plan.costed.gradient)

        def minimize(plan_at: Callable[[Floats], Plan]) -> None:
            scipy.optimize.minimize(  # type: ignore[call-overload]
                lambda point: objective(plan_at(point)),
                start.point,
                method="L-BFGS-B",
                jac=True,
                bounds=self.coordinates.box,
                options={"ftol": 2e-6, "gtol": 0, "maxls": 6, "maxcor": 20},
            )

        best = self._best_met(tape, start, most, minimize, differentiate=True)
        late_gain = min(values[: 2 * most // 3], default=best.value) - best.value
        self.unfinished = len(values) >= most and late_gain > self.problem.request.simulation.precision * best.value
        return best

    def polish(self, start: Plan, effort: float) -> Plan:
        """Nelder-Mead, for the kinks on which optima tend to sit. In many dimensions it gains nothing."""
        count = len(start.point)
        if count > _MOST_POLISHED:
            return start
        upward = [
            1 if value + _POLISH_REACH < high else -1
            for value, (_, high) in zip(start.point, self.coordinates.box, strict=True)
        ]
        simplex = np.vstack([start.point, start.point + _POLISH_REACH * np.diag(upward)])

        def minimize(plan_at: Callable[[Floats], Plan]) -> None:
            scipy.optimize.minimize(  # type: ignore[call-overload]
                lambda point: plan_at(point).value,
                start.point,
                method="Nelder-Mead",
                bounds=self.coordinates.box,
                options={"initial_simplex": simplex, "xatol": _POLISH_REACH / 5, "fatol": 1e-4 * start.value},
            )

        most = min(self.steps_for(self.long, effort), _POLISH_STEPS * count)
        return self._best_met(self.long, start, most, minimize, differentiate=False)

    def _best_met(self, tape: Tape, start: Plan, most: int, minimize: Minimizer, differentiate: bool) -> Plan:
        """The best of at most `most` plans that a method asks about, which at a kink need not be its last."""
        best, stop = start, self.tried + most

        def plan_at(point: Floats) -> Plan:
            nonlocal best
            if self.tried >= stop or self.spent:
                raise BudgetSpentError
            plan = self.cost(tape, start.line, start.orders, point, differentiate)
            best = plan if plan.value < best.value else best
            return plan

        if len(start.point) and math.isfinite(start.value) and start.value > 0:
            with contextlib.suppress(BudgetSpentError):
                minimize(plan_at)
        return best
