"""The user's own studies: drafts with edits that are not saved, and saved studies with their earlier versions."""

from datetime import datetime
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.common import drafts
from dashboard.common.deleted import offer_deletion
from dashboard.common.runs import launch
from dashboard.common.widgets import errors_shown, section, show_error
from dashboard.studies.differences import show_differences
from dashboard.studies.starting import open_draft, open_in_build
from dashboard.text import ago, markdown
from pipelines.studies.saved import (
    ClashError,
    SavedStudy,
    delete_saved,
    duplicate,
    earlier_versions,
    has_versions,
    labels_of,
    require_current,
    restore_version,
    saved_studies,
)
from solvers.core.errors import InputError
from warehouse.store import Warehouse


def show_own_studies() -> None:
    saved, unsaved = saved_studies(Warehouse()), drafts.unsaved_drafts()
    if saved or unsaved:
        section("Your studies")
    labels = labels_of(saved)
    for draft in unsaved:
        badge = "Unsaved changes" if draft.saved_id in labels else "Draft"
        with _row(draft.id, draft.name, f":orange-badge[{badge}]", drafts.changed_at(draft.file)):
            if st.button("Continue", key=f"continue-{draft.id}", icon=":material/edit:"):
                open_draft(draft)
            offer_deletion(f"{draft.id}-{draft.digest}", draft.delete, "Only these unsaved edits are deleted.")
    for each in saved:
        _show_saved(each, labels[each.id])


def _show_saved(saved: SavedStudy, label: str) -> None:
    # What must act on the version that the user sees has its revision in the key.
    seen = f"{saved.id}-{saved.revision}"
    try:
        study = saved.study
    except InputError as error:
        study = None
        show_error(error)
    with _row(saved.id, label, ":green-badge[Saved]" if study else ":red-badge[Cannot be read]", saved.saved_at):
        if study:
            if st.button("Run", f"run-{seen}", icon=":material/play_arrow:", on_click=_tell_if_stale, args=(saved,)):
                launch(study)
            if st.button("Edit", f"edit-{saved.id}", icon=":material/edit:"):
                open_in_build(study.as_data(), saved)
            if st.button("Duplicate", f"duplicate-{saved.id}", icon=":material/content_copy:"):
                copy = duplicate(Warehouse(), study)
                open_in_build(copy.study.as_data(), copy)
        if has_versions(saved) and st.button("Versions", f"versions-{saved.id}", icon=":material/history:"):
            st.dialog(f"Earlier versions of {markdown(saved.name)}", width="large")(_show_versions)(saved)
        offer_deletion(seen, partial(delete_saved, Warehouse(), saved), "Its runs and schedules are kept.")


def _row(key: str, name: str, badge: str, changed: datetime) -> DeltaGenerator:
    row = st.container(border=True, horizontal=True, vertical_alignment="center", key=f"own-{key}")
    row.markdown(f"**{markdown(name)}** {badge} :gray[:small[{ago(changed)}]]", width="stretch")
    return row


def _tell_if_stale(saved: SavedStudy) -> None:
    try:
        require_current(Warehouse(), saved.id, saved.revision)
    except ClashError as clash:
        st.toast(markdown(clash), icon=":material/warning:")


def _show_versions(saved: SavedStudy) -> None:
    versions = {version.file.stem: version for version in earlier_versions(saved)}

    def label(number: str) -> str:
        version = versions[number]
        return f"{number.lstrip('0')}. {version.name} · saved {version.saved_at.astimezone():%d %b %Y, %H:%M}"

    if not (number := st.selectbox("Version", list(versions), format_func=label, key=f"version-{saved.id}")):
        return
    with errors_shown():
        show_differences(versions[number].study, saved.study, ("This version", "The latest"))
    st.caption("Restoring it loses nothing: the latest becomes an earlier version.")
    with errors_shown():
        if st.button("Restore this version", f"restore-{saved.id}-{number}", type="primary", icon=":material/undo:"):
            restore_version(Warehouse(), versions[number], saved.revision)
            st.rerun()
