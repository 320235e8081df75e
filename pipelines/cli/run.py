"""`linewright run`."""

import argparse
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

from pipelines.cli.cluster_options import add_cluster_options, cluster_options
from pipelines.cli.following import following, print_summary
from pipelines.cli.options import add_data_option
from pipelines.runs.control import new_run
from pipelines.runs.execution import require_usable, run_now
from pipelines.runs.scheduler import require_listening
from pipelines.stack.server import connected
from pipelines.studies.file import read_study
from pipelines.studies.grid.points import Grid
from warehouse.store import Warehouse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a study in YAML or JSON")
    add_data_option(parser)
    add_cluster_options(parser)


def run(arguments: argparse.Namespace) -> int:
    study, warehouse = read_study(arguments.file), Warehouse(arguments.data)
    for caution in Grid(study).cautions():
        print(f"Note: {caution}", file=sys.stderr)
    scheduler, prefect = cluster_options(arguments)
    if scheduler:
        require_listening(scheduler)
    require_usable(warehouse)
    new = new_run(study)
    with following(warehouse, new.id), connected(warehouse, lambda: import_module("pipelines.runs.flows"), prefect):
        from pipelines.runs.flows import start_as_flow

        stored = run_now(warehouse, new, partial(start_as_flow, scheduler=scheduler))
    return print_summary(warehouse, stored)
