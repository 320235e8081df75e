"""Check rows against the clock and against the rest of the history, and set aside those that cannot be believed.

One wrong date stretches a log's span, and so moves every figure. Rows that are set aside take their time with them.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from pipelines.plant_data.ledger import Ledger
from pipelines.plant_data.logs import Log, shown_meanings
from pipelines.plant_data.modes import some
from pipelines.plant_data.moments import DAY, HOUR, SECOND, WEEK, as_datetime
from pipelines.plant_data.reasons import categorised, likely_meaning, reason_key
from pipelines.plant_data.silences import STRETCHES, silent_stations
from pipelines.studies.sections.data import LogMapping, window_seconds
from solvers.core.answers.wording import counted, listed

Paired = list[tuple[Log, pl.DataFrame]]

# Lengths that differ by this factor are in another unit, and a rate that falls by this one has been filtered.
OTHER_UNIT, FILTERED = 20, 10
FEWEST_EXPECTED = 30

_START, _END, _FILE, _BLANK = pl.col("start"), pl.col("end"), pl.col("file"), pl.col("blank")
_LENGTH, _FAILS, _PLANNED = _END - _START, pl.col("category") == "failure", pl.col("category") == "planned"
# No clock on earth is further ahead of UTC than a day.
_AHEAD = DAY
_MUCH = 0.1


@dataclass
class _Screen:
    """`unlogged` gathers the stretches of each station for which no row is left to vouch."""

    logs: Sequence[Log]
    ledger: Ledger
    unlogged: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=STRETCHES)])

    def set_aside(self, rows: pl.DataFrame, which: pl.Expr, why: str, remedy: str = "") -> pl.DataFrame:
        doubtful = rows.select("file", "row", chosen=which).filter("chosen")
        for (file,), own in doubtful.sort("file", "row").group_by("file", maintain_order=True):
            numbers = some([f"{row:,}" for row in own["row"].head(5)]) if len(own) < 6 else f"from {own['row'][0]:,} on"
            said = f"{counted(len(own), 'row')} ({numbers}), each of which" if len(own) > 1 else f"row {numbers}, which"
            self.ledger.warn(f"{self.logs[int(str(file))].source}: set aside {said} {why}. {remedy}".strip())
        return self.ledger.without(rows, which, why, "set aside") if len(doubtful) else rows

    def set_aside_stretch(self, rows: pl.DataFrame, which: pl.Expr, why: str, remedy: str) -> pl.DataFrame:
        """The time from the first of the rows to the last goes with them, unless other rows tell of it."""
        gone, kept = rows.filter(which), self.set_aside(rows, which, why, remedy)
        if len(gone):
            first, last = gone.select(_START.min(), pl.max_horizontal(_START, _END).max().alias("last")).row(0)
            told = kept.filter(_START.is_between(first, last, closed="none"))["name"].unique().to_list()
            names = gone.select(pl.col("name").unique()).filter(~pl.col("name").is_in(told))
            self.unlogged.append(names.with_columns(start=first, end=last).cast(STRETCHES))
        return kept


def screened(logs: Sequence[Log], paired: Paired, mapping: LogMapping, ledger: Ledger) -> tuple[Paired, pl.DataFrame]:
    """The rows that stand, and each station's `name` with the `start` and `end` of time that is not vouched for."""
    screen, before = _Screen(logs, ledger), len(ledger.entries)
    window = window_seconds(mapping.window)
    for kind in dict.fromkeys(log.kind for log, _ in paired):
        alike = [(log, rows) for log, rows in paired if log.kind == kind]
        rows = pl.concat(rows.select("file", "row", "name", "state", "reason", "start", "end") for _, rows in alike)
        if not rows["start"].count():
            continue
        rows = _without_future(screen, rows.drop_nulls("start").sort("start", maintain_order=True), kind != "demand")
        if alike[0][0].is_of_stops:
            rows = rows.with_columns(blank=pl.col("reason").is_null())
            rows = categorised(rows, mapping.reasons, shown_meanings(logs))
            rows = _without_lost_reasons(screen, rows)
        if kind == "stops":
            rows = _without_other_units(screen, rows)
            rows = _without_planned_lookalikes(screen, _without_overlong(screen, rows), mapping)
        rows = _without_strays(screen, rows)
        if kind == "stops":
            rows = _without_filtered(screen, rows)
        if alike[0][0].is_of_stops and len(rows):
            screen.unlogged.append(silent_stations(rows, kind == "stops", window and window * SECOND, ledger))
    unlogged = pl.concat(screen.unlogged)
    if not (noted := ledger.entries[before:]):
        return paired, unlogged
    aside = pl.concat(noted)
    _doubt_the_newest(paired, aside, ledger)
    kept = [(log, rows.join(aside, on=["file", "row"], how="anti", maintain_order="left")) for log, rows in paired]
    return [(log, rows) for log, rows in kept if len(rows)], unlogged


