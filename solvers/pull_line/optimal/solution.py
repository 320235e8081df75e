"""The optimal policy of Duenyas and Patana-anake (1998), on a grid of states that grows until the cost settles.

With time scaled so that all rates add up to 1, the least average cost g and the relative values v solve

    g + v(x) = c(x) + λ·v(x after a demand) + Σ μ·min(v(x), v(x after that station finishes) + premium / μ) + idle·v(x)

where c is the cost of the parts and the backlog in x, the sum is over the stations, and `idle` is the rate left over.
The grid limits the parts in the line and the backlog. Each limit is raised until it changes g by about 0.01%.
"""

import math
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import RefusalError, TooLargeError
from solvers.core.watch import checkpoint
from solvers.pull_line.open_queues import quantile, station_laws, total_law
from solvers.pull_line.optimal.control import Control, Grid, build_grid, carried_over, grid_size
from solvers.pull_line.optimal.switching import Switching, switching
from solvers.pull_line.optimal.value_iteration import Values, iterate, terms_of
from solvers.pull_line.scenario import PullLine

MOST_STATES = 3_000_000

# Shares of the cost: the bounds of one solution, what the grid's limits may add, and the most without a warning.
_SPREAD, _SETTLED, _TOLERATED = 2e-5, 1.5e-4, 1e-3
_MOST_UPDATES = 5e10
_AFFORDABLE_WORK = 1.3e9
_MOST_SWEEPS = 3_000_000
_STIFFEST = 1000
_LIGHTEST_LOAD = 1e-4
_NEARLY_FREE = 1e-3

_solving = threading.Lock()


@dataclass(frozen=True)
class Optimum:
    """`error` estimates, as a share of the cost, what the grid's limits and the last bounds leave open."""

    policy: Switching
    states: int
    sweeps: int
    error: float

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.error <= _TOLERATED:
            return self.policy.law.warnings
        return (
            Caution(
                "not_converged",
                f"The optimal policy's cost had not settled at the limit of size: it may be {self.error:.1%} off.",
                "cost",
            ),
        )


def solve_optimal(line: PullLine, request: Request) -> Answer:
    optimum = optimum_of(line)
    policy = optimum.policy
    return Answer(
        metrics=policy.long_run(line).metrics(line, request),
        accuracy=f"The best policy over {optimum.states:,} states. Its cost has settled to about {optimum.error:.0e}.",
        diagnostics={"states": optimum.states, "sweeps": optimum.sweeps, "cost_error": optimum.error},
        warnings=optimum.warnings,
        notes=policy.notes(line),
        tables=policy.tables(line),
        limiting=line.bottleneck.name,
    )


def is_affordable(line: PullLine) -> bool:
    """Whether the optimum should take seconds, so that it is worth finding as a yardstick for another policy."""
    (parts, depth), stations = _first_limits(line), len(line.stations)
    # Where parts wait for nothing, the best policy hoards them, and its grid grows to the limit.
    # Where demands do, the cost is too near zero to settle as a share.
    if min([line.backorder_cost, *Control.of(line).waiting[1:]]) < _NEARLY_FREE * line.stages[-1].output_cost:
        return False
    work = grid_size(stations, round(1.5 * parts), depth) * stations**2 * (depth + 20)
    return _stiffness(line) <= _STIFFEST and work * max(1.0, _stiffness(line) / 3) <= _AFFORDABLE_WORK


def _stiffness(line: PullLine) -> float:
    """The mean station's capacity over the slowest's. The sweeps needed grow in step with it."""
    return sum(station.capacity for station in line.stations) / len(line.stations) / line.bottleneck.capacity


def optimum_of(line: PullLine) -> Optimum:
    """Solved once for a plant, however many policies are measured against it."""
    parts, depth = _first_limits(line)
    if _stiffness(line) > _STIFFEST:
        fastest = max(line.stations, key=lambda station: station.capacity)
        raise TooLargeError(
            f"{fastest.name} is so much faster than {line.bottleneck.name} that the optimal policy would not settle. "
            "Leave it out, since it holds nothing up."
        )
    if line.rate < _LIGHTEST_LOAD * line.bottleneck.capacity:
        raise TooLargeError(
            "Demand is so far below the line's capacity that the optimal policy would not settle. "
            "Check the unit of demand.rate, or choose another policy, such as base_stock."
        )
    if (states := grid_size(len(line.stations), _raised(parts), depth)) > MOST_STATES:
        raise TooLargeError(
            f"The optimal policy would take about {states:.0e} states, and the limit is {MOST_STATES:,}. "
            "Choose another policy, such as capped_base_stock, which 'simulation' evaluates at any size."
        )
    while not _solving.acquire(timeout=0.2):
        checkpoint()
    try:
        return _optimum(Control.of(line), parts, depth)
    finally:
        _solving.release()


