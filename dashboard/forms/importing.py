"""Fill a list from cells pasted out of a spreadsheet, or from a CSV or Excel file."""

import polars as pl
import streamlit as st

from dashboard.common.drafts import Location
from dashboard.common.widgets import show_error, show_frame, show_warnings
from dashboard.forms.columns import columns_for
from dashboard.forms.form import Form, key_of
from dashboard.text import markdown
from pipelines.tables.options import AmbiguousError, Layout
from pipelines.tables.records import Records, read_records
from solvers.core.answers.wording import counted, listed, lowered
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Shape
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError

_ROWS_PREVIEWED = 6
_LARGEST_MB = 20
_OPEN = "importing into"


def offer_import(form: Form, location: Location, shape: Shape, about: About) -> None:
    """A button that opens the dialog. It stays open until it is closed, whatever else redraws the page."""
    if st.button("Paste or upload", key_of(location, "import"), icon=":material/content_paste:", type="tertiary"):
        st.session_state[_OPEN] = location
    if st.session_state.get(_OPEN) == location:
        dialog = st.dialog(f"{markdown(about.label)} from a table", width="large", on_dismiss=_close)
        dialog(_show_dialog)(form, location, shape, about)


def _close() -> None:
    st.session_state.pop(_OPEN, None)


def _show_dialog(form: Form, location: Location, shape: Shape, about: About) -> None:
    item = shape.item or shape
    headers = [column.about.label for column in columns_for(item, about, [], False) if column.part != "summary"]
    st.caption(markdown(f"Put a row on top that names the columns, such as {listed(headers[:5])}."))
    left, right = st.columns(2, gap="large")
    text = left.text_area("Paste cells from a spreadsheet", key=key_of(location, "cells"), persist_state="session")
    file = right.file_uploader(
        "Or upload a file",
        ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods"],
        key=key_of(location, "file"),
        max_upload_size=_LARGEST_MB,
    )
    if not file and not text.strip():
        return
    records = _read(file.getvalue(), file.name, shape) if file else _read(text, "The pasted table", shape)
    if records is None:
        return
    show_warnings(records.notes)
    if records.unused:
        show_warnings([f"No field matches {listed(f'“{name}”' for name in records.unused)}, so that is left out."])
    columns, first = columns_for(item, about, records.entries, False), records.entries[:_ROWS_PREVIEWED]
    cells = {
        form.label(column.about) + " " * number: [column.cell(row, form.time_unit) for row in first]
        for number, column in enumerate(columns)
    }
    show_frame(pl.DataFrame(cells))
    action = f"Use {counted(len(records.entries), 'row')} as the {lowered(about.label)}"
    if st.button(markdown(action), key="use-table", type="primary"):
        form.change(location, records.entries)
        _close()
        st.rerun()


def _read(content: bytes | str, source: str, shape: Shape) -> Records | None:
    """The records, once the user has settled whatever the table leaves in doubt."""
    settled: dict[str, str] = {}
    while True:
        try:
            return read_records(content, shape, source, validate(Layout, settled))
        except InputError as error:
            if not isinstance(error, AmbiguousError) or error.option in settled:
                show_error(error)
                return None
            answer = st.selectbox(markdown(error.doubt), error.choices, None, key=f"doubt-{error.option}")
            if answer is None:
                return None
            settled[error.option] = answer
