"""The forms for a study's grid: what to vary, and named alternatives."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import streamlit as st

from dashboard.common.binding import bind
from dashboard.common.drafts import Location
from dashboard.common.widgets import cells
from dashboard.forms.fields import show_field
from dashboard.forms.form import Form, key_of
from dashboard.forms.places import changeable
from dashboard.forms.values import fits_a_line
from dashboard.text import markdown
from pipelines.analysis.views.designs import figure_label
from pipelines.studies.inputs import unit_at
from pipelines.studies.study import BASELINE, FIGURES
from pipelines.tables.headers import options_of
from solvers.core.answers.wording import in_words, value_label
from solvers.core.declaration import paths
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Declared, Shape
from solvers.core.errors import InputError

_NUMBER = Shape("number")
_FACTORS = About("Factors", "Each multiplies the plant's own value: 0.9 is a tenth less.")
_MODES = {"values": "These values", "range": "A range", "scale": "Its own value, times"}
_ENDS = {"from": "From", "to": "To", "step": "Step"}


def entries_at(form: Form, location: Location) -> dict[str, Any]:
    value = form.draft.get(location)
    return dict(value) if isinstance(value, Mapping) else {}


def field_at(form: Form, path: str) -> Declared:
    """What a path names, labelled with the whole path in words."""
    try:
        along, shape = paths.declared_along(form.root, path), paths.shape_at(form.root, path)
    except InputError:
        return Declared(path, About(path, ""), Shape("text"), required=True)
    return Declared(path, About(form.path_words(path), along[-1].about.help, unit_at(form.root, path)), shape, True)


def show_vary(form: Form) -> None:
    st.caption("Every combination of the values below is solved. With nothing here, the plant is solved as it stands.")
    axes, offered = entries_at(form, ("vary",)), changeable(form.scenario, form.root, form.advanced)
    if form.draft.get(("optimize",)):
        # A search sets a policy's levels afresh, so policies are compared as whole records.
        offered = {path.removesuffix(".kind"): value for path, value in offered.items()}
    for path in axes:
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{markdown(form.path_words(path))}**", width="stretch")
                form.remover(("vary", path))
            _show_axis(form, field_at(form, path), offered.get(path))
            form.mark(("vary", path))

    def add(path: str) -> None:
        form.change(("vary", path), _first_steps(field_at(form, path), offered[path]))

    labels = {path: form.path_words(path) for path in offered if path not in axes}
    form.adder("add-axis", "Add a field to vary", labels, add)
    form.mark(("vary",))


def _first_steps(field: Declared, value: object, scale: bool | None = None) -> object:
    """A few values round the plant's own."""
    shape = field.shape.holding(value)
    if kinds := _kinds(shape):
        return [{"kind": kind} for kind in kinds]
    if shape.kind in ("choice", "flag") and not field.shape.options:
        return list(shape.choices) or [False, True]
    whole = any(option.kind == "integer" or (option.random and option.random.whole) for option in options_of(shape))
    whole = whole or (isinstance(value, int) and bool(field.about.unit.noun) and not field.about.unit.time)
    if scale or (scale is None and not whole and value and ("[*]" in field.name or isinstance(value, Mapping | list))):
        return {"scale": [0.9, 1, 1.1]}
    if isinstance(value, bool) or not isinstance(value, int | float):
        return [value] if isinstance(value, str) else []
    near = [value - 1, value, value + 1] if whole or not value else [float(f"{value * by:.6g}") for by in (0.9, 1, 1.1)]
    return [each for each in near if (shape.minimum or 0) <= each <= (shape.maximum or each) or each == value]


def _kinds(shape: Shape) -> tuple[str, ...]:
    return shape.fields["kind"].shape.choices if shape.kind == "record" and "kind" in shape.fields else ()


def _show_axis(form: Form, field: Declared, own: object) -> None:
    location, shape = ("vary", field.name), field.shape
    steps = form.draft.get(location)
    records = [step for step in steps if isinstance(step, Mapping | list)] if isinstance(steps, list) else []
    if (kinds := _kinds(shape)) and all(isinstance(step, Mapping) and step.keys() == {"kind"} for step in records):
        chosen = [step["kind"] for step in records if isinstance(step, Mapping) and step["kind"] in kinds]
        write = bind(key_of(location), chosen).arguments(lambda new: form.change(location, [{"kind": k} for k in new]))
        st.multiselect("Compare", kinds, chosen, format_func=in_words, **write)
    elif records:
        st.markdown("  \n".join(markdown(value_label(step, shape)) for step in steps[:20]))
        st.caption("These values are whole records. Change them under Study file.")
    elif shape.kind == "choice":
        form.several(location, About("Values", field.about.help), {each: in_words(each) for each in shape.choices})
    else:
        _show_numbers(form, field, own)


