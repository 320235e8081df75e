"""Which draft Build shows, and the choice of where to start when there is none."""

import streamlit as st

from dashboard.build.checking import empty_study
from dashboard.common.drafts import Draft, read_draft
from dashboard.common.runs import recent_runs, run_label
from dashboard.common.widgets import cells, lead, section, show_warnings
from dashboard.studies.starting import open_in_build, show_own_studies, show_upload
from dashboard.text import markdown
from pipelines.studies.gallery import examples
from solvers.registry import MODEL_NAMES, get_model

NEW = "new"

_DRAFT = "open draft"
_ACROSS = 3


def current_draft() -> Draft | None:
    """The draft in the address, which a reload keeps; else the one that this visit last showed."""
    held: Draft | None = st.session_state.get(_DRAFT)
    asked = st.query_params.get("draft") or (held.id if held else NEW)
    if asked == NEW:
        return None
    draft = held if held and held.id == asked and (held.trouble or held.file.exists()) else read_draft(asked)
    if draft is None:
        show_warnings(["That draft is not stored here any more."] if "draft" in st.query_params else [])
        return None
    st.session_state[_DRAFT] = draft
    if "draft" not in st.query_params:
        st.query_params["draft"] = draft.id
    return draft


def show_starting_points() -> None:
    lead("Choose the kind of plant that is most like yours. Start from its example, or from nothing.")
    show_own_studies()
    for cell, model in cells(map(get_model, MODEL_NAMES), _ACROSS):
        with cell.container(border=True, height="stretch"):
            st.markdown(f"**{markdown(model.label)}**  \n{markdown(model.question)}")
            st.space("stretch")
            with st.container(horizontal=True):
                example = examples().get(model.name)
                if example and st.button("From the example", f"example-{model.name}"):
                    open_in_build(example.as_data())
                if st.button("From nothing", f"empty-{model.name}"):
                    open_in_build(empty_study(model))
    if runs := {run.id: run for run in recent_runs()}:
        section("Or from a past run")
        picked = st.selectbox(
            "Past run",
            list(runs),
            None,
            lambda run_id: run_label(runs[run_id]),
            "past-run",
            placeholder="Choose a run",
            label_visibility="collapsed",
            width=640,
        )
        if picked:
            open_in_build(runs[picked].study)
    section("Or from a study file")
    show_upload()
