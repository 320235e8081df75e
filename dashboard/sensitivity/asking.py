"""The forms that start a sensitivity study from a run."""

from typing import Any

import polars as pl
import streamlit as st

from dashboard.common.runs import launch
from dashboard.common.widgets import choose, errors_shown
from dashboard.views.finding import pick_position
from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.follow_up import one_plant, stands_alone, with_sensitivity
from pipelines.studies.grid.points import Grid
from pipelines.studies.grid.variations import MOST_INPUTS, MOST_RANGES, SENSITIVITY, usual_inputs
from pipelines.studies.inputs import Input, inputs_of
from pipelines.studies.sections.sensitivity import SAMPLES
from pipelines.studies.study import Study
from solvers.core.answers.wording import counted, metric_label
from solvers.core.declaration.scenario import Scenario

_SUGGESTED_MOVES = 20
_SUGGESTED_RANGES = 3


def ask_for_moves(run: Evidence, key: str) -> None:
    st.markdown("Each input is moved down and up while the others stay, and the inputs are ranked by what they gain.")
    with errors_shown():
        plant, scenario = _pick_plant(run, key)
        usual = usual_inputs(scenario, 0.1)[:_SUGGESTED_MOVES]
        chosen = _pick_inputs([each for each in inputs_of(scenario) if each.value], usual, MOST_INPUTS, key)
        with st.container(horizontal=True, vertical_alignment="bottom", key="controls-moves"):
            section = _pick_metric(run, plant, key)
            change = st.number_input("Move each by (%)", 1, 90, 10, key=f"change-{key}")
            section |= {"inputs": [each.path for each in chosen], "change": change / 100}
            _offer("Rank the inputs", plant, section if chosen else None, "rank")


def ask_for_ranges(run: Evidence, key: str) -> None:
    st.markdown("Give a range for each input that you are unsure of, to see how far the outcome spreads, and why.")
    with errors_shown():
        plant, scenario = _pick_plant(run, key)
        usual = usual_inputs(scenario, 0.1)[:_SUGGESTED_RANGES]
        ranges = _edit_ranges(_pick_inputs(inputs_of(scenario), usual, MOST_RANGES, key), plant.time_unit, key)
        with st.container(horizontal=True, vertical_alignment="bottom", key="controls-ranges"):
            section = _pick_metric(run, plant, key)

            def points(samples: int) -> str:
                return f"{samples:,} ({counted(samples * (len(ranges) + 2), 'point')})"

            section |= {
                "ranges": ranges,
                "samples": choose("Samples", SAMPLES, points, f"samples-{key}-{len(ranges)}", 64),
            }
            _offer("Sample the ranges", plant, section if ranges else None, "sample")


def _pick_plant(run: Evidence, key: str) -> tuple[Study, Scenario]:
    study, sliders = run.grid.study, [each for each in run.dimensions if each.name != SENSITIVITY]
    from_grid = not stands_alone(study) or bool(
        sliders and st.toggle("Start from a point of the grid", key=f"point-{key}")
    )
    at = pick_position(sliders, key) if from_grid else None
    again = study.optimize is not None and st.toggle(
        "Optimise again for each change", key=f"again-{key}", help="Otherwise the design that this run chose is kept."
    )
    plant = one_plant(run, at, again)
    return plant, plant.model.scenario.read(plant.scenario)


def _pick_inputs(offered: list[Input], suggested: list[Input], most: int, key: str) -> list[Input]:
    inputs = {each.path: each for each in offered if not each.advanced}
    chosen = st.multiselect(
        "Inputs",
        list(inputs),
        [each.path for each in suggested],
        format_func=lambda path: inputs[path].label,
        max_selections=most,
        key=f"inputs-{key}",
    )
    return [inputs[path] for path in chosen]


def _pick_metric(run: Evidence, plant: Study, key: str) -> dict[str, Any]:
    """The headline is left unsaid, so that results stored for it are used again."""
    goal, model = run.grid.study.optimize, plant.model
    keys = [each for each in run.keys if not model.metric(each).advanced]
    usual = goal.objective if goal else run.headline
    metric = choose("Metric", keys, lambda each: metric_label(model, each), f"ranked-by-{key}", usual)
    return {} if metric == (plant.optimize.objective if plant.optimize else run.headline) else {"metric": metric}


def _edit_ranges(inputs: list[Input], time_unit: str, key: str) -> dict[str, dict[str, float | None]]:
    if not inputs:
        return {}
    scales = [100 if each.unit.share else 1 for each in inputs]
    rows = [
        (each.label, each.unit.words(time_unit), *(float(f"{scale * value:.6g}") for value in _first_guess(each)))
        for each, scale in zip(inputs, scales, strict=True)
    ]
    edited = st.data_editor(
        pl.DataFrame(rows, ["Input", "Unit", "In the study", "Lowest", "Highest"], orient="row"),
        disabled=["Input", "Unit", "In the study"],
        hide_index=True,
        key=f"ranges-{key}-{[each.path for each in inputs]}",
    )
    return {
        each.path: {"min": low and low / scale, "max": high and high / scale}
        for each, scale, (*_, low, high) in zip(inputs, scales, edited.iter_rows(), strict=True)
    }


def _first_guess(ranged: Input) -> tuple[float, float, float]:
    """Its value, and a tenth either way."""
    step = max(1, round(ranged.value / 10)) if ranged.whole else abs(ranged.value) / 10 or 0.1
    high = ranged.value + step
    if ranged.maximum is not None and high >= ranged.maximum:
        high = (ranged.value + ranged.maximum) / 2
    return ranged.value, ranged.value - step if ranged.value else 0, high


def _offer(label: str, plant: Study, section: dict[str, Any] | None, key: str) -> None:
    if st.button(label, key=key, type="primary", icon=":material/play_arrow:", disabled=not section) and section:
        launch(Grid(with_sensitivity(plant, section)).study, "sensitivity")
