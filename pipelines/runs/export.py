"""A run's results as a file. Users' text stays text, even where a spreadsheet would take it for a formula."""

import io
import math
from collections.abc import Mapping
from typing import Any

import polars as pl
import xlsxwriter

from pipelines.files.plain_data import to_yaml
from solvers.core.answers.display import Column
from solvers.core.answers.wording import in_words
from solvers.core.errors import InputError
from solvers.core.notation.keys import split_key
from warehouse.batch import as_json
from warehouse.frames import wide
from warehouse.results import job_table, metric_keys, metric_values, plain_tables, wide_table
from warehouse.run import Run
from warehouse.store import Warehouse

FORMATS = ("csv", "xlsx", "parquet")

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_EXCEL_ROWS, _EXCEL_COLUMNS = 2**20, 2**14
_WIDEST_COLUMN = 50
_MOST_FIGURES = 4000
_LONGEST_TITLE = 28


def export_bytes(warehouse: Warehouse, run: Run, file_format: str) -> bytes:
    if file_format == "xlsx":
        return workbook_bytes(run_sheets(warehouse, run))
    table = wide_table(warehouse, run)
    if file_format == "csv":
        return csv_bytes(table)
    stream = io.BytesIO()
    table.write_parquet(stream, metadata={"run_id": run.id, "study": run.study_json})
    return stream.getvalue()


def run_sheets(warehouse: Warehouse, run: Run) -> dict[str, pl.DataFrame]:
    study = pl.DataFrame({"Study file": to_yaml(run.study).splitlines()[: _EXCEL_ROWS - 1]})
    return {**_results(warehouse, run), **_tables(warehouse, run), "Run": _about(run), "Study": study}


def _results(warehouse: Warehouse, run: Run) -> dict[str, pl.DataFrame]:
    """A column for each figure; or if they are too many, a sheet with a row each for those of several entities."""
    keys = metric_keys(warehouse, run)
    if len(keys) <= _MOST_FIGURES:
        return {"Results": wide_table(warehouse, run)}
    values = metric_values(warehouse, run)
    detailed = pl.col("metric").is_in([key for key in keys if len(split_key(key)[1]) > 1])
    figures = ("metric", "value", "half_width")
    results = wide(job_table(warehouse, run), values.filter(~detailed).select("job", *figures), run.axes)
    details = values.filter(detailed).select(*(axis.name for axis in run.axes), "method", *figures)
    return {"Results": results, **({"Details": details} if 0 < details.height < _EXCEL_ROWS else {})}


def _tables(warehouse: Warehouse, run: Run) -> dict[str, pl.DataFrame]:
    """A sheet for each of the model's lists, such as a plan. With several results, each row says whose it is."""
    jobs = job_table(warehouse, run)
    labels = [*(axis.name for axis in run.axes), *(name for name in ("method", "search") if jobs[name].n_unique() > 1)]
    parts: dict[str, list[pl.DataFrame]] = {}
    for job, table in plain_tables(warehouse, run):
        columns = {_heading(column, run.time_unit): list(column.values) for column in table.columns}
        owner = jobs.filter(pl.col("job") == job).select(labels)
        frame = pl.DataFrame(columns, strict=False)
        frame = owner.join(frame, how="cross", maintain_order="right") if labels else frame
        parts.setdefault(in_words(table.name)[:_LONGEST_TITLE], []).append(frame)
    sheets = {title: pl.concat(frames, how="diagonal_relaxed") for title, frames in parts.items()}
    return {title: sheet for title, sheet in sheets.items() if sheet.height < _EXCEL_ROWS}


def _heading(column: Column, time_unit: str) -> str:
    words = "" if column.unit.share else column.unit.words(time_unit)
    return f"{column.label} ({words})" if words else column.label


def csv_bytes(table: pl.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that starts like a formula gets an apostrophe before it."""
    names = pl.Series(table.columns, dtype=pl.String).str.replace(_FORMULA, "'$1")
    safe = table.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))
    stream = io.BytesIO()
    safe.rename(dict(zip(table.columns, names, strict=True))).write_csv(stream, include_bom=True)
    return stream.getvalue()


def workbook_bytes(sheets: Mapping[str, pl.DataFrame]) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"constant_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        for title, table in sheets.items():
            if table.height >= _EXCEL_ROWS or table.width > _EXCEL_COLUMNS:
                raise InputError(
                    f"Excel cannot hold {table.height:,} rows by {table.width:,} columns. Export CSV or Parquet."
                )
            _fill(workbook.add_worksheet(title), table, bold)
    return stream.getvalue()


def _fill(sheet: Any, table: pl.DataFrame, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, values in enumerate(table):
        longest = max((len(value or "") for value in values.head(200)), default=0) if values.dtype == pl.String else 10
        sheet.set_column(column, column, min(max(longest, len(values.name)) + 2, _WIDEST_COLUMN))
        sheet.write_string(0, column, values.name, bold)
    for row, cells in enumerate(table.iter_rows(), start=1):
        for column, cell in enumerate(cells):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif cell is not None:
                sheet.write_string(row, column, as_json(cell) if isinstance(cell, list | dict) else str(cell))


def _about(run: Run) -> pl.DataFrame:
    facts = {
        "Study": run.name,
        "Description": run.description,
        "Run": run.id,
        "State": run.state,
        "Started": f"{run.started_at or run.created_at:%Y-%m-%d %H:%M %Z}",
        "Time unit": run.time_unit,
        "Intervals": "A column marked ± holds the half-width of a 95% confidence interval.",
        "Linewright": run.version,
    }
    return pl.DataFrame({"About": list(facts), "Value": list(facts.values())})
