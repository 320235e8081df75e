"""What a Dask cluster's processes do for a run. They get the study and some job numbers, and need no file of it.

Importing this module must not import Prefect, whose telemetry `introduce` has yet to turn off.
"""

import io
import json
import os
import sys
from functools import cache, lru_cache
from importlib.metadata import version
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

if TYPE_CHECKING:
    from pipelines.studies.grid.points import Grid

_stopped: set[str] = set()


@cache
def versions(model: str) -> dict[str, str]:
    """All that must be the same at both ends. It is kept, since an upgrade does not change the code that is loaded."""
    from solvers.core.fingerprint import fingerprint

    return {
        "Linewright": version("linewright"),
        "Linewright solvers": fingerprint(model),
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        "Prefect": version("prefect"),
        "Dask": version("distributed"),
    }


def introduce(model: str) -> dict[str, str]:
    os.environ["DO_NOT_TRACK"] = "1"
    return versions(model)


def reaches(api: str) -> bool:
    """Whether Prefect's API answers here. Its password then goes through no proxy."""
    from pipelines.hosting.processes import answers, unproxied

    parts = urlsplit(api)
    os.environ.update(unproxied(parts.hostname or ""))
    return answers(parts.hostname or "", parts.port or 0, f"{parts.path}/health", patience=10)


def stop(sweep_id: str) -> None:
    _stopped.add(sweep_id)


def solve(sweep_id: str, study_json: str, jobs_json: str, seconds: float, threads: int) -> bytes:
    """A chunk's batch, as Parquet, which any version of polars reads."""
    from pipelines.runs.chunks import Chunk
    from pipelines.runs.planning import prepare
    from pipelines.studies.solving import PASSING_FAULTS
    from solvers.core.watch import Watcher

    grid, stream = _grid(study_json), io.BytesIO()
    watcher = Watcher(cancelled=lambda: sweep_id in _stopped, threads=threads)
    chunk = Chunk(grid, [prepare(grid, grid.job(number)) for number in json.loads(jobs_json)], watcher, seconds)
    try:
        batch = chunk.solve()
    except PASSING_FAULTS as error:
        batch = chunk.give_up(error)
    batch.write_parquet(stream, compression="lz4", statistics=False)
    return stream.getvalue()


@lru_cache(maxsize=4)
def _grid(study_json: str) -> "Grid":
    from pipelines.studies.grid.points import Grid
    from pipelines.studies.study import Study

    return Grid(Study.read(json.loads(study_json)))
