"""The forms that start a sensitivity study from a run. They open on what that run itself asked."""

from collections.abc import Mapping, Sequence

import streamlit as st

from dashboard.common import address
from dashboard.common.choices import Choices
from dashboard.common.runs import start_once
from dashboard.common.widgets import errors_shown
from dashboard.text import markdown, with_unit
from dashboard.views.finding import pick_position
from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.follow_up import one_plant, stands_alone, with_sensitivity
from pipelines.studies.grid.axes import read_quantity
from pipelines.studies.grid.points import Grid
from pipelines.studies.grid.variations import MOST_INPUTS, MOST_RANGES, SENSITIVITY, usual_inputs
from pipelines.studies.inputs import Input, inputs_of
from pipelines.studies.sections.sensitivity import SAMPLES, Sensitivity
from pipelines.studies.study import Study
from solvers.core.answers.wording import amount, counted, metric_label
from solvers.core.declaration.scenario import Scenario
from solvers.core.errors import InputError, at
from solvers.core.notation.numbers import read_number

_SUGGESTED_MOVES = 20
_SUGGESTED_RANGES = 3
# The forms' names in the address begin so.
_ASKED = "ask."


def ask_for_moves(run: Evidence, choices: Choices) -> None:
    st.markdown("Each input is moved down and up while the others stay, and the inputs are ranked by what they gain.")
    with errors_shown():
        plant, scenario = _pick_plant(run, choices)
        moved = [move.input for move in run.grid.variations.moves] if run.grid.variations else []
        offered = [each for each in inputs_of(scenario) if each.value]
        usual = moved or usual_inputs(scenario, 0.1)[:_SUGGESTED_MOVES]
        chosen = _pick_inputs("inputs", offered, usual, MOST_INPUTS, choices)
        with st.container(horizontal=True, vertical_alignment="bottom", key="controls-moves"):
            metric = _pick_metric(run, choices)
            change = choices.text("Move each by (%)", f"{_ASKED}change", f"{100 * _asked(run).change:g}")
            pressed = _offer("Rank the inputs", "rank", bool(chosen), choices)
        with at("Move each by"):
            if not 0 < (share := _percentage(change)) < 1:
                raise InputError("must be above 0 and below 100.")
        if pressed:
            _launch(run, plant, metric, {"inputs": [each.path for each in chosen], "change": share}, "tornado")


def ask_for_ranges(run: Evidence, choices: Choices) -> None:
    st.markdown("Give a range for each input that you are unsure of, to see how far the outcome spreads, and why.")
    with errors_shown():
        plant, scenario = _pick_plant(run, choices)
        spans = run.grid.variations.spans if run.grid.variations else []
        usual = [span.input for span in spans] or usual_inputs(scenario, 0.1)[:_SUGGESTED_RANGES]
        chosen = _pick_inputs("ranged", inputs_of(scenario), usual, MOST_RANGES, choices)
        known = {span.input.path: (span.low, span.high) for span in spans}
        typed = [_type_range(each, known.get(each.path), plant.time_unit, choices) for each in chosen]
        with st.container(horizontal=True, vertical_alignment="bottom", key="controls-ranges"):
            metric = _pick_metric(run, choices)
            counts = {str(each): f"{each:,}" for each in SAMPLES}
            samples = int(choices.choose("Samples", f"{_ASKED}samples", counts, str(_asked(run).samples)))
            pressed = _offer("Sample the ranges", "sample", bool(chosen), choices)
        st.caption(f"That takes {counted(samples * (len(chosen) + 2), 'point')}.")
        ranges = {each.path: _read_range(each, ends, plant.time_unit) for each, ends in zip(chosen, typed, strict=True)}
        if pressed:
            _launch(run, plant, metric, {"ranges": ranges, "samples": samples}, "ranges")


def _asked(run: Evidence) -> Sensitivity:
    return run.grid.study.sensitivity or Sensitivity()


