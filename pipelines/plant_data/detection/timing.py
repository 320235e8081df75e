"""Which columns say when a row starts and ends."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pipelines.plant_data.detection.durations import agreed_unit, measures
from pipelines.plant_data.detection.profiles import Column
from pipelines.plant_data.detection.reading import Reading, which_column
from pipelines.plant_data.moments import DAY, HOUR
from pipelines.studies.sections.data import Role
from solvers.core.arrays import Floats
from solvers.core.errors import quoted

_SIDED = ("start", "end", "since", "until")
_MOST_WEIGHED = 8


@dataclass(frozen=True)
class _Point:
    """A column of stamps, or one of times of day with the column that has their dates."""

    time: Column
    date: Column | None

    @property
    def moments(self) -> Floats:
        return self.time.values + (self.date.values // DAY * DAY if self.date else 0)


def find_moments(reading: Reading) -> None:
    """Take the pair of columns that headers, order and any duration bear out best, or else a single one."""
    roles = reading.roles
    if "start" in roles and roles["start"].holds == "date" and "end" not in roles and reading.is_open("start_date"):
        roles["start_date"] = roles.pop("start")
    timed = [column for column in reading.free("stamp", "clock") if not _is_length(column, reading)]
    # A plan or a shift has a start and an end too, and they count only where nothing else has.
    timed = [column for column in timed if not column.says("nominal", "shift")] or timed
    starts, ends = (_points(reading, side, timed[:_MOST_WEIGHED]) for side in ("start", "end"))
    if pair := _best_pair(reading, starts, ends):
        start, end = pair
        reading.start, reading.end = start.moments, start.moments + _spans(start, end)
        roles |= {"start": start.time, "end": end.time}
        reading.take("start_date", start.date)
        reading.take("end_date", end.date if end.date is not start.date else None)
        _warn_of_earlier(reading, starts)
    elif points := starts if "end" not in roles else ends:
        point = max(points, key=lambda each: _as_start(each.time) - 3 * each.time.says("recorded"))
        reading.start = point.moments
        reading.take("end_date" if "end" in roles else "start_date", point.date)
        reading.take("start", None if "end" in roles else point.time)
    else:
        reading.take("start_date", max(reading.free("date"), key=_as_date, default=None))
        reading.start = roles["start_date"].values if "start_date" in roles else reading.start


def _is_length(column: Column, reading: Reading) -> bool:
    """Whether a column such as 0:05:00 holds lengths of time, and not times of day."""
    if column.holds != "clock" or column.says("start", "end"):
        return False
    if column.says("duration", "cycle", "observation") or (column.unit and not column.says("hour", *_SIDED)):
        return True
    others = [each for each in reading.columns if each.holds in ("stamp", "clock") and each is not column]
    is_short = np.quantile(column.figures, 0.75) < 3 * HOUR
    return bool(is_short and (column.says("downtime") or (others and not column.says(*_SIDED))))


def _points(reading: Reading, side: Role, timed: list[Column]) -> list[_Point]:
    if side in reading.roles:
        timed = [reading.roles[side]]
    elif side in reading.mapping.columns and reading.mapping.columns[side] is None:
        return []
    return [_Point(column, _date_of(column, side, reading) if column.holds == "clock" else None) for column in timed]


def _date_of(clock: Column, side: Role, reading: Reading) -> Column | None:
    """The date that is named for the same side as a time of day, or else stands nearest before it."""
    if given := reading.roles.get("start_date" if side == "start" else "end_date"):
        return given

    def fit(date: Column) -> tuple[bool, int, bool, int]:
        same_side = len(date.concepts & clock.concepts & set(_SIDED)) - (side == "start" and date.says("end"))
        return not date.says("nominal", "recorded"), same_side, date.place < clock.place, -abs(date.place - clock.place)

    dates = [*reading.free("date"), *filter(None, [reading.roles.get("start_date")])]
    if side == "start":
        dates = dates or [column for column in reading.free("stamp") if not column.says("end")]
    return max(dates, key=fit, default=None)


def _spans(start: _Point, end: _Point) -> Floats:
    if end.time.holds == "clock" and end.date in (None, start.date):
        return (end.time.values - start.time.values) % DAY
    return end.moments - start.moments


def _best_pair(reading: Reading, starts: list[_Point], ends: list[_Point]) -> tuple[_Point, _Point] | None:
    scores = {
        (start, end): score
        for start, end in product(starts, ends)
        if start.time is not end.time and (score := _score(reading, start, end)) is not None
    }
    best = [pair for pair, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and reading.mapping.kind in (None, "stops", "cycles"):
        if len(rivals := dict.fromkeys(start.time for start, _ in best)) > 1:
            raise which_column("could each be when a row starts", "start", rivals)
        raise which_column("could each be when a row ends", "end", dict.fromkeys(end.time for _, end in best))
    return best[0] if best else None


def _score(reading: Reading, start: _Point, end: _Point) -> float | None:
    """How well two columns do as start and end, or None if the data rules them out."""
    spans = _spans(start, end)
    known = spans[~np.isnan(spans)]
    named = _as_start(start.time) + _as_end(end.time)
    if reading.is_given("start") and reading.is_given("end"):
        return named
    if start.time.holds == "clock" and end.time.holds == "stamp" and not start.date:
        return None
    on_one_date = end.time.holds == "clock" and end.date in (None, start.date)
    backwards = (known > DAY / 2) if on_one_date else (known < 0)
    if start.time.says("start") and end.time.says("end"):
        if not on_one_date and len(known) > 2 and backwards.mean() > 0.9:
            return None
    elif not (known > 0).any() or backwards.sum() > 0.3 * (known != 0).sum():
        return None
    elif not reading.is_given("end") and _as_end(end.time) <= 0:
        # Nothing calls it an end, and it may be when the row was exported, or the same moment in another zone.
        unvarying = len(known) > 2 and (end.time.distinct == 1 or start.time.distinct == 1 or not np.ptp(known))
        if unvarying or end.time.says("recorded"):
            return None
    agreeing = [column for column in measures(reading) if agreed_unit(column, spans, reading)]
    return named + max((5 + column.says("downtime", "stop") for column in agreeing), default=0)


def _as_start(column: Column) -> float:
    if column.says("start") and not column.says("end"):
        return 3 + 0.5 * column.says("actual") + 0.25 * column.says("stop", "downtime")
    return -3 if column.says("end") else 2 if column.says("since", "stop", "downtime") else 0


def _as_end(column: Column) -> float:
    if column.says("end"):
        return 3 + 0.5 * column.says("actual") + 0.25 * column.says("stop", "downtime")
    return -3 if column.says("start") else 2 if column.says("until") else 1 if column.says("stop") else 0


def _as_date(column: Column) -> float:
    return _as_start(column) + column.says("case") - 4 * column.says("nominal", "recorded") + column.filled / 2


def _warn_of_earlier(reading: Reading, starts: list[_Point]) -> None:
    for point in starts:
        is_onset = point.time.says("since", "downtime") and point.time not in reading.roles.values()
        if is_onset and (point.moments < reading.start).mean() > 0.5:
            reading.warnings.append(
                f"{quoted(point.time.header)} comes before {quoted(reading.roles['start'].header)}. If a machine "
                "stands still from then, name it as the start under 'columns' (--column start=HEADER)."
            )


def take_as_end(reading: Reading) -> None:
    """The one moment of a row is its end, and its start follows from its duration."""
    roles = reading.roles
    if reading.is_given("start") or reading.is_given("start_date") or reading.is_given("end"):
        return
    roles["end"] = roles.pop("start")
    if "start_date" in roles:
        roles["end_date"] = roles.pop("start_date")
