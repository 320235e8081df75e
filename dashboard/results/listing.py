"""The list of runs, each with its answer."""

from collections.abc import Sequence
from functools import lru_cache

import streamlit as st

from dashboard.common.runs import offer_removal, show_progress, state_badge
from dashboard.common.widgets import errors_shown, section
from dashboard.navigation import script_of
from dashboard.results.reading import Reading
from dashboard.results.sentences import run_sentence
from dashboard.text import markdown
from solvers.core.answers.wording import counted, lowered
from warehouse.run import Run
from warehouse.store import Warehouse

_ON_A_PAGE = 5


def overview(runs: Sequence[Run]) -> str:
    if not runs:
        return "Nothing has been run yet. Run an example below, or build a plant of your own."
    active = sum(run.active for run in runs)
    going = f" {counted(active, 'run')} {'is' if active == 1 else 'are'} under way." if active else ""
    latest = next((run for run in runs if run.state == "finished"), None)
    said = f"Latest, “{latest.name}”: {lowered(_answer(str(Warehouse().folder), latest))}" if latest else ""
    return f"{said}{going}".strip() or "No run has finished yet. Open one below to run what is missing."


def show_runs(runs: Sequence[Run]) -> None:
    if not runs:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        section("Runs")
        wanted, page = "", 1
        if len(runs) > _ON_A_PAGE:
            wanted = st.text_input(
                "Find", key="find", placeholder="Find by name", label_visibility="collapsed", width=240
            )
        found = sorted(
            (run for run in runs if wanted.casefold() in run.name.casefold()), key=lambda run: not run.active
        )
        if (pages := -(-len(found) // _ON_A_PAGE)) > 1:
            page = st.pagination(pages, key=f"page-of-{pages}")
    if not found:
        st.caption("No run has that in its name.")
    with st.container(gap="xsmall"):
        for run in found[(page - 1) * _ON_A_PAGE : page * _ON_A_PAGE]:
            _show_run(run)


def _show_run(run: Run) -> None:
    row = st.container(border=True, key=f"run-row-{run.id}")
    name, answer, link = row.columns([5, 7, 3], vertical_alignment="center")
    name.markdown(f"**{markdown(run.name)}**  \n{state_badge(run)}")
    with link.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
        st.page_link(script_of("results"), label="Results", icon=":material/monitoring:", query_params={"run": run.id})
        offer_removal(run)
    with answer, errors_shown():
        if run.active:
            show_progress(run.id)
        else:
            said = _answer(str(Warehouse().folder), run) if run.state == "finished" else run.error
            st.markdown(markdown(said or f"{run.done:,} of {counted(run.job_count, 'result')} stored."))


@lru_cache(maxsize=1024)
def _answer(folder: str, run: Run) -> str:
    return run_sentence(Reading(folder, run))
