"""The event calendar of a simulation kernel: a fixed set of slots, each with the time of its one next event.

It is a tournament tree, so changing a time takes a few steps with no branch to mispredict. Of equal times, the
highest slot comes first.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import inlined

NEVER = np.inf


class Calendar(NamedTuple):
    """Node 1 is the root, and slot s is node s + half the length. Each node holds the earliest time below it."""

    times: Floats
    slots: Ints


def new_calendar(slots: int) -> Calendar:
    leaves = max(2, 1 << (slots - 1).bit_length())
    return Calendar(np.full(2 * leaves, NEVER), np.append(np.zeros(leaves, np.int64), np.arange(leaves)))


@inlined
def schedule(calendar: Calendar, slot: int, time: float) -> None:
    """Set the time of a slot's next event; `NEVER` clears it."""
    times, slots = calendar
    one = np.uint64(1)
    node = np.uint64(len(times) // 2 + slot)
    times[node] = time
    while node > one:
        rival_time, rival = times[node ^ one], slots[node ^ one]
        loses = (rival_time < time) | ((rival_time == time) & (rival > slot))
        slot += (rival - slot) * loses
        time = min(time, rival_time)
        node >>= one
        times[node], slots[node] = time, slot


@inlined
def next_event(calendar: Calendar) -> tuple[int, float]:
    """The slot that is due first, and its time. It stays due until it is scheduled again."""
    return calendar.slots[1], calendar.times[1]
