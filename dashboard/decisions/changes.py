"""The part of a way's form that says what it changes in the plant."""

from collections.abc import Mapping

import streamlit as st

from dashboard.common.widgets import text_box
from dashboard.decisions.boxes import Box
from dashboard.forms.places import changeable
from dashboard.forms.values import text_of, value_of
from dashboard.text import markdown, with_unit
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import Way
from pipelines.decisions.plant import field_words, is_factor, plant_shape
from pipelines.studies.inputs import unit_at
from pipelines.studies.study import Study
from solvers.core.declaration import paths
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError, at
from solvers.core.notation.numbers import read_number
from solvers.core.notation.units import PLAIN, Unit

_TIMES = ("×", "*")


def edit_changes(box: Box[Way]) -> dict[str, tuple[str, object]]:
    """Each changed field's text by its path, with the value that stands if the text is left alone."""
    plant, root = box.decision.outline.plant, plant_shape(box.decision)
    if plant is None or root is None:
        st.caption("To have this way evaluated, choose a plant under Settings.")
        return {}
    study, own, source = Study.read(plant), box.subject.changes, ""
    if alternatives := {name: changes for name, changes in study.what_ifs.items() if changes}:
        source = st.selectbox("Copy an alternative of the plant's study", alternatives, None, key=box.key("copy")) or ""
        own = alternatives.get(source, own)
    offered, about = changeable(study.scenario, root, advanced=False) | own, Way.about("changes")
    typed = {}
    for path in st.multiselect(
        about.label, list(offered), list(own), lambda each: field_words(root, each), box.key(f"changes{source}")
    ):
        label = with_unit(field_words(root, path), _declared(root, path)[1], study.time_unit)
        text = text_box(
            markdown(label),
            _text(root, path, offered[path]),
            box.key(f"change{source}-{path}"),
            about="The new value, or a factor such as × 0.9.",
        )
        typed[path] = text, offered[path]
    return typed


def read_changes(decision: Decision, typed: Mapping[str, tuple[str, object]]) -> dict[str, object]:
    root, changes = plant_shape(decision) or Shape("any"), dict[str, object]()
    for path, (text, value) in typed.items():
        with at(field_words(root, path)):
            if not text.strip():
                raise InputError("needs a value. Give one, or take this field off the list.")
            if text == _text(root, path, value):
                changes[path] = value
            elif text.strip().startswith(_TIMES):
                changes[path] = {"scale": read_number(text.strip()[1:])}
            else:
                changes[path] = value_of(text, *_declared(root, path))
    return changes


def _text(root: Shape, path: str, value: object) -> str:
    return f"× {value['scale']}" if is_factor(value) else text_of(value, *_declared(root, path))


def _declared(root: Shape, path: str) -> tuple[Shape, Unit]:
    """A path may be left from a plant that the decision no longer has."""
    try:
        return paths.shape_at(root, path), unit_at(root, path)
    except InputError:
        return Shape("any"), PLAIN
