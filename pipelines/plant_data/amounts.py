"""Process times from cycle times, and demand from order history."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from pipelines.plant_data.covers import Cover
from pipelines.plant_data.fitting import FEWEST_FOR_A_SHAPE, FEWEST_TO_TRUST, Fit, fit, rounding_step
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.modes import MOST_MODES_FITTED, some
from pipelines.plant_data.moments import DAY, MINUTE, SECOND
from pipelines.plant_data.states import without_repeats
from pipelines.studies.sections.data import LogMapping, Period, window_seconds
from solvers.core.arrays import Floats
from solvers.core.errors import InputError

PERIOD_DAYS: dict[Period, float] = {"day": 1, "week": 7, "month": 365.25 / 12}

_START, _VALUE, _PARTS = pl.col("start"), pl.col("value"), pl.col("parts")
# Even an exponential time is this many times its median only once in a million.
_STOPPED = 20


@dataclass(frozen=True)
class Cycle:
    """A station's process time, in minutes."""

    station: str
    time: Fit


@dataclass(frozen=True)
class Demand:
    """What is ordered of a product in one period."""

    product: str
    period: Period
    quantity: Fit

    @property
    def rate(self) -> float:
        """Units a minute."""
        return self.quantity.mean / (PERIOD_DAYS[self.period] * DAY / MINUTE)


def cycle_times(rows: pl.DataFrame, mapping: LogMapping, off_hours: Cover, ledger: Ledger) -> list[Cycle]:
    """A cycle is a row's duration, else its end less its start, else the time since the station's row before.

    A row that covers several parts gives the time of each, and counts in the mean by their number.
    """
    rows = _in_window(rows, mapping, ledger).with_columns(value=pl.coalesce("value", pl.col("end") - _START))
    if off_hours:
        start, end = (rows[side].fill_null(0).to_numpy() for side in ("start", "end"))
        is_elapsed = (pl.col("end") - _START - _VALUE).abs() <= MINUTE
        rows = rows.with_columns(
            value=pl.when(is_elapsed).then(_VALUE - off_hours.within(start, end)).otherwise(_VALUE)
        )
    repeated = _START.is_not_null() & ~pl.struct("name", "start", "value").is_first_distinct()
    dated_only = (rows["start"] % DAY == 0).all()
    if not dated_only:
        rows = ledger.without(rows, repeated, "repeats another row")
    elif rows["start"].count():
        rows = without_repeats(rows, ["name", "start", "value"], ledger)
    if not rows["value"].count():
        ledger.warn("A cycle is taken as the time from one part to the next, which includes any short wait.")
        rows = rows.drop_nulls("start").sort("name", "start")
        rows = rows.with_columns(value=off_hours.skipping(rows["start"].to_numpy()))
        rows = rows.with_columns(value=_VALUE.diff().over("name").cast(pl.Float64))
        rows = ledger.without(rows, _VALUE.is_null(), "is its station's first part")
    rows = ledger.without(rows, _VALUE.fill_null(0) <= 0, "has no length")
    rows = ledger.without(rows, _PARTS <= 0, "made no part").with_columns(value=_VALUE / _PARTS)
    if rows.is_empty():
        raise InputError("holds no cycle: no row has both a length and a part. Check the columns that were named.")
    if (rows["parts"] > 1).any():
        ledger.warn("Each row gives the mean time of its parts, so single parts may vary more than the fit says.")
    stopped = _STOPPED * _VALUE.median().over("name") < _VALUE
    if count := rows.select(stopped.sum()).item():
        ledger.warn(
            f"Cycles over {_STOPPED} times their station's median are taken to hold a stop: {count:,} left out."
        )
    rows = ledger.without(rows, stopped, "is so long that it holds a stop")
    grouped = rows.group_by("name").agg("value", mean=(_VALUE * _PARTS).sum() / _PARTS.sum()).sort("name")
    cycles = [
        Cycle(name, replace(_steady(values / MINUTE, rounding_step(values / SECOND) / 60), mean=mean / MINUTE))
        for (name, values), mean in zip(_by_name(grouped), grouped["mean"], strict=True)
    ]
    _warn_of_few([(cycle.station, cycle.time) for cycle in cycles], "cycles", ledger)
    return cycles


