"""The forms for several objectives, and for growth."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from dashboard.common.widgets import cells
from dashboard.forms.form import Form, key_of
from dashboard.forms.goal import metric_unit, offered_metrics, show_limits
from dashboard.forms.grid import entries_at, figure_names, show_steps
from dashboard.forms.places import changeable
from dashboard.text import markdown
from pipelines.analysis.views.designs import figure_label
from pipelines.studies.sections.growth import Growth
from solvers.core.declaration.fields import About
from solvers.core.declaration.settings import Limit
from solvers.core.declaration.shapes import shape_of

_OBJECTIVES, _TRACE, _GROWTH = ("objectives",), ("trace",), ("growth",)
_AIMS = {"max": "As high as possible", "min": "As low as possible"}


def show_objectives(form: Form, metric_keys: Sequence[str]) -> None:
    st.caption(
        "With two or more objectives, Compare shows the designs that no other beats on all of them. "
        "A price, or another figure that no model computes, is entered under Alternatives."
    )
    aims, labels = entries_at(form, _OBJECTIVES), _measures(form, metric_keys)
    for name, aim in aims.items():
        _show_objective(form, name, labels.get(name) or form.metric_words(name), aim)

    def add(name: str) -> None:
        higher = name not in figure_names(form) and form.model.metric(name).better == "higher"
        form.change((*_OBJECTIVES, name), "max" if higher else "min")

    form.adder("add-objective", "Add an objective", {key: labels[key] for key in labels if key not in aims}, add)
    form.mark(_OBJECTIVES)
    if (aims and form.draft.get(("optimize",))) or form.draft.get(_TRACE):
        _show_trace(form, aims)


def show_growth(form: Form, metric_keys: Sequence[str]) -> None:
    is_on, fields = form.draft.get(_GROWTH) is not None, shape_of(Growth).fields
    switch = form.bound("growth", is_on, lambda on: form.change(_GROWTH, {} if on else None))
    st.toggle("Try each design as demand grows", **switch)
    if not is_on:
        st.caption("Compare then shows how long each design holds, what gives way first, and which is regretted least.")
        return
    for cell, field in cells([fields[name] for name in ("to", "step", "per_year", "demand")], 4):
        with cell:
            form.line((*_GROWTH, field.name), field.shape, field.about, field.default)
    paths = {path: form.path_words(path) for path in changeable(form.scenario, form.root, form.advanced)}
    form.several((*_GROWTH, "inputs"), fields["inputs"].about, paths)
    st.markdown("**The target that a design must keep**")
    target = (*_GROWTH, "target")
    units = {key: metric_unit(form, key) for key in entries_at(form, target)}
    show_limits(form, target, offered_metrics(form, metric_keys), units, shape_of(Limit).fields, "Add a target")
    regret = (*_GROWTH, "regret")
    options: dict[Any, str] = {None: "The objective, or the main figure"}
    options |= _measures(form, metric_keys)
    about = fields["regret"].about
    form.select(key_of(regret), about, options, form.draft.get(regret), lambda key: form.change(regret, key))
    form.mark(_GROWTH)


def _measures(form: Form, metric_keys: Sequence[str]) -> dict[str, str]:
    return {name: figure_label(name) for name in figure_names(form)} | offered_metrics(form, metric_keys)


def _show_objective(form: Form, name: str, label: str, aim: object) -> None:
    location = (*_OBJECTIVES, name)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        form.select(key_of(location), About(label, ""), _AIMS, aim, lambda new: form.change(location, new))
        form.remover(location)
    form.mark(location)


def _show_trace(form: Form, aims: Mapping[str, object]) -> None:
    st.markdown("**Trace the frontier**")
    st.caption("The search under Optimise runs once for each limit on another objective.")
    traced, goal = entries_at(form, _TRACE), entries_at(form, ("optimize",))
    for key in traced:
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{markdown(form.metric_words(key))}**", width="stretch")
                form.remover((*_TRACE, key))
            show_steps(form, (*_TRACE, key), About("Limits", "", metric_unit(form, key)))
            form.mark((*_TRACE, key))
    taken = (*traced, *figure_names(form), goal.get("maximize"), goal.get("minimize"))
    offered = {key: form.metric_words(key) for key in aims if key not in taken}
    form.adder("add-trace", "Add an objective to limit", offered, lambda key: form.change((*_TRACE, key), {}))
    form.mark(_TRACE)
