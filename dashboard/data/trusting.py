"""How near a fitted plant is to the real output, and how far its answer depends on so little data."""

import os
import re
import threading
from contextlib import suppress

import streamlit as st

from dashboard.charts.fits import spread_chart
from dashboard.common.kept import Kept
from dashboard.common.widgets import lead, section, show_figure, show_warnings
from dashboard.text import markdown, with_unit
from pipelines.plant_data import report
from pipelines.plant_data.findings import Findings
from pipelines.plant_data.inputs import fill
from pipelines.plant_data.spread import RESAMPLES, Spread, resampled_spread
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.answers.wording import amount, metric_label
from solvers.core.errors import InputError, at
from solvers.core.kernels.cache import COMPILING
from solvers.core.notation.numbers import read_number
from solvers.core.notation.units import time_factor
from solvers.core.watch import Watcher, watched

_SPREAD, _ESTIMATE = "log spread", "log estimate"
_OUTPUTS = ("throughput", "good_throughput")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([., '’])\d{3})(?:\1\d{3})*")


def show_against_actual(study: Study, findings: Findings, question: str, kept: Kept) -> None:
    """`question` stands for the study and the data together."""
    section("Does the model match the plant?", "Give the real figure for the time that the log covers.")
    metric = _headline(study, findings)
    unit, time_unit = study.model.metric(metric).unit, study.time_unit
    if minutes := _counted_minutes(metric, findings, time_unit):
        label = f"Parts really made in the log's {minutes / 60:,.0f} scheduled hours"
    else:
        label = f"Actual: {with_unit(metric_label(study.model, metric), unit, time_unit)}"
    with st.container(width=480):
        kept.text(label, _box(metric), "")
    with st.container():
        if actual := _actual(study, findings, metric, kept):
            spread = st.session_state.get(_SPREAD, {}).get(question) or _solved(_ESTIMATE, study, findings, question, 0)
            st.markdown(markdown(_against_actual(spread, actual, amount(actual, unit, time_unit))))


def show_spread(study: Study, findings: Findings, question: str, kept: Kept) -> None:
    about = f"The log is resampled {RESAMPLES} times, and the plant is solved again for each."
    section("How far can the answer be trusted?", about)
    if question not in st.session_state.get(_SPREAD, {}):
        place = st.empty()
        if place.button("Resample the log", key="resample", icon=":material/casino:"):
            place.empty()
            _solved(_SPREAD, study, findings, question, RESAMPLES)
            st.rerun()
        return
    spread, time_unit = st.session_state[_SPREAD][question], study.time_unit
    if len(spread.resampled) < 2:
        raise InputError("The plant only just keeps up, and does not with the resampled data. Add capacity.")
    unit, label = study.model.metric(spread.metric).unit, metric_label(study.model, spread.metric)
    lead(
        f"{label} is {amount(spread.estimate, unit, time_unit)} as fitted. Another log of this length could move it "
        f"by {amount(float(f'{spread.half_width:.2g}'), unit, time_unit)} either way.",
        "lead-spread",
    )
    if spread.unstable:
        show_warnings(
            [f"In {spread.unstable} of the resamples the plant cannot keep up, so the spread is wider still."]
        )
    actual = None
    with suppress(InputError):
        actual = _actual(study, findings, spread.metric, kept)
    chart = spread_chart(spread, with_unit(label, unit, time_unit), 100 if unit.share else 1, actual)
    show_figure(chart, "spread", "The answer's intervals")


def _solved(name: str, study: Study, findings: Findings, question: str, resamples: int) -> Spread:
    """The spread that the session holds under that name, worked out if it is for another question."""
    known: dict[str, Spread] = st.session_state.get(name, {})
    if question not in known:
        place, page_thread = st.empty(), threading.current_thread()

        def hear(progress: str) -> None:
            # Only the page's own thread may draw.
            if progress == COMPILING and threading.current_thread() is page_thread:
                place.progress(0.0, f"{COMPILING}…")

        place.progress(0.0, "Solving the fitted plant…")
        with watched(Watcher(hear, threads=(os.cpu_count() or 1) if resamples else 1)):
            known = st.session_state[name] = {question: resampled_spread(study, findings, resamples, place.progress)}
        place.empty()
    return known[question]


def _headline(study: Study, findings: Findings) -> str:
    grid = Grid(Study(scenario=fill(study.scenario, study.model.scenario.shape(), findings).scenario))
    return grid.model.headline(grid.scenario(grid.point(0)))


def _counted_minutes(metric: str, findings: Findings, time_unit: str) -> float:
    """The scheduled time in which parts were counted, or 0 if the actual figure is no such count."""
    return report.scheduled_minutes(findings) if metric in _OUTPUTS and time_unit != "period" else 0


def _box(metric: str) -> str:
    return "actual" if metric in _OUTPUTS else f"actual {metric}"


def _actual(study: Study, findings: Findings, metric: str, kept: Kept) -> float | None:
    """What the plant really did, in the metric's own unit."""
    if not (typed := (kept.get(_box(metric)) or "").strip().removesuffix("%")):
        return None
    minutes = _counted_minutes(metric, findings, study.time_unit)
    with at("The actual figure"):
        # Parts are whole, so the mark in 25.000 separates thousands.
        given = read_number(re.sub(r"\D", "", typed) if minutes and _GROUPED.fullmatch(typed) else typed)
        if given <= 0:
            raise InputError("must be above 0.")
    scale = 100 if study.model.metric(metric).unit.share else 1
    return given / (minutes * time_factor("min", study.time_unit) if minutes else scale)


def _against_actual(spread: Spread, actual: float, said: str) -> str:
    gap = spread.estimate.value / actual - 1
    side = f"{abs(gap):.1%} {'above' if gap > 0 else 'below'}"
    text = f"The plant's own figure is {said}, and the model is {side} it."
    if len(spread.resampled) < 2:
        return f"{text} Resample the log, below, to learn whether so little data explains that."
    if spread.explains(actual):
        return f"{text} That is within what so little data explains."
    return f"{text} The data does not explain that. Check process times, buffers, setups, and stops too short to log."
