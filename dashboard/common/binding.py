"""Tell a user's edit from an old value that the browser sends again.

With each action the browser sends the value of every widget, as it last drew it. Streamlit takes any that differs from
its own for an edit, even that of a widget which has left the page. So a widget's value is never set from here: to show
something else, a new widget takes its place, and each is heeded only when it sends something new. A new widget does not
have the cursor, so one is kept for as long as what it shows means the right thing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

RENEWED = "__edition"

_BINDINGS = "bindings"


@dataclass
class Binding:
    """One widget. `shown` is what the user sees in it, and `sent` its value as the browser last gave it."""

    name: str
    edition: int
    shown: Any
    sent: Any
    write: Callable[[Any], None] | None = None

    @property
    def key(self) -> str:
        return f"{self.name}{RENEWED}{self.edition}" if self.edition else self.name

    def arguments(self, write: Callable[[Any], None]) -> dict[str, Any]:
        """The widget's key, and a callback that hands each edit to `write`."""
        self.write = write
        return {"key": self.key, "on_change": self.take_edit}

    def take_edit(self) -> None:
        value = st.session_state.get(self.key, self.sent)
        if self.write and value != self.sent:
            self.shown = value
            self.write(value)
            # Only now, as the next action may break off the writing, which is then done again.
            self.sent = value


def bind(name: str, shown: object, will_do: Callable[[Any], bool] = lambda other: False) -> Binding:
    """The widget of that name, if it shows `shown` or something that `will_do`. Else a new one.

    Draw it with the binding's own `shown` as its default.
    """
    bindings = _bindings()
    last = bindings.get(name)
    if last is None or not (last.shown == shown or will_do(last.shown)):
        bindings[name] = Binding(name, last.edition + 1 if last else 0, shown, shown)
    return bindings[name]


def take_missed_edits() -> None:
    """Streamlit breaks off a callback when the next action arrives, and does not call it again."""
    for binding in list(_bindings().values()):
        binding.take_edit()


def _bindings() -> dict[str, Binding]:
    bindings: dict[str, Binding] = st.session_state.setdefault(_BINDINGS, {})
    return bindings
