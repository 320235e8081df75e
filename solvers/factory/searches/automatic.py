"""Which search `auto` picks."""

import itertools

from solvers.core.search.enumeration import ENUMERATION
from solvers.core.search.local import LOCAL_SEARCH
from solvers.core.search.problem import Problem
from solvers.factory.scenario import Factory

SEARCHES = (LOCAL_SEARCH, ENUMERATION)

_QUICK_TO_SIMULATE = 60
_QUICK_TO_LIST = 20_000


def auto_search(problem: Problem[Factory]) -> str:
    """Every design is tried where there are few."""
    if problem.space.count <= _QUICK_TO_LIST:
        most = min(_QUICK_TO_SIMULATE, problem.goal.max_candidates)
        if sum(1 for _ in itertools.islice(problem.space.designs(), most + 1)) <= most:
            return ENUMERATION.name
    return LOCAL_SEARCH.name
