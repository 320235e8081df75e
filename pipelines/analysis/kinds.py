"""The kinds of view. One that is listed here can be shown, shared and exported."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.view import View
from pipelines.analysis.views.base import Analysis
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.growth import UnderGrowth
from pipelines.analysis.views.overview import Overview
from pipelines.analysis.views.spread import Spread
from pipelines.analysis.views.sweep import Sweep
from pipelines.analysis.views.tornado import Slopes, Tornado
from pipelines.analysis.views.trade_offs import TradeOffs
from solvers.core.errors import RefusalError

KINDS: dict[str, type[Analysis]] = {
    "tornado": Tornado,
    "ranges": Spread,
    "growth": UnderGrowth,
    "frontier": TradeOffs,
    "comparison": Comparison,
    "sweep": Sweep,
    "slopes": Slopes,
    "overview": Overview,
}


def analyse(runs: Sequence[Evidence], view: View) -> Analysis:
    return KINDS[view.kind](runs, view)


def able(run: Evidence, kinds: Iterable[str]) -> dict[str, Analysis]:
    """Those of these kinds of view that the run has something for."""
    found = {}
    for kind in kinds:
        with suppress(RefusalError):
            found[kind] = analyse([run], View(kind=kind))
    return found


def main_kind(run: Evidence) -> str:
    """The view that answers the study's own question: options are compared, and numbers are swept."""
    found = able(run, KINDS)
    comparison = found.get("comparison")
    if isinstance(comparison, Comparison) and comparison.across and comparison.across.numbers:
        del found["comparison"]
    found.pop("slopes", None)
    return next(iter(found), "overview")
