"""Deciding and reopening, the record of both, and the history of every edit."""

import polars as pl
import streamlit as st

from dashboard.common.widgets import show_frame, show_warnings, text_box
from dashboard.decisions.boxes import Box, buttons, close, opener
from dashboard.text import markdown
from pipelines.decisions.decision import Decision
from pipelines.decisions.editing import reopen
from pipelines.decisions.history import history
from pipelines.decisions.parts import Ruling
from pipelines.decisions.standing import Standing, decide, in_words, standing_of
from pipelines.decisions.words import entry_heading, entry_lines
from warehouse.store import Warehouse


def offer_ruling(standing: Standing) -> None:
    decision = standing.decision
    if decision.decided:
        opener("Reopen", "reopen", "lock_open", decision, Box("Reopen the decision", _ruling, True))
    else:
        box = Box("Record the decision", _ruling, False)
        opener("Decide", "decide", "gavel", decision, box, type="primary", disabled=standing.chosen is None)


def show_record(decision: Decision) -> None:
    if not decision.record:
        st.caption("Nothing has been decided yet. Decide puts the chosen path on record, with the time and the reason.")
    for entry in decision.record:
        lines = (f":gray[{label}:] {markdown(text)}" for label, text in entry_lines(entry))
        st.container(border=True).markdown("  \n".join([f"**{markdown(entry_heading(entry))}**", *lines]))


def show_history(decision: Decision) -> None:
    st.caption("Every edit, newest first. Text that was replaced or removed can be copied from here.")
    rows = [(f"{when.astimezone():%Y-%m-%d %H:%M}", *rest) for when, *rest in history(decision)]
    show_frame(pl.DataFrame(rows, ["When", "Part", "Field", "Before", "After"], orient="row"), "history")


def _ruling(box: Box[bool]) -> None:
    """If the decision moves on meanwhile, the box shows it afresh and keeps what was typed."""
    warehouse, reopening = Warehouse(), box.subject
    standing = standing_of(warehouse, box.decision)
    if reopening:
        st.caption("The record keeps what was decided, and the decision can be changed again.")
    else:
        said = f"The choice is {in_words(box.decision, standing.chosen)}." if standing.chosen else standing.sentence
        st.markdown(markdown(said))
        show_warnings([*standing.gaps, *standing.cautions])
    why = st.text_area("Why", key="box-why", help=Ruling.about("why").help)
    by = text_box("By", "", "box-by")
    with buttons(box, "Reopen" if reopening else "Record it") as pressed:
        if not pressed:
            return
        if (now := Decision.load(warehouse, box.decision.id)).revision != box.decision.revision:
            box.seen, box.clash = now, "Someone has changed this decision meanwhile. Check it, and confirm again."
            box.round += 1
            st.rerun()
        if reopening:
            reopen(warehouse, box.decision, why, by)
        else:
            decide(warehouse, standing, why, by)
        close()
