"""Widgets bound to a draft.

The draft is the only copy of what was typed. A widget writes to it in a callback, and is renewed whenever it shows
something else, so two widgets for one value always agree.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import streamlit as st

from dashboard.common.binding import bind
from dashboard.common.drafts import Draft, Location
from dashboard.common.kept import Kept
from dashboard.forms.places import locate
from dashboard.forms.values import doubt_about, text_of, value_of
from dashboard.text import help_text, markdown, with_unit
from pipelines.tables.headers import options_of
from solvers.core.answers.wording import in_words, metric_label, path_label
from solvers.core.declaration.fields import About
from solvers.core.declaration.shapes import Shape, shape_of
from solvers.core.errors import Fault, InputError
from solvers.core.model import Model
from solvers.core.notation.units import TIME_WORDS

_LONGEST_LIST = 2_000
_REMARKS = "remarks on the last edit"


@dataclass
class Form:
    """`unmarked` holds the faults that no widget has shown yet."""

    draft: Draft
    model: Model[Any]
    advanced: bool
    faults: Sequence[Fault]

    def __post_init__(self) -> None:
        self.located = [(locate(self.draft.data, fault.place), fault) for fault in self.faults]
        self.unmarked = list(self.located)

    @property
    def root(self) -> Shape:
        return shape_of(self.model.scenario)

    @property
    def scenario(self) -> dict[str, Any]:
        scenario: dict[str, Any] = self.draft.data["scenario"]
        return scenario

    @property
    def time_unit(self) -> str:
        given = str(self.scenario.get("time_unit"))
        return given if given in TIME_WORDS else str(self.root.fields["time_unit"].default)

    @cached_property
    def kept(self) -> Kept:
        """Choices about how the draft is shown, which are no part of the study."""
        return Kept(owner=self.draft.id)

    def rows(self, location: Location) -> list[object]:
        value = self.draft.get(location)
        return value if isinstance(value, list) else []

    def remark(self, location: Location, remarks: Sequence[str]) -> None:
        """Say something about the edit just made there. It is shown until the next edit."""
        st.session_state[_REMARKS] = (location, self.draft.id, self.draft.digest), list(remarks)

    def remarks(self, location: Location) -> list[str]:
        about, remarks = st.session_state.get(_REMARKS, (None, []))
        return list(remarks) if about == (location, self.draft.id, self.draft.digest) else []

    def label(self, about: About) -> str:
        if about.unit.time > 0 and self.time_unit in ("s", "min", "h"):
            return f"{about.label} ({self.time_unit})"
        return about.label if about.unit.share else with_unit(about.label, about.unit, self.time_unit)

    def path_words(self, path: str) -> str:
        try:
            return path_label(self.root, path)
        except InputError:
            return path

    def metric_words(self, key: str) -> str:
        try:
            return metric_label(self.model, key)
        except InputError:
            return key

    def fault_words(self, fault: Fault) -> str:
        """A fault with its place in words: 'Press: machines – must be at least 1, but is 0.'"""
        section, _, rest = fault.place.partition(".")
        if section == "scenario":
            place = self.path_words(rest) if rest else ""
        else:
            steps = (step for step in locate(self.draft.data, fault.place) if isinstance(step, str))
            place = ", ".join(self._step_words(step) for step in steps)
        return f"{place} – {fault.problem}" if place else fault.problem[:1].upper() + fault.problem[1:]

    def is_faulty(self, location: Location) -> bool:
        return any(found[: len(location)] == location for found, _ in self.located)

    def take_faults(self, location: Location) -> list[Fault]:
        """The unmarked faults at a location or inside it, which the caller now shows."""
        taken = [fault for found, fault in self.unmarked if found[: len(location)] == location]
        self.unmarked = [(found, fault) for found, fault in self.unmarked if fault not in taken]
        return taken

    def mark(self, location: Location) -> None:
        """Show what is still unmarked here. A fault that lies deeper is named by its place."""
        here = [fault for found, fault in self.unmarked if found == location and location[0] != "scenario"]
        faults = self.take_faults(location)
        show_faults([fault.problem if fault in here else self.fault_words(fault) for fault in faults])

    def change(self, location: Location, value: object) -> None:
        with self.draft.editing():
            self.draft.put(location, value)
            # A mapping that has lost its last entry is no longer in use.
            if value is None and self.draft.get(location[:-1]) == {} and self._is_mapping(location[:-1]):
                self.draft.put(location[:-1], None)

    def bound(self, key: str, shown: Any, write: Callable[[Any], None]) -> dict[str, Any]:
        """The arguments that make a text box or a toggle show `shown`, and hand what the user enters to `write`."""
        return {"value": shown, **bind(key, shown).arguments(write)}

    def line(
        self, location: Location, shape: Shape, about: About, default: object = None, when_empty: object = None
    ) -> None:
        """A box for a word, a number or a list of those. Emptying it leaves the field out, or writes `when_empty`."""
        value, faults = self.draft.get(location), self.take_faults(location)
        long = isinstance(value, list) and len(value) > _LONGEST_LIST
        listing = " Separate the entries with a comma and a space." if shape.holding([]).kind == "list" else ""
        hint = f"{len(value):,} values; type to replace them" if long else text_of(default, shape, about.unit)
        hint = hint or next((option.written.example for option in options_of(shape)[:1] if option.written), "")

        def meant(text: str) -> object:
            return value_of(text, shape, about.unit) if text.strip() else when_empty

        text = "" if long else text_of(value, shape, about.unit)
        box = bind(key_of(location), text, lambda typed: meant(typed) == value)
        with st.container(gap="xxsmall"):
            st.text_input(
                markdown(self.label(about)),
                box.shown,
                help=help_text(about.help + listing) or None,
                placeholder=hint or ("in %, such as 95%" if about.unit.share else None),
                icon=":material/error:" if faults else None,
                **box.arguments(lambda typed: self.change(location, meant(typed))),
            )
            crammed = re.search(r"\d,\d", text) is not None
            show_faults([fault.problem + listing * crammed for fault in faults])
            if doubt := doubt_about(box.shown, shape):
                st.markdown(f":orange[:small[{markdown(doubt)}]]")

    def select(
        self, key: str, about: About, options: Mapping[Any, str], chosen: object, write: Callable[[Any], None]
    ) -> None:
        """A select box. A value that is none of the options is shown all the same."""
        chosen = str(chosen) if isinstance(chosen, list | dict) else chosen
        labels = {**options, chosen: options.get(chosen, "" if chosen is None else str(chosen))}
        st.selectbox(
            markdown(about.label),
            list(labels),
            index=None if chosen is None else list(labels).index(chosen),
            format_func=labels.__getitem__,
            help=help_text(about.help) or None,
            placeholder=labels.get(None) or "Choose",
            **bind(key, chosen).arguments(write),
        )

    def several(
        self, location: Location, about: About, options: Mapping[str, str], default: Sequence[str] = ()
    ) -> None:
        """A choice of one name or more."""
        value = self.draft.get(location)
        chosen = [str(each) for each in (value if isinstance(value, list) else [value] if value else ())]
        labels = {name: name for name in chosen} | dict(options)
        st.multiselect(
            markdown(about.label),
            list(labels),
            default=chosen,
            format_func=labels.__getitem__,
            help=help_text(about.help),
            placeholder=", ".join(labels[name] for name in default) or "Choose",
            select_all=False,
            **bind(key_of(location), chosen).arguments(lambda names: self.change(location, names or None)),
        )
        self.mark(location)

    def adder(self, key: str, label: str, options: Mapping[str, str], add: Callable[[str], None]) -> None:
        """A select box that adds what is picked, and is then empty again."""
        st.selectbox(
            label,
            list(options),
            index=None,
            format_func=options.__getitem__,
            placeholder=label,
            label_visibility="collapsed",
            icon=":material/add:",
            **bind(key, None).arguments(lambda picked: None if picked is None else add(picked)),
        )

    def remover(self, location: Location) -> None:
        key = key_of(location, "remove")
        st.button("Remove", key, icon=":material/close:", type="tertiary", on_click=self.change, args=(location, None))

    def _is_mapping(self, location: Location) -> bool:
        shape = self.root
        for depth, step in enumerate(location[1:], start=2):
            field = shape.fields.get(str(step))
            shape = (field.shape if field else shape.item or Shape("any")).holding(self.draft.get(location[:depth]))
        return location[:1] == ("scenario",) and shape.kind == "mapping"

    def _step_words(self, step: str) -> str:
        words = self.metric_words(self.path_words(step))
        return (
            in_words(step).replace("ize", "ise") if words == step and step.isidentifier() and step.islower() else words
        )


def key_of(location: Location, role: str = "") -> str:
    return "/".join(map(str, (*location, f"#{role}") if role else location))


def show_faults(problems: Sequence[str]) -> None:
    # Always one element, since whatever moves down the page is drawn afresh and loses the cursor.
    place = st.container(gap="xxsmall")
    for problem in problems:
        place.markdown(f":red[:small[{markdown(problem[:1].upper() + problem[1:])}]]")
