"""The one order in which every search puts designs."""

import math
from typing import NamedTuple

# Figures this close, as a share of their size, are equal.
TIE = 1e-9


class Rank(NamedTuple):
    """Where a design stands. Each part is better when lower, and counts only if those before it tie.

    `shortfall` is how far the goal's limits are missed, and is 0 where all are met. `score` is the objective, with its
    sign turned if it is maximised.
    """

    shortfall: float
    score: float
    tie_break: float = 0.0

    @property
    def feasible(self) -> bool:
        return self.shortfall == 0

    def beats(self, other: "Rank") -> bool:
        """Whether it is better by more than round-off."""
        for ours, theirs in zip(self, other, strict=True):
            if not math.isclose(ours, theirs, rel_tol=TIE):
                return bool(ours < theirs)
        return False
