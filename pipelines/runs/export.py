"""Tables as CSV and Excel files. Users' text stays text, even where a spreadsheet would take it for a formula."""

import io
import math
import re
from collections.abc import Iterable

import polars as pl
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from solvers.core.errors import InputError
from warehouse.batch import as_json

EXCEL_ROWS = 2**20

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_EXCEL_COLUMNS = 2**14
_WIDEST_COLUMN = 50
_WIDEST_TEXT = 110
_LONGEST_TITLE = 31


def csv_bytes(table: pl.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that starts like a formula gets an apostrophe before it."""
    names = pl.Series(table.columns, dtype=pl.String).str.replace(_FORMULA, "'$1")
    safe = table.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))
    stream = io.BytesIO()
    safe.rename(dict(zip(table.columns, names, strict=True))).write_csv(stream, include_bom=True)
    return stream.getvalue()


def workbook_bytes(sheets: Iterable[tuple[str, pl.DataFrame]]) -> bytes:
    stream, titles = io.BytesIO(), set[str]()
    with xlsxwriter.Workbook(stream, {"constant_memory": True}) as workbook:
        bold, wrapped = (workbook.add_format({name: True, "valign": "top"}) for name in ("bold", "text_wrap"))
        for title, table in sheets:
            if table.height >= EXCEL_ROWS or table.width > _EXCEL_COLUMNS:
                raise InputError(
                    f"Excel cannot hold {table.height:,} rows by {table.width:,} columns. Export CSV or Parquet."
                )
            _fill(workbook.add_worksheet(_free_title(title, titles)), table, bold, wrapped)
    return stream.getvalue()


def _free_title(wanted: str, taken: set[str]) -> str:
    """One that Excel accepts: short, without some signs, and unlike the others in any case. It joins `taken`."""
    stem, number = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted).split()), 1
    title = stem[:_LONGEST_TITLE].rstrip()
    while title.lower() in taken:
        number += 1
        title = f"{stem[: _LONGEST_TITLE - 4].rstrip()} {number}"
    taken.add(title.lower())
    return title


def _fill(sheet: Worksheet, table: pl.DataFrame, bold: Format, wrapped: Format) -> None:
    """Sentences beside their labels are wrapped, so that none of a caveat is out of sight."""
    sheet.freeze_panes(1, 0)
    widest, style = (_WIDEST_TEXT, wrapped) if table.width == 2 else (_WIDEST_COLUMN, None)
    for column, values in enumerate(table):
        longest = max((len(value or "") for value in values.head(200)), default=0) if values.dtype == pl.String else 10
        sheet.set_column(column, column, min(max(longest, len(values.name)) + 2, widest), style)
        sheet.write_string(0, column, values.name, bold)
    for row, cells in enumerate(table.iter_rows(), start=1):
        for column, cell in enumerate(cells):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif cell is not None:
                sheet.write_string(row, column, as_json(cell) if isinstance(cell, list | dict) else str(cell))
