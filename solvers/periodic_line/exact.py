"""Long-run figures from the Markov chain on the stocks.

A state is the stock after each stage as a period opens, the last one's net of backlog. The long-run chances solve πP =
π on the states that `markov.growth` finds worth having. Service is measured within the period, so it comes from the
joint law of the period's demand and the net stock that is left.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.markov.chains import StateIndex, States
from solvers.core.markov.stationary import Stationary
from solvers.core.methods.method import Method
from solvers.core.notation.units import SHARE, UNITS
from solvers.core.simulation.streams import Replication
from solvers.periodic_line.markov.growth import MOST_MOVES, grow
from solvers.periodic_line.markov.moves import count_moves, finished_goods_law
from solvers.periodic_line.metrics import measure
from solvers.periodic_line.periods import DEMANDED, LATE, OWED, PERIODS_OWING, STOCKS, Run, sources_of
from solvers.periodic_line.plant import plant_of
from solvers.periodic_line.scenario import PeriodicLine, level_path

LEAST_FLOW = 1e-10
_LEAST_FLOW_IN_A_SEARCH = 1e-8
_PILOT_WARMUP, _PILOT_PERIODS = 1000, 4000
_COUNTED_STATES = 100
_LARGEST_STOCK = 10**8
_LARGEST_TABLE = 2_000_000
_CURVE_ROWS = 60


@dataclass(frozen=True)
class _Solution:
    """`joint[i, j]` is the chance of `demands[i]` together with the net finished stock `nets[j]`."""

    law: Stationary
    leak: float
    inner_stocks: Floats
    demands: Ints
    nets: Ints
    joint: Floats
    throughput: float

    def observations(self, extra_stock: int) -> Floats:
        nets, chances = self.nets + extra_stock, self.joint.sum(axis=0)
        owed, seen = np.maximum(-nets, 0), np.zeros(STOCKS)
        seen[DEMANDED] = self.joint.sum(axis=1) @ self.demands
        seen[LATE] = (self.joint * np.minimum.outer(self.demands, owed)).sum()
        seen[OWED], seen[PERIODS_OWING] = chances @ owed, chances @ (owed > 0)
        return np.array([*seen, *self.inner_stocks, chances @ np.maximum(nets, 0), self.throughput])


def solve(line: PeriodicLine, request: Request) -> Answer:
    plain, extra_stock = _without_final_base_stock(line)
    if (moves := estimated_moves(line)) > 2 * MOST_MOVES:
        size = f"some {moves:.0e}" if np.isfinite(moves) else "too many"
        raise TooLargeError(f"The Markov chain would have {size} transitions, and the limit is {MOST_MOVES:,}.")
    solution = _solve(plain, _LEAST_FLOW_IN_A_SEARCH if request.searching else LEAST_FLOW)
    with_curve = line.policy.kind == "base_stock" and not request.searching
    left_out = f" The states left out are entered once in {1 / solution.leak:.0e} periods." if solution.leak else ""
    return Answer(
        metrics=known(measure(line, solution.observations(extra_stock))),
        accuracy=solution.law.accuracy + left_out,
        diagnostics={**solution.law.diagnostics, "leak": solution.leak},
        warnings=solution.law.warnings,
        tables=(_service_curve(line, solution),) if with_curve else (),
        limiting=line.bottleneck,
    )


def estimated_moves(line: PeriodicLine) -> float:
    """Roughly how many transitions the chain has, from the states that a short run visits."""
    return _pilot(_without_final_base_stock(line)[0])[1]


def _without_final_base_stock(line: PeriodicLine) -> tuple[PeriodicLine, int]:
    """Under base stock the last level only shifts the finished stock, so one solution serves all its values."""
    if line.policy.kind != "base_stock":
        return line, 0
    last = line.levels[-1]
    return line.changed({level_path(last.name, "base_stock"): 0}), last.base_stock or 0


@lru_cache(maxsize=8)
def _pilot(line: PeriodicLine) -> tuple[States, float]:
    plant = plant_of(line)
    run = Run(plant, sources_of(line), Replication(0, 0, 0, 0))
    run.advance(_PILOT_WARMUP)
    trace = run.trace(_PILOT_PERIODS)
    visited, demands = trace.astype(np.int32), plant.laws.values[plant.laws.starts[-2] :]
    most_made = plant.laws.values[plant.laws.starts[-2] - 1] if plant.due_at_end else 0
    table = len(demands) * (np.ptp(trace[:, -1]) + np.ptp(demands) + most_made)
    if max(np.abs(trace).max(), plant.laws.values.max()) > _LARGEST_STOCK or table > _LARGEST_TABLE:
        return visited, np.inf
    visits = np.bincount(StateIndex(trace.shape[1]).number(visited))
    # The more of the visits went to states that were seen only once, the more states remain unseen.
    seen_share = max(1 - float(np.sum(visits == 1)) / _PILOT_PERIODS, 0.01)
    moves_each = float(count_moves(plant, visited[:: _PILOT_PERIODS // _COUNTED_STATES].copy()).mean())
    return visited, 40 * len(visits) / seen_share * moves_each


@lru_cache(maxsize=16)
def _solve(line: PeriodicLine, least_flow: float) -> _Solution:
    plant = plant_of(line)
    chain = grow(plant, _pilot(line)[0], least_flow)
    probabilities = chain.law.probabilities
    nets, joint, throughput = finished_goods_law(plant, chain.states, probabilities)
    demands = plant.laws.values[plant.laws.starts[-2] :]
    return _Solution(chain.law, chain.leak, probabilities @ chain.states[:, :-1], demands, nets, joint, throughput)


def _service_curve(line: PeriodicLine, solution: _Solution) -> Table:
    """Service at each base stock of the last stage, up to one that leaves almost no shortage."""
    enough = max(0, -int(solution.nets[np.searchsorted(np.cumsum(solution.joint.sum(axis=0)), 1e-5)]))
    levels = list(range(0, enough + 1, enough // _CURVE_ROWS + 1))
    figures = measure(line, np.array([solution.observations(level) for level in levels]).T)
    found = {name: np.ravel(values).tolist() for name, values in figures.items()}
    columns = (
        Column("base_stock", f"Base stock of {line.stages[-1].name}", levels, UNITS),
        Column("fill_rate", "Fill rate", found["fill_rate"], SHARE),
        Column("service_level", "Service level", found["service_level"], SHARE),
        Column("total_stock", "Total stock", found["total_stock"], UNITS),
    )
    return Table("service_curve", "What finished stock buys", columns, Chart("lines", "base_stock", "fill_rate"))


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the Markov chain on the stocks. It suits up to five or six stages that make a few units a period.",
    solve,
)
