"""Try every design."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

from solvers.core.errors import RefusalError, TooLargeError
from solvers.core.methods.method import S
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design

# Designs that are only listed and ruled out cost little, but not nothing.
_MOST_LISTED = 3_000_000


def try_every(problem: Problem[S], designs: Iterable[Design]) -> None:
    """Evaluate all of `designs`, or refuse beforehand if there are more than the goal allows."""
    most = problem.goal.max_candidates
    listed = list(itertools.islice(designs, most + 1))
    if len(listed) > most:
        raise _too_many(f"more than {most:,}")
    problem.try_all(listed)


def enumerate_designs(problem: Problem[S]) -> None:
    space = problem.space
    for variable in space.variables:
        if math.isinf(variable.count):
            raise RefusalError(
                f"Enumeration needs a list of values for {variable.path}. "
                "Give it a min, a max and a step under optimize.bounds, or use the search 'auto'."
            )
    if space.count > _MOST_LISTED:
        raise _too_many(f"up to {space.count:.2g}")
    try_every(problem, space.designs())


def _too_many(count: str) -> TooLargeError:
    return TooLargeError(f"Enumeration would try {count} designs. Narrow optimize.bounds, or use the search 'auto'.")


ENUMERATION: Search[Any] = Search(
    "enumeration", "Try every design", "Evaluates every design within the bounds, so it misses none.", enumerate_designs
)