def _show_numbers(form: Form, field: Declared, own: object) -> None:
    location: Location = ("vary", field.name)
    steps = form.draft.get(location)
    mode = "values" if not isinstance(steps, Mapping) else "scale" if "scale" in steps else "range"

    def switch(new: str) -> None:
        values = _first_steps(field, own, scale=new == "scale")
        if new == "range":
            listed = next((each for each in (steps, values) if isinstance(each, list)), [])
            ends = sorted({each for each in listed if type(each) in (int, float)}) or [0, 1]
            step = round(min((high - low for low, high in pairwise(ends)), default=1), 9)
            values = {"from": ends[0], "to": ends[-1], "step": step}
        form.change(location, values)

    left, right = st.columns([1, 2])
    with left:
        form.select(key_of(location, "mode"), About("Try", ""), _MODES, mode, switch)
    item, about = field.shape if fits_a_line(field.shape) else _NUMBER, replace(field.about, label="Values")
    if mode == "scale":
        location, item, about = (*location, "scale"), _NUMBER, _FACTORS
    with right:
        show_steps(form, location, about, item)


def show_steps(form: Form, location: Location, about: About, item: Shape = _NUMBER) -> None:
    """A range or a list, whichever is written there."""
    if isinstance(form.draft.get(location), Mapping):
        for column, (name, label) in zip(st.columns(3), _ENDS.items(), strict=True):
            with column:
                form.line((*location, name), _NUMBER, About(label, "", about.unit), 1 if name == "step" else None)
    else:
        form.line(location, Shape("list", item=item), about, when_empty=[])


def figure_names(form: Form) -> list[str]:
    """The figures that any alternative gives."""
    every = (entries_at(form, ("alternatives", name, FIGURES)) for name in entries_at(form, ("alternatives",)))
    return list(dict.fromkeys(str(name) for figures in every for name in figures))


def show_alternatives(form: Form) -> None:
    st.caption("An alternative is a named set of changes, such as a second welder. Each is solved beside the Baseline.")
    alternatives, offered = entries_at(form, ("alternatives",)), changeable(form.scenario, form.root, form.advanced)
    for number, name in enumerate(alternatives):
        if name == BASELINE and entries_at(form, ("alternatives", name)).keys() == {FIGURES}:
            continue
        with st.container(border=True):
            _show_alternative(form, number, name, offered)
    fresh = next(name for number in count(1) if (name := f"Alternative {number}") not in alternatives)
    arguments: tuple[Any, ...] = (("alternatives", fresh), {})
    st.button("Add an alternative", "add-alternative", icon=":material/add:", on_click=form.change, args=arguments)
    if alternatives:
        _show_figures(form, list(dict.fromkeys([BASELINE, *alternatives])))
    form.mark(("alternatives",))


def _show_figures(form: Form, alternatives: list[str]) -> None:
    st.markdown("**Figures that no model computes**")

    def put(figure: str, value: str | None) -> None:
        with form.draft.editing():
            for name in alternatives:
                form.draft.put(("alternatives", name, FIGURES, figure), value)
                if not form.draft.get(("alternatives", name, FIGURES)):
                    form.draft.put(("alternatives", name, FIGURES), None)
            if not form.draft.get(("alternatives", BASELINE)):
                form.draft.put(("alternatives", BASELINE), None)

    def add(typed: str) -> None:
        if typed.strip() and typed.strip() not in figure_names(form):
            put(typed.strip(), "")

    for figure in figure_names(form):
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{markdown(figure_label(figure))}**", width="stretch")
                key = key_of((FIGURES, figure), "remove")
                st.button("Remove", key, icon=":material/close:", type="tertiary", on_click=put, args=(figure, None))
            for cell, name in cells(alternatives, 3):
                with cell:
                    form.line(("alternatives", name, FIGURES, figure), _NUMBER, About(name, ""), when_empty="")
    hint = "Add a figure, such as price or floor space"
    st.text_input("Add a figure", placeholder=hint, label_visibility="collapsed", **form.bound("add-figure", "", add))


def _show_alternative(form: Form, number: int, name: str, offered: Mapping[str, object]) -> None:
    location = ("alternatives", name)

    def rename(new: str) -> None:
        every = entries_at(form, ("alternatives",))
        if new.strip() in every:
            st.toast("Another alternative has that name.")
        elif new.strip():
            form.change(("alternatives",), {new.strip() if old == name else old: what for old, what in every.items()})

    def add(path: str) -> None:
        form.change((*location, path), "" if offered[path] is None else offered[path])

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name", **form.bound(f"alternative-{number}", name, rename))
        form.remover(location)
    for path, value in entries_at(form, location).items():
        if path == FIGURES:
            continue
        field, at = field_at(form, path), (*location, path)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            with st.container():
                if isinstance(value, Mapping) and list(value) == ["scale"]:
                    form.line((*at, "scale"), _NUMBER, About(f"{field.about.label}, times", _FACTORS.help), None, "")
                elif fits_a_line(field.shape) and field.shape.kind not in ("choice", "flag"):
                    form.line(at, field.shape, field.about, when_empty="")
                else:
                    show_field(form, at, field)
            form.remover(at)
    labels = {path: form.path_words(path) for path in offered if path not in entries_at(form, location)}
    form.adder(f"add-change-{number}", "Add a change", labels, add)
    # A figure's fault is left for its own box, further down.
    if not form.is_faulty((*location, FIGURES)):
        form.mark(location)
