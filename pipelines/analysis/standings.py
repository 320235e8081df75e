"""What a study's objectives and growth add to each of its results, which only the whole grid can tell."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.view import View
from pipelines.analysis.views.growth import Outlook, UnderGrowth
from pipelines.studies.grid.axes import GROWTH
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import Outcome
from solvers.core.answers.result import Estimate
from solvers.core.search.frontier import Frontier, Scores, find_frontier


def standings(grid: Grid, outcomes: Sequence[Outcome]) -> list[dict[str, object]]:
    """The further fields of each line of `solve --json`. There is an outcome for every job, in order."""
    found: list[dict[str, object]] = [{} for _ in outcomes]
    if grid.study.objectives:
        for fields, on, near in zip(found, *(flags.tolist() for flags in frontier_of(grid, outcomes)), strict=True):
            fields |= {"non_inferior": on, "near_frontier": near}
    if grid.study.growth:
        _add_outlooks(found, UnderGrowth([Evidence.of(grid, outcomes)], View(kind="growth")))
    return found


def frontier_of(grid: Grid, outcomes: Sequence[Outcome]) -> Frontier:
    def estimate(outcome: Outcome, key: str) -> Estimate | None:
        if outcome.result is None or outcome.result.feasible is False:
            return None
        if key in grid.figure_names:
            return Estimate(grid.figures(outcome.job.point.values)[key])
        return outcome.result.metrics.get(key)

    aims = grid.study.objectives
    scores = Scores.of([[estimate(outcome, key) for outcome in outcomes] for key in aims])
    contests = np.array([grid.contest(outcome.job) for outcome in outcomes])
    return find_frontier(scores, [aim == "max" for aim in aims.values()], contests)


def _add_outlooks(found: list[dict[str, object]], view: UnderGrowth) -> None:
    axis = view.dimension(GROWTH)
    for steps in product(*(each.steps for each in view.sliders)):
        at = {each.name: step for each, step in zip(view.sliders, steps, strict=True)}
        outlooks = view.outlooks(at)
        ranking = view.ranking(outlooks)
        leaders = {each.name for each in (*ranking.standings[:1], *ranking.rivals)}
        by_design = {tuple(each.design.values()): each for each in outlooks}
        for point in view.points:
            outlook = by_design[tuple(view.design_at(point).values())]
            summary = _summary(view, outlook) | {"least_regret": view.name_of(outlook.design) in leaders}
            for step, trial in zip(axis.steps if axis else [""], outlook.trials, strict=False):
                job = view.first.job({**at, **point, GROWTH: step}) or 0
                found[job] |= {"holds": trial.state == "holds", "outlook": summary}


def _summary(view: UnderGrowth, outlook: Outlook) -> dict[str, object]:
    reach, worst = outlook.reach, outlook.regret.worst
    return {
        "holds_to": reach.holds_to,
        "years": None if reach.holds_to is None else view.section.years(reach.holds_to),
        "stops_at": reach.stop and reach.stop.growth,
        "overloaded_at": next((trial.growth for trial in outlook.trials if trial.state == "overloaded"), None),
        "gives_way": view.gives_way(reach) or None,
        "worst_regret": worst.value if worst and not outlook.regret.misses else None,
    }
