"""The form of a whole study, a tab for each of its parts."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from dashboard.build.checking import model_of
from dashboard.common.drafts import Draft
from dashboard.common.widgets import errors_shown
from dashboard.forms.fields import show_field, show_record
from dashboard.forms.form import Form
from dashboard.forms.goal import show_goal, show_method
from dashboard.forms.grid import show_alternatives, show_vary
from dashboard.forms.objectives import show_growth, show_objectives
from pipelines.files.plain_data import parse, to_yaml
from pipelines.studies.file import LARGEST_FILE
from pipelines.studies.study import Study
from solvers.core.declaration.shapes import shape_of
from solvers.core.errors import InputError

_TABS = ("Plant", "What to vary", "Alternatives", "Optimise", "Objectives", "Growth", "Method", "Study file")


def show_editor(form: Form, metric_keys: Sequence[str], chosen_paths: Sequence[str]) -> None:
    plant, vary, alternatives, goal, objectives, growth, method, file = st.tabs(_TABS, key="part")
    with plant:
        _show_plant(form)
    with vary:
        show_vary(form)
    with alternatives:
        show_alternatives(form)
    with goal:
        show_goal(form, metric_keys, chosen_paths)
    with objectives:
        show_objectives(form, metric_keys)
    with growth:
        show_growth(form, metric_keys)
    with method:
        show_method(form)
    with file:
        _show_file(form)


def _show_plant(form: Form) -> None:
    study, scenario = shape_of(Study).fields, dict(form.root.fields)
    unit = scenario.pop("time_unit")
    caution = f"{unit.about.help} Changing it converts nothing. A time can also carry its own unit, such as 45 s."
    name, time_unit = st.columns([2, 1])
    with name:
        form.line(("name",), study["name"].shape, study["name"].about)
    with time_unit:
        show_field(form, ("scenario", "time_unit"), replace(unit, about=replace(unit.about, help=caution)))
    del scenario["model"]
    # The lists are the plant itself, so they come before its settings.
    lists = {name: field for name, field in scenario.items() if field.required and field.shape.kind == "list"}
    show_record(form, ("scenario",), lists | scenario)
    form.mark(("scenario",))
    about, written = study["description"].about, str(form.draft.get(("description",)) or "")
    bound = form.bound("description", written, lambda text: form.change(("description",), text or None))
    st.text_area(about.label, placeholder=about.help, height="content", **bound)
    form.mark(("description",))


def _show_file(form: Form) -> None:
    draft = form.draft
    st.caption("The same study as text, with any sections that the forms do not show. An edit here changes the forms.")
    text = to_yaml(draft.data) if draft.unread is None else draft.unread
    bound = form.bound("study-text", text, lambda typed: _take_text(draft, typed))
    st.text_area("Study file", height=520, label_visibility="collapsed", **bound)
    if draft.unread is not None:
        with errors_shown():
            model_of(_parsed(draft.unread))
        st.button("Go back to what the forms hold", on_click=_take_text, args=(draft, to_yaml(draft.data)))


def _parsed(text: str) -> object:
    if len(text) > LARGEST_FILE:
        raise InputError(f"The text is too long. A study has at most {LARGEST_FILE:,} characters.")
    return parse(text)


def _take_text(draft: Draft, text: str) -> None:
    try:
        model_of(data := _parsed(text))
    except InputError:
        draft.unread, draft.edited = text, True
    else:
        draft.unread = None
        with draft.editing():
            draft.put((), data)
    draft.keep()
