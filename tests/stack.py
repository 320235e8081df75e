"""A real `linewright up`, and other ways to drive the product from outside."""

import subprocess
import sys
import time
from contextlib import suppress

import httpx
import psutil

from pipelines.hosting.presence import server_address
from pipelines.hosting.processes import LOOPBACK, answers, free_port
from warehouse.runs import get_run
from warehouse.store import Warehouse

LINEWRIGHT = [sys.executable, "-c", "import sys; from pipelines.cli import main; sys.exit(main())"]


def eventually(condition, seconds=300, every=0.2):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still not so after {seconds} s."
        time.sleep(every)
    return value


def ended(warehouse, run_id):
    """The run, once it has ended."""
    return eventually(lambda: (run := get_run(warehouse, run_id)) and not run.active and run, every=0.5)


class Stack:
    """As a context, it is entered when the page answers. Prefect takes longer: see `wait_for_prefect`."""

    def __init__(self, folder, *options, examples=False, command=LINEWRIGHT, port=None):
        self.warehouse, self.port = Warehouse(folder), port or free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self._command = [*command, "up", "--data", str(folder), "--port", str(self.port), *options]
        self._command += [] if examples else ["--no-examples"]
        self._output = self.warehouse.room("logs") / "up.log"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    @property
    def output(self):
        return self._output.read_text(encoding="utf-8")

    def start(self):
        with self._output.open("ab") as output:
            self.process = subprocess.Popen(self._command, stdout=output, stderr=output, cwd=self.warehouse.folder)
        self.wait_for_page()

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    def wait_for_page(self):
        eventually(lambda: answers(LOOPBACK, self.port, "/_stcore/health") or self.process.poll() is not None)
        assert self.process.poll() is None, self.output

    def wait_for_prefect(self):
        return eventually(lambda: server_address(self.warehouse))

    def ask_prefect(self, route):
        """What Prefect's API answers to a filter with no condition, such as `flow_runs/filter`."""
        address = self.wait_for_prefect()
        password = tuple((self.warehouse.folder / "prefect" / "password").read_text().split(":"))
        return httpx.post(f"{address}/{route}", auth=password, trust_env=False, timeout=120).raise_for_status().json()

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, word):
        """The supervised process whose command holds this word, if it is there."""
        for process in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if word in process.cmdline():
                    return process
        return None
