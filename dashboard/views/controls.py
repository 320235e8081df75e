"""The boxes that belong to one kind of view."""

from collections.abc import Sequence

import streamlit as st

from dashboard.common.runs import run_label
from dashboard.common.widgets import choose, show_warnings
from dashboard.views.finding import changed, pick_dimension
from pipelines.analysis.views.base import Analysis
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.sweep import MOST_FACETS, MOST_LINES, Sweep
from solvers.core.answers.wording import metric_label
from warehouse.run import Run

_MOST_BESIDE = 7


def pick_sweep(sweep: Sweep, key: str) -> Analysis:
    across = pick_dimension("Against", sweep.dimensions, sweep.across, f"across-{key}")
    if not (others := [each for each in sweep.dimensions if each.name != across]):
        return changed(sweep, across=across)
    heat_map = choose("Chart", [False, True], lambda heat: "Heat map" if heat else "Lines", f"chart-{key}", False)
    sweep, key = changed(sweep, across=across, heat_map=heat_map), f"{across}-{heat_map}-{key}"
    if heat_map:
        along = pick_dimension("And against", others, sweep.along, f"along-{key}")
    else:
        few = [each for each in others if len(each.steps) <= MOST_LINES]
        along = pick_dimension("A line for each", few, sweep.along, f"along-{key}", "One line only")
    rest = [each for each in others if each.name != along and len(each.steps) <= MOST_FACETS]
    return changed(
        sweep, along=along, facet=pick_dimension("A chart for each", rest, None, f"facet-{key}", "One chart only")
    )


def pick_comparison(comparison: Comparison, key: str) -> Analysis:
    whole = "The runs as wholes" if len(comparison.runs) > 1 else None
    across = pick_dimension("Compare", comparison.comparable, comparison.across, f"across-{key}", whole)
    comparison, key = changed(comparison, across=across), f"{across}-{key}"
    if comparison.measure.better is None and not comparison.of_methods:
        better = choose("Better is", ["higher", "lower"], str.capitalize, f"better-{key}", "higher")
        comparison = changed(comparison, better=better)
    ordered = [each for each in comparison.sliders if each.numbers]
    along = pick_dimension("Follow the winner along", ordered, comparison.along, f"along-{key}", "Nothing")
    model, measure = comparison.first.grid.model, comparison.measure
    others = {"": "Nothing"} | {each: metric_label(model, each) for each in comparison.metrics if each != measure.key}
    usual = comparison.against.key if comparison.against else ""
    against = choose("Trade off with", list(others), others.__getitem__, f"against-{measure.key}-{key}", usual)
    return changed(comparison, along=along, against=against)


def pick_beside(run: Run, runs: Sequence[Run]) -> list[Run]:
    """Other runs to set beside this one. The choice is kept in the address."""
    offered = {each.id: each for each in runs if each.id != run.id}
    asked = [each for each in st.query_params.get("beside", "").split(",") if each and each != run.id]
    if any(each not in offered for each in asked):
        show_warnings(["A run in this link is not stored here any more, and is left out."])
    st.session_state["beside"] = [each for each in dict.fromkeys(asked) if each in offered][:_MOST_BESIDE]
    chosen = st.multiselect(
        "Beside other runs",
        list(offered),
        format_func=lambda run_id: run_label(offered[run_id]),
        max_selections=_MOST_BESIDE,
        placeholder="None",
        key="beside",
        on_change=lambda: st.query_params.update(beside=",".join(st.session_state["beside"])),
    )
    return [offered[run_id] for run_id in chosen]
