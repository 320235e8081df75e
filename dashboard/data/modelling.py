"""From the fits to a study: a saved one that they fill in, or a new line."""

import json
import re
from collections.abc import Callable, Mapping

import streamlit as st

from dashboard.common.kept import Kept
from dashboard.common.widgets import errors_shown, section, show_warnings
from dashboard.data.choosing import Chosen, kept_choices
from dashboard.data.trusting import show_against_actual, show_spread
from dashboard.forms.pasting import block_of
from dashboard.forms.sheet import Edit, Heading, show_sheet
from dashboard.studies.starting import open_in_build
from dashboard.text import markdown
from pipelines.plant_data import report
from pipelines.plant_data.findings import Findings
from pipelines.plant_data.inputs import as_lists, fill
from pipelines.studies.saved import labels_of, saved_studies
from pipelines.studies.sections.data import LogMapping
from pipelines.studies.study import Study
from solvers.core.answers.wording import listed
from solvers.core.errors import InputError, at
from solvers.core.notation.numbers import read_number, read_time
from warehouse.store import Warehouse

_NEW = "new line"
_STATION = Heading("station", "Station", fixed=True)
_PLACE = Heading("place", "Place in line", "Leave it empty for a station that is not in this line.")
_BUFFER = Heading("buffer", "Buffer after it")
_TIME = Heading("time", "Process time (min)")
_ORIGIN = re.compile(r"\s*Fitted from .*, as fit \w+\.", re.DOTALL)


def show_study(chosen: Chosen, findings: Findings, mapping: LogMapping, keep: Callable[[], str]) -> None:
    """`keep` stores the files and their fit, and returns the fit's id."""
    section("Use it in a study")
    kept, saved = kept_choices(), {each.id: each for each in saved_studies(Warehouse()) if each.is_readable}
    options = ({_NEW: "A new flow line"} if findings.stations else {}) | labels_of(list(saved.values()))
    if not options:
        st.info("Build and save a study with these products first. Their demand can then be filled in from here.")
        return
    with st.container(width=480):
        target = saved.get(kept.choose("Fill in", "target", options))
    study = target.study if target else _new_line(findings, kept)
    filled = fill(study.scenario, study.model.scenario.shape(), findings)
    with st.container():
        show_warnings(filled.warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        opened = st.button("Open in Build", key="to-build", type="primary", icon=":material/construction:")
        bound = bool(chosen.binding) and kept.toggle("Fit afresh from this folder at every run", "bind", True)
    with st.container():
        if study.bindings:
            before = listed(dict.fromkeys(each.source for each in study.bindings))
            after = "this folder instead" if bound else "nothing, and keeps the values that are fitted here"
            st.caption(markdown(f"The study reads {before} at every run. Filled in from here, it reads {after}."))
    if opened:
        origin = f"Fitted from {report.sources(findings)}, as fit {keep()}."
        data = {name: part for name, part in study.as_data().items() if name != "data"} | {
            "scenario": filled.scenario,
            "description": f"{_ORIGIN.sub('', study.description)[:2000]} {origin}".strip(),
        }
        binding = {"data": chosen.binding | mapping.model_dump(mode="json", exclude_defaults=True)} if bound else {}
        open_in_build(data | binding, target, edited=True)
    question = json.dumps([chosen.key, filled.scenario, study.as_data()])
    with errors_shown():
        show_against_actual(study, findings, question, kept)
    show_spread(study, findings, question, kept)


def _new_line(findings: Findings, kept: Kept) -> Study:
    cycles = {station["name"]: station.get("process_time") for station in as_lists(findings)["stations"]}
    unknown = "" if all(cycles.values()) else ", nor how long a part takes"
    st.caption(f"The log does not say in which order parts pass, nor how large the buffers are{unknown}. "
               "The figures below only stand in for yours: correct them first.")  # fmt: skip
    rows = _edit_line({name: fit is not None for name, fit in cycles.items()}, kept)
    placed: list[tuple[float, dict[str, object]]] = []
    for name, cells in ((name, cells) for name, cells in rows.items() if cells[_PLACE.name].strip()):
        with at(f"{name}, place in line"):
            place = read_number(cells[_PLACE.name])
        with at(f"{name}, buffer"):
            buffer = (
                "unlimited"
                if cells[_BUFFER.name].strip().lower() == "unlimited"
                else read_number(cells[_BUFFER.name] or 0)
            )
        with at(f"{name}, process time"):
            time = cycles[name] or read_time(cells[_TIME.name] or None, "min")
        placed.append((place, {"name": name, "process_time": time, "buffer": buffer}))
    if not (stations := [station for _, station in sorted(placed, key=lambda each: each[0])]):
        raise InputError("Give at least one station a place in the line.")
    del stations[-1]["buffer"]
    return Study.read({"name": "Fitted line", "scenario": {"model": "flow_line", "stations": stations}})


def _edit_line(is_timed: Mapping[str, bool], kept: Kept) -> dict[str, dict[str, str]]:
    """Each station's cells, as typed. A station whose time is in the log has no cell for it."""
    typed = kept.value("line", dict[str, dict[str, str]]())
    rows = {
        name: {_STATION.name: name, _PLACE.name: str(place), _BUFFER.name: "5", _TIME.name: "1"} | typed.get(name, {})
        for place, name in enumerate(is_timed, start=1)
    }
    for name in (name for name, timed in is_timed.items() if timed):
        del rows[name][_TIME.name]
    headings = [_STATION, _PLACE, _BUFFER, *([] if all(is_timed.values()) else [_TIME])]

    def take(edit: Edit) -> None:
        block, columns = block_of(edit.text) if edit.kind == "block" else [[edit.text]], [h.name for h in headings]
        for name, cells in zip(list(is_timed)[edit.row :], block, strict=False):
            typed.setdefault(name, {}).update(zip(columns[columns.index(edit.column) :], cells, strict=False))
        kept.set("line", typed)

    with st.container(width=720):
        show_sheet("line", "The line", headings, list(rows.values()), take)
    return rows
