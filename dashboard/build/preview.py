"""The panel beside the form: the quick answer, the drawing, the size of the study, and what to do with it."""

import threading
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.build.checking import Checked
from dashboard.build.quick import Forecast, QuickAnswer, is_compiling
from dashboard.build.saving import ask_before_saving, save
from dashboard.charts.plant import drawn_figures, plant_drawing
from dashboard.common.files import hand_over
from dashboard.common.runs import launch
from dashboard.common.widgets import errors_shown, lead, show_drawing, show_error, show_warnings
from dashboard.forms.form import Form
from dashboard.results.frames import failure_words
from dashboard.results.sentences import result_sentence
from dashboard.text import duration, file_name, markdown
from pipelines.runs.control import count_stored
from pipelines.studies.file import study_yaml
from pipelines.studies.grid.points import Grid
from solvers.core.answers.result import Result
from solvers.core.answers.wording import counted, limiting_label
from solvers.core.kernels.cache import COMPILING
from solvers.core.notation.keys import split_key
from warehouse.store import Warehouse

_QUICK, _METRICS, _DRAWING = "quick answer", "quick metrics", "last drawing"
_WIDTH = 560
_MOST_FAULTS = 4
_STALE_COUNT = 20.0
# These come of the quick answer's small budget, and say nothing about the study.
_FROM_HASTE = ("not_settled", "imprecise", "too_close_to_call", "unchecked")


def ask_quickly(checked: Checked) -> QuickAnswer | None:
    """Start on the draft's answer, unless that is under way or known, and cancel the one before."""
    last: QuickAnswer | None = st.session_state.get(_QUICK)
    method = checked.grid.study.method[0] if checked.grid else "auto"
    quick = QuickAnswer(checked.model, checked.plant, method) if checked.plant else None
    if last and quick and last.question.key == quick.question.key:
        return last
    if last:
        last.cancel()
    if quick:
        quick.start()
    st.session_state[_QUICK] = quick
    return quick


def known_metrics(form: Form, quick: QuickAnswer | None) -> list[str]:
    """The plant's headline, and the keys of its last quick answer."""
    draft, keys = st.session_state.get(_METRICS, (None, []))
    declared = {metric.name for metric in form.model.metrics if form.advanced or not metric.advanced}
    kept = [key for key in keys if draft == form.draft.id and split_key(key)[0] in declared]
    return list(dict.fromkeys([*([quick.headline] if quick else []), *kept]))


def show_preview(form: Form, checked: Checked, quick: QuickAnswer | None) -> None:
    answer, picture = st.container(gap="xsmall"), st.container(key="picture")
    size, actions, waiting = st.container(gap="xsmall"), st.container(horizontal=True), st.empty()
    downloading = False
    with actions, errors_shown():
        downloading = _show_actions(form, checked.grid)
    if quick and not quick.answered.wait(0.5):
        # The drawing need not wait for a slow answer.
        early = answer.empty(), picture.empty()
        with early[1].container():
            _show_picture(form, checked, None)
        with early[0].container(gap="xsmall"):
            lead("Working out a quick answer…", "lead-waiting")
            _wait(quick.answered, st.empty())
        # The forms offer the answer's metrics, but a redraw would take a file away before the browser has it.
        if not downloading:
            st.rerun()
        for place in early:
            place.empty()
    with answer:
        _show_answer(form, checked, quick)
    with picture:
        _show_picture(form, checked, quick)
    if checked.grid:
        with size, errors_shown():
            _show_size(checked.grid, quick, waiting)
            show_warnings(f"Some points will fail. {doubt.problem}" for doubt in checked.doubts[:1])


def _wait(event: threading.Event, place: DeltaGenerator) -> None:
    # Each write lets Streamlit break off this redraw for the user's next edit.
    while not event.wait(0.15):
        place.caption(f":shimmer[{COMPILING if is_compiling() else 'Working it out'}…]")
    place.empty()


