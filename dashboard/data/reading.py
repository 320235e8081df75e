"""How the files are read: a preview, the columns, and what each reason means. It is saved for files like them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import polars as pl
import streamlit as st

from dashboard.common.widgets import section, show_frame
from dashboard.data.choosing import Chosen, kept_choices
from dashboard.text import markdown
from pipelines.plant_data.keeping import signature
from pipelines.plant_data.logs import Log, open_table, read_logs
from pipelines.plant_data.reasons import categorised, likely_meaning, one_spelling
from pipelines.studies.sections.data import CATEGORIES, KINDS, ROLES, LogMapping, folded
from pipelines.tables.options import AmbiguousError, Layout
from solvers.core.answers.wording import in_words
from solvers.core.declaration.shapes import shape_of
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError
from warehouse.plant_data import saved_mapping
from warehouse.store import Warehouse

_OPTIONS = {name: each for name, each in shape_of(LogMapping).fields.items() if name not in ("columns", "reasons")}
_AFTER_READING = {"reasons", "window", "period"}
_NO_COLUMN = "(none)"
_PREVIEWED = 8
_MOST_REASONS = 2000


@dataclass
class Choices:
    """What the user has said about files with these `headers`, as plain data. The rest is detected."""

    headers: str
    given: dict[str, Any]
    saved: bool = False
    # Widgets are keyed by it, so that they show what `given` holds after any change.
    edits: int = 0

    @property
    def layout_touched(self) -> bool:
        return bool(self.edits and self.given.keys() - {"reasons"})

    def key(self, name: str) -> str:
        return f"{name}-{abs(hash(self.headers))}-{self.edits}"

    def set(self, name: str, value: object) -> None:
        self.given = {key: each for key, each in {**self.given, name: value}.items() if each not in (None, "")}
        self.saved, self.edits = False, self.edits + 1

    def mapping(self) -> LogMapping:
        return validate(LogMapping, self.given)


def choices_for(chosen: Chosen) -> Choices:
    """This visit's choices for such files, which start from the saved ones."""
    name = chosen.files[0][0]
    headers = _preview(chosen.key[0], "{}", chosen)[0] or re.sub(r"\d+", "#", name)
    known: dict[str, Choices] = st.session_state.setdefault("log choices", {})
    if headers not in known:
        saved = saved_mapping(Warehouse(), headers)
        known[headers] = Choices(headers, saved or {}, saved is not None)
    # Those that are not saved outlive a reload too.
    choices, kept, name = known[headers], kept_choices(), f"reading {headers}"
    if choices.edits:
        kept.set(name, None if choices.saved else choices.given)
    elif given := kept.value(name, dict[str, Any]()):
        choices.given, choices.saved, choices.edits = given, False, 1
    return choices


def logs_of(chosen: Chosen, mapping: LogMapping) -> list[Log]:
    return _logs(chosen.key, mapping.model_dump_json(exclude=_AFTER_READING), chosen, mapping)


def ask(doubt: AmbiguousError, choices: Choices) -> None:
    """Put the question that keeps the file from being read."""
    st.warning(markdown(f"{doubt.faults[0].place}: {doubt.doubt}"), icon=":material/help:")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{_OPTIONS[doubt.option].about.label}**", width="content")
        for choice in doubt.choices:
            st.button(markdown(choice), f"answer-{choice}", on_click=choices.set, args=(doubt.option, choice))


def show_layout(chosen: Chosen, choices: Choices, logs: Sequence[Log]) -> None:
    """The first rows of the first file, and a control for each thing that was detected."""
    used = logs[0].mapping if logs else LogMapping()
    rows = pl.DataFrame()
    with suppress(InputError):
        rows = _preview(chosen.key[0], choices.mapping().model_dump_json(exclude=_AFTER_READING), chosen)[1]
    if rows.width:
        show_frame(rows)
        for index, role in enumerate(ROLES):
            if index % 5 == 0:
                columns = st.columns(5)
            with columns[index % 5]:
                _column(role, rows.columns, used, choices)
    for index, name in enumerate(sorted(_OPTIONS, key=lambda name: name in Layout.model_fields)):
        if index % 6 == 0:
            slots = st.columns(6)
        with slots[index % 6]:
            _option(name, getattr(used, name), choices)


