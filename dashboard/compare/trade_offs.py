"""The controls of the views of trade-offs and of growth."""

import streamlit as st

from dashboard.common.widgets import cells, choose
from dashboard.text import markdown
from dashboard.views.finding import changed
from pipelines.analysis.judging.measure import time_unit_label, time_units_for
from pipelines.analysis.views.growth import UnderGrowth
from pipelines.analysis.views.trade_offs import TradeOffs

_ACROSS = 4
_USUAL_WEIGHT = 50
_MOST_OFFERED = 500


def pick_weights(view: TradeOffs, key: str) -> TradeOffs:
    """A slider for each objective, and a box for the design to look at, which a click on the chart also sets."""
    weights, picked = {}, _picked_key(key)
    keys = {each.key: f"weight-{each.key}-{key}" for each in view.objectives}
    held = changed(view, weights={name: st.session_state.get(own, _USUAL_WEIGHT) for name, own in keys.items()})
    shares = dict(zip(keys, held.shares, strict=True))
    for cell, each in cells([*view.objectives, None], _ACROSS, "large"):
        if each:
            label = markdown(f"Weight on {each.name}: {shares[each.key]:.0%} of all")
            weights[each.key] = cell.slider(label, 0, 100, _USUAL_WEIGHT, key=keys[each.key], persist_state="session")
            continue
        numbers = [*range(min(len(view.designs), _MOST_OFFERED)), st.session_state.get(picked) or 0]
        number = cell.selectbox(
            "Look at a design",
            list(dict.fromkeys(numbers)),
            None,
            lambda number: view.name_of(view.designs[number]),
            picked,
            placeholder="Click one on the chart",
        )
    return changed(view, weights=weights, design=None if number is None else view.designs[number])


def pick_design(key: str, number: int) -> None:
    st.session_state[_picked_key(key)] = number


def pick_regret(view: UnderGrowth, key: str) -> UnderGrowth:
    own = view.first.grid.study.time_unit
    labels = {each: view.measure_of(each).label for each in dict.fromkeys([view.measure.key, *view.regret_keys])}
    metric = choose("Count regret in", list(labels), labels.__getitem__, f"metric-{key}", view.measure.key)
    view = changed(view, metric=metric)
    if view.measure_of(metric).better is None and metric not in view.first.grid.study.objectives:
        view = changed(view, better=choose("Better is", ["lower", "higher"], str.capitalize, f"better-{key}"))
    if len(units := time_units_for(own)) > 1:
        view = changed(view, time_unit=choose("Time unit", units, time_unit_label, f"time-unit-{key}", own))
    return view


def _picked_key(key: str) -> str:
    return f"design-{key}"
