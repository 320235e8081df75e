"""Clean a log's rows into stops that neither repeat nor overlap, and measure each station's operating time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from pipelines.plant_data import states
from pipelines.plant_data.covers import Cover
from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.logs import Log, shown_meanings
from pipelines.plant_data.moments import DAY, HOUR, MINUTE, SECOND
from pipelines.plant_data.reasons import categorised
from pipelines.plant_data.silences import STRETCHES
from pipelines.plant_data.working_hours import closed_time, proposed_hours
from pipelines.studies.sections.data import LogMapping, window_seconds
from solvers.core.answers.wording import counted, listed
from solvers.core.arrays import Ints
from solvers.core.declaration.calendars import Calendar
from solvers.core.errors import InputError, quoted

_START, _END, _CATEGORY = pl.col("start"), pl.col("end"), pl.col("category")
# Where stops overlap, the time goes to the earlier group, and within a group to the stop that began first.
_PRECEDENCE = (("planned",), ("failure", "setup"), ("starved", "blocked"))


@dataclass(frozen=True)
class Timeline:
    """Times are in milliseconds.

    `stops` has `name`, `reason`, `category`, `start`, `end`, the `length` that is the stop's own, the station's
    `operated` time before it, and whether it is `cut` off by an end of the log. `stations` has each `name` with its
    `operating` time, and the `unlogged` time that is outside the log or the working hours. `reasons` counts the rows of
    each `reason` and `category`. `proposed_hours` are the working hours that the log's silences suggest.
    """

    stops: pl.DataFrame
    stations: pl.DataFrame
    reasons: pl.DataFrame
    first: int
    last: int
    calendar: Calendar | None
    proposed_hours: str | None = None


def clean_stops(
    paired: Sequence[tuple[Log, pl.DataFrame]], unvouched: pl.DataFrame, mapping: LogMapping, ledger: Ledger
) -> Timeline:
    """`paired` has each log with its records, which have a `file` and one spelling for each name.

    `unvouched` has stretches of each station that count neither as operating nor as stopped.
    """
    logs = [log for log, _ in paired]
    off_hours = closed_time(logs, mapping, pl.concat(rows.select("start", "end") for _, rows in paired))
    rows, unlogged = _intervals(paired, off_hours, ledger)
    rows = categorised(rows, mapping.reasons, shown_meanings(logs))
    reasons = rows.group_by("reason", "category").len("rows").sort("rows", "reason", descending=[True, False])
    if "running" not in reasons["category"]:
        _refuse_without_running(logs, rows, reasons)
    first, last = rows.select(_START.min(), _END.max()).row(0)
    if all(log.untimed for log in logs):
        first, last = first // DAY * DAY, -(-last // DAY) * DAY
    names = rows.select(pl.col("name").unique().sort())
    gaps, spells = states.long_silences(rows, off_hours, ledger)
    of_all = names.join(pl.DataFrame(gaps, {"start": pl.Int64, "end": pl.Int64}, orient="row"), how="cross")
    between_runs = [states.between_runs(rows)] if all(log.kind == "stops" and not log.untimed for log in logs) else []
    unlogged = pl.concat([unlogged, unvouched, of_all, *between_runs])
    if (seconds := window_seconds(mapping.window)) and (opening := last - round(seconds * SECOND)) > first:
        rows = ledger.without(rows, (opening >= _END) & (opening > _START), "lies before the window")
        ledger.note(rows, opening > _START, "shortened", "begins before the window")
        rows, first = rows.with_columns(open=pl.col("open") | (opening > _START), start=_START.clip(opening)), opening
    unlogged = unlogged.with_columns(pl.col("start", "end").clip(first, last)).filter(_END > _START)
    rows = ledger.without(rows, _CATEGORY == "running", "is running time, not a stop")
    rows = ledger.without(rows, _CATEGORY == "ignored", "has a reason that is ignored")
    rows = ledger.without(rows, _END == _START, "has no length")
    rows = _in_working_hours(rows, off_hours, ledger) if off_hours else rows
    stops, stations = _measured(_merged(rows, off_hours, ledger), unlogged, off_hours, names, (first, last), ledger)
    # A stop log spans its stops, so one at its very end was cut off only if the export's own limit shows.
    sharp = [moment for moment in (first, last) if moment % HOUR == 0 or logs[0].kind != "stops"]
    cut = pl.col("cut") | pl.col("open") | _START.is_in(sharp) | _END.is_in(sharp)
    timeline = Timeline(stops.with_columns(cut=cut).drop("open"), stations, reasons, first, last, mapping.calendar)
    proposed = None if mapping.calendar else _proposal(logs, mapping, timeline, unlogged, ledger)
    if not between_runs or between_runs[0].is_empty():
        spells = [
            (since, until) for since, until in spells if until > first and not (proposed and until - since < 3 * DAY)
        ]
        meaning = "It counts as operating time. If the plant stood still, add it as a holiday or a planned stop."
        states.warn_of_silences(spells if logs[0].kind != "samples" else [], meaning, ledger)
    return replace(timeline, proposed_hours=proposed)


def _refuse_without_running(logs: Sequence[Log], rows: pl.DataFrame, reasons: pl.DataFrame) -> None:
    """States must include running. So must stops that follow each other with no time between, as they are states."""
    names = listed(map(quoted, reasons["reason"].head(8)))
    if any(log.kind != "stops" for log in logs):
        raise InputError(
            f"none of the states {names} is known to mean that a machine runs. Say which does under 'reasons' "
            "(--running STATE). If the rows are stops, each needs an end or a duration."
        )
    if any(log.untimed for log in logs):
        return
    some_rows = rows.head(20_000).filter(_CATEGORY != "planned").unique(["name", "start", "end"]).sort("name", "start")
    meets = (_START - _END.shift()).abs() <= MINUTE
    follows = (meets & ((pl.col("reason") != pl.col("reason").shift()) | (len(reasons) == 1))).over("name")
    if len(some_rows) >= 10 and (some_rows.select(follows.mean()).item() or 0) > 0.7:
        raise InputError(
            f"the rows follow each other with no time between, which stops do not. If one of {names} means that a "
            "machine runs, say which under 'reasons' (--running STATE). If they are work done, set 'kind' (--kind) "
            "to cycles. If they are shifts, name the time lost in each (--column duration=HEADER)."
        )


def _in_working_hours(rows: pl.DataFrame, off_hours: Cover, ledger: Ledger) -> pl.DataFrame:
    off = pl.Series(off_hours.within(rows["start"].to_numpy(), rows["end"].to_numpy()))
    is_outside, fails = off == _END - _START, _CATEGORY == "failure"
    outside, failures = rows.select((is_outside & fails).sum().alias("outside"), fails.sum()).row(0)
    if outside == failures > 0:
        raise InputError("no failure lies in these working hours. Correct them.", "calendar")
    if outside > 0.05 * failures:
        ledger.warn(f"{outside:,} of {counted(failures, 'failure')} lie outside the working hours. Check the calendar.")
    ledger.note(rows, (off > 0) & ~is_outside, "shortened", "runs into hours that are not worked")
    return ledger.without(rows, is_outside, "lies outside the working hours")


def _proposal(
    logs: Sequence[Log], mapping: LogMapping, timeline: Timeline, unlogged: pl.DataFrame, ledger: Ledger
) -> str | None:
    stations, stops = len(timeline.stations), timeline.stops
    # A long stop that has not been sorted as planned is not operating time either.
    is_off = (_CATEGORY == "planned") | (_END - _START >= 8 * HOUR)
    off = pl.concat([stops.filter(is_off).select("start", "end"), unlogged.select("start", "end")])
    whole = pl.DataFrame({"start": timeline.first, "end": timeline.last, "weight": float(stations)})
    spans = pl.concat([whole, off.with_columns(weight=-1.0)])
    if hours := proposed_hours(logs, mapping, stops.filter(_CATEGORY != "planned")["start"], spans, stations):
        ledger.warn(
            f"No stop begins outside {hours}, yet the other hours count as operating time, so failures look rarer "
            f"than they are. If those are the working hours, set 'calendar' (--calendar \"{hours}\")."
        )
    return hours


def _intervals(
    logs: Sequence[tuple[Log, pl.DataFrame]], off_hours: Cover, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    groups: dict[tuple[str, bool], list[pl.DataFrame]] = {}
    for log, records in logs:
        extras = {"open": pl.lit(False), "slack": pl.lit(log.slack, pl.Int32)}
        groups.setdefault((log.kind, log.untimed), []).append(records.drop("value").with_columns(**extras))
    found, unlogged = [], [pl.DataFrame(schema=STRETCHES)]
    for (kind, untimed), frames in groups.items():
        rows = pl.concat(frames)
        if kind == "stops":
            rows = states.closed(rows, ledger)
            rows = states.spread_over_days(rows, off_hours, ledger) if untimed else rows
        else:
            rows, missing = states.lasting_states(rows, kind == "samples", ledger)
            unlogged.append(missing)
        found.append(rows)
    return pl.concat(found), pl.concat(unlogged)


def _merged(rows: pl.DataFrame, off_hours: Cover, ledger: Ledger) -> pl.DataFrame:
    """Join the rows of one station and reason that repeat, overlap or meet, as at a shift change or overnight."""
    same = ("name", "reason", "category")
    rows = rows.with_columns(alike=pl.struct(same).hash()).sort("alike", "start", "end", maintain_order=True)
    rows = rows.with_columns(reached=_END.cum_max().shift().over("alike"))
    reached = pl.col("reached")
    if off_hours:
        resumes = pl.Series(off_hours.restoring(off_hours.skipping(rows["reached"].fill_null(0).to_numpy())))
        rows = rows.with_columns(
            reached=pl.when(reached < _START).then(pl.min_horizontal(resumes, _START)).otherwise(reached)
        )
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
    stops: pl.DataFrame,
    unlogged: pl.DataFrame,
    off_hours: Cover,
    names: pl.DataFrame,
    span: tuple[int, int],
    ledger: Ledger,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each stop's own length and each station's operating time, with the stations laid end to end on one axis.

    The axis skips the hours that are not worked.
    """
    first, last = off_hours.skipping(np.array(span)).tolist()
    origins = names.with_columns(origin=pl.int_range(pl.len(), dtype=pl.Int64) * (last - first + 10) + 2)

    def laid(frame: pl.DataFrame) -> tuple[Ints, Ints]:
        shift = frame["origin"].to_numpy() - first
        return off_hours.skipping(frame["start"].to_numpy()) + shift, off_hours.skipping(
            frame["end"].to_numpy()
        ) + shift

    # Of two stops that begin together the longer comes first, and then the one from the later file.
    stops = stops.join(origins, on="name")
    stops = stops.sort(pl.lit(laid(stops)[0]), -_END, -pl.col("file").cast(pl.Int32), "row")
    cover = missing = Cover(*laid(unlogged.join(origins, on="name")))
    starts, ends = laid(stops)
    lengths = np.zeros(len(stops), np.int64)
    for categories in _PRECEDENCE:
        chosen = stops["category"].is_in(categories).to_numpy()
        own = Cover(starts[chosen], ends[chosen])
        lengths[chosen] = own.ends[1:] - own.starts[1:] - cover.within(own.starts[1:], own.ends[1:])
        cover = cover.joined(starts[chosen], ends[chosen])
    zeros = stops["origin"].to_numpy()
    stops = stops.with_columns(
        length=lengths,
        operated=starts - zeros - cover.within(zeros, starts),
        cut=missing.within(starts - 1, ends + 1) > 0,
    )
    is_shortened = pl.Series((lengths > 0) & (lengths < ends - starts))
    ledger.note(stops, pl.lit(is_shortened), "shortened", "overlaps a stop with another reason")
    stops = ledger.without(stops, pl.col("length") == 0, "lies wholly inside another stop")
    opening = origins["origin"].to_numpy()
    closing = opening + (last - first)
    stations = names.with_columns(
        operating=last - first - cover.within(opening, closing),
        unlogged=missing.within(opening, closing) + (span[1] - span[0]) - (last - first),
    )
    return stops.drop("origin"), stations
