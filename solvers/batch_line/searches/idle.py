"""The search for the best idle time, round any search for the base stocks that go with it."""

import math
from collections.abc import Callable

from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.searches.choices import IDLE_TIME, idle_level
from solvers.core.answers.caution import Caution
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.space import Design, Level

_MOST_DOUBLINGS = 24
_ENDLESS = 1e6
_MISSES = 2
_ZOOMS = 4
_DIGITS = 3


def over_idle_times(problem: Problem[BatchLine], best_with: Callable[[Design], Trial], parts: int = 3) -> Trial:
    """The best of what `best_with` finds for each idle time; it is called once, with no change, if none is chosen.

    Idle time is doubled until that stops helping. The gaps on both sides of the best are then cut into `parts`, again
    and again. Whole base stocks make the cost wavy, so a search that trusts one slope would stop early.
    """
    level = idle_level(problem.space)
    if level is None:
        return best_with({})
    tried: dict[float, Trial] = {}
    best = level.nearest(level.low)

    def helps(wanted: float) -> bool:
        nonlocal best
        if (idle := rounded(level, wanted)) not in tried:
            tried[idle] = best_with({IDLE_TIME: idle})
        if better := best not in tried or tried[idle].beats(tried[best]):
            best = idle
        return better

    helps(level.low)
    first, misses = max(_scale(problem.scenario) / 2, level.step or 0), 0
    for doubling in range(_MOST_DOUBLINGS):
        misses = 0 if helps(level.low + first * 2**doubling) else misses + 1
        if misses == _MISSES:
            break
    for _ in range(_ZOOMS):
        middle = best
        below = max((idle for idle in tried if idle < middle), default=middle)
        above = min((idle for idle in tried if idle > middle), default=middle)
        for end in (below, above):
            for part in range(1, parts):
                helps(middle + (end - middle) * part / parts)
    return tried[best]


def _scale(line: BatchLine) -> float:
    """A short idle time that still makes a difference."""
    return max(line.pause - line.idle_time, 1 / line.demand)


def rounded(level: Level, idle: float) -> float:
    """The allowed idle time nearest to `idle`, with no more digits than are worth planning by."""
    return level.nearest(idle if level.step or idle <= level.low else float(f"{idle:.{_DIGITS}g}"))


def endless_idling(problem: Problem[BatchLine], design: Design) -> tuple[Caution, ...]:
    """A warning where the search found no idle time that is too long."""
    level = idle_level(problem.space)
    if level is None or math.isfinite(level.high) or design[IDLE_TIME] < _ENDLESS * _scale(problem.scenario):
        return ()
    return (
        Caution(
            "ill_posed",
            "The longer the machine idles the better, so at these costs it may not pay to run it at all. "
            "Check the costs, or give idle_time a max under optimize.bounds.",
            IDLE_TIME,
        ),
    )
