"""Which policy or alternative wins, and is the difference real?"""

from functools import partial

import streamlit as st

from dashboard.common.choices import Choices
from dashboard.common.runs import MOST_LISTED, pick_run
from dashboard.common.widgets import errors_shown, heading
from dashboard.compare.trade_offs import pick_design, pick_regret, pick_weights
from dashboard.studies.starting import open_in_build
from dashboard.text import markdown
from dashboard.views.controls import pick_beside, pick_comparison, pick_kind, with_results
from dashboard.views.finding import pick_measure, require_results, show_view
from dashboard.views.sharing import show_links
from pipelines.analysis.evidence.stored import evidence_of
from pipelines.analysis.kinds import able
from pipelines.analysis.view import View
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.growth import UnderGrowth
from pipelines.analysis.views.trade_offs import TradeOffs
from solvers.core.errors import RefusalError
from warehouse.runs import list_runs
from warehouse.store import Warehouse

title, first, others = st.columns(3, vertical_alignment="bottom")
with title:
    heading("Compare", "Which option wins, and is the difference real?")
with first:
    run = pick_run()
with others:
    beside = pick_beside(run, list_runs(Warehouse(), MOST_LISTED))
require_results([run, *beside])

try:
    runs = [run, *with_results(beside)]
    choices = Choices("-".join(each.id for each in runs))
    evidence = evidence_of(Warehouse(), runs)
    asked = able(evidence[0], ("frontier", "growth")) if len(runs) == 1 else {}
    chosen = pick_kind([*asked, "comparison"], next(iter(asked)), choices) if asked else "comparison"
    analysis = asked.get(chosen) or Comparison(evidence, View(kind="comparison"))
except RefusalError as refusal:
    st.info(markdown(refusal), icon=":material/info:")
    if st.button("Edit in Build", icon=":material/edit:", key="edit"):
        open_in_build(run.study)
else:
    top, clicked = st.container(), None
    if isinstance(analysis, TradeOffs):
        analysis, clicked = pick_weights(analysis, choices), partial(pick_design, choices)
    else:
        with st.container(horizontal=True, key="controls"):
            if isinstance(analysis, UnderGrowth):
                analysis = pick_regret(analysis, choices)
            elif isinstance(analysis, Comparison):
                analysis = pick_comparison(pick_measure(analysis, choices), choices)
    with errors_shown():
        show_view(analysis, runs, top, choices, clicked)
show_links()