def _doubt_the_newest(paired: Paired, aside: pl.DataFrame, ledger: Ledger) -> None:
    """An answer that rests on the rest is sound, but is not the answer for the newest export."""
    log, rows = max(paired, key=lambda pair: pair[1].select(_START.median()).item() or 0)
    own = aside.filter(rows["file"][0] == _FILE)
    if len(own) > _MUCH * len(rows) and len(own) >= min(3, len(rows)):
        whys = listed(own["why"].cast(pl.String).unique(maintain_order=True), "or")
        ledger.doubt(f"{log.source}: {len(own):,} of {counted(len(rows), 'row')} are set aside, as each {whys}.")


def _usual_gap(starts: pl.Series) -> float:
    """The mean time between rows that are in order, which a few strays at either end cannot sway."""
    trimmed = max(1, len(starts) // 20)
    inner = len(starts) - 1 - 2 * trimmed
    return float((starts[-1 - trimmed] - starts[trimmed]) / inner) if inner > 0 else 0.0


def _without_future(screen: _Screen, rows: pl.DataFrame, must_be_past: bool) -> pl.DataFrame:
    """Rows that run on from the past into the future are a plan, or a wrong clock, and no slip of the hand."""
    now = round(time.time() * SECOND) + _AHEAD
    past, future = rows["start"].filter(rows["start"] <= now), rows["start"].filter(rows["start"] > now)
    if len(future) and len(past) and future[0] - past[-1] > max(DAY, 8 * _usual_gap(past)):
        rows = screen.set_aside(rows, now < _START, "is dated in the future")
    elif len(future):
        if must_be_past:
            last = as_datetime(future[-1])
            screen.ledger.doubt(
                f"The rows run to {last:%Y-%m-%d}, which is after today. Check the dates and the clock."
            )
        return rows
    return screen.set_aside(rows, now + 4 * WEEK < _END, "ends far in the future")


def _without_strays(screen: _Screen, rows: pl.DataFrame) -> pl.DataFrame:
    """A few rows that a long silence parts from the rest of their file."""
    strays = []
    for (file,), own in rows.select("file", "start", "end").partition_by("file", as_dict=True).items():
        if len(own) < 8:
            continue
        starts, few = own["start"], max(1, len(own) // 20)
        silences = own.select(_START - pl.max_horizontal(_START, _END).cum_max().shift()).to_series().fill_null(0)
        breaks = np.flatnonzero(silences.to_numpy() > max(WEEK, 25 * _usual_gap(starts)))
        early, late = breaks[breaks <= few], breaks[breaks >= len(own) - few]
        strays += [(file == _FILE) & (starts[int(early[-1])] > _START)] if len(early) else []
        strays += [(file == _FILE) & (starts[int(late[0])] <= _START)] if len(late) else []
    return screen.set_aside(rows, pl.any_horizontal(strays), "is dated far from all the others") if strays else rows


def _without_overlong(screen: _Screen, rows: pl.DataFrame) -> pl.DataFrame:
    """A stop far longer than its kind, during which its station went on logging, or that outlasts the whole log."""
    if not rows.select((_LENGTH >= 12 * HOUR).any()).item():
        return rows
    alike = ("name", "reason")
    is_long = (_LENGTH >= 12 * HOUR) & ((1.4 * _LENGTH.median() < _LENGTH) | (pl.len() < 3)).over(alike)
    rows = rows.with_columns(long=(is_long & (pl.col("category") != "running")).fill_null(False))
    usual = rows.filter(~pl.col("long"))
    if len(usual) < 5:
        return rows.drop("long")
    first, last = usual.select(_START.min(), pl.max_horizontal(_START, _END).max().alias("last")).row(0)
    least, wrong = 25 * _usual_gap(usual["start"]), []
    stations = (
        usual.filter(~_PLANNED).select("name", "start").unique(maintain_order=True).partition_by("name", as_dict=True)
    )
    for file, row, name, reason, category, start, end in rows.filter("long").select(
        "file", "row", "name", "reason", "category", "start", "end"
    ).head(5000).rows():  # fmt: skip
        starts = stations[name,]["start"].to_numpy() if (name,) in stations else np.zeros(0)
        after, until = np.searchsorted(starts, [start + 1, end])
        expected = len(starts) * (min(end, last) - max(start, first)) / max(last - first, 1)
        is_planned = category == "planned" or likely_meaning(reason) == "planned"
        overhang = max(end - max(last, start), min(first, end) - start)
        if until - after >= max(3, 0.3 * expected) or overhang > max(least, 3 * WEEK if is_planned else 20 * HOUR):
            wrong.append({"file": file, "row": row})
            if after < len(starts) and start >= first:
                screen.unlogged.append(pl.DataFrame([(name, start, int(starts[after]))], STRETCHES, orient="row"))
    is_wrong = pl.any_horizontal(
        pl.lit(False), *((each["file"] == _FILE) & (pl.col("row") == each["row"]) for each in wrong)
    )
    return screen.set_aside(
        rows.drop("long"), is_wrong & _START.is_not_null(), "lasts far too long to be believed", "Check its dates."
    )


def _without_lost_reasons(screen: _Screen, rows: pl.DataFrame) -> pl.DataFrame:
    """A file, or a day or more, with no reason at all, for stations that otherwise give them."""
    if not rows["blank"].any():
        return rows
    is_stop = pl.col("category") != "running"
    explains = ((~_BLANK & is_stop).sum() >= 5).over("name")
    stops = rows.filter(is_stop & explains)
    why, remedy = "gives no reason, as the others do", "Without it, a planned stop cannot be told from a failure."
    for file, count, blanks in stops.group_by("file").agg(pl.len(), _BLANK.sum()).sort("file").rows():
        if count >= 3 and blanks >= 0.9 * count and stops["blank"].sum() - blanks < 0.3 * (len(stops) - count):
            rows = screen.set_aside_stretch(rows, (file == _FILE) & explains, why, remedy)
    stops = rows.filter(is_stop & explains).with_columns(run=_BLANK.rle_id())
    runs = stops.filter("blank").group_by("run").agg(pl.len(), _START.min(), last=_START.max())
    for _, count, first, last in runs.filter(pl.col("len") >= 8, pl.col("last") - _START >= DAY).rows():
        others = len(stops) - count
        if others * ((stops["blank"].sum() - count + 1) / (others + 2)) ** count < 1e-3:
            rows = screen.set_aside_stretch(rows, _START.is_between(first, last) & explains, why, remedy)
    return rows


def _without_planned_lookalikes(screen: _Screen, rows: pl.DataFrame, mapping: LogMapping) -> pl.DataFrame:
    """A weekend that has lost its reason, or has a new one, still begins and ends when the planned ones do."""
    is_long = _LENGTH >= 4 * HOUR
    slot = (_START + HOUR // 2) % WEEK // HOUR * 10_000 + (_LENGTH + HOUR // 2) // HOUR
    if not (slots := rows.select(slot.filter(is_long & _PLANNED).unique()).to_series().to_list()):
        return rows
    matches = (_FAILS & is_long & slot.is_in(slots)).fill_null(False)
    if not (reasons := rows.filter(matches)["reason"].unique().to_list()):
        return rows
    given = set(map(reason_key, mapping.reasons))
    unsorted = pl.col("reason").is_in([reason for reason in reasons if reason_key(reason) not in given])
    which = matches & unsorted & (_BLANK | (matches.mean().over("reason") > 0.5))
    screen.unlogged.append(rows.filter(which).select(STRETCHES.names()))
    remedy = "If it is planned, say so under 'reasons' (--planned REASON)."
    return screen.set_aside(rows, which, "keeps the hours of the planned stops, but not their reason", remedy)


def _without_other_units(screen: _Screen, rows: pl.DataFrame) -> pl.DataFrame:
    """A file whose stops are in another unit than the others'."""
    if rows["file"].n_unique() == 1:
        return rows
    size, alike = _LENGTH.log(), ("name", "reason")
    failures = rows.filter(_FAILS, _LENGTH > 0).with_columns(size=size - size.first().over(alike))
    failures = failures.filter((_FILE.n_unique() > 1).over(alike))
    sizes = (
        failures.group_by("file", maintain_order=True).agg(pl.col("size").median(), pl.len()).filter(pl.col("len") >= 8)
    )
    if len(sizes) > 1:
        apart = np.abs(np.subtract.outer(sizes["size"].to_numpy(), sizes["size"].to_numpy())) > np.log(OTHER_UNIT)
        for file in sizes["file"].filter(apart[apart.sum(axis=1).argmin()]):
            why = f"is in a file whose stops are over {OTHER_UNIT} times as long or as short as the others'"
            rows = screen.set_aside_stretch(rows, file == _FILE, why, "Check the unit of its durations.")
    return rows


def _without_filtered(screen: _Screen, rows: pl.DataFrame) -> pl.DataFrame:
    """A file from which nearly all the failures that its stations usually have are missing."""
    if rows["file"].n_unique() == 1:
        return rows
    span = (pl.max_horizontal(_START, _END).max() - _START.min()).over("file")
    parts = rows.with_columns(span=span).group_by("file", "name").agg(
        stops=_FAILS.sum(), time=(pl.col("span").first() - _LENGTH.filter(_PLANNED).sum()).clip(0)
    )  # fmt: skip
    stops, length = pl.col("stops"), pl.col("time")
    expected = (length * (stops.sum() - stops) / (length.sum() - length + HOUR)).over("name")
    files = parts.with_columns(expected=expected).group_by("file").agg(stops.sum(), pl.col("expected").sum())
    for file in files.filter(pl.col("expected") >= FEWEST_EXPECTED, pl.col("expected") > FILTERED * stops)["file"]:
        why = f"is in a file with under 1 in {FILTERED} of the usual failures"
        rows = screen.set_aside_stretch(rows, file == _FILE, why, "Check that the export has no filter.")
    return rows
