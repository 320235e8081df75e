"""Local search: move to a better neighbour until there is none."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from solvers.core.errors import TooLargeError
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level, Options, Space

Neighbours = Callable[[Space, Design], Iterable[Design]]

_LOOKED_AT_ONCE = 16
_MOST_RAISES = 10


@dataclass(frozen=True)
class Worth:
    """The share that a move must gain: of the objective, or while the limits are missed, of the shortfall.

    A design that still misses them is not followed if it scores above the `ceiling`.
    """

    objective: float = 0.0
    shortfall: float = 0.0
    ceiling: float = math.inf

    def following(self, here: Trial, there: Trial) -> bool:
        if here.feasible:
            return there.beats(replace(here, score=here.score - self.objective * abs(here.score)))
        in_reach = there.feasible or there.score <= self.ceiling
        return in_reach and there.beats(replace(here, shortfall=here.shortfall * (1 - self.shortfall)))


_ANY_GAIN = Worth()


def shifted(space: Space, design: Design, steps: Mapping[Level, float]) -> Design:
    """`design` with levels moved by so many steps each, as far as their bounds allow."""
    moved = {level.path: design[level.path] + count * (level.step or 1) for level, count in steps.items()}
    return {**design, **space.nearest({**design, **moved})}


def single_moves(space: Space, design: Design) -> Iterator[Design]:
    """One variable changed; then all levels together."""
    for variable in space.variables:
        if isinstance(variable, Options):
            yield from ({**design, variable.path: value} for value in variable.neighbours(design[variable.path]))
        else:
            yield from (shifted(space, design, {variable: way}) for way in (-1, 1))
    yield from (shifted(space, design, dict.fromkeys(space.levels, way)) for way in (-1, 1))


def paired_moves(space: Space, design: Design) -> Iterator[Design]:
    """One level up and another down, which slides along a constraint; then two together. Nearest pairs first."""
    levels = space.levels
    pairs = sorted(itertools.combinations(range(len(levels)), 2), key=lambda pair: pair[1] - pair[0])
    for ways in (((1, -1), (-1, 1)), ((-1, -1), (1, 1))):
        for (first, second), (one, other) in itertools.product(pairs, ways):
            yield shifted(space, design, {levels[first]: one, levels[second]: other})


def climb(
    problem: Problem[Any],
    start: Design,
    moves: Sequence[Neighbours] = (single_moves, paired_moves),
    worth: Worth = _ANY_GAIN,
) -> Trial:
    """The local optimum reached from `start`. A later kind of move is tried only when the earlier ones fail."""
    here = _workable(problem, start)
    while better := next(filter(None, (_improvement(problem, here, each, worth) for each in moves)), None):
        here = _press_on(problem, here, better, worth)
    return here


def local_search(problem: Problem[Any]) -> None:
    for start in (problem.space.start, *problem.space.starts):
        climb(problem, problem.space.nearest(start))


def _workable(problem: Problem[Any], start: Design) -> Trial:
    """`start`, or if it is refused, the first workable design as all levels are raised."""
    space, trial = problem.space, problem.try_one(start)
    for doubling in range(_MOST_RAISES):
        if trial.refusal is None or isinstance(trial.refusal, TooLargeError):
            break
        if space.admits(raised := shifted(space, start, dict.fromkeys(space.levels, 2**doubling))):
            trial = problem.try_one(raised)
    return trial


def _improvement(problem: Problem[Any], here: Trial, neighbours: Neighbours, worth: Worth) -> Trial | None:
    candidates = filter(problem.space.admits, neighbours(problem.space, here.design))
    while batch := list(itertools.islice(candidates, _LOOKED_AT_ONCE)):
        if (best := problem.best_of(batch)) and worth.following(here, best):
            return best
    return None


def _press_on(problem: Problem[Any], before: Trial, here: Trial, worth: Worth) -> Trial:
    """Repeat a move that helped, twice as far each time, so that a distant optimum is reached quickly."""
    space = problem.space
    steps = {level: (here.design[level.path] - before.design[level.path]) / (level.step or 1) for level in space.levels}
    while space.admits(further := shifted(space, here.design, steps)):
        if not worth.following(here, trial := problem.try_one(further)):
            break
        here, steps = trial, {level: 2 * count for level, count in steps.items()}
    return here


LOCAL_SEARCH: Search[Any] = Search(
    "local_search",
    "Local search",
    "Changes one level, or two at once, for as long as that helps. Quick, and usually but not surely the best.",
    local_search,
)
