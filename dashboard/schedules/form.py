"""The form that adds a schedule, or edits one."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import streamlit as st

from dashboard.common import address
from dashboard.common.widgets import errors_shown, text_box
from dashboard.text import markdown, with_unit
from pipelines.schedules import destinations, managing
from pipelines.schedules.timing import Timing, in_zone, local_zone, moment_words, read_timing
from pipelines.studies.file import LARGEST_FILE, parse_study
from pipelines.studies.gallery import examples
from pipelines.studies.saved import labels_of, saved_studies
from pipelines.studies.sources import located
from pipelines.studies.study import Study
from solvers.core.answers.wording import metric_label
from solvers.core.errors import InputError, at
from solvers.core.notation.numbers import read_number
from warehouse.schedules import Schedule
from warehouse.store import Warehouse

_ADDING, _EDITING = "schedule being added", "schedule being edited"
_KEPT, _UPLOAD = "kept", "upload"
_SIDES = {"min": "falls below", "max": "rises above"}

# What was typed for each metric and end, with the value that stands if the text is left alone.
Typed = dict[tuple[str, str], tuple[str, float | None]]


@dataclass
class Form:
    """`seen` is the schedule as it was when its editing began. A new one is added under `new_id`."""

    seen: Schedule | None = None
    round: int = 0
    shut: bool = False
    new_id: str = field(default_factory=managing.new_id)

    def key(self, name: str) -> str:
        """Each round has new widgets, since the browser would send the old ones' values again."""
        return f"{'edit' if self.seen else 'schedule'}-{name}" + f"-{self.round}" * bool(self.round)


def offer_adding(warehouse: Warehouse, *, expanded: bool) -> None:
    form: Form = st.session_state.setdefault(_ADDING, Form())
    with st.expander("Add a schedule", expanded=expanded, icon=":material/add:", key=form.key("form")), errors_shown():
        _show_form(warehouse, form)


def start_editing(schedule: Schedule) -> None:
    last: Form | None = st.session_state.get(_EDITING)
    if not is_editing(schedule):
        st.session_state[_EDITING] = Form(schedule, last.round + 1 if last else 0)


def is_editing(schedule: Schedule) -> bool:
    form: Form | None = st.session_state.get(_EDITING)
    return bool(form and form.seen and not form.shut and form.seen.schedule_id == schedule.schedule_id)


def show_editing(warehouse: Warehouse) -> None:
    form: Form = st.session_state[_EDITING]
    with st.container(border=True, key=form.key("form")):
        with errors_shown():
            _show_form(warehouse, form)
        st.button("Cancel", form.key("cancel"), on_click=setattr, args=(form, "shut", True), type="tertiary")


def _show_form(warehouse: Warehouse, form: Form) -> None:
    seen = form.seen
    chosen, study = _study(warehouse, form)
    if study is None:
        return
    named, timed = st.columns([3, 5])
    with named:
        name = text_box("Name", seen.name if seen else "", form.key("name"), placeholder=study.name).strip()
    with timed:
        timing = _timing(form)
    typed, stale_after = _limits(form, study), _stale_after(form, study)
    dropped, notify = _dropped(warehouse, form), _addresses(form)
    if not st.button("Save the changes" if seen else "Add the schedule", form.key("save"), type="primary"):
        return
    rules = managing.read_rules(study, _read_limits(study, typed), stale_after)
    if seen:
        new = None if chosen == _KEPT else study
        managing.edit(
            warehouse,
            seen,
            study=new,
            timing=timing(),
            rules=rules,
            name=name or study.name,
            notify=notify,
            dropped=dropped,
        )
        form.shut = True
    else:
        managing.add(warehouse, study, timing(), rules, name=name, notify=notify, schedule_id=form.new_id)
        address.write({"schedule": form.new_id})
        st.session_state[_ADDING] = Form(round=form.round + 1)
    st.rerun()


def _study(warehouse: Warehouse, form: Form) -> tuple[str | None, Study | None]:
    saved = {f"saved {each.id}": each for each in saved_studies(warehouse)}
    labels = {_KEPT: _kept_words(form.seen)} if form.seen else {}
    labels |= {f"saved {study_id}": label for study_id, label in labels_of(list(saved.values())).items()}
    labels |= {name: f"Example: {study.name}" for name, study in examples().items()} | {_UPLOAD: "Upload a study file"}
    chosen = st.selectbox(
        "Study",
        labels,
        0 if form.seen else None,
        labels.__getitem__,
        form.key("study"),
        placeholder="A saved study, an example, or a file",
        help="The schedule keeps a copy of the study. Fields that are bound to logs are fitted afresh for each run.",
    )
    if form.seen and chosen == _KEPT:
        return chosen, managing.kept_study(form.seen)
    if chosen == _UPLOAD:
        types, megabytes = ["yaml", "yml", "json"], LARGEST_FILE // 10**6
        file = st.file_uploader("A study file", types, key=form.key("file"), max_upload_size=megabytes)
        return chosen, parse_study(file.getvalue(), file.name) if file else None
    if chosen in saved:
        return chosen, saved[chosen].study
    return chosen, located(examples()[chosen]) if chosen in examples() else None


