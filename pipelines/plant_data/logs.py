"""Read one file as a log: what kind it is, and each row's station, times and reason."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from pipelines.plant_data import columns as detect
from pipelines.plant_data.columns import Columns
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.reasons import plain_meaning
from pipelines.plant_data.times import Times, read_times
from pipelines.studies.sections.data import Kind, LogMapping, Role
from pipelines.tables.cells import numbers
from pipelines.tables.options import MOST_ROWS, AmbiguousError, Layout
from pipelines.tables.reading import Table, naming, read_table
from solvers.core.answers.wording import counted, listed
from solvers.core.errors import InputError, quoted

ONLY_STATION, ONLY_PRODUCT = "Machine", "Product"

_TIMES: tuple[Role, ...] = ("start", "start_date", "end", "end_date")
_USED: dict[Kind, tuple[Role, ...]] = {
    "stops": ("station", *_TIMES, "duration", "reason", "state"),
    "states": ("station", "start", "start_date", "reason", "state"),
    "samples": ("station", "start", "start_date", "reason", "state"),
    "cycles": ("station", *_TIMES, "duration"),
    "demand": ("product", "start", "start_date", "quantity"),
}
_MOST_UNREADABLE = 0.2


@dataclass(frozen=True)
class Log:
    """`records` has a `row`, a `name` (the station or product), `state`, `reason`, `start`, `end` and `value`.

    `mapping` is the reading that was used, with everything detected filled in. `cut_short` says that the file stops
    in the middle of a row.
    """

    source: str
    sha256: str
    kind: Kind
    mapping: LogMapping
    rows: int
    records: pl.DataFrame
    ledger: Ledger
    zoned: bool
    untimed: bool
    slack: int
    cut_short: bool


def open_table(content: bytes, source: str, mapping: LogMapping) -> Table:
    named = set(mapping.columns.values())
    return read_table(content, source, mapping, lambda header: header in named or detect.is_known(header))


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


def read_log(table: Table, mapping: LogMapping) -> Log:
    with naming(table.source):
        holds = detect.profile(table)
        found = detect.by_header(table, holds, mapping)
        if _is_wide(table, found):
            return read_log(_stacked(table, found), mapping)
        kind = mapping.kind or _kind(found)
        found = {role: header for role, header in found.items() if role in _USED[kind]}
        found, times = _timed(table, found, mapping, kind)
        guessed = detect.by_content(table, holds, mapping, found, times.frame)
        if kind == "demand":
            guessed = {"product": guessed["station"]} if "station" in guessed and "product" not in found else {}
        found |= {role: header for role, header in guessed.items() if role in _USED[kind]}
        if kind == "states" and not mapping.kind:
            kind = _kind_of_moments(table, found, times)
        ledger = Ledger()
        _warn_of_guesses(ledger, table, kind, found, [role for role in guessed if role in found])
        records, cut_short = _records(table, kind, found, times, ledger)
    unit = times.duration_unit if times.duration_unit != "ms" else None
    detected = {"kind": kind, "columns": found, "date_order": times.date_order, "duration_unit": unit}
    used = mapping.model_copy(update={**table.layout.model_dump(include=set(Layout.model_fields)), **detected})
    rows = len(table.rows)
    return Log(
        table.source,
        table.sha256,
        kind,
        used,
        rows,
        records,
        ledger,
        times.zoned,
        times.untimed,
        times.slack,
        cut_short,
    )


def _kind(found: Columns) -> Kind:
    explained, timed = bool({"reason", "state"} & found.keys()), bool(set(_TIMES) & found.keys())
    if "duration" in found and (detect.names_any(found["duration"], "cycle") or not (timed or explained)):
        return "cycles"
    if "duration" not in found and "reason" not in found and "start" not in found and timed:
        return "demand"
    if {"end", "duration"} & found.keys():
        return "stops"
    if "reason" not in found and ("quantity" in found or ("product" in found and "station" not in found)):
        return "demand" if "station" not in found or "state" not in found else "states"
    return "states"


def _timed(table: Table, found: Columns, mapping: LogMapping, kind: Kind) -> tuple[Columns, Times]:
    if not set(_TIMES) & found.keys() and not (kind == "cycles" and "duration" in found):
        raise _needs(table, "with dates and times", "start")
    if kind == "stops" and not {"end", "duration"} & found.keys():
        raise _needs(table, "with each stop's end or duration", "end")
    times = read_times(table, found, mapping, wall_clock=kind == "demand")
    detected = {"start", "end"} <= found.keys() - mapping.columns.keys()
    if detected and (times.frame["end"] < times.frame["start"]).sum() > 0.9 * len(table.rows):
        found = {**found, "start": found["end"], "end": found["start"]}
        times = read_times(table, found, mapping)
    return found, times


def _needs(table: Table, what: str, role: Role) -> InputError:
    return InputError(
        f"no column {what} was found among {listed(map(quoted, list(table.columns)[:12]))}. "
        f"Name it under 'columns' (--column {role}=HEADER)."
    )


def _kind_of_moments(table: Table, found: Columns, times: Times) -> Kind:
    """Rows with one moment each are changes of state, samples taken at a steady pace, or finished parts."""
    labels = [table.columns[found[role]] for role in ("state", "reason") if role in found]
    if not labels:
        raise InputError(
            "has a time on each row, but no end, duration or state. Name that column under 'columns' "
            "(--column end=HEADER), or set 'kind' (--kind) to cycles or demand."
        )
    station = table.columns[found["station"]] if "station" in found else pl.lit("")
    rows = times.frame.select("start", label=pl.concat_str(labels, ignore_nulls=True), station=station).head(100_000)
    steps = rows.drop_nulls().unique().sort("station", "start").select(
        gap=pl.col("start").diff().over("station"), same=(pl.col("label") == pl.col("label").shift()).over("station")
    ).drop_nulls()  # fmt: skip
    gap = pl.col("gap")
    steady = ((gap - gap.median()).abs() <= 0.2 * gap.median()).mean()
    return "samples" if steps.select((steady > 0.6) & (pl.col("same").mean() > 0.3)).item() else "states"


def _is_wide(table: Table, found: Columns) -> bool:
    return not {"end", "duration"} & found.keys() and len(_state_columns(table, found)) > 1


def _state_columns(table: Table, found: Columns) -> list[str]:
    times = {found.get(role) for role in _TIMES}
    return [
        header
        for header, cells in table.columns.items()
        if header not in times
        and any(plain_meaning(text) == "running" for text in cells.head(2000).drop_nulls().unique().head(30))
        and cells.n_unique() > 1
        and not detect.names_any(header, "state", "reason")
    ]


def _stacked(table: Table, found: Columns) -> Table:
    """A table with a column of states for each station, as one with a row for each."""
    stations = _state_columns(table, found)
    times = [found[role] for role in _TIMES if role in found]
    long = table.frame.unpivot(stations, index=times, variable_name="Station", value_name="State")
    rows, overlong = (pl.concat([series] * len(stations)) for series in (table.rows, table.overlong))
    return replace(table, columns=long.to_dict(), rows=rows, overlong=overlong, unfinished=False)


def _warn_of_guesses(ledger: Ledger, table: Table, kind: Kind, found: Columns, guessed: list[Role]) -> None:
    if guessed:
        taken = listed(f"{quoted(found[role])} as the {role}" for role in guessed)
        ledger.warn(f"{table.source}: going by what they hold, took {taken}. If that is wrong, name the columns.")
    if kind != "demand" and "station" not in found:
        ledger.warn(f"{table.source}: no column names the station, so all rows are taken to be of one machine.")
    if kind == "stops" and not {"reason", "state"} & found.keys():
        ledger.warn(f"{table.source}: no column gives a reason, so planned stops cannot be told from failures.")
    if (encoding := table.layout.encoding) and not encoding.startswith("utf"):
        ledger.warn(f"{table.source}: read as {encoding}. If names look wrong, set the encoding.")


def _records(table: Table, kind: Kind, found: Columns, times: Times, ledger: Ledger) -> tuple[pl.DataFrame, bool]:
    def cells(role: Role, otherwise: str | None = None) -> pl.Series | pl.Expr:
        return table.columns[found[role]] if role in found else pl.lit(otherwise, pl.String)

    value: pl.Series | pl.Expr = pl.lit(1.0) if kind == "demand" else pl.col("length").cast(pl.Float64)
    if "quantity" in found:
        value = numbers(table.columns[found["quantity"]], table.decimal_mark([found["quantity"]]))
    name = cells("product", ONLY_PRODUCT) if kind == "demand" else cells("station", ONLY_STATION)
    rows = times.frame.with_columns(
        file=pl.lit(0, pl.UInt16), row=table.rows, overlong=table.overlong,
        name=name, state=cells("state"), reason=cells("reason"), value=value,
    )  # fmt: skip
    broken = _ends_mid_row(table)
    no_end = pl.col("end").is_null() & ~pl.col("open")
    faults = {
        "is cut short": (pl.col("row") == table.rows[-1]) & broken,
        "has more cells than the header": pl.col("overlong"),
        "has no start that can be read": pl.col("start").is_null() & (kind != "cycles" or "duration" not in found),
        f"names no {'product' if kind == 'demand' else 'station'}": pl.col("name").is_null(),
        "has no end or duration that can be read": no_end & (kind == "stops"),
        "has no amount that can be read": pl.col("value").is_null()
        & (kind != "stops" and bool({"quantity", "duration"} & found.keys())),
        "ends before it starts": pl.col("end") < pl.col("start"),
    }
    for why, which in faults.items():
        rows = ledger.without(rows, which, why)
    lost = ledger.frame()
    if len(lost):
        _complain(table, found, lost, ledger)
    cut_short = table.unfinished and table.rows[-1] in lost["row"] and not _is_total(table)
    return rows.select("row", "name", "state", "reason", "start", "end", "value"), cut_short


def _complain(table: Table, found: Columns, lost: pl.DataFrame, ledger: Ledger) -> None:
    why = lost["why"].mode().sort()[0]
    row = lost.filter(pl.col("why") == why)["row"][0]
    at = table.rows.index_of(row) or 0
    shown = ", ".join(f"{role} {quoted(table.columns[header][at] or '')}" for role, header in found.items())
    text = f"{counted(len(lost), 'row')} of {len(table.rows):,} cannot be used. Row {row:,} {why} ({shown})."
    if len(lost) == len(table.rows) or len(lost) > max(2, _MOST_UNREADABLE * len(table.rows)):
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
