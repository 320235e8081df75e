"""The boxes that belong to one kind of view."""

from collections.abc import Sequence

from dashboard.common.choices import Choices
from dashboard.common.runs import run_label
from dashboard.common.widgets import show_warnings
from dashboard.views.finding import changed, pick_better, pick_dimension
from pipelines.analysis.evidence.stored import evidence_of, unfinished
from pipelines.analysis.kinds import KINDS
from pipelines.analysis.views.base import Analysis
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.sweep import MOST_FACETS, MOST_LINES, Sweep
from solvers.core.answers.wording import metric_label
from warehouse.run import Run
from warehouse.store import Warehouse

_MOST_BESIDE = 7


def pick_kind(kinds: Sequence[str], first: str, choices: Choices) -> str:
    return choices.switch("View", "view", {kind: KINDS[kind].title for kind in kinds}, first)


def pick_sweep(sweep: Sweep, choices: Choices) -> Analysis:
    across = pick_dimension("Against", "across", sweep.dimensions, sweep.across, choices)
    if not (others := [each for each in sweep.dimensions if each.name != across]):
        return changed(sweep, across=across)
    heat_map = choices.choose("Chart", "chart", {"lines": "Lines", "heat-map": "Heat map"}) == "heat-map"
    sweep = changed(sweep, across=across, heat_map=heat_map)
    if heat_map:
        along = pick_dimension("And against", "rows", others, sweep.along, choices)
    else:
        few = [each for each in others if len(each.steps) <= MOST_LINES]
        along = pick_dimension("A line for each", "along", few, sweep.along, choices, "One line only")
    rest = [each for each in others if each.name != along and len(each.steps) <= MOST_FACETS]
    facet = pick_dimension("A chart for each", "facet", rest, None, choices, "One chart only")
    return changed(sweep, along=along, facet=facet)


def pick_comparison(comparison: Comparison, choices: Choices) -> Analysis:
    whole = "The runs as wholes" if len(comparison.runs) > 1 else None
    across = pick_dimension("Compare", "across", comparison.comparable, comparison.across, choices, whole)
    comparison = changed(comparison, across=across)
    if comparison.measure.better is None and not comparison.of_methods:
        comparison = pick_better(comparison, "higher", choices)
    ordered = [each for each in comparison.sliders if len(each.numbers) > 1]
    along = pick_dimension("Follow the winner along", "along", ordered, comparison.along, choices, "Nothing")
    model, measure = comparison.first.grid.model, comparison.measure
    others = {"": "Nothing"} | {each: metric_label(model, each) for each in comparison.metrics if each != measure.key}
    against = choices.choose("Trade off with", "against", others, comparison.against.key if comparison.against else "")
    return changed(comparison, along=along, against=against)


def pick_beside(run: Run, runs: Sequence[Run]) -> list[Run]:
    """Other runs to set beside this one."""
    choices, offered = Choices(""), {each.id: each for each in runs if each.id != run.id}
    labels = {run_id: run_label(each) for run_id, each in offered.items()}
    chosen = choices.several("Beside other runs", "beside", labels, (), _MOST_BESIDE)
    if any(each not in offered and each != run.id for each in choices.listed("beside")):
        show_warnings(["A run in this link is not stored here any more, and is left out."])
    return [offered[run_id] for run_id in chosen]


def with_results(runs: Sequence[Run]) -> list[Run]:
    """The runs that have something to compare. The page names the others."""
    kept = []
    for run, evidence in zip(runs, evidence_of(Warehouse(), runs), strict=True):
        if evidence.keys:
            kept.append(run)
        else:
            why = unfinished(run) or f"No point of “{run.name}” could be solved."
            show_warnings([f"{why} It has nothing to compare, and is left out. Its Results page says what to do."])
    return kept
