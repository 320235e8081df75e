"""`linewright sql`."""

import argparse
import json
import math
import sys
from datetime import date, time, timedelta
from decimal import Decimal

from pipelines.cli.options import add_data_option
from pipelines.cli.terminal import print_table
from warehouse import inbox
from warehouse.store import Warehouse
from warehouse.user_sql import MEGABYTES, SECONDS, Limits, sql_rows

_MOST_ROWS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="QUERY", help="for example: SELECT * FROM run_results")
    parser.add_argument("--json", action="store_true", help="print one JSON line for each row")
    for name, limit, what in (("seconds", SECONDS, "takes longer"), ("megabytes", MEGABYTES, "needs more memory")):
        purpose = f"stop a query that {what} (default: {limit:g})"
        parser.add_argument(f"--{name}", type=float, default=limit, metavar="N", help=purpose)
    add_data_option(parser)


def run(arguments: argparse.Namespace) -> int:
    warehouse, limits = Warehouse(arguments.data), Limits(arguments.seconds, arguments.megabytes)
    if trouble := inbox.try_to_load(warehouse):
        print(trouble, file=sys.stderr)
    with sql_rows(warehouse, arguments.query, limits, None if arguments.json else _MOST_ROWS + 1) as (columns, rows):
        if arguments.json:
            for row in rows:
                print(json.dumps(dict(zip(columns, map(_plain, row), strict=True))))
            return 0
        cells = [[_cell(value) for value in row] for row in rows]
    print_table([columns, *cells[:_MOST_ROWS]])
    if len(cells) > _MOST_ROWS:
        print(f"These are the first {_MOST_ROWS:,} rows. More rows are in the output of --json.")
    return 0


def _plain(value: object) -> object:
    """As JSON holds it. An interval is its seconds."""
    if isinstance(value, dict):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, date | time):
        return value.isoformat()
    return value if isinstance(value, str | int | None) else str(value)


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return f"-{-value}" if value < timedelta() else str(value)
    if isinstance(plain := _plain(value), str):
        return " ".join(plain.splitlines())
    return (
        "" if plain is None else f"{plain:.6g}" if isinstance(plain, float) else json.dumps(plain, ensure_ascii=False)
    )
