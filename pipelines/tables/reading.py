"""Read a file or pasted text into a table of text, finding its sheet and its header row."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import polars as pl

from pipelines.files.text import read_bytes
from pipelines.tables import binary
from pipelines.tables.cells import decimal_mark
from pipelines.tables.delimited import ROW, Sheet, read_text
from pipelines.tables.options import MOST_BYTES, Layout, NoRowsError, ambiguous, check_size, spelt
from solvers.core.errors import Fault, InputError

Knows = Callable[[str], bool]
Form = Literal["text", "workbook", "parquet"]

_SEARCHED_ROWS = 60
_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d:\d\d|^\d{5}[.,]\d+$|^1\d{9}(\d{3})?$")
_VALUE = re.compile(r"[-+]?[\d.,]+ ?[%a-z]{0,3}|.*\d:\d\d.*|\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}.*")


@dataclass(frozen=True)
class Table:
    """Cells as text, so that `007` stays `007`; an empty cell is null. Empty rows are left out.

    `columns` holds the cells under each header, and `rows` their row numbers in the file. Columns with no header are
    called "Column 1" and so on. `layout` is what was given or detected. `overlong` marks rows with more cells than
    the header, and `unfinished` a text file that does not end its last line.
    """

    source: str
    sha256: str
    columns: dict[str, pl.Series]
    rows: pl.Series
    overlong: pl.Series
    layout: Layout
    unfinished: bool
    form: Form

    @property
    def frame(self) -> pl.DataFrame:
        return pl.DataFrame(self.columns)

    def decimal_mark(self, headers: Iterable[str]) -> str:
        usual = None if self.layout.separator == "semicolon" else "point"
        columns = [self.columns[header] for header in headers]
        return self.layout.decimal or (decimal_mark(columns, usual) if columns else "point")


def read_table(
    content: bytes | str, source: str = "The table", layout: Layout | None = None, knows: Knows | None = None
) -> Table:
    """The table in a file's bytes or in pasted text. `knows` recognises headers, which helps to find them."""
    content = content.encode("utf-8", "replace") if isinstance(content, str) else content
    with naming(source):
        check_size(size=len(content))
        sheet, header = _best(_sheets(content, layout or Layout()), knows or (lambda header: False))
        return _table(sheet, header, source, hashlib.sha256(content).hexdigest(), _form(content))


def file_content(path: Path) -> bytes:
    """A file's bytes, unless it is too large or is still being written."""
    with naming(str(path)):
        check_size(size=path.stat().st_size if path.is_file() else 0)
        content = read_bytes(path, MOST_BYTES)
        if path.is_file() and path.stat().st_size != len(content):
            raise InputError("is still being written. Try again when the export has finished.")
        return content


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Name the file in any complaint about it, keeping the kind of error."""
    try:
        yield
    except InputError as error:
        error.faults = tuple(Fault(f"{source}, {place}" if place else source, text) for place, text in error.faults)
        raise


def _form(content: bytes) -> Form:
    if content.startswith(binary.WORKBOOK_MARKS):
        return "workbook"
    return "parquet" if content.startswith(binary.PARQUET_MARK) else "text"


def _sheets(content: bytes, layout: Layout) -> Iterator[Sheet]:
    if _form(content) == "workbook":
        yield from binary.read_workbook(content, layout)
    elif _form(content) == "parquet":
        yield binary.read_parquet(content, layout)
    elif content.strip(b"\0"):
        yield read_text(content, layout)


def _best(sheets: Iterable[Sheet], knows: Knows) -> tuple[Sheet, int]:
    """The sheet whose header is best known, and that header's row number (0 for none)."""
    found = []
    for sheet in sheets:
        if sheet.cells.width > 1 and not (cells := _filled(sheet.cells)).is_empty():
            known, header = _header(cells.head(_SEARCHED_ROWS), sheet.layout.header_row, knows)
            rank = (cells[ROW][-1] > header, known, cells.width > 2 and cells.height > 2)
            found.append((rank, replace(sheet, cells=cells), header))
    if not found:
        raise NoRowsError("is empty. Export it again.")
    top = max(rank for rank, _, _ in found)
    best = [(sheet, header) for rank, sheet, header in found if rank == top]
    if len(best) > 1:
        raise ambiguous("more than one sheet could hold the table.", "sheet", [str(s.layout.sheet) for s, _ in best])
    return best[0]


def _filled(cells: pl.DataFrame) -> pl.DataFrame:
    filled = cells.select(pl.any_horizontal(pl.exclude(ROW).is_not_null())).to_series()
    return cells if filled.all() else cells.filter(filled)


def _header(rows: pl.DataFrame, given: int | None, knows: Knows) -> tuple[int, int]:
    """How many of the header's names are known, and its row number. A negative number is the first row of data."""
    texts: dict[int, list[str]] = {row: [cell for cell in cells if cell] for row, *cells in rows.rows()}
    known = {row: 0 if any(map(_MOMENT.search, cells)) else sum(map(knows, cells)) for row, cells in texts.items()}
    if given:
        return known.get(given, 0), given
    widths = sorted(map(len, texts.values()))
    usual = widths[len(widths) * 3 // 4]
    wide = [row for row, cells in texts.items() if len(cells) > 0.6 * usual]
    valued = [row for row in wide if sum(bool(_VALUE.fullmatch(cell)) for cell in texts[row])]
    data = next((row for row in valued if any(map(_MOMENT.search, texts[row])) and len(texts[row]) > 2), None)
    if sum(known[row] > 0 for row in valued) > 2:
        # Row after row of figures with a known word, such as 'Line 1', is data.
        known |= dict.fromkeys(valued[1:] if valued[0] == wide[0] else valued, 0)
    best = max((row for row in wide if row <= (data or row)), key=known.__getitem__)
    if given is None and (known[best] >= 2 or (known[best] and (best not in valued or best == wide[0] != data))):
        return known[best], best
    first = data or (valued[0] if valued else None)
    above = [row for row in wide if row not in valued and (first is None or row < first)]
    if given is None and above:
        return 0, above[-1] if first else above[0]
    return 0, -(first or wide[0])


def _table(sheet: Sheet, header: int, source: str, sha256: str, form: Form) -> Table:
    names = sheet.cells.filter(pl.col(ROW) == header).drop(ROW).rows()
    if header > 0 and not names:
        raise InputError(f"row {header:,} is empty. Set {spelt('header_row')} to the row that names the columns.")
    body = sheet.cells.slice(int(sheet.cells[ROW].search_sorted(header + 1 if header > 0 else -header)))
    if body.is_empty():
        raise NoRowsError("has a header, but no rows under it. Export it again.")
    given = names[0] if names else (None,) * (body.width - 1)
    columns: dict[str, pl.Series] = {}
    overlong = pl.repeat(False, body.height, eager=True)
    for index, (name, cells) in enumerate(zip(given, body.drop(ROW), strict=True)):
        if index >= sheet.widths.get(header, len(given)):
            overlong |= cells.is_not_null()
        elif name or cells.null_count() < len(cells):
            name = name or f"Column {index + 1}"
            name = f"{name} ({index + 1})" if name in columns else name
            columns[name] = cells.alias(name)
    layout = sheet.layout.model_copy(update={"header_row": max(header, 0)})
    return Table(source, sha256, columns, body[ROW], overlong, layout, sheet.unfinished, form)
