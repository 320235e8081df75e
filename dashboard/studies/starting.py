"""The places that a study can start from: the examples, a file and pasted text."""

from collections.abc import Mapping, Sequence
from typing import NoReturn

import streamlit as st

from dashboard.common import drafts
from dashboard.common.runs import launch
from dashboard.common.widgets import cells, errors_shown, go_to
from dashboard.navigation import script_of
from dashboard.text import markdown
from pipelines.studies.file import LARGEST_FILE, parse_study
from pipelines.studies.gallery import examples
from pipelines.studies.saved import SavedStudy
from pipelines.studies.study import Study
from warehouse.run import Run

OPEN_DRAFT = "open draft"

_ACROSS = 3


def open_in_build(data: Mapping[str, object], of: SavedStudy | None = None, edited: bool = False) -> NoReturn:
    """Go to Build with a new draft of this study's plain data. `of` is the saved study that it is a version of."""
    open_draft(drafts.new_draft(data, of, edited))


def open_draft(draft: drafts.Draft) -> NoReturn:
    held: drafts.Draft | None = st.session_state.get(OPEN_DRAFT)
    # The one that is held has the steps to undo.
    if held is None or (held.id, held.stored) != (draft.id, draft.stored):
        st.session_state[OPEN_DRAFT] = draft
    go_to("build", draft=draft.id)


def show_gallery(runs: Sequence[Run]) -> None:
    """A card for each example, which leads to its results if it has been run as it is."""
    finished = [run for run in runs if run.state == "finished"]
    for cell, (name, study) in cells(examples().items(), _ACROSS):
        with cell.container(border=True, height="stretch", key=f"example-{name}"):
            with st.container(gap=None, height="stretch"):
                st.caption(markdown(study.model.label))
                st.markdown(f"**{markdown(study.name)}**  \n{markdown(study.description)}")
            with st.container(horizontal=True, vertical_alignment="center"):
                _offer(study, name)
                if run := next(
                    (run for run in finished if run.name == study.name and run.study == study.as_data()), None
                ):
                    link = {"run": run.id}
                    st.page_link(script_of("results"), label="Results", icon=":material/monitoring:", query_params=link)


def show_upload() -> None:
    """Take a study from a file or from pasted text, and check it at once."""
    left, right = st.columns(2, gap="large")
    file = left.file_uploader(
        "A study file, or a factory's workbook",
        ["yaml", "yml", "json", "xlsx", "xlsm"],
        key="file",
        max_upload_size=LARGEST_FILE // 10**6,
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


def _offer(study: Study, key: str, primary: bool = False) -> None:
    if st.button("Run", key=f"run-{key}", icon=":material/play_arrow:", type="primary" if primary else "secondary"):
        launch(study)
    if st.button("Edit", key=f"edit-{key}", icon=":material/edit:"):
        open_in_build(study.as_data())
