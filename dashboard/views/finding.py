"""A view on a page: its controls, and what it finds."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import plotly.graph_objects as go
import polars as pl
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.charts.findings import draw
from dashboard.charts.style import CONFIG
from dashboard.common import address
from dashboard.common.choices import Choices
from dashboard.common.runs import start_once
from dashboard.common.widgets import cells, lead, show_caveats, show_figure, show_frame
from dashboard.results import grid
from dashboard.text import markdown
from dashboard.views.designs import offer_designs
from dashboard.views.sharing import offer_sharing
from pipelines.analysis.evidence.dimensions import Dimension
from pipelines.analysis.follow_up import longer
from pipelines.analysis.judging.measure import time_unit_label, time_units_for
from pipelines.analysis.judging.ranking import Better
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import Analysis
from solvers.core.answers.wording import metric_label
from warehouse.run import Run

A = TypeVar("A", bound=Analysis)

_ACROSS = 4
_MOST_WRAPPED_ROWS = 25


def require_results(runs: Sequence[Run]) -> None:
    """End the page while a run is under way, or if the first has nothing to show."""
    first, *others = runs
    if first.active or not first.done:
        grid.show_state(first)
        st.stop()
    for run in (run for run in others if run.active):
        st.markdown(markdown(f"Waiting for the run of “{run.name}”."))
        grid.show_state(run)
        st.stop()


def changed(analysis: A, **changes: object) -> A:
    return type(analysis)(analysis.runs, analysis.view.model_copy(update=changes))


def pick_measure(analysis: A, choices: Choices) -> A:
    """Boxes for the metric and its time unit."""
    model = analysis.first.grid.model
    offered = sorted(analysis.metrics, key=lambda each: model.metric(each).advanced)
    labels = {each: metric_label(model, each) for each in offered}
    analysis = changed(analysis, metric=choices.choose("Metric", "metric", labels, analysis.measure.key))
    return pick_time_unit(analysis, choices) if analysis.measure.unit.time else analysis


def pick_time_unit(analysis: A, choices: Choices) -> A:
    own = analysis.first.grid.study.time_unit
    if len(units := time_units_for(own)) < 2:
        return analysis
    labels = {each: time_unit_label(each) for each in units}
    return changed(analysis, time_unit=choices.choose("Time unit", "time-unit", labels, own))


def pick_better(analysis: A, first: Better, choices: Choices) -> A:
    better = choices.choose("Better is", "better", {"higher": "Higher", "lower": "Lower"}, first)
    return changed(analysis, better=better)


def pick_dimension(
    label: str,
    name: str,
    offered: Sequence[Dimension],
    first: Dimension | None,
    choices: Choices,
    nothing: str | None = None,
) -> str:
    """A dimension's name, or "" for `nothing`."""
    labels = ({"": nothing} if nothing else {}) | {each.name: each.label for each in offered}
    if len(labels) < 2:
        return next(iter(labels), "")
    return choices.choose(label, name, labels, first.name if first else "")


def pick_position(sliders: Sequence[Dimension], choices: Choices) -> dict[str, str]:
    at = {each.name: each.own for each in sliders}
    for cell, each in cells([each for each in sliders if len(each.steps) > 1], _ACROSS, "medium"):
        name = f"at.{each.name}"
        with cell:
            if each.numbers:
                at[each.name] = choices.slide(each.title, name, each.labels, each.own)
            else:
                at[each.name] = choices.choose(each.title, name, each.labels, each.own)
    return at


def show_view(
    analysis: Analysis,
    runs: Sequence[Run],
    top: DeltaGenerator,
    choices: Choices,
    clicked: Callable[[int], None] | None = None,
) -> None:
    """The sliders, charts and table go here, and the sentence goes in `top`. `clicked` is told a design's number."""
    at = pick_position(analysis.sliders, choices)
    finding = analysis.finding(at)
    with top:
        said, actions = st.columns([5, 1], vertical_alignment="top")
        with said:
            lead(finding.sentence)
            show_caveats(finding.caveats)
        with actions.container(horizontal_alignment="right"):
            offer_sharing(analysis.view.model_copy(update={"at": at, "runs": tuple(run.id for run in runs)}), analysis)
            if runs[0].state != "finished":
                grid.offer_resuming(runs[0])
            elif finding.unsettled:
                _offer_longer(analysis, choices)
            offer_designs(analysis, at, finding, choices)
    show_finding(finding, clicked)


def show_finding(finding: Finding, clicked: Callable[[int], None] | None = None) -> None:
    """All of it but its sentence and its caveats."""
    _show_plots(finding, clicked)
    if finding.picked:
        st.container(key="picked").info(markdown(finding.picked), icon=":material/ads_click:")
    if finding.notes:
        st.caption("\n".join(f"- {markdown(note)}" for note in finding.notes))
    _show_table(finding)


def _offer_longer(analysis: Analysis, choices: Choices) -> None:
    """The address keeps the view. The button is this run's own, so that a second click cannot reach the next's."""
    studies = [run.grid.study for run in analysis.runs]
    if all(longer(study) == study for study in studies):
        return
    about = "Run again with four times the simulation, which about halves the intervals."
    place = st.container(key="longer", width="content")
    if place.button("Run longer", key=f"longer-{choices.subject}", icon=":material/more_time:", help=about):
        first, *others = (start_once(longer(study)).id for study in studies)
        address.write({"run": first, "beside": ",".join(others) or None})
        st.rerun()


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
        rows = [[*map(markdown, row)] for row in finding.rows]
        st.container(key="finding-table").table(
            pl.DataFrame(rows, [*map(markdown, finding.columns)], orient="row"), border="horizontal"
        )
