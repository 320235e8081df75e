"""What matters most?"""

import streamlit as st

from dashboard.common.choices import Choices
from dashboard.common.runs import pick_run
from dashboard.common.widgets import heading, nothing_yet
from dashboard.results.grid import show_state
from dashboard.sensitivity.asking import ask_for_moves, ask_for_ranges
from dashboard.views.controls import pick_kind, pick_sweep
from dashboard.views.finding import pick_measure, require_results, show_view
from dashboard.views.sharing import show_links
from pipelines.analysis.evidence.stored import evidence_of
from pipelines.analysis.kinds import able
from pipelines.analysis.views.sweep import Sweep
from warehouse.store import Warehouse

ASKED = {"tornado": ask_for_moves, "ranges": ask_for_ranges}

title, tools = st.columns(2, vertical_alignment="bottom")
with title:
    heading("Sensitivity", "How does the plant respond, and what matters most?")
with tools:
    run = pick_run()
require_results([run])

(evidence,) = evidence_of(Warehouse(), [run])
if not evidence.keys:
    nothing_yet("No point of this run could be solved. Its results say why.", "Go to Results", "results")
found = able(evidence, ("tornado", "ranges", "sweep", "slopes"))
kinds = [kind for kind in ("sweep", "tornado", "ranges", "slopes") if kind in found or kind in ASKED]
choices = Choices(run.id)
chosen = pick_kind(kinds, next(iter(found), "tornado"), choices)

if chosen in found:
    top = st.container()
    with st.container(horizontal=True, key="controls"):
        analysis = pick_measure(found[chosen], choices)
        if isinstance(analysis, Sweep):
            analysis = pick_sweep(analysis, choices)
    show_view(analysis, [run], top, choices)
elif run.state != "finished":
    show_state(run)
if chosen in ASKED:
    with st.expander("Ask again, with other inputs") if chosen in found else st.container():
        ASKED[chosen](evidence, Choices(f"asked-{run.id}"))
show_links()
