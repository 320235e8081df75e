"""How two versions of a study differ, field by field."""

from collections.abc import Iterator, Mapping

import polars as pl
import streamlit as st

from dashboard.common.widgets import show_frame
from dashboard.text import shortened
from pipelines.studies.inputs import leaves
from pipelines.studies.study import Study
from solvers.core.answers.wording import in_words, path_label, value_label
from solvers.core.declaration.shapes import Shape, shape_of
from solvers.core.errors import InputError
from solvers.core.notation.units import TIME_WORDS

_MOST_SHOWN = 200
_LONGEST = 120
_ANYTHING = Shape("any")


def differences(one: Study, other: Study) -> list[tuple[str, str, str]]:
    """Each field that differs, with its value in the one and in the other."""
    first, second = dict(_fields(one)), dict(_fields(other))
    unset = (None, "Not set")
    rows = [(label, first.get(label, unset), second.get(label, unset)) for label in first | second]
    return [(label, left[1], right[1]) for label, left, right in rows if left[0] != right[0]]


def show_differences(one: Study, other: Study, headings: tuple[str, str]) -> None:
    if not (rows := differences(one, other)):
        st.caption("They differ only in how the file is written.")
        return
    show_frame(pl.DataFrame(rows[:_MOST_SHOWN], ["Field", *headings], orient="row"))
    if len(rows) > _MOST_SHOWN:
        st.caption(f"These are the first {_MOST_SHOWN} of {len(rows):,} differences.")


def _fields(study: Study) -> Iterator[tuple[str, tuple[object, str]]]:
    """Each field's label, with its value and that in words."""
    root, sections = study.model.scenario.shape(), shape_of(Study).fields

    def said(value: object, shape: Shape = _ANYTHING) -> tuple[object, str]:
        # A label rounds, and the difference may lie in the last digit.
        text = f"{value:.12g}" if isinstance(value, float) else value_label(value, shape)
        return value, shortened(text, _LONGEST)

    def named(key: str) -> str:
        try:
            return path_label(root, key)
        except InputError:
            return in_words(key) if key.isidentifier() else key

    for name, section in study.as_data().items():
        if name == "scenario":
            continue
        if isinstance(section, Mapping):
            yield from ((f"{sections[name].about.label}: {named(key)}", said(each)) for key, each in section.items())
        else:
            yield sections[name].about.label, said(section)
    for name, entries in study.scenario.items():
        if isinstance(entries, list) and (names := [e["name"] for e in entries if isinstance(e, dict) and "name" in e]):
            yield named(name), said(", ".join(map(str, names)))
    for leaf in leaves(study.scenario, root):
        yield named(leaf.path), said(leaf.value, leaf.shape)
    yield named("time_unit"), said(in_words(TIME_WORDS[study.time_unit]))
