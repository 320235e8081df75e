"""Lists that a study file gives as `{table: FILE}`. They are read once, when the study is, and become part of it."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solvers.core.declaration.shapes import Shape
from solvers.core.declaration.vocabulary import advice_on
from solvers.core.errors import Fault, InputError, at, quoted, unknown
from solvers.core.notation.keys import key
from solvers.registry import MODEL_NAMES, get_model

if TYPE_CHECKING:
    from pipelines.tables.records import Records

# What was read, and as warnings what was left out or guessed. The command line prints both, and Python the warnings.
READING = logging.getLogger("linewright.reading")


def with_tables(study: Any, folder: Path | None) -> Any:
    """A study's plain data with its tables filled in. With no `folder` it was uploaded, and may open no file."""
    scenario = study.get("scenario") if isinstance(study, Mapping) else None
    if not isinstance(scenario, Mapping) or scenario.get("model") not in MODEL_NAMES:
        return study
    with at("scenario"):
        return {**study, "scenario": _filled(scenario, get_model(scenario["model"]).scenario.shape(), folder)}


def _filled(data: Any, shape: Shape, folder: Path | None) -> Any:
    if isinstance(data, Mapping) and "table" in data and shape.holding([]).kind == "list":
        return _joined(data, shape.holding([]), folder)
    shape = shape.holding(data)
    if isinstance(data, Mapping) and shape.fields:
        filled = dict(data)
        for name in data.keys() & shape.fields.keys():
            with at(name):
                filled[name] = _filled(data[name], shape.fields[name].shape, folder)
        return filled
    if isinstance(data, list) and shape.item and shape.item.fields:
        entries = []
        for index, entry in enumerate(data):
            with at(key("", entry.get("name") or index + 1 if isinstance(entry, Mapping) else index + 1)):
                entries.append(_filled(entry, shape.item, folder))
        return entries
    return data


def _joined(data: Mapping[str, Any], shape: Shape, folder: Path | None) -> list[Any]:
    """A table's records. A field such as `routing` may have a table of its own, whose rows name their record."""
    item = shape.item or shape
    apart = [
        name
        for name, given in data.items()
        if {"name", name} <= item.fields.keys() and isinstance(given, Mapping) and "table" in given
    ]
    entries = _read({name: given for name, given in data.items() if name not in apart}, shape, folder)
    owners = {entry["name"]: entry for entry in entries if "name" in entry} if apart else {}
    for field in apart:
        narrowed = replace(item, fields={name: item.fields[name] for name in ("name", field)})
        with at(field):
            for entry in _read(data[field], replace(shape, item=narrowed), folder):
                owner = owners.get(entry.get("name"))
                if owner is None:
                    problem = unknown("name", entry.get("name", ""), owners)
                    raise InputError(f"{data[field]['table']} has rows for a name that the list lacks: {problem}")
                if field in owner and field in entry:
                    raise InputError(f"is given twice for {quoted(entry['name'])}. Keep it in one table.")
                owner.update(entry)
    return entries


def _read(data: Mapping[str, Any], shape: Shape, folder: Path | None) -> list[Any]:
    if folder is None:
        raise InputError("names a table file, which an uploaded study cannot open. Paste or upload the table in Build.")
    # Imported here, as polars would slow down every study that has no table.
    from pipelines.tables.options import TableFile
    from pipelines.tables.reading import file_content
    from pipelines.tables.records import read_records
    from solvers.core.declaration.validation import validate

    given = validate(TableFile, data)
    try:
        records = read_records(file_content(folder / given.table), shape, given.table, given, given.columns)
    except InputError as error:
        # A file's name is no step of the field's path.
        raise InputError.of([Fault("", str(fault)) for fault in error.faults]) from None
    return accepted(records, shape.item or shape, given.table)


def accepted(records: "Records", item: Shape, source: str, unused_is_refused: bool = True) -> list[Any]:
    """A table's records, once it has been said how they were read."""
    from pipelines.tables.headers import split_header

    roles = ", ".join(f"{quoted(header)} as {field}" for header, field in records.matched.items())
    notes = [*records.notes]
    for header in records.unused:
        said = [f"the column {quoted(header)} matches no field.", advice_on(split_header(header)[0], item)]
        if unused_is_refused:
            remedy = "Give its field with columns: {{{0}: FIELD}}, or skip it with columns: {{{0}: null}}."
            raise InputError(" ".join(filter(None, [f"in {source},", *said, remedy.format(quoted(header))])))
        notes.append(" ".join(filter(None, [*said, "It is not used."])))
    READING.info("%s: read %s.", source, roles)
    for note in notes:
        READING.warning("%s: %s", source, note)
    return records.entries
