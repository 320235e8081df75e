"""The places that a study can start from: the examples, a file, pasted text, and the user's own studies."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from dashboard.common import drafts
from dashboard.common.runs import launch
from dashboard.common.widgets import cells, errors_shown, go_to, section, show_error
from dashboard.navigation import script_of
from dashboard.text import ago, markdown
from pipelines.files.text import read_bytes
from pipelines.studies.file import LARGEST_FILE, parse_study
from pipelines.studies.gallery import examples
from pipelines.studies.study import Study
from solvers.core.errors import InputError
from warehouse.run import Run

_ACROSS = 3


def open_in_build(data: Mapping[str, Any], saved_as: str | None = None) -> NoReturn:
    """Go to Build with a new draft of this study's plain data."""
    go_to("build", draft=drafts.new_draft(data, saved_as).id)


def show_gallery(runs: Sequence[Run]) -> None:
    """A card for each example, which leads to its results if it has some."""
    finished = {(run.model, run.name): run for run in reversed(runs) if run.state == "finished"}
    for cell, (name, study) in cells(examples().items(), _ACROSS):
        with cell.container(border=True, height="stretch", key=f"example-{name}"):
            with st.container(gap=None, height="stretch"):
                st.caption(markdown(study.model.label))
                st.markdown(f"**{markdown(study.name)}**  \n{markdown(study.description)}")
            with st.container(horizontal=True, vertical_alignment="center"):
                _offer(study, name)
                if run := finished.get((study.model.name, study.name)):
                    link = {"run": run.id}
                    st.page_link(script_of("results"), label="Results", icon=":material/monitoring:", query_params=link)


def show_upload() -> None:
    """Take a study from a file or from pasted text, and check it at once."""
    left, right = st.columns(2, gap="large")
    file = left.file_uploader(
        "A study file", ["yaml", "yml", "json"], key="file", max_upload_size=LARGEST_FILE // 10**6
    )
    text = right.text_area(
        "Or its text", key="pasted", placeholder="name: My line\nscenario: …", persist_state="session"
    )
    if not file and not text.strip():
        return
    with errors_shown():
        study = parse_study(file.getvalue(), file.name) if file else parse_study(text, "Pasted study")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":green[:material/check_circle:] **{markdown(study.name)}** is ready.", width="content")
            _offer(study, "given", primary=True)


def show_own_studies() -> None:
    """Saved studies, and drafts with edits that are not saved."""
    saved, unsaved = drafts.saved_studies(), drafts.unsaved_drafts()
    if saved or unsaved:
        section("Your studies")
    for draft in unsaved:
        with _row(draft.name, ":orange-badge[Draft]", draft.file):
            if st.button("Continue", key=f"continue-{draft.id}", icon=":material/edit:"):
                go_to("build", draft=draft.id)
            _offer_removal(draft.file)
    for file in saved:
        try:
            study = parse_study(read_bytes(file, LARGEST_FILE), file.name)
        except InputError as error:
            show_error(error)
            continue
        with _row(study.name, ":green-badge[Saved]", file):
            _offer(study, f"saved-{file.name}", saved_as=file.name)
            _offer_removal(file)


def _row(name: str, badge: str, file: Path) -> Any:
    row = st.container(border=True, horizontal=True, vertical_alignment="center")
    row.markdown(f"**{markdown(name)}** {badge} :gray[:small[{ago(drafts.changed_at(file))}]]", width="stretch")
    return row


def _offer(study: Study, key: str, saved_as: str | None = None, primary: bool = False) -> None:
    if st.button("Run", key=f"run-{key}", icon=":material/play_arrow:", type="primary" if primary else "secondary"):
        launch(study)
    if st.button("Edit", key=f"edit-{key}", icon=":material/edit:"):
        open_in_build(study.as_data(), saved_as)


def _offer_removal(file: Path) -> None:
    with st.popover("Delete", icon=":material/delete:", key=f"delete-{file.name}"):
        st.caption("This cannot be undone. Its runs are kept.")
        if st.button("Delete it", key=f"confirm-{file.name}", type="primary"):
            drafts.remove(file)
            st.rerun()
