"""The hours in which a plant does not work: by its calendar, or going by when its log is silent."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.plant_data.covers import NOTHING, Cover
from pipelines.plant_data.logs import Log
from pipelines.plant_data.moments import DAY, HOUR, SECOND, WEEK, as_datetime, in_utc
from pipelines.studies.sections.data import LogMapping
from pipelines.tables.options import spelt
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.calendars import without
from solvers.core.errors import InputError
from solvers.core.notation.dates import days_text

Flags = NDArray[np.bool_]

_MONDAY = 4 * DAY
# Hours are proposed as closed if chance would leave them empty less than once in e to this power.
_SURE, _LIKELY = 9.0, 3.0
_FEWEST_CLOSED = 0.03


def closed_time(logs: Sequence[Log], mapping: LogMapping, rows: pl.DataFrame) -> Cover:
    """The time that the calendar does not work, on the logs' own clock, from before the first row to after the last."""
    first, last = rows.select(pl.col("start").min(), pl.max_horizontal("start", "end").max().alias("last")).row(0)
    if not mapping.calendar or first is None:
        return NOTHING
    first, last = (first - WEEK) // DAY * DAY, last + 5 * WEEK
    worked = mapping.calendar.between(as_datetime(first), as_datetime(last))
    spans = np.array(without([(0, (last - first) / SECOND)], worked)).reshape(-1, 2)
    edges = pl.Series((first + spans.T.ravel() * SECOND).astype(np.int64))
    if mapping.time_zone:
        edges = pl.select(in_utc(pl.lit(edges), mapping.time_zone, pl.lit(False))).to_series()
    elif len(offsets := {offset for log in logs for offset in log.offsets}) > 1 or offsets == {0}:
        raise InputError(
            f"working hours are on the plant's own clock, which these times do not show. Set {spelt('time_zone')}."
        )
    elif offsets:
        edges -= offsets.pop()
    return Cover(*edges.to_numpy().reshape(2, -1))


def proposed_hours(
    logs: Sequence[Log], mapping: LogMapping, starts: pl.Series, spans: pl.DataFrame, stations: int
) -> str | None:
    """The working hours that the silences of a log suggest, written as a calendar is, or None if it has none.

    `starts` are those of its stops. Each of `spans` has a `start`, an `end` and a `weight`: together they are the time
    in which a machine was counted as operating. If a share p of such hours holds a stop, n of them are all empty with
    the chance (1 - p) ** n. Hours of the day are tested over all days together, and then what is left by the week.
    """
    cell = DAY if any(log.untimed for log in logs) else HOUR

    def on_the_wall(moments: pl.Series) -> Ints:
        if mapping.time_zone:
            local = moments.cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(mapping.time_zone)
            moments = local.dt.replace_time_zone(None).dt.epoch("ms")
        else:
            moments = moments + next((offset for log in logs for offset in log.offsets), 0)
        return (moments - _MONDAY).to_numpy()

    weights = spans["weight"].to_numpy() / stations
    exposed = _time_by_cell(on_the_wall(spans["end"]), weights, cell)
    exposed = np.maximum(exposed - _time_by_cell(on_the_wall(spans["start"]), weights, cell), 0)
    busy = np.bincount(np.unique(on_the_wall(starts) // cell) % len(exposed), minlength=len(exposed)).astype(float)
    if exposed.sum() * cell < 2 * DAY or not busy.any():
        return None
    closed = np.zeros(len(exposed), bool)
    if cell == HOUR:
        closed = np.tile(_silent(busy.reshape(7, 24).sum(0), exposed.reshape(7, 24).sum(0), 24), 7)
    closed |= _silent(np.where(closed, 0, busy), np.where(closed, 0, exposed), DAY // cell)
    if exposed[closed].sum() < _FEWEST_CLOSED * exposed.sum() or closed.all():
        return None
    return _written(np.repeat(~closed, cell // HOUR))


def _time_by_cell(moments: Ints, weights: Floats, cell: int) -> Floats:
    """How often each cell of the week has passed by these moments, added up with their weights."""
    count, (weeks, rest) = WEEK // cell, np.divmod(moments, WEEK)
    reached = np.bincount(rest // cell, weights, count)
    passed = reached[::-1].cumsum()[::-1] - reached
    return np.asarray(weights @ weeks + passed + np.bincount(rest // cell, weights * (rest % cell) / cell, count))


def _silent(busy: Floats, exposed: Floats, day: int) -> Flags:
    """The runs of cells that are too empty for chance. A stray row in a long log does not break a run."""
    share = min(busy.sum() / max(exposed.sum(), 1), 0.99)
    surprise, silent = -np.log1p(-share) * exposed, np.zeros(len(busy), bool)
    for run in _runs(busy <= 0.04 * share * exposed):
        if surprise[run].sum() >= _SURE:
            # A sparse log is also silent for some hours of the working day on either side.
            for part in np.split(run, np.flatnonzero(np.diff(run // day)) + 1):
                silent[part] = day == len(busy) or len(part) == day or surprise[part].sum() >= _LIKELY
            silent[run] |= exposed[run] < 0.01
    return silent


def _runs(flags: Flags) -> Iterator[Ints]:
    """The places of each run of true flags, round a circle."""
    places = np.roll(np.arange(len(flags)), -int(np.argmin(flags)))
    for run in np.split(places, np.flatnonzero(np.diff(flags[places])) + 1):
        if flags[run[0]]:
            yield run


def _written(worked: Flags) -> str:
    shifts = defaultdict(list)
    for run in _runs(worked):
        for shift in np.split(run, range(24, len(run), 24)):
            shifts[shift[0] % 24, shift[-1] % 24 + 1].append(int(shift[0]) // 24)
    ordered = sorted((sorted(days), hours) for hours, days in shifts.items())
    return "; ".join(f"{days_text(tuple(days))} {begins:02}:00-{ends:02}:00" for days, (begins, ends) in ordered)
