"""What a schedule follows in a run: the plant as its study describes it, and the option that wins."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from pipelines.analysis.evidence.stored import evidence_of
from pipelines.analysis.judging.measure import Measure
from pipelines.analysis.view import View
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.overview import Overview
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import listed, what_limits
from solvers.core.errors import RefusalError
from warehouse.plant_data import provenance_of
from warehouse.results import job_table, read_result
from warehouse.run import Run
from warehouse.store import Warehouse


@dataclass(frozen=True)
class Observation:
    """`best` is the option that wins by more than noise, if one does. `age` is that of the newest logged row.

    `caveats` go wherever any of this is told.
    """

    result: Result
    measure: Measure
    measures: Mapping[str, Measure]
    best: str | None
    age: timedelta | None
    caveats: Sequence[str] = ()
    limit: str = ""

    @property
    def shown(self) -> Estimate | None:
        """The followed metric, in the unit of its measure."""
        estimate = self.result.metrics.get(self.measure.key)
        return estimate and self.measure.converted(estimate, self.measure.time_unit)

    def said(self, key: str, estimate: Estimate) -> str:
        measure = self.measures[key]
        return measure.said(measure.converted(estimate, measure.time_unit))

    @property
    def sentence(self) -> str:
        parts = (
            self.shown and f"{self.measure.label} is {self.measure.said(self.shown)}.",
            self.limit,
            self.result.feasible is False and "The best design found misses a limit.",
            self.best and f"The best option is {self.best}.",
        )
        return self.qualified(" ".join(part for part in parts if part))

    def qualified(self, text: str) -> str:
        return " ".join([text, *(f"Caveat: {each}" for each in self.caveats)])


def observe(warehouse: Warehouse, run: Run) -> Observation:
    """Raises RefusalError, with the reason, if the run has no answer."""
    if run.state != "finished":
        raise RefusalError(run.error or f"The run was {run.state}.")
    if run.failed == run.job_count:
        raise RefusalError(_failure(warehouse, run, 0))
    evidence = evidence_of(warehouse, [run])
    overview = Overview(evidence, View(kind="overview"))
    job = overview.first.job(overview.start) or 0
    if (result := read_result(warehouse, run, job)) is None:
        raise RefusalError(_failure(warehouse, run, job))
    best, caveats = None, [*overview.finding(overview.start).caveats]
    if elsewhere := [each.where(overview.start) for each in overview.sliders if each.numbers and not each.as_written]:
        caveats.insert(0, f"This is with {listed(elsewhere)}.")
    with suppress(RefusalError):
        comparison = Comparison(evidence, View(kind="comparison"))
        if comparison.across and not comparison.across.numbers and not comparison.of_methods:
            ranking = comparison.ranking(comparison.start)
            best = ranking.standings[0].name if ranking.clear else None
            caveats += comparison.finding(comparison.start).caveats if best else []
    provenance = provenance_of(warehouse, run.id)
    measures = {key: overview.measure_of(key) for key in overview.metrics}
    age = provenance.age if provenance else None
    limit = what_limits(overview.first.grid.model, result.limiting, result.metrics)
    return Observation(result, overview.measure, measures, best, age, [*dict.fromkeys(caveats)], limit)


def _failure(warehouse: Warehouse, run: Run, job: int) -> str:
    return str(job_table(warehouse, run, [job])["failure"].item())
