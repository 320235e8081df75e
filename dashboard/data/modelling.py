"""From the fits to a study, how far its answer depends on so little data, and how near it is to the real output."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import polars as pl
import streamlit as st

from dashboard.charts.fits import spread_chart
from dashboard.common import drafts
from dashboard.common.widgets import lead, section, show_figure, show_warnings
from dashboard.data.choosing import Chosen
from dashboard.studies.starting import open_in_build
from dashboard.text import markdown, with_unit
from pipelines.plant_data import report
from pipelines.plant_data.findings import Findings
from pipelines.plant_data.inputs import as_lists, fill
from pipelines.plant_data.spread import RESAMPLES, Spread, resampled_spread
from pipelines.studies.file import read_study
from pipelines.studies.sections.data import LogMapping
from pipelines.studies.study import Study
from solvers.core.answers.wording import amount, metric_label
from solvers.core.errors import InputError
from solvers.core.notation.units import time_factor
from solvers.core.watch import Watcher, watched

_NEW = "A new flow line"
_SPREAD = "log spread"


def show_study(chosen: Chosen, findings: Findings, mapping: LogMapping, keep: Callable[[], str]) -> None:
    """`keep` stores the files and their fit, and returns the fit's id."""
    section("Use it in a study")
    saved = _saved_studies()
    options = [*([_NEW] if findings.stations else []), *saved]
    if not options:
        st.info("Build and save a study with these products first. Their demand can then be filled in from here.")
        return
    target = st.selectbox("Fill in", options, key="target", width=480)
    study = saved.get(target) or _new_line(findings)
    filled = fill(study.scenario, study.model.scenario.shape(), findings)
    show_warnings(filled.warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        opened = st.button("Open in Build", key="to-build", type="primary", icon=":material/construction:")
        bound = bool(chosen.binding) and st.checkbox("Fit afresh from this folder at every run", True, key="bind")
    if opened:
        origin = f"Fitted from {report.sources(findings)}, as fit {keep()}."
        data = study.as_data() | {
            "scenario": filled.scenario,
            "description": f"{study.description[:2000]} {origin}".strip(),
        }
        open_in_build(data | ({"data": chosen.binding | mapping.model_dump(exclude_defaults=True)} if bound else {}))
    _show_spread(study, findings, json.dumps([chosen.key, filled.scenario, target]))


def _saved_studies() -> dict[str, Study]:
    studies = {}
    for file in drafts.saved_studies():
        with suppress(InputError):
            study = read_study(file)
            studies[f"{study.name} ({file.name})"] = study
    return studies


def _new_line(findings: Findings) -> Study:
    cycles = {station["name"]: station.get("process_time") for station in as_lists(findings)["stations"]}
    count, number = len(cycles), st.column_config.NumberColumn
    st.caption("A log does not say in which order parts pass, nor how large the buffers are. Correct these first.")
    columns = {"Station": list(cycles), "Place in line": range(1, count + 1), "Buffer after it": [5] * count}
    timed = {} if all(cycles.values()) else {"Process time (min)": [None if fit else 1.0 for fit in cycles.values()]}
    rows = st.data_editor(
        pl.DataFrame({**columns, **timed}),
        key=f"line-{abs(hash(tuple(cycles)))}",
        hide_index=True,
        disabled=("Station",),
        column_config={
            "Place in line": number(help="Leave it empty for a station that is not in this line.", step=1),
            "Buffer after it": number(min_value=0, step=1, required=True),
            "Process time (min)": number(min_value=0.0001),
        },
    )
    stations: list[dict[str, Any]] = [
        {"name": name, "process_time": cycles[name] or (time and time[0]) or 1.0, "buffer": int(buffer or 0)}
        for name, _, buffer, *time in rows.drop_nulls("Place in line").sort("Place in line", maintain_order=True).rows()
    ]
    if not stations:
        raise InputError("Give at least one station a place in the line.")
    del stations[-1]["buffer"]
    return Study.read({"name": "Fitted line", "scenario": {"model": "flow_line", "stations": stations}})


def _show_spread(study: Study, findings: Findings, question: str) -> None:
    about = f"The log is resampled {RESAMPLES} times, and the plant is solved again for each."
    section("How far can the answer be trusted?", about)
    known: dict[str, Spread] = st.session_state.get(_SPREAD, {})
    if question not in known:
        place = st.empty()
        if not place.button("Resample the log", key="resample", icon=":material/casino:"):
            return
        with watched(Watcher(threads=os.cpu_count() or 1)):
            place.progress(0.0)
            known = st.session_state[_SPREAD] = {question: resampled_spread(study, findings, report=place.progress)}
        place.empty()
    spread, time_unit = known[question], study.time_unit
    if len(spread.resampled) < 2:
        raise InputError("The plant only just keeps up, and does not with the resampled data. Add capacity.")
    unit, label = study.model.metric(spread.metric).unit, metric_label(study.model, spread.metric)
    scale = 100 if unit.share else 1
    lead(
        f"{label} is {amount(spread.estimate, unit, time_unit)} as fitted. Another log of this length could move it "
        f"by {amount(float(f'{spread.half_width:.2g}'), unit, time_unit)} either way.",
        "lead-spread",
    )
    if spread.unstable:
        show_warnings(
            [f"In {spread.unstable} of the resamples the plant cannot keep up, so the spread is wider still."]
        )
    actual = _actual(spread, findings, with_unit(label, unit, time_unit), time_unit, scale)
    show_figure(
        spread_chart(spread, with_unit(label, unit, time_unit), scale, actual), "spread", "The answer's intervals"
    )
    if actual:
        st.markdown(markdown(_against_actual(spread, actual, amount(actual, unit, time_unit))))


def _actual(spread: Spread, findings: Findings, title: str, time_unit: str, scale: float) -> float | None:
    """What the plant really did, in the metric's own unit."""
    minutes = report.scheduled_minutes(findings)
    counted = spread.metric == "throughput" and minutes > 0 and time_unit != "period"
    label = f"Parts really made in the log's {minutes / 60:,.0f} scheduled hours" if counted else f"Actual: {title}"
    given = st.number_input(markdown(label), 0.0, value=None, format="%g", key="actual", width=480)
    return given and given / (minutes * time_factor("min", time_unit) if counted else scale)


def _against_actual(spread: Spread, actual: float, said: str) -> str:
    gap = spread.estimate.value / actual - 1
    side = f"{abs(gap):.1%} {'above' if gap > 0 else 'below'}"
    text = f"The plant's own figure is {said}, and the model is {side} it."
    if spread.explains(actual):
        return f"{text} That is within what so little data explains."
    return f"{text} The data does not explain that. Check process times, buffers, setups, and stops too short to log."
