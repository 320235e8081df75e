"""The least amount that is enough, where more is always enough too."""

import math
from collections.abc import Callable

from solvers.core.search.problem import Trial

_LARGEST = 2**22


def least_feasible(
    trial_at: Callable[[int], Trial],
    low: int,
    high: float,
    guess: int = 1,
    stride: int = 0,
    suffices: Callable[[Trial], bool] = lambda trial: trial.feasible,
) -> int:
    """The least whole number from `low` to `high` whose trial suffices; if none does, the largest that was tried.

    It leaves the guess in steps that double, from `stride` or by default from the guess itself, until it has one
    number that falls short and one that is enough, and then halves the gap between them. The trials that this takes
    grow with the logarithm of the guess's error. With no `high` it gives up at some millions.
    """
    high = max(low, _LARGEST) if math.isinf(high) else int(high)
    short, enough = low - 1, min(max(guess, low), high)
    stride = stride or max(enough, 1)
    while not suffices(trial := trial_at(enough)):
        if enough == high or (trial.refusal and short >= low):
            return enough
        short, enough, stride = enough, min(enough + stride, high), 2 * stride
    while enough - short > 1:
        middle, stride = max((short + enough) // 2, enough - stride), 2 * stride
        if suffices(trial_at(middle)):
            enough = middle
        else:
            short = middle
    return enough
