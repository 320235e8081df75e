"""Clean a log's rows into stops that neither repeat nor overlap, and measure each station's operating time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.plant_data import states
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.logs import Log
from pipelines.plant_data.moments import DAY, HOUR, MINUTE, SECOND
from pipelines.plant_data.reasons import categorised
from pipelines.studies.sections.data import LogMapping, window_seconds
from solvers.core.answers.wording import listed
from solvers.core.errors import InputError, quoted

Moments = NDArray[np.int64]

_START, _END, _CATEGORY = pl.col("start"), pl.col("end"), pl.col("category")
# Where stops overlap, the time goes to the earlier group, and within a group to the stop that began first.
_PRECEDENCE = (("planned",), ("failure", "setup"), ("starved", "blocked"))


@dataclass(frozen=True)
class Timeline:
    """Times are in milliseconds.

    `stops` has `name`, `reason`, `category`, `start`, `end`, the `length` that is the stop's own, the station's
    `operated` time before it, and whether it is `cut` off by an end of the log. `stations` has each `name` with its
    `operating` and `unlogged` time. `reasons` counts the rows of each `reason` and `category`.
    """

    stops: pl.DataFrame
    stations: pl.DataFrame
    reasons: pl.DataFrame
    first: int
    last: int


class _Cover:
    """A union of stretches of time, which can say how much of it lies before a moment."""

    def __init__(self, starts: Moments, ends: Moments) -> None:
        order = np.argsort(starts, kind="stable")
        self.ends = np.maximum.accumulate(np.append(-1, ends[order]))
        self.starts = np.maximum(np.append(-1, starts[order]), np.append(-1, self.ends[:-1]))
        self._totals = np.cumsum(self.ends - self.starts)

    def joined(self, starts: Moments, ends: Moments) -> "_Cover":
        return _Cover(np.append(self.starts[1:], starts), np.append(self.ends[1:], ends))

    def before(self, moments: Moments) -> Moments:
        at = np.searchsorted(self.starts, moments, side="right") - 1
        return np.asarray(self._totals[at] - np.maximum(self.ends[at] - moments, 0))

    def within(self, starts: Moments, ends: Moments) -> Moments:
        return self.before(ends) - self.before(starts)


def clean_stops(logs: Sequence[tuple[Log, pl.DataFrame]], mapping: LogMapping, ledger: Ledger) -> Timeline:
    """`logs` pairs each log with its records, which have a `file` and one spelling for each name."""
    rows, unlogged = _intervals(logs, ledger)
    rows = categorised(rows, mapping.reasons)
    reasons = rows.group_by("reason", "category").len("rows").sort("rows", "reason", descending=[True, False])
    if any(log.kind != "stops" for log, _ in logs) and "running" not in reasons["category"]:
        raise InputError(
            f"none of the states {listed(map(quoted, reasons['reason'].head(8)))} is known to mean that a machine "
            "runs. Say which does under 'reasons' (--running STATE)."
        )
    first, last = rows.select(_START.min(), _END.max()).row(0)
    if all(log.untimed for log, _ in logs):
        first, last = first // DAY * DAY, -(-last // DAY) * DAY
    names = rows.select(pl.col("name").unique().sort())
    gaps = pl.DataFrame(states.gaps_between_files(rows, ledger), {"start": pl.Int64, "end": pl.Int64}, orient="row")
    unlogged = pl.concat([unlogged, names.join(gaps, how="cross")])
    if (seconds := window_seconds(mapping.window)) and (opening := last - round(seconds * SECOND)) > first:
        rows = ledger.without(rows, (opening >= _END) & (opening > _START), "lies before the window")
        ledger.note(rows, opening > _START, "shortened", "begins before the window")
        rows = rows.with_columns(open=pl.col("open") | (opening > _START), start=_START.clip(opening))
        unlogged, first = unlogged.with_columns(_START.clip(opening), _END.clip(opening)), opening
    rows = ledger.without(rows, _CATEGORY == "running", "is running time, not a stop")
    rows = ledger.without(rows, _CATEGORY == "ignored", "has a reason that is ignored")
    rows = ledger.without(rows, _END == _START, "has no length")
    stops, stations = _measured(_merged(rows, ledger), unlogged, names, (first, last), ledger)
    # A stop log spans its stops, so one at its very end was cut off only if the export's own limit shows.
    sharp = [moment for moment in (first, last) if moment % HOUR == 0 or logs[0][0].kind != "stops"]
    cut = pl.col("cut") | pl.col("open") | _START.is_in(sharp) | _END.is_in(sharp)
    return Timeline(stops.with_columns(cut=cut).drop("open"), stations, reasons, first, last)


def _intervals(logs: Sequence[tuple[Log, pl.DataFrame]], ledger: Ledger) -> tuple[pl.DataFrame, pl.DataFrame]:
    groups: dict[tuple[str, bool], list[pl.DataFrame]] = {}
    for log, records in logs:
        extras = {"open": pl.lit(False), "slack": pl.lit(log.slack, pl.Int32)}
        groups.setdefault((log.kind, log.untimed), []).append(records.drop("value").with_columns(**extras))
    found, unlogged = [], [pl.DataFrame(schema={"name": pl.String, "start": pl.Int64, "end": pl.Int64})]
    for (kind, untimed), frames in groups.items():
        rows = pl.concat(frames)
        if kind == "stops":
            rows = states.closed(rows, ledger)
            rows = states.spread_over_days(rows, ledger) if untimed else rows
        else:
            rows, missing = states.lasting_states(rows, kind == "samples", ledger)
            unlogged.append(missing)
        found.append(rows)
    return pl.concat(found), pl.concat(unlogged)


def _merged(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Join the rows of one station and reason that repeat, overlap or meet, as they do at a shift change."""
    same = ("name", "reason", "category")
    rows = rows.with_columns(alike=pl.struct(same).hash()).sort("alike", "start", "end", maintain_order=True)
    rows = rows.with_columns(reached=_END.cum_max().shift().over("alike"))
    reached = pl.col("reached")
    # Rounding, or an end written as 13:59:59, can leave a sliver before a shift begins.
    sliver = pl.when(_START % DAY == 0).then(MINUTE).when(_START % (15 * MINUTE) == 0).then("slack").otherwise(0)
    joins = (reached + sliver >= _START).fill_null(False)
    repeats = joins & (_START.shift() == _START) & (_END.shift() == _END)
    ledger.note(rows, repeats, "dropped", "repeats another row")
    ledger.note(rows, joins & ~repeats & (reached >= _START + SECOND), "merged", "overlaps a stop with the same reason")
    ledger.note(rows, joins & ~repeats & (reached < _START + SECOND), "merged", "continues the stop before it")
    return (
        rows.group_by(stop=(~joins).cum_sum())
        .agg(pl.col("file", "row", *same, "start").first(), _END.max(), open=pl.col("open").any())
        .drop("stop")
    )


