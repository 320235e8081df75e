"""Read one file as a log: each row's station, times and reason, and the rows that cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from pipelines.plant_data.detection.judging import Judgement, is_known, judge
from pipelines.plant_data.detection.reshaping import origin
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.reasons import Meanings, plain_meaning, reason_key
from pipelines.plant_data.times import Columns, Times, read_times
from pipelines.plant_data.vocabulary import cell_concepts, header_concepts, whole_concepts
from pipelines.studies.sections.data import Kind, LogMapping, Role
from pipelines.tables.cells import ERROR_CELL, numbers, words_of
from pipelines.tables.options import MOST_ROWS, AmbiguousError, Layout
from pipelines.tables.reading import Form, Table, naming, read_table
from solvers.core.answers.wording import counted
from solvers.core.errors import InputError, quoted

ONLY_STATION, ONLY_PRODUCT = "Machine", "Product"

_PLANNED, _UNPLANNED = "Planned", "Unplanned"
_MOST_UNREADABLE = 0.2
_START, _END, _NAME = pl.col("start"), pl.col("end"), pl.col("name")


@dataclass(frozen=True)
class Log:
    """`records` has a `row`, a `name` (the station or product), `state`, `reason`, `start`, `end` and `value`.

    Cycles also have the `parts` that each row covers. `mapping` is the reading that was used, with everything
    detected filled in. `origins` says which of the file's columns lie behind each role, and `unused` which have none.
    `cut_short` says that the file stops in the middle of a row.
    """

    source: str
    sha256: str
    form: Form
    kind: Kind
    mapping: LogMapping
    rows: int
    records: pl.DataFrame
    ledger: Ledger
    meanings: Meanings
    origins: dict[Role, str]
    unused: list[str]
    zoned: bool
    offsets: list[int]
    untimed: bool
    slack: int
    cut_short: bool

    @property
    def is_of_stops(self) -> bool:
        """Whether it tells when machines stop, as a log of states does too."""
        return self.kind not in ("cycles", "demand")


def open_table(content: bytes, source: str, mapping: LogMapping) -> Table:
    named = set(mapping.columns.values())
    return read_table(content, source, mapping, lambda header: header in named or is_known(header))


def read_logs(files: Sequence[tuple[str, bytes]], mapping: LogMapping) -> list[Log]:
    """Each file as a log. One whose dates all fall before the 13th takes their order from the others."""
    logs: dict[int, Log] = {}
    doubtful: list[tuple[int, AmbiguousError]] = []
    for index, (source, content) in enumerate(files):
        try:
            logs[index] = read_log(open_table(content, source, mapping), mapping)
        except AmbiguousError as error:
            if error.option != "date_order":
                raise
            doubtful.append((index, error))
        if sum(log.rows for log in logs.values()) > MOST_ROWS:
            raise InputError(f"the files have more than {MOST_ROWS:,} rows in all. Move the oldest elsewhere.", source)
    orders = {log.mapping.date_order for log in logs.values()} - {None}
    for index, doubt in doubtful:
        if len(orders) != 1:
            raise doubt
        settled = mapping.model_copy(update={"date_order": next(iter(orders))})
        logs[index] = read_log(open_table(files[index][1], files[index][0], settled), settled)
    return [logs[index] for index in sorted(logs)]


def shown_meanings(logs: Sequence[Log]) -> Meanings:
    return {name: meaning for log in logs for name, meaning in log.meanings.items()}


def read_log(table: Table, mapping: LogMapping) -> Log:
    ledger = Ledger()
    with naming(table.source):
        judged = judge(table, mapping)
        shaped, kind, found = judged.shaped, judged.kind, judged.columns
        times = read_times(shaped.table, found, mapping, judged.duration_unit, wall_clock=kind == "demand")
        for warning in judged.warnings:
            ledger.warn(f"{table.source}: {warning}")
        if (encoding := table.layout.encoding) and not encoding.startswith("utf") and not mapping.encoding:
            ledger.warn(f"{table.source}: read as {encoding}. If names look wrong, set the encoding.")
        records, cut_short = _records(judged, mapping, times, ledger)
        _refuse_months(judged, records)
    closing = pl.Series("row", shaped.closing, pl.Int32).to_frame().with_columns(file=0)
    ledger.note(closing, pl.col("row") > 0, "merged", "ends what an earlier row began")
    unit = times.duration_unit if times.duration_unit != "ms" else None
    detected = {"kind": kind, "columns": found, "date_order": times.date_order, "duration_unit": unit}
    behind = {role: shaped.made_of.get(header, [header]) for role, header in found.items()}
    used = {header for headers in behind.values() for header in headers}
    has_late_header = shaped.table.layout != table.layout
    headers = shaped.table.columns if has_late_header else table.columns
    return Log(
        source=table.source,
        sha256=table.sha256,
        form=table.form,
        kind=kind,
        mapping=mapping.model_copy(update=shaped.table.layout.model_dump(include=set(Layout.model_fields)) | detected),
        rows=len(table.rows) - has_late_header,
        records=records,
        ledger=ledger,
        meanings=judged.meanings | ({reason_key(_PLANNED): "planned"} if "category" in found else {}),
        origins={role: origin(headers) for role, headers in behind.items()},
        unused=[header for header in headers if header not in used and header not in shaped.made_of],
        zoned=times.zoned,
        offsets=times.offsets,
        untimed=times.untimed,
        slack=times.slack,
        cut_short=cut_short,
    )


def _records(judged: Judgement, mapping: LogMapping, times: Times, ledger: Ledger) -> tuple[pl.DataFrame, bool]:
    table, kind, found = judged.shaped.table, judged.kind, judged.columns
    quantity: pl.Series | pl.Expr = pl.lit(1.0)
    if "quantity" in found:
        quantity = numbers(table.columns[found["quantity"]], table.decimal_mark([found["quantity"]]))
    name = _names(judged, "product", ONLY_PRODUCT) if kind == "demand" else _names(judged, "station", ONLY_STATION)
    rows = times.frame.with_columns(
        file=pl.lit(0, pl.UInt16), row=table.rows, overlong=table.overlong, name=name, state=_states(judged, mapping),
        reason=_names(judged, "reason"), value=quantity if kind == "demand" else pl.col("length").cast(pl.Float64),
    )  # fmt: skip
    if kind == "cycles":
        rows = _without_markers(rows.with_columns(parts=quantity), found, ledger)
    if kind in ("cycles", "demand"):
        totals = [each for each in rows["name"].drop_nulls().unique().head(5000) if _is_summary(each)]
        rows = ledger.without(rows, _NAME.is_in(totals), "sums up other rows")
    expected = len(ledger.frame())
    faults = {"is cut short": (pl.col("row") == table.rows[-1]) & _ends_mid_row(table), **_faults(kind, found)}
    for why, which in faults.items():
        rows = ledger.without(rows, which, why)
    lost = ledger.frame().filter(pl.col("why").is_in(list(faults)))
    if len(lost) or rows.is_empty():
        _complain(table, found, lost, len(table.rows) - expected, ledger)
    cut_short = table.unfinished and table.rows[-1] in lost["row"] and not _is_total(table)
    kept = ("row", "name", "state", "reason", "start", "end", "value", *["parts"] * (kind == "cycles"))
    return rows.select(kept), cut_short


def _faults(kind: Kind, found: Columns) -> dict[str, pl.Expr]:
    """What keeps a row of this kind from being used."""
    no_start, no_amount = _START.is_null(), pl.col("value").is_null()
    faults = {"has more cells than the header": pl.col("overlong")}
    if kind != "cycles" or "duration" not in found:
        faults["has no start that can be read"] = no_start & no_amount if kind == "cycles" else no_start
    faults[f"names no {'product' if kind == 'demand' else 'station'}"] = _NAME.is_null()
    if kind == "stops":
        faults["has no end or duration that can be read"] = _END.is_null() & ~pl.col("open")
    if kind == "demand" or (kind == "cycles" and "duration" in found and "end" not in found):
        faults["has no amount that can be read"] = no_amount
    if kind == "cycles":
        faults["has no quantity that can be read"] = pl.col("parts").is_null()
    return faults | {"ends before it starts": _END < _START}


def _names(judged: Judgement, role: Role, otherwise: str | None = None) -> pl.Series | pl.Expr:
    """A column of names, in which a failed lookup or a database's NULL names nothing."""
    if role not in judged.columns:
        return pl.lit(otherwise, pl.String)
    cells = judged.shaped.table.columns[judged.columns[role]]
    distinct = cells.drop_nulls().unique()
    blanks = distinct.filter(distinct.str.contains(ERROR_CELL) | distinct.is_in(["NULL", "null", "NaN", "nan", "-"]))
    return cells.replace(blanks, None) if len(blanks) else cells


