"""Save a draft. Where that could replace something that the user did not mean it to, ask first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import streamlit as st

from dashboard.common.drafts import Draft
from dashboard.common.widgets import errors_shown
from dashboard.studies.differences import show_differences
from dashboard.studies.starting import open_in_build
from dashboard.text import ago, markdown
from pipelines.studies.saved import ClashError, SavedStudy, duplicate, get_saved, save_new, save_over, saved_studies
from pipelines.studies.study import Study
from warehouse.store import Warehouse

_ASKING = "asking before saving"


@dataclass(frozen=True)
class _Doubt:
    """`other` is the saved study that is in the way, as the user is shown it."""

    kind: Literal["changed", "deleted", "renamed", "namesake"]
    other: SavedStudy | None


def save(draft: Draft, study: Study) -> None:
    warehouse, doubt = Warehouse(), None
    if draft.saved_id is None:
        namesake = _namesake(study)
        if namesake and not namesake.holds(study):
            doubt = _Doubt("namesake", namesake)
        else:
            _done(draft, save_new(warehouse, study))
    elif (own := get_saved(warehouse, draft.saved_id)) and own.revision == draft.revision and own.name != study.name:
        doubt = _Doubt("renamed", own)
    else:
        try:
            _done(draft, save_over(warehouse, draft.saved_id, draft.revision, study))
        except ClashError as clash:
            doubt = _Doubt("changed" if clash.current else "deleted", clash.current)
    st.session_state[_ASKING] = doubt and (draft, study, doubt)


def ask_before_saving(draft: Draft, study: Study | None) -> None:
    """The question that Save has raised, for as long as it is about the draft as it stands."""
    match st.session_state.get(_ASKING):
        case (asked, wanted, doubt) if asked is draft and wanted == study:
            st.dialog("Before this is saved", width="large", on_dismiss=_close)(_ask)(draft, wanted, doubt)
        case _:
            _close()


def _ask(draft: Draft, study: Study, doubt: _Doubt) -> None:
    other = doubt.other
    if other is None:
        st.markdown("The saved study that this draft came from has been deleted. It is under Recently deleted.")
        _offer("Save as a new study", "save-apart", draft, partial(_save_apart, study), primary=True)
        return
    said = {
        "changed": f"“{other.name}” was saved {ago(other.saved_at)}, in another tab or by someone else.",
        "namesake": f"A saved study is called “{other.name}” already.",
        "renamed": f"This study is saved as “{other.name}”, and you have called it “{study.name}”.",
    }
    st.markdown(markdown(said[doubt.kind]))
    if doubt.kind != "renamed":
        with errors_shown():
            show_differences(study, other.study, ("Yours", "The saved one"))
    over = "Rename it" if doubt.kind == "renamed" else "Save yours over it"
    with st.container(horizontal=True):
        _offer("Keep both", "save-apart", draft, partial(_save_apart, study), primary=True)
        replace = partial(save_over, Warehouse(), other.id, other.revision, study)
        _offer(over, f"save-over-{other.revision}", draft, replace)
        if doubt.kind != "renamed" and st.button("Open the saved one", "open-other"):
            _close()
            with errors_shown():
                open_in_build(other.study.as_data(), other)
    st.caption("Nothing is lost either way. Studies lists your unsaved drafts, and each study's earlier versions.")


def _offer(label: str, key: str, draft: Draft, store: Callable[[], SavedStudy], primary: bool = False) -> None:
    if not st.button(label, key, type="primary" if primary else "secondary"):
        return
    with errors_shown():
        try:
            _done(draft, store())
        except ClashError as clash:
            doubt = _Doubt("changed" if clash.current else "deleted", clash.current)
            st.session_state[_ASKING] = draft, Study.read(draft.data), doubt
        else:
            _close()
        st.rerun()


def _save_apart(study: Study) -> SavedStudy:
    namesake = _namesake(study)
    return (duplicate if namesake and not namesake.holds(study) else save_new)(Warehouse(), study)


def _namesake(study: Study) -> SavedStudy | None:
    return next((saved for saved in saved_studies(Warehouse()) if saved.name == study.name), None)


def _done(draft: Draft, saved: SavedStudy) -> None:
    draft.became(saved)
    st.toast(markdown(f"Saved as “{saved.name}”. It is listed under Studies."), icon=":material/check:")


def _close() -> None:
    st.session_state.pop(_ASKING, None)