def _show_answer(form: Form, checked: Checked, quick: QuickAnswer | None) -> None:
    if checked.faults:
        count = len(checked.faults)
        lead(f"{counted(count, 'thing')} to fill in or mend before this can run.")
        show_error("\n".join(form.fault_words(fault) for fault in checked.faults[:_MOST_FAULTS]))
    elif quick and quick.result:
        result = quick.result
        st.session_state[_METRICS] = form.draft.id, list(result.metrics)[:2000]
        lead(result_sentence(form.model, result, [quick.headline], form.time_unit))
        st.caption(markdown(f"{_roughness(quick, result)} {checked.filled}"))
        show_warnings(warning for warning in result.warnings if warning.code not in _FROM_HASTE)
    elif quick and quick.failure:
        searches = checked.grid is not None and checked.grid.study.optimize is not None
        lead("Run the search to get an answer." if searches else "This plant has no answer as it stands.")
        if not (searches and quick.failure.kind == "input"):
            show_warnings([f"{failure_words(form.model, quick.failure.message)} {checked.filled}"])


def _roughness(quick: QuickAnswer, result: Result) -> str:
    if result.kind != "simulation":
        unchecked = any(warning.code == "unchecked" for warning in result.warnings)
        return f"Quick answer. {result.accuracy}{' A run of the study checks it by simulation.' * unchecked}"
    unsettled = any(warning.code == "not_settled" for warning in result.warnings)
    doubt = ", and the plant may not have settled in that time" if unsettled else ""
    slow = " The study's own method takes too long for a quick answer." if quick.gave_way else ""
    return f"Quick answer, from a short simulation: the ± is its 95% confidence interval{doubt}.{slow}"


def _show_picture(form: Form, checked: Checked, quick: QuickAnswer | None) -> None:
    """The plant, or the last one that could be drawn."""
    if checked.plant:
        drawing, result = form.model.draw(checked.plant), quick.result if quick else None
        figures = drawn_figures(form.model, drawing, result.metrics, form.time_unit) if result else {}
        limiting = result.limiting if result else quick.failure.culprit if quick and quick.failure else None
        badge = limiting_label(form.model, result.metrics) if result else "Bottleneck"
        st.session_state[_DRAWING] = form.draft.id, plant_drawing(drawing, figures, limiting, _WIDTH, badge)
    draft, svg = st.session_state.get(_DRAWING, (None, ""))
    if draft == form.draft.id:
        show_drawing(svg)
    if not checked.plant:
        st.caption(
            "Drawn as it last made sense." if draft == form.draft.id else "The plant is drawn once it is filled in."
        )


def _show_size(grid: Grid, quick: QuickAnswer | None, waiting: DeltaGenerator) -> None:
    stored = _stored(str(Warehouse().folder), study_yaml(grid.study), grid)
    points = counted(grid.point_count, "point")
    size = points if len(grid) == grid.point_count else f"{points}, {len(grid):,} results"
    known = "none" if not stored else "all" if stored == len(grid) else f"{stored:,}"
    known = f"{known} stored already" if len(grid) > 1 else "stored already" if stored else "not stored yet"
    if quick:
        _wait(quick.timed, waiting)
    forecast = quick.forecast(grid.study, len(grid) - stored) if quick else None
    st.markdown(f"**{size}**, {known}. {_how_long(forecast)}")
    if grid.study.bindings:
        st.caption("The run fits some fields afresh from plant data. The figures here are for the values in the form.")
    show_warnings(grid.cautions())


@st.cache_data(ttl=_STALE_COUNT, max_entries=50, show_spinner=False)
def _stored(folder: str, text: str, _grid: Grid) -> int:
    """`text` stands for the study in the cache's key."""
    return count_stored(Warehouse(folder), _grid.study)


def _how_long(forecast: Forecast | None) -> str:
    if forecast is None:
        return ""
    least, most = (duration(float(f"{seconds:.1g}")) for seconds in (forecast.least, forecast.most or forecast.least))
    if forecast.most is None:
        return f"It should take at least {least}."
    return f"It should take about {least}." if least == most else f"The search should take from {least} to {most}."


def _show_actions(form: Form, grid: Grid | None) -> bool:
    """Returns whether a download has begun."""
    draft, blocked = form.draft, grid is None
    if st.button("Run the study", "run-study", icon=":material/play_arrow:", type="primary", disabled=blocked) and grid:
        _stored.clear()
        launch(grid.study)
    if st.button("Save", "save-study", icon=":material/save:", disabled=blocked) and grid:
        save(draft, grid.study)
        st.rerun()
    about = "The study file, as `linewright solve` and `linewright run` take it."
    downloading = st.button("Download", "download-study", about, icon=":material/download:", disabled=blocked)
    if downloading and grid:
        hand_over(file_name(draft.name, "yaml"), partial(study_yaml, grid.study))
    ask_before_saving(draft, grid.study if grid else None)
    return downloading
