"""Cite a saved comparison or a result, and check later whether it still holds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pipelines.analysis.evidence.stored import evidence_of
from pipelines.analysis.kinds import analyse
from pipelines.analysis.view import Finding, View
from pipelines.analysis.views.base import Analysis
from pipelines.decisions.contradiction import comparable, contradiction
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import Citation
from pipelines.sharing.lineage import later_runs
from pipelines.sharing.links import followed, open_shared
from solvers.core.errors import InputError, RefusalError, require_known
from warehouse.decisions import runs_stamp
from warehouse.results import job_table
from warehouse.run import Run
from warehouse.runs import get_run
from warehouse.store import Warehouse

_GONE = "The run that this cites is not stored any more. Run its study again, and cite the new run."


@dataclass(frozen=True)
class Review:
    """A citation as it stands today. With no `finding`, `missing` says why.

    `newer` is the same view of the studies' newer runs, if there are any, and `contradiction` what they overturn.
    `passed_over` means that the very newest lacks what was cited.
    """

    runs: Sequence[Run] = ()
    analysis: Analysis | None = None
    finding: Finding | None = None
    missing: str | None = None
    newer: View | None = None
    contradiction: str | None = None
    passed_over: bool = False

    @property
    def waiting(self) -> Run | None:
        return next((run for run in self.runs if run.active), None)


def cite(warehouse: Warehouse, parent: str, view: View, title: str) -> Citation:
    """Evidence for the question or way `parent`. What the view leaves to its runs is pinned as it now is."""
    analysis = _analysis(warehouse, _runs(warehouse, view), view)
    if view.metric:
        require_known("metric", view.metric, [analysis.measure.key, *analysis.metrics], "Metric")
    pins = {"at": analysis.start, "metric": analysis.measure.key, "time_unit": analysis.measure.time_unit}
    pinned = view.model_copy(update=pins).model_dump(mode="json", exclude_defaults=True)
    said = analysis.finding(analysis.start).sentence
    return Citation.read({"parent": parent, "title": title, "view": pinned, "said": said})


def cite_comparison(warehouse: Warehouse, parent: str, token: str) -> Citation:
    """It is copied with the runs that it shows today, so it outlives its link."""
    report = open_shared(warehouse, token)
    view = report.analysis.view.model_copy(update={"runs": tuple(run.id for run in report.runs)})
    return cite(warehouse, parent, view, report.title)


def reviews(warehouse: Warehouse, decision: Decision) -> dict[str, Review]:
    citations = decision.of(Citation)
    stamp = runs_stamp(warehouse) if citations else ""
    return {key: _review(warehouse.folder, stamp, each.pinned.model_dump_json()) for key, each in citations.items()}


@lru_cache(maxsize=512)
def _review(folder: Path, stamp: str, pinned: str) -> Review:
    """`stamp` only tells the cache when runs have changed."""
    warehouse, view = Warehouse(folder), View.model_validate_json(pinned)
    runs: list[Run] = []
    try:
        runs = _runs(warehouse, view)
        cited = _analysis(warehouse, runs, view)
        review = Review(runs, cited, cited.finding(cited.start))
    except (InputError, RefusalError) as error:
        return Review(runs, missing=str(error))
    # Where an old and a new run of one study are set side by side, the old one is meant to be old.
    by_name = {(run.name, run.model): run for run in sorted(runs, key=lambda run: run.created_at)}.values()
    latest = [run for run in by_name if not any(later in runs for later in later_runs(warehouse, run))]

    def fits(tried: list[Run]) -> bool:
        with suppress(InputError, RefusalError):
            kept = all(new == old or old in latest for old, new in zip(runs, tried, strict=True))
            return kept and comparable(cited, _analysis(warehouse, tried, view))
        return False

    newer, passed_over = followed(warehouse, runs, fits)
    review = replace(review, passed_over=passed_over and len(latest) == len(runs))
    if review.passed_over and (collapse := _collapse(warehouse, runs)):
        return replace(review, contradiction=collapse)
    if newer != runs:
        with suppress(RefusalError):
            found = contradiction(cited, _analysis(warehouse, newer, view))
            ids = tuple(run.id for run in newer)
            return replace(review, newer=view.model_copy(update={"runs": ids}), contradiction=found)
    return review


def _collapse(warehouse: Warehouse, runs: Sequence[Run]) -> str | None:
    """A newest run in which the plant cannot keep up anywhere has no view, but says enough."""
    for run in followed(warehouse, runs, lambda _: True)[0]:
        if run not in runs and run.failed == run.job_count:
            kind, failure = job_table(warehouse, run, [0]).select("failure_kind", "failure").row(0)
            if kind == "unstable":
                return f"The plant now cannot keep up. {failure}"
    return None


def _runs(warehouse: Warehouse, view: View) -> list[Run]:
    runs = [run for run_id in view.runs if (run := get_run(warehouse, run_id))]
    if not runs or len(runs) < len(view.runs):
        raise RefusalError(_GONE)
    return runs


def _analysis(warehouse: Warehouse, runs: Sequence[Run], view: View) -> Analysis:
    for run in runs:
        if run.active:
            raise RefusalError(f"The run of “{run.name}” has not finished yet.")
        if run.state != "finished":
            ending = "failed" if run.state == "failed" else f"was {run.state}"
            raise RefusalError(f"The run of “{run.name}” {ending}. {run.error or 'Run it again.'}")
    return analyse(evidence_of(warehouse, runs), view)
