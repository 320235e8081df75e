"""Choosing a path, and evaluating its ways together."""

from collections.abc import Sequence

import streamlit as st

from dashboard.common.runs import show_progress
from dashboard.common.widgets import errors_shown, section, show_warnings
from dashboard.decisions.boxes import Box, buttons, close, opener
from dashboard.decisions.evidence import show_evidence
from dashboard.text import markdown
from pipelines.analysis.evidence.dimensions import distinct
from pipelines.decisions.decision import Decision
from pipelines.decisions.editing import ClashError, choose
from pipelines.decisions.parts import Way
from pipelines.decisions.paths import checked
from pipelines.decisions.standing import Standing
from pipelines.decisions.trial import start_trial
from pipelines.decisions.words import path_rows
from solvers.core.errors import RefusalError
from warehouse.store import Warehouse


def show_together(standing: Standing) -> None:
    decision, key = standing.decision, standing.trial
    review = standing.reviews[key] if key else None
    if review and review.waiting:
        show_progress(review.waiting.id)
        return
    if key:
        show_evidence(standing, key, standing.together)
        show_warnings(filter(None, [standing.shortfall]))
    if standing.together or decision.decided or not any(decision.ways[way].changes for way in standing.ways):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        label, asked = "Evaluate the chosen ways together", (decision, standing.ways)
        st.button(label, "evaluate", icon=":material/play_arrow:", on_click=_evaluate, args=asked)
        st.caption("Their gains do not add, so this runs the plant with all of them, and with each alone.")


def show_paths(standing: Standing) -> None:
    decision = standing.decision
    if not (rows := path_rows(standing)):
        st.caption("Paths are listed here once every question has two ways, and some of them fit together.")
        return
    st.caption(f"The {standing.best} comes first, and then the runners-up. The choice is yours.")
    for number, (path, row) in enumerate(rows):
        with st.container(border=True, horizontal=True, wrap=False, vertical_alignment="center", key=f"path-{number}"):
            weight = f" :gray[Weight resolved: {path.weight}]" if "Weight resolved" in row else ""
            st.markdown(f"**{markdown(row['Cost'])}**{weight}  \n{markdown(row['Ways'])}", width="stretch")
            if path == standing.chosen:
                st.badge("Chosen", color="green")
            elif not decision.decided:
                st.button(
                    "Choose", f"choose-{'-'.join(path.ways)}", on_click=_choose, args=(decision, path.ways, not number)
                )
    if not decision.decided:
        opener("Choose other ways", "choose-other", "alt_route", decision, Box("Choose", _picking, standing.ways))
    if earlier := [key for key in standing.reviews if key not in standing.relevant]:
        section("Other evaluations", "Of other ways together, or of the plant or the ways as they were before.")
    for key in earlier:
        show_evidence(standing, key, standing.gains(key))


def _evaluate(seen: Decision, ways: Sequence[str]) -> None:
    with errors_shown():
        start_trial(Warehouse(), seen, ways)


def _choose(seen: Decision, ways: Sequence[str], first: bool) -> None:
    """Choosing the first path means whichever is first, unless that may have changed since it was seen."""
    with errors_shown():
        unchanged = Decision.load(Warehouse(), seen.id).revision == seen.revision
        try:
            choose(Warehouse(), seen, None if first and unchanged else ways)
        except ClashError:
            raise RefusalError("Someone has just chosen another path. Look at it, and then choose.") from None


def _picking(box: Box[tuple[str, ...]]) -> None:
    decision, picked = box.decision, []
    for key, question in decision.questions.items():
        ways = decision.of(Way, key)
        titles = distinct(f"{way.title} · {decision.money(way.cost)}" for way in ways.values())
        labels = {"": "Leave it open"} | dict(zip(ways, titles, strict=True))
        first = next((number for number, way in enumerate(labels) if way in box.subject), 0)
        picked.append(st.selectbox(markdown(question.title), labels, first, labels.__getitem__, box.key(key)))
    with buttons(box, "Choose") as pressed:
        if pressed:
            box.subject = checked(decision, picked).ways
            choose(Warehouse(), decision, box.subject)
            close()
