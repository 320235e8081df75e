"""The forms for what to optimise, and for how to solve."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from dashboard.common.drafts import Location
from dashboard.forms.fields import show_record
from dashboard.forms.form import Form
from dashboard.forms.grid import entries_at, field_at
from dashboard.text import help_text, markdown
from pipelines.studies.study import Study
from solvers.core.declaration.fields import About
from solvers.core.declaration.settings import Bound, Goal, Limit, Simulation
from solvers.core.declaration.shapes import Declared, shape_of
from solvers.core.errors import InputError
from solvers.core.notation.units import PLAIN, Unit

_GOAL = ("optimize",)
_DIRECTIONS = {"maximize": "As high as possible", "minimize": "As low as possible"}


def show_goal(form: Form, metric_keys: Sequence[str], chosen_paths: Sequence[str]) -> None:
    """`metric_keys` are those that the plant is known to have, and `chosen_paths` what the search may change."""
    model, fields = form.model, shape_of(Goal).fields
    if not model.choices:
        st.caption("This kind of plant has nothing for a search to choose. Vary its fields instead.")
        return
    metrics = offered_metrics(form, metric_keys)
    is_on = form.draft.get(_GOAL) is not None
    switch = form.bound(
        "optimize", is_on, lambda on: form.change(_GOAL, _first_goal(form, metric_keys) if on else None)
    )
    st.toggle("Search for the best design at each point", **switch)
    if not is_on:
        st.caption(markdown("A search can choose: " + "; ".join(each.label.lower() for each in model.choices) + "."))
        return
    form.several((*_GOAL, "over"), fields["over"].about, {choice.name: choice.label for choice in model.choices})
    over = form.draft.get((*_GOAL, "over")) or ()
    st.caption(
        markdown(
            " ".join(choice.help for choice in model.choices if choice.name == over or choice.name in _listed(over))
        )
    )
    _show_objective(form, metrics)
    st.markdown("**Limits on the results**")
    units = {key: metric_unit(form, key) for key in entries_at(form, (*_GOAL, "subject_to"))}
    show_limits(form, (*_GOAL, "subject_to"), metrics, units, shape_of(Limit).fields, "Add a limit")
    st.markdown("**Bounds on what is chosen**")
    units = {path: field_at(form, path).about.unit for path in entries_at(form, (*_GOAL, "bounds"))}
    labels = {path: form.path_words(path) for path in (*chosen_paths, *units)}
    show_limits(form, (*_GOAL, "bounds"), labels, units, shape_of(Bound).fields, "Add a bound")
    if form.advanced or form.draft.get((*_GOAL, "method")):
        searches = {"auto": "Automatic"} | {search.name: search.label for search in model.searches}
        form.several((*_GOAL, "method"), fields["method"].about, searches, ["auto"])
    show_record(form, _GOAL, {"max_candidates": fields["max_candidates"]})
    form.mark(_GOAL)


def show_method(form: Form) -> None:
    methods = {"auto": "Automatic"} | {method.name: method.label for method in form.model.methods}
    form.several(("method",), shape_of(Study).fields["method"].about, methods, ["auto"])
    lines = [("Automatic", "The most accurate method that is quick for this plant.")]
    lines += [(method.label, method.help) for method in form.model.methods]
    st.caption("  \n".join(f"**{markdown(label)}.** {help_text(text)}" for label, text in lines))
    st.markdown("**When it simulates**")
    show_record(form, ("simulation",), shape_of(Simulation).fields)
    form.mark(("simulation",))


def offered_metrics(form: Form, metric_keys: Sequence[str]) -> dict[str, str]:
    whole = [each.name for each in form.model.metrics if "" in each.per and (form.advanced or not each.advanced)]
    return {key: form.metric_words(key) for key in (*whole, *metric_keys)}


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else []


def _first_goal(form: Form, metric_keys: Sequence[str]) -> dict[str, Any]:
    metric = form.model.metric(metric_keys[0]) if metric_keys else form.model.metrics[0]
    return {"over": form.model.choices[0].name, "maximize" if metric.better == "higher" else "minimize": metric.name}


def metric_unit(form: Form, key: str) -> Unit:
    try:
        return form.model.metric(key).unit
    except InputError:
        return PLAIN


def _show_objective(form: Form, metrics: Mapping[str, str]) -> None:
    goal = entries_at(form, _GOAL)
    direction = "maximize" if "maximize" in goal else "minimize"

    def aim(new_direction: str, key: object) -> None:
        rest = {name: value for name, value in entries_at(form, _GOAL).items() if name not in _DIRECTIONS}
        form.change(_GOAL, {**rest, new_direction: key})

    def aim_at(key: str) -> None:
        better = form.model.metric(key).better
        aim({"higher": "maximize", "lower": "minimize"}.get(better or "", direction), key)

    left, right = st.columns(2)
    with left:
        form.select("objective", About("Make", "The objective."), metrics, goal.get(direction), aim_at)
    with right:
        form.select(
            "direction", About("Which way", ""), _DIRECTIONS, direction, lambda new: aim(new, goal.get(direction))
        )


def show_limits(
    form: Form,
    location: Location,
    labels: Mapping[str, str],
    units: Mapping[str, Unit],
    ends: Mapping[str, Declared],
    action: str,
) -> None:
    """A row for each entry that has limits, whose `units` are given, and a box to add one of the other `labels`."""
    for name, unit in units.items():
        first, *columns, last = st.columns([3, *[6 / len(ends)] * len(ends), 1.4], vertical_alignment="bottom")
        first.markdown(markdown(labels.get(name) or form.metric_words(name)))
        for column, end in zip(columns, ends.values(), strict=True):
            with column:
                form.line((*location, name, end.name), end.shape, About(end.about.label, "", unit))
        with last:
            form.remover((*location, name))
        form.mark((*location, name))
    offered = {name: label for name, label in labels.items() if name not in units}
    form.adder(f"add-{location[-1]}", action, offered, lambda name: form.change((*location, name), {}))
