"""What a page shows, kept in its address, so that it outlives a reload, the Back button and a copied link.

With each action the browser sends the address as it last heard it. On a slow link that can be from before the previous
action, so each change is remembered here, and made again, until the browser has sent it back.
"""

from dataclasses import dataclass, field

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dashboard.common.binding import take_missed_edits

_VISIT = "visit"


@dataclass
class _Change:
    """A new `value` of one name, and those that it `replaced`. While it is `fresh`, the browser cannot have heard."""

    value: str | None
    replaced: set[str | None]
    fresh: bool = True


@dataclass
class _Visit:
    page: str = ""
    just_arrived: bool = False
    changes: dict[str, _Change] = field(default_factory=dict)
    left: dict[tuple[str, str], dict[str, str]] = field(default_factory=dict)


def arrive(page: str) -> None:
    """Bring the address up to date with every edit so far. It comes before each redraw of a page."""
    visit, context = _visit(), get_script_run_ctx()
    went_back = context is not None and context.is_history_navigation
    visit.just_arrived = page != visit.page and not went_back
    if page != visit.page or went_back:
        visit.changes.clear()
    else:
        take_missed_edits()
    visit.page = page
    for name, change in list(visit.changes.items()):
        found = st.query_params.get(name)
        if found != change.value and found in change.replaced:
            _put({name: change.value})
        elif not change.fresh:
            del visit.changes[name]
        change.fresh = False


def write(values: dict[str, str | None]) -> None:
    """Change these names, and keep the others. None removes one."""
    changes = _visit().changes
    for name, value in values.items():
        earlier = {changes[name].value, *changes[name].replaced} if name in changes else set()
        changes[name] = _Change(value, {st.query_params.get(name), *earlier})
    _put(values)


def leave() -> None:
    """The next address is not an edit of this one."""
    _visit().changes.clear()


def recall(subject: str) -> None:
    """The top bar drops an address. One who comes back by it to the same subject gets the address that they left."""
    visit = _visit()
    if visit.just_arrived and set(st.query_params.values()) <= {subject}:
        write({**visit.left.get((visit.page, subject), {})})
    visit.left[visit.page, subject] = st.query_params.to_dict()


def _put(values: dict[str, str | None]) -> None:
    """All at once, as each change is a step in the browser's history."""
    merged = {**st.query_params.to_dict(), **values}
    st.query_params.from_dict({name: value for name, value in merged.items() if value is not None})


def _visit() -> _Visit:
    visit: _Visit = st.session_state.setdefault(_VISIT, _Visit())
    return visit
