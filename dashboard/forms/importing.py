"""Fill a list from cells pasted out of a spreadsheet, or from a CSV or Excel file."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl
import streamlit as st

from dashboard.common.drafts import Location
from dashboard.common.widgets import show_error, show_frame, show_warnings
from dashboard.forms.columns import columns_for
from dashboard.forms.form import Form, key_of
from dashboard.forms.merging import WAYS, Way, is_unfilled, merged, told_apart, ways_for
from dashboard.forms.places import name_of
from dashboard.text import markdown
from pipelines.tables.options import AmbiguousError, Layout
from pipelines.tables.records import Records, read_records
from solvers.core.answers.wording import counted, listed, lowered
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Shape
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError

_ROWS_PREVIEWED = 50
_MOST_NOTES = 5
_LARGEST_MB = 20
_OPEN = "importing into"
_PASTED = "The pasted table"


@dataclass
class Importer:
    form: Form
    location: Location
    shape: Shape
    about: About

    @property
    def item(self) -> Shape:
        return self.shape.item or self.shape

    def offer(self) -> None:
        """A button that opens the dialog. It stays open until it is closed, whatever else redraws the page."""
        key = key_of(self.location, "import")
        if st.button("Paste or upload", key, icon=":material/content_paste:", type="tertiary"):
            self.open()
        match st.session_state.get(_OPEN):
            case (self.form.draft.id, self.location, text):
                dialog = st.dialog(f"{markdown(self.about.label)} from a table", width="large", on_dismiss=_close)
                dialog(self._show_dialog)(text)

    def open(self, text: str = "") -> None:
        st.session_state[_OPEN] = self.form.draft.id, self.location, text

    def take(self, text: str) -> None:
        """Use cells that have headings. Unless it is plain what they are for, the dialog asks."""
        try:
            records = read_records(text, self.shape, _PASTED)
        except InputError:
            self.open(text)
            return
        (new, notes), rows = self._entries(records), self.form.rows(self.location)
        way = ways_for(rows, new, self.item)[0]
        if way == "name" or is_unfilled(rows, self.item):
            self._use(new, way, notes)
        else:
            self.open(text)

    def _show_dialog(self, pasted: str) -> None:
        columns = columns_for(self.item, self.about, [], False)
        headers = [column.about.label for column in columns if column.part != "summary"]
        st.caption(markdown(f"Put a row on top that names the columns, such as {listed(headers[:5])}."))
        left, right = st.columns(2, gap="large")
        text = left.text_area("Paste cells from a spreadsheet", pasted, key=key_of(self.location, "cells"))
        file = right.file_uploader(
            "Or upload a file",
            ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods"],
            key=key_of(self.location, "file"),
            max_upload_size=_LARGEST_MB,
        )
        if not file and not text.strip():
            # Something to click, which makes the browser send the text.
            st.button("Read the cells", "read-table")
        elif records := self._read(file.getvalue(), file.name) if file else self._read(text, _PASTED):
            self._show_outcome(records)

    def _show_outcome(self, records: Records) -> None:
        (new, notes), rows = self._entries(records), self.form.rows(self.location)
        way, *others = ways = ways_for(rows, new, self.item)
        if others:
            way = st.radio("What to do with them", ways, format_func=WAYS.__getitem__, key=f"way-{'-'.join(ways)}")
        outcome = merged(rows, new, self.item, way)
        show_warnings(notes)
        if way == "replace" and not is_unfilled(rows, self.item):
            names = [name for row in rows[:_MOST_NOTES] if (name := name_of(row))]
            some = f" ({', '.join(names)}{', …' * (len(rows) > len(names))})" if names else ""
            show_warnings([f"This drops the {counted(len(rows), 'row')} that the list has{some}, with all they hold."])
        shown = outcome[:_ROWS_PREVIEWED]
        cells = {
            self.form.label(column.about) + " " * number: [column.cell(row, self.form.time_unit) for row in shown]
            for number, column in enumerate(columns_for(self.item, self.about, outcome, False))
        }
        show_frame(pl.DataFrame(cells))
        action = f"Use {counted(len(outcome), 'row')} as the {lowered(self.about.label)}"
        if st.button(markdown(action), key="use-table", type="primary"):
            self._use(new, way, notes)
            _close()
            st.rerun()

    def _entries(self, records: Records) -> tuple[list[object], list[str]]:
        """The rows, and what the user should know about how they were read."""
        entries, renamed = told_apart(records.entries)
        unused = [f"“{name}”" for name in records.unused]
        notes = [f"No field matches {listed(unused)}, so that is left out."] if unused else []
        return entries, [*records.notes, *notes, *renamed[:_MOST_NOTES]]

    def _use(self, new: Sequence[object], way: Way, notes: Sequence[str]) -> None:
        self.form.change(self.location, merged(self.form.rows(self.location), new, self.item, way))
        self.form.remark(self.location, notes)

    def _read(self, content: bytes | str, source: str) -> Records | None:
        """The records, once the user has settled whatever the table leaves in doubt."""
        settled: dict[str, str] = {}
        while True:
            try:
                return read_records(content, self.shape, source, validate(Layout, settled))
            except InputError as error:
                if not isinstance(error, AmbiguousError) or error.option in settled:
                    show_error(error)
                    return None
                answer = st.selectbox(markdown(error.doubt), error.choices, None, key=f"doubt-{error.option}")
                if answer is None:
                    return None
                settled[error.option] = answer


def _close() -> None:
    st.session_state.pop(_OPEN, None)
