"""`linewright export`."""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path

from pipelines.analysis.kinds import KINDS
from pipelines.cli.options import add_data_option
from pipelines.sharing.files import FORMATS, export_bytes
from pipelines.sharing.links import Report, main_report, open_shared
from pipelines.sharing.workbook import report_workbook
from solvers.core.answers.wording import listed
from solvers.core.errors import InputError, LinewrightError
from warehouse import inbox
from warehouse.decisions import get_link
from warehouse.files import write_whole
from warehouse.run import Run
from warehouse.runs import find_run
from warehouse.store import Warehouse

_FORMATS = (*FORMATS, "html")
_LINK = re.compile(r"(?:.*/)?([0-9a-f]{32})/?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a run's id or the start of it, a study's name, 'latest', or a shared link"
    parser.add_argument("run_id", metavar="RUN", help=about)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the file to write (default: RUN.csv)")
    parser.add_argument("--format", choices=_FORMATS, help="default: as the file's name ends")
    parser.add_argument("--view", choices=KINDS, help="for html and xlsx (default: what answers the study's question)")
    add_data_option(parser)


def run(arguments: argparse.Namespace) -> int:
    warehouse, output = Warehouse(arguments.data), arguments.output
    file_format = arguments.format or (output.suffix.lower().removeprefix(".") if output else "csv")
    if file_format not in _FORMATS:
        raise InputError(
            f"end its name in {listed([f'.{each}' for each in _FORMATS], 'or')}, or give --format.", str(output)
        )
    if trouble := inbox.try_to_load(warehouse):
        print(trouble, file=sys.stderr)
    link = _LINK.fullmatch(arguments.run_id)
    if link and get_link(warehouse, link[1]):
        if file_format != "html":
            raise InputError("A decision is exported as an HTML report. Give a file whose name ends in .html.")
        _save(output := output or Path("decision.html"), _written(warehouse, {"decision": link[1]}))
        print(f"Wrote {output}")
        return 0
    shared = open_shared(warehouse, link[1]) if link else None
    found = shared.runs[0] if shared else find_run(warehouse, arguments.run_id)
    if found.state != "finished":
        print(f"Note: this run is {found.state}, with {found.done:,} of {found.job_count:,} results.", file=sys.stderr)
    output = output or Path(f"{found.id}.{file_format}")
    _save(output, _content(warehouse, found, shared, arguments.view, file_format))
    print(f"Wrote {output}")
    return 0


def _content(warehouse: Warehouse, found: Run, shared: Report | None, kind: str | None, file_format: str) -> bytes:
    if file_format != "html" and not (file_format == "xlsx" and (shared or kind)):
        return export_bytes(warehouse, found, file_format)
    report = shared or main_report(warehouse, found, kind)
    if file_format == "html":
        return _offline_page(warehouse, report)
    return report_workbook(warehouse, report, first="Answer" if shared else "Results")


def _offline_page(warehouse: Warehouse, report: Report) -> bytes:
    view = report.analysis.view.model_dump() | {"runs": [each.id for each in report.runs]}
    return _written(
        warehouse, {"view": view, "title": report.title, "note": report.note, "overtaken": report.overtaken}
    )


def _written(warehouse: Warehouse, wanted: dict[str, object]) -> bytes:
    """Charts belong to the dashboard, which the command line starts as a process and never imports."""
    asked = json.dumps({"folder": str(warehouse.folder), **wanted})
    command = [sys.executable, "-P", "-m", "dashboard.sharing.write"]
    written = subprocess.run(command, input=asked.encode(), capture_output=True, check=False)
    if written.returncode:
        reason = written.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise LinewrightError(f"The page could not be written: {reason}")
    return written.stdout


def _save(file: Path, content: bytes) -> None:
    try:
        if file.exists() and not file.is_file():
            file.write_bytes(content)
        else:
            write_whole(file.resolve(), content)
    except OSError as error:
        remedy = (
            "If it is open in Excel, close it." if isinstance(error, PermissionError) else "Choose another --output."
        )
        raise InputError(f"cannot be written: {error.strerror}. {remedy}", str(file)) from None
