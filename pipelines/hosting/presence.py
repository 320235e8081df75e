"""Whether `linewright up` is running on a data folder, and where its Prefect server is."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from solvers.core.errors import LinewrightError
from warehouse.errors import explained
from warehouse.files import is_held, write_whole
from warehouse.store import Warehouse


def is_up(warehouse: Warehouse) -> bool:
    return is_held(_file(warehouse, "lock"))


def server_address(warehouse: Warehouse) -> str | None:
    """The API of the supervised Prefect server, while that is ready."""
    return _published(warehouse, "prefect") if is_up(warehouse) else None


def dashboard_address(warehouse: Warehouse) -> str | None:
    return _published(warehouse, "dashboard") if is_up(warehouse) else None


def publish(warehouse: Warehouse, what: str, address: str | None) -> None:
    with suppress(OSError):
        if address:
            write_whole(_file(warehouse, what), address.encode(), durable=False)
        else:
            _file(warehouse, what).unlink()


@contextmanager
def sole_supervisor(warehouse: Warehouse) -> Iterator[None]:
    lock = FileLock(_file(warehouse, "lock"), timeout=1)
    with explained(warehouse.folder):
        try:
            lock.acquire()
        except Timeout:
            where = f", at {address}" if (address := _published(warehouse, "dashboard")) else ""
            raise LinewrightError(
                f"Linewright is already running on {warehouse.folder}{where}. Use that one, or give another --data."
            ) from None
    try:
        publish(warehouse, "prefect", None)
        yield
    finally:
        lock.release()


def require_down(warehouse: Warehouse) -> None:
    with sole_supervisor(warehouse):
        pass


def _file(warehouse: Warehouse, kind: str) -> Path:
    return warehouse.room("locks") / f"up.{kind}"


def _published(warehouse: Warehouse, what: str) -> str | None:
    try:
        return _file(warehouse, what).read_text(encoding="utf-8")
    except OSError:
        return None
