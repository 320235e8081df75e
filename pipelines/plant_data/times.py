"""Each row's start, end and length, from whichever columns a log has for them."""

import re
from dataclasses import dataclass

import polars as pl

from pipelines.plant_data.moments import DAY, HOUR, MINUTE, SECOND, find_date_order, in_utc, read_moments, split_moments
from pipelines.plant_data.vocabulary import header_concepts, header_unit
from pipelines.studies.sections.data import DateOrder, LogMapping, Role
from pipelines.tables.cells import after_numbers, leading_numbers, numbers, spelt_seconds, unit_named
from pipelines.tables.options import ambiguous, spelt
from pipelines.tables.reading import Table
from solvers.core.errors import InputError, quoted

Columns = dict[Role, str]

UNITS = {"ms": 1, "s": SECOND, "min": MINUTE, "h": HOUR, "day": DAY}

_LONGEST = 3650 * DAY
_ELAPSED_FROM = 10_959 * DAY  # A Monday, in 2000.
_SIDES: dict[str, tuple[Role, Role]] = {"start": ("start", "start_date"), "end": ("end", "end_date")}


@dataclass(frozen=True)
class Times:
    """`frame` has `start`, `end` and `length` in milliseconds, and `open`: whether the row gives no end at all.

    `zoned` says that moments are in UTC, `untimed` that rows have dates only, and `slack` how far rounding may have
    moved an end. `offsets` are the distinct offsets from UTC that the rows give.
    """

    frame: pl.DataFrame
    date_order: DateOrder | None
    duration_unit: str | None
    zoned: bool
    untimed: bool
    slack: int
    offsets: list[int]


def read_times(
    table: Table, columns: Columns, mapping: LogMapping, unit: str | None = None, wall_clock: bool = False
) -> Times:
    """`unit` is that of bare durations, where the data has shown it.

    With `wall_clock`, offsets and zones are left aside, as an order belongs to the day on its own calendar.
    """
    parts = {role: split_moments(table.columns[columns[role]]) for roles in _SIDES.values() for role in roles
             if role in columns}  # fmt: skip
    order = mapping.date_order or (find_date_order([part["date"] for part in parts.values()]) if parts else None)
    frame = pl.DataFrame({"row": table.rows})
    for side, roles in _SIDES.items():
        read = [_moments(table, columns[role], parts.pop(role), order) for role in roles if role in columns]
        frame = frame.hstack(_side(side, read, len(frame)))
    untimed = "start" not in columns and "end" not in columns
    lengths, unit, slack = _lengths(table, columns, mapping.duration_unit or unit)
    blank = [table.columns[columns[role]].is_null() for role in ("end", "duration") if role in columns]
    frame = frame.with_columns(length=lengths, open=pl.all_horizontal(blank) if blank else pl.lit(False))
    if not frame["start_day"].count() and not frame["end_day"].count():
        frame = frame.with_columns(length=pl.coalesce("length", (pl.col("end_clock") - pl.col("start_clock")) % DAY))
    offsets = frame["start_offset"].drop_nulls().unique().to_list()
    zoned = not wall_clock and bool(mapping.time_zone or frame["start_offset"].count() or frame["end_offset"].count())
    if not zoned:
        frame = frame.with_columns(start_offset=pl.lit(0, pl.Int64), end_offset=pl.lit(0, pl.Int64))
    stations = table.columns[columns["station"]] if "station" in columns else pl.lit("")
    frame = _joined(frame.with_columns(station=stations), None if wall_clock else mapping.time_zone, zoned)
    if "start" not in columns and "start_date" not in columns:
        frame = frame.with_columns(start=pl.col("end") - pl.col("length"))
    return Times(frame.select("start", "end", "length", "open"), order, unit, zoned, untimed, slack, offsets)


def counted_step(header: str) -> int | None:
    """What one stands for in a column that counts time from an origin, such as Week or 'Start (s)'."""
    concepts = header_concepts(header)
    if "week" in concepts:
        return 7 * DAY
    return DAY if "day" in concepts or "period" in header.casefold() else UNITS.get(header_unit(header) or "")


