"""Local search: move to a better neighbour until there is none."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from solvers.core.errors import TooLargeError
from solvers.core.methods.method import S
from solvers.core.search.descent import descend
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level, Options, Space

Neighbours = Callable[[Space, Design], Iterable[Design]]

_LOOKED_AT_ONCE = 16
_MOST_RAISES = 10


@dataclass(frozen=True)
class Acceptance:
    """Which moves are taken: those that gain this share of the objective, or while limits are missed, of the shortfall.

    A design that still misses them is not accepted if it scores above the `ceiling`.
    """

    objective: float = 0.0
    shortfall: float = 0.0
    ceiling: float = math.inf

    def accepts(self, here: Trial, there: Trial) -> bool:
        if here.feasible:
            return there.beats(replace(here, score=here.score - self.objective * abs(here.score)))
        in_reach = there.feasible or there.score <= self.ceiling
        return in_reach and there.beats(replace(here, shortfall=here.shortfall * (1 - self.shortfall)))


_ANY_GAIN = Acceptance()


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
    problem: Problem[S],
    start: Design,
    moves: Sequence[Neighbours] = (single_moves, paired_moves),
    acceptance: Acceptance = _ANY_GAIN,
) -> Trial:
    """The local optimum reached from `start`, by variable neighbourhood descent.

    A later kind of move is tried only when the earlier ones fail, and after every gain the first kind has its turn
    again. So no move of any kind is accepted from the design that is returned.
    """

    def improve(here: Trial) -> Trial | None:
        for neighbours in moves:
            if better := _improvement(problem, here, neighbours, acceptance):
                return _extrapolate(problem, here, better, acceptance)
        return None

    return descend(_workable(problem, start), improve)


def local_search(problem: Problem[S]) -> None:
    for start in (problem.space.start, *problem.space.starts):
        climb(problem, problem.space.nearest(start))


def _workable(problem: Problem[S], start: Design) -> Trial:
    """`start`, or if it is refused, the first workable design as all levels are raised."""
    space, trial = problem.space, problem.try_one(start)
    for doubling in range(_MOST_RAISES):
        if trial.refusal is None or isinstance(trial.refusal, TooLargeError):
            break
        if space.admits(raised := shifted(space, start, dict.fromkeys(space.levels, 2**doubling))):
            trial = problem.try_one(raised)
    return trial


def _improvement(problem: Problem[S], here: Trial, neighbours: Neighbours, acceptance: Acceptance) -> Trial | None:
    """The best of the first batch of neighbours that holds an acceptable one. A batch shares out over the cores."""
    candidates = filter(problem.space.admits, neighbours(problem.space, here.design))
    while batch := list(itertools.islice(candidates, _LOOKED_AT_ONCE)):
        if (best := problem.best_of(batch)) and acceptance.accepts(here, best):
            return best
    return None


def _extrapolate(problem: Problem[S], before: Trial, here: Trial, acceptance: Acceptance) -> Trial:
    """Repeat a move that helped, twice as far each time, so that a distant optimum is reached quickly."""
    space = problem.space
    steps = {level: (here.design[level.path] - before.design[level.path]) / (level.step or 1) for level in space.levels}
    while space.admits(further := shifted(space, here.design, steps)):
        if not acceptance.accepts(here, trial := problem.try_one(further)):
            break
        here, steps = trial, {level: 2 * count for level, count in steps.items()}
    return here


LOCAL_SEARCH: Search[Any] = Search(
    "local_search",
    "Local search",
    "Changes one level, or two at once, for as long as that helps. Quick, and usually but not surely the best.",
    local_search,
)
