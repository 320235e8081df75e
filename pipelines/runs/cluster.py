"""Chunks as Prefect tasks on a Dask cluster. This needs the optional extra, and Prefect's environment."""

import io
import json
import logging
import secrets
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import polars as pl
from distributed import KilledWorker
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings
from prefect_dask.client import PrefectDaskClient

from pipelines.runs import remote
from pipelines.runs.chunks import Chunk, Workers
from pipelines.runs.scheduler import SECONDS_TO_CONNECT, ClusterError, require_listening, unreachable
from pipelines.studies.grid.points import Grid
from warehouse.batch import as_json, pack

_SECONDS_WITHOUT_WORKERS = 60
_SECONDS_TO_FETCH = 120
_TICK = 0.25
# Dask's client has no types.
_CLIENT: Any = PrefectDaskClient
_RESUME = "Run the study again: only what is missing is computed."
_MATCH = "Install the same versions there, with the dask extra, and start it again."

_solve_chunk = task(name="chunk", cache_policy=NO_CACHE, persist_result=False)(remote.solve)


class Cluster(Workers):
    """Workers may come and go. Each is checked before it gets any work, and Dask sends a lost chunk to another."""

    chunk_seconds = 10.0

    def __init__(self, address: str) -> None:
        self._address, self._id = address, secrets.token_hex(8)
        self._threads: Mapping[str, int] = {}
        self._counted = self._staffed = 0.0
        self._stopping = threading.Lock()

    @contextmanager
    def engaged(self, grid: Grid) -> Iterator[None]:
        self._model, self._study_json = grid.model.name, as_json(grid.study.as_data())
        require_listening(self._address)
        # Dask would report the same faults again, with tracebacks.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = _CLIENT(self._address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as error:
            raise unreachable(self._address, str(error).partition("\n")[0] or type(error).__name__) from None
        try:
            try:
                found = self._client.run_on_scheduler(remote.introduce, self._model)
            except Exception as error:
                found = error
            self._require_same(f"The Dask scheduler at {self._address}", found)
            self._staffed = time.monotonic()
            yield
        finally:
            with suppress(Exception):
                self._client.close()

    def count(self, seconds_a_job: float) -> int:
        if (now := time.monotonic()) > self._counted + 1:
            with self._explained():
                self._take_roll()
            self._counted = time.monotonic()
        if self._threads:
            self._staffed = now
        elif now > self._staffed + _SECONDS_WITHOUT_WORKERS:
            raise ClusterError(
                f"The Dask scheduler at {self._address} has no workers. Start some with `dask worker {self._address}`."
            )
        return max(1, sum(self._threads.values()))

    def solve(self, chunk: Chunk) -> pl.DataFrame:
        if not (chosen := self._threads):
            chunk.watcher.report("Waiting for a Dask worker.")
            time.sleep(_TICK)
            return pack([])
        jobs = json.dumps([work.job.index for work in chunk.work])
        order = (self._id, self._study_json, jobs, chunk.seconds, min(chunk.watcher.threads, *chosen.values()))
        with self._explained():
            key = f"chunk-{secrets.token_hex(8)}"
            future = self._client.submit(_solve_chunk, *order, key=key, workers=list(chosen), pure=False)
            # Dask's own short timeouts race with the result's arrival.
            done = threading.Event()
            future.add_done_callback(lambda _: done.set())
            while chosen.keys() & self._threads.keys():
                if chunk.watcher.cancelled() and self._stopping.acquire(blocking=False):
                    self._client.run(remote.stop, self._id, on_error="ignore")
                if done.wait(_TICK):
                    with suppress(TimeoutError):
                        return pl.read_parquet(io.BytesIO(future.result(_SECONDS_TO_FETCH)))
            # All that may take it have left. The sweep hands it out again.
            future.cancel()
        return pack([])

    def _take_roll(self) -> None:
        present: dict[str, int] = self._client.nthreads()
        admitted = set(self._threads)
        if new := [address for address in present if address not in admitted]:
            introduced = self._ask(new, remote.introduce, self._model)
            for address, found in introduced.items():
                self._require_same(f"The Dask worker at {address}", found)
            api = get_current_settings().api.url
            for address, reached in self._ask(list(introduced), remote.reaches, api).items():
                if reached is not True:
                    raise ClusterError(
                        f"The Dask worker at {address} cannot reach Prefect's API at {api}. "
                        "Give --prefect-host an address of this machine that the workers can reach."
                    )
                admitted.add(address)
        self._threads = {address: count for address, count in present.items() if address in admitted}

    def _ask(self, addresses: list[str], question: Any, about: object) -> dict[str, Any]:
        """Each worker's answer, or what it raised. One that has just left gives none."""
        answers = self._client.run(question, about, workers=addresses, on_error="return") if addresses else {}
        return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}

    def _require_same(self, who: str, found: object) -> None:
        ours = remote.versions(self._model)
        if not isinstance(found, dict):
            raise ClusterError(f"{who} does not have Linewright {ours['Linewright']} ({found}). {_MATCH}")
        for name, version in ours.items():
            if found.get(name) != version:
                raise ClusterError(f"{who} has {name} {found.get(name)}, and this machine has {version}. {_MATCH}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker:
            raise ClusterError(
                f"Several Dask workers died in turn on the same points, perhaps for lack of memory. {_RESUME}"
            ) from None
        except ClusterError:
            raise
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise ClusterError(f"The Dask scheduler at {self._address} stopped answering. {_RESUME}") from None
            raise ClusterError(f"A Dask worker failed ({type(error).__name__}: {error}). {_RESUME}") from error
