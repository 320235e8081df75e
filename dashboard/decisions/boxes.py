"""The dialog in which a decision is changed.

It is kept in the session with the decision as it was when it opened. So it stays open, with what was typed, when the
page behind it is redrawn, and saving it can tell the user's changes from everyone else's.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, NoReturn, TypeVar, cast

import streamlit as st

from dashboard.common import address
from dashboard.common.deleted import RESTORABLE
from dashboard.common.widgets import errors_shown, show_warnings
from dashboard.text import markdown
from pipelines.decisions import editing
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import OUTLINE, Part, new_id
from warehouse.store import Warehouse

T = TypeVar("T")
P = TypeVar("P", bound=Part)

_OPEN = "decision box"


@dataclass
class Box(Generic[T]):
    """`show` draws it for `subject`. One with nothing `typed` in it closes on a click outside."""

    title: str
    show: Callable[["Box[T]"], None]
    subject: T
    part_id: str = field(default_factory=new_id)
    typed: bool = True
    seen: Decision | None = None
    clash: str = ""
    round: int = 0

    @property
    def decision(self) -> Decision:
        if self.seen is None:
            raise LookupError("This box is for a decision that has yet to be made.")
        return self.seen

    def key(self, name: str) -> str:
        """A clash starts a new round of widgets, which show the merged part. No second click reaches those."""
        return f"box-{name}" + f"-{self.round}" * bool(self.round)


def opener(label: str, key: str, icon: str, decision: Decision | None, box: Box[Any], **look: Any) -> None:
    """A button that opens `box` on the decision as the user sees it now."""
    box.seen = decision
    st.button(label, key, icon=f":material/{icon}:", on_click=st.session_state.update, args=({_OPEN: box},), **look)


def show_open_box() -> None:
    if (box := st.session_state.get(_OPEN)) is None:
        return

    @st.dialog(
        markdown(box.title), width="medium" if box.typed else "large", dismissible=not box.typed, on_dismiss=_shut
    )
    def dialog() -> None:
        show_warnings(filter(None, [box.clash]))
        with errors_shown(), _clashes_shown(box):
            box.show(box)

    dialog()


def close() -> NoReturn:
    _shut()
    st.rerun()


@contextmanager
def buttons(box: Box[T], label: str = "Save", disabled: bool = False) -> Iterator[bool]:
    """Whether the main button was pressed. An error inside is shown above it, and the box stays open."""
    messages, row = st.container(), st.container(horizontal=True)
    pressed = row.button(label, box.key("save"), type="primary", disabled=disabled)
    if row.button("Cancel", "box-cancel"):
        close()
    with messages, errors_shown(), _clashes_shown(box):
        yield pressed


def finish(box: Box[P], read: Callable[[], P]) -> None:
    """The end of a part's form. `read` gives the part as it was filled in."""
    with buttons(box) as pressed:
        if pressed:
            try:
                editing.save(Warehouse(), box.decision, box.part_id, read())
            except editing.ClashError as clash:
                box.subject = cast(P, clash.merged)
                raise
            close()
    if box.part_id in box.decision.parts:
        _offer_removal(box)


@contextmanager
def _clashes_shown(box: Box[T]) -> Iterator[None]:
    """The box says what someone else has done, and takes the decision as it is now, so that a second try stands."""
    try:
        yield
    except editing.ClashError as clash:
        box.seen, box.clash, box.round = clash.current, str(clash), box.round + 1
        st.rerun()


def _offer_removal(box: Box[P]) -> None:
    whole = box.part_id == OUTLINE
    with st.expander("Delete the decision" if whole else f"Remove this {box.subject.kind}"), errors_shown():
        st.caption(
            f"Its record, history and links go with it. Its runs are kept. {RESTORABLE}"
            if whole
            else f"Everything in it goes too. {RESTORABLE}"
        )
        if st.button("Delete it" if whole else "Remove it", "box-remove", icon=":material/delete:"):
            if whole:
                editing.delete(Warehouse(), box.decision)
                address.write({"decision": None})
            else:
                editing.remove(Warehouse(), box.decision, box.part_id)
            close()


def _shut() -> None:
    st.session_state.pop(_OPEN, None)
