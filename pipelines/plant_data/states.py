"""Give each row of a log a start and an end, whatever its kind, and find the time that no row accounts for."""

import numpy as np
import polars as pl

from pipelines.plant_data.covers import Cover
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.moments import DAY, MINUTE, SECOND, WEEK, as_datetime
from solvers.core.answers.wording import figure

Stretch = tuple[int, int]

_START, _END = pl.col("start"), pl.col("end")
# A sample or so may be missed before the time counts as not logged.
_MISSED_SAMPLES = 2.5


def without_repeats(rows: pl.DataFrame, same: list[str], ledger: Ledger) -> pl.DataFrame:
    """Drop what overlapping files share. Equal rows of one file stay, as two equal orders on one day are two."""
    if rows["file"].n_unique() == 1:
        return rows
    counted = rows.with_columns(occurrence=pl.int_range(pl.len()).over("file", *same))
    repeated = ~pl.struct(*same, "occurrence").is_first_distinct()
    return ledger.without(counted, repeated, "is also in another file").drop("occurrence")


def lasting_states(rows: pl.DataFrame, sampled: bool, ledger: Ledger) -> tuple[pl.DataFrame, pl.DataFrame]:
    """States that each last until the station's next row, and the stretches of each station that are not logged."""
    same = ("name", "start") if sampled else ("name", "start", "state", "reason")
    rows = ledger.without(rows, ~pl.struct(same).is_first_distinct(), "repeats another row")
    newest_first = rows.select(_START.diff().sign().over("name").sum()).item() < 0
    rows = (rows.reverse() if newest_first else rows).sort("name", "start", maintain_order=True)
    following = _START.shift(-1).over("name")
    if sampled:
        step = (following - _START).median().over("name").fill_null(MINUTE).cast(pl.Int64)
        end = pl.when(following - _START <= _MISSED_SAMPLES * step).then(following).otherwise(_START + step)
        rows = rows.with_columns(end=end)
        minutes = rows.select((_END - _START).median()).item() / MINUTE
        ledger.warn(
            f"States are sampled every {figure(minutes)} minutes, so shorter stops are missed. "
            "The share of time lost is right, but stops look fewer and longer than they are."
        )
    else:
        rows = rows.with_columns(end=following.fill_null(_START.max()), open=following.is_null())
    rows = ledger.without(rows, pl.col("state").is_null() & pl.col("reason").is_null(), "gives no state")
    first, last = rows["start"].min(), rows["end"].max()
    before = rows.select("name", start=_END.shift().over("name").fill_null(first), end=_START)
    after = rows.group_by("name").agg(start=_END.max(), end=pl.lit(last, pl.Int64))
    return rows, pl.concat([before, after]).filter(_END > _START)


def spread_over_days(rows: pl.DataFrame, off_hours: Cover, ledger: Ledger) -> pl.DataFrame:
    """Stops that have a date but no time of day, laid evenly over its working hours so that none meets another."""
    ledger.warn(
        "The stops have dates but no times of day, so the time between failures is taken to be exponential. If a "
        "row totals several stops, the share of time lost is right, but stops look fewer and longer than they are."
        + ("" if off_hours else " Each day counts as 24 working hours, unless you set 'calendar' (--calendar).")
    )
    rows = without_repeats(rows, ["name", "start", "end", "state", "reason"], ledger)
    rows = rows.sort("name", "start", maintain_order=True)
    days = rows["start"].to_numpy()
    rows = rows.with_columns(
        length=_END - _START, opening=off_hours.skipping(days), hours=DAY - off_hours.within(days, days + DAY)
    )
    length, least = pl.col("length"), MINUTE + SECOND
    gap = ((pl.col("hours") - length.sum()) // (pl.len() + 1)).clip(least)
    even = pl.col("opening") + (length.cum_sum() - length + gap * (pl.int_range(pl.len()) + 1)).over("name", "start")
    # What does not fit into its day pushes the next day's stops on.
    earlier = (length + least).cum_sum() - length
    starts = rows.with_columns(even=even).select(((pl.col("even") - earlier).cum_max() + earlier).over("name"))["even"]
    start, end = (off_hours.restoring(each.to_numpy()) for each in (starts, starts + rows["length"]))
    return rows.with_columns(start=start, end=end).drop("length", "opening", "hours")


def closed(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A station's last stop may have no end yet, and then lasts to the end of its file."""
    is_last = _START.max().over("file", "name") == _START
    rows = ledger.without(rows, _END.is_null() & ~is_last, "has no end, and is not its station's last stop")
    last = pl.max_horizontal(_START.max(), _END.max()).over("file")
    rows = rows.with_columns(open=_END.is_null(), end=_END.fill_null(last))
    for name, start in rows.filter("open", _END > _START).select("name", "start").unique().sort("name").head(5).rows():
        ledger.warn(
            f"{name}'s stop of {as_datetime(start):%Y-%m-%d %H:%M} has no end, and counts to the end of the log."
        )
    return rows


def between_runs(rows: pl.DataFrame) -> pl.DataFrame:
    """Where a station's running time has rows of its own, the time that no row covers is not logged."""
    is_running = pl.col("category") == "running"
    if not rows.select(is_running.any()).item():
        return rows.select("name", "start", "end").clear()
    first, last = rows.select(_START.min(), _END.max()).row(0)
    rows = rows.filter((is_running.mean() > 0.2).over("name")).sort("name", "start")
    before = rows.select("name", start=_END.cum_max().shift(fill_value=first).over("name"), end=_START)
    after = rows.group_by("name").agg(start=_END.max(), end=pl.lit(last, pl.Int64))
    return pl.concat([before, after]).filter(_END - _START > MINUTE)


def long_silences(rows: pl.DataFrame, off_hours: Cover, ledger: Ledger) -> tuple[list[Stretch], list[Stretch]]:
    """Stretches with no row that are too long for a quiet spell: those that are left out, and those that are not.

    One is left out if it lies between files, or lasts over a week.
    """
    ordered = rows.select("file", "start", "end").sort("start").with_columns(since=_END.cum_max().shift()).drop_nulls()
    since, until = ordered["since"].to_numpy(), ordered["start"].to_numpy()
    quiet = np.maximum(off_hours.skipping(until) - off_hours.skipping(since), 0)
    usual = np.quantile(quiet, 0.9, method="nearest") if len(quiet) else 0
    spans = rows.group_by("file").agg(_START.min(), _END.max()).select("start", "end").rows()
    gaps, spells = list[Stretch](), list[Stretch]()
    for at in np.flatnonzero(quiet > max(DAY, 8 * usual)):
        is_inside = any(start <= since[at] and until[at] <= end for start, end in spans)
        (spells if is_inside and quiet[at] <= max(WEEK, 12 * usual) else gaps).append((int(since[at]), int(until[at])))
    warn_of_silences(gaps, "No file covers it, or the plant stood still, so it is left out.", ledger)
    return gaps, spells


def warn_of_silences(silences: list[Stretch], meaning: str, ledger: Ledger) -> None:
    if silences:
        since, until = max(silences, key=lambda gap: gap[1] - gap[0])
        others = f", the longest of {len(silences)} such stretches" if len(silences) > 1 else ""
        dates = f"{as_datetime(since):%Y-%m-%d %H:%M} to {as_datetime(until):%Y-%m-%d %H:%M}"
        ledger.warn(f"Nothing is logged from {dates}{others}. {meaning}")
