"""The sections that show a run as a whole: its state, its grid, its failures and its downloads."""

from functools import partial

import polars as pl
import streamlit as st

from dashboard.charts.curves import curves
from dashboard.common import address
from dashboard.common.choices import Choices
from dashboard.common.files import hand_over
from dashboard.common.runs import show_progress, start_once
from dashboard.common.widgets import cells, errors_shown, section, show_error, show_figure, show_frame, show_warnings
from dashboard.results.frames import MOST_ROWS, curve_frame, failure_frame, grid_frame
from dashboard.results.reading import Reading, Row
from dashboard.results.sentences import grid_sentence
from dashboard.studies.starting import open_in_build
from dashboard.text import file_name, markdown, with_unit
from pipelines.analysis.evidence.dimensions import distinct
from pipelines.files.plain_data import to_yaml
from pipelines.runs.resuming import resumed_by
from pipelines.sharing.files import export_bytes
from pipelines.studies.study import Study
from solvers.core.answers.wording import counted, listed, metric_label
from solvers.core.notation.keys import split_key
from warehouse.run import Run, RunAxis
from warehouse.runs import list_runs
from warehouse.store import Warehouse

_DOWNLOADS = {"xlsx": "Results for Excel", "csv": "Results as CSV", "parquet": "Results as Parquet"}
_MOST_SERIES = 8
_MOST_NAMES = 60
_ACROSS = 4


def show_actions(run: Run) -> None:
    if st.button("Edit in Build", icon=":material/edit:", key="edit"):
        open_in_build(run.study)
    with st.popover("Download", icon=":material/download:", key="download"):
        _offer_downloads(run)


@st.fragment
def _offer_downloads(run: Run) -> None:
    stem = run.name if run.state == "finished" else f"{run.name} unfinished"
    for suffix, label in _DOWNLOADS.items() if run.done else ():
        if st.button(label, key=f"download-{suffix}", width="stretch"):
            with errors_shown():
                hand_over(file_name(stem, suffix), partial(export_bytes, Warehouse(), run, suffix))
    if st.button("The study file", key="download-yaml", width="stretch"):
        hand_over(file_name(run.name, "yaml"), partial(to_yaml, run.study))


def show_state(run: Run) -> None:
    """What to know, and to do, about a run that has not finished."""
    if run.active:
        show_progress(run.id)
    elif run.state != "finished":
        if run.state == "failed":
            show_error(f"This run failed. {run.error}")
        else:
            show_warnings([f"This run was {run.state} after {run.done:,} of {counted(run.job_count, 'result')}."])
        offer_resuming(run)


def offer_resuming(run: Run) -> None:
    """The page stays on its view, and turns to the new run."""
    if later := resumed_by(run, list_runs(Warehouse(), name=run.name)):
        about = "This run was resumed, and that run has all its results."
        if st.button("Open the later run", "resumed", about, icon=":material/arrow_forward:"):
            address.write({"run": later.id})
            st.rerun()
    elif st.button("Run what is missing", icon=":material/play_arrow:", type="primary", key="resume"):
        address.write({"run": start_once(Study.read(run.study)).id})
        st.rerun()


def pick_job(reading: Reading) -> Row:
    """A box for each axis, offering the steps that have a stored job."""
    rows, first, choices = reading.jobs, reading.first_job, Choices(reading.run.id)
    for cell, axis in cells(reading.axes, _ACROSS):
        steps = {str(step): step for step in rows[axis.name].unique(maintain_order=True)}
        labels = dict(zip(steps, distinct(reading.step_label(axis, step) for step in steps.values()), strict=True))
        with cell:
            step = steps[choices.choose(axis.label, f"at.{axis.name}", labels, str(first[axis.name]))]
        rows = rows.filter(pl.col(axis.name).eq_missing(step))
    return rows.row(0, named=True)


def show_grid(reading: Reading, job: Row) -> None:
    """Any metric against any axis, and the table behind it."""
    if not reading.axes or not reading.metric_keys:
        return
    section("Across the grid")
    model, choices, axes = reading.model, Choices(reading.run.id), {axis.name: axis for axis in reading.axes}
    steps = {name: reading.jobs[name].n_unique() for name in axes}
    first, second, third, _ = st.columns(_ACROSS)
    with first:
        keys = sorted(reading.metric_keys, key=lambda key: (model.metric(key).advanced, len(split_key(key)[1])))
        key = choices.choose(
            "Figure", "metric", {each: metric_label(model, each) for each in keys}, reading.main_metrics[0]
        )
    along = max(axes, key=lambda name: (reading.jobs[name].dtype.is_numeric(), steps[name]))
    series = ""
    if len(axes) > 1:
        with second:
            along = choices.choose("Against", "across", {name: axis.label for name, axis in axes.items()}, along)
        others = {name: axes[name].label for name in axes if name != along and steps[name] <= _MOST_SERIES}
        with third:
            series = choices.choose("A colour for each", "along", others | {"": "Nothing"})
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
    remarks += [clash.caution for clash in reading.clashes]
    if frame["half_width"].count():
        remarks.append("Bands and whiskers are 95% confidence intervals.")
    if frame["value"].has_nulls():
        remarks.append("Results that failed, miss a limit or lack this figure are left out.")
    title = with_unit(metric_label(reading.model, key), reading.model.metric(key).unit, reading.run.time_unit)
    chart = curves(frame, reading.axis_title(along), title, series.label if series else "")
    show_figure(chart, "curves", f"{title} against {along.label}")
    st.caption(markdown(" ".join(remarks)))
