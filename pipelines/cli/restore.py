"""`linewright restore`."""

import argparse
from pathlib import Path

from pipelines.cli.options import add_data_option
from pipelines.hosting.presence import is_up, sole_supervisor
from solvers.core.answers.wording import counted
from solvers.core.errors import LinewrightError
from warehouse.backup import restore
from warehouse.runs import list_runs, settle
from warehouse.store import Warehouse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="what `linewright backup` wrote")
    parser.add_argument("--replace", action="store_true", help="move what the data folder holds into its backups/")
    add_data_option(parser)


def run(arguments: argparse.Namespace) -> int:
    warehouse = Warehouse(arguments.data)
    if is_up(warehouse):
        raise LinewrightError(f"`linewright up` is running on {warehouse.folder}. Stop it first.")
    if warehouse.file.exists() and not arguments.replace:
        raise LinewrightError(
            f"{warehouse.folder} holds a warehouse already. Give another --data, or --replace to set that one aside."
        )
    with sole_supervisor(warehouse):
        aside = restore(warehouse, arguments.file)
    if aside:
        print(f"What the data folder held is now in {aside}.")
    settle(warehouse)
    print(f"Restored {counted(len(list_runs(warehouse)), 'run')} to {warehouse.folder}.")
    return 0
