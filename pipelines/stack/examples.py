"""Compute the example results that a new data folder starts with. It skips Prefect, which is slow to start at first."""

import os
import sys

import psutil

from pipelines.runs.control import new_run
from pipelines.runs.execution import run_now
from pipelines.stack.supervisor import EXAMPLES_DONE
from pipelines.studies.file import parse_study
from pipelines.studies.gallery import example_names, example_text
from solvers.registry import MODEL_NAMES
from warehouse.runs import list_runs
from warehouse.store import Warehouse


def compute_examples(warehouse: Warehouse) -> None:
    """Each model's first example. If this is cut short, the next start carries on."""
    done = {run.name for run in list_runs(warehouse, origin="example") if run.state != "interrupted"}
    for name in (name for name in example_names() if name in MODEL_NAMES):
        study = parse_study(example_text(name), name)
        if study.name not in done:
            run_now(warehouse, new_run(study, "example"))
    (warehouse.folder / EXAMPLES_DONE).touch()


if __name__ == "__main__":
    # What the user does comes first.
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(10)
    compute_examples(Warehouse())
