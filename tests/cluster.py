"""A real `dask scheduler` and its workers, each a process of its own on loopback."""

import os
import subprocess
import sys

from pipelines.hosting.processes import LOOPBACK, free_port
from tests.stack import eventually


class DaskCluster:
    """Its processes run in `folder`, which holds their logs and is no data folder."""

    def __init__(self, folder):
        self.folder, self._port, self._processes = folder, free_port(), []
        self.address = f"tcp://{LOOPBACK}:{self._port}"

    def __enter__(self):
        self.scheduler = self._start("Scheduler at", ["scheduler", "--port", str(self._port)], {})
        return self

    def __exit__(self, *error):
        for process in self._processes:
            process.kill()
            process.wait()

    def add_worker(self, *options, **environment):
        words = ["worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", ".", *options]
        return self._start("Registered to", words, environment)

    def _start(self, ready, words, environment):
        log = self.folder / f"dask-{len(self._processes)}.log"
        quiet = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        environment = {**os.environ, "PREFECT_HOME": str(self.folder / "prefect"), **environment}
        with log.open("wb") as output:
            command = [sys.executable, "-m", "dask", *words, *quiet]
            process = subprocess.Popen(command, stdout=output, stderr=output, cwd=self.folder, env=environment)
        self._processes.append(process)
        eventually(lambda: ready in log.read_text(encoding="utf-8") or process.poll() is not None)
        assert process.poll() is None, log.read_text(encoding="utf-8")
        return process
