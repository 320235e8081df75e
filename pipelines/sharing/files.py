"""A run's results as a file."""

import io

from pipelines.runs.export import csv_bytes, workbook_bytes
from pipelines.sharing.caveats import with_caveats
from pipelines.sharing.links import main_report
from pipelines.sharing.run_sheets import RunSheets
from pipelines.sharing.workbook import report_workbook
from solvers.core.errors import InputError, RefusalError
from warehouse.results import wide_table
from warehouse.run import Run
from warehouse.store import Warehouse

FORMATS = ("csv", "xlsx", "parquet")


def export_bytes(warehouse: Warehouse, run: Run, file_format: str) -> bytes:
    """CSV and Parquet are for programs, and keep the study's own keys and units. A workbook is for people."""
    if file_format == "xlsx":
        return _workbook(warehouse, run)
    table = with_caveats(wide_table(warehouse, run), run)
    if file_format == "csv":
        return csv_bytes(table)
    stream = io.BytesIO()
    table.write_parquet(stream, metadata={"run_id": run.id, "study": run.study_json})
    return stream.getvalue()


def _workbook(warehouse: Warehouse, run: Run) -> bytes:
    try:
        report = main_report(warehouse, run)
    except (InputError, RefusalError):
        # A run with nothing to analyse still has its failures to list.
        return workbook_bytes(RunSheets(warehouse, run))
    return report_workbook(warehouse, report, first="Results")
