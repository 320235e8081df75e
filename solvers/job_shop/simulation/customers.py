"""A product's customers, simulated in bunches, so that a lot of a million costs little more than a lot of ten.

Gaps between customers are gamma. So is the sum of many gaps, and a customer between two known ones falls at a beta
fraction of the way. A few draws thus find how many came before any moment, exactly. The gaps that were never drawn
are alike, and count at their mean.
"""

import math

from solvers.core.arrays import Ints
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.kernels.structs import Struct
from solvers.core.simulation.sampling import Source, standard_gamma


class Store(Struct):
    """One product's finished stock, its customers and its reviews."""

    first_step: int
    end_step: int
    period: float
    offset: float  # the time of the first review
    level: int  # the base stock
    gap: float  # the mean time between customers
    shape: float  # of that time's gamma law; 0 if it is constant
    usual_flow: float  # flow times are summed as differences from this, so that their variance loses no digits
    bin_width: int  # of the tally of shortfalls

    reviews: int  # so far
    first_measured: int  # the periods from this one up to `end_measured` are measured
    end_measured: int
    slot: int  # which of the product's slots holds its next review
    shortfall: int  # what the stock less the backorders lacks of the base stock
    since: float  # the time up to which customers have been served

    lot: int  # the customers of this period
    coming: int  # those of them who are yet to come,
    next: float  # from this time
    last: float  # to this one
    beyond: float  # when the first customer of a later period comes

    customers: int
    served: int  # at once, from stock
    stock: float  # its integral over time
    orders: float
    flow: float
    flow_squared: float


@lean
def _around(source: Source, shape: float, low: float, high: float, gaps: int, now: float) -> tuple[int, float, float]:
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
def draw_period(store: Store, source: Source, until: float) -> None:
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
def serve_until(store: Store, source: Source, found: Ints, now: float) -> None:
    """Let the customers up to `now` come, as one bunch. No lot has come in meanwhile."""
    count, first, last = 0, now, now
    if store.coming and store.next <= now:
        count, first, last = store.coming, store.next, store.last
        if last > now:
            ended, last, store.next = _around(source, store.shape, first, last, count - 1, now)
            count = ended + 1
    if is_measuring(store):
        _tally_stock(store, count, first, last, now)
        _tally_shortfall(found, store.shortfall + count, store.bin_width, -1)
        _tally_shortfall(found, store.shortfall, store.bin_width, 1)
    store.shortfall += count
    store.coming -= count
    store.since = now


@inlined
def is_measuring(store: Store) -> bool:
    return store.first_measured < store.reviews <= store.end_measured


@inlined
def _tally_stock(store: Store, count: int, first: float, last: float, now: float) -> None:
    """For `count` customers, evenly spread from `first` to `last`."""
    on_hand = max(store.level - store.shortfall, 0)
    store.customers += count
    store.served += min(on_hand, count)
    store.stock += on_hand * (first - store.since) + max(on_hand - count, 0) * (now - last)
    if count > 1:
        stocked = min(on_hand, count - 1)
        store.stock += (last - first) / (count - 1) * stocked * (on_hand - (stocked + 1) / 2)


@inlined
def _tally_shortfall(found: Ints, shortfall: int, bin_width: int, sign: int) -> None:
    """Each bin has the number and the sum of the shortfalls at which a bunch began, less those at which one ended."""
    position = min(math.floor(shortfall / bin_width), len(found) - 1)
    found[position, 0] += sign
    found[position, 1] += sign * shortfall
