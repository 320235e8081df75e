"""The simulation's kernel. Machines are alike, so shelves and repair queues are counts.

Only what is under way has a slot in the calendar: a running machine's life, a repair, or a delivery. Each machine is in
at most one of these, so there are as many slots as machines. At all times a base's machines are ready, in its repair
shop, on their way from the depot, or owed by it.
"""

from typing import NamedTuple

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import inlined, lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import NEVER, Calendar, next_event, schedule
from solvers.core.simulation.sampling import Source, draw, uniform

# A site's sources, and the events that the first three time.
_LIFE, _REPAIR, _TRANSPORT, _ROUTE = range(4)
_SOURCES = 4


class Site(Struct):
    """A base, or as the last site the depot. That needs no machines, so its `ready` is minus what it owes."""

    machines: int  # that should be running
    repairers: int
    local: float  # the chance that a failure is repaired here
    ready: int  # running or on the shelf
    broken: int  # waiting for repair here, or in it
    since: float  # the time up to which the next three have been summed
    full: float  # the time with all its machines running
    running: float
    spare: float


class Events(NamedTuple):
    """`causes` holds the source that timed each slot's event. `free[0]` counts the unused slots that follow it."""

    calendar: Calendar
    causes: Ints
    free: Ints
    sources: Structs[Source]
    tables: Floats


@lean
def run(sites: Structs[Site], events: Events, backorders: Ints, end: float) -> None:
    """`backorders` is a ring of the bases that the depot owes a machine, in the order in which they asked."""
    depot, oldest = len(sites) - 1, 0
    for base in range(depot):
        # Machines of different ages, so that regular lives do not all end together.
        for _ in range(sites[base].machines):
            _begin(events, _SOURCES * base + _LIFE, 0.0, uniform(events.sources[_SOURCES * base + _ROUTE]))
    while True:
        slot, now = next_event(events.calendar)
        if now >= end:
            break
        index, kind = _take_event(events, slot)
        site = sites[index]
        _record(site, now)
        if kind == _LIFE:
            _fail(sites, events, backorders, oldest, index, now)
            continue
        # A machine comes back from repair or from the depot, and goes where one is lacking.
        site.ready += 1
        if index == depot and site.ready <= 0:
            _begin(events, _SOURCES * backorders[oldest] + _TRANSPORT, now, 1.0)
            oldest = (oldest + 1) % len(backorders)
        elif site.ready <= site.machines:
            _begin(events, _SOURCES * index + _LIFE, now, 1.0)
        if kind == _REPAIR:
            site.broken -= 1
            if site.broken >= site.repairers:
                _begin(events, _SOURCES * index + _REPAIR, now, 1.0)
    for index in range(len(sites)):
        _record(sites[index], end)


@nested
def _fail(sites: Structs[Site], events: Events, backorders: Ints, oldest: int, base: int, now: float) -> None:
    """A spare takes over if there is one. The failed machine goes to the base's repair shop, or to the depot's."""
    site, shop = sites[base], base
    site.ready -= 1
    if site.ready >= site.machines:
        _begin(events, _SOURCES * base + _LIFE, now, 1.0)
    if uniform(events.sources[_SOURCES * base + _ROUTE]) >= site.local:
        shop = len(sites) - 1
        _order_from_depot(sites[shop], events, backorders, oldest, base, now)
    sites[shop].broken += 1
    if sites[shop].broken <= sites[shop].repairers:
        _begin(events, _SOURCES * shop + _REPAIR, now, 1.0)


@nested
def _order_from_depot(depot: Site, events: Events, backorders: Ints, oldest: int, base: int, now: float) -> None:
    _record(depot, now)
    depot.ready -= 1
    if depot.ready >= 0:
        _begin(events, _SOURCES * base + _TRANSPORT, now, 1.0)
    else:
        backorders[(oldest - depot.ready - 1) % len(backorders)] = base


@nested
def _take_event(events: Events, slot: int) -> tuple[int, int]:
    """Free the slot, and give its event's site and kind."""
    schedule(events.calendar, slot, NEVER)
    events.free[0] += 1
    events.free[events.free[0]] = slot
    cause: int = events.causes[slot]
    return divmod(cause, _SOURCES)


@lean
def _begin(events: Events, source: int, now: float, share: float) -> None:
    """Start the life, repair or delivery that `source` times, of which this `share` is still to come."""
    slot = events.free[events.free[0]]
    events.free[0] -= 1
    events.causes[slot] = source
    schedule(events.calendar, slot, now + share * draw(events.sources[source], events.tables))


@inlined
def _record(site: Site, now: float) -> None:
    """Credit the time up to `now`. `since` begins at the end of the warm-up."""
    if now > site.since:
        span, site.since = now - site.since, now
        site.full += span * (site.ready >= site.machines)
        site.running += span * min(site.ready, site.machines)
        site.spare += span * max(site.ready - site.machines, 0)
