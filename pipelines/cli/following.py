"""A run in the terminal: its progress while it lasts, and what came of it."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from solvers.core.answers.wording import counted, summary
from solvers.core.kernels.cache import COMPILING
from solvers.registry import get_model
from warehouse.live import Live
from warehouse.results import job_table, read_result
from warehouse.run import Run
from warehouse.store import Warehouse

_FAILURES_SHOWN = 5


@contextmanager
def following(warehouse: Warehouse, run_id: str) -> Iterator[None]:
    """Show a progress bar while a terminal is watching. That the solver is compiling is said to a log too."""
    console, live, over = Console(stderr=True), Live(warehouse, run_id), threading.Event()
    note = bars.TextColumn("{task.description}", markup=False)
    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn(), note)
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=None)

        def follow() -> None:
            said = False
            while not over.wait(0.25):
                if progress := live.progress:
                    if (compiling := progress.note == COMPILING) and not said:
                        console.print(f"{COMPILING}.", highlight=False)
                        said = True
                    note = "Compiling" if compiling else progress.note
                    bar.update(task, completed=progress.done, total=progress.total, description=note)

        threading.Thread(target=follow, daemon=True).start()
        try:
            yield
        finally:
            over.set()


def print_summary(warehouse: Warehouse, run: Run) -> int:
    """Returns the exit status."""
    counts = f"{run.computed:,} computed, {run.reused:,} reused, {run.failed:,} failed"
    print(f"Run {run.id} ({run.name}) {run.state}: {counts}.")
    if run.error:
        print(run.error, file=sys.stderr)
    if run.job_count == 1 and run.headline and (result := read_result(warehouse, run, 0)):
        print(" ".join([summary(get_model(run.model), result, run.headline, run.time_unit), *result.warnings]))
    if run.failed:
        jobs = job_table(warehouse, run)
        failures = jobs["failure"].filter(jobs["failure_kind"] != "overloaded").value_counts(sort=True)
        for failure, count in failures.head(_FAILURES_SHOWN).iter_rows():
            print(f"{counted(count, 'result')} failed: {failure}", file=sys.stderr)
    if run.done:
        print(f"See it with `linewright up`, or write it to a file with `linewright export {run.id}`.")
    return 0 if run.state == "finished" and not run.failed else 1
