"""Dates and times of day that a table keeps in pieces: a column each for year, month and day, or 615 for 06:15."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from pipelines.plant_data.detection.profiles import Column
from pipelines.plant_data.detection.reshaping import Reshaped
from pipelines.plant_data.vocabulary import month_named
from pipelines.studies.sections.data import LogMapping
from pipelines.tables.cells import words_of
from pipelines.tables.reading import Table

Parts = dict[str, Column]

_RANGES = {"year": (0, 2200), "month": (1, 600), "week": (1, 53), "day": (1, 31), "hour": (0, 24), "minute": (0, 59)}
_BESIDE = frozenset({"start", "end", "time", "tag", "code", "downtime", "stop", "reason", "case", "since", "actual"})
_NO_YEAR = 2001


def with_dates_joined(table: Table, columns: list[Column], mapping: LogMapping) -> Reshaped | None:
    """A start and an end may each have their own pieces, and share those that they lack."""
    sides: dict[str, Parts] = defaultdict(dict)
    for column in columns:
        if (part := _part_named(column)) and column.header != mapping.columns.get("duration"):
            sides["End " if column.says("end") else "Start " if column.says("start") else ""].setdefault(part, column)
    is_dated = any(column.holds in ("stamp", "date") and not column.is_elapsed for column in columns)
    if not is_dated and not any("month" in parts for parts in sides.values()) and (unnamed := _in_a_row(columns)):
        sides[""] = unnamed
    shared = {**sides.get("Start ", {}), **sides.get("", {})}
    made: dict[str, tuple[list[Column], pl.Series]] = {}
    for side, parts in sides.items():
        borrowed = {part: shared[part] for part in ("year", "month") if part in shared and "day" in parts}
        if not is_dated and (date := _date(table, borrowed | parts, columns)):
            made[f"{side}date"] = date
        if "hour" in parts and "minute" in parts and all(column.holds != "stamp" for column in columns):
            hour, minute = (_figures(table, parts[part]) for part in ("hour", "minute"))
            made[f"{side}time"] = [parts["hour"], parts["minute"]], hour + ":" + minute.str.zfill(2)
    clocks = {each.header: _clock(table, each) for each in columns if (is_dated or made) and _is_clock(each)}
    if not made and not clocks:
        return None
    used = {piece.header for pieces, _ in made.values() for piece in pieces}
    # A joined column takes the place of its first piece, since a time belongs to the date that stands before it.
    first = {next(p.header for p in reversed(pieces)): name for name, (pieces, _) in made.items()}
    cells, made_of = {}, {}
    for header, old in table.columns.items():
        if header in first:
            name = first[header].capitalize()
            name = f"{name} (joined)" if name in table.columns else name
            cells[name], made_of[name] = made[first[header]][1].alias(name), [p.header for p in made[first[header]][0]]
        elif header not in used:
            cells[header] = clocks.get(header, old)
    return Reshaped(replace(table, columns=cells), made_of)


def _part_named(column: Column) -> str | None:
    named = column.concepts & _RANGES.keys()
    if _holds_months(column) and named <= {"month"}:
        return "month"
    if len(named) != 1 or not column.concepts - named <= _BESIDE:
        return None
    (part,), figures = named, column.cells.cast(pl.Float64, strict=False).drop_nulls()
    low, high = _RANGES[part]
    is_whole = len(figures) > 0.6 * column.cells.count() and (figures % 1 == 0).all()
    return part if is_whole and figures.is_between(low, high).sum() > 0.9 * len(figures) else None


def _holds_months(column: Column) -> bool:
    return column.holds == "text" and column.share(_month) > 0.8 and (column.says("month") or column.distinct > 2)


def _month(text: str) -> int | None:
    return month_named(words[0]) if len(words := words_of(text)) == 1 else None


def _in_a_row(columns: list[Column]) -> Parts:
    """Year, month and day where no header says so: side by side, and in the order that sorts the rows best."""

    def fits(column: Column, low: int, high: int) -> bool:
        return column.is_whole and bool(((column.figures >= low) & (column.figures <= high)).all())

    def disorder(parts: Parts) -> int:
        steps = np.diff(parts["year"].values * 372 + parts["month"].values * 31 + parts["day"].values)
        return int(np.nansum(np.abs(steps)))

    for at, year in enumerate(columns):
        if fits(year, 1990, 2100) and np.ptp(year.figures) < 30 and year.concepts <= {"year"}:
            after, before = columns[at + 1 : at + 3], columns[max(at - 2, 0) : at]
            options = [
                {"year": year, "month": pair[0], "day": pair[1]}
                for pair in (after, before, before[::-1])
                if len(pair) == 2 and fits(pair[0], 1, 12) and fits(pair[1], 1, 31) and pair[1].distinct > 2
            ]
            if options:
                return min(options, key=disorder)
            if after and fits(after[0], 1, 12) and after[0].distinct > 5 and not after[0].concepts:
                return {"year": year, "month": after[0]}
    return {}


def _figures(table: Table, column: Column) -> pl.Series:
    cells = table.columns[column.header]
    if column.holds == "text":
        names = cells.drop_nulls().unique()
        return cells.replace_strict(names, list(map(_month, names)), return_dtype=pl.Int64).cast(pl.String)
    return cells.str.strip_suffix(".0")


def _date(table: Table, parts: Parts, columns: list[Column]) -> tuple[list[Column], pl.Series] | None:
    texts = {part: _figures(table, column) for part, column in parts.items()}
    if "year" in parts:
        year = texts["year"].str.replace(r"^(\d\d)$", "20$1")
        if "month" in parts and "day" in parts:
            return [parts[part] for part in ("year", "month", "day")], year + "-" + texts["month"] + "-" + texts["day"]
        if "week" in parts:
            return [parts["year"], parts["week"]], year + "-W" + texts["week"]
        if "month" in parts:
            return [parts["year"], parts["month"]], year + "-" + texts["month"].str.zfill(2)
    elif parts.keys() == {"month"}:
        # With no year, each name's months are taken to follow one another.
        names = [table.columns[each.header] for each in columns if each.says("product") or each.holds == "text"]
        names = [cells for cells in names if cells.name != parts["month"].header and cells.n_unique() < len(cells)]
        month = pl.lit(texts["month"].cast(pl.Int64, strict=False))
        years = (pl.col("month").diff() < 0).fill_null(False).cum_sum().over("name")
        count = 12 * years + pl.col("month") - 1
        rows = pl.select(month=month, name=pl.concat_str([pl.lit(""), *names], ignore_nulls=True))
        written = pl.format("{}-{}", _NO_YEAR + count // 12, (count % 12 + 1).cast(pl.String).str.zfill(2))
        return [parts["month"]], rows.select(written).to_series()
    return None


def _is_clock(column: Column) -> bool:
    """Whether whole numbers under a start or an end can all be read as hours and minutes."""
    if not column.is_whole or column.unit or not column.says("start", "end") or column.says("code", "quantity"):
        return False
    clocks = column.figures // (100 if column.figures.max() > 2400 else 1)
    return bool(100 <= clocks.max() <= 2400 and (clocks % 100 < 60).all() and (column.figures % 100 < 60).all())


def _clock(table: Table, column: Column) -> pl.Series:
    digits = table.columns[column.header].str.zfill(6 if column.figures.max() > 2400 else 4)
    return digits.str.replace(r"^(\d\d)(\d\d)(\d\d)?$", "$1:$2:$3").str.strip_suffix(":")
