"""One period for all products, with offsets chosen so that their lots seldom meet.

With a common period, lots keep their order from cycle to cycle, so a timetable can keep them apart. A product's *phase*
is its offset as a share of the period. Several starts are each fitted to a rehearsal of their own, and then compared on
a longer one that none of them has seen.
"""

from functools import partial

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.search.problem import Found, Problem
from solvers.core.watch import checkpoint, in_parallel
from solvers.job_shop.queueing_network import Network
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.periods import NETWORK, Periods, is_better, period_search
from solvers.job_shop.searches.rehearsal import Rehearsal

_PHASES, _SWEEPS = 16, 3
_FEWEST_CYCLES, _USUAL_CYCLES, _MOST_CYCLES = 20, 150, 400
_MOST_STARTS = 8
# The finalists are compared on this many times as many cycles, which none of them was fitted to.
_FINAL_LENGTH = 10
# Nearer to a full load, queues build up too slowly for a rehearsal to show them.
_MOST_SETUP_SHARE = 0.9
_PERIOD_FACTORS = (0.8, 0.9, 0.95, 1.05, 1.1, 1.25)


def _common_periods(allowed: Periods, wanted: Floats) -> list[float]:
    """The periods near `wanted` that every product may take, and that crowd no station."""
    ones, found = np.ones(len(allowed.lows)), []
    layout = allowed.layout
    safe = (layout.setup_needs @ ones / (_MOST_SETUP_SHARE * (1 - layout.net_loads))).max()
    shortest = max(allowed.lows.max(), allowed.crowding(ones).max(), safe)
    for period in np.minimum(np.maximum(wanted, shortest), allowed.highs.min()):
        for way in ("nearest", "up"):
            periods = allowed.nearest(ones * allowed.nearest(period * ones, way).max())
            if np.allclose(periods, periods[0], rtol=1e-9, atol=0) and allowed.crowding(periods).max() <= 1 + 1e-12:
                found.append(float(periods[0]))
                break
    return list(dict.fromkeys(found))


def _first_period(allowed: Periods) -> float | None:
    """The best common period if the offsets were left to chance."""
    network, ones = Network(allowed.layout), np.ones(len(allowed.lows))
    periods = _common_periods(allowed, np.geomspace(allowed.start.min() / 8, 4 * allowed.start.max(), 100))
    return min(periods, key=lambda period: network.cost(period * ones), default=None)


def _best_period(allowed: Periods, rehearsal: Rehearsal, period: float, phases: Floats) -> tuple[float, float]:
    """The least cost near `period`, and where."""
    periods = [period, *_common_periods(allowed, period * np.array(_PERIOD_FACTORS))]
    return min((rehearsal.cost(each, phases), each) for each in dict.fromkeys(periods))


def _stagger(allowed: Periods, period: float, cycles: int, seed: int, start: int) -> tuple[float, Floats]:
    """From evenly spread orders in a random sequence, move one product at a time, and then the period."""
    count, random = len(allowed.lows), np.random.default_rng([seed, start])
    rehearsal, phases = Rehearsal(allowed.layout, cycles, seed, start), random.permutation(count) / count
    least = rehearsal.cost(period, phases)
    for sweep in range(_SWEEPS):
        checkpoint(f"staggering the orders, sweep {sweep + 1} of {_SWEEPS}")
        for index in random.permutation(count):
            for phase in (np.arange(_PHASES) + sweep / _SWEEPS) / _PHASES:
                moved = phases.copy()
                moved[index] = phase
                if is_better(cost := rehearsal.cost(period, moved), least):
                    phases, least = moved, cost
        least, period = _best_period(allowed, rehearsal, period, phases)
    return period, phases


def staggered_cycle(problem: Problem[JobShop]) -> Found:
    allowed, settings = Periods(problem), problem.request.simulation
    count, seed = len(allowed.lows), settings.afresh("staggering").seed
    # The event budget buys cycles: first one start of the usual length, then more starts, then longer ones.
    affordable = settings.max_events / (_SWEEPS * _PHASES * count * len(allowed.layout.steps))
    starts = int(np.clip(affordable / _USUAL_CYCLES, 1, _MOST_STARTS))
    cycles = int(np.clip(affordable / starts, _FEWEST_CYCLES, _MOST_CYCLES))
    finalists = in_parallel(partial(_stagger, allowed, _first_period(allowed) or 0.0, cycles, seed), range(starts))
    final = Rehearsal(allowed.layout, _FINAL_LENGTH * cycles, seed, starts)
    judged = [(*_best_period(allowed, final, period, phases), phases) for period, phases in finalists]
    _, period, phases = min(judged, key=lambda each: each[0])
    return Found(allowed.design(np.full(count, period), (phases - phases.min()) * period))


def _objection(problem: Problem[JobShop]) -> str | None:
    if problem.method in (NETWORK, "lower_bound"):
        return f"only simulation can tell what offsets gain, and the study's method is '{problem.method}'."
    if problem.goal.minimize != "cost":
        return "it can only minimize cost."
    if _first_period(Periods(problem)) is None:
        return "the bounds and limits leave no period that suits every product."
    return None


STAGGERED_CYCLE = period_search(
    "staggered_cycle",
    "Staggered cycle",
    "Gives all products one period, and times their orders so that lots seldom wait for each other.",
    staggered_cycle,
    _objection,
    source="",
)
