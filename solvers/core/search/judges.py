"""Who ranks a search's candidates: one of the model's methods, or a quick formula that stands in for it.

A candidate is whatever suits the search, such as a tuple of stocks or a matrix of tools. A search that is written
against `Judge` can explore thousands of them on the stand-in, and then finish on the method with the same code.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from solvers.core.methods.method import S
from solvers.core.search.problem import Problem
from solvers.core.search.ranking import Rank
from solvers.core.search.space import Design
from solvers.core.watch import checkpoint

Candidate = TypeVar("Candidate")

_REPORT_EVERY = 256


class Judge(ABC, Generic[Candidate]):
    @abstractmethod
    def rank(self, candidate: Candidate) -> Rank: ...

    def ranks(self, candidates: Sequence[Candidate]) -> list[Rank]:
        return [self.rank(candidate) for candidate in candidates]

    def best_of(self, candidates: Iterable[Candidate]) -> Candidate:
        """The best of one or more candidates; the earliest at a tie."""
        listed = list(candidates)
        ranks, best = self.ranks(listed), 0
        for place, rank in enumerate(ranks):
            if rank.beats(ranks[best]):
                best = place
        return listed[best]


class ByMethod(Judge[Candidate], Generic[S, Candidate]):
    """Ranks by the problem's method. Each candidate is one of the search's trials, and counts against its budget."""

    def __init__(self, problem: Problem[S], design_of: Callable[[Candidate], Design]) -> None:
        self.problem, self._design_of = problem, design_of

    def rank(self, candidate: Candidate) -> Rank:
        return self.ranks([candidate])[0]

    def ranks(self, candidates: Sequence[Candidate]) -> list[Rank]:
        return [trial.rank for trial in self.problem.try_all(map(self._design_of, candidates))]


class StandIn(Judge[Candidate]):
    """Ranks by a formula, with no scenario built and no trial spent.

    It has a budget of its own, `most_work`, which counts the terms that the formula sums and never seconds, so a
    search ends at the same design on every computer. A subclass calls `spend` for each candidate that it works out.
    """

    def __init__(self, most_work: float = math.inf) -> None:
        self._work_left, self._screened = most_work, 0

    @property
    def is_spent(self) -> bool:
        return self._work_left < 0

    def spend(self, work: float = 0.0) -> None:
        """Count one more candidate, report progress now and then, and stop if the search was cancelled."""
        self._work_left -= work
        self._screened += 1
        checkpoint(None if self._screened % _REPORT_EVERY else f"{self._screened:,} designs screened")
