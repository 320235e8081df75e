"""What have we asked, and what came out?"""

import streamlit as st

from dashboard.common.deleted import show_recently_deleted
from dashboard.common.runs import recent_runs
from dashboard.common.widgets import go_to, heading, lead, section
from dashboard.results.listing import overview, show_runs
from dashboard.schedules.alerts import show_notice
from dashboard.studies import starting
from dashboard.studies.own import show_own_studies

with st.container(horizontal=True, vertical_alignment="center", key="titled"):
    heading("Studies", "What have we asked, and what came out?")
    if st.button("Build a plant", icon=":material/add:", type="primary", key="new"):
        go_to("build", draft="new")

runs = recent_runs()
lead(overview(runs))
show_notice()
with st.expander("Upload or paste a study", icon=":material/upload_file:", key="upload"):
    starting.show_upload()
show_runs(runs)
show_own_studies()
show_recently_deleted("study", "draft", "run")
section("Examples", "Synthetic plants, one or more for each kind. Run one as it is, or edit it into your own.")
starting.show_gallery(runs)
