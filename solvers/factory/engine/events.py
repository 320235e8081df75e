"""The event list: a fixed set of slots, each with the time of its one next event.

It is a tournament tree of keys. A key is the bits of a time, which sort as the time does, with the slot in place of the
last few. So a level of the tree costs one comparison of integers and no branch, and of equal times the lowest slot
comes first. Times that differ only in those bits, by 2 parts in 10¹³ with a thousand slots, count as equal.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import inlined
from solvers.core.simulation.calendar import NEVER
from solvers.factory.engine.floor import Floor


def new_event_list(slots: int) -> tuple[Floats, Ints]:
    """Each slot's time, and the tree. Its root is node 1, and slot s is the node that lies s past the middle."""
    leaves = max(2, 1 << (slots - 1).bit_length())
    tree = np.full(2 * leaves, np.float64(NEVER).view(np.int64))
    return np.full(leaves, NEVER), tree


@inlined
def expect(floor: Floor, slot: int, time: float) -> None:
    """Set the time of a slot's next event; `NEVER` clears it."""
    tree, leaves = floor.event_tree, len(floor.event_times)
    floor.event_times[slot] = time
    node, key = leaves + slot, bits_of(time) & -leaves | slot
    while node > 1:
        tree[node] = key
        key = min(key, tree[node ^ 1])
        node >>= 1
    tree[1] = key


@inlined
def first_slot(floor: Floor) -> int:
    """The slot that is due first. It stays due until its time is set again."""
    return int(floor.event_tree[1] & (len(floor.event_times) - 1))


@inlined
def bits_of(time: float) -> int:
    return int(np.float64(time).view(np.int64))
