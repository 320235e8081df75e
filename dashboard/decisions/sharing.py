"""Passing a decision on: its link, and its report."""

import streamlit as st

from dashboard.common.files import hand_over
from dashboard.decisions.boxes import Box, opener
from dashboard.sharing.decision import offline_decision
from dashboard.text import file_name
from dashboard.views.sharing import show_link
from pipelines.decisions.decision import Decision
from pipelines.decisions.links import decision_link
from warehouse.decisions import add_link, list_links, revoke_link
from warehouse.store import Warehouse


def offer_sharing(decision: Decision) -> None:
    opener("Share", "share", "share", decision, Box("Share this decision", _sharing, None, typed=False))


def _sharing(box: Box[None]) -> None:
    warehouse, decision = Warehouse(), box.decision
    st.caption(
        "A link always shows the decision as it stands: its questions, arguments, costs, evidence and record. "
        "The report is the same page in one file, which works offline."
    )
    with st.container(horizontal=True):
        if st.button("Create link", "create-link", icon=":material/link:", type="primary"):
            add_link(warehouse, decision.id)
        if st.button("HTML report", "save-html", icon=":material/download:"):
            now = Decision.load(warehouse, decision.id)
            hand_over(file_name(now.outline.title, "html"), lambda: offline_decision(warehouse, now))
    for each in list_links(warehouse, decision.id):
        with st.container(border=True):
            show_link(decision_link(warehouse, each.token))
            if st.button("Revoke this link", f"revoke-{each.token}", icon=":material/link_off:"):
                revoke_link(warehouse, each.token)
                st.rerun()
