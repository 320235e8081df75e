"""The form of a whole study, a tab for each of its parts."""

from collections.abc import Sequence

import streamlit as st

from dashboard.build.checking import read_text
from dashboard.build.time_unit import show_conversion, show_time_unit
from dashboard.common.binding import bind
from dashboard.common.drafts import Draft
from dashboard.common.widgets import errors_shown, show_warnings
from dashboard.forms.fields import show_record
from dashboard.forms.form import Form
from dashboard.forms.goal import show_goal, show_method
from dashboard.forms.grid import show_alternatives, show_vary
from dashboard.forms.objectives import show_growth, show_objectives
from pipelines.files.plain_data import to_yaml
from pipelines.studies.study import Study
from solvers.core.declaration.shapes import shape_of
from solvers.core.errors import InputError

_TABS = ("Plant", "What to vary", "Alternatives", "Optimise", "Objectives", "Growth", "Method", "Study file")


def show_editor(form: Form, metric_keys: Sequence[str], chosen_paths: Sequence[str]) -> None:
    plant, vary, alternatives, goal, objectives, growth, method, file = st.tabs(_TABS, key="part", bind="query-params")
    with file:
        _show_file(form)
    if form.draft.unread is not None:
        # An edit in a form would be lost when the text is mended.
        for number, tab in enumerate((plant, vary, alternatives, goal, objectives, growth, method)):
            with tab:
                show_warnings(["The text under Study file cannot be read. Mend it there, or discard it, to go on."])
                _offer_discarding(form.draft, f"discard-text-{number}")
        return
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


def _show_plant(form: Form) -> None:
    study, scenario = shape_of(Study).fields, dict(form.root.fields)
    name, time_unit = st.columns([2, 1])
    with name:
        form.line(("name",), study["name"].shape, study["name"].about)
    with time_unit:
        show_time_unit(form)
    show_conversion(form)
    del scenario["model"], scenario["time_unit"]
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
    # The user's own layout and comments stay for as long as they say the same.
    box = bind("study-text", text, lambda typed: draft.unread is None and _says(typed, draft.data))
    take = box.arguments(lambda typed: _take_text(draft, typed))
    st.text_area("Study file", box.shown, height=520, label_visibility="collapsed", **take)
    if draft.unread is not None:
        with errors_shown():
            read_text(draft.unread)
        _offer_discarding(draft, "discard-text")


def _offer_discarding(draft: Draft, key: str) -> None:
    st.button("Discard the edit to the text", key, on_click=lambda: _take_text(draft, to_yaml(draft.data)))


def _says(text: str, data: object) -> bool:
    try:
        return read_text(text) == data
    except InputError:
        return False


def _take_text(draft: Draft, text: str) -> None:
    with draft.editing():
        try:
            draft.data, draft.unread = read_text(text), None
        except InputError:
            draft.unread = text
