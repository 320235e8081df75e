"""Whether newer runs say something else than the ones that were cited."""

from collections.abc import Iterator
from itertools import islice, product

from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.analysis.judging.measure import Measure
from pipelines.analysis.judging.ranking import is_real, joint_confidence
from pipelines.analysis.views.base import Analysis
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.designs import OfDesigns
from pipelines.analysis.views.growth import UnderGrowth
from pipelines.analysis.views.overview import Overview
from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE
from solvers.core.answers.limits import has_moved
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import figure, listed
from solvers.core.simulation.statistics import difference

# A figure that moves by less than this share of itself still supports what was argued from it.
TOLERANCE = 0.05

_MOST_POINTS = 5000


def comparable(cited: Analysis, newer: Analysis) -> bool:
    """Whether the newer runs have the metric, the point and the winner that were cited."""
    point = {ALTERNATIVE: BASELINE} | newer.start
    if newer.measure.key != cited.measure.key or not cited.start.items() <= point.items():
        return False
    if isinstance(cited, Comparison) and isinstance(newer, Comparison):
        winner, names = cited.ranking(cited.start).winner, _names(cited, newer)
        return bool(names) and (winner is None or winner.name in names.values())
    return {each.name for each in cited.plotted if each} <= {each.name for each in newer.dimensions}


def contradiction(cited: Analysis, newer: Analysis) -> str | None:
    """What no longer holds, in a sentence."""
    if isinstance(cited, Comparison) and isinstance(newer, Comparison) and not cited.of_methods:
        return _of_winner(cited, newer)
    if isinstance(cited, OfDesigns) and (said := _of_designs(cited, newer)):
        return said
    pairs = zip(cited.runs, newer.runs, strict=True)
    return next((said for before, after in pairs for said in _of_points(cited, before, after, newer)), None)


def _names(cited: Comparison, newer: Comparison) -> dict[str, str]:
    """Each newer option's name among the cited, where it is one of them. A run's name may hold its date."""

    def places(comparison: Comparison) -> dict[tuple[object, ...], str]:
        numbers = {id(run): number for number, run in enumerate(comparison.runs)}
        return {(numbers[id(each.run)], *each.position.items()): each.name for each in comparison.candidates}

    before = places(cited)
    return {name: before[place] for place, name in places(newer).items() if place in before}


def _of_winner(cited: Comparison, newer: Comparison) -> str | None:
    before, after, names = cited.ranking(cited.start), newer.ranking(newer.start), _names(cited, newer)
    if before.winner is None:
        return f"{after.winner.name} now works, where no option did." if after.winner else None
    leaders = {each.name: each for each in (before.winner, *before.rivals)}
    standings = [each for each in after.standings if names.get(each.name) in leaders]
    if not standings or not after.winner:
        return f"{listed(leaders)} now {'fails or misses' if len(leaders) == 1 else 'fail or miss'} a limit."
    if standings[0].beaten:
        return f"{after.winner.name} now beats {standings[0].name}, by {newer.measure.said_gap(standings[0].behind)}."
    moved = _moved(cited.measure, leaders[names[standings[0].name]].estimate, standings[0].estimate, 1)
    return moved and f"With {standings[0].name}, {moved}"


def _of_designs(cited: OfDesigns, newer: Analysis) -> str | None:
    """Another design comes first, or one gives way at a growth at which it held."""
    before, after = cited.finding(cited.start), newer.finding(newer.start)
    if after.unsettled or before.unsettled or not (before.table and after.table):
        return None
    if (old := before.table[0]["Design"]) != (new := after.table[0]["Design"]):
        return f"{new} now comes first, in place of {old}."
    if isinstance(cited, UnderGrowth) and isinstance(newer, UnderGrowth):
        held = {
            (cited.name_of(each.design), trial.growth)
            for each in cited.outlooks(cited.start)
            for trial in each.trials
            if trial.state == "holds"
        }
        for each in newer.outlooks(newer.start):
            if (stop := each.reach.stop) and (name := newer.name_of(each.design), stop.growth) in held:
                return f"{name} no longer holds at {figure(100 * stop.growth)}% growth."
    return None


def _of_points(cited: Analysis, before: Evidence, after: Evidence, newer: Analysis) -> Iterator[str]:
    spanned = [each for each in before.dimensions if each.name not in cited.start]
    points = list(islice(product(*(each.order for each in spanned)), _MOST_POINTS))
    steps = [{each.name: step for each, step in zip(spanned, point, strict=True)} for point in points]
    measures = [cited.measure] if isinstance(cited, Overview) else [*map(cited.measure_of, cited.keys)]
    keys = [each.key for each in measures]
    limit_keys = after.limit_keys if isinstance(cited, Overview) else []
    olds = before.cells([cited.start | each for each in steps], keys)
    news = after.cells([newer.start | each for each in steps], [*keys, *limit_keys])
    for point, old, new in zip(points, olds, news, strict=True):
        if not (new.kind or new.failure_kind):
            continue
        found = [_turned(old, new, isinstance(cited, Overview))]
        found += [
            _moved(each, before.estimate(old, each), after.estimate(new, each), len(points) * len(measures))
            for each in measures
        ]
        if said := next(filter(None, found), None):
            where = [each.at(step) for each, step in zip(spanned, point, strict=True)]
            yield f"With {listed(where)}, {said}" if where else f"In the newer run, {said}"


def _turned(old: Cell, new: Cell, with_bottleneck: bool) -> str | None:
    if old.trouble != new.trouble:
        return f"the plant now {new.trouble}." if new.trouble else f"it is no longer so that the plant {old.trouble}."
    if (
        with_bottleneck
        and old.limiting
        and new.limiting
        and old.limiting != new.limiting
        and has_moved(old.limiting, new.metrics)
    ):
        return f"the bottleneck is {new.limiting}, not {old.limiting}."
    return None


def _moved(measure: Measure, old: Estimate | None, new: Estimate | None, comparisons: int) -> str | None:
    if old is None or new is None:
        return None
    gap = difference(new, old, joint_confidence(comparisons))
    if is_real(gap, old.value) and abs(gap.value) > TOLERANCE * abs(old.value):
        return f"{measure.name} is {measure.said(new)}, not {measure.said(old)}."
    return None
