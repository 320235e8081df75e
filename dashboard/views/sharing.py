"""Passing a view on: its link, its QR code, its files, and taking a link back."""

import io
from functools import partial

import streamlit as st

from dashboard.common.deleted import offer_deletion, show_recently_deleted
from dashboard.common.files import hand_over
from dashboard.common.widgets import errors_shown
from dashboard.sharing.report import offline_page, qr_code
from dashboard.text import ago, file_name, markdown, shortened
from pipelines.analysis.kinds import KINDS
from pipelines.analysis.view import View
from pipelines.analysis.views.base import Analysis
from pipelines.hosting.network import is_open
from pipelines.sharing.links import LONGEST_NOTE, link, report_of, share, shared_already
from pipelines.sharing.workbook import report_workbook
from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import LONGEST_NAME
from warehouse.comparisons import SavedComparison, list_comparisons, revoke_comparison
from warehouse.store import Warehouse

_FILES = {"html": "Offline page", "xlsx": "Excel workbook"}
_REVOKING = "The link stops working at once. Downloaded copies stay as they are."
_RUNS = {False: "Pinned to this run", True: "Follows the study's latest run"}


def offer_sharing(view: View, analysis: Analysis) -> None:
    if st.button("Share", key="share", icon=":material/share:", type="primary"):
        _sharing(view, shortened(analysis.first.grid.study.name, LONGEST_NAME))


def show_links() -> None:
    """Every link that works, with a way to revoke it."""
    warehouse = Warehouse()
    show_recently_deleted("link")
    if not (saved := list_comparisons(warehouse)):
        return
    listing = st.expander("Shared links", key="links", icon=":material/link:", on_change="rerun")
    for each in saved if listing.open else ():
        with listing.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{markdown(each.title)}** :gray[:small[{markdown(_described(each))}]]", width="stretch")
            with st.popover("Link", icon=":material/qr_code:", key=f"link-{each.token}"):
                show_link(link(warehouse, each.token))
            revoke = partial(revoke_comparison, warehouse, each.token)
            offer_deletion(each.token, revoke, _REVOKING, "Revoke", "link_off")


@st.dialog("Share this view", width="medium", on_dismiss="rerun")
def _sharing(view: View, name: str) -> None:
    warehouse = Warehouse()
    title = st.text_input("Title", name, max_chars=LONGEST_NAME, key="share-title")
    note = st.text_area("Note for the reader", max_chars=LONGEST_NOTE, key="share-note", height=80)
    follow = st.radio("Results", list(_RUNS), format_func=_RUNS.__getitem__, horizontal=True, key="share-follow")
    with st.container(horizontal=True):
        wanted = st.button("Create link", key="create-link", icon=":material/link:", type="primary")
        asked = [each for each in _FILES if st.button(_FILES[each], key=f"save-{each}", icon=":material/download:")]
    with errors_shown():
        for suffix in asked:
            report = report_of(warehouse, view, title.strip() or name, note)
            content = partial(offline_page, report) if suffix == "html" else partial(report_workbook, warehouse, report)
            hand_over(file_name(report.title, suffix), content)
        # The link on show is always the one for what the boxes say.
        if saved := (share if wanted else shared_already)(warehouse, view, title, note, follow):
            st.markdown(f"**{_RUNS[saved.follows]}**, shared {ago(saved.created_at)}")
            show_link(link(warehouse, saved.token))


def _described(saved: SavedComparison) -> str:
    """Enough to tell it from another of the same title."""
    view = View.model_validate_json(saved.view)
    position = f" · at {listed(view.at.values())}" if view.at else ""
    state = "follows the latest run" if saved.follows else "pinned"
    return f"{KINDS[view.kind].title}{position} · {state} · shared {ago(saved.created_at)} · …{saved.token[-6:]}"


def show_link(address: str) -> None:
    picture = io.BytesIO()
    qr_code(address).save(picture, kind="png", scale=8, border=3)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.image(picture.getvalue(), width=150, alt="QR code of the link")
        with st.container():
            st.code(address, language=None, wrap_lines=True)
            st.caption(
                "Anyone with this link sees this view, and nothing else."
                if is_open()
                else "This link works on this computer only. For others, send the offline page, or set a password "
                "with `linewright password` and start `linewright up --host 0.0.0.0`."
            )
