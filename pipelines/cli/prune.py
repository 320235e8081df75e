"""`linewright prune`."""

import argparse
import math
from datetime import UTC, datetime, timedelta

from pipelines import deleted
from pipelines.cli.options import add_data_option
from pipelines.cli.terminal import print_table
from solvers.core.answers.wording import counted
from solvers.core.errors import InputError
from warehouse import pruning
from warehouse.errors import WarehouseError
from warehouse.run import Run
from warehouse.runs import find_run, list_runs
from warehouse.store import Warehouse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="*", metavar="RUN", help="a run's id or the start of it, or a study's name")
    parser.add_argument("--older-than", type=_days, metavar="DAYS", help="every run from before this many days ago")
    parser.add_argument("--deleted", action="store_true", help="first empty Recently deleted, for good")
    parser.add_argument("--dry-run", action="store_true", help="list what would be removed, and change nothing")
    add_data_option(parser)


def run(arguments: argparse.Namespace) -> int:
    warehouse = Warehouse(arguments.data)
    choices = bool(arguments.runs) + (arguments.older_than is not None)
    if choices > 1 or not (choices or arguments.deleted):
        raise InputError("Either name the runs to remove, or give their age, as in --older-than 90.")
    warehouse.require_stored()
    chosen = _chosen(warehouse, arguments.runs, arguments.older_than)
    before = warehouse.file.stat().st_size
    verb = "would be removed" if arguments.dry_run else "removed"
    in_the_bin = deleted.restorable(warehouse)
    if arguments.deleted:
        deleted.forget(warehouse, [] if arguments.dry_run else in_the_bin)
        print(f"{counted(len(in_the_bin), 'item')} {verb} from Recently deleted.")
    if arguments.dry_run:
        spared = pruning.needed_runs(warehouse, by_the_bin=not arguments.deleted)
    else:
        spared = pruning.remove_runs(warehouse, set(chosen))
    if chosen:
        rows = [_row(each, f"kept: {spared[each.id]}" if each.id in spared else verb) for each in chosen.values()]
        print_table([("Run", "Study", "Started", "Outcome"), *rows])
    print(f"{counted(len(chosen.keys() - spared.keys()), 'run')} {verb}.")
    if not arguments.dry_run:
        try:
            pruning.compact(warehouse)
        except WarehouseError as error:
            raise WarehouseError(f"The file could not be made smaller; prune again later. {error}") from error
        print(f"The warehouse went from {before / 1e6:,.1f} MB to {warehouse.file.stat().st_size / 1e6:,.1f} MB.")
    return 0


def _chosen(warehouse: Warehouse, named: list[str], days: float | None) -> dict[str, Run]:
    if days is None:
        return {(found := find_run(warehouse, each)).id: found for each in named}
    now = datetime.now(UTC)
    return {each.id: each for each in list_runs(warehouse) if (now - each.created_at) / timedelta(days=1) > days}


def _row(run: Run, outcome: str) -> tuple[str, ...]:
    return run.id, run.name, f"{run.created_at.astimezone():%Y-%m-%d %H:%M}", outcome


def _days(text: str) -> float:
    try:
        days = float(text.removesuffix("d"))
    except ValueError:
        days = math.nan
    if not 0 <= days < math.inf:
        raise argparse.ArgumentTypeError("an age is a number of days, such as 90")
    return days
