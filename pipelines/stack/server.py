"""The Prefect server: on loopback unless told otherwise, always behind a password, and with all telemetry off."""

import os
import re
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

from filelock import FileLock

from pipelines.hosting.presence import is_up, server_address
from pipelines.hosting.processes import LOOPBACK, Child, answers, free_port, origin, stop, unproxied
from solvers.core.errors import LinewrightError
from warehouse.errors import explained
from warehouse.files import write_whole
from warehouse.store import Warehouse

_TIME_TO_START = 600
_PASSWORD = re.compile(rb"linewright:[\w-]{32}")
_SWITCHED_OFF = (
    "PREFECT_SERVER_ANALYTICS_ENABLED",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT",
    "PREFECT_SERVER_UI_ENABLED",
    "PREFECT_SERVER_EPHEMERAL_ENABLED",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START",
    "PREFECT_LOGGING_TO_API_ENABLED",
)
# Each polls the database every few seconds, for features that are not used.
_IDLE_SERVICES = ("CLEANUP_RECONCILER", "FOREMAN", "PAUSE_EXPIRATIONS", "REPOSSESSOR", "TRIGGERS")
_SERVICES_OF_SCHEDULES = ("CANCELLATION_CLEANUP", "LATE_RUNS", "SCHEDULER")


class Listening(NamedTuple):
    """Where the API listens. With no `port`, it takes a free one."""

    host: str = LOOPBACK
    port: int = 0


ONLY_HERE = Listening()


def prefect_environment(warehouse: Warehouse, address: str, home: str = "prefect") -> dict[str, str]:
    """This process's environment, with the user's own Prefect settings replaced by ours."""
    password = _password(warehouse)
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")},
        **dict.fromkeys(_SWITCHED_OFF, "false"),
        **unproxied(urlsplit(address).hostname or LOOPBACK),
        **dict.fromkeys(("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"), password),
        "DO_NOT_TRACK": "1",
        # Prefect forgets a flow after 90 days. The warehouse keeps the run.
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
        "PREFECT_HOME": str(warehouse.room(home)),
        "PREFECT_API_URL": address,
    }


class Server(Child):
    """One that is `temporary` serves a single command. Its database is its own, so it knows no schedule."""

    def __init__(self, warehouse: Warehouse, listening: Listening, *, temporary: bool = False) -> None:
        self._host, self._port = listening.host, free_port(*listening, options="--prefect-")
        self.address = f"{origin(self._host, self._port)}/api"
        name = "prefect-temporary" if temporary else "prefect"
        command = ["prefect", "server", "start", "--host", self._host, "--port", str(self._port)]
        unused = _IDLE_SERVICES + (_SERVICES_OF_SCHEDULES if temporary else ())
        services = {f"PREFECT_SERVER_SERVICES_{service}_ENABLED": "false" for service in unused}
        super().__init__(warehouse, name, command, prefect_environment(warehouse, self.address, name) | services)

    @property
    def ready(self) -> bool:
        return answers(self._host, self._port, "/api/health")


@contextmanager
def connected(warehouse: Warehouse, load: Callable[[], object], listening: Listening = ONLY_HERE) -> Iterator[None]:
    """Point this process at the server of `linewright up` if that listens where it must, or else at a temporary one.

    `load` imports Prefect, which reads its settings only then, and takes long enough for the server to start meanwhile.
    """
    deadline = time.monotonic() + _TIME_TO_START
    while not (address := server_address(warehouse)) and is_up(warehouse) and time.monotonic() < deadline:
        time.sleep(0.2)
    if address and _serves(address, listening):
        _point_at(warehouse, address)
        load()
        yield
        return
    server = Server(warehouse, listening, temporary=True)
    try:
        # Two servers can share a database, but not set it up at once.
        with FileLock(warehouse.room("locks") / "temporary-server.lock"):
            server.start()
            _point_at(warehouse, server.address)
            # Nothing starts this one again, so waiting minutes for it to come back is useless.
            os.environ["PREFECT_CLIENT_MAX_RETRIES"] = "1"
            load()
            _await(server)
        yield
    finally:
        stop([server])


def _serves(address: str, listening: Listening) -> bool:
    parts = urlsplit(address)
    return listening.host.lower() in (LOOPBACK, parts.hostname) and listening.port in (0, parts.port)


def _await(server: Server) -> None:
    deadline = time.monotonic() + _TIME_TO_START
    while not server.ready:
        if not server.running or time.monotonic() > deadline:
            raise LinewrightError(f"Prefect's server did not start: {server.last_words()}")
        time.sleep(0.1)


def _point_at(warehouse: Warehouse, address: str) -> None:
    environment = prefect_environment(warehouse, address)
    for name in set(os.environ) - set(environment):
        del os.environ[name]
    # The command says for itself what went wrong.
    os.environ.update(environment, PREFECT_LOGGING_LEVEL="CRITICAL", PREFECT_LOGGING_INTERNAL_LEVEL="CRITICAL")


def _password(warehouse: Warehouse) -> str:
    file = warehouse.room("prefect") / "password"
    with explained(file), FileLock(warehouse.room("locks") / "password.lock"):
        # An empty password would leave the API open.
        if not file.exists() or not _PASSWORD.fullmatch(file.read_bytes()):
            write_whole(file, f"linewright:{secrets.token_urlsafe(24)}".encode(), private=True)
        return file.read_text(encoding="utf-8")
