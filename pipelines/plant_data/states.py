"""Give each row of a log a start and an end, whatever its kind, and find the time that no row accounts for."""

import polars as pl

from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.moments import DAY, MINUTE, SECOND, as_datetime
from solvers.core.answers.wording import figure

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


def spread_over_days(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Stops that have a date but no time of day, laid evenly over their day."""
    ledger.warn("The stops have dates but no times of day, so the time between failures is taken to be exponential.")
    rows = without_repeats(rows, ["name", "start", "end", "state", "reason"], ledger)
    length, day = _END - _START, ("name", "start")
    gap = ((DAY - length.sum()) // (pl.len() + 1)).clip(MINUTE + SECOND)
    start = _START + (length.cum_sum() - length + gap * (pl.int_range(pl.len()) + 1)).over(day)
    return rows.with_columns(start=start, end=start + length)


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


def gaps_between_files(rows: pl.DataFrame, ledger: Ledger) -> list[tuple[int, int]]:
    """Stretches between files that are too long for a quiet spell. A long silence inside a file is pointed out."""
    ordered = rows.select("file", "start", "end").sort("start").with_columns(since=_END.cum_max().shift())
    quiet = ordered.filter(_START - pl.col("since") > DAY).select("since", "start").rows()
    usual = ordered.select((_START - pl.col("since")).clip(0).quantile(0.9)).item() or 0
    spans = rows.group_by("file").agg(_START.min(), _END.max()).select("start", "end").rows()
    silences = [(since, until) for since, until in quiet if until - since > 8 * usual]
    gaps = [(since, until) for since, until in silences if not any(a <= since and until <= b for a, b in spans)]
    for found, meaning in (
        (gaps, "No file covers it, so it is left out."),
        (set(silences) - set(gaps), "It counts as operating time. If the plant stood still, add it as a planned stop."),
    ):
        if found:
            since, until = max(found, key=lambda gap: gap[1] - gap[0])
            others = f", the longest of {len(found)} such stretches" if len(found) > 1 else ""
            dates = f"{as_datetime(since):%Y-%m-%d %H:%M} to {as_datetime(until):%Y-%m-%d %H:%M}"
            ledger.warn(f"Nothing is logged from {dates}{others}. {meaning}")
    return gaps
