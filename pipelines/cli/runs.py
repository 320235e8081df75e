"""`linewright runs`."""

import argparse
import json
import sys

from pipelines.cli.options import add_data_option
from pipelines.cli.terminal import print_table
from pipelines.runs.resuming import without_resumed
from solvers.core.answers.wording import counted
from warehouse import inbox
from warehouse.run import Run
from warehouse.runs import list_runs
from warehouse.store import Warehouse

_FIELDS = ("name", "model", "state", "error", "origin", "point_count", "job_count", "computed", "reused", "failed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON line for each run")
    add_data_option(parser)


def run(arguments: argparse.Namespace) -> int:
    warehouse = Warehouse(arguments.data)
    trouble, runs = inbox.try_to_load(warehouse), list_runs(warehouse)
    if arguments.json:
        for each in runs:
            fields = {name: getattr(each, name) for name in _FIELDS}
            print(json.dumps({"run_id": each.id, **fields, "created_at": each.created_at.isoformat()}))
    elif runs:
        rows = map(_row, without_resumed(runs))
        print_table([("Run", "Study", "Started", "State", "Results", "Reused", "Failed"), *rows])
    else:
        print(f"There are no runs in {warehouse.folder} yet. Start one with `linewright run FILE`.")
    if runs and runs[0].error and not arguments.json:
        print(f"{runs[0].id}: {runs[0].error}")
    if trouble:
        print(trouble, file=sys.stderr)
    if damaged := inbox.damaged(warehouse):
        found = f"{counted(len(damaged), 'damaged inbox file')} could not be loaded, and went to {damaged[0].parent}."
        print(f"{found} Run any interrupted study again, and then delete that folder.", file=sys.stderr)
    return 0


def _row(run: Run) -> tuple[str, ...]:
    started, results = (
        f"{run.created_at.astimezone():%Y-%m-%d %H:%M}",
        f"{run.done - run.failed:,} of {run.job_count:,}",
    )
    return run.id, run.name, started, run.state, results, f"{run.reused:,}", f"{run.failed:,}"
