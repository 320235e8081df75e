"""A list as an editable table.

The table has a fixed number of rows, because only then does Streamlit keep the cursor in it while its data changes.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
import streamlit as st

from dashboard.common.binding import bind
from dashboard.common.drafts import Location
from dashboard.forms.columns import ROW_ACTIONS, Column, columns_for, new_row
from dashboard.forms.form import Form, key_of, show_faults
from dashboard.forms.importing import offer_import
from dashboard.forms.places import name_of, names_in, renamed
from dashboard.text import help_text, markdown
from solvers.core.answers.wording import in_words, lowered
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Shape
from solvers.core.notation.units import PLACES

_FAULT = "⛔"
_ROW, _ACTIONS = "#row", "#actions"
_ROW_HEIGHT = 33
_MOST_ROWS_SHOWN = 14
_NARROW = 6


@dataclass
class Table:
    form: Form
    location: Location
    shape: Shape
    about: About

    def __post_init__(self) -> None:
        self.item = self.shape.item or self.shape
        self.columns = columns_for(self.item, self.about, self.rows, self.form.advanced)

    @property
    def rows(self) -> list[Any]:
        value = self.form.draft.get(self.location)
        return value if isinstance(value, list) else []

    def show(self) -> None:
        if self.rows:
            self._show_editor()
        faults = [
            fault
            for at in range(len(self.rows))
            for column in self.columns
            if column.part != "summary"
            for fault in self.form.take_faults((*self.location, at, *column.steps))
        ]
        show_faults([self.form.fault_words(fault) for fault in faults])
        # People count places in several ways, so that is never left to a tooltip.
        for about in (column.about for column in self.columns if self.rows and column.about.unit == PLACES):
            st.caption(markdown(f"{about.label}: {lowered(about.help)}"))
        with st.container(horizontal=True, gap="medium"):
            st.button(
                "Add a row", key_of(self.location, "add"), icon=":material/add:", type="tertiary", on_click=self._add
            )
            offer_import(self.form, self.location, self.shape, self.about)

    def apply(self, edits: Mapping[Any, Mapping[str, Any]]) -> dict[str, list[str]]:
        """Write edited cells, given by row and column, to the draft. What refers to a renamed row follows it.

        Gives the cells as the editor now shows them, which is without what followed.
        """
        draft, time_unit, before = self.form.draft, self.form.time_unit, list(map(name_of, self.rows))
        with draft.editing():
            for at, cells in ((int(at), cells) for at, cells in edits.items() if int(at) < len(self.rows)):
                for column in (column for column in self.columns if column.name in cells):
                    row, text = self.rows[at], cells[column.name]
                    if (text or "") != column.cell(row, time_unit):
                        draft.put((*self.location, at, *column.steps), column.entered(row, text, time_unit))
            shown, after = self._cells(), list(map(name_of, self.rows))
            for old, new in zip(before, after, strict=True) if len(self.location) == 2 else ():
                if old and new and old not in after and new not in before:
                    draft.data = renamed(draft.data, self.form.root, str(self.location[1]), old, new)
        return shown

    def _show_editor(self) -> None:
        cells, count = self._cells(), len(self.rows)
        # An editor lays its own edits over the data. If anything else has changed the rows, it must be a new one.
        editor = bind(key_of(self.location, "table"), (self.form.draft.id, cells))

        def write(state: Mapping[str, Any]) -> None:
            editor.shown = self.form.draft.id, self.apply(state["edited_rows"])

        marks = [_FAULT if self.form.is_faulty((*self.location, at)) else str(at + 1) for at in range(count)]
        clicked = key_of(self.location, "action")
        st.data_editor(
            pl.DataFrame({_ACTIONS: [list(ROW_ACTIONS)] * count, _ROW: marks, **cells}),
            **editor.arguments(write),
            hide_index=True,
            row_height=_ROW_HEIGHT,
            height="content" if count <= _MOST_ROWS_SHOWN else _ROW_HEIGHT * (_MOST_ROWS_SHOWN + 1),
            placeholder="",
            alt=self.about.label,
            column_config={
                _ROW: st.column_config.TextColumn("", width=34, disabled=True, pinned=True, alignment="center"),
                **{column.name: self._config(column, cells[column.name]) for column in self.columns},
                _ACTIONS: st.column_config.ButtonColumn(
                    "",
                    width=34,
                    pinned=True,
                    type="tertiary",
                    key=clicked,
                    on_click=lambda: self._act(st.session_state[clicked]),
                ),
            },
        )

    def _cells(self) -> dict[str, list[str]]:
        time_unit = self.form.time_unit
        return {column.name: [column.cell(row, time_unit) for row in self.rows] for column in self.columns}

    def _config(self, column: Column, cells: Sequence[str]) -> Any:
        faulty = any(self.form.is_faulty((*self.location, at, *column.steps)) for at in range(len(self.rows)))
        label = f"{_FAULT} " * (faulty and column.part != "cv") + self.form.label(column.about)
        text, shape = help_text(column.about.help), column.field.shape
        if column.part == "summary":
            return st.column_config.TextColumn(label, help=f"{text} Edit this under the table.", disabled=True)
        refers_to = self.about.referred if column.steps == ("name",) else column.about.referred
        options = ["yes", "no"] if shape.kind == "flag" else [in_words(choice) for choice in shape.choices]
        options += names_in(self.form.scenario, refers_to) if shape.kind == "text" else []
        if options:
            return st.column_config.SelectboxColumn(label, help=text, options=list(dict.fromkeys([*options, *cells])))
        return st.column_config.TextColumn(
            label, help=text, pinned=column.steps == ("name",) and len(self.columns) > _NARROW
        )

    def _add(self) -> None:
        names = names_in(self.form.scenario, self.about.referred)
        self._replace([*self.rows, new_row(self.rows, self.item, self.about, names)])

    def _act(self, click: Mapping[str, Any]) -> None:
        self._replace(ROW_ACTIONS[click["label"]](self.rows, click["row"]))

    def _replace(self, rows: list[Any]) -> None:
        # Through JSON, so that a copied row shares nothing with the one it came from.
        self.form.change(self.location, json.loads(json.dumps(rows)) or None)
