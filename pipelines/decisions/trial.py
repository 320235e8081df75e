"""Evaluate the chosen ways together, and each alone, since their gains do not add."""

import hashlib
import json
from collections.abc import Callable, Sequence
from typing import Any

from filelock import FileLock

from pipelines.analysis.evidence.dimensions import Position, distinct
from pipelines.analysis.judging.measure import signed
from pipelines.analysis.judging.ranking import is_real
from pipelines.analysis.view import View
from pipelines.analysis.views.base import Analysis
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.growth import UnderGrowth
from pipelines.decisions.decision import Decision
from pipelines.decisions.editing import require_open, save
from pipelines.decisions.parts import Citation, Way
from pipelines.decisions.plant import is_factor
from pipelines.runs import control
from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE, GROWTH
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study, check_metric
from solvers.core.answers.wording import figure
from solvers.core.declaration import paths
from solvers.core.declaration.fields import LONGEST_NAME
from solvers.core.errors import Fault, InputError, RefusalError, at
from solvers.core.notation.numbers import read_number
from solvers.core.simulation.statistics import difference
from warehouse.run import Run
from warehouse.store import Warehouse

TOGETHER = "All together"

_KEPT = ("name", "scenario", "method", "simulation", "vary", "optimize", "growth", "data", "alternatives")
_MOST_ALONE = 20


def plant_of(study: Study) -> dict[str, Any]:
    """What a decision keeps of a study. Its alternatives are only there to be copied into ways."""
    plant = {name: part for name, part in study.as_data().items() if name in _KEPT}
    # Regret may be counted in a figure that only the study's own alternatives have.
    plant.get("growth", {}).pop("regret", None)
    return plant


def check_changes(decision: Decision, way: Way) -> Grid:
    """The plant with this way as its one alternative. A change that it cannot take is an InputError."""
    try:
        grid = Grid(_study(decision, "Check", {"Way": way.changes}))
        grid.scenario(grid.point(1))
    except InputError as error:
        places = (place.removeprefix("alternatives.Way.").removeprefix("scenario.") for place, _ in error.faults)
        faults = [
            Fault(f"“{way.title}”, {place}", each.problem) for place, each in zip(places, error.faults, strict=True)
        ]
        raise InputError.of(faults) from None
    return grid


def trial_of(decision: Decision, ways: Sequence[str]) -> tuple[str, Study]:
    """The study of these ways, and the id of its evidence, which changes with anything that bears on the figures."""
    changing = [way for key in ways if (way := decision.ways[key]).changes]
    if not changing:
        raise RefusalError("None of the chosen ways changes the plant, so there is nothing to evaluate.")
    names = distinct([BASELINE, TOGETHER, *(way.title[: LONGEST_NAME - 10] for way in changing)])[2:]
    together = _combined(decision, changing)
    alternatives = {name: way.changes for name, way in zip(names, changing, strict=True)}
    if len(changing) > 1:
        alternatives = (alternatives if len(changing) <= _MOST_ALONE else {}) | {TOGETHER: together}
    asked = json.dumps([decision.outline.plant, decision.outline.metric, alternatives], sort_keys=True)
    mark = hashlib.sha256(asked.encode()).hexdigest()[:12]
    # Other ways make another study, whose runs must not pass for newer ones of this.
    study = _study(decision, f"{decision.outline.title[: LONGEST_NAME - 30]}: ways together ({mark[:6]})", alternatives)
    if decision.outline.metric:
        with at("Metric"):
            check_metric(study.model, decision.outline.metric)
    return f"trial-{mark}", study


def start_trial(
    warehouse: Warehouse,
    decision: Decision,
    ways: Sequence[str],
    start: Callable[[Warehouse, Study], Run] = control.launch,
) -> Decision:
    """If someone has started it since the decision was seen, as by a double click, it is not started again."""
    key, study = trial_of(decision, ways)
    with FileLock(warehouse.room("locks") / "trial.lock"):
        now = Decision.load(warehouse, decision.id)
        if now.parts.get(key) not in (None, decision.parts.get(key)):
            return now
        require_open(now)
        return save(warehouse, now, key, _cited(decision, ways, study, start(warehouse, study)))


def _cited(decision: Decision, ways: Sequence[str], study: Study, run: Run) -> Citation:
    kind = "growth" if study.growth else "comparison"
    view = View(kind=kind, runs=(run.id,), metric=decision.outline.metric, across=ALTERNATIVE)
    title = "Together: " + ", ".join(way.title for each in ways if (way := decision.ways[each]).changes)
    title = title if len(title) <= LONGEST_NAME else f"{title[: LONGEST_NAME - 1]}…"
    return Citation(title=title, view=view.model_dump(mode="json", exclude_defaults=True))


