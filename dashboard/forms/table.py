"""A list as an editable table."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile

import streamlit as st

from dashboard.common.drafts import Location
from dashboard.common.widgets import show_warnings
from dashboard.forms.columns import ROW_ACTIONS, Column, columns_for, every_column, new_row
from dashboard.forms.form import Form, key_of, show_faults
from dashboard.forms.importing import Importer
from dashboard.forms.inner_names import following_inner_names
from dashboard.forms.merging import told_apart
from dashboard.forms.pasting import MOST_ROWS, as_typed, block_of, has_headings, without_totals
from dashboard.forms.places import name_of, names_in, renamed
from dashboard.forms.sheet import Edit, Heading, show_sheet
from dashboard.forms.values import doubt_about
from dashboard.text import markdown, without_underscores
from solvers.core.answers.wording import counted, in_words, lowered
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError
from solvers.core.notation.units import PLACES

_ON_A_PAGE = 100
_MOST_REMARKS = 5


@dataclass
class Table:
    form: Form
    location: Location
    shape: Shape
    about: About

    def __post_init__(self) -> None:
        self.item = self.shape.item or self.shape
        self.columns = columns_for(self.item, self.about, self.rows, self.form.advanced)
        self.importer = Importer(self.form, self.location, self.shape, self.about)

    @property
    def rows(self) -> list[object]:
        return self.form.rows(self.location)

    def show(self) -> None:
        cells = self._faulty_cells()
        with st.container():
            if self.rows:
                self._show_sheet(cells)
            show_warnings(self.form.remarks(self.location))
        edited = [(at, column) for at, column in cells if column.part != "summary"]
        faults = [each for at, column in edited for each in self.form.take_faults((*self.location, at, *column.steps))]
        show_faults([self.form.fault_words(fault) for fault in faults])
        # People count places in several ways, so that is never left to a tooltip.
        for about in (column.about for column in self.columns if self.rows and column.about.unit == PLACES):
            st.caption(markdown(f"{about.label}: {lowered(about.help)}"))
        with st.container(horizontal=True, gap="medium"):
            st.button(
                "Add a row", key_of(self.location, "add"), icon=":material/add:", type="tertiary", on_click=self._add
            )
            self.importer.offer()

    def take(self, edit: Edit) -> None:
        if edit.row >= len(self.rows):
            return
        if edit.kind == "action":
            self._replace(ROW_ACTIONS[edit.text](self.rows, edit.row))
        elif edit.kind == "block":
            self._paste(edit.text, edit.row, edit.column)
        else:
            self.apply({edit.row: {edit.column: edit.text}})

    def apply(self, edits: Mapping[int, Mapping[str, str]]) -> None:
        """Write edited cells, given by row and column, to the draft. What refers to a renamed row follows it."""
        before = list(map(name_of, self.rows))
        with self._editing_in_place():
            doubts = self._write(edits)
            self._follow_names(before)
        if doubts:
            self.form.remark(self.location, doubts)

    def _paste(self, text: str, row: int, column: str) -> None:
        """Put a block of cells at that cell, adding rows as it needs. One with headings goes by those instead."""
        try:
            block = block_of(text)
            if has_headings(block, self.item):
                self.importer.take(text)
                return
            if len(block) > MOST_ROWS:
                raise InputError(f"Over {MOST_ROWS:,} rows need a row of headings on top, which names their columns.")
        except InputError as error:
            self.form.remark(self.location, [str(error)])
            return
        start = next((at for at, each in enumerate(self.columns) if each.name == column), 0)
        columns = list(takewhile(lambda each: each.part != "summary", self.columns[start:]))[: len(block[0])]
        before, names = list(map(name_of, self.rows)), names_in(self.form.scenario, self.about.referred)
        block, remarks = without_totals(block, columns)
        if beyond := sum(any(cells[at] for cells in block) for at in range(len(columns), len(block[0]))):
            remarks.append(
                f"The table has no place for the last {counted(beyond, 'column')} that you pasted. "
                "Copy the headings too, and each column finds its field."
            )
        # Cells pasted into an inner list may bring their own mentions of its rows.
        with self._editing_in_place() if len(self.location) == 2 else self.form.draft.editing():
            typed = as_typed(block, columns)
            while len(self.rows) < row + len(typed):
                self.rows.append(copy.deepcopy(new_row(self.rows, self.item, self.about, names)))
            remarks += self._write(dict(enumerate(typed, start=row)))[:_MOST_REMARKS]
            rows, numbered = told_apart(self.rows)
            self.form.draft.put(self.location, rows)
            self._follow_names(before)
        self.form.remark(self.location, [*remarks, *numbered[:_MOST_REMARKS]])

    def _write(self, edits: Mapping[int, Mapping[str, str]]) -> list[str]:
        """Returns a caution for each cell that may not mean what the user did."""
        time_unit, doubts = self.form.time_unit, []
        # An earlier edit may have hidden a column that the browser still shows.
        columns = every_column(self.item, self.about)
        for at, cells in edits.items():
            for column in (column for column in columns if column.name in cells):
                row, text = self.rows[at], cells[column.name]
                if text != column.cell(row, time_unit):
                    self.form.draft.put((*self.location, at, *column.steps), column.entered(row, text, time_unit))
                    doubts.append(doubt_about(text, column.field.shape))
        return list(filter(None, doubts))

    @contextmanager
    def _editing_in_place(self) -> Iterator[None]:
        draft = self.form.draft
        with draft.editing():
            before = copy.deepcopy(draft.data)
            yield
            draft.data = following_inner_names(before, draft.data, self.form.root)

    def _follow_names(self, before: Sequence[str]) -> None:
        draft, after = self.form.draft, list(map(name_of, self.rows))
        for old, new in zip(before, after, strict=False) if len(self.location) == 2 else ():
            if old and new and old not in after and new not in before:
                draft.data = renamed(draft.data, self.form.root, str(self.location[1]), old, new)

    def _faulty_rows(self) -> list[int]:
        depth = len(self.location)
        steps = (found[depth] for found, _ in self.form.located if found[:depth] == self.location and found[depth:])
        return sorted({step for step in steps if isinstance(step, int)})

    def _faulty_cells(self) -> list[tuple[int, Column]]:
        def is_faulty(at: int, column: Column) -> bool:
            field = (*self.location, at, *column.steps)
            if column.part in ("mean", "cv") and self.form.is_faulty((*field, "cv")) != (column.part == "cv"):
                return column.part == "mean" and self.form.is_faulty((*field, "mean"))
            return self.form.is_faulty(field)

        return [(at, column) for at in self._faulty_rows() for column in self.columns if is_faulty(at, column)]

    def _show_sheet(self, faulty: Sequence[tuple[int, Column]]) -> None:
        place, count, first = st.container(), len(self.rows), 0
        if count > _ON_A_PAGE:
            pages = {str(at): f"{at + 1:,} to {min(at + _ON_A_PAGE, count):,}" for at in range(0, count, _ON_A_PAGE)}
            with st.container(width=240):
                first = int(self.form.kept.choose(f"Rows shown, of {count:,}", key_of(self.location, "page"), pages))
        time_unit, shown = self.form.time_unit, self.rows[first : first + _ON_A_PAGE]
        with place:
            show_sheet(
                key_of(self.location, "table"),
                self.about.label,
                list(map(self._heading, self.columns)),
                [{column.name: column.cell(row, time_unit) for column in self.columns} for row in shown],
                self.take,
                first=first,
                faulty=[*((at, "") for at in self._faulty_rows()), *((at, column.name) for at, column in faulty)],
                actions=list(ROW_ACTIONS),
            )

    def _heading(self, column: Column) -> Heading:
        label, text, shape = self.form.label(column.about), without_underscores(column.about.help), column.field.shape
        if column.part == "summary":
            return Heading(column.name, label, f"{text} Edit this under the table.", fixed=True)
        names = names_in(self.form.scenario, (self.about if column.steps == ("name",) else column.about).referred)
        options = ["yes", "no"] if shape.kind == "flag" else [in_words(choice) for choice in shape.choices]
        options += names if shape.kind == "text" else []
        if not options:
            return Heading(column.name, label, text, suggestions=names)
        may_be_empty = not column.field.required and column.field.default is None
        return Heading(column.name, label, text, [""] * may_be_empty + options)

    def _add(self) -> None:
        names = names_in(self.form.scenario, self.about.referred)
        self._replace([*self.rows, new_row(self.rows, self.item, self.about, names)])
        if len(self.rows) > _ON_A_PAGE:
            self.form.kept.set(key_of(self.location, "page"), str((len(self.rows) - 1) // _ON_A_PAGE * _ON_A_PAGE))

    def _replace(self, rows: Sequence[object]) -> None:
        # One by one, so that a copied row shares nothing with the one it came from.
        self.form.change(self.location, [copy.deepcopy(row) for row in rows] or None)
