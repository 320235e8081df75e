"""Runs as every page meets them: picking one, starting one, and watching it."""

import json
import threading
from collections.abc import Sequence
from functools import partial
from typing import NoReturn

import streamlit as st

from dashboard.common import address
from dashboard.common.choices import Choices
from dashboard.common.deleted import offer_deletion
from dashboard.common.widgets import errors_shown, go_to, nothing_yet, show_warnings
from dashboard.text import ago, markdown, shortened
from pipelines.runs import control
from pipelines.runs.resuming import without_resumed
from pipelines.studies.sources import located
from pipelines.studies.study import Study
from solvers.core.kernels.cache import COMPILING
from warehouse.batch import as_json
from warehouse.inbox import try_to_load
from warehouse.live import Live
from warehouse.pruning import delete_run
from warehouse.run import Run
from warehouse.runs import get_run, list_runs
from warehouse.store import Warehouse

MOST_LISTED = 500

_PICKED = "picked run"
_MOST_TWINS = 20
_STARTING = threading.Lock()
_COLOURS = {"queued": "gray", "running": "blue", "finished": "green", "failed": "red"}


def recent_runs() -> list[Run]:
    """The newest runs, a resumed one once. If something keeps results out of the warehouse, the page says so."""
    warehouse = Warehouse()
    show_warnings(filter(None, [try_to_load(warehouse)]))
    return without_resumed(list_runs(warehouse, MOST_LISTED))


def pick_run(runs: Sequence[Run] | None = None) -> Run:
    """A box to choose from `runs`, or from all. The choice is kept in the address, and follows to other pages."""
    offered = {run.id: run for run in (recent_runs() if runs is None else runs)}
    asked = st.query_params.get("run")
    if asked and asked not in offered:
        if (older := get_run(Warehouse(), asked)) is None:
            show_warnings(["The run in this link is not stored here any more. The latest is shown instead."])
        elif runs is None:
            offered[asked] = older
    if not offered:
        nothing_yet("There is no run to show yet. Run an example, or a study of your own.")
    latest = next((run.id for run in offered.values() if run.done), next(iter(offered)))
    wanted = next(each for each in (asked, st.session_state.get(_PICKED), latest) if each in offered)
    st.session_state[_PICKED] = wanted
    if asked != wanted:
        address.write({"run": wanted})
    address.recall(wanted)
    return offered[Choices("").choose("Run", "run", {run_id: run_label(run) for run_id, run in offered.items()})]


def run_label(run: Run) -> str:
    """The same at every redraw, and different for every run, as a select box needs."""
    return f"{shortened(run.name, 70)} · {run.created_at.astimezone():%d %b %Y, %H:%M} · {run.id[:6]}"


def state_badge(run: Run) -> str:
    """Markdown for a run's state and age."""
    failures = f" :orange-badge[{run.failed:,} of {run.job_count:,} failed]" if run.failed else ""
    badge = f":{_COLOURS.get(run.state, 'orange')}-badge[{run.state.capitalize()}]"
    return f"{badge}{failures} :gray[:small[{ago(run.created_at)}]]"


def launch(study: Study, page: str = "results") -> NoReturn:
    """Queue a study, and open its run on `page`."""
    go_to(page, run=start_once(study).id)


def start_once(study: Study) -> Run:
    """Queue a study, unless the very same is under way: a second click, or a second tab, is given that run."""
    warehouse = Warehouse()
    with _STARTING:
        wanted = json.loads(as_json(located(study).as_data()))
        twins = (run for run in list_runs(warehouse, _MOST_TWINS, name=study.name) if run.study == wanted)
        going = (run for run in twins if run.active and not Live(warehouse, run.id).cancelled)
        return next(going, None) or control.launch(warehouse, study)


@st.fragment(run_every=1)
def show_progress(run_id: str) -> None:
    """An active run's progress bar and its Cancel button. The page is drawn again when the run ends."""
    with errors_shown():
        warehouse = Warehouse()
        run = get_run(warehouse, run_id)
        if run is None or not run.active:
            st.rerun()
        progress = control.progress(warehouse, run)
        counting = run.state == "running" and (progress.done or progress.note != COMPILING)
        counts = f"{progress.done:,} of {progress.total:,} results" if counting else ""
        said = " · ".join(filter(None, (counts, progress.note))) or "Waiting to start"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.progress(progress.share, markdown(said))
            if st.button("Cancel", key=f"cancel-{run_id}", icon=":material/stop:"):
                control.cancel(warehouse, run_id)
                st.toast("Cancelling. The results so far are kept.")


def offer_removal(run: Run) -> None:
    """One that is under way is cancelled first."""
    if not run.active:
        offer_deletion(
            f"run-{run.id}", partial(delete_run, Warehouse(), run.id), "The run goes with its results.", "Remove"
        )
