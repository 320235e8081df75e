"""Bring a table to one row for each thing that happened, by stacking its columns or by pairing its rows."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from pipelines.plant_data.detection.profiles import Column
from pipelines.plant_data.moments import has_date
from pipelines.plant_data.reasons import reason_key
from pipelines.plant_data.vocabulary import month_named
from pipelines.studies.sections.data import LogMapping
from pipelines.tables.cells import words_of
from pipelines.tables.options import check_size
from pipelines.tables.reading import Table
from solvers.core.errors import quoted

_OF_A_SERIES = frozenset({"observation", "cycle", "time", "duration", "minute", "code", "actual", "quantity", "value"})
_WHOSE = frozenset({"product", "person", "day"})
_OF_A_STATION = ("station", "machine", "line", "activity")
_OF_A_ROW = ("case", "station", "machine", "line", "activity", "reason", "description", "tag")


@dataclass(frozen=True)
class Reshaped:
    """`made_of` has the file's headers behind each new column, and `closing` the rows that only ended another."""

    table: Table
    made_of: dict[str, list[str]] = field(default_factory=dict)
    closing: list[int] = field(default_factory=list)


def with_header_of_figures(table: Table, columns: list[Column], mapping: LogMapping) -> Reshaped | None:
    """A header such as 'Step, 1, 2, 3', or a run of dates, looks like a row of data."""
    if table.layout.header_row or mapping.header_row == 0 or len(table.rows) < 2:
        return None
    first = [cells[0] or "" for cells in table.columns.values()]
    figures = [text for text in first if text.isdigit()]
    counts = len(figures) > 2 and figures == [str(count + 1) for count in range(len(figures))]
    dates = [
        text for text, each in zip(first, columns, strict=True) if each.holds in ("number", "text") and _date(text)
    ]
    if not counts and len(dates) < 3:
        return None
    headers = [text if text and first.count(text) == 1 else old for text, old in zip(first, table.columns, strict=True)]
    body = {header: cells[1:].alias(header) for header, cells in zip(headers, table.columns.values(), strict=True)}
    layout = table.layout.model_copy(update={"header_row": table.rows[0]})
    return Reshaped(replace(table, columns=body, rows=table.rows[1:], overlong=table.overlong[1:], layout=layout))


def with_observations_stacked(table: Table, columns: list[Column], mapping: LogMapping) -> Reshaped | None:
    """A stopwatch study has a column for each observation of a station, or a row for each and a column a station."""
    if mapping.kind not in (None, "cycles") or mapping.columns.get("duration"):
        return None
    timed = [each for each in columns if each.holds in ("number", "length", "clock") and each.filled > 0.4]
    timed = [each for each in timed if not each.says("summary", "nominal", "start", "end")]
    series = _longest_series(
        [each for each in timed if each.concepts - (_WHOSE if each.unit else set()) <= _OF_A_SERIES]
    )
    is_dated = any(column.holds in ("stamp", "date") for column in columns)
    series = [] if is_dated and not table.layout.header_row else series
    says_so = any(each.unit or each.holds != "number" or each.says("observation", "cycle") for each in series)
    if len(series) > 2 - says_so and (says_so or not is_dated) and _are_alike(series):
        # An observation that was not made leaves a gap, whose column may be all but empty.
        series = [each for each in columns if _stem(each) == _stem(series[0]) and each.holds != "text"]
        return _stacked(table, series, "Observation", _header_with_unit("Cycle time", series), gaps=False)
    counters = [
        each for each in timed if each.is_counter and each.concepts <= {"observation", "cycle", "code", "product"}
    ]
    stations = [
        each
        for each in timed
        if each not in counters and each.concepts <= {*_OF_A_STATION, "minute", "cycle", "time", "code"}
    ]
    is_study = any(each.says("observation", "cycle") for each in counters) or all(
        each.says(*_OF_A_STATION) for each in stations
    )
    if len(stations) > 1 and is_study and not is_dated and all(each.holds != "text" for each in columns):
        return _stacked(table, stations, "Station", _header_with_unit("Cycle time", stations), gaps=False)
    return None


def with_periods_stacked(table: Table, columns: list[Column], mapping: LogMapping) -> Reshaped | None:
    """Demand with a row for each product, and a column for each week or month."""
    if mapping.kind not in (None, "demand") or mapping.columns.get("quantity"):
        return None
    figures = [column for column in columns if column.holds in ("number", "nothing") and column.unit in (None, "day")]
    dated = [column for column in figures if _date(column.header)]
    named = [each for each in figures if len(words := words_of(each.header)) == 1 and month_named(words[0])]
    counted = _longest_series([each for each in figures if each.concepts in ({"week"}, {"month"}, {"day"})])
    if len(periods := max(dated, named, counted, key=len)) < 3 or any(each.holds == "date" for each in columns):
        return None
    header = "Date" if periods is dated else "Month" if periods is named else next(iter(periods[0].concepts)).title()
    stacked = _stacked(table, periods, header, "Demand", gaps=True)
    cells = stacked.table.columns
    cells["Demand"] = cells["Demand"].fill_null("0")
    if periods is counted:
        cells[header] = cells[header].str.extract(r"(\d+)")
    return stacked


