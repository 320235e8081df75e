"""Widgets whose values are kept as text under a name: in the page's address, or else for the session."""

import csv
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from dashboard.common import address
from dashboard.common.binding import bind
from dashboard.text import markdown

_KEPT = "choices"


@dataclass(frozen=True)
class Choices:
    """`subject`, such as a run's id, ends each widget's key. `options` give the words for each value.

    A widget shows `first` until a value is kept, and where the kept one is not on offer.
    """

    subject: str
    in_address: bool = True

    def get(self, name: str) -> str | None:
        return st.query_params.get(name) if self.in_address else self._kept.get(name)

    def set(self, name: str, value: str) -> None:
        if self.in_address:
            address.write({name: value})
        else:
            self._kept[name] = value

    def choose(self, label: str, name: str, options: Mapping[str, str], first: str | None = None) -> str:
        shown = self._among(name, [*options], first)
        st.selectbox(
            markdown(label), options, [*options].index(shown), options.__getitem__, **self._one(name, shown, options)
        )
        return shown

    def choose_or_not(self, label: str, name: str, options: Mapping[str, str], placeholder: str) -> str | None:
        shown = kept if (kept := self.get(name)) in options else None
        st.selectbox(
            markdown(label),
            options,
            None if shown is None else [*options].index(shown),
            options.__getitem__,
            placeholder=placeholder,
            **self._bound(name, shown, lambda value: value or ""),
        )
        return shown

    def switch(self, label: str, name: str, options: Mapping[str, str], first: str | None = None) -> str:
        """A row of buttons."""
        shown = self._among(name, [*options], first)
        st.segmented_control(
            label,
            options,
            default=shown,
            format_func=options.__getitem__,
            required=True,
            label_visibility="collapsed",
            **self._one(name, shown, options),
        )
        return shown

    def slide(self, label: str, name: str, options: Mapping[str, str], first: str) -> str:
        shown = self._among(name, [*options], first)
        st.select_slider(markdown(label), [*options], shown, options.__getitem__, **self._bound(name, shown, str))
        return shown

    def several(self, label: str, name: str, options: Mapping[str, str], first: Sequence[str], most: int) -> list[str]:
        kept = first if self.get(name) is None else self.listed(name)
        shown = [each for each in dict.fromkeys(kept) if each in options][:most]
        st.multiselect(
            markdown(label),
            options,
            shown,
            format_func=options.__getitem__,
            max_selections=most,
            placeholder="None",
            **self._bound(name, shown, _joined),
        )
        return shown

    def listed(self, name: str) -> list[str]:
        """What `several` keeps."""
        return [each for row in csv.reader((self.get(name) or "").splitlines()) for each in row if each]

    def toggle(self, label: str, name: str, first: bool = False, about: str | None = None) -> bool:
        shown = {"yes": True, "no": False}.get(self.get(name) or "", first)
        st.toggle(markdown(label), shown, help=about, **self._bound(name, shown, lambda on: "yes" if on else "no"))
        return shown

    def count(self, name: str, most: int, first: int) -> int:
        """What `weigh` keeps."""
        kept = self.get(name) or ""
        return int(kept) if kept.isdecimal() and len(kept) < 10 and int(kept) <= most else first

    def weigh(self, label: str, name: str, most: int, first: int) -> int:
        """A slider over the whole numbers from 0."""
        shown = self.count(name, most, first)
        st.slider(markdown(label), 0, most, shown, **self._bound(name, shown, str))
        return shown

    def text(self, label: str, name: str, first: str) -> str:
        shown = first if (kept := self.get(name)) is None else kept
        st.text_input(markdown(label), shown, **self._bound(name, shown, str))
        return shown

    def _among(self, name: str, options: Sequence[str], first: str | None) -> str:
        return next((each for each in (self.get(name), first) if each is not None and each in options), options[0])

    def _one(self, name: str, shown: str, options: Mapping[str, str]) -> dict[str, Any]:
        """A browser that lags can send an option that has gone."""
        return self._bound(name, shown, lambda value: value if value in options else shown)

    def _bound(self, name: str, shown: object, as_text: Callable[[Any], str]) -> dict[str, Any]:
        key = "-".join(filter(None, (name, self.subject)))
        return bind(key, shown).arguments(lambda value: self.set(name, as_text(value)))

    @property
    def _kept(self) -> dict[str, str]:
        kept: dict[str, str] = st.session_state.setdefault(_KEPT, {}).setdefault(self.subject, {})
        return kept


def _joined(values: Sequence[str]) -> str:
    """With commas between, and quotes round any value that holds one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(values)
    return text.getvalue()
