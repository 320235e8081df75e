"""Choosing a decision, or starting one."""

from collections.abc import Mapping

import streamlit as st

from dashboard.common import address
from dashboard.common.choices import Choices
from dashboard.common.widgets import errors_shown, show_warnings
from dashboard.decisions import forms
from dashboard.decisions.boxes import Box, opener
from dashboard.text import markdown
from pipelines.analysis.evidence.dimensions import distinct
from pipelines.decisions.decision import Decision
from pipelines.decisions.example import add_example, example_title
from pipelines.decisions.parts import Outline
from pipelines.decisions.standing import flagged
from solvers.core.answers.wording import listed
from warehouse.store import Warehouse


def pick_decision(warehouse: Warehouse, titles: Mapping[str, str]) -> Decision:
    """The choice is kept in the address."""
    asked = st.query_params.get("decision")
    if asked and asked not in titles:
        show_warnings(["The decision in this link has been deleted. See Recently deleted, below."])
    wanted = next(str(each) for each in (asked, st.session_state.get("picked decision"), *titles) if each in titles)
    st.session_state["picked decision"] = wanted
    if asked != wanted:
        address.write({"decision": wanted})
    labels = dict(zip(reversed(list(titles)), distinct(reversed(list(titles.values()))), strict=True))
    Choices("").choose("Decision", "decision", {key: labels[key] for key in titles})
    if others := [f"“{labels[key]}”" for key in flagged(warehouse) if key in labels and key != wanted]:
        st.caption(f":red[:material/flag:] {markdown(f'Evidence is in doubt in {listed(others)}.')}")
    return Decision.load(warehouse, wanted)


def offer_starting(warehouse: Warehouse, titles: Mapping[str, str]) -> None:
    box = Box("A new decision", forms.new_decision_form, forms.blank(Outline))
    opener("New decision", "new-decision", "add", None, box)
    if example_title() not in titles.values() and st.button("Worked example", "example", icon=":material/school:"):
        with errors_shown(), st.spinner("Computing its evidence"):
            address.write({"decision": add_example(warehouse).id})
            st.rerun()
