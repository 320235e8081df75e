"""Levels that share a total, such as the places of all buffers: how to count, list and spread them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Bound
from solvers.core.errors import RefusalError
from solvers.core.search.space import Design, Level, Space


def lowest(levels: Sequence[Level]) -> int:
    return int(sum(level.low for level in levels))


def with_total(levels: Sequence[Level], total: int) -> Iterator[Design]:
    """Every way to give the levels exactly this total."""
    if not levels:
        yield from [{}] if total == 0 else []
        return
    first, rest = levels[0], levels[1:]
    most, least = min(first.high, total - lowest(rest)), total - sum(level.high for level in rest)
    for value in range(int(first.low), int(most) + 1, int(first.step or 1)):
        if value >= least:
            yield from ({first.path: value, **design} for design in with_total(rest, total - value))


def count_up_to(levels: Sequence[Level], total: float, only_full: bool = False) -> float:
    """At least as many as the ways to stay within `total`, or to use all of it."""
    free = [level for level in levels if level.count > 1]
    in_box = math.prod(float(level.count) for level in free)
    if math.isinf(total) or not free:
        return in_box
    steps = int(max(0, total - lowest(levels)) // min(level.step or 1 for level in free))
    return min(in_box, math.comb(steps + len(free) - only_full, len(free) - only_full))


def shares_of(levels: Sequence[Level], total: float, weights: ArrayLike = 1.0) -> Floats:
    """`total` split in proportion to `weights`, as far as the bounds allow. The values are not yet whole."""
    low, high = np.array([(level.low, level.high) for level in levels], float).T
    weights = np.maximum(np.broadcast_to(np.asarray(weights, float), low.shape), 1e-9)
    least, most = 0.0, (total + 1) / weights.min()
    for _ in range(100):
        factor = (least + most) / 2
        least, most = (factor, most) if np.clip(factor * weights, low, high).sum() <= total else (least, factor)
    return np.asarray(np.clip(least * weights, low, high))


def spread(levels: Sequence[Level], total: float, weights: ArrayLike = 1.0) -> Design:
    """The design nearest to `shares_of` that stays within `total`."""
    wanted = shares_of(levels, total, weights)
    steps = np.array([level.step or 1 for level in levels])
    low = np.array([level.low for level in levels])
    values = low + steps * np.floor((wanted - low) / steps + 1e-9)
    for at in np.argsort((values - wanted) / steps, kind="stable"):
        if values.sum() + steps[at] <= total and values[at] + steps[at] <= levels[at].high:
            values[at] += steps[at]
    return {level.path: int(value) for level, value in zip(levels, values, strict=True)}


def sharing_a_total(levels: Sequence[Level], bounds: Mapping[str, Bound], total: float, tie_break: str) -> Space:
    """Levels that may add up to `total`. A search starts from theirs, or if that is too much from an even spread."""
    bounded = [level.within(bounds) for level in levels]
    if lowest(bounded) > total:
        raise RefusalError(f"The lowest values allowed add up to {lowest(bounded)}, above the limit of {total:g}.")
    even = spread(bounded, total) if bounded and math.isfinite(total) else {}
    if sum(level.nearest(level.start) for level in bounded) > total:
        levels = [replace(level, start=even[level.path]) for level in levels]
    return Space(
        tuple(replace(level, high=min(level.high, total)) for level in levels),
        lambda design: sum(design[level.path] for level in levels) <= total,
        starts=(even,) if even else (),
        tie_break=tie_break,
    )
