"""Work through a grid: hand out chunks, store what comes back, report progress, and stop when asked."""

import math
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context

import polars as pl

from pipelines.runs import planning
from pipelines.runs.chunks import Chunk, Workers
from pipelines.runs.compiling import is_compiling
from pipelines.studies.crashes import crashes_logged_in
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import PASSING_FAULTS
from solvers.core.kernels.cache import COMPILING
from solvers.core.watch import Watcher
from warehouse import inbox
from warehouse.batch import pack
from warehouse.live import Live, Progress
from warehouse.store import Warehouse

_TICK = 0.25
# A long run has longer chunks, since each costs Prefect and its server a fraction of a second.
_MOST_CHUNKS = 50
_LONGEST_CHUNK = 20.0
_SHORTEST_SHARE = 10
_MOST_AT_ONCE = 1000
_MOST_PLANNED = 10_000
# Loading the inbox waits this many times as long as it last took, which leaves the file to its readers.
_REST_AFTER_LOADING = 20
_TIME_TO_STOP = 10.0


class Sweep:
    """One pass over a run's grid, on these workers."""

    def __init__(self, warehouse: Warehouse, run_id: str, grid: Grid, workers: Workers) -> None:
        self._warehouse, self._run_id, self._grid, self._workers = warehouse, run_id, grid, workers
        self._cores = 1
        self._live, self._stop = Live(warehouse, run_id), threading.Event()
        self._windows = planning.windows(grid)
        self._pending: list[planning.Work] = []
        self._flying: dict[Future[pl.DataFrame], Chunk] = {}
        self._unplanned, self._done = len(grid), 0
        self._seconds_a_job = math.inf
        self._note, self._trouble, self._compiles = "", "", False
        self._next_load = time.monotonic() + 1

    def run(self) -> bool:
        """Whether it reached the end. However it ends, the jobs that were finished are in the inbox."""
        pool = ThreadPoolExecutor(_MOST_AT_ONCE, "chunk")
        with self._workers.engaged(self._grid), crashes_logged_in(self._warehouse.folder):
            try:
                while self._done < len(self._grid) and not self._live.cancelled:
                    self._cores = min(self._workers.count(self._seconds_a_job), _MOST_AT_ONCE)
                    self._hand_out(pool)
                    self._collect(0 if self._idle else _TICK)
                    self._load()
                    self._report()
            finally:
                self._stop.set()
                pool.shutdown(wait=False)
                wait(self._flying, _TIME_TO_STOP)
                self._collect(0)
        return self._done == len(self._grid)

    @property
    def _idle(self) -> bool:
        return len(self._flying) < self._cores and self._unplanned > 0

    def _hand_out(self, pool: ThreadPoolExecutor) -> None:
        seconds = self._seconds_a_job * len(self._grid) / _MOST_CHUNKS
        seconds = min(max(self._workers.chunk_seconds, seconds), _LONGEST_CHUNK)
        size = min(max(1, int(seconds / self._seconds_a_job)), planning.WINDOW)
        if self._unplanned and len(self._pending) < min(self._cores * size, _MOST_PLANNED):
            self._plan()
        while len(self._pending) >= (size if self._unplanned else 1) and len(self._flying) < self._cores:
            # Chunks shrink towards the end, so that the workers finish together.
            share = math.ceil((self._unplanned + len(self._pending)) / self._cores)
            count = min(size, max(share, size // _SHORTEST_SHARE))
            left = self._unplanned + len(self._pending) + len(self._flying)
            watcher = Watcher(self._noted, self._stop.is_set, threads=math.ceil(self._cores / left))
            chunk = Chunk(self._grid, self._pending[:count], watcher, seconds)
            del self._pending[:count]
            self._flying[pool.submit(copy_context().run, self._workers.solve, chunk)] = chunk

    def _plan(self) -> None:
        window = next(self._windows)
        stored, missing = planning.split_stored(self._warehouse, window)
        self._unplanned -= len(window)
        self._pending += missing
        if stored:
            self._store(pack([planning.entry(self._grid, work) for work in stored]))

    def _collect(self, patience: float) -> None:
        # A chunk that raises comes last, so that the others are stored first.
        for future in sorted(
            wait(self._flying, patience, FIRST_COMPLETED).done, key=lambda each: bool(each.exception())
        ):
            chunk = self._flying.pop(future)
            try:
                batch = future.result()
            except PASSING_FAULTS as error:
                batch = chunk.give_up(error)
            self._pending[:0] = chunk.work[batch.height :]
            if batch.height:
                self._store(batch)
                self._seconds_a_job, self._note = max(float(batch["seconds"].sum()) / batch.height, 1e-5), ""

    def _store(self, batch: pl.DataFrame) -> None:
        inbox.put_jobs(self._warehouse, self._run_id, batch)
        self._done += batch.height

    def _load(self) -> None:
        if (begun := time.monotonic()) > self._next_load:
            self._trouble = inbox.try_to_load(self._warehouse) or ""
            self._next_load = time.monotonic() + min(max(1, _REST_AFTER_LOADING * (time.monotonic() - begun)), 10)

    def _report(self) -> None:
        done = self._done + sum(len(chunk.entries) for chunk in self._flying.values())
        # With nothing done yet, it may also be waiting for a kernel that another run is compiling.
        compiling = is_compiling() and (self._compiles or not done)
        self._live.report(Progress(done, len(self._grid), self._trouble or (COMPILING if compiling else self._note)))

    def _noted(self, note: str) -> None:
        if note == COMPILING:
            self._compiles = True
        else:
            self._note = note