def _first_limits(line: PullLine) -> tuple[int, int]:
    """A third more than the best base stock, and a backlog that is hardly ever reached."""
    load = line.rate / line.bottleneck.capacity
    service = line.backorder_cost / (line.backorder_cost + line.stages[-1].output_cost)
    orders = total_law(station_laws(line, min(load, 0.9 if line.max_backlog else 0.999) * line.bottleneck.capacity))
    depth = math.ceil(math.log(_SETTLED / 3) / math.log(min(load, 1 - 1e-9))) + quantile(orders, 0.5) // 2 + 3
    return round(1.35 * (quantile(orders, max(service, 0.6)) + 1)), min(depth, line.max_backlog or depth)


def _raised(parts: int) -> int:
    return parts + max(2, parts // 5)


@lru_cache(maxsize=8)
def _optimum(control: Control, parts: int, depth: int) -> Optimum:
    stations, solution = len(control.rates), _Solution(control, parts, depth)
    while True:
        changes: list[float] = []
        while (open_share := _left_to_gain(changes)) > _SETTLED and solution.can_grow(_raised(parts), depth):
            before, parts = solution.found.cost, _raised(parts)
            solution.grow(parts, depth)
            changes.append(abs(before / solution.found.cost - 1))
        policy = switching(control, solution.grid, solution.found.values)
        cut_share = _share_of_cut(control, policy, solution.found.cost)
        deeper = min(depth + max(4, depth // 2), control.max_backlog or 2 * depth + 4)
        if cut_share <= 2 * _SETTLED or not solution.can_grow(_raised(parts), deeper):
            break
        solution.grow(parts, depth := deeper)
    error = max(open_share, cut_share, solution.found.spread)
    if error > 0.05:
        raise RefusalError(
            f"The optimal policy of these {stations} stations did not settle within the limits of size and work. "
            "Choose another policy, such as capped_base_stock."
        )
    return Optimum(policy, solution.grid.size, solution.sweeps, error)


def _left_to_gain(changes: list[float]) -> float:
    """What more parts would still save, if each step gains a fixed share of what the one before did."""
    if not changes:
        return math.inf
    ratio = min(changes[-1] / changes[-2], 0.7) if len(changes) > 1 and changes[-2] else 0.5
    return changes[-1] * max(ratio, 0.1) / (1 - ratio)


def _share_of_cut(control: Control, policy: Switching, cost: float) -> float:
    """About what the demands that the cut turns away would have added to the cost."""
    depth = policy.grid.depth
    if depth == control.max_backlog:
        return 0.0
    at_cut = float(policy.law.probabilities @ (policy.net == -depth))
    load = min(control.demand / control.capacity, 1 - 1 / depth)
    return at_cut * control.backorder * depth * load / (1 - load) / cost


class _Solution:
    """The values on the largest grid so far, and the work that they took."""

    def __init__(self, control: Control, parts: int, depth: int) -> None:
        self._control, self._updates, self.sweeps = control, 0.0, 0
        self.grid = build_grid(control, parts, depth)
        self.found = self._solve(self.grid, np.zeros(self.grid.size))

    def can_grow(self, parts: int, depth: int) -> bool:
        size = grid_size(len(self._control.rates), parts, depth)
        return size <= MOST_STATES and self._updates + 2 * size * self.found.sweeps <= _MOST_UPDATES

    def grow(self, parts: int, depth: int) -> None:
        old, self.grid = self.grid, build_grid(self._control, parts, depth)
        self.found = self._solve(self.grid, carried_over(self.found.values, old, self.grid))

    def _solve(self, grid: Grid, guess: Floats) -> Values:
        checkpoint(f"Optimal policy over {grid.size:,} states")
        most = min(_MOST_SWEEPS, int((_MOST_UPDATES - self._updates) / grid.size))
        found = iterate(terms_of(self._control, grid), guess, _SPREAD, most)
        self._updates, self.sweeps = self._updates + found.sweeps * grid.size, self.sweeps + found.sweeps
        return found
