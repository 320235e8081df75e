"""Which column says how long a row lasts, and in what unit."""

import numpy as np
import polars as pl

from pipelines.plant_data.detection.profiles import Column
from pipelines.plant_data.detection.reading import Reading, which_column
from pipelines.plant_data.fitting import rounding_step
from pipelines.plant_data.moments import HOUR, MINUTE, SECOND
from pipelines.plant_data.times import UNITS
from pipelines.studies.sections.data import Kind
from pipelines.tables.cells import unit_named
from pipelines.tables.options import asking, spelt
from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, quoted

_OF_LENGTH = ("duration", "cycle", "downtime", "stop", "time")
# What a figure may be of, if not of time.
_OF_OTHER = ("code", "quantity", "demand", "sales", "scrap", "money", "other", "person", "year", "month", "week")


def measures(reading: Reading) -> list[Column]:
    """The columns whose figures could be lengths of time."""
    given = [reading.roles["duration"]] if "duration" in reading.roles else []
    return given or [column for column in reading.free("number", "length", "clock") if not column.is_counter]


def named_lengths(reading: Reading) -> list[Column]:
    """The columns that say, by their header or by how they are written, that they hold lengths of time."""
    if reading.is_given("duration"):
        return measures(reading) if "duration" in reading.roles else []
    return [column for column in reading.free("number", "length", "clock") if _is_named(column, reading)]


def unnamed_measures(reading: Reading) -> list[Column]:
    """Figures under a header that means nothing here, which neither count the rows nor name things."""
    return [
        column
        for column in reading.free("number")
        if column.concepts <= {"value", "actual", "summary"}
        and not column.is_counter
        and not column.cells.str.contains(r"^0\d").any()
    ]


def agreed_unit(column: Column, spans: Floats, reading: Reading) -> str | None:
    """The unit in which a column is end less start on most rows, to within rounding."""
    both = (spans > 0) & ~np.isnan(column.values)
    if not both.any():
        return None
    values, spans = column.values[both], spans[both]
    scales = {unit: float(scale) for unit, scale in UNITS.items()}
    if column.holds != "number":
        # Spelt lengths are read as hours first, so 5:30 may be sixty times too long.
        scales = {"h": 1.0, "min": 1 / 60}
    elif units := _unit_column(reading):
        factors = units.cells.replace_strict(units.names, [UNITS[unit_named(name) or "s"] for name in units.names])
        values, scales = values * factors.cast(pl.Float64).to_numpy()[both], {"ms": 1.0}
    step = rounding_step(column.figures)
    for unit, scale in scales.items():
        slack = max(step * scale, _resolution(spans)) + 0.02 * spans
        gaps = np.abs(values * scale - spans)
        if (gaps <= slack).mean() >= 0.75 and np.median(gaps / spans) < 0.25:
            return unit
    return None


def spans_shifts(reading: Reading) -> bool:
    """Whether the rows' starts and ends are those of shifts: hours apart, and always by as much."""
    spans = (reading.end - reading.start)[reading.end > reading.start]
    return len(spans) > 5 and len(set(spans)) <= 3 and bool(spans.min() >= HOUR)


def find_duration(reading: Reading, kind: Kind) -> None:
    if "start" in reading.roles and "end" in reading.roles:
        _test_against_ends(reading, kind)
    if "end" not in reading.roles or "start" not in reading.roles:
        reading.take("duration", _best_length(reading, kind))
    if (duration := reading.roles.get("duration")) and duration.holds == "number":
        reading.take("unit", _unit_column(reading))


def _is_named(column: Column, reading: Reading) -> bool:
    if column.holds != "number":
        return not column.says("start", "end", "shift") or column.says("duration")
    if column.concepts - {"time"} in ({"hour"}, {"day"}) and column.is_whole and not column.header.endswith("s"):
        return False
    if column.unit:
        # 'Week (first or second)' and 'Lead time (days)' name a unit too.
        is_calendar = column.unit == "day" or column.says("week", "month", "year")
        return not is_calendar or column.says("duration", "downtime", "stop", "cycle")
    is_count = column.says(*_OF_OTHER, "case", "reason", "state", "category") or column.is_counter
    is_count |= column.header.casefold().endswith(("stops", "cycles", "repairs", "breakdowns"))
    if not column.concepts and (units := _unit_column(reading)):
        return units.place == column.place + 1
    return column.says("duration") or (column.says(*_OF_LENGTH) and not is_count)


def _unit_column(reading: Reading) -> Column | None:
    if reading.is_given("unit") or "unit" in reading.roles:
        return reading.roles.get("unit")
    # M and S may as well be shifts or sizes.
    named = (each for each in reading.free("text") if each.says("unit") or max(map(len, each.names)) > 1)
    units = next((column for column in named if column.distinct < 12 and column.share(unit_named) == 1), None)
    return None if units and set(map(unit_named, units.names)) == {reading.mapping.duration_unit} else units


def _resolution(spans: Floats) -> int:
    return MINUTE if (np.round(spans) % MINUTE == 0).all() else SECOND


