"""The form that adds a schedule."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from dashboard.common import drafts
from dashboard.common.widgets import errors_shown
from dashboard.text import markdown, with_unit
from pipelines.schedules import managing
from pipelines.schedules.timing import local_zone, moment_words, read_timing, zone_names
from pipelines.studies.file import LARGEST_FILE, parse_study, study_name
from pipelines.studies.gallery import examples
from pipelines.studies.sources import located
from pipelines.studies.study import Study
from warehouse.store import Warehouse

_UPLOAD = "Upload a study file"
_SIDES = {"min": "falls below", "max": "rises above"}


def show_form(warehouse: Warehouse) -> None:
    with errors_shown():
        if (study := _study()) is None:
            return
        named, when, zone = st.columns([3, 3, 2])
        name = named.text_input("Name", key="schedule-name", placeholder=study.name)
        words = when.text_input(
            "When",
            "Mondays at 06:00",
            key="schedule-when",
            help="Also 'weekdays at 06:00 and 14:00', 'the 1st of each month at 05:00', 'every 4 hours', or cron.",
        )
        timezone = zone.selectbox("Time zone", zone_names(), zone_names().index(local_zone()), key="schedule-zone")
        coming = st.container(key="schedule-times")
        limits = _limits(study)
        stale_after, address = _stale_after(study), _address()
        timing = read_timing(words, timezone)
        coming.caption(markdown(f"The next times are {' · '.join(map(moment_words, timing.upcoming(3)))}"))
        if st.button("Add the schedule", key="schedule-add", type="primary"):
            rules = managing.read_rules(study, limits, stale_after)
            added = managing.add(warehouse, study, timing, rules, name=name.strip(), notify=address.split())
            for key in [key for key in st.session_state if str(key).startswith("schedule-")]:
                del st.session_state[key]
            st.query_params["schedule"] = added.schedule_id
            st.rerun()


def _study() -> Study | None:
    sources: dict[str, tuple[str, Callable[[], Study]]] = {
        **{str(file): (study_name(file), partial(_saved, file)) for file in drafts.saved_studies()},
        **{name: (f"Example: {study.name}", partial(located, study)) for name, study in examples().items()},
    }
    chosen = st.selectbox(
        "Study",
        [_UPLOAD, *sources],
        None,
        lambda key: sources[key][0] if key in sources else key,
        key="schedule-study",
        placeholder="A saved study, an example, or a file",
        help="The schedule keeps a copy of the study. Fields that are bound to logs are fitted afresh for each run.",
    )
    if chosen != _UPLOAD:
        return sources[chosen][1]() if chosen else None
    types, megabytes = ["yaml", "yml", "json"], LARGEST_FILE // 10**6
    file = st.file_uploader("A study file", types, key="schedule-file", max_upload_size=megabytes)
    return parse_study(file.getvalue(), file.name) if file else None


def _saved(file: Path) -> Study:
    # Read as text, so that its data sources are held to the allowed folders.
    return parse_study(file.read_bytes(), file.name)


def _limits(study: Study) -> dict[str, dict[str, object]]:
    metrics = {each.name: each for each in study.model.metrics if "" in each.per and not each.advanced}
    chosen = st.multiselect(
        "Alert when a limit is crossed",
        list(metrics),
        format_func=lambda name: metrics[name].label,
        key=f"schedule-metrics-{study.model.name}",
        placeholder="Choose metrics",
        help="A failed run, a new bottleneck and a new best option always raise an alert.",
    )
    limits: dict[str, dict[str, object]] = {}
    for metric in map(metrics.__getitem__, chosen):
        for column, (end, side) in zip(st.columns(2), _SIDES.items(), strict=True):
            label = markdown(with_unit(f"{metric.label} {side}", metric.unit, study.time_unit))
            value = column.number_input(label, value=None, format="%g", key=f"schedule-{end}-{metric.name}")
            if value is not None:
                limits.setdefault(metric.name, {})[end] = value / 100 if metric.unit.share else value
    return limits


def _stale_after(study: Study) -> int:
    if not study.bindings:
        st.caption("This study is bound to no logs, so its answer will not move. The Data page binds one.")
        return managing.STALE_AFTER_DAYS
    label = "Alert when the newest logged row is older than (days; 0 for never)"
    return st.number_input(label, 0, 10_000, managing.STALE_AFTER_DAYS, key="schedule-stale")


def _address() -> str:
    return st.text_input(
        "Also send alerts to",
        key="schedule-notify",
        type="password",
        autocomplete="off",
        placeholder="Optional: the URL of a webhook or an e-mail server",
        help="For e-mail, write `mailtos://USER:PASSWORD@DOMAIN?smtp=SERVER&to=ADDRESS`. It is never shown again.",
    )
