"""Split a text file into cells, finding its encoding and separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import polars as pl

from pipelines.files.text import encodings
from pipelines.tables.cells import tidied
from pipelines.tables.options import Layout, check_size, spelt
from solvers.core.errors import InputError, quoted

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
ROW = "row"

_OPENING, _BATCH = 1000, 20_000
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_DECORATION = re.compile(r"(?i)```\w*|sep=.?|[-:|+ ]*---[-:|+ ]*")
_WESTERN = "linewright-western"


@dataclass(frozen=True)
class Sheet:
    """Every row that holds something: its number under ROW, then its cells as text.

    `widths` has the number of cells written in each of a text file's first rows.
    """

    cells: pl.DataFrame
    layout: Layout
    unfinished: bool = False
    widths: dict[int, int] = field(default_factory=dict)


def read_text(content: bytes, layout: Layout) -> Sheet:
    encoding = layout.encoding or _encoding_of(content)
    try:
        separator = layout.separator or _separator_of(list(islice(_lines(content, encoding), 200)))
        check_size(rows=content.count(b"\n") - 1)
        batches, widths = _batches(_lines(content, encoding), SEPARATORS[separator])
    except LookupError:
        raise InputError(f"there is no encoding {quoted(encoding)}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"is cut short, or is not written in {encoding}. Set {spelt('encoding')}.") from None
    cells = pl.concat(batches, how="diagonal")
    found = layout.model_copy(update={"encoding": encoding.removesuffix("-sig"), "separator": separator})
    return Sheet(cells, found, not content.rstrip(b"\0").endswith((b"\n", b"\r")), widths)


def _western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in a UTF-8 file was nearly always typed in Windows-1252."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _western)


def _lines(content: bytes, encoding: str) -> io.TextIOWrapper:
    errors = _WESTERN if encoding in ("utf-8", "utf-8-sig", "cp1252") else "strict"
    return io.TextIOWrapper(io.BytesIO(content), encoding=encoding, errors=errors, newline=None)


def _encoding_of(content: bytes) -> str:
    if len(declared := encodings(content)) == 1:
        return declared[0]
    start = content[:4000]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 or start.startswith(b"%PDF"):
        raise InputError("is not a table. Save it as CSV, Excel or Parquet.")
    if content.isascii():
        return "utf-8"
    runs = [match[0] for match in islice(re.finditer(rb"[\x80-\xff]+", content), 5000)]
    if 2 * sum("\ufffd" not in run.decode("utf-8", "replace") for run in runs) >= len(runs):
        return "utf-8"
    # Accents stand singly among plain letters; other scripts fill whole words.
    if sum(map(len, runs)) < 2 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(content[:200_000].rsplit(b"\n", 1)[0], cp_isolation=_OTHER_SCRIPTS).best()
    return guess.encoding if guess else "cp1252"


def _separator_of(lines: list[str]) -> str:
    """The separator that gives most rows the same number of cells. A comma comes last, as text and numbers hold it."""

    def agreement(name: str) -> tuple[float, bool]:
        rows = [next(csv.reader([line[:10_000]], delimiter=SEPARATORS[name], skipinitialspace=True)) for line in lines]
        width, count = (Counter(len(row) for row in rows if len(row) > 1).most_common(1) or [(0, 0)])[0]
        return round(count / max(len(lines), 1), 1), width > 2 or name != "comma"

    best = max(SEPARATORS, key=agreement)
    filled = [line for line in lines if line.strip()]
    # One column of numbers with decimal commas has no separator at all.
    if best == "comma" and filled and "," not in filled[0] and all(re.fullmatch(r"[\d,\s]+", x) for x in filled[1:]):
        return "tab"
    return best


def _batches(lines: Iterator[str], separator: str) -> tuple[list[pl.DataFrame], dict[int, int]]:
    """The rows a batch at a time. Polars splits regular ones, and the slower but forgiving csv module the rest."""
    rows, done = _rows(list(islice(lines, _OPENING)), lines, separator, 0)
    batches, widths = [_frame(rows)], {int(row[0]): len(row) - 1 for row in rows}
    while batch := list(islice(lines, _BATCH)):
        if (regular := _regular(batch, separator, done)) is None:
            rows, done = _rows(batch, lines, separator, done)
            batches.append(_frame(rows))
        else:
            batches.append(regular)
            done += len(batch)
        check_size(done - 1, max(each.width for each in batches) - 1)
    return batches, widths


def _regular(batch: list[str], separator: str, done: int) -> pl.DataFrame | None:
    lines, apart = pl.Series(batch).str.strip_chars_end("\n"), re.escape(separator).replace("\\\t", "\t")
    cell = f'(?:[^"{apart}]*|"(?:[^"]|"")*")'
    if lines.str.contains('"', literal=True).any():
        if not lines.str.contains(f"^{cell}(?:{apart}{cell})*$").all():
            return None
        lines = lines.str.replace_all('"[^"]*"', "")
    width = lines.str.count_matches(separator, literal=True).to_numpy().max() + 1
    check_size(len(batch), width)
    header = separator.join(map(str, range(width)))
    cells = pl.read_csv(f"{header}\n{''.join(batch)}".encode(), separator=separator, infer_schema=False)
    if len(cells) != len(batch):
        return None
    return cells.select(pl.int_range(done + 1, done + len(batch) + 1, dtype=pl.Int32).alias(ROW), tidied(pl.all()))


def _rows(batch: list[str], rest: Iterator[str], separator: str, done: int) -> tuple[list[list[str]], int]:
    """The batch's rows, each led by its number, and the last line read: a quoted cell may run on past the batch."""
    reader = csv.reader(chain(batch, rest), delimiter=separator, skipinitialspace=True)
    rows = []
    while reader.line_num < len(batch):
        first = done + reader.line_num + 1
        try:
            row = next(reader)
            if done + reader.line_num > first and any(_holds_rows(cell, separator, len(row)) for cell in row):
                raise csv.Error
        except csv.Error:
            raise InputError(f"row {first:,} opens a quote that it does not close. Close or remove it.") from None
        if row and (done or not _DECORATION.fullmatch(separator.join(row).strip())):
            rows.append([str(first), *row])
    return rows, done + reader.line_num


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines has swallowed the rows after it."""
    return any(line.count(separator) >= max(width - 1, 2) for line in cell.split("\n")[1:])


def _frame(rows: list[list[str]]) -> pl.DataFrame:
    if not rows:
        return pl.DataFrame(schema={ROW: pl.Int32})
    check_size(len(rows), width := max(map(len, rows)) - 1)
    padded = [row if len(row) > width else row + [""] * (width + 1 - len(row)) for row in rows]
    columns = zip([ROW, *map(str, range(width))], zip(*padded, strict=True), strict=True)
    frame = pl.DataFrame([pl.Series(name, cells, dtype=pl.String) for name, cells in columns])
    return frame.select(pl.col(ROW).cast(pl.Int32), tidied(pl.exclude(ROW)))
