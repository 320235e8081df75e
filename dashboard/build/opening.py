"""Which draft Build shows, and the choice of where to start when there is none."""

import streamlit as st

from dashboard.build.checking import empty_study
from dashboard.common.drafts import Draft, read_draft
from dashboard.common.runs import recent_runs, run_label
from dashboard.common.widgets import cells, lead, section, show_warnings
from dashboard.studies.own import show_own_studies
from dashboard.studies.starting import OPEN_DRAFT, open_in_build, show_upload
from dashboard.text import markdown
from pipelines.studies.gallery import examples
from solvers.registry import MODEL_NAMES, get_model

NEW = "new"

_ACROSS = 3


def current_draft() -> Draft | None:
    """The draft in the address, which a reload keeps; else the one that this visit last showed."""
    held: Draft | None = st.session_state.get(OPEN_DRAFT)
    linked = st.query_params.get("draft")
    asked = linked or (held.id if held else NEW)
    if asked == NEW:
        return None
    # While the page stays open it shows what the user has seen, whatever another tab does.
    if held and asked in (held.id, held.parted_from) and (linked or held.trouble or not held.is_stale):
        draft: Draft | None = held
    else:
        draft = read_draft(asked)
    if draft is None:
        show_warnings(["That draft is not stored here any more."] if linked else [])
        return None
    st.session_state[OPEN_DRAFT] = draft
    if linked != draft.id:
        st.query_params["draft"] = draft.id
    return draft


def show_notices(draft: Draft) -> None:
    parted = (
        "This draft was changed or deleted in another tab. Your edits here went into a draft of their own, "
        "so neither is lost."
    )
    with st.container():
        show_warnings(filter(None, [draft.trouble, parted if draft.parted_from and draft.edited else None]))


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