def with_states_stacked(table: Table, columns: list[Column], mapping: LogMapping) -> Reshaped | None:
    """A log of states with a column for each station."""
    moments = [column for column in columns if column.holds in ("stamp", "clock")]
    if mapping.kind not in (None, "states", "samples") or len(moments) != 1 or mapping.columns.get("state"):
        return None
    given = {reason_key(name) for name, category in mapping.reasons.items() if category == "running"}

    def holds_states(column: Column) -> bool:
        runs = column.meaning("running", "perhaps_running") or given & set(map(reason_key, column.names))
        is_free = column.concepts <= {*_OF_A_STATION, "state", "code"} and column.concepts != {"state"}
        return bool(runs) and is_free and column.distinct < 40 and not column.only_means("verdict")

    stations = [column for column in columns if column.holds in ("text", "number") and holds_states(column)]
    others = [column for column in columns if column not in stations]
    has_station = any(column.says("station", "machine", "state") and column.holds == "text" for column in others)
    if len(stations) < 2 or has_station or not any(column.distinct > 1 for column in stations):
        return None
    stacked = _stacked(table, stations, "Station", "State", gaps=True)
    kept = {"Station", "State", *(each.header for each in others if each.holds in ("stamp", "clock", "date"))}
    cells = {header: cells for header, cells in stacked.table.columns.items() if header in kept}
    return replace(stacked, table=replace(stacked.table, columns=cells))


def with_rows_paired(table: Table, columns: list[Column], mapping: LogMapping) -> Reshaped | None:
    """Work that is logged as it starts and as it completes, or an alarm as it comes and goes, as one row."""
    stamps = [column for column in columns if column.holds == "stamp"]
    if mapping.kind not in (None, "stops", "cycles") or len(stamps) != 1 or "end" in mapping.columns:
        return None
    is_alarm = any(each.says("reason") and each.holds == "text" and each.filled > 0.9 for each in columns)
    edge = next((column for column in columns if _is_edge(column, is_alarm and not mapping.reasons)), None)
    if not edge:
        return None
    others = [each for each in columns if each.holds in ("text", "number") and each is not edge and each.filled > 0.9]
    keys = [each for each in others if each.says(*_OF_A_ROW) and not each.is_counter]
    keys = keys or [each for each in others if each.holds == "text" and each.distinct < len(each.cells)]
    newest_first = np.nansum(np.sign(np.diff(stamps[0].values))) < 0
    cells, step = table.columns[edge.header], 1 if newest_first else -1
    rows = pl.DataFrame(
        {
            "stamp": table.columns[stamps[0].header],
            "closes": cells.is_in(edge.meaning("closes", "off")).fill_null(False),
        }
    ).with_columns(
        key=pl.concat_str(
            [pl.lit(""), *(table.columns[each.header] for each in keys)], separator="\n", ignore_nulls=True
        )
    )
    closes, opens = pl.col("closes"), ~pl.col("closes")
    rows = rows.with_columns(
        end=pl.when(opens & closes.shift(step).over("key")).then(pl.col("stamp").shift(step).over("key"))
    )
    if rows["end"].count() < 0.35 * len(rows):
        return None
    kept, header = ~rows["closes"], f"End ({stamps[0].header})"
    paired = {name: each.filter(kept) for name, each in table.columns.items() if name != edge.header}
    paired[header] = rows["end"].filter(kept).alias(header)
    return Reshaped(
        replace(
            table, columns=paired, rows=table.rows.filter(kept), overlong=table.overlong.filter(kept), unfinished=False
        ),
        {header: [edge.header]},
        table.rows.filter(~kept).to_list(),
    )


def origin(headers: list[str]) -> str:
    """Where a column that was made comes from, in words."""
    return " + ".join(map(quoted, headers)) if len(headers) < 4 else f"{quoted(headers[0])} to {quoted(headers[-1])}"


def _is_edge(column: Column, is_alarm: bool) -> bool:
    """On and off are an alarm's only beside its name. Otherwise they are a machine's states."""
    if column.distinct != 2 or column.filled < 0.9:
        return False
    if is_alarm and column.meaning("on") and column.meaning("off") and (column.holds == "text" or column.says("state")):
        return True
    return bool(column.meaning("opens", "on")) and bool(column.meaning("closes"))


def _date(text: str) -> bool:
    return has_date(text.removesuffix(" 00:00:00"))


def _stem(column: Column) -> str:
    return re.sub(r"\d+(st|nd|rd|th)?" + r"|\b[A-Z]\b" * column.says("observation"), "#", column.header, count=1)


def _longest_series(columns: list[Column]) -> list[Column]:
    """The most columns whose headers differ only by a number."""
    series = defaultdict(list)
    for column in columns:
        series[_stem(column)].append(column)
    return max(series.values(), key=len, default=[])


def _are_alike(series: list[Column]) -> bool:
    """Whether each row's figures could be repeated measurements of one thing."""
    values = np.array([column.values for column in series]).T
    full = values[(values > 0).all(axis=1)]
    return len(full) > 0 and bool(np.median(full.std(axis=1) / full.mean(axis=1)) < 0.6)


def _header_with_unit(name: str, series: list[Column]) -> str:
    units = {column.unit for column in series} - {None}
    return f"{name} ({units.pop()})" if len(units) == 1 else name


def _stacked(table: Table, series: list[Column], label: str, value: str, gaps: bool) -> Reshaped:
    """A row for each cell of `series`, with its header under `label`. With `gaps`, empty cells have rows too."""
    headers, count = [column.header for column in series], len(series)
    check_size(len(table.rows) * count, len(table.columns) - count + 2)
    names = [re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", each.header) if each.unit else each.header for each in series]
    cells = {name: pl.concat([each] * count) for name, each in table.columns.items() if name not in headers}
    cells[label] = pl.Series(label, names).gather(np.repeat(np.arange(count), len(table.rows)))
    cells[value] = pl.concat([table.columns[header].alias(value) for header in headers])
    kept = cells[value].is_not_null() | gaps
    rows, overlong = (pl.concat([each] * count).filter(kept) for each in (table.rows, table.overlong))
    cells = {name: each.filter(kept) for name, each in cells.items()}
    stacked = replace(table, columns=cells, rows=rows, overlong=overlong, unfinished=False)
    return Reshaped(stacked, {label: headers, value: headers})