def _kept_words(schedule: Schedule) -> str:
    source = f"read from {Path(schedule.study_file).name}" if schedule.study_file else "the schedule's own copy"
    return f"{managing.kept_study(schedule).name} ({source})"


def _timing(form: Form) -> Callable[[], Timing]:
    kept = managing.timing_of(form.seen) if form.seen else None
    # A cron expression is stored with an explanation, which cannot be read back.
    shown = "Mondays at 06:00" if kept is None else kept.words if _reads_as(kept) else kept.cron
    when, zone = st.columns([3, 2])
    words = when.text_input(
        "When",
        shown,
        key=form.key("when"),
        live="500ms",
        help="Also 'weekdays at 06:00 and 14:00', 'the 1st of each month at 05:00', 'every 4 hours', or cron.",
    )
    # Not a select box, which forgets a name that is typed in full but not picked from its list.
    about = "A zone such as Europe/Berlin, or just its city."
    timezone = zone.text_input(
        "Time zone", kept.timezone if kept else local_zone(), key=form.key("zone"), live="500ms", help=about
    )
    read = partial(in_zone, kept, timezone) if kept and words == shown else partial(read_timing, words, timezone)
    try:
        timing = read()
        said = f"The next times are {' · '.join(map(moment_words, timing.upcoming(3)))} ({timing.timezone})."
        st.container(key=form.key("times")).caption(markdown(said))
    except InputError as error:
        st.container(key=form.key("times")).caption(f":red[{markdown(error.faults[0].problem)}]")
    return read


def _reads_as(timing: Timing) -> bool:
    with suppress(InputError):
        return read_timing(timing.words, "UTC").cron == timing.cron
    return False


def _limits(form: Form, study: Study) -> Typed:
    model, kept = study.model, _kept_limits(form, study)
    whole = [each.name for each in model.metrics if "" in each.per and not each.advanced]
    key = f"{model.name}-{study.time_unit}"
    chosen = st.multiselect(
        "Alert when a limit is crossed",
        list(dict.fromkeys([*whole, *kept])),
        list(kept),
        partial(metric_label, model),
        form.key(f"metrics-{key}"),
        placeholder="Choose metrics",
        help="A failed run, a new bottleneck and a new best option always raise an alert.",
    )
    typed: Typed = {}
    for metric in chosen:
        unit = model.metric(metric).unit
        for column, (end, side) in zip(st.columns(2), _SIDES.items(), strict=True):
            label = markdown(with_unit(f"{metric_label(model, metric)} {side}", unit, study.time_unit))
            value = kept.get(metric, {}).get(end)
            with column:
                typed[metric, end] = text_box(label, _text(value, unit.share), form.key(f"{end}-{metric}-{key}")), value
    return typed


def _kept_limits(form: Form, study: Study) -> Mapping[str, Mapping[str, float]]:
    """Those that the study has a metric for."""
    names = {each.name for each in study.model.metrics}
    limits = managing.limits_for(study, form.seen) if form.seen else {}
    return {metric: ends for metric, ends in limits.items() if metric.partition("[")[0] in names}


def _text(value: float | None, share: bool) -> str:
    return "" if value is None else f"{100 * value if share else value:.10g}"


def _read_limits(study: Study, typed: Typed) -> dict[str, dict[str, object]]:
    limits: dict[str, dict[str, object]] = {metric: {} for metric, _ in typed}
    for (metric, end), (text, value) in typed.items():
        share = study.model.metric(metric).unit.share
        with at(f"{metric_label(study.model, metric)} {_SIDES[end]}"):
            if value is not None and text == _text(value, share):
                limits[metric][end] = value
            elif text.strip():
                limits[metric][end] = read_number(text.rstrip("% ")) / 100 if share else read_number(text)
    for metric in (metric for metric, ends in limits.items() if not ends):
        raise InputError("has no limit yet. Give one, or take it off the list.", metric_label(study.model, metric))
    return limits


def _stale_after(form: Form, study: Study) -> float | str:
    days = managing.rules_of(form.seen).stale_after if form.seen else managing.STALE_AFTER_DAYS
    if not study.bindings:
        st.caption("This study is bound to no logs, so its answer will not move. The Data page binds one.")
        return days
    label = "Alert when the newest logged row is older than (days; 0 for never)"
    return text_box(label, f"{days:.10g}", form.key("stale"))


def _dropped(warehouse: Warehouse, form: Form) -> list[int]:
    known = destinations.addresses(warehouse, form.seen.schedule_id) if form.seen else {}
    return [
        number
        for number, each in known.items()
        if not st.checkbox(markdown(f"Send alerts to: {each.label}"), True, form.key(f"keep-{number}"))
    ]


def _addresses(form: Form) -> list[str]:
    return text_box(
        "Also send alerts to",
        "",
        form.key("notify"),
        secret=True,
        placeholder="Optional: the URL of a webhook or an e-mail server",
        about="For e-mail, write `mailtos://USER:PASSWORD@DOMAIN?smtp=SERVER&to=ADDRESS`. Put a space between "
        "several. They are never shown again.",
    ).split()
