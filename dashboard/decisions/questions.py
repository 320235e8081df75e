"""The questions of a decision, stage by stage, with their ways, arguments and evidence."""

import streamlit as st

from dashboard.common.widgets import cells, section
from dashboard.decisions import forms
from dashboard.decisions.boxes import Box, opener
from dashboard.decisions.evidence import offer_citing, show_evidence
from dashboard.text import markdown
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import RULES, STATEMENTS, Argument, Question, Stage, Way
from pipelines.decisions.standing import Standing
from pipelines.decisions.words import question_notes, way_notes, way_state

_ACROSS = 3
_SIDES = {"for": ":green[**For:**]", "against": ":red[**Against:**]"}


def show_questions(standing: Standing) -> None:
    decision = standing.decision
    for number, (key, stage) in enumerate(decision.stages.items(), 1):
        with st.container(horizontal=True, vertical_alignment="center"):
            section(f"{number}. {stage.title}", RULES[stage.rule])
            if not decision.decided:
                _offer_edit(decision, Box("Stage", forms.stage_form, stage, key))
                new = Box("A new question", forms.question_form, forms.blank(Question, parent=key))
                opener("Add a question", f"add-question-{key}", "add", decision, new)
        for question in decision.questions_of(key):
            with st.container(border=True, key=f"question-{question}"):
                _show_question(standing, question)
    if not decision.decided:
        last = max((stage.position for stage in decision.stages.values()), default=0)
        box = Box("A new stage", forms.stage_form, forms.blank(Stage, position=last + 1))
        opener("Add a stage", "add-stage", "add", decision, box)


def _show_question(standing: Standing, key: str) -> None:
    decision = standing.decision
    question = decision.questions[key]
    with st.container(horizontal=True, vertical_alignment="center"):
        notes = markdown(question_notes(decision, key))
        st.markdown(f"**{markdown(question.title)}**  \n:gray[{notes}]", width="stretch")
        if not decision.decided:
            _offer_edit(decision, Box("Question", forms.question_form, question, key))
            new = Box("A new way", forms.way_form, forms.blank(Way, parent=key))
            opener("Add a way", f"add-way-{key}", "add", decision, new)
            offer_citing(decision, key)
    for cell, name in cells(STATEMENTS, _ACROSS):
        cell.markdown(f":gray[{Question.label(name)}]  \n{markdown(getattr(question, name)) or '*Not said yet.*'}")
    for cell, way in cells(decision.of(Way, key), _ACROSS):
        with cell.container(border=True, height="stretch", key=f"way-{way}"):
            _show_way(standing, way)
    for each in decision.within(key):
        if each in standing.reviews:
            show_evidence(standing, each)


def _show_way(standing: Standing, key: str) -> None:
    decision, way, state = standing.decision, standing.decision.ways[key], way_state(standing, key)
    badge = state and f":{'green' if key in standing.ways else 'gray'}-badge[{state}]"
    st.markdown(f"**{markdown(way.title)}** {badge}  \n{markdown(decision.money(way.cost))}")
    if notes := way_notes(decision, key):
        st.caption(markdown("\n".join(notes)))
    for name, argument in decision.of(Argument, key).items():
        with st.container(horizontal=True, wrap=False):
            by = f" :gray[({markdown(argument.by)})]" if argument.by else ""
            st.markdown(f"{_SIDES[argument.side]} {markdown(argument.text)}{by}", width="stretch")
            if not decision.decided:
                box = Box("Argument", forms.argument_form, argument, name)
                opener("", f"edit-{name}", "edit", decision, box, type="tertiary", help="Edit this argument")
    if not decision.decided:
        with st.container(horizontal=True):
            new = Box(f"An argument on {decision.named(key)}", forms.argument_form, forms.blank(Argument, parent=key))
            opener("Argue", f"argue-{key}", "add_comment", decision, new, type="tertiary")
            _offer_edit(decision, Box("Way", forms.way_form, way, key))


def _offer_edit(decision: Decision, box: Box[Stage] | Box[Question] | Box[Way]) -> None:
    opener("Edit", f"edit-{box.part_id}", "edit", decision, box, type="tertiary")