def demands(rows: pl.DataFrame, mapping: LogMapping, ledger: Ledger) -> list[Demand]:
    """Demand in each whole period, counted back from the last day. A period with no order has a demand of 0."""
    rows = without_repeats(rows, ["name", "start", "value"], ledger).with_columns(start=_START // DAY * DAY)
    rows = ledger.without(_in_window(rows, mapping, ledger), _VALUE < 0, "has a negative quantity")
    if rows.is_empty():
        raise InputError("holds no demand: every quantity is negative. Export demand as positive numbers.")
    spacing = rows.select(_START.unique().sort().diff().min()).item() or DAY
    natural: Period = "month" if spacing >= 28 * DAY else "week" if spacing >= 7 * DAY else "day"
    period = mapping.period or natural
    if PERIOD_DAYS[period] < PERIOD_DAYS[natural]:
        raise InputError(f"the data has a figure for each {natural}, so it cannot show a {period}.", "period")
    date = _START.cast(pl.Datetime("ms"))
    month = date.dt.year().cast(pl.Int64) * 12 + date.dt.month()
    back = month.max() - month if period == "month" else (_START.max() - _START) // (int(PERIOD_DAYS[period]) * DAY)
    rows = rows.with_columns(back=back)
    if period != natural:
        rows = _whole_periods(rows, period, ledger)
    low, high = rows.select(low=pl.col("back").min(), high=pl.col("back").max()).row(0)
    grouped = rows.group_by("name").agg("value", pl.col("back") - low).sort("name")
    found = []
    for (name, values), backs in zip(_by_name(grouped), grouped["back"], strict=True):
        totals = np.bincount(backs.to_numpy(), values, high - low + 1)[::-1].astype(float)
        step = 1.0 if (totals % 1 == 0).all() else rounding_step(totals)
        found.append(Demand(name, period, _steady(totals, step, counts=step == 1)))
    _warn_of_few([(each.product, each.quantity) for each in found], f"{period}s", ledger)
    return found


def _whole_periods(rows: pl.DataFrame, period: Period, ledger: Ledger) -> pl.DataFrame:
    back, date = pl.col("back"), _START.cast(pl.Datetime("ms"))
    if period == "week":
        partial = (back == back.max()) & ((_START.max() - _START.min()) // DAY % 7 < 6)
    else:
        # A month may open or close with a weekend on which nothing is ordered.
        late_start, early_end = date.min().dt.day() > 4, (date.max().dt.month_end() - date.max()).dt.total_days() > 3
        partial = ((back == back.max()) & late_start) | ((back == 0) & early_end)
    rows = ledger.without(rows, partial, f"lies in a {period} that the data covers only in part")
    if rows.is_empty():
        raise InputError(f"the data covers no whole {period}. Choose a shorter period.", "period")
    return rows


def _in_window(rows: pl.DataFrame, mapping: LogMapping, ledger: Ledger) -> pl.DataFrame:
    if not (seconds := window_seconds(mapping.window)):
        return rows
    if not rows["start"].count():
        raise InputError("the rows have no dates, so a window cannot be applied. Leave it out.", "window")
    return ledger.without(rows, _START.max() - round(seconds * SECOND) >= _START, "lies before the window")


def _by_name(grouped: pl.DataFrame) -> list[tuple[str, Floats]]:
    if len(grouped) > MOST_MODES_FITTED:
        raise InputError(f"there are more than {MOST_MODES_FITTED:,} names, which is the limit. Export fewer.")
    grouped = grouped.sort("name")
    return [(name, values.to_numpy()) for name, values in zip(grouped["name"], grouped["value"], strict=True)]


def _steady(values: Floats, step: float, counts: bool = False) -> Fit:
    """Few observations keep their own spread: an exponential suits a failure, but not a cycle or a demand."""
    found = fit(values, float(values.mean()), step, counts=counts)
    if len(values) >= FEWEST_FOR_A_SHAPE or not found.mean:
        return found
    cv = float(values.std(ddof=1) / found.mean) if len(values) > 1 else 0.0
    return replace(found, family="gamma" if cv > 1e-9 else "constant", cv=cv)


def _warn_of_few(fits: list[tuple[str, Fit]], noun: str, ledger: Ledger) -> None:
    if few := [f"{name} ({len(each.values)})" for name, each in fits if len(each.values) < FEWEST_TO_TRUST]:
        ledger.warn(f"Too few {noun} to trust the fit of {some(few)}. Fit a history of at least {FEWEST_TO_TRUST}.")
