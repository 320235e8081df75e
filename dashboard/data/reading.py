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
from pipelines.plant_data.logs import Log, open_table, read_logs, shown_meanings
from pipelines.plant_data.reasons import categorised, likely_meaning, one_spelling
from pipelines.studies.sections.data import CATEGORIES, KINDS, ROLES, LogMapping, Role, folded
from pipelines.studies.sections.hours import EXAMPLE, calendar_text
from pipelines.tables.options import AmbiguousError, Layout
from solvers.core.answers.wording import in_words
from solvers.core.declaration.calendars import Calendar
from solvers.core.declaration.shapes import shape_of
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError
from warehouse.plant_data import saved_mapping
from warehouse.store import Warehouse

_FIELDS = shape_of(LogMapping).fields
_OPTIONS = {name: each for name, each in _FIELDS.items() if name not in ("columns", "reasons", "calendar")}
_AFTER_READING = {"reasons", "window", "period", "calendar"}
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
        return bool(self.edits and self.given.keys() - {"reasons", "calendar"})

    def key(self, name: str) -> str:
        return f"{name}-{abs(hash(self.headers))}-{self.edits}"

    def set(self, name: str, value: object) -> None:
        self.given = {key: each for key, each in {**self.given, name: value}.items() if each not in (None, "")}
        self.saved, self.edits = False, self.edits + 1

    def set_column(self, role: str, header: str | None) -> None:
        others = {other: name for other, name in self.given.get("columns", {}).items() if name != header or not name}
        self.set("columns", {**others, role: header or None})

    def answer(self, option: str, choice: str) -> None:
        name, _, role = option.partition(".")
        if role:
            self.set_column(role, choice)
        else:
            self.set(name, choice)

    def forget(self) -> None:
        self.given, self.saved, self.edits = {}, False, self.edits + 1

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
    # Which state means running helps to find its column, so it is the one meaning for which a file is read again.
    running = sorted(name for name, category in mapping.reasons.items() if category == "running")
    return _logs((chosen.key, running), mapping.model_dump_json(exclude=_AFTER_READING), chosen, mapping)


def ask(doubt: AmbiguousError, choices: Choices) -> None:
    """Put the question that keeps the file from being read."""
    st.warning(markdown(f"{doubt.faults[0].place}: {doubt.doubt}"), icon=":material/help:")
    with st.container(horizontal=True, vertical_alignment="center"):
        name, _, role = doubt.option.partition(".")
        st.markdown(f"**{in_words(role) if role else _OPTIONS[name].about.label}**", width="content")
        for choice in doubt.choices:
            label = markdown(choice if role and choice else _words(choice) or "End less start")
            st.button(label, f"answer-{choice}", on_click=choices.answer, args=(doubt.option, choice))


def show_what_was_read(lines: Sequence[str]) -> None:
    with st.container(border=True, gap=None, key="what-was-read"):
        st.markdown(markdown(lines[0]))
        st.caption("  \n".join(map(markdown, lines[1:])))


def show_hours(choices: Choices, proposed: str | None) -> None:
    """The plant's working hours, and a button for those that the log's silences suggest."""
    key, given = choices.key("calendar"), choices.given.get("calendar", "")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            _FIELDS["calendar"].about.label,
            given if isinstance(given, str) else calendar_text(validate(Calendar, given)),
            key=key,
            help=f"Time outside them counts neither as running nor as stopped. For example: {EXAMPLE}",
            placeholder="Around the clock, or such as Mon-Fri 06:00-22:00",
            on_change=lambda: choices.set("calendar", st.session_state[key].strip()),
            width=480,
        )
        if proposed:
            st.button(markdown(f"Use {proposed}"), "use-hours", on_click=choices.set, args=("calendar", proposed))


def show_layout(chosen: Chosen, choices: Choices, logs: Sequence[Log]) -> None:
    """The first rows of the first file, and a control for each thing that was detected."""
    used = logs[0].mapping if logs else LogMapping()
    rows = pl.DataFrame()
    with suppress(InputError):
        rows = _preview(chosen.key[0], choices.mapping().model_dump_json(exclude=_AFTER_READING), chosen)[1]
    if rows.width:
        show_frame(rows)
        for index, role in enumerate(ROLES):
            if index % 6 == 0:
                columns = st.columns(6)
            with columns[index % 6]:
                _column(role, rows.columns, used, choices)
    for index, name in enumerate(sorted(_OPTIONS, key=lambda name: name in Layout.model_fields)):
        if index % 6 == 0:
            slots = st.columns(6)
        with slots[index % 6]:
            _option(name, getattr(used, name), choices)
    if choices.given:
        about = "Forget your choices of columns, options, working hours and meanings."
        st.button("Detect everything again", "forget", about, choices.forget, icon=":material/restart_alt:")


def with_suggestions(logs: Sequence[Log], mapping: LogMapping) -> tuple[LogMapping, pl.DataFrame]:
    """The mapping with the reasons that the user has not sorted put where their wording points, and all reasons."""
    counts = [log.records.group_by("state", "reason").len("rows") for log in logs if log.is_of_stops]
    if not counts:
        return mapping, pl.DataFrame()
    pairs = pl.concat(counts)
    pairs = pairs.with_columns(one_spelling(pairs[name], pairs["rows"]) for name in ("state", "reason"))
    given, shown = set(map(folded, mapping.reasons)), shown_meanings(logs)
    failures = (
        categorised(pairs, mapping.reasons, shown).filter(pl.col("category") == "failure")["reason"].unique().sort()
    )
    suggested = {name: likely for name in failures if folded(name) not in given and (likely := likely_meaning(name))}
    mapping = mapping.model_copy(update={"reasons": {**suggested, **mapping.reasons}})
    reasons = categorised(pairs, mapping.reasons, shown).group_by("reason", "category").agg(pl.col("rows").sum())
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


def _column(role: Role, headers: list[str], used: LogMapping, choices: Choices) -> None:
    key, current = choices.key(role), choices.given.get("columns", {}).get(role, used.columns.get(role))
    # A column may have been made from several of the file's, as a date is from its year, month and day.
    options = list(dict.fromkeys([_NO_COLUMN, *headers, *used.columns.values(), current or _NO_COLUMN]))

    def keep() -> None:
        choices.set_column(role, None if (header := st.session_state[key]) == _NO_COLUMN else header)

    st.selectbox(in_words(role), options, options.index(current or _NO_COLUMN), key=key, on_change=keep)


def _option(name: str, detected: object, choices: Choices) -> None:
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


def _words(value: object) -> str:
    return next((words for kind, words in KINDS.items() if kind == value), str(value))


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
