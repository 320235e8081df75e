"""What do our logs say?"""

import streamlit as st

from dashboard.common.widgets import heading, lead, show_error, show_warnings
from dashboard.data import findings as shown
from dashboard.data import reading
from dashboard.data.choosing import choose_files
from dashboard.data.modelling import show_study
from dashboard.text import markdown
from pipelines.plant_data import report
from pipelines.plant_data.keeping import keep
from pipelines.tables.options import AmbiguousError
from solvers.core.errors import InputError
from warehouse.plant_data import save_mapping
from warehouse.store import Warehouse

heading("Data", "What do our logs say?")
chosen = choose_files()
if not chosen.files:
    st.info(
        "Upload what your plant's system exports: a stop log, a log of states, cycle times or order history. "
        "Linewright finds the columns, cleans the rows and fits what a study needs.",
        icon=":material/info:",
    )
    st.stop()

choices = reading.choices_for(chosen)
logs, reasons, findings = [], None, None
try:
    logs = reading.logs_of(chosen, choices.mapping())
    mapping, reasons = reading.with_suggestions(logs, choices.mapping())
    findings = shown.findings_of(chosen, logs, mapping)
except AmbiguousError as doubt:
    reading.ask(doubt, choices)
except InputError as error:
    show_error(error)

if findings:
    reading.show_what_was_read(report.what_was_read(findings))
    lead(report.headline(findings))
    st.caption(markdown(" ".join(report.coverage(findings))))
    show_warnings(findings.warnings)
if "calendar" in choices.given or any(log.kind != "demand" for log in logs):
    reading.show_hours(choices, findings.timeline.proposed_hours if findings and findings.timeline else None)
if reasons is not None and len(reasons):
    left, right = st.columns([3, 2], gap="large")
    with right if findings else left:
        reading.show_reasons(reasons, choices)
    if findings:
        with left:
            shown.show_pareto(findings)
with st.expander("How the file is read", expanded=not findings or choices.layout_touched):
    if logs and not findings:
        reading.show_what_was_read(report.reading(logs[0]))
    reading.show_layout(chosen, choices, logs)
if not findings:
    st.stop()


def store() -> str:
    assert findings
    save_mapping(Warehouse(), choices.headers, mapping.model_dump(mode="json", exclude_defaults=True))
    choices.saved = True
    return keep(Warehouse(), findings, mapping, chosen.files)


shown.show_account(findings)
with st.container(horizontal=True, vertical_alignment="center"):
    if st.button("Save the files and these choices", key="save", icon=":material/save:"):
        st.toast(f"Stored as fit {store()}.")
    if choices.saved:
        st.caption("These choices are saved, and apply to any file with the same columns.")
shown.show_fits(findings)
if findings.stations or findings.demands:
    show_study(chosen, findings, mapping, store)
