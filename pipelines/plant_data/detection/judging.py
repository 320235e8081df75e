"""From a table to its kind and the role of each column. What the user has said is taken first."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pipelines.plant_data.detection import date_parts, durations, kinds, labels, reshaping, timing
from pipelines.plant_data.detection.profiles import Column, profile
from pipelines.plant_data.detection.reading import MOMENTS, Reading
from pipelines.plant_data.detection.reshaping import Reshaped
from pipelines.plant_data.reasons import Meanings
from pipelines.plant_data.times import Columns
from pipelines.plant_data.vocabulary import header_concepts, header_unit
from pipelines.studies.sections.data import ROLES, Kind, LogMapping, Role, folded
from pipelines.tables.reading import Table
from solvers.core.answers.wording import listed
from solvers.core.errors import InputError, quoted, unknown

_STATES: tuple[Role, ...] = ("station", "start", "start_date", "reason", "state", "category")
USED: dict[Kind, tuple[Role, ...]] = {
    "stops": (*_STATES, "end", "end_date", "duration", "unit"),
    "states": _STATES,
    "samples": _STATES,
    "cycles": ("station", *MOMENTS, "duration", "unit", "quantity"),
    "demand": ("product", "start", "start_date", "quantity"),
}
_RESHAPINGS = (
    reshaping.with_header_of_figures,
    reshaping.with_periods_stacked,
    date_parts.with_dates_joined,
    reshaping.with_observations_stacked,
    reshaping.with_states_stacked,
    reshaping.with_rows_paired,
)
# Words that are as likely in a cell or a title as in a header.
_COMMONPLACE = frozenset({"since", "until", "observation", "summary", "actual", "nominal"})


@dataclass(frozen=True)
class Judgement:
    """`columns` are those of `shaped`, which has a row for each stop, state, cycle or order."""

    shaped: Reshaped
    kind: Kind
    columns: Columns
    duration_unit: str | None
    meanings: Meanings
    warnings: list[str]


def is_known(header: str) -> bool:
    """Whether a cell reads like a column's name."""
    return len(header) < 60 and (
        bool(header_concepts(header) - _COMMONPLACE) or header.casefold() in ("from", "to", "von", "bis")
        or (bool(header_unit(header)) and not re.search(r"\d", header))
    )  # fmt: skip


def judge(table: Table, mapping: LogMapping) -> Judgement:
    shaped, columns = Reshaped(table), profile(table, mapping)
    mapping = mapping.model_copy(update={"columns": _by_header(table, mapping)})
    for reshape in _RESHAPINGS:
        if new := reshape(shaped.table, columns, mapping):
            shaped = Reshaped(new.table, shaped.made_of | new.made_of, new.closing)
            columns = profile(new.table, mapping)
    unknown_moments = np.full(len(columns[0].cells), np.nan)
    reading = Reading(columns, mapping, _given(shaped, columns, mapping), unknown_moments, unknown_moments)
    timing.find_moments(reading)
    kinds.refuse_tag_stream(reading)
    labels.find_labels(reading)
    kind = mapping.kind or kinds.likely_kind(reading)
    if kind in ("cycles", "demand") and not mapping.kind:
        # Such rows have no reason or state, so a column that was taken for one may be the station.
        reading.release("station", "reason", "state", "category")
        reading = replace(reading, mapping=mapping.model_copy(update={"kind": kind}), meanings={}, warnings=[])
        labels.find_labels(reading)
    _complete(reading, kind)
    roles: Columns = {
        role: reading.roles[role].header for role in ROLES if role in reading.roles and role in USED[kind]
    }
    warnings = [*_cautions(reading, kind, roles), *reading.warnings]
    return Judgement(shaped, kind, roles, reading.duration_unit, reading.meanings, warnings)


