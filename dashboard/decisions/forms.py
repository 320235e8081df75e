"""The forms for a decision's parts."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

import streamlit as st

from dashboard.common import address
from dashboard.common.runs import MOST_LISTED, run_label
from dashboard.common.widgets import text_box
from dashboard.decisions.boxes import Box, buttons, close, finish
from dashboard.decisions.changes import edit_changes, read_changes
from dashboard.text import markdown, shortened
from pipelines.analysis.evidence.dimensions import distinct
from pipelines.analysis.evidence.stored import evidence_of
from pipelines.decisions.decision import Decision
from pipelines.decisions.editing import create
from pipelines.decisions.parts import HEAVIEST, RULES, Argument, Outline, Part, Question, Stage, Way
from pipelines.decisions.trial import check_changes, plant_of
from pipelines.studies.study import Study
from solvers.core.answers.wording import listed, metric_label
from solvers.registry import get_model
from warehouse.runs import list_runs
from warehouse.store import Warehouse

P = TypeVar("P", bound=Part)


def blank(kind: type[P], **fields: Any) -> P:
    """A part that has yet to be filled in, so it is not checked."""
    required: dict[str, Any] = {name: "" for name, each in kind.model_fields.items() if each.is_required()}
    return cast(P, kind.model_construct(None, **required | fields))


def new_decision_form(box: Box[Outline]) -> None:
    fields = _lines(box, "title") | _texts(box, "description")
    with buttons(box, "Create") as pressed:
        if pressed:
            address.write({"decision": create(Warehouse(), Outline.read(fields), decision_id=box.part_id).id})
            close()


def outline_form(box: Box[Outline]) -> None:
    outline = box.subject
    fields = _lines(box, "title") | _texts(box, "description")
    with st.container(horizontal=True):
        fields["budget"] = _amount(box, "budget", outline.budget, "No limit") or None
        fields |= _lines(box, "currency")
    runs = {run.id: run for run in list_runs(Warehouse(), MOST_LISTED, state="finished")}
    plants = {"": outline.plant["name"] if outline.plant else "None"} | {key: run_label(runs[key]) for key in runs}
    run = runs.get(_select(box, "plant", plants, ""))
    if plant := plant_of(Study.read(run.study)) if run else outline.plant:
        model = get_model(plant["scenario"]["model"])
        whole = [each.name for each in model.metrics if "" in each.per and not each.advanced]
        keys = evidence_of(Warehouse(), [run])[0].keys if run else [*filter(None, [outline.metric]), *whole]
        metrics = {"": "The plant's main figure"} | {key: metric_label(model, key) for key in keys}
        fields |= {"plant": plant, "metric": _select(box, "metric", metrics, outline.metric or "") or None}
    finish(box, lambda: outline.changed(**fields))


def stage_form(box: Box[Stage]) -> None:
    fields = _lines(box, "title")
    fields["rule"] = _select(box, "rule", {str(key): words for key, words in RULES.items()}, box.subject.rule)
    fields["position"] = _amount(box, "position", box.subject.position)
    finish(box, lambda: box.subject.changed(**fields))


def question_form(box: Box[Question]) -> None:
    decision, question = box.decision, box.subject
    fields = _lines(box, "title") | _texts(box, "what_is", "what_ought", "why")
    stages = {key: each.title for key, each in decision.stages.items()}
    left, right = st.columns(2, gap="large")
    with left:
        fields["parent"] = _select(box, "parent", stages, question.parent, "Stage")
    with right:
        fields["weight"] = st.slider(min_value=1, max_value=HEAVIEST, value=question.weight, **_named(box, "weight"))
    others = {key: each.title for key, each in decision.questions.items() if key != box.part_id}
    fields["links"] = _several(box, "links", others, question.links)
    _set_elsewhere(decision, [key for key in others if box.part_id in decision.questions[key].links])
    finish(box, lambda: question.changed(**fields))


def way_form(box: Box[Way]) -> None:
    decision, way = box.decision, box.subject
    fields = _lines(box, "title")
    fields["cost"] = _amount(box, "cost", way.cost) or 0
    typed = edit_changes(box)
    others = {
        key: f"{each.title} ({shortened(decision.questions[each.parent].title, 40)})"
        for key, each in decision.ways.items()
        if each.parent != way.parent
    }
    fields["excludes"] = _several(box, "excludes", others, way.excludes)
    _set_elsewhere(decision, [key for key in others if box.part_id in decision.ways[key].excludes])
    fields["extras"] = {
        key: text_box(markdown(f"Added with {decision.named(key)}"), _typed(way.extras.get(key)), box.key(key))
        for key in _several(box, "extras", others, list(way.extras))
    }
    _set_elsewhere(decision, [key for key in others if box.part_id in decision.ways[key].extras])
    fields |= _texts(box, "ruled_out")

    def read() -> Way:
        changed = way.changed(**fields, changes=read_changes(decision, typed))
        if changed.changes:
            check_changes(decision, changed)
        return changed

    finish(box, read)


def argument_form(box: Box[Argument]) -> None:
    sides = ("for", "against")
    first = int(box.subject.side == "against")
    side = st.radio(options=sides, index=first, format_func=str.capitalize, horizontal=True, **_named(box, "side"))
    fields = {"side": side} | _texts(box, "text") | _lines(box, "by")
    finish(box, lambda: box.subject.changed(**fields))


def _named(box: Box[P], name: str, label: str = "") -> dict[str, Any]:
    about = box.subject.about(name)
    return {"label": label or about.label, "help": None if label else about.help, "key": box.key(name)}


def _lines(box: Box[P], name: str) -> dict[str, object]:
    about, value = box.subject.about(name), getattr(box.subject, name)
    return {name: text_box(about.label, value, box.key(name), about=about.help)}


def _texts(box: Box[P], *names: str) -> dict[str, object]:
    return {name: st.text_area(value=getattr(box.subject, name), height=68, **_named(box, name)) for name in names}


def _amount(box: Box[P], name: str, value: float | None, placeholder: str = "") -> str:
    about = box.subject.about(name)
    return text_box(about.label, _typed(value), box.key(name), placeholder=placeholder, about=about.help).strip()


def _typed(value: float | None) -> str:
    return "" if value is None else f"{value:.15g}"


def _select(box: Box[P], name: str, labels: Mapping[str, str], value: str, label: str = "") -> str:
    options, shown = list(labels), _told_apart(labels)
    index = options.index(value) if value in options else 0
    return str(st.selectbox(options=options, index=index, format_func=shown.__getitem__, **_named(box, name, label)))


def _several(box: Box[P], name: str, labels: Mapping[str, str], values: Sequence[str]) -> list[str]:
    if not labels:
        return []
    own, shown = [each for each in values if each in labels], _told_apart(labels)
    return st.multiselect(options=list(labels), default=own, format_func=shown.__getitem__, **_named(box, name))


def _told_apart(labels: Mapping[str, str]) -> dict[str, str]:
    return dict(zip(labels, distinct(labels.values()), strict=True))


def _set_elsewhere(decision: Decision, keys: Sequence[str]) -> None:
    if keys:
        st.caption(markdown(f"Also {listed(map(decision.named, keys))}, which is set at that end."))
