"""A chunk: the jobs that one worker takes at a time."""

import os
import time
from contextlib import AbstractContextManager, nullcontext, suppress

import polars as pl

from pipelines.runs.planning import Work, entry
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import Failure, Outcome, solve_job
from solvers.core.errors import CancelledError
from solvers.core.watch import Watcher, checkpoint, watched
from warehouse.batch import Entry, pack

# A job of fewer seconds than this spends them in Python, where threads would only fight over the GIL.
_MOSTLY_PYTHON = 0.006


class Chunk:
    """It ends when its time is up or it is cancelled, and leaves the rest of its work for another chunk."""

    def __init__(self, grid: Grid, work: list[Work], watcher: Watcher, seconds: float) -> None:
        self.grid, self.work, self.watcher, self.seconds = grid, work, watcher, seconds
        self.entries: list[Entry] = []

    def solve(self) -> pl.DataFrame:
        """The batch of the jobs done, which are the first of `work`. A call after a fault carries on."""
        begun = last = time.perf_counter()
        with watched(self.watcher), suppress(CancelledError):
            for work in self.work[len(self.entries) :]:
                checkpoint()
                outcome = solve_job(self.grid, *work)
                now = time.perf_counter()
                self.entries.append(entry(self.grid, work, outcome, now - last))
                if (last := now) - begun > self.seconds:
                    break
        return pack(self.entries)

    def give_up(self, error: Exception) -> pl.DataFrame:
        """The batch so far, with the job at which a fault did not pass as a failure."""
        failure = Failure.of(error)
        if isinstance(error, MemoryError):
            failure = Failure("too_large", "This point needs more memory than is free. Try another method.")
        for work in self.work[len(self.entries) :][:1]:
            self.entries.append(entry(self.grid, work, Outcome(work.job, failure=failure)))
        return pack(self.entries)


class Workers:
    """Where a run's chunks are solved. These are this process's threads, one for each core."""

    # Long enough that a Prefect task's own cost is lost in it, and short enough that a killed run loses little.
    chunk_seconds = 4.0

    def engaged(self, grid: Grid) -> AbstractContextManager[None]:
        """Entered for as long as they work on this grid."""
        return nullcontext()

    def count(self, seconds_a_job: float) -> int:
        """How many chunks they should take at once, just now."""
        return 1 if seconds_a_job < _MOSTLY_PYTHON else core_count()

    def solve(self, chunk: Chunk) -> pl.DataFrame:
        """Called on a thread for each chunk under way."""
        return chunk.solve()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
