"""Solve a line's Markov chain, although its backlog, and under base stock its queues, have no limit.

The long-run chances π solve πQ = 0 on a finite chain, which is closed in one of two ways.

- Where the policy limits the parts in the line, P(backlog = n + 1) / P(backlog = n) tends to a constant, the decay.
  One last level stands for that backlog and all longer ones, and a delivery leaves it with the chance 1 - decay.
- Under base stock any queue can grow, and states are left out by how rare their queues are.

Each way estimates its own effect on the mean backlog, and enlarges the chain until that is small.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.arrays import Floats
from solvers.core.errors import TooLargeError
from solvers.core.markov.chains import Chain
from solvers.core.markov.stationary import Stationary, stationary
from solvers.pull_line.markov.chain import Dynamics, build_chain, dynamics
from solvers.pull_line.markov.chain_size import limited_size, queue_rarity, unlimited_size
from solvers.pull_line.markov.saturation import Saturation
from solvers.pull_line.metrics import LongRun
from solvers.pull_line.refusals import keeps_up, require_capacity
from solvers.pull_line.scenario import PullLine

MOST_STATES = 2_000_000

_FEW_BACKORDERS = 0.01
_SHALLOWEST, _USUAL_DEPTH = 6, 16
_SHORTEST_REACH, _USUAL_REACH = 11.0, 14.0


@dataclass(frozen=True)
class _Effort:
    """The errors of the mean backlog that are aimed at and put up with. Past `ample` states, the second will do."""

    wanted: float
    tolerated: float
    ample: int

    def is_enough(self, error: float, next_states: float) -> bool:
        return error <= 10 * self.wanted or next_states > (0.9 * MOST_STATES if error > self.tolerated else self.ample)


# A search's candidates are only compared, and their errors are nearly alike.
_FINAL, _CANDIDATE = _Effort(1e-7, 1e-3, 300_000), _Effort(1e-5, 0.3, 20_000)


@dataclass(frozen=True)
class Solved:
    """`error` estimates what closing the chain does to the mean backlog, which it affects most, as a share."""

    chain: Chain
    law: Stationary
    long_run: LongRun
    error: float = 0.0

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.error <= _FINAL.tolerated:
            return self.law.warnings
        cut = f"The chain was too large to follow long queues in full, so backorders may be {self.error:.1%} off."
        return (*self.law.warnings, Caution("not_converged", f"{cut} Check them by simulation.", "backorders"))


def likely_states(line: PullLine) -> float:
    if line.policy.kind == "base_stock":
        return unlimited_size(line, _USUAL_REACH)
    size = limited_size(line)
    return size.level if line.is_saturated else size.down_to(min(line.max_backlog or _USUAL_DEPTH, 4 * _USUAL_DEPTH))


def size_objection(line: PullLine) -> str | None:
    if (states := likely_states(line)) > MOST_STATES:
        return f"its Markov chain would have about {states:.0e} states, and the limit is {MOST_STATES:,}."
    return None


def solve_chain(line: PullLine, searching: bool, speeds: Floats | None = None) -> Solved:
    plant, effort = dynamics(line, speeds), _CANDIDATE if searching else _FINAL
    if line.policy.kind == "base_stock":
        return _cut_queues(line, plant, effort)
    if line.max_backlog and line.max_backlog <= 4 * _USUAL_DEPTH:
        return _solve(line, plant._replace(depth=line.max_backlog))
    saturation = Saturation(line, plant, MOST_STATES)
    if line.is_saturated:
        stocks = _stocks(line, saturation.chain, saturation.law)
        return Solved(saturation.chain, saturation.law, LongRun(stocks, saturation.capacity))
    require_capacity(line, saturation.capacity)
    decay = saturation.decay() if keeps_up(line, saturation.capacity) else 1.0
    if line.max_backlog and decay**line.max_backlog > 1e-12:
        if limited_size(line).down_to(line.max_backlog) > MOST_STATES:
            raise TooLargeError(f"With this max_backlog the Markov chain has more than {MOST_STATES:,} states.")
        return _solve(line, plant._replace(depth=line.max_backlog))
    return _close_tail(line, plant._replace(staying=decay), effort)


def _close_tail(line: PullLine, plant: Dynamics, effort: _Effort) -> Solved:
    """One level stands for every longer backlog. It is moved down until the tail above it is geometric."""
    size, decay, wanted = limited_size(line), plant.staying, effort.wanted
    depth = max(_SHALLOWEST, min(round(0.6 * math.log(wanted) / math.log(decay)), round(-2 * math.log(wanted))))
    while depth > _USUAL_DEPTH and size.down_to(depth) > effort.ample:
        depth -= 1
    while True:
        solved = _solve(line, plant._replace(depth=depth))
        error = _tail_error(solved.long_run)
        depth = round(depth * 1.7)
        if effort.is_enough(error, len(solved.chain.states) * 1.7):
            return Solved(solved.chain, solved.law, solved.long_run, error)


def _tail_error(long_run: LongRun) -> float:
    """How much the mean backlog would change if the tail went on as it does just before the last level."""
    assert long_run.backlog is not None
    *_, before, last, tail = long_run.backlog
    if tail < 1e-12:
        return 0.0
    drift = abs(last / before - long_run.decay) / (1 - long_run.decay)
    return float(tail * drift * (len(long_run.backlog) + 1 / (1 - long_run.decay)) / _scale(long_run))


def _cut_queues(line: PullLine, plant: Dynamics, effort: _Effort) -> Solved:
    """Leave out the states with the rarest queues, and widen the rest until hardly any move is turned away."""
    plant = plant._replace(rarity=queue_rarity(line), depth=line.max_backlog or np.iinfo(np.int32).max)
    reach = 4 - math.log(effort.wanted)
    while reach > _SHORTEST_REACH and unlimited_size(line, reach) > effort.ample:
        reach -= 0.5
    while True:
        solved = _solve(line, plant._replace(reach=reach))
        turned_away = solved.law.probabilities @ solved.chain.rates.diagonal() / line.rate
        long_run = solved.long_run
        longest = int(solved.chain.states[:, : len(line.stations)].max())
        error = float(turned_away * longest * (1 + long_run.stocks[: len(line.stations)].max()) / _scale(long_run))
        further = reach + max(2.0, min(reach / 2, math.log(error / effort.wanted + 1)))
        while further > reach + 2 and unlimited_size(line, further) > MOST_STATES / 2:
            further -= 0.5
        if effort.is_enough(error, len(solved.chain.states) * (further / reach) ** len(line.stations)):
            return Solved(solved.chain, solved.law, long_run, error)
        reach = further


def _scale(long_run: LongRun) -> float:
    return max(long_run.backorders, _FEW_BACKORDERS)


def _solve(line: PullLine, plant: Dynamics) -> Solved:
    chain = build_chain(plant, round(1.25 * MOST_STATES))
    law = stationary(chain.rates)
    stocks = _stocks(line, chain, law)
    backlog = np.bincount(chain.states[:, len(stocks)], law.probabilities).astype(float)
    stockout = float(law.probabilities @ (chain.states[:, len(stocks) - 1] == 0))
    lost = backlog[-1] if len(backlog) - 1 == line.max_backlog and not plant.staying else 0.0
    return Solved(chain, law, LongRun(stocks, line.rate * (1 - lost), stockout, backlog, plant.staying))


def _stocks(line: PullLine, chain: Chain, law: Stationary) -> Floats:
    columns = range(len(line.stations) + len(line.stages))
    return np.array([law.probabilities @ chain.states[:, column] for column in columns])
