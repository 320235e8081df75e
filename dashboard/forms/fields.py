"""A form for any declared shape."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import streamlit as st

from dashboard.common.binding import bind
from dashboard.common.drafts import Location
from dashboard.common.widgets import cells
from dashboard.forms.columns import is_inlined, new_row
from dashboard.forms.form import Form, key_of
from dashboard.forms.places import name_of, names_in
from dashboard.forms.table import Table
from dashboard.forms.values import as_family, blank, blank_record, families_for, family_of, fits_a_line, parameters_of
from dashboard.text import help_text, markdown, shortened
from pipelines.tables.cells import words_of
from pipelines.tables.headers import options_of
from solvers.core.answers.wording import in_words, lowered
from solvers.core.declaration.fields import About
from solvers.core.declaration.random_fields import Random
from solvers.core.declaration.shapes import Declared, Shape

_ACROSS = 3
_MOST_PILLS = 10
_WAYS = {"list": "A list", "mapping": "One for each name", "record": "In detail"}


def show_record(form: Form, location: Location, fields: Mapping[str, Declared]) -> None:
    """The fields in their order, with small ones side by side. A large one that is not used is only a button."""
    shown = [field for field in fields.values() if _is_offered(form, (*location, field.name), field)]
    unused = [field for field in shown if _is_unused(form, (*location, field.name), field)]
    for small, group in groupby(
        (field for field in shown if field not in unused), lambda each: fits_a_line(each.shape)
    ):
        for cell, field in cells(group, _ACROSS) if small else ((st.container(), field) for field in group):
            with cell:
                show_field(form, (*location, field.name), field)
    if unused:
        row = st.container(horizontal=True, gap="xsmall")
        for field in unused:
            at, about = (*location, field.name), field.about
            row.button(
                markdown(about.label),
                key_of(at, "use"),
                help_text(about.help),
                _take_up,
                (form, at, field),
                icon=":material/add_circle:",
            )


def show_field(form: Form, location: Location, field: Declared) -> None:
    shape, about = field.shape, field.about
    if fits_a_line(shape):
        _show_scalar(form, location, field)
        return
    if shape.kind == "either":
        _show_either(form, location, field)
    elif shape.random:
        _show_distribution(form, location, field, shape.random)
    elif shape.kind == "record":
        _show_inner_record(form, location, field)
    elif shape.kind == "list":
        _show_list(form, location, shape, about)
    elif shape.kind == "mapping":
        _show_mapping(form, location, field)
    form.mark(location)


def _is_offered(form: Form, location: Location, field: Declared) -> bool:
    is_set = form.draft.get(location) not in (None, field.default)
    return form.advanced or not field.about.advanced or is_set or form.is_faulty(location)


def _is_unused(form: Form, location: Location, field: Declared) -> bool:
    if field.required or fits_a_line(field.shape) or (field.default and field.shape.kind == "record"):
        return False
    opened = form.kept.value(key_of(location, "opened"), False)
    return form.draft.get(location) in (None, []) and not opened and not form.is_faulty(location)


def _take_up(form: Form, location: Location, field: Declared) -> None:
    shape = field.shape
    if shape.kind == "record":
        form.change(location, blank(shape))
    elif shape.kind == "list" and shape.item:
        names = names_in(form.scenario, field.about.referred)
        count = len(names) if names and "name" in shape.item.fields else 1
        form.change(location, [new_row([], shape.item, field.about, names[at:]) for at in range(count)])
    else:
        form.kept.set(key_of(location, "opened"), True)


def _show_title(about: About) -> None:
    with st.container(gap=None):
        st.markdown(f"**{markdown(about.label)}**")
        st.caption(help_text(about.help))


def _show_scalar(form: Form, location: Location, field: Declared) -> None:
    shape, about, value = field.shape, field.about, form.draft.get(location)
    names = names_in(form.scenario, about.referred) if shape.kind == "text" else []
    options: dict[Any, str] = {True: "Yes", False: "No"} if shape.kind == "flag" else {name: name for name in names}
    options |= {choice: in_words(choice) for choice in shape.choices}
    if not options:
        form.line(
            location, shape, about, "Not set" if field.default in (None, []) and not field.required else field.default
        )
        return
    if field.default is None and not field.required:
        options = {"": "Not set", **options}
    chosen = value if value is not None else field.default if "" not in options else ""
    form.select(key_of(location), about, options, chosen, lambda new: form.change(location, None if new == "" else new))
    form.mark(location)


def _show_distribution(form: Form, location: Location, field: Declared, random: Random) -> None:
    value, about = form.draft.get(location), field.about
    parts = parameters_of(value) if isinstance(value, Mapping) else ()
    first, *others = st.columns(max(_ACROSS, 1 + len(parts)))

    def switch(family: str) -> None:
        form.change(location, as_family(form.draft.get(location), family, random, form.time_unit))

    with first:
        form.select(key_of(location, "family"), about, families_for(random), family_of(value), switch)
    if not parts:
        with others[0]:
            label = "Mean" if random.bare_cv else "Value"
            form.line(location, Shape("number"), About(label, "", about.unit), field.default)
    for column, name in zip(others, parts, strict=False):
        part = field.shape.fields[name]
        with column:
            form.line(
                (*location, name), part.shape, replace(part.about, unit=about.unit) if name == "mean" else part.about
            )


def _show_either(form: Form, location: Location, field: Declared) -> None:
    """A choice between the ways to write a field, and then the form for that way."""
    value, options = form.draft.get(location), field.shape.options
    simple = tuple(option for option in options if fits_a_line(option))
    ways = [*([Shape("either", options=simple)] if simple else []), *(each for each in options if each not in simple)]
    # Records that are still empty look alike, so the one that the user asked for is tried first.
    asked = form.kept.value(key_of(location, "record"), "")
    likeliest = replace(field.shape, options=tuple(sorted(options, key=lambda each: not asked or each.name != asked)))
    held = likeliest.holding(value) if value is not None else options[0]
    current = next(number for number, way in enumerate(ways) if held in options_of(way))

    def switch(number: int) -> None:
        old, way = form.draft.get(location), ways[number]
        if way.kind == "list":
            form.change(location, [old] if way.item == held and old is not None else [])
        elif way.kind == "record" and isinstance(old, Mapping) and held.kind == "record":
            form.kept.set(key_of(location, "record"), way.name)
            shared = {name: each for name, each in old.items() if name in way.fields and _fits(each, way, name)}
            form.change(location, blank_record(way) | shared)
        else:
            form.change(location, old[0] if isinstance(old, list) and old and held.item == way else blank(way))

    labels = {number: _WAYS.get(way.kind, "One value") for number, way in enumerate(ways)}
    if len(records := {number: way.name for number, way in enumerate(ways) if way.kind == "record"}) > 1:
        labels |= {number: " ".join(words_of(name)).capitalize() for number, name in records.items()}
    with st.columns(_ACROSS)[0]:
        about = replace(field.about, label=f"{field.about.label}, given as")
        form.select(key_of(location, "way"), about, labels, current, switch)
    show_field(form, location, replace(field, shape=ways[current], required=True))


def _fits(value: object, record: Shape, name: str) -> bool:
    return not (choices := record.fields[name].shape.choices) or value in choices


def _show_inner_record(form: Form, location: Location, field: Declared) -> None:
    optional = not field.required and field.default is None
    with st.container(border=optional):
        with st.container(horizontal=True):
            _show_title(field.about)
            if optional:
                form.remover(location)
        show_record(form, location, field.shape.fields)


def _show_mapping(form: Form, location: Location, field: Declared) -> None:
    """A field for each name. Where the names come from another list, all of them are offered."""
    value, about, item = form.draft.get(location), field.about, field.shape.item or field.shape
    referred = names_in(form.scenario, about.referred)
    added = key_of(location, "names")
    pending = form.kept.value(added, list[str]())
    names = dict.fromkeys([*referred, *(value if isinstance(value, Mapping) else ()), *filter(None, pending)])
    _show_title(about)
    show_record(form, location, {name: Declared(name, About(name, "", about.unit), item, True) for name in names})
    if not referred:
        add = form.bound(key_of(location, "new"), "", lambda name: form.kept.set(added, [*pending, name.strip()]))
        st.text_input("Add a name", width=240, **add)


def _show_list(form: Form, location: Location, shape: Shape, about: About) -> None:
    _show_title(about)
    table = Table(form, location, shape, about)
    table.show()
    item, rows = table.item, table.rows
    inner = item.fields if item.kind == "record" else {}
    larger = {name: field for name, field in inner.items() if not (fits_a_line(field.shape) or is_inlined(field))}
    if not rows or (inner and not larger):
        return
    nested = any(not field.shape.random and not field.about.advanced for field in larger.values())
    each = "each of" if about.label.endswith("s") else "each row of"
    title = f"More about {each} the {lowered(about.label)}" if nested else "Distributions in full"
    with st.expander(markdown(title), nested, key=key_of(location, "open"), type="default" if nested else "compact"):
        at = _pick_row(form, location, rows)
        if inner:
            show_record(form, (*location, at), larger)
        else:
            show_field(form, (*location, at), Declared("", about, item, required=True))


def _pick_row(form: Form, location: Location, rows: Sequence[object]) -> int:
    labels = [
        f"{at + 1}. {shortened(name, 24)}" if (name := name_of(row)) else f"Row {at + 1}" for at, row in enumerate(rows)
    ]
    key = key_of(location, "row")
    at = min(form.kept.value(key, 0), len(rows) - 1)
    if len(rows) == 1:
        return at

    def pick(number: int | None) -> None:
        picker.shown = number, labels
        form.kept.set(key, number or 0)

    # The browser sends a row's label, so a new name needs a new widget.
    picker = bind(key, (at, labels))
    picker.sent = at
    shared = picker.arguments(pick)
    shared["label_visibility"] = "collapsed"
    if len(rows) <= _MOST_PILLS:
        st.pills(
            "Row", range(len(rows)), default=at, required=True, format_func=lambda at: markdown(labels[at]), **shared
        )
    else:
        st.selectbox("Row", range(len(rows)), at, labels.__getitem__, width=280, **shared)
    return at
