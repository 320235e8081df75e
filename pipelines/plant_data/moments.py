"""Dates and times of day as logs write them. A moment is a count of milliseconds since 1970."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import polars as pl

from pipelines.plant_data.vocabulary import month_named
from pipelines.studies.sections.data import DateOrder
from pipelines.tables.cells import numbers, words_of
from pipelines.tables.options import ambiguous, spelt
from solvers.core.errors import InputError, quoted

SECOND, MINUTE, HOUR, DAY, WEEK = 1_000, 60_000, 3_600_000, 86_400_000, 604_800_000

_EPOCH = date(1970, 1, 1)
_SHEET_EPOCH = 25_569
_MOST_DATES = 40_000
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "est": -5,
          "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9, "uhr": None}  # fmt: skip
_CLOCK = (
    r"(?i)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?)? ?"
    rf"({'|'.join(_ZONES)})?(?:([-+])(\d\d?):?(\d\d)?)?$"
)
# 20260330T061500, and a time written 6.15 or 6h15.
_RESPELLINGS = (
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)(Z?)$", "$1-$2-$3 $4:$5:$6$7"),
    (r"(\d[ T]\d\d?)[.h](\d\d)(?:\.(\d\d))?$", "$1:$2:$3"),
)
_WEEK_DATE = re.compile(
    r"(?i)(?:(\d{4})[-/ ]*(?:[ck]?w|wk|week|s)[ .]*(\d\d?)|(?:[ck]?w|wk|week|s)[ .]*(\d\d?)[-/, ]+(\d{4}))"
)
_MONTH_DATE = re.compile(r"((?:19|20)\d\d)(?:[-/年]| ?[Mm])?(\d\d)月?|(\d{4})[-/年Mm](\d)月?|(\d\d?)[-/.](\d{4})")
_POSITIONS: dict[DateOrder, tuple[int, int, int]] = {
    "day-first": (2, 1, 0),
    "month-first": (2, 0, 1),
    "year-first": (0, 1, 2),
}


def as_datetime(moment: int) -> datetime:
    return datetime(1970, 1, 1) + timedelta(milliseconds=int(moment))


def as_instant(moment: int, zoned: bool) -> datetime:
    """A moment in UTC. One that has no zone is taken to be on this computer's clock."""
    return as_datetime(moment).replace(tzinfo=UTC) if zoned else as_datetime(moment).astimezone(UTC)


def split_moments(cells: pl.Series) -> pl.DataFrame:
    """Each cell's `date` as text, its `clock` since midnight, and its `offset` from UTC. Any of them may be null."""
    for unusual, usual in _RESPELLINGS:
        if cells.str.contains(unusual).any():
            cells = cells.str.replace(unusual, usual).str.strip_suffix(":")
    clock_length = (cells.str.len_bytes() - cells.str.find(_CLOCK)).fill_null(0)
    dates = cells.str.head(cells.str.len_chars() - clock_length).str.strip_chars_end(" T,_@-")
    clocks = _per_value(cells.str.tail(clock_length), _read_clocks)
    # A spreadsheet's bare time of day comes with its day 0.
    dateless = (dates == "") | dates.str.contains(r"^(?:1899-12-3[01]|190[04]-01-01)$")
    return clocks.with_columns(date=pl.when(~dateless).then(dates))


def has_date(text: str) -> bool:
    return any(_day(text, order) is not None for order in _POSITIONS)


def find_date_order(dates: Sequence[pl.Series]) -> DateOrder | None:
    """The one order in which these dates can be read, or None where the order makes no difference."""
    texts = pl.concat([each.drop_nulls().unique(maintain_order=True).head(_MOST_DATES) for each in dates]).to_list()
    days = {order: [_day(text, order) for text in texts] for order in _POSITIONS}
    if days["day-first"] == days["month-first"] == days["year-first"]:
        return None
    read = {order: [day for day in each if day is not None] for order, each in days.items()}
    most = max(map(len, read.values()))
    possible = [order for order, each in read.items() if len(each) == most]
    # With two-digit years, taking the day for the year scatters a few weeks over decades.
    possible = [order for order in possible if max(read[order]) - min(read[order]) < 1100] or possible
    best = days[possible[0]]
    other = days["month-first" if possible[0] == "day-first" else "day-first"]
    if stray := [
        text for text, day, rival in zip(texts, best, other, strict=True) if day is None and rival is not None
    ]:
        raise InputError(
            f"most dates are {possible[0]}, but {quoted(stray[0])} is not. Correct it, or set {spelt('date_order')}."
        )
    for rival in possible[1:]:
        if days[rival] != best:
            text = next(text for text, one, two in zip(texts, best, days[rival], strict=True) if one != two)
            raise ambiguous(f"the date {quoted(text)} can be read in more than one way.", "date_order", possible)
    return possible[0]


