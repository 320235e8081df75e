"""What are we deciding, on what evidence?"""

import streamlit as st

from dashboard.charts.decision_network import network_drawing
from dashboard.common.deleted import show_recently_deleted
from dashboard.common.widgets import heading, lead, show_drawing, show_warnings
from dashboard.decisions import forms
from dashboard.decisions.boxes import Box, opener, show_open_box
from dashboard.decisions.choosing import show_paths, show_together
from dashboard.decisions.listing import offer_starting, pick_decision
from dashboard.decisions.questions import show_questions
from dashboard.decisions.recording import offer_ruling, show_history, show_record
from dashboard.decisions.sharing import offer_sharing
from dashboard.text import markdown
from pipelines.decisions.parts import OUTLINE
from pipelines.decisions.standing import standing_of
from warehouse.decisions import list_decisions
from warehouse.deleted import Kind
from warehouse.store import Warehouse

IN_THE_BIN: tuple[Kind, ...] = ("decision", "part", "decision link")

# First, so that it keeps its place, and what is typed in it, whatever happens to the page below.
show_open_box()
warehouse = Warehouse()
titles = list_decisions(warehouse)
title, picker, starting = st.columns([3, 4, 3], vertical_alignment="bottom")
with title:
    heading("Decisions", "What are we deciding, on what evidence?")
with starting.container(horizontal=True, horizontal_alignment="right"):
    offer_starting(warehouse, titles)
if not titles:
    lead(
        "Nothing is being decided yet. Set out your questions, the ways to resolve each, and the evidence, and find "
        "the cheapest path through them. The worked example shows how."
    )
    show_recently_deleted(*IN_THE_BIN)
    st.stop()
with picker:
    decision = pick_decision(warehouse, titles)
standing = standing_of(warehouse, decision)

said, actions = st.columns([7, 3])
with said:
    lead(standing.sentence)
    if decision.outline.description:
        st.caption(markdown(decision.outline.description))
with actions.container(horizontal=True, horizontal_alignment="right"):
    if not decision.decided:
        opener(
            "Settings", "settings", "settings", decision, Box("Settings", forms.outline_form, decision.outline, OUTLINE)
        )
    offer_sharing(decision)
    offer_ruling(standing)
with st.container(key="standing"):
    show_warnings(standing.flags)
    show_together(standing)
    if decision.questions:
        show_drawing(network_drawing(decision, standing.ways))

questions, paths, record, history = st.tabs(["Questions", "Paths", "Record", "History"], key="tab", on_change="rerun")
with questions:
    if questions.open:
        show_questions(standing)
with paths:
    if paths.open:
        show_paths(standing)
with record:
    show_record(decision)
with history:
    if history.open:
        show_history(decision)
show_recently_deleted(*IN_THE_BIN)
