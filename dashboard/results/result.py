"""The sections that show one result."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from dashboard.charts.bars import metric_bars
from dashboard.charts.plant import drawn_figures, plant_drawing
from dashboard.charts.tables import table_chart, table_frame, trail_chart
from dashboard.common.choices import Choices
from dashboard.common.widgets import cells, section, show_drawing, show_figure, show_frame, show_warnings
from dashboard.results.frames import chosen_frame, metric_frames
from dashboard.results.reading import Reading
from dashboard.studies.designs import offer_design
from dashboard.text import help_text, markdown
from solvers.core.answers.display import Drawing, Table
from solvers.core.answers.result import Result
from solvers.core.answers.wording import amount, counted, figure, in_words, limiting_label, listed, metric_label
from solvers.core.model import Model
from warehouse.plant_data import provenance_of

_MOST_TILES = 5
_MOST_FILES = 5
_TIMES = ("warmup", "horizon")


def show_tiles(model: Model[Any], result: Result, first: Sequence[str], time_unit: str) -> None:
    """The main figures of the whole plant, starting with the metrics in `first`."""
    plain = (metric.name for metric in model.metrics if not metric.advanced)
    keys = [key for key in first if key in result.metrics]
    for key in (key for key in plain if key in result.metrics):
        # A figure that repeats another, or is plainly none or all, is not worth a tile.
        dull = [0.0, *[1.0] * model.metric(key).unit.share, *(result[other] for other in keys)]
        keys += [] if any(math.isclose(result[key], value, abs_tol=1e-12) for value in dull) else [key]
    keys = keys[:_MOST_TILES]
    for column, key in zip(st.columns(max(len(keys), 3)), keys, strict=False):
        metric, estimate = model.metric(key), result.metrics[key]
        said = amount(estimate, metric.unit, time_unit).removesuffix(f" {metric.unit.words(time_unit)}")
        with column.container(border=True, gap=None, height="stretch"):
            st.metric(markdown(metric_label(model, key)), markdown(said), help=help_text(metric.help))
            if not metric.unit.share:
                st.caption(markdown(metric.unit.words(time_unit)))


def show_plant(model: Model[Any], drawing: Drawing, result: Result | None, time_unit: str, culprit: str | None) -> None:
    figures = drawn_figures(model, drawing, result.metrics, time_unit) if result else {}
    with st.container(border=True):
        badge = limiting_label(model, result.metrics) if result else "Bottleneck"
        show_drawing(plant_drawing(drawing, figures, result.limiting if result else culprit, badge=badge))


def show_notes(result: Result) -> None:
    if result.notes:
        st.info("  \n".join(map(markdown, result.notes)), icon=":material/lightbulb:")


def show_search(reading: Reading, result: Result, job: int) -> None:
    """What a search chose, beside its trail."""
    if result.search is None:
        return
    tried = int(result.diagnostics.get("candidates", 0))
    trail = [table for table in result.tables if table.name == "trail"]
    chosen, beside = st.columns([2, 3], gap="large")
    with chosen:
        how = reading.search_label(result.search) + (
            f", after trying {counted(tried, 'design')}." if tried > 1 else "."
        )
        section("What the search chose", how)
        if result.chosen:
            show_frame(chosen_frame(reading.model, result.chosen, reading.run.time_unit), "chosen")
            offer_design(reading.grid, job, result.chosen)
        else:
            st.caption("This plant leaves it nothing to choose.")
    for table in trail:
        with beside:
            _show_table(table, reading.run.time_unit)


def show_charts(model: Model[Any], result: Result, time_unit: str) -> None:
    """The model's bars side by side, and then its own tables."""
    drawn = [(bars, metric_bars(model, bars, result.metrics, time_unit)) for bars in model.charts]
    figures = [(bars.title, chart) for bars, chart in drawn if chart]
    across = len(figures) if len(figures) <= 3 else 2
    for number, (cell, (title, chart)) in enumerate(cells(figures, across, "large")):
        with cell:
            section(title)
            show_figure(chart, f"bars-{number}", title)
    for table in result.tables:
        if table.name != "trail":
            _show_table(table, time_unit)


def show_figures(model: Model[Any], result: Result, time_unit: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        section("Every figure")
        has_more = any(metric.advanced for metric in model.metrics)
        advanced = has_more and Choices("").toggle("Advanced figures", "advanced-figures")
    if frames := metric_frames(model, result, time_unit, advanced):
        for tab, frame in zip(st.tabs([markdown(title) for title in frames]), frames.values(), strict=True):
            with tab:
                show_frame(frame)


def show_accuracy(reading: Reading, result: Result) -> None:
    section("How far to trust it")
    method = next((method for method in reading.model.methods if method.name == result.method), None)
    about = " ".join(filter(None, (method.help if method else "", result.why, result.accuracy)))
    st.markdown(f"**{markdown(reading.method_label(result.method))}.** {markdown(about)}")
    details = [
        f"{in_words(name).replace('Warmup', 'Warm-up')}: {figure(value)}"
        + (f" {reading.run.time_unit}" if name in _TIMES else "")
        for name, value in result.diagnostics.items()
        if value or name not in _TIMES
    ]
    source = [f"Source: {method.source}"] if method and method.source else []
    st.caption(markdown(" · ".join([*details, *source, f"Linewright {reading.run.version}"])))
    if (fitted := provenance_of(reading.warehouse, reading.run.id)) and fitted.files:
        files = [file.name for file in fitted.files]
        named = listed(files) if len(files) <= _MOST_FILES else counted(len(files), "file")
        st.markdown(markdown(f"Some inputs were fitted from {named}."))
        show_warnings(fitted.warnings)


def _show_table(table: Table, time_unit: str) -> None:
    section(table.title)
    if chart := (trail_chart if table.name == "trail" else table_chart)(table, time_unit):
        show_figure(chart, f"table-{table.name}", table.title)
    with st.expander("As a table", type="compact") if chart else st.container():
        show_frame(table_frame(table, time_unit), f"rows-{table.name}")
