"""How does the plant perform, and what limits it?"""

import streamlit as st

from dashboard.common.runs import pick_run
from dashboard.common.widgets import heading, lead, show_error, show_warnings
from dashboard.results import grid, result
from dashboard.results.frames import failure_words
from dashboard.results.reading import read_run
from dashboard.results.sentences import grid_sentence, result_sentence, where
from dashboard.text import markdown

title, tools = st.columns(2, vertical_alignment="bottom")
with tools.container(horizontal=True, vertical_alignment="bottom"):
    run = pick_run()
    grid.show_actions(run)
with title:
    heading(run.name, run.description)
grid.show_state(run)
if not run.done:
    st.stop()

reading = read_run(run)
model, time_unit = reading.model, run.time_unit
top = st.container()
job = grid.pick_job(reading)
answer = reading.result(job)

with top:
    if answer:
        lead(result_sentence(model, answer, reading.main_metrics, time_unit))
    elif job["failure_kind"] == "overloaded":
        lead(f"The plant is overloaded here. {job['failure']}")
    else:
        lead(f"This {'point' if reading.axes else 'plant'} could not be solved. Choose Edit in Build to mend it.")
        show_error(failure_words(model, job["failure"] or ""))
    if reading.axes:
        across = grid_sentence(reading, reading.main_metrics[0]) if reading.main_metrics else ""
        st.markdown(markdown(f"That is with {where(reading, job)}. {across}"))

if answer:
    show_warnings([*reading.caveats(job, answer.chosen), *answer.warnings])
    result.show_tiles(model, answer, reading.main_metrics, time_unit)
if drawing := reading.drawing(job, answer.chosen if answer else {}):
    result.show_plant(model, drawing, answer, time_unit, job["culprit"])
if answer:
    result.show_notes(answer)
    result.show_search(reading, answer, job["job"])
    result.show_charts(model, answer, time_unit)
grid.show_grid(reading, job)
grid.show_failures(reading)
if answer:
    result.show_figures(model, answer, time_unit)
    result.show_accuracy(reading, answer)