def _states(judged: Judgement, mapping: LogMapping) -> pl.Series | pl.Expr:
    """Each row's state. Its category stands in where there is none, or where that says more than Down does."""
    state = _names(judged, "state")
    if "category" not in judged.columns:
        return state
    cells = judged.shaped.table.columns[header := judged.columns["category"]]
    names = cells.drop_nulls().unique().to_list()
    if all(whole_concepts(name) & {"yes", "no"} for name in names):
        marked = cells.is_in([name for name in names if "yes" in whole_concepts(name)]).fill_null(False)
        is_planned = (~marked & cells.is_not_null()) if "unplanned" in cell_concepts(header) else marked
        cells = pl.select(pl.when(is_planned).then(pl.lit(_PLANNED)).otherwise(pl.lit(_UNPLANNED))).to_series()
    if isinstance(state, pl.Expr):
        return cells
    given = {reason_key(name): meaning for name, meaning in mapping.reasons.items()}
    meanings = {reason_key(_PLANNED): "planned", **judged.meanings, **given}
    telling = [name for name in cells.drop_nulls().unique() if meanings.get(reason_key(name))]
    runs = [
        each for each in state.drop_nulls().unique() if meanings.get(reason_key(each), plain_meaning(each)) == "running"
    ]
    return pl.when(cells.is_in(telling) & ~state.is_in(runs).fill_null(False)).then(cells).otherwise(state)


