"""Deleting with a question first, and the list from which what was deleted is restored."""

from collections.abc import Callable

import streamlit as st

from dashboard.common.widgets import errors_shown
from dashboard.text import ago, markdown
from pipelines.deleted import restorable, restore
from solvers.core.answers.wording import listed
from warehouse.deleted import KEPT, Deleted, Kind
from warehouse.store import Warehouse

RESTORABLE = f"It can be restored for {KEPT.days} days, under Recently deleted."

_ON_A_PAGE = 10
_NOUNS: dict[Kind, str] = {"part": "Part of a decision", "decision link": "Link to a decision"}


def offer_deletion(
    identity: str, delete: Callable[[], object], consequence: str = "", verb: str = "Delete", icon: str = "delete"
) -> None:
    """`identity` tells this thing from any other, so that no click can reach what has taken its place on the page."""
    with st.popover(verb, icon=f":material/{icon}:", key=f"delete-{identity}"):
        st.caption(markdown(f"{consequence} {RESTORABLE}"))
        with errors_shown():
            if st.button(f"{verb} it", key=f"confirm-{identity}", type="primary"):
                delete()
                st.rerun()


def show_recently_deleted(*kinds: Kind) -> None:
    """What can be restored, of these kinds. With nothing to list it draws nothing."""
    if not (entries := [entry for entry in restorable(Warehouse()) if entry.kind in kinds]):
        return
    key = f"deleted-{'-'.join(kinds)}"
    with st.expander("Recently deleted", icon=":material/restore_from_trash:", key=key):
        pages = -(-len(entries) // _ON_A_PAGE)
        page = st.pagination(pages, key=f"{key}-page-of-{pages}") if pages > 1 else 1
        for entry in entries[(page - 1) * _ON_A_PAGE : page * _ON_A_PAGE]:
            _show_entry(entry)


def _show_entry(entry: Deleted) -> None:
    noun, until = _NOUNS.get(entry.kind, entry.kind.capitalize()), entry.expires_at.astimezone()
    with st.container(horizontal=True, vertical_alignment="center"):
        about = f"{noun}, deleted {ago(entry.deleted_at)}, kept until {until:%d %b}"
        st.markdown(f"**{markdown(entry.name)}** :gray[:small[{about}]]", width="stretch")
        wanted = st.button("Restore", key=f"restore-{entry.entry_id}", icon=":material/undo:")
    with errors_shown():
        if wanted:
            if names := [f"“{each.name}”" for each in restore(Warehouse(), entry)]:
                st.toast(markdown(f"Restored {listed(names)}."))
            st.rerun()