def read_moments(parts: pl.DataFrame, order: DateOrder | None, mark: str) -> pl.DataFrame:
    """`parts` with the date as a moment, `day`. A number is a spreadsheet's serial day, or Unix time."""

    def read(texts: pl.Series) -> pl.DataFrame:
        number = pl.lit(numbers(texts, mark)).clip(-1, 1e13)
        moment = (
            pl.when(number.is_between(20_000, 80_000)).then(((number - _SHEET_EPOCH) * 86_400).round() * SECOND)
            .when(number.is_between(5e8, 5e9)).then(number * SECOND)
            .when(number.is_between(5e11, 5e12)).then(number)
        ).round().cast(pl.Int64)  # fmt: skip
        found = pl.select(
            text=texts,
            day=moment // DAY * DAY,
            within=pl.when((number >= 0) & (number < 1))
            .then((number * 86_400).round().cast(pl.Int64) * SECOND)
            .when((number > 80_000) | (number % 1 > 0))
            .then(moment % DAY),
        )
        written = found.filter(pl.col("day").is_null())["text"].drop_nulls().head(_MOST_DATES)
        days = {text: day * DAY for text in written if (day := _day(text, order or "day-first")) is not None}
        spelt_day = pl.col("text").replace_strict(days, default=None, return_dtype=pl.Int64)
        return found.select(pl.coalesce("day", spelt_day), "within")

    return parts.hstack(_per_value(parts["date"], read)).select(
        "day", pl.coalesce("clock", "within").alias("clock"), "offset",
        unreadable=pl.col("date").is_not_null() & pl.col("day").is_null() & pl.col("within").is_null(),
    )  # fmt: skip


def in_utc(wall: pl.Expr, zone: str, later: pl.Expr) -> pl.Expr:
    """Moments on a zone's wall clock as UTC. `later` picks the second of an hour that comes twice."""
    which = pl.when(later).then(pl.lit("latest")).otherwise(pl.lit("earliest"))

    def convert(moment: pl.Expr) -> pl.Expr:
        local = moment.cast(pl.Datetime("ms")).dt.replace_time_zone(zone, ambiguous=which, non_existent="null")
        return local.dt.epoch("ms")

    return pl.coalesce(convert(wall), convert(wall + HOUR))


def _per_value(cells: pl.Series, read: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """Read each distinct text once: a million rows hold few dates."""
    distinct = cells.unique().alias("text")
    found = read(distinct).with_columns(distinct)
    return cells.to_frame("text").join(found, on="text", how="left", maintain_order="left").drop("text")


def _read_clocks(texts: pl.Series) -> pl.DataFrame:
    groups = texts.str.to_lowercase().str.extract_groups(_CLOCK).struct.unnest()
    groups.columns = ["hour", "minute", "second", "half", "zone", "sign", "hours", "minutes"]

    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False)

    hour = pl.when(pl.col("half").is_null()).then(number("hour")).otherwise(number("hour") % 12)
    hour += (pl.col("half") == "p").fill_null(False) * 12
    clock = hour * HOUR + number("minute") * MINUTE + number("second").fill_null(0) * SECOND
    sign = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    offset = sign * (number("hours") * HOUR + number("minutes").fill_null(0) * MINUTE)
    named = pl.col("zone").replace_strict(_ZONES, default=None, return_dtype=pl.Int64) * HOUR
    # A clock that cannot be, such as 25:70, is marked by -1, since null would pass for midnight.
    impossible = (clock > DAY) | (number("minute") > 59) | (number("second").fill_null(0) >= 61)
    return groups.select(
        clock=pl.when(impossible).then(-1).otherwise(clock).round().cast(pl.Int64),
        offset=pl.coalesce(offset, named).cast(pl.Int64),
    )


def _figures_of(text: str) -> list[str]:
    """A date's figures. A month's name puts them year first, and a week or a month stands for its first day."""
    figures = re.findall(r"\d+", text)
    if len(figures) == 1 and len(text) == 8 == len(figures[0]):
        return [text[:4], text[4:6], text[6:]]
    if _WEEK_DATE.fullmatch(text) or _MONTH_DATE.fullmatch(text):
        year, count = sorted(figures, key=len, reverse=True) if len(figures) == 2 else (text[:4], text[4:])
        if _MONTH_DATE.fullmatch(text):
            return [year, count, "1"]
        with suppress(ValueError):
            return date.fromisocalendar(int(year), int(count), 1).isoformat().split("-")
    words = words_of(re.sub(r"\d", " ", text)) if len(figures) < 3 else ()
    months = [month for word in words if (month := month_named(word))]
    if months and len(figures) == 1 and (len(figures[0]) == 4 or (len(figures[0]) == 2 and text[0].isalpha())):
        figures = ["1", *figures] if len(set(words) - {"de"}) == 1 else figures
    if months and len(figures) == 2:
        day, year = figures[::-1] if len(figures[0]) == 4 else figures
        return [year if len(year) == 4 else f"20{year}", str(months[-1]), day]
    return figures


def _day(text: str, order: DateOrder) -> int | None:
    """Days since 1970. `order` matters only where the date itself does not show it."""
    if len(text) > 40 or ":" in text:
        return None
    figures = _figures_of(text)
    if len(figures) != 3 or (order == "year-first" and len(figures[2]) == 4):
        return None
    year, month, day = (figures[at] for at in _POSITIONS["year-first" if len(figures[0]) == 4 else order])
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (found - _EPOCH).days if 1971 <= found.year < 2200 else None