def _without_markers(rows: pl.DataFrame, found: Columns, ledger: Ledger) -> pl.DataFrame:
    """A process-mining log opens and closes each case with a row that takes no time."""
    if "end" not in found:
        return rows
    is_instant = (_END == _START).fill_null(True) & _START.is_null().not_() | (_START.is_null() & _END.is_not_null())
    is_marker = is_instant & (_NAME.is_null() | (is_instant.all() & (pl.len() > 1)).over("name"))
    return ledger.without(rows, is_marker & ~is_instant.all(), "only marks where a job begins or ends")


def _is_summary(name: str) -> bool:
    words = words_of(name)
    return 0 < len(words) < 3 and all("summary" in header_concepts(word) or word == "grand" for word in words)


def _refuse_months(judged: Judgement, records: pl.DataFrame) -> None:
    days = records["start"].unique().cast(pl.Datetime("ms")) if "start" not in judged.columns else None
    if judged.kind == "stops" and days is not None and len(days) > 1 and (days.dt.day() == 1).all():
        raise InputError(
            "dates its rows only by month, so the time between stops cannot be told. Export each one's date."
        )


def _complain(table: Table, found: Columns, lost: pl.DataFrame, rows: int, ledger: Ledger) -> None:
    if lost.is_empty():
        raise InputError("has only totals. Export the rows that they add up.")
    why = lost["why"].cast(pl.String).mode().sort()[0]
    row = lost.filter(pl.col("why") == why)["row"][0]
    at = table.rows.index_of(row) or 0
    shown = ", ".join(f"{role} {quoted(table.columns[header][at] or '')}" for role, header in found.items())
    text = f"{counted(len(lost), 'row')} of {rows:,} cannot be used. Row {row:,} {why} ({shown})."
    if len(lost) == rows or len(lost) > max(2, _MOST_UNREADABLE * rows):
        raise InputError(f"{text} Correct the rows, or name the right columns under 'columns' (--column ROLE=HEADER).")
    ledger.warn(f"{table.source}: {text}")


def _ends_mid_row(table: Table) -> bool:
    """Whether an unfinished last line lacks a cell that every other row has, or stops inside a known word."""
    if not table.unfinished or len(table.rows) < 10:
        return False
    cells = list(table.columns.values())[-1]
    last, others = cells[-1], cells[:-1]
    if last is None:
        return not others.has_nulls()
    return last[-1].isalpha() and last not in others and others.str.starts_with(last).sum() > 1


def _is_total(table: Table) -> bool:
    """Whether the last line is a footer, which an export writes only when it has finished."""
    text = " ".join(cells[-1] or "" for cells in table.columns.values()).casefold()
    return any(word in text for word in ("total", "sum", "gesamt", "rows", "records", "end of"))
