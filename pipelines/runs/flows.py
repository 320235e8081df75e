"""A run as a Prefect flow, with a task for each chunk. Import this only once Prefect's environment is set."""

import gc
from typing import Any

import polars as pl
from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.states import Cancelled, Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner

from pipelines.runs.chunks import Chunk, Workers, core_count
from pipelines.runs.execution import carry_out
from pipelines.studies.solving import PASSING_FAULTS
from solvers.core.errors import LinewrightError
from warehouse.live import Live
from warehouse.run import Run
from warehouse.store import Warehouse

# Prefect's own objects last as long as the process, and a large grid would have them searched again and again.
gc.freeze()


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, PASSING_FAULTS)


@task(name="chunk", retries=2, retry_delay_seconds=[1, 4], retry_condition_fn=_may_pass, cache_policy=NO_CACHE)
def solve_chunk(chunk: Chunk) -> pl.DataFrame:
    return chunk.solve()


class _Tasks(Workers):
    def solve(self, chunk: Chunk) -> pl.DataFrame:
        return solve_chunk.submit(chunk).result()


def task_workers(scheduler: str | None) -> Workers:
    """Those that solve each chunk as a task: on this machine, or on the Dask cluster with this scheduler."""
    if not scheduler:
        return _Tasks()
    from pipelines.runs.cluster import Cluster

    return Cluster(scheduler)


def task_runner() -> Any:
    return ThreadPoolTaskRunner(max_workers=core_count())


def final_state(run: Run | None) -> State[Any]:
    """How a run ended, in Prefect's terms."""
    if run is None or run.state == "cancelled":
        return Cancelled(message="Cancelled in Linewright.")
    return Completed() if run.state == "finished" else Failed(message=run.error)


@flow(name="study", flow_run_name="{run_id}", task_runner=task_runner(), persist_result=False)
def study_flow(folder: str, run_id: str, scheduler: str | None = None) -> State[Any]:
    """Carry out a queued run."""
    return final_state(carry_out(Warehouse(folder), run_id, task_workers(scheduler)))


def start_as_flow(warehouse: Warehouse, run_id: str, scheduler: str | None = None) -> None:
    """`carry_out`, as a flow. If Prefect cannot be reached, this raises and the run stays queued."""
    try:
        study_flow(str(warehouse.folder), run_id, scheduler, return_state=True)
    except Exception as error:
        # Once a run has begun, its own record says how it ended, whether or not Prefect got to hear.
        if Live(warehouse, run_id).queued:
            raise LinewrightError(
                f"Prefect's server did not take the run ({type(error).__name__}: {error}). Try again. "
                f"Its log is in {warehouse.folder / 'logs'}."
            ) from error
