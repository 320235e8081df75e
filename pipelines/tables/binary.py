"""The cells of workbooks and Parquet files, as text."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator

import fastexcel
import polars as pl

from pipelines.tables.cells import tidied
from pipelines.tables.delimited import ROW, Sheet
from pipelines.tables.options import MOST_BYTES, Layout, check_size
from solvers.core.errors import InputError, unknown

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARQUET_MARK = b"PAR1"

_DAMAGED = "cannot be opened as {}: it is half-written, damaged or locked by a password. Save it again."
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Ref": "#REF!", "Name": "#NAME?", "Num": "#NUM!", "Null": "#NULL!"}
_DAY = 86_400_000
_EARLY_DATE = r"^19[0-2]\d-\d\d-\d\d \d\d:\d\d:\d\d"


def read_workbook(content: bytes, layout: Layout) -> Iterator[Sheet]:
    """The sheet that `layout` names, or else each visible one."""
    try:
        _check_unpacked(content)
        book = fastexcel.read_excel(content)
        names = [name for name in book.sheet_names if (layout.sheet or name).strip().lower() == name.strip().lower()]
        if not names:
            raise InputError(unknown("sheet", layout.sheet, book.sheet_names))
        for name in names:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            check_size(sheet.height, sheet.width)
            if sheet.width and (layout.sheet or sheet.visible == "visible"):
                yield Sheet(
                    _numbered(_with_lengths(_with_errors(sheet), book, name)), layout.model_copy(update={"sheet": name})
                )
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(_DAMAGED.format("a workbook")) from None


def sheet_names(content: bytes) -> list[str]:
    try:
        _check_unpacked(content)
        return fastexcel.read_excel(content).sheet_names
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(_DAMAGED.format("a workbook")) from None


def read_parquet(content: bytes, layout: Layout) -> Sheet:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        schema = scan.collect_schema()
        check_size(scan.select(pl.len()).collect().item(), len(schema))
        cells = scan.select(_as_text(name, kind) for name, kind in schema.items() if not kind.is_nested()).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(_DAMAGED.format("Parquet")) from None
    header = pl.DataFrame({name: [name] for name in cells.columns})
    return Sheet(_numbered(pl.concat([header, cells])), layout.model_copy(update={"header_row": 1}))


def _with_errors(sheet: fastexcel.ExcelSheet) -> pl.DataFrame:
    """A sheet's cells, where one whose formula failed holds what a spreadsheet shows for it, such as #N/A."""
    batch, failed = sheet.to_arrow_with_errors()
    shown: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for error in failed.errors if failed else ():
        if kind := re.search(r"Error\((\w+)\)", error.detail):
            row, column = error.offset_position
            shown[column][row] = _ERRORS.get(kind[1], "#VALUE!")
    columns = pl.DataFrame(batch).cast(pl.String).get_columns()
    for column, texts in shown.items():
        columns[column] = columns[column].scatter(list(texts), list(texts.values()))
    return pl.DataFrame(columns)


def _with_lengths(cells: pl.DataFrame, book: fastexcel.ExcelReader, name: str) -> pl.DataFrame:
    """Lengths of two days or more, spelt out. They come as dates in 1900, where Excel counts a 29 February."""
    if not cells.select(pl.any_horizontal(pl.all().str.contains(_EARLY_DATE).any())).item():
        return cells
    stored = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="duration").to_polars()

    def spelt(texts: pl.Series, durations: pl.Series) -> pl.Expr:
        length = pl.lit(durations).dt.total_milliseconds()
        clock = (length % _DAY).cast(pl.Datetime("ms")).dt.to_string("%H:%M:%S%.f")
        is_length = texts.str.contains(_EARLY_DATE) & (length >= 2 * _DAY)
        return pl.when(is_length).then(pl.format("{} days {}", length // _DAY, clock)).otherwise(texts)

    return pl.select(spelt(*pair).alias(pair[0].name) for pair in zip(cells, stored, strict=True))


def _check_unpacked(content: bytes) -> None:
    """A small workbook can unpack into a huge one, so look before it is loaded."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > 2 * MOST_BYTES:
            raise InputError(f"is too large: the limit is {2 * MOST_BYTES // 10**6} MB unpacked. Save it as CSV.")
        for part in archive.infolist():
            if part.filename.startswith("xl/worksheets/") and not part.flag_bits & 1:
                with archive.open(part) as sheet:
                    if corner := _DIMENSION.search(sheet.read(4000)):
                        columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                        check_size(int(corner[2]), min(columns, 1000))


def _as_text(name: str, kind: pl.DataType) -> pl.Expr:
    column = pl.selectors.by_name(name).as_expr()
    if isinstance(kind, pl.Datetime):
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if kind.time_zone else ""))
    if isinstance(kind, pl.Duration):
        return (column.dt.total_milliseconds() / 1000).cast(pl.String) + " s"
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String, strict=False)


def _numbered(cells: pl.DataFrame) -> pl.DataFrame:
    cells.columns = [str(index) for index in range(cells.width)]
    return cells.select(pl.int_range(1, pl.len() + 1, dtype=pl.Int32).alias(ROW), tidied(pl.all()))