def _pick_plant(run: Evidence, choices: Choices) -> tuple[Study, Scenario]:
    """Its sliders are those of the run's other views, so it starts where they stand."""
    study, sliders = run.grid.study, [each for each in run.dimensions if each.name != SENSITIVITY]
    moved = any(choices.get(f"at.{each.name}") in each.steps for each in sliders)
    from_grid = not stands_alone(study) or bool(
        sliders and choices.toggle("Start from a point of the grid", f"{_ASKED}point", moved)
    )
    position = pick_position(sliders, choices) if from_grid else None
    about = "Otherwise the design that this run chose is kept."
    again = study.optimize is not None and choices.toggle(
        "Optimise again for each change", f"{_ASKED}again", study.sensitivity is not None, about
    )
    plant = one_plant(run, position, again)
    return plant, plant.model.scenario.read(plant.scenario)


def _pick_inputs(name: str, offered: list[Input], usual: list[Input], most: int, choices: Choices) -> list[Input]:
    inputs = {each.path: each for each in offered if not each.advanced}
    inputs |= {each.path: each for each in usual if each.path not in inputs}
    labels = {path: each.label for path, each in inputs.items()}
    chosen = choices.several("Inputs", f"{_ASKED}{name}", labels, [each.path for each in usual], most)
    return [inputs[path] for path in chosen]


def _pick_metric(run: Evidence, choices: Choices) -> str:
    goal, model = run.grid.study.optimize, run.grid.model
    usual = (choices.get("metric"), _asked(run).metric, goal.objective if goal else None, run.headline)
    first = next((each for each in usual if each in run.keys), None)
    labels = {each: metric_label(model, each) for each in run.keys if each == first or not model.metric(each).advanced}
    return choices.choose("Metric", f"{_ASKED}metric", labels, first)


def _type_range(ranged: Input, known: tuple[float, float] | None, time_unit: str, choices: Choices) -> list[str]:
    *boxes, own = st.columns(3, vertical_alignment="bottom")
    own.caption(markdown(f"In the study: {amount(ranged.value, ranged.unit, time_unit)}"))
    typed = []
    for box, end, first in zip(boxes, ("lowest", "highest"), known or _first_guess(ranged), strict=True):
        with box:
            shown = f"{first * (100 if ranged.unit.share else 1):.6g}"
            label = with_unit(f"{ranged.label}, {end}", ranged.unit, time_unit)
            typed.append(choices.text(label, f"{_ASKED}{end}.{ranged.path}", shown))
    return typed


def _read_range(ranged: Input, typed: Sequence[str], time_unit: str) -> dict[str, float]:
    with at(ranged.label):
        low, high = (
            _percentage(end) if ranged.unit.share else read_quantity(end, ranged.unit, time_unit) for end in typed
        )
    return {"min": low, "max": high}


def _percentage(typed: str) -> float:
    return read_number(typed.strip().removesuffix("%")) / 100


def _first_guess(ranged: Input) -> tuple[float, float]:
    """A tenth either way."""
    step = max(1, round(ranged.value / 10)) if ranged.whole else abs(ranged.value) / 10 or 0.1
    high = ranged.value + step
    if ranged.maximum is not None and high >= ranged.maximum:
        high = (ranged.value + ranged.maximum) / 2
    return ranged.value - step if ranged.value else 0, high


def _offer(label: str, name: str, ready: bool, choices: Choices) -> bool:
    with st.container(key=name, width="content"):
        key = f"{name}-{choices.subject}"
        return st.button(label, key=key, type="primary", icon=":material/play_arrow:", disabled=not ready)


def _launch(run: Evidence, plant: Study, metric: str, section: Mapping[str, object], kind: str) -> None:
    """The headline is left unsaid, so that results stored for it are used again."""
    usual = plant.optimize.objective if plant.optimize else run.headline
    study = Grid(with_sensitivity(plant, {**section} if metric == usual else {**section, "metric": metric})).study
    answered = dict.fromkeys(name for name in st.query_params if name.startswith(_ASKED))
    address.write({**answered, "run": start_once(study).id, "view": kind, "metric": metric})
    st.rerun()
