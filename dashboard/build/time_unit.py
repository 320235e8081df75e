"""The choice of a study's time unit, which converts what is written in the old one."""

import copy
from dataclasses import replace

import streamlit as st

from dashboard.forms.form import Form, key_of
from dashboard.text import markdown
from pipelines.studies.time_units import can_convert, in_time_unit
from solvers.core.answers.wording import in_words
from solvers.core.notation.units import TIME_WORDS

_LOCATION = ("scenario", "time_unit")
_UNCONVERTED = "before converting"


def show_time_unit(form: Form) -> None:
    field = form.root.fields["time_unit"]
    about = replace(field.about, help=f"{field.about.help} A time can also carry its own unit, such as 45 s.")
    options = {unit: in_words(TIME_WORDS[unit]) for unit in field.shape.choices}
    chosen = form.draft.get(_LOCATION) or field.default
    form.select(key_of(_LOCATION), about, options, chosen, lambda new: _change(form, new))
    form.mark(_LOCATION)


def show_conversion(form: Form) -> None:
    """What the last edit did, if it changed the time unit."""
    with st.container():
        if remarks := form.remarks(_LOCATION):
            st.info(markdown(" ".join(remarks)), icon=":material/info:")
            if unconverted := st.session_state.get(_UNCONVERTED):
                label = f"No, the numbers were meant as {TIME_WORDS[form.time_unit]}s"
                st.button(label, "unconverted", icon=":material/undo:", on_click=form.change, args=((), unconverted))


def _change(form: Form, new: str) -> None:
    old, unconverted = form.time_unit, copy.deepcopy(form.draft.data)
    unconverted["scenario"]["time_unit"] = new
    data, was, now = unconverted, TIME_WORDS[old], TIME_WORDS[new]
    said = [f"A period has no fixed length, so nothing was converted: each {was} counts as one {now}."]
    if can_convert(form.model, old, new):
        data, cautions = in_time_unit(form.draft.data, form.model, old, new)
        converted = f"Times and rates were converted from {was}s to {now}s, so the plant is the same."
        said = [] if data == unconverted else [converted, *cautions]
    form.change((), data)
    form.remark(_LOCATION, said)
    st.session_state[_UNCONVERTED] = None if data == unconverted else unconverted