def _moments(table: Table, header: str, parts: pl.DataFrame, order: DateOrder | None) -> pl.DataFrame:
    cells = table.columns[header]
    step, sample = counted_step(header), numbers(cells.head(200), "point")
    is_month = cells.head(200).str.contains(r"^\d\d?\.\d{4}$").all()
    mark = table.decimal_mark([header]) if sample.count() > len(sample) / 2 and not is_month else "point"
    if step and sample.count() > len(sample) / 2 and (sample < (20_000 if step >= DAY else 5e8)).all():
        elapsed = (pl.lit(numbers(cells, mark)) * step).round().cast(pl.Int64, strict=False)
        moment = pl.when(elapsed.is_between(0, 10 * _LONGEST)).then(elapsed + _ELAPSED_FROM)
        return pl.select(day=moment // DAY * DAY, clock=moment % DAY, offset=pl.lit(None, pl.Int64), unreadable=False)
    # An empty cell and one that makes no sense are both marked, so that neither is taken for midnight.
    return read_moments(parts, order, mark).with_columns(pl.col("unreadable") | cells.is_null())


def _side(side: str, read: list[pl.DataFrame], rows: int) -> pl.DataFrame:
    """One end's day, clock and offset, from a column with the time, a column with the date, or both."""
    names = {name: f"{side}_{name}" for name in ("day", "clock", "offset")}
    if not read:
        return pl.select(pl.repeat(None, rows, dtype=pl.Int64).alias(name) for name in names.values())
    first, last = read[0], read[-1]
    sound = ~first["unreadable"] & (first["clock"] != -1).fill_null(True)
    return pl.select(
        day=pl.when(sound).then(pl.coalesce(first["day"], last["day"])),
        clock=pl.when(sound).then(first["clock"].fill_null(0)),
        offset=first["offset"],
    ).rename(names)


def _joined(frame: pl.DataFrame, zone: str | None, zoned: bool) -> pl.DataFrame:
    start_wall = pl.col("start_day") + pl.col("start_clock")
    frame = frame.with_columns(
        start_wall=start_wall, end_wall=pl.coalesce("end_day", "start_day") + pl.col("end_clock")
    )
    if zoned and not zone:
        _refuse(
            frame,
            pl.col("start_wall").is_not_null() & pl.col("start_offset").is_null(),
            "has no UTC offset, as other rows do",
        )
    if not zoned:
        _refuse(frame, _looks_like_clock_change(), "ends before it starts, on a night when clocks may have gone back")

    def utc(wall: pl.Expr, side: str, later: pl.Expr) -> pl.Expr:
        offset = pl.coalesce(f"{side}_offset", "start_offset") if not zone else pl.col(f"{side}_offset")
        return pl.coalesce(wall - offset, in_utc(wall, zone, later)) if zone else wall - offset

    start, end = pl.col("start"), pl.col("end")
    frame = frame.with_columns(start=utc(pl.col("start_wall"), "start", _second_pass(frame) if zone else pl.lit(False)))
    frame = frame.with_columns(end=utc(pl.col("end_wall"), "end", pl.lit(False)))
    frame = frame.with_columns(end=utc(pl.col("end_wall"), "end", end < start))
    # An end with no date of its own falls on the next day if it must, or as many days on as the duration says.
    days = pl.coalesce(((pl.col("length") - (end - start)) / DAY).round().cast(pl.Int64), pl.lit(0))
    days = pl.when(pl.col("end_day").is_null()).then(pl.max_horizontal(days, (end < start).cast(pl.Int64))).otherwise(0)
    moved = pl.when(days > 0).then(utc(pl.col("end_wall") + days * DAY, "end", pl.lit(False))).otherwise(end)
    return frame.with_columns(end=pl.coalesce(moved, start + pl.col("length")))


def _second_pass(frame: pl.DataFrame) -> pl.Expr:
    """Whether a row comes after its station's clock ran back, going by the order of the file."""
    wall = pl.col("start_wall")
    if frame.select((wall.diff().sign().over("station")).sum()).item() < 0:
        return (wall < wall.cum_max(reverse=True)).cum_max(reverse=True).over("station", wall // DAY)
    return (wall < wall.cum_max()).cum_max().over("station", wall // DAY)


def _looks_like_clock_change() -> pl.Expr:
    moment = pl.col("start_wall").cast(pl.Datetime("ms"))
    early = (pl.col("start_wall") - pl.col("end_wall")).is_between(1, HOUR - 1)
    sunday_night = (moment.dt.weekday() == 7) & moment.dt.hour().is_between(1, 3)
    return early & sunday_night & moment.dt.month().is_in([4, 10, 11])


def _refuse(frame: pl.DataFrame, doubtful: pl.Expr, problem: str) -> None:
    if len(rows := frame.select(pl.col("row").filter(doubtful))["row"]):
        raise InputError(f"{problem}. Set {spelt('time_zone')}, such as Europe/Berlin.", f"row {rows[0]:,}")


def _lengths(table: Table, columns: Columns, unit: str | None) -> tuple[pl.Series | pl.Expr, str | None, int]:
    """The durations in milliseconds, the unit of bare numbers, and half the step to which they are rounded."""
    nothing = pl.lit(None, pl.Int64), None, SECOND
    if (header := columns.get("duration")) is None:
        return nothing
    cells = table.columns[header]
    if "unit" in columns:
        cells = (
            pl.select(pl.concat_str(cells, table.columns[columns["unit"]], separator=" ")).to_series().fill_null(cells)
        )
    written = cells.drop_nulls().unique(maintain_order=True)
    distinct = written.str.normalize("NFKC")
    unit = unit or header_unit(header)
    plain = numbers(distinct, "point").is_not_null()
    short = distinct.filter(distinct.str.contains(r"^\d+:\d\d$"))
    if hint := re.search(r"(?i)h:mm|mm:ss", header):
        unit = unit or ("h" if hint[0][0] in "hH" else "min")
    if unit is None and (plain.sum() > len(distinct) / 10 or len(short)):
        if len(short):
            doubt = f"{quoted(short[0])} under {quoted(header)} may open with hours or with minutes."
            raise ambiguous(doubt, "duration_unit", ("h", "min"))
        raise ambiguous(
            f"the column {quoted(header)} does not say its unit.", "duration_unit", ("s", "min", "h", "day")
        )
    after = after_numbers(distinct)
    scales = {text: UNITS.get((unit_named(text) if text else unit) or "") for text in after.unique().head(200)}
    scale = after.replace_strict(scales, default=None, return_dtype=pl.Int64)
    figures = pl.select(
        pl.when(scale.is_not_null()).then(leading_numbers(distinct, table.decimal_mark([header])))
    ).to_series()
    spelt_out = spelt_seconds(pl.select(pl.when(~plain).then(distinct)).to_series(), unit in ("min", "s"))
    length = pl.coalesce(figures * scale, spelt_out * SECOND).round()
    lengths = pl.select(pl.when(length.abs() < _LONGEST).then(length).cast(pl.Int64)).to_series()
    decimals = next((count for count in range(6) if ((figures.round(count) - figures).abs() < 1e-9).all()), 6)
    slack = min(max(SECOND, min(filter(None, scales.values()), default=0) // 10**decimals // 2), MINUTE - 1)
    used = unit if plain.any() or len(short) else None
    return cells.replace_strict(written, lengths, default=None, return_dtype=pl.Int64), used, slack
