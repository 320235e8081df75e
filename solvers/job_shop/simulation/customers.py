"""A product's customers, simulated in bunches, so that a lot of a million costs little more than a lot of ten.

Gaps between customers are gamma. So is the sum of many gaps, and a customer between two known ones falls at a beta
fraction of the way. A few draws thus find how many came before any moment, exactly. The gaps that were never drawn
are alike, and count at their mean.
"""

import math

import numpy as np

from solvers.core.arrays import Ints, Row
from solvers.core.kernels.compiled import lean
from solvers.core.simulation.sampling import standard_gamma

# `shape` is 0 for constant gaps. This period has `lot` customers, of whom `coming` are yet to come, from `next` to
# `last`; the one after them comes at `beyond`. Periods from `first_measured` up to `end_measured` are measured.
STORE = np.dtype(
    [
        *((name, "i8") for name in ("first_step", "end_step", "reviews", "first_measured", "end_measured", "slot")),
        *((name, "i8") for name in ("level", "bin_width", "shortfall", "lot", "coming", "customers", "served")),
        *((name, "f8") for name in ("period", "offset", "gap", "shape", "next", "last", "beyond", "since")),
        *((name, "f8") for name in ("stock", "orders", "usual_flow", "flow", "flow_squared")),
    ]
)


@lean
def _around(source: Row, shape: float, low: float, high: float, gaps: int, now: float) -> tuple[int, float, float]:
    """Of `gaps` gaps from `low` to `high`: how many have ended by `now`, and the two ends of the one that has not."""
    ended = 0
    while gaps > 1:
        part = min(max(int(gaps * (now - low) / (high - low) + 0.5), 1), gaps - 1)
        before, after = float(part), float(gaps - part)
        if shape:
            before = standard_gamma(source, before * shape) + 1e-300
            after = standard_gamma(source, after * shape) + 1e-300
        middle = min(high, low + (high - low) * (before / (before + after)))
        if middle <= now:
            ended, gaps, low = ended + part, gaps - part, middle
        else:
            gaps, high = part, middle
    return ended, low, high


@lean
def draw_period(store: Row, source: Row, until: float) -> None:
    """Draw how many customers come up to the next review."""
    store.lot, store.next = 0, store.beyond
    while store.beyond <= until:
        low = store.beyond
        gaps = int((until - low) / store.gap) + 1
        high = low + store.gap * (standard_gamma(source, gaps * store.shape) / store.shape if store.shape else gaps)
        if high <= until:
            store.lot, store.beyond = store.lot + gaps, high
        else:
            ended, store.last, store.beyond = _around(source, store.shape, low, high, gaps, until)
            store.lot += ended + 1
    store.coming = store.lot


@lean
def serve_until(store: Row, source: Row, found: Ints, now: float) -> None:
    """Let the customers up to `now` come. `found` tallies the shortfalls at which a bunch begins and ends."""
    count, first, last = 0, now, now
    if store.coming and store.next <= now:
        count, first, last = store.coming, store.next, store.last
        if last > now:
            ended, last, store.next = _around(source, store.shape, first, last, count - 1, now)
            count = ended + 1
    if store.first_measured < store.reviews <= store.end_measured:
        on_hand = max(store.level - store.shortfall, 0)
        store.customers += count
        store.served += min(on_hand, count)
        store.stock += on_hand * (first - store.since) + max(on_hand - count, 0) * (now - last)
        if count > 1:
            stocked = min(on_hand, count - 1)
            store.stock += (last - first) / (count - 1) * stocked * (on_hand - (stocked + 1) / 2)
        for sign in range(-1, 2, 2):
            shortfall = store.shortfall + count * (sign < 0)
            position = min(math.floor(shortfall / store.bin_width), len(found) - 1)
            found[position, 0] += sign
            found[position, 1] += sign * shortfall
    store.shortfall += count
    store.coming -= count
    store.since = now