def _by_header(table: Table, mapping: LogMapping) -> dict[Role, str | None]:
    """The columns that the user named, by header in any letter case or by number."""
    headers = {str(index + 1): header for index, header in enumerate(table.columns)}
    if not table.layout.header_row:
        headers = {header.removeprefix("Column "): header for header in table.columns}
    headers |= {folded(header): header for header in table.columns}
    return {role: name and headers.get(folded(name), name) for role, name in mapping.columns.items()}


def _given(shaped: Reshaped, columns: list[Column], mapping: LogMapping) -> dict[Role, Column]:
    """A piece of a column that was made, such as the Day of a date, stands for the whole."""
    named = {folded(column.header): column for column in columns}
    pieces = {folded(piece): named.get(folded(made)) for made, each in shaped.made_of.items() for piece in each}
    roles = {}
    for role, name in mapping.columns.items():
        if name is not None:
            if not (column := named.get(folded(name)) or (pieces.get(folded(name)) if role in MOMENTS else None)):
                raise InputError(unknown("column", name, shaped.table.columns), f"columns.{role}")
            roles[role] = column
    return roles


def _complete(reading: Reading, kind: Kind) -> None:
    """Find what this kind of log needs beside its moments and names, or say what it lacks."""
    roles = reading.roles
    if kind == "demand":
        labels.find_demand(reading)
    elif kind in ("stops", "cycles"):
        durations.find_duration(reading, kind)
        if "duration" in roles and "end" not in roles and "start" in roles and roles["start"].says("end"):
            timing.take_as_end(reading)
    if not reading.is_dated:
        if kind != "cycles" or not {"duration", "end"} & roles.keys():
            raise kinds.no_dates(reading)
        if "end" not in roles:
            reading.release("start")
    if kind == "stops" and not {"end", "duration"} & roles.keys():
        # So that a column of ends that cannot be read is reported as that.
        reading.take("end", next((each for each in reading.free("text") if each.concepts - {"time"} == {"end"}), None))
        if "end" not in roles:
            raise kinds.no_lengths(reading)
    if kind == "cycles" and not {"start", "duration"} & roles.keys():
        raise kinds.no_lengths(reading)
    if kind in ("states", "samples") and not {"state", "reason"} & roles.keys():
        raise kinds.no_lengths(reading)


def _cautions(reading: Reading, kind: Kind, roles: Columns) -> list[str]:
    found = []
    if guessed := [f"{quoted(roles[role])} as the {role}" for role in reading.guessed if role in roles]:
        found.append(f"going by what they hold, took {listed(guessed)}. If that is wrong, name the columns.")
    if kind != "demand" and "station" not in roles:
        found.append("no column names the station, so all rows are taken to be of one machine.")
    if kind == "stops" and not {"reason", "state", "category"} & roles.keys():
        found.append("no column gives a reason, so planned stops cannot be told from failures.")
    if (
        kind == "cycles"
        and not reading.is_given("quantity")
        and not ("duration" in roles and reading.roles["duration"].says("cycle"))
    ):
        found += [
            f"each row is taken to be one part. If it covers the parts under {quoted(column.header)}, say so under "
            "'columns' (--column quantity=HEADER)."
            for column in labels.quantities(reading)[:1]
            if (column.figures > 1).any()
        ]
    if kind == "cycles" and (step := _steps_of_a_station(reading)):
        found.append(
            f"a station's rows differ under {quoted(step.header)}, and their times are pooled, not added up. "
            "To fit each by itself, name that column as the station (--column station=HEADER)."
        )
    if spoilt := next((column for column in reading.columns if column.holds == "spoilt"), None):
        found.append(
            f"{quoted(spoilt.header)} is not used: a spreadsheet has cut its values to {quoted(spoilt.names[0])}."
        )
    return found


def _steps_of_a_station(reading: Reading) -> Column | None:
    station = reading.roles.get("station")
    for step in reading.free("text"):
        if station and step.says("activity") and (station.cells + step.cells).n_unique() > station.cells.n_unique() + 1:
            return step
    return None
