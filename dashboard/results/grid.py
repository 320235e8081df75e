"""The sections that show a run as a whole: its state, its grid, its failures and its downloads."""

from functools import partial

import polars as pl
import streamlit as st

from dashboard.charts.curves import curves
from dashboard.common.runs import launch, show_progress
from dashboard.common.widgets import cells, choose, section, show_error, show_figure, show_frame, show_warnings
from dashboard.results.frames import MOST_ROWS, curve_frame, failure_frame, grid_frame
from dashboard.results.reading import Reading, Row
from dashboard.results.sentences import grid_sentence
from dashboard.studies.starting import open_in_build
from dashboard.text import file_name, markdown, with_unit
from pipelines.files.plain_data import to_yaml
from pipelines.runs.export import export_bytes
from pipelines.studies.study import Study
from solvers.core.answers.wording import counted, listed, metric_label
from solvers.core.notation.keys import split_key
from warehouse.run import Run, RunAxis
from warehouse.store import Warehouse

_DOWNLOADS = {"xlsx": "Results for Excel", "csv": "Results as CSV", "parquet": "Results as Parquet"}
_MOST_SERIES = 8
_MOST_NAMES = 60
_ACROSS = 4


def show_actions(run: Run) -> None:
    if st.button("Edit in Build", icon=":material/edit:", key="edit"):
        open_in_build(run.study)
    with st.popover("Download", icon=":material/download:", key="download"):
        files = [
            (label, suffix, partial(export_bytes, Warehouse(), run, suffix)) for suffix, label in _DOWNLOADS.items()
        ]
        study = "The study file", "yaml", partial(to_yaml(run.study).encode)
        for label, suffix, content in [*files, study] if run.done else [study]:
            name = file_name(run.name, suffix)
            st.download_button(label, content, name, key=f"download-{suffix}", on_click="ignore", width="stretch")


def show_state(run: Run) -> None:
    """What to know, and to do, about a run that has not finished."""
    if run.active:
        show_progress(run.id)
    elif run.state != "finished":
        if run.state == "failed":
            show_error(f"This run failed. {run.error}")
        else:
            show_warnings([f"This run was {run.state} after {run.done:,} of {counted(run.job_count, 'result')}."])
        if st.button("Run what is missing", icon=":material/play_arrow:", type="primary", key="resume"):
            launch(Study.read(run.study))


def pick_job(reading: Reading) -> Row:
    """A box for each axis, offering the steps that have a stored job."""
    rows, first = reading.jobs, reading.first_job
    for number, (cell, axis) in enumerate(cells(reading.axes, _ACROSS)):
        steps = rows[axis.name].unique(maintain_order=True).to_list()
        with cell:
            label = partial(reading.step_label, axis)
            step = choose(axis.label, steps, label, f"step-{number}-{reading.run.id}", first[axis.name])
        rows = rows.filter(pl.col(axis.name).eq_missing(step))
    return rows.row(0, named=True)


def show_grid(reading: Reading, job: Row) -> None:
    """Any metric against any axis, and the table behind it."""
    if not reading.axes or not reading.metric_keys:
        return
    section("Across the grid")
    model, suffix, axes = reading.model, reading.run.id, {axis.name: axis for axis in reading.axes}
    steps = {name: reading.jobs[name].n_unique() for name in axes}
    first, second, third, _ = st.columns(_ACROSS)
    with first:
        keys = sorted(reading.metric_keys, key=lambda key: (model.metric(key).advanced, len(split_key(key)[1])))
        key = choose("Figure", keys, partial(metric_label, model), f"metric-{suffix}", reading.main_metrics[0])
    along = max(axes, key=lambda name: (reading.jobs[name].dtype.is_numeric(), steps[name]))
    series = ""
    if len(axes) > 1:
        with second:
            along = choose("Against", list(axes), lambda name: axes[name].label, f"along-{suffix}", along)
        others = {name: axes[name].label for name in axes if name != along and steps[name] <= _MOST_SERIES}
        with third:
            labels = others | {"": "Nothing"}
            series = choose("A colour for each", list(labels), labels.__getitem__, f"series-{along}-{suffix}")
    if key != reading.main_metrics[0]:
        st.markdown(markdown(grid_sentence(reading, key)))
    _show_curves(reading, key, axes[along], axes.get(series), job)
    with st.expander(f"All {len(reading.jobs):,} results as a table", type="compact"):
        show_frame(grid_frame(reading, list(dict.fromkeys([key, *reading.main_metrics]))), "grid")
        if len(reading.jobs) > MOST_ROWS:
            st.caption(f"These are the first {MOST_ROWS:,}. The downloads hold them all.")


def show_failures(reading: Reading) -> None:
    if reading.axes and (count := reading.run.failed):
        section(
            f"{count:,} of {len(reading.jobs):,} could not be solved",
            "The other results stand. Mend these in Build and run again: what is stored is not computed twice.",
        )
        show_frame(failure_frame(reading), "failures")


def _show_curves(reading: Reading, key: str, along: RunAxis, series: RunAxis | None, job: Row) -> None:
    frame = curve_frame(reading, key, along, series, job)
    remarks = []
    if held := [axis for axis in reading.axes if axis not in (along, series)]:
        steps = listed(f"{axis.label} at {reading.step_label(axis, job[axis.name])}" for axis in held)
        remarks.append(f"Held as chosen above: {steps}.")
    if not frame["x"].dtype.is_numeric() and frame["x"].n_unique() > _MOST_NAMES:
        frame = frame.filter(pl.col("x").is_in(frame["x"].unique(maintain_order=True).head(_MOST_NAMES).to_list()))
        remarks.append(f"The first {_MOST_NAMES} are drawn.")
    if frame["half_width"].count():
        remarks.append("Bands and whiskers are 95% confidence intervals.")
    if frame["value"].has_nulls():
        remarks.append("Results that failed, miss a limit or lack this figure are left out.")
    title = with_unit(metric_label(reading.model, key), reading.model.metric(key).unit, reading.run.time_unit)
    chart = curves(frame, reading.axis_title(along), title, series.label if series else "")
    show_figure(chart, "curves", f"{title} against {along.label}")
    st.caption(markdown(" ".join(remarks)))