def gains(analysis: Analysis) -> str:
    """What a trial's ways do together, against the sum of what each does alone, and at the far end of its grid.

    Under growth, gains are taken at the last step at which the plant as it is still keeps up.
    """
    view = View(kind="comparison", metric=analysis.measure.key, across=ALTERNATIVE)
    trial = Comparison(analysis.runs, view)
    if (along := trial.dimension(GROWTH) or trial.along) is None:
        return _gains_at(trial, trial.start, "")
    steps = along.steps if along.name == GROWTH else along.order
    near, far = trial.start[along.name], steps[-1]
    if along.name == GROWTH:
        untouched = trial.first.cells([trial.start | {GROWTH: step} for step in steps], [])
        near = next((step for step, cell in zip(steps[::-1], untouched[::-1], strict=True) if not cell.trouble), near)
    return " ".join(
        _gains_at(trial, trial.start | {along.name: step}, f" and {along.at(step)}", brief=step != near)
        for step in dict.fromkeys((near, far))
    )


def shortfall(analysis: Analysis) -> str | None:
    """Where a trial's ways together stop holding as demand grows, if they do."""
    if not isinstance(analysis, UnderGrowth):
        return None
    together = analysis.first.grid.axes[-1].steps[-1]
    reaches = [each.reach for each in analysis.outlooks(analysis.start) if each.design[ALTERNATIVE] == together]
    if any(reach.stop is None for reach in reaches) or not (cause := analysis.gives_way(reaches[0])):
        return None
    growth = reaches[0].stop.growth if reaches[0].stop else 0
    return f"The chosen ways do not hold {f'at {figure(100 * growth)}% growth' if growth else 'even today'}: {cause}."


def _gains_at(trial: Comparison, position: Position, where: str, brief: bool = False) -> str:
    measure, run = trial.measure, trial.first
    cells = run.cells([{**position, **each.position} for each in trial.candidates], [measure.key])
    (before, *alone, after) = [None if cell.trouble else run.estimate(cell, measure) for cell in cells]
    opening = f"With the chosen ways{where},"
    if after is None:
        return f"{opening} the plant {cells[-1].trouble or 'has no such figure'}. {cells[-1].failure or ''}".rstrip()
    said = f"{opening} {measure.name} is {measure.said(after)}"
    if before is None:
        return f"{said}; without them the plant {cells[0].trouble or 'has no such figure'}."
    said += f", against {measure.said(before)} without them."
    if brief or not alone or None in alone:
        return said
    gain, total = difference(after, before), difference(before, before)
    for each in filter(None, alone):
        total = difference(total, difference(before, each))
    if not is_real(difference(gain, total), after.value):
        return f"{said} That is about what their separate gains add up to."
    unit = " percentage points" if measure.unit.share else ""
    return f"{said} That is {signed(gain)}{unit}, where adding up their separate gains would give {signed(total)}."


def _study(decision: Decision, name: str, alternatives: dict[str, dict[str, Any]]) -> Study:
    if decision.outline.plant is None:
        raise RefusalError("This decision has no plant for its ways to change. Choose one under Settings.")
    return Study.read({**decision.outline.plant, "name": name, "alternatives": alternatives})


def _combined(decision: Decision, ways: Sequence[Way]) -> dict[str, Any]:
    """Factors on one field multiply. Two values for it cannot both hold."""
    combined: dict[str, Any] = {}
    setters: dict[str, str] = {}
    for way in ways:
        grid = check_changes(decision, way)
        for written, value in way.changes.items():
            path = _canonical(grid, written)
            if path not in combined:
                combined[path], setters[path] = value, way.title
            elif is_factor(value) and is_factor(combined[path]):
                combined[path] = {"scale": read_number(value["scale"]) * read_number(combined[path]["scale"])}
            elif value != combined[path]:
                raise RefusalError(
                    f"“{setters[path]}” and “{way.title}” both change {path}, to different values. Let them exclude "
                    "each other, or write both as factors."
                )
    return combined


def _canonical(grid: Grid, path: str) -> str:
    """One spelling for a station that is named by its number in one way, and by its name in another."""
    try:
        found = paths.expand(grid.study.scenario, grid.model.scenario.shape(), path)
    except InputError:
        return path
    return found[0] if len(found) == 1 else path
