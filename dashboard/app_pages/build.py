"""What is my plant?"""

import streamlit as st

from dashboard.build.checking import check
from dashboard.build.editor import show_editor
from dashboard.build.opening import NEW, current_draft, show_notices, show_starting_points
from dashboard.build.preview import ask_quickly, known_metrics, show_preview
from dashboard.common.kept import Kept
from dashboard.common.widgets import go_to, heading
from dashboard.forms.form import Form

draft = current_draft()
if draft is None:
    heading("Build", "What is my plant?")
    show_starting_points()
    st.stop()

checked = check(draft.data, draft.unread)
quick = ask_quickly(checked)

with st.container(horizontal=True, vertical_alignment="center", key="titled"):
    heading(draft.name, f"{checked.model.label}. Every edit is kept as a draft.")
    advanced = Kept(owner=draft.id).toggle("Advanced fields", "advanced")
    st.button("Undo", "undo", icon=":material/undo:", on_click=draft.undo, disabled=not draft.history)
    if st.button("Start another", "another", icon=":material/add:"):
        go_to("build", draft=NEW)
show_notices(draft)

form = Form(draft, checked.model, advanced, [*checked.faults, *checked.doubts])
left, right = st.columns([62, 38], gap="medium")
with left:
    show_editor(form, known_metrics(form, quick), checked.chosen_paths)
with right.container(border=True, key="preview"):
    show_preview(form, checked, quick)
