"""A table of text to edit, made of the browser's own boxes.

Streamlit's editor draws on a canvas and opens a box only after the first key, so it drops what is typed quickly, and it
cuts a paste to its own size. Here the browser numbers each edit, and sends it again until the server has heard it.
"""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple, TypedDict

import streamlit as st

from dashboard.common.binding import bind

_HEARD = "last edit of each sheet"
# A redraw may begin before the one that it breaks off has ended, and both have the same edits.
_TAKING = threading.Lock()


@dataclass(frozen=True)
class Heading:
    """A column. Its cells are chosen from `options` if it has any, and else typed, perhaps from `suggestions`."""

    name: str
    label: str
    help: str = ""
    options: Sequence[str] = ()
    suggestions: Sequence[str] = ()
    fixed: bool = False


class Edit(NamedTuple):
    """`text` is what a cell now holds, a block of cells that was pasted there, or the action picked for its row."""

    kind: Literal["cell", "block", "action"]
    row: int
    column: str
    text: str


class _Unheard(TypedDict):
    """`sender` changes whenever the browser draws the sheet afresh, and counts its edits from 1 again."""

    sender: str
    edits: list[tuple[int, Literal["cell", "block", "action"], int, str, str]]


def show_sheet(
    key: str,
    label: str,
    headings: Sequence[Heading],
    rows: Sequence[Mapping[str, str]],
    take: Callable[[Edit], None],
    *,
    first: int = 0,
    faulty: Collection[tuple[int, str]] = (),
    actions: Sequence[str] = (),
) -> None:
    """`rows` start at the list's row `first`. `faulty` gives rows and columns; the column "" is a whole row."""
    heard: dict[str, int] = st.session_state.setdefault(_HEARD, {}).setdefault(key, {})

    def write(state: Mapping[str, _Unheard | None]) -> None:
        binding.shown = None
        if not (unheard := state.get("unheard")):
            return
        sender = unheard["sender"]
        for number, kind, row, column, text in unheard["edits"]:
            with _TAKING:
                if number > heard.get(sender, 0):
                    take(Edit(kind, row, column, text))
                    heard[sender] = number

    binding = bind(key, None)
    arguments = binding.arguments(write)
    data = {
        "label": label,
        "headings": [asdict(heading) for heading in headings],
        "rows": list(rows),
        "first": first,
        "faulty": [f"{row} {column}" for row, column in faulty],
        "actions": list(actions),
        "heard": heard,
    }
    # Outside a shadow root, or Streamlit would take a typed letter for one of its own shortcuts.
    sheet = st.components.v2.component("linewright_sheet", js=_source("js"), css=_source("css"), isolate_styles=False)
    sheet(key=arguments["key"], data=data, on_unheard_change=arguments["on_change"])


@cache
def _source(suffix: str) -> str:
    return Path(__file__).with_suffix(f".{suffix}").read_text(encoding="utf-8")
