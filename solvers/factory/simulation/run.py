"""One run of the engine, in stretches."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from solvers.core.errors import RefusalError, TooLargeError
from solvers.core.kernels.structs import R, Structs
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint
from solvers.factory.checks.sizes import MOST_LOTS
from solvers.factory.engine import loop
from solvers.factory.engine.floor import Floor
from solvers.factory.layout.layout import Layout
from solvers.factory.simulation.locks import check_for_lock

# Events between two looks at whether the user has cancelled: about a tenth of a second.
_STRETCH = 2_000_000
# No plant within the limits has this many events at one instant.
_STANDSTILL = 50_000_000
MOST_ENTRIES = 5_000_000


class CrowdedError(TooLargeError):
    """A run has more lots than the limit. It is kept as it stands, to find out why."""

    def __init__(self, run: "Run") -> None:
        super().__init__(
            f"The plant came to hold more than {MOST_LOTS:,} lots, waiting orders included, which is the limit. "
            "Use larger lots, or a lower wip_limit."
        )
        self.run = run

    def __reduce__(self) -> tuple[type[TooLargeError], tuple[str]]:
        return TooLargeError, (str(self),)


class Run:
    def __init__(self, layout: Layout, replication: Replication, used: Floor | None = None) -> None:
        self.layout = layout
        self.floor = layout.new_floor(replication, used)
        self._next_look = _STRETCH

    @property
    def now(self) -> float:
        return float(self.floor.clock.now)

    @property
    def events(self) -> int:
        return int(self.floor.clock.events)

    def play(self, until: float, events: float = math.inf) -> bool:
        """Play until a time, or the end of a forecast's orders. False if that many more `events` came first.

        A lock is looked for at doubling intervals, so a locked run ends soon and a sound one pays little.
        """
        clock = self.floor.clock
        clock.stop = until
        end, moved_at, last_time = self.events + events, self.events, self.now
        while (done := self.events) < end:
            clock.pause_at = math.ceil(min(end, done + _STRETCH))
            outcome = loop.run(self.floor)
            if outcome == loop.STILL:
                check_for_lock(self.layout, self.floor)
                raise RefusalError("Nothing in the plant can move any more. Check its limits, queues and crews.")
            self._make_room()
            if outcome == loop.REACHED:
                return True
            checkpoint()
            if self.events >= self._next_look:
                self._next_look *= 2
                self.check_for_lock()
            if self.now > last_time:
                moved_at, last_time = self.events, self.now
            elif self.events - moved_at > _STANDSTILL:
                raise RefusalError("Lots go round without any time passing. Check the steps' times and their units.")
        return False

    def check_for_lock(self) -> None:
        if self.layout.plant.can_lock:
            check_for_lock(self.layout, self.floor)

    def _make_room(self) -> None:
        """Double each array that the kernel found nearly full."""
        floor, clock = self.floor, self.floor.clock
        if clock.pause_at:
            return
        headroom = floor.plant.rules.headroom
        if clock.lots_used + headroom > len(floor.lots):
            most = len(floor.machines) + MOST_LOTS
            if clock.lots_used > most:
                raise CrowdedError(self)
            floor = replace(floor, lots=_grown(floor.lots, min(2 * len(floor.lots), most + 2 * headroom)))
        if clock.timers + 2 * headroom > len(floor.timers):
            if clock.timers > 8 * MOST_LOTS:
                raise TooLargeError("Too many time limits run at once. Remove each max_wait that no lot can come near.")
            floor = replace(floor, timers=_grown(floor.timers, 2 * len(floor.timers)))
        if 2 * clock.entries > len(floor.trace):
            if clock.entries > MOST_ENTRIES:
                raise TooLargeError(f"The trace would have more than {MOST_ENTRIES:,} entries. Shorten its window.")
            floor = replace(floor, trace=_grown(floor.trace, 2 * len(floor.trace)))
        self.floor = floor


def _grown(records: Structs[R], length: int) -> Structs[R]:
    grown = cast("Structs[R]", np.zeros(length, records.dtype))
    grown.view(np.uint8)[: records.nbytes] = records.view(np.uint8)
    return grown