def with_suggestions(logs: Sequence[Log], mapping: LogMapping) -> tuple[LogMapping, pl.DataFrame]:
    """The mapping with the reasons that the user has not sorted put where their wording points, and all reasons."""
    counts = [
        log.records.group_by("state", "reason").len("rows") for log in logs if log.kind not in ("cycles", "demand")
    ]
    if not counts:
        return mapping, pl.DataFrame()
    pairs = pl.concat(counts)
    pairs = pairs.with_columns(one_spelling(pairs[name], pairs["rows"]) for name in ("state", "reason"))
    given = set(map(folded, mapping.reasons))
    failures = categorised(pairs, mapping.reasons).filter(pl.col("category") == "failure")["reason"].unique().sort()
    suggested = {name: likely for name in failures if folded(name) not in given and (likely := likely_meaning(name))}
    mapping = mapping.model_copy(update={"reasons": {**suggested, **mapping.reasons}})
    reasons = categorised(pairs, mapping.reasons).group_by("reason", "category").agg(pl.col("rows").sum())
    return mapping, reasons.sort("rows", "reason", descending=[True, False]).head(_MOST_REASONS)


def show_reasons(reasons: pl.DataFrame, choices: Choices) -> None:
    section("What each reason means", "Sorted by their wording. Double-click a meaning to change it.")
    key = choices.key("reasons")

    def keep() -> None:
        edits = st.session_state[key]["edited_rows"].items()
        sorted_now = {reasons["reason"][int(row)]: change["Meaning"] for row, change in edits if change.get("Meaning")}
        others = choices.given.get("reasons", {}).items()
        kept = {name: meaning for name, meaning in others if folded(name) not in map(folded, sorted_now)}
        choices.set("reasons", kept | sorted_now)

    st.data_editor(
        reasons.select(Reason="reason", Rows="rows", Meaning="category"),
        key=key,
        on_change=keep,
        hide_index=True,
        disabled=("Reason", "Rows"),
        column_config={"Meaning": st.column_config.SelectboxColumn(options=CATEGORIES, required=True)},
    )


def _column(role: Any, headers: list[str], used: LogMapping, choices: Choices) -> None:
    given, key = choices.given.get("columns", {}), choices.key(role)
    current = given.get(role, used.columns.get(role))
    options = [_NO_COLUMN, *headers]

    def keep() -> None:
        header = st.session_state[key]
        others = {other: name for other, name in given.items() if name != header}
        choices.set("columns", {**others, role: None if header == _NO_COLUMN else header})

    st.selectbox(in_words(role), options, options.index(current) if current in options else 0, key=key, on_change=keep)


def _option(name: str, detected: Any, choices: Choices) -> None:
    about, key, value = _OPTIONS[name].about, choices.key(name), choices.given.get(name)
    shared: dict[str, Any] = {
        "key": key,
        "help": about.help,
        "placeholder": "" if detected is None else _words(detected),
        "on_change": lambda: choices.set(name, st.session_state[key]),
    }
    if options := _zones() if name == "time_zone" else _OPTIONS[name].shape.choices:
        st.selectbox(about.label, options, options.index(value) if value in options else None, _words, **shared)
    else:
        st.text_input(about.label, "" if value is None else str(value), **shared)


def _words(value: Any) -> str:
    return KINDS.get(value, str(value))


@cache
def _zones() -> tuple[str, ...]:
    return tuple(sorted(available_timezones()))


@st.cache_data(max_entries=20, show_spinner="Opening the file…")
def _preview(key: tuple[str, str], options: str, _chosen: Chosen) -> tuple[str, pl.DataFrame]:
    """The first file's signature and first rows, or nothing if it cannot be opened so."""
    try:
        table = open_table(_chosen.files[0][1], key[0], LogMapping.model_validate_json(options))
    except InputError:
        return "", pl.DataFrame()
    return signature(table), pl.DataFrame(table.frame.head(_PREVIEWED).to_dict(as_series=False))


@st.cache_resource(max_entries=2, ttl=1800, show_spinner="Reading…")
def _logs(key: object, options: str, _chosen: Chosen, _mapping: LogMapping) -> list[Log]:
    return read_logs(_chosen.files, _mapping)
