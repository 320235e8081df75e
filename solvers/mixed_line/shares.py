"""The dispatching shares that give a wanted mix.

A station makes what it can, so the output's mix is not the shares'. Each round multiplies every share by its target
over what it achieved. Where a step closes little of the gap, the next is made longer.
"""

from dataclasses import replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.wording import figure
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError
from solvers.core.notation.keys import key
from solvers.core.search.problem import Found, Problem, Trial
from solvers.core.search.searchable import Choice, Search
from solvers.core.search.space import Design, Level, Space
from solvers.core.search.totals import shares_of
from solvers.mixed_line.scenario import MixedLine

_CLOSE_ENOUGH = 1e-4
_MOST_ROUNDS = 60
_SHORTEST_STEP, _LONGEST_STEP = 0.2, 64
_DIGITS = 6


def space(line: MixedLine, goal: Goal) -> Space:
    if goal.minimize != "mix_error":
        raise InputError("the shares are chosen for a wanted mix. Write 'minimize: mix_error'.", "optimize")
    paths = [f"{key('products', product.name)}.share" for product in line.products]
    if line.targets is None:
        place = f"scenario.{key('products', line.products[0].name)}.target_share"
        raise InputError("is missing. To have the shares chosen, give every product its wanted share.", place)
    return Space(tuple(Level(path, 0, 1, target, None) for path, target in zip(paths, line.targets, strict=True)))


def fixed_point(problem: Problem[MixedLine]) -> Found | None:
    line, targets = problem.scenario, np.array(problem.scenario.targets)
    here, step = problem.try_one(_design(problem, targets)), 1.0
    if here.refusal:
        return None
    for _ in range(_MOST_ROUNDS):
        if here.score <= _tolerance(here) or step < _SHORTEST_STEP:
            break
        shares = np.array([here.design[level.path] for level in problem.space.levels])
        factors = np.clip(targets / np.maximum(_achieved(line, here), 1e-9), 0.1, 10)
        trial = problem.try_one(_design(problem, shares * (factors / factors.max()) ** step))
        gap, before = _distance(line, trial), _distance(line, here)
        if gap >= before:
            step /= 2
            continue
        fell_short = (_achieved(line, trial) - targets) @ (_achieved(line, here) - targets) > 0
        if gap > before / 2:
            step = min(2 * step, _LONGEST_STEP) if fell_short else step / 2
        here = trial
    best = problem.best or here
    return Found(best.design, warnings=_out_of_reach(line, best) if best.score > 2 * _tolerance(best) else ())


def _achieved(line: MixedLine, trial: Trial) -> Floats:
    return np.array([trial.metrics[key("output_share", product.name)] for product in line.products])


def _distance(line: MixedLine, trial: Trial) -> float:
    """All products' gaps count, so that the others still improve when one is out of reach."""
    return np.inf if trial.refusal else float(np.linalg.norm(_achieved(line, trial) - np.array(line.targets)))


def _tolerance(trial: Trial) -> float:
    return max(_CLOSE_ENOUGH, (trial.objective.half_width if trial.objective else None) or 0.0)


def _design(problem: Problem[MixedLine], weights: Floats) -> Design:
    """Shares in these proportions as far as the bounds allow, adding up to 1, for every station."""
    line, levels = problem.scenario, problem.space.levels
    lows, highs = np.array([(level.low, level.high) for level in levels]).T
    if not lows.sum() - 1e-9 <= 1 <= highs.sum() + 1e-9:
        raise InputError("leave no shares that add up to 1. Widen them.", "optimize.bounds")
    # A share of 0 would be strict priority, from which no multiple leads back.
    lows = np.where(np.array(line.targets) > 0, np.clip(10.0**-_DIGITS, lows, highs), lows)
    allowed = [replace(level, low=low) for level, low in zip(levels, lows, strict=True)]
    rounded = shares_of(allowed, 1, weights / weights.sum()).round(_DIGITS)
    rounded[rounded.argmax()] += 1 - rounded.sum()
    chosen = rounded.round(_DIGITS).tolist()
    design = {level.path: share for level, share in zip(levels, chosen, strict=True)}
    for station in line.stations:
        for product, share in zip(line.products if station.shares else (), chosen, strict=False):
            design[f"{key('stations', station.name)}.{key('shares', product.name)}"] = share
    return design


def _out_of_reach(line: MixedLine, best: Trial) -> tuple[Caution, ...]:
    achieved, targets = _achieved(line, best), np.array(line.targets)
    worst = int(np.argmax(targets - achieved))
    return (
        Caution(
            "target_missed",
            f"The wanted mix was not reached: {line.products[worst].name} makes up {figure(100 * achieved[worst])}% of "
            f"the output, against {figure(100 * targets[worst])}% wanted. Lengthen its lanes, or shorten the others'.",
            line.products[worst].name,
        ),
    )


SHARES = Choice("shares", "Dispatching shares", "Every product's share, used by all stations.", space)
FIXED_POINT = Search(
    "fixed_point",
    "Repeated correction",
    "Multiplies each share by its target over what it achieved, until the mix is right.",
    fixed_point,
)
