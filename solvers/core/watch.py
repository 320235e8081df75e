"""Progress, cancelling and threads for long work, without passing them through every function."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

from solvers.core.errors import CancelledError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Watcher:
    """Who follows the work. Both callbacks are called often, from any thread, so they must be cheap."""

    report: Callable[[str], None] = lambda message: None
    cancelled: Callable[[], bool] = lambda: False
    threads: int = 1


_NOBODY = Watcher()
_watcher: ContextVar[Watcher] = ContextVar("watcher", default=_NOBODY)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(progress: str) -> None:
    """Say what is being done, from a place where the work cannot be stopped."""
    _watcher.get().report(progress)


def checkpoint(progress: str | None = None) -> None:
    """Stop here if the work was cancelled. Every loop that can take more than a second calls this."""
    watcher = _watcher.get()
    if watcher.cancelled():
        raise CancelledError("Cancelled.")
    if progress:
        watcher.report(progress)


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order, on the watcher's threads. It pays where the work is in compiled kernels."""
    watcher, listed = _watcher.get(), list(items)
    alone = watcher if len(listed) < 2 else replace(watcher, threads=1)

    def one(item: Item) -> Outcome:
        with watched(alone):
            checkpoint()
            return work(item)

    if watcher.threads < 2 or len(listed) < 2:
        return [one(item) for item in listed]
    pool = ThreadPoolExecutor(watcher.threads)
    try:
        return list(pool.map(one, listed))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