def _test_against_ends(reading: Reading, kind: Kind) -> None:
    """A duration counts only if it agrees with the start and end. If it does not, one of the two has to go."""
    spans, named = reading.end - reading.start, named_lengths(reading)
    known = spans[spans > 0]
    agreeing = {column: unit for column in measures(reading) if (unit := agreed_unit(column, spans, reading))}
    varying = [column for column in named if column not in agreeing and not column.recurs]
    if kind == "stops" and varying and spans_shifts(reading) and not reading.is_given("end"):
        reading.release("end", "end_date")
    elif agreeing and ("duration" in reading.roles or reading.is_open("duration")):
        column = max(agreeing, key=lambda each: (each in named, each.distinct))
        _take_agreeing(reading, column, agreeing[column], kind)
    elif given := reading.roles.get("duration"):
        doubt = f"{quoted(given.header)} is not {_span_words(reading)}"
        if len(known) and kind == "stops" and reading.is_given("end"):
            raise InputError(f"{doubt}, so only one of them can be used. Leave out the other.", "columns.duration")
        if len(known) and not reading.is_given("end"):
            reading.warnings.append(f"{doubt}. It is used as you named it, and the end is not.")
            reading.release("end", "end_date")
    else:
        for column in named:
            _weigh_rival(reading, column, kind)


def _take_agreeing(reading: Reading, column: Column, unit: str, kind: Kind) -> None:
    is_plain = column.holds == "number" and not _unit_column(reading)
    if is_plain and (given := reading.mapping.duration_unit) and given != unit:
        raise InputError(
            f"{quoted(column.header)} is {_span_words(reading)} in {unit}, not in {given}. "
            f"Leave out {spelt('duration_unit')}."
        )
    if is_plain and column.unit and column.unit != unit:
        reading.warnings.append(f"{quoted(column.header)} is read in {unit}, as it is then {_span_words(reading)}.")
    spans = reading.end - reading.start
    is_coarser = is_plain and rounding_step(column.figures) * UNITS[unit] > _resolution(spans[spans > 0])
    if kind == "stops" or not is_coarser or reading.mapping.duration_unit:
        reading.take("duration", column)
    reading.duration_unit = unit if is_plain or column.holds != "number" else None


def _weigh_rival(reading: Reading, column: Column, kind: Kind) -> None:
    """A length that is measured and is not end less start may be the one that is meant. One that is set is not."""
    if column.says("nominal") or column.distinct == 1 or (column.recurs and kind == "cycles"):
        return
    doubt = f"{quoted(column.header)} is not {_span_words(reading)}"
    if not reading.is_given("end") and column.says(*(("cycle",) if kind == "cycles" else ("downtime", "stop"))):
        raise asking(
            f"{doubt}, and either could be how long a {'cycle' if kind == 'cycles' else 'stop'} lasts.",
            "Say which under 'columns': --column duration=HEADER, or --column duration= for the start and end.",
            "columns.duration",
            (column.header, ""),
        )
    reading.warnings.append(f"{doubt}, and is not used. If it is right, name it (--column duration=HEADER).")


def _span_words(reading: Reading) -> str:
    return f"{quoted(reading.roles['end'].header)} less {quoted(reading.roles['start'].header)}"


def _best_length(reading: Reading, kind: Kind) -> Column | None:
    """With no end to test against, a choice between two columns is the user's, unless all evidence points one way."""
    if not reading.is_open("duration"):
        return None
    named = named_lengths(reading)
    if kind == "cycles":
        measured = [column for column in named if not column.says("nominal", "downtime", "stop", "shift")]
        measured = [column for column in measured if not column.says("summary")] or measured
        rivals = [column for column in measured if column.says("cycle")] or measured or named
        rivals = [column for column in rivals if column.distinct > 1] or rivals
    else:
        rivals = [column for column in named if not column.says("cycle")] or named
    if all(column.says("nominal") or column.distinct == 1 for column in rivals) and (kind == "stops" or not rivals):
        rivals += [column for column in unnamed_measures(reading) if column not in rivals]
    rivals = _without_twins(sorted(rivals, key=lambda each: (not each.unit and each.holds == "number", -each.distinct)))
    rivals.sort(key=lambda column: column.place)
    if len(rivals) < 2:
        return rivals[0] if rivals else None
    if kind == "stops" and (clear := _clearly_the_stop(reading, rivals)):
        others = listed(quoted(column.header) for column in rivals if column is not clear)
        reading.warnings.append(f"{quoted(clear.header)} is taken as each stop's length, and not {others}.")
        return clear
    what = "a cycle" if kind == "cycles" else "a stop"
    raise which_column(f"could each be how long {what} lasts", "duration", rivals)


def _without_twins(columns: list[Column]) -> list[Column]:
    """Of columns that give one length in several units, the first."""

    def are_twins(one: Column, other: Column) -> bool:
        both = (one.values > 0) & (other.values > 0)
        ratios = one.values[both] / other.values[both]
        return (
            one.distinct > 2 and len(ratios) > 2 and bool(np.quantile(abs(ratios / np.median(ratios) - 1), 0.8) < 0.05)
        )

    return [each for at, each in enumerate(columns) if not any(are_twins(each, other) for other in columns[:at][:8])]


def _clearly_the_stop(reading: Reading, rivals: list[Column]) -> Column | None:
    """In rows that each give a reason, and hold no plan or shift beside it, the one length that is named for it."""
    is_summary = any(column.says("nominal", "shift") or column.distinct == 1 for column in rivals)
    if is_summary or not ("reason" in reading.roles and reading.roles["reason"].says("reason")):
        return None
    named = [each for each in rivals if each.says("downtime", "stop")] or [c for c in rivals if c.says("duration")]
    return named[0] if len(named) == 1 else None
