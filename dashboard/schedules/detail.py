"""One schedule: its controls, its answer over time, the inputs behind the latest change, and its runs."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

import polars as pl
import streamlit as st

from dashboard.charts.history import history
from dashboard.common import address
from dashboard.common.deleted import offer_deletion
from dashboard.common.widgets import errors_shown, lead, section, show_error, show_figure, show_frame, show_warnings
from dashboard.navigation import script_of
from dashboard.schedules.alerts import show_alerts
from dashboard.schedules.form import start_editing
from dashboard.text import ago, markdown, with_unit
from pipelines.schedules import managing
from pipelines.schedules.movement import moves
from pipelines.schedules.timing import moment_words
from solvers.core.answers.wording import figure
from warehouse.plant_data import provenance_of
from warehouse.runs import get_run
from warehouse.schedules import Schedule, ScheduleAnswer, last_good_answer, list_answers
from warehouse.store import Warehouse

_SEEN = "schedule last drawn"


def show_controls(warehouse: Warehouse, schedule: Schedule) -> None:
    """Each button's key names the schedule and what it does, so a click from a stale tab reaches nothing else."""
    key, last = schedule.schedule_id, st.session_state.get(_SEEN, schedule)
    seen, st.session_state[_SEEN] = last if last.schedule_id == key else schedule, schedule
    coming = moment_words(managing.timing_of(schedule).upcoming(1)[0])
    state = ":gray-badge[Paused]" if schedule.paused else ":green-badge[Active]"
    said = f"{schedule.words} ({schedule.timezone})." + ("" if schedule.paused else f" Next on {coming}.")
    with errors_shown(), st.container(horizontal=True, vertical_alignment="center"):
        st.container(key="state").markdown(f"{state} {markdown(said)}")
        if st.button("Run now", key=f"run-now-{key}", icon=":material/play_arrow:"):
            managing.ask_to_run(warehouse, schedule)
        action = "resume" if schedule.paused else "pause"
        if st.button(action.capitalize(), key=f"{action}-{key}", icon=f":material/{action}:"):
            managing.set_paused(warehouse, schedule, action == "pause")
            st.rerun()
        st.button("Edit", key=f"edit-{key}", icon=":material/edit:", on_click=start_editing, args=(schedule,))
        going = f"“{schedule.name}” goes with its history and alerts. Its runs are kept."
        offer_deletion(key, partial(_remove, warehouse, seen), going, "Remove")


def _remove(warehouse: Warehouse, seen: Schedule) -> None:
    managing.remove(warehouse, seen)
    address.write({"schedule": None})


def show_outcomes(warehouse: Warehouse, schedule: Schedule) -> None:
    answers, last_good = (
        list_answers(warehouse, schedule.schedule_id),
        last_good_answer(warehouse, schedule.schedule_id),
    )
    _follow(schedule, answers[0].run_id if answers else None)
    if answers and answers[0].failure:
        show_error(f"The last run, {ago(answers[0].ran_at)}, failed. {answers[0].failure}")
    if last_good:
        good = [each for each in answers if not each.failure] or [last_good]
        _show_latest(warehouse, good)
        _show_history(schedule, good)
        if len(good) > 1:
            _show_moves(warehouse, good[1], good[0])
    elif not answers:
        lead("It has not run yet. Run it now to see its first answer.")
    show_alerts(warehouse, schedule)
    if answers:
        section("Runs")
        show_frame(_table(schedule, answers, last_good.title if last_good else None), "schedule_runs")


@st.fragment(run_every=3)
def _follow(schedule: Schedule, shown: str | None) -> None:
    """Say when it is running, and draw the page again when it has a new answer."""
    with errors_shown():
        warehouse = Warehouse()
        if next((each.run_id for each in list_answers(warehouse, schedule.schedule_id, 1)), None) != shown:
            st.rerun()
        if managing.is_busy(warehouse, schedule):
            st.info("It is running now. The answer will appear here.", icon=":material/hourglass_top:")


def _show_latest(warehouse: Warehouse, good: Sequence[ScheduleAnswer]) -> None:
    latest = good[0]
    lead(f"{latest.sentence} {_change(good[1], latest) if len(good) > 1 else ''}")
    provenance = provenance_of(warehouse, latest.run_id)
    newest = provenance and provenance.last_moment
    with st.container(horizontal=True, vertical_alignment="center"):
        data = f" The newest row of its data was logged {ago(newest)}." if newest else ""
        st.caption(f"Computed {ago(latest.ran_at)}.{data}")
        link = {"run": latest.run_id}
        st.page_link(script_of("results"), label="Results", icon=":material/monitoring:", query_params=link)
    show_warnings(provenance.warnings if provenance else ())


def _change(earlier: ScheduleAnswer, later: ScheduleAnswer) -> str:
    if earlier.value is None or later.value is None or earlier.title != later.title:
        return ""
    gap, noise = later.value - earlier.value, math.hypot(earlier.half_width or 0, later.half_width or 0)
    if abs(gap) <= max(noise, 1e-9 * abs(later.value)):
        return "The figure has not moved by more than noise." if gap and noise else "The figure has not moved."
    return f"The figure is {'up' if gap > 0 else 'down'} from {figure(earlier.value, earlier.half_width)}."


def _show_history(schedule: Schedule, good: Sequence[ScheduleAnswer]) -> None:
    alike = [each for each in reversed(good) if each.title == good[0].title and each.value is not None]
    if len(alike) > 1:
        section("The answer over time", "Bars show the 95% interval of a simulated figure.")
        moments = [_local(schedule, each.ran_at) for each in alike]
        values = [(each.value or 0.0, each.half_width) for each in alike]
        show_figure(history(moments, values, f"Run ({schedule.timezone})", good[0].title or ""), "history")


def _show_moves(warehouse: Warehouse, earlier: ScheduleAnswer, later: ScheduleAnswer) -> None:
    before, after = get_run(warehouse, earlier.run_id), get_run(warehouse, later.run_id)
    if not before or not after or before.time_unit != after.time_unit:
        return
    found = moves(before, after)
    section(
        "Which inputs moved", "Since the run before. A distribution is shown by its mean." if found else "None did."
    )
    rows = [
        {
            "Input": with_unit(move.input.label, move.input.unit, after.time_unit),
            **{
                name: "none" if value is None else figure(100 * value if move.input.unit.share else value)
                for name, value in (("Before", move.before), ("Now", move.after))
            },
            "Change": "" if move.share is None else f"{move.share:+.1%}".replace("-", "−"),
        }
        for move in found
    ]
    if rows:
        show_frame(pl.DataFrame(rows), "moves")


def _table(schedule: Schedule, answers: Sequence[ScheduleAnswer], title: str | None) -> pl.DataFrame:
    columns: dict[str, list[str | None]] = {
        "When": [moment_words(_local(schedule, each.ran_at)) for each in answers],
        title or "Answer": [
            figure(each.value, each.half_width) if each.value is not None and each.title == title else None
            for each in answers
        ],
        "Bottleneck": [each.limiting for each in answers],
        "Best option": [each.best for each in answers],
        "Failure": [each.failure for each in answers],
    }
    return pl.DataFrame({name: values for name, values in columns.items() if any(values)})


def _local(schedule: Schedule, moment: datetime) -> datetime:
    return moment.astimezone(ZoneInfo(schedule.timezone))
