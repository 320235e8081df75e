"""Start and stop child processes, the same way on every system."""

import errno
import http.client
import os
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import Any

import psutil

from pipelines.hosting.child import PARENT, is_alive
from solvers.core.errors import LinewrightError
from warehouse.errors import explained
from warehouse.store import Warehouse

LOOPBACK = "127.0.0.1"

_LARGEST_LOG = 5 * 2**20
# Ctrl-C reaches only the parent, which then stops its children in order.
if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _APART: dict[str, Any] = {"start_new_session": True}


class Child:
    """A Python module in a process of its own. Its output goes to `logs/NAME.log` in the data folder."""

    def __init__(self, warehouse: Warehouse, name: str, module: Sequence[str], environment: Mapping[str, str]) -> None:
        self.name, self.log = name, warehouse.room("logs") / f"{name}.log"
        # -P, since the packages' names are ones that a user's own folder may hold.
        self._command = [sys.executable, "-P", "-m", "pipelines.hosting.child", *module]
        self._environment = {**environment, PARENT: str(os.getpid()), "LINEWRIGHT_DATA": str(warehouse.folder)}
        self._process: subprocess.Popen[bytes] | None = None
        self._family: set[psutil.Process] = set()

    def start(self) -> None:
        with explained(self.log):
            if self.log.exists() and self.log.stat().st_size > _LARGEST_LOG:
                with suppress(PermissionError):
                    self.log.replace(self.log.with_suffix(".old.log"))
            with self.log.open("ab") as log:
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    cwd=self.log.parent,
                    env={**self._environment, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"},
                    **_APART,
                )

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def last_words(self) -> str:
        lines = self.log.read_bytes()[-2000:].decode(errors="replace").strip().splitlines()
        return f"{lines[-1].strip()} (more in {self.log})" if lines else f"see {self.log}"

    def note_family(self) -> None:
        """Remember its descendants now: once it has died, nothing ties them to it."""
        if self._process and self.running:
            with suppress(psutil.Error):
                process = psutil.Process(self._process.pid)
                self._family = {*filter(is_alive, self._family), process, *process.children(recursive=True)}

    def terminate(self) -> None:
        self.note_family()
        if self._process:
            self._process.terminate()

    def kill(self) -> None:
        """End it and all that it started, and wait until they are gone."""
        self.note_family()
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()
        if self._process:
            self._process.wait()
        deadline = time.monotonic() + 5
        while any(map(is_alive, self._family)) and time.monotonic() < deadline:
            time.sleep(0.05)
        self._family = set()


def stop(children: Sequence[Child], patience: float = 8) -> None:
    """Ask them to end, and end those that have not after `patience` seconds."""
    for child in children:
        child.terminate()
    deadline = time.monotonic() + patience
    while any(child.running for child in children) and time.monotonic() < deadline:
        time.sleep(0.05)
    for child in children:
        child.kill()


def free_port(host: str = LOOPBACK, port: int = 0, options: str = "--") -> int:
    """The port asked for, or else any. `options` starts the names of the options that set the two."""
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as listener:
            return int(listener.getsockname()[1])
    except (OSError, TypeError) as error:
        if (number := getattr(error, "errno", None) or 0) == errno.EADDRINUSE:
            problem = f"Port {port} is in use. Stop what uses it, or give another with {options}port."
        else:
            reason = os.strerror(number) if number > 0 else "no such host"
            problem = f"Cannot listen on {host}: {reason}. Check {options}host and {options}port."
        raise LinewrightError(problem) from None


def origin(host: str, port: int) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def unproxied(host: str) -> dict[str, str]:
    """The environment variables that keep requests to this host, and to loopback, away from any proxy."""
    known = (os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or "").split(",")
    return dict.fromkeys(("NO_PROXY", "no_proxy"), ",".join(filter(None, dict.fromkeys([*known, LOOPBACK, host]))))


def answers(host: str, port: int, path: str, patience: float = 2) -> bool:
    """Whether a server says that it is well. This goes through no proxy."""
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=patience)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status == http.client.OK
    except (OSError, http.client.HTTPException):
        return False