def _measured(
    stops: pl.DataFrame, unlogged: pl.DataFrame, names: pl.DataFrame, span: tuple[int, int], ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each stop's own length and each station's operating time, with the stations laid end to end on one axis."""
    first, last = span
    origins = names.with_columns(origin=pl.int_range(pl.len(), dtype=pl.Int64) * (last - first + 10) + 2)

    def laid(frame: pl.DataFrame) -> tuple[Moments, Moments]:
        return (frame["start"] - first + frame["origin"]).to_numpy(), (
            frame["end"] - first + frame["origin"]
        ).to_numpy()

    # Of two stops that begin together the longer comes first, and then the one from the later file.
    stops = stops.join(origins, on="name").sort(pl.col("origin") + _START, -_END, -pl.col("file").cast(pl.Int32), "row")
    cover = missing = _Cover(*laid(unlogged.join(origins, on="name")))
    starts, ends = laid(stops)
    lengths = np.zeros(len(stops), np.int64)
    for categories in _PRECEDENCE:
        chosen = stops["category"].is_in(categories).to_numpy()
        own = _Cover(starts[chosen], ends[chosen])
        lengths[chosen] = own.ends[1:] - own.starts[1:] - cover.within(own.starts[1:], own.ends[1:])
        cover = cover.joined(starts[chosen], ends[chosen])
    zeros = stops["origin"].to_numpy()
    stops = stops.with_columns(
        length=lengths,
        operated=starts - zeros - cover.within(zeros, starts),
        cut=missing.within(starts - 1, ends + 1) > 0,
    )
    stops = ledger.without(stops, pl.col("length") == 0, "lies wholly inside another stop")
    ledger.note(stops, pl.col("length") < _END - _START, "shortened", "overlaps a stop with another reason")
    opening = origins["origin"].to_numpy()
    closing = opening + (last - first)
    stations = names.with_columns(
        operating=last - first - cover.within(opening, closing), unlogged=missing.within(opening, closing)
    )
    return stops.drop("origin"), stations
