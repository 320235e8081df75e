"""`linewright fit`."""

import argparse
import json
import sys
import textwrap
from collections.abc import Sequence
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import polars as pl

from pipelines.cli.options import add_data_option
from pipelines.cli.terminal import print_table
from pipelines.files.plain_data import to_yaml
from pipelines.plant_data import report
from pipelines.plant_data.findings import Findings, fit_files
from pipelines.plant_data.inputs import as_lists
from pipelines.plant_data.sources import SAMPLE_LOG, files_at, read_files
from pipelines.studies.sections.data import CATEGORIES, ROLES, LogMapping, folded
from pipelines.studies.sections.hours import EXAMPLE
from solvers.core.answers.wording import figure
from solvers.core.declaration.shapes import shape_of
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError, quoted

_MEANINGS = {
    "failure": "is a failure, as any reason is by default",
    "setup": "is a setup",
    "planned": "is planned, such as a weekend or a break",
    "starved": "means waiting for parts",
    "blocked": "means waiting for space",
    "running": "means that the machine runs",
    "ignored": "should be ignored",
}
_REPEATED = ("columns", "reasons", "calendar")
_OPTIONS = {name: field for name, field in shape_of(LogMapping).fields.items() if name not in _REPEATED}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", nargs="*", type=Path, metavar="LOG", help="a CSV, Excel or Parquet file, or a folder")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--json", action="store_true", help="print one JSON line for each fit, in minutes")
    shown.add_argument("--rows", action="store_true", help="list every row that was not used as it stands")
    shown.add_argument("--sample", action="store_true", help="print a synthetic stop log to try this on")
    parser.add_argument("--save", action="store_true", help="store the files and their fits in the data folder")
    add_data_option(parser)
    text = f"when the plant works, so that other time is left out: {EXAMPLE}"
    parser.add_argument("--calendar", action="append", default=[], metavar="HOURS", help=text)
    reasons = parser.add_argument_group("what reasons mean (each may be given more than once)")
    for category in CATEGORIES:
        text = f"a reason or state that {_MEANINGS[category]}"
        reasons.add_argument(f"--{category}", action="append", default=[], metavar="REASON", help=text)
    layout = parser.add_argument_group("how to read the file (detected where it is left out)")
    text = f"a column, by header or number; the roles are {', '.join(ROLES)}"
    layout.add_argument("--column", action="append", default=[], metavar="ROLE=HEADER", help=text)
    for name, field in _OPTIONS.items():
        text = field.about.help[0].lower() + field.about.help[1:-1]
        layout.add_argument(f"--{name.replace('_', '-')}", choices=field.shape.choices or None, help=text)


def run(arguments: argparse.Namespace) -> int:
    if arguments.sample:
        print(SAMPLE_LOG.read_text(encoding="utf-8"), end="")
        return 0
    if not arguments.logs:
        raise InputError("Name a log to fit. `linewright fit --sample > stops.csv` writes one to try.")
    mapping = _mapping(arguments)
    files = read_files([file for path in arguments.logs for file in files_at(path)])
    findings = fit_files(files, mapping)
    read = report.what_was_read(findings)
    if arguments.json or arguments.rows:
        print(*read, sep="\n", file=sys.stderr, flush=True)
    if arguments.json:
        for record in findings.records():
            print(json.dumps(record))
    elif arguments.rows:
        for file, row, action, why in findings.set_aside.iter_rows():
            print(f"{file}, row {row}: {action}: {why}")
    else:
        print(_commented(_wrapped([*read, len(findings.set_aside) and "--rows lists them."])))
        print(to_yaml(as_lists(findings)))
        print(_commented(_report(findings)), end="")
    if arguments.json or arguments.rows or not sys.stdout.isatty():
        for warning in findings.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    if arguments.save:
        _save(arguments, files, mapping, findings)
    return 0


def _mapping(arguments: argparse.Namespace) -> LogMapping:
    given: dict[str, object] = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    if wrong := [text for text in arguments.column if text.partition("=")[0] not in ROLES or "=" not in text]:
        raise InputError(f"write {quoted(wrong[0])} as ROLE=HEADER. The roles are {', '.join(ROLES)}.", "--column")
    columns = [(role, header or None) for role, _, header in (text.partition("=") for text in arguments.column)]
    reasons = [(reason, category) for category in CATEGORIES for reason in getattr(arguments, category)]
    for pairs in (columns, reasons):
        first: dict[str, str | None] = {}
        for name, value in pairs:
            if (other := first.setdefault(folded(name), value)) != value:
                raise InputError(f"{quoted(name)} is given twice, as {quoted(other)} and {quoted(value)}. Keep one.")
    hours = "; ".join(arguments.calendar) or None
    return validate(LogMapping, given | {"columns": dict(columns), "reasons": dict(reasons), "calendar": hours})


def _report(findings: Findings) -> str:
    with redirect_stdout(StringIO()) as text:
        print(report.headline(findings), end="\n\n")
        for table in report.fit_tables(findings):
            print_table([table.columns, *_cells(table)])
    return text.getvalue() + _wrapped(
        [
            *report.coverage(findings),
            report.clock_note(findings),
            findings.modes and not findings.cycles and "Add each station's process_time and buffer, in flow order.",
            *(f"Warning: {warning}" for warning in findings.warnings),
        ]
    )


def _wrapped(lines: Sequence[object]) -> str:
    wrapper = textwrap.TextWrapper(116, subsequent_indent="  ", break_on_hyphens=False)
    return "".join(f"{wrapper.fill(str(line))}\n" for line in lines if line)


def _commented(text: str) -> str:
    return textwrap.indent(text, "# ", lambda line: True).replace("# \n", "#\n")


def _cells(table: pl.DataFrame) -> list[list[str]]:
    return [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in table.rows()]


def _save(arguments: argparse.Namespace, files: list[tuple[str, bytes]], mapping: LogMapping, found: Findings) -> None:
    # Imported here, so that a fit that stores nothing does not load DuckDB.
    from pipelines.plant_data.keeping import keep
    from warehouse.store import Warehouse

    print(f"Stored as fit {keep(Warehouse(arguments.data), found, mapping, files)}.", file=sys.stderr)
