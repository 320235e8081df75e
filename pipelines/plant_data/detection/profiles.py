"""What each column of a table holds, judged on a sample of its rows."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from pipelines.plant_data.moments import DAY, HOUR, find_date_order, has_date, read_moments, split_moments
from pipelines.plant_data.times import counted_step
from pipelines.plant_data.vocabulary import Concepts, cell_concepts, header_concepts, header_unit, whole_concepts
from pipelines.studies.sections.data import DateOrder, LogMapping
from pipelines.tables.cells import ERROR_CELL, numbers, spelt_seconds
from pipelines.tables.reading import Table
from solvers.core.arrays import Floats
from solvers.core.errors import InputError

# A stamp is a date with a time of day. A spoilt column held stamps until a spreadsheet saved them as it showed them.
Holds = Literal["stamp", "date", "clock", "length", "number", "spoilt", "text", "nothing"]

_BLOCKS, _BLOCK = 10, 300
_MOST_NAMES = 200
_MOSTLY = 0.6
_LARGEST = 1e15
_YEAR = 365 * DAY
_SPOILT = r"^(?:\d\d?:\d\d[.,]\d|[12](?:[.,]\d{1,5})?E\+(?:09|1[1-3]))$"
_OF_TIME = frozenset({"time", "start", "end", "since", "until", "year", "month", "week", "day", "hour", "minute"})
_NO_MOMENT = ("quantity", "demand", "sales", "money", "case", "product", "code", "duration", "cycle", "scrap")


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` are the sample's. `values` are its numbers, or its moments or lengths in milliseconds; NaN if neither."""

    header: str
    place: int
    holds: Holds
    cells: pl.Series
    values: Floats
    # Whether its moments are counted from an origin, as week 1, 2 and 3 are.
    is_elapsed: bool = False

    @cached_property
    def concepts(self) -> Concepts:
        return frozenset() if re.fullmatch(r"Column \d+", self.header) else header_concepts(self.header)

    @cached_property
    def unit(self) -> str | None:
        return header_unit(self.header)

    @cached_property
    def distinct(self) -> int:
        return self.cells.drop_nulls().n_unique()

    @cached_property
    def names(self) -> list[str]:
        """The first of its distinct values."""
        return self.cells.drop_nulls().unique(maintain_order=True).head(_MOST_NAMES).to_list()

    @cached_property
    def figures(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def filled(self) -> float:
        return self.cells.count() / len(self.cells)

    @property
    def is_whole(self) -> bool:
        return self.holds == "number" and bool((self.figures % 1 == 0).all())

    @property
    def is_counter(self) -> bool:
        """Whether it numbers the rows."""
        return self.is_whole and len(self.figures) > 2 and bool((np.abs(np.diff(self.figures)) == 1).mean() > 0.9)

    @property
    def recurs(self) -> bool:
        """Whether it has few values that come again and again, as names do and measurements do not."""
        return self.distinct <= max(1, self.cells.count() / 4)

    def says(self, *concepts: str) -> bool:
        """Whether its header speaks of any of these."""
        return not self.concepts.isdisjoint(concepts)

    def share(self, test: Callable[[str], object]) -> float:
        """The share of its distinct values that pass `test`."""
        return sum(map(bool, map(test, self.names))) / max(len(self.names), 1)

    def speaking_of(self, concept: str) -> float:
        return self.share(lambda name: concept in cell_concepts(name))

    def meaning(self, *concepts: str) -> list[str]:
        """Its values that mean one of these as a whole."""
        return [name for name in self.names if not whole_concepts(name).isdisjoint(concepts)]

    def only_means(self, *concepts: str) -> bool:
        return 0 < len(self.meaning(*concepts)) == len(self.names)


def profile(table: Table, mapping: LogMapping) -> list[Column]:
    """Each column, on runs of rows from all through the table: runs, so that a row can be set against the next."""
    count = len(table.rows)
    starts = np.linspace(0, count - _BLOCK, _BLOCKS, dtype=int)
    taken = np.arange(count) if count <= _BLOCKS * _BLOCK else (starts[:, None] + np.arange(_BLOCK)).ravel()
    columns = [
        _column(header, place, cells.gather(taken), table, mapping.date_order)
        for place, (header, cells) in enumerate(table.columns.items())
    ]
    if any(column.holds in ("stamp", "date") for column in columns):
        return columns
    return [_as_elapsed(column, columns) for column in columns]


def _column(header: str, place: int, cells: pl.Series, table: Table, order: DateOrder | None) -> Column:
    column = Column(header, place, "text", cells, np.full(len(cells), np.nan))
    if not cells.count():
        return replace(column, holds="nothing")
    # A row that only marks a case's start often says so in every cell.
    fillers = [name for name in column.meaning("blank", "opens", "closes") if not name.isdigit()]
    telling = cells.is_not_null() & ~cells.is_in([*fillers, "-"]) & ~cells.str.contains(ERROR_CELL)
    enough = max(1, _MOSTLY * int(telling.sum()))
    if cells.str.contains(r"\d").sum() < enough:
        return replace(column, holds="spoilt") if column.share(lambda name: set(name) == {"#"}) == 1 else column
    if (cells.str.contains(_SPOILT).sum() >= enough and not _is_stopwatch(column)) or _lacks_its_hours(column):
        return replace(column, holds="spoilt")
    mark = "comma" if table.layout.separator == "semicolon" else "point"
    with suppress(InputError):
        mark = replace(table, columns={header: cells}).decimal_mark([header])
    is_month = column.says("month", "time") and cells.str.contains(r"^\d\d?\.(19|20)\d\d$").sum() >= enough
    figures = numbers(cells, mark)
    figures = figures.set((figures.abs() > _LARGEST).fill_null(False), None)
    if not is_month and figures.count() >= enough:
        return _as_number(replace(column, holds="number", values=figures.to_numpy()), mark)
    parts = split_moments(cells)
    dates = [text for text in parts["date"].drop_nulls().unique() if has_date(text)]
    if parts["date"].is_in(dates).sum() >= enough:
        return _as_moments(column, parts, order, mark)
    clocks = parts.select(pl.when(pl.col("date").is_null()).then("clock")).to_series()
    if (clocks >= 0).sum() >= max(enough, 0.9 * clocks.count()):
        return replace(column, holds="clock", values=clocks.replace(-1, None).cast(pl.Float64).to_numpy())
    if (seconds := spelt_seconds(cells)).count() >= enough and not _names_things(column):
        return replace(column, holds="length", values=seconds.to_numpy() * 1000)
    return column


def _is_stopwatch(column: Column) -> bool:
    """Whether 01:23.4 is a length that was meant so."""
    return column.says("duration", "cycle", "observation") and not column.says("start", "end")


def _lacks_its_hours(column: Column) -> bool:
    """Whether a start or an end holds minutes and seconds that keep coming round."""
    if not column.says("start", "end"):
        return False
    minutes = column.cells.str.extract(r"^([0-5]?[0-9]):[0-5][0-9](?:[.,][0-9]+)?$").drop_nulls().cast(int).to_numpy()
    if len(minutes) <= max(3, len(column.cells) / 2):
        return False
    return bool((minutes > 24).mean() > 0.3 and (np.diff(minutes) < 0).any())


def _names_things(column: Column) -> bool:
    """Whether 5S or 3D is a name."""
    return column.says("station", "machine", "line", "product", "code", "shift") and not column.says("time", "duration")


def _as_moments(column: Column, parts: pl.DataFrame, order: DateOrder | None, mark: str) -> Column:
    with suppress(InputError):
        order = order or find_date_order([parts["date"]])
    read = read_moments(parts, order, mark).with_columns(pl.col("clock").replace(-1, None), pl.col("offset"))
    moments = read.select(pl.col("day") + pl.col("clock").fill_null(0) - pl.col("offset").fill_null(0)).to_series()
    days = read["day"].drop_nulls().cast(pl.Datetime("ms"))
    # 'Jan 24' and 'Jan 25' are days with no year, and not two Januaries.
    if (days.dt.day() == 1).all() and days.dt.year().n_unique() > max(3, 2 * days.dt.month().n_unique()):
        return column
    holds: Holds = "stamp" if (read["clock"] > 0).any() else "date"
    return replace(column, holds=holds, values=moments.cast(pl.Float64).to_numpy())


def _as_number(column: Column, mark: str) -> Column:
    """A number is a spreadsheet's day or Unix time only if that gives a believable history, and something says so."""
    if not np.median(column.figures) >= 20_000:
        is_share_of_day = column.says("start", "end") and not column.unit and (column.figures < 1).all()
        return replace(column, holds="clock", values=column.values * DAY) if is_share_of_day else column
    dated = _as_moments(column, split_moments(column.cells), None, mark)
    if len(dated.figures) < 0.9 * len(column.figures):
        return column
    early, late = np.quantile(dated.figures, [0.05, 0.95], method="nearest")
    believable = early > 20 * _YEAR and late < 1000 * time.time() + 5 * _YEAR and late - early < 15 * _YEAR
    if column.says("time", "start", "end", "day", "week", "month"):
        vouched = not column.says("duration", "cycle") and (column.says("time") or not column.says(*_NO_MOMENT))
    else:
        steps = np.sign(np.diff(dated.figures))
        in_order = len(steps) > 2 and abs(steps.sum()) > 0.6 * np.abs(steps).sum()
        vouched = in_order and not column.is_counter and column.concepts <= _OF_TIME | {"stop", "downtime", "recorded"}
    return dated if believable and vouched else column


def _as_elapsed(column: Column, columns: list[Column]) -> Column:
    """Where there are no dates, a column such as Week or 'Start (s)' counts time from an origin, if it keeps rising."""
    step = None if re.search(r"\d", column.header) else counted_step(column.header)
    if not step or column.holds != "number" or column.distinct < 2 or not column.concepts <= _OF_TIME | {"code"}:
        return column
    steps = np.diff(column.figures)
    if step >= DAY:
        frame = pl.DataFrame({"count": column.values})
        groups = [pl.lit(0), *(pl.lit(other.cells) for other in columns if other.holds == "text" and other.distinct)]
        falls = (frame.select((pl.col("count").diff().over(group) <= 0).any()).item() for group in groups[:6])
        rises = not all(falls) or bool((steps < 0).all())
        rises &= not any(other.says("year", "month") and other is not column for other in columns)
    else:
        sided = column.says("start", "end")
        rises = (sided or len(steps) > 5) and (steps < 0).mean() < (0.3 if column.says("end") else 0.15)
        rises &= not (step == HOUR and column.figures.max() <= 24 and (column.concepts == {"hour"} or min(steps) < 0))
    holds: Holds = "date" if step >= DAY else "stamp"
    return replace(column, holds=holds, values=column.values * step, is_elapsed=True) if rises else column
