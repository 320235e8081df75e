"""What a goal's `subject_to` asks of a metric."""

import math
from collections.abc import Mapping

from solvers.core.declaration.settings import Goal, Limit
from solvers.core.notation.keys import split_key


def floor_on(goal: Goal, *keys: str) -> float:
    """The highest `min` on any of these keys, such as `fill_rate[Red]`. It is for metrics that are never below 0."""
    return max([0.0, *(limit.min for limit in _limits_under(goal, keys) if limit.min is not None)])


def ceiling_on(goal: Goal, *keys: str) -> float:
    """The lowest `max` on any of these keys, or infinity."""
    return min([math.inf, *(limit.max for limit in _limits_under(goal, keys) if limit.max is not None)])


def limits_on(goal: Goal, *metrics: str) -> dict[str, Limit]:
    """The limits on these metrics by their keys, whether for the whole plant or for one station or product."""
    return {name: limit for name, limit in goal.subject_to.items() if split_key(name)[0] in metrics}


def shortfall(goal: Goal, values: Mapping[str, float]) -> float:
    """The sum of the shares by which `values` miss each limit; 0 where they meet them all."""
    return sum(limit.shortfall(values[name]) for name, limit in goal.subject_to.items())


def _limits_under(goal: Goal, keys: tuple[str, ...]) -> list[Limit]:
    """Keys are compared by what they name, as one key can be written with or without quotes and spaces."""
    wanted = [split_key(each) for each in keys]
    return [limit for name, limit in goal.subject_to.items() if split_key(name) in wanted]
