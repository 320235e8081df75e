"""The loops that lead downhill, whatever a point is and however it is judged.

Each takes a step only to a point that is strictly better, so none can go round in a circle, and none ends worse than
it began. A point that has not moved is the very same object, which is how they tell.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from solvers.core.search.judges import Judge

Point = TypeVar("Point")
Move = TypeVar("Move")


def descend(start: Point, improve: Callable[[Point], Point | None], most_steps: int | None = None) -> Point:
    """Apply `improve` again and again, until it gives None or the point that it was given."""
    here = start
    for _ in itertools.count() if most_steps is None else range(most_steps):
        better = improve(here)
        if better is None or better is here:
            break
        here = better
    return here


def steepest_descent(
    judge: Judge[Point], start: Point, neighbours: Callable[[Point], Iterable[Point]], most_steps: int | None = None
) -> Point:
    """Go to the best of all the neighbours, until none is better."""
    return descend(start, lambda here: judge.best_of([here, *neighbours(here)]), most_steps)


def sweep(start: Point, axes: Iterable[Sequence[Move]], attempt: Callable[[Point, Move, int], Point | None]) -> Point:
    """One round of coordinate search: along each axis in turn, repeat a move for as long as it helps.

    An axis lists moves that undo each other, such as up and down, so once one has helped the rest are skipped.
    `attempt(here, move, repeats)` gives the point that the move leads to if that is better, and otherwise None.
    `repeats` counts how often the move has just helped, so that it can lengthen its stride.
    """
    here = start
    for axis in axes:
        for move in axis:
            repeats = 0
            while (better := attempt(here, move, repeats)) is not None:
                here, repeats = better, repeats + 1
            if repeats:
                break
    return here
