"""Keep the dashboard, the Prefect server and the runner alive, and leave none of them behind."""

import signal
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from pipelines.hosting import presence
from pipelines.hosting.processes import LOOPBACK, Child, answers, free_port, origin, stop
from pipelines.stack.server import ONLY_HERE, Listening, Server, prefect_environment
from solvers.core.errors import LinewrightError
from warehouse.errors import HeldError
from warehouse.live import queue
from warehouse.runs import settle
from warehouse.store import Warehouse

EXAMPLES_DONE = "examples-done"

_EVERYWHERE = {"0.0.0.0": LOOPBACK, "::": "::1"}
# Seconds for a browser to get its first page, unless a run waits.
_HEAD_START = 3
_LONGEST_PAUSE = 30
# Finding a child's descendants reads every process on the machine.
_BETWEEN_LOOKS = 5


class Supervisor:
    """`environment` holds further variables for the dashboard and the runner."""

    def __init__(
        self,
        warehouse: Warehouse,
        host: str,
        port: int,
        *,
        examples: bool = True,
        environment: Mapping[str, str] | None = None,
        prefect: Listening = ONLY_HERE,
    ) -> None:
        self._warehouse, self._host, self._port = warehouse, host, port
        self._reach = _EVERYWHERE.get(host, host)
        self.address = origin(self._reach, port)
        self._stopping = False
        # Before Prefect's port is tried, which the other one may be using.
        presence.require_down(warehouse)
        self._server = Server(warehouse, prefect)
        shared = {**prefect_environment(warehouse, self._server.address), **(environment or {})}
        self._dashboard = Child(warehouse, "dashboard", self._streamlit(), shared)
        self._runner = Child(warehouse, "runner", ["pipelines.stack.runner"], shared)
        wanted = examples and not (warehouse.folder / EXAMPLES_DONE).exists()
        self._examples = [Child(warehouse, "examples", ["pipelines.stack.examples"], shared)] if wanted else []

    def run(self) -> None:
        """Until Ctrl-C, or a signal to end."""
        with presence.sole_supervisor(self._warehouse):
            free_port(self._host, self._port)
            presence.publish(self._warehouse, "dashboard", self.address)
            self._stop_on_signals()
            try:
                settle(self._warehouse)
            except HeldError as error:
                _say(str(error))
            try:
                if self._start():
                    self._watch()
            finally:
                presence.publish(self._warehouse, "prefect", None)
                stop([self._runner, self._dashboard, *self._examples])
                stop([self._server])
        _say("Linewright has stopped.")

    def _stop_on_signals(self) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            # Under nohup, closing the terminal must not stop it.
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                signal.signal(number, self._signalled)

    def _signalled(self, number: int, frame: object) -> None:
        self._stopping = True

    def _goes_on_after(self, seconds: float) -> bool:
        time.sleep(seconds)
        return not self._stopping

    def _start(self) -> bool:
        """The page first, which the others would slow down."""
        self._dashboard.start()
        while not answers(self._reach, self._port, "/_stcore/health"):
            if not self._dashboard.running:
                raise LinewrightError(f"The dashboard did not start: {self._dashboard.last_words()}")
            if not self._goes_on_after(0.1):
                return False
        _say(f"Linewright is at {self.address}\nIts data is in {self._warehouse.folder}\nPress Ctrl-C to stop.")
        head_start = time.monotonic() + _HEAD_START
        while time.monotonic() < head_start and not queue(self._warehouse):
            if not self._goes_on_after(0.1):
                return False
        for child in (*self._examples, self._server, self._runner):
            child.start()
        return True

    def _watch(self) -> None:
        restarts = [_Restarts(child) for child in (self._dashboard, self._server, self._runner)]
        ready = False
        while self._goes_on_after(0.5):
            if ready != (ready := self._server.running and (ready or self._server.ready)):
                presence.publish(self._warehouse, "prefect", self._server.address if ready else None)
            for each in restarts:
                each.check()

    def _streamlit(self) -> list[str]:
        spec = find_spec("dashboard")
        folder = Path(spec.origin if spec and spec.origin else "").parent
        options = {
            "server.address": self._host,
            "server.port": self._port,
            "server.headless": "true",
            "server.fileWatcherType": "none",
            "browser.gatherUsageStats": "false",
            # Without it, Streamlit asks the internet for this machine's address.
            "browser.serverAddress": self._reach,
        }
        return [
            "streamlit",
            "run",
            str(folder / "server.py"),
            *(f"--{name}={value}" for name, value in options.items()),
        ]


class _Restarts:
    """Starts a child again when it dies, after a pause that grows while it keeps dying."""

    def __init__(self, child: Child) -> None:
        self._child, self._pause, self._started = child, 0.0, time.monotonic()
        self._due: float | None = None
        self._looked = 0.0

    def check(self) -> None:
        child, now = self._child, time.monotonic()
        if child.running:
            if now > self._looked + _BETWEEN_LOOKS:
                self._looked = now
                child.note_family()
        elif self._due is None:
            child.kill()
            self._pause = min(2 * self._pause + 0.5, _LONGEST_PAUSE) if now - self._started < _LONGEST_PAUSE else 0
            self._due = now + self._pause
            _say(f"The {child.name} process ended, and is being started again. Its log is {child.log}")
        elif now >= self._due:
            self._due, self._started = None, now
            try:
                child.start()
            except LinewrightError as error:
                _say(str(error))


def _say(text: str) -> None:
    # The terminal may have closed, which must not keep the children from being stopped.
    with suppress(OSError):
        print(text, flush=True)
