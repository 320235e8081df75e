"""A view on a page: its controls, and what it finds."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import plotly.graph_objects as go
import polars as pl
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.charts.findings import draw
from dashboard.charts.style import CONFIG
from dashboard.common.widgets import choose, go_to, lead, show_figure, show_frame
from dashboard.results import grid
from dashboard.text import markdown
from dashboard.views.sharing import offer_sharing
from pipelines.analysis.evidence.dimensions import Dimension
from pipelines.analysis.follow_up import longer
from pipelines.analysis.judging.measure import time_unit_label, time_units_for
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import Analysis
from pipelines.runs import control
from solvers.core.answers.wording import metric_label
from warehouse.run import Run
from warehouse.store import Warehouse

A = TypeVar("A", bound=Analysis)

_ACROSS = 4
_MOST_WRAPPED_ROWS = 25


def require_results(runs: Sequence[Run]) -> None:
    """End the page while a run is under way, or if it has nothing to show."""
    for run in runs:
        if run.active or run is runs[0]:
            grid.show_state(run)
        if run.active or not run.done:
            st.stop()


def changed(analysis: A, **changes: object) -> A:
    return type(analysis)(analysis.runs, analysis.view.model_copy(update=changes))


def pick_measure(analysis: A, key: str) -> A:
    """Boxes for the metric and its time unit."""
    model, own = analysis.first.grid.model, analysis.first.grid.study.time_unit
    offered = sorted(analysis.metrics, key=lambda each: model.metric(each).advanced)
    metric = choose("Metric", offered, lambda each: metric_label(model, each), f"metric-{key}", analysis.measure.key)
    units = time_units_for(own)
    timed = model.metric(metric).unit.time and len(units) > 1
    time_unit = choose("Time unit", units, time_unit_label, f"time-unit-{key}", own) if timed else None
    return changed(analysis, metric=metric, time_unit=time_unit)


def pick_dimension(
    label: str, offered: Sequence[Dimension], default: Dimension | None, key: str, nothing: str | None = None
) -> str:
    """A dimension's name, or "" for `nothing`."""
    labels = ({"": nothing} if nothing else {}) | {each.name: each.label for each in offered}
    if len(labels) < 2:
        return next(iter(labels), "")
    return choose(label, list(labels), labels.__getitem__, key, default.name if default else "")


def pick_position(sliders: Sequence[Dimension], key: str) -> dict[str, str]:
    at = {}
    for number, each in enumerate(sliders):
        if number % _ACROSS == 0:
            columns = st.columns(_ACROSS, gap="medium")
        own, name = each.steps[each.own], f"at-{each.name}-{key}"
        with columns[number % _ACROSS]:
            if each.numbers:
                at[each.name] = st.select_slider(markdown(each.title), each.order, own, key=name)
            else:
                at[each.name] = choose(each.title, each.order, str, name, own)
    return at


def show_view(
    analysis: Analysis,
    runs: Sequence[Run],
    top: DeltaGenerator,
    key: str,
    page: str,
    clicked: Callable[[int], None] | None = None,
) -> None:
    """The sliders, charts and table go here, and the sentence goes in `top`. `clicked` is told a design's number."""
    at = pick_position(analysis.sliders, key)
    finding = analysis.finding(at)
    with top:
        said, actions = st.columns([5, 1], vertical_alignment="top")
        with said:
            lead(finding.sentence)
        with actions.container(horizontal_alignment="right"):
            offer_sharing(analysis.view.model_copy(update={"at": at, "runs": tuple(run.id for run in runs)}), analysis)
            if finding.unsettled:
                _offer_longer(analysis, page)
    show_finding(finding, clicked)


def show_finding(finding: Finding, clicked: Callable[[int], None] | None = None) -> None:
    """All of it but its sentence."""
    _show_plots(finding, clicked)
    if finding.picked:
        st.container(key="picked").info(markdown(finding.picked), icon=":material/ads_click:")
    if finding.notes:
        st.caption("\n".join(f"- {markdown(note)}" for note in finding.notes))
    _show_table(finding)


def _offer_longer(analysis: Analysis, page: str) -> None:
    about = "Run again with four times the simulation, which about halves the intervals."
    if st.button("Run longer", key="longer", icon=":material/more_time:", help=about):
        first, *others = (control.launch(Warehouse(), longer(run.grid.study)).id for run in analysis.runs)
        go_to(page, run=first, **({"beside": ",".join(others)} if others else {}))


def _show_plots(finding: Finding, clicked: Callable[[int], None] | None) -> None:
    for number, plot in enumerate(finding.plots):
        if number % 2 == 0:
            columns = st.columns(min(2, len(finding.plots) - number), gap="large")
        with columns[number % 2]:
            if plot.title:
                st.markdown(f"**{markdown(plot.title)}**")
            if clicked:
                _show_clickable(plot, f"clickable-{number}", clicked)
            else:
                show_figure(go.Figure(draw(plot)), f"plot-{number}", plot.title or finding.sentence)


def _show_clickable(plot: Plot, key: str, clicked: Callable[[int], None]) -> None:
    def selected() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            clicked(int(point["customdata"]))

    figure = go.Figure(draw(plot))
    st.plotly_chart(figure, key=key, config=CONFIG, alt=plot.title, on_select=selected, selection_mode="points")


def _show_table(finding: Finding) -> None:
    if len(finding.table) > _MOST_WRAPPED_ROWS:
        show_frame(pl.DataFrame(finding.rows, finding.columns, orient="row"), "finding")
    elif finding.table:
        cells = [[*map(markdown, row)] for row in finding.rows]
        st.table(pl.DataFrame(cells, [*map(markdown, finding.columns)], orient="row"), border="horizontal")
