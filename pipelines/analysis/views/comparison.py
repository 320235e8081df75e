"""Options side by side: alternatives, policies, searches, methods or whole runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from pipelines.analysis.evidence import changes
from pipelines.analysis.evidence.dimensions import METHOD, SEARCH, Dimension, Position, distinct
from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.analysis.judging.measure import Measure, number, percent, signed, size
from pipelines.analysis.judging.ranking import Option, Ranking, rank, switches
from pipelines.analysis.view import Finding, Plot, View
from pipelines.analysis.views import verdict
from pipelines.analysis.views.base import Analysis
from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE
from solvers.core.answers.result import Estimate
from solvers.core.notation.keys import split_key
from solvers.core.simulation.statistics import difference

MOST_OPTIONS = 50

_MOST_LINES = 8
_MOST_NOTES = 5


@dataclass(frozen=True)
class Candidate:
    """An option before its result is read: a run, and its step on the compared dimension."""

    name: str
    run: Evidence
    position: Position
    changes: str


class Row(NamedTuple):
    candidate: Candidate
    cell: Cell
    option: Option


class Comparison(Analysis):
    title = "Which option wins?"
    method = (
        "Simulated options share their random numbers, so two are compared replication by replication. Each such "
        "interval is widened for the number of pairs (Bonferroni), so that all hold together at 95%. An option that "
        "fails or misses a limit never wins."
    )

    def __init__(self, runs: Sequence[Evidence], view: View) -> None:
        self._journeys: dict[tuple[str, ...], tuple[list[str], list[Plot]]] = {}
        super().__init__(runs, view)

    def objection(self) -> str | None:
        alone = len(self.runs) == 1 and self.across is None
        return super().objection() or (
            "This run has one option only. Add another run, or alternatives." if alone else None
        )

    @cached_property
    def comparable(self) -> list[Dimension]:
        """The dimensions whose steps can be the options, the likeliest first."""
        able = [each for each in self.dimensions if len(each.steps) <= MOST_OPTIONS]
        able = [each for each in able if each.name != METHOD or len(self.runs) == 1]
        return sorted(
            able,
            key=lambda each: (
                each.name != ALTERNATIVE,
                bool(each.numbers),
                each.name in (METHOD, SEARCH),
                len(each.steps),
            ),
        )

    @cached_property
    def across(self) -> Dimension | None:
        named = next((each for each in self.comparable if each.name == self.view.across), None)
        if named or len(self.runs) == 1:
            return named or next(iter(self.comparable), None)
        return self.dimension(ALTERNATIVE) if self.view.across is None else None

    @cached_property
    def along(self) -> Dimension | None:
        able = [each for each in self.sliders if each.numbers]
        if self.view.along is None:
            return max(able, key=lambda each: len(each.steps), default=None)
        return next((each for each in able if each.name == self.view.along), None)

    @property
    def plotted(self) -> list[Dimension | None]:
        return [self.across]

    @property
    def of_methods(self) -> bool:
        return self.across is not None and self.across.name == METHOD

    @cached_property
    def against(self) -> Measure | None:
        """Unless the view names it: a metric that the study limits, or else one that pulls the other way."""
        if self.view.against is not None:
            named = self.view.against in self.metrics and self.view.against != self.measure.key
            return self.measure_of(self.view.against) if named else None
        goal, declared = self.first.grid.study.optimize, self.first.grid.model.metric
        whole = [key for key in self.metrics if not split_key(key)[1] and not declared(key).advanced]
        opposed = [key for key in whole if declared(key).better not in (None, self.measure.better)]
        keys = (key for key in (*(goal.subject_to if goal else ()), *opposed) if key in self.metrics)
        return next((self.measure_of(key) for key in keys if key != self.measure.key and not self.of_methods), None)

    @property
    def keys(self) -> list[str]:
        return [each.key for each in (self.measure, self.against) if each]

    @cached_property
    def candidates(self) -> list[Candidate]:
        found = []
        for run in self.runs:
            own = next((each for each in run.dimensions if self.across and each.name == self.across.name), None)
            differences = changes.between(self.first.grid, run.grid) if run is not self.first else []
            what_ifs = next((axis.what_ifs for axis in run.grid.axes if own and axis.name == own.name), None)
            for step in own.order if own else [""]:
                words = [*([run.name] if len(self.runs) > 1 else []), *([own.named(step)] if own else [])]
                changed = [*differences, *(changes.of_alternative(run.grid, what_ifs[step]) if what_ifs else ())]
                found.append((": ".join(words), run, {own.name: step} if own else {}, changes.in_brief(changed)))
        names = distinct(name for name, *_ in found)
        return [Candidate(name, *each[1:]) for name, each in zip(names, found, strict=True)]

    def ranking(self, at: Position) -> Ranking:
        return self._ranked(self._rows([at])[0])

    def finding(self, at: Position) -> Finding:
        (rows,) = self._rows([at])
        ranking, options = self._ranked(rows), [row.option for row in rows]
        winner = next((row for row in rows if ranking.winner and row.option.name == ranking.winner.name), None)
        baseline = next((row.option for row in rows if row.candidate.position.get(ALTERNATIVE) == BASELINE), None)
        notes = [_excuse(row) for row in rows if row.option.barred and not (self.of_methods and row.option.estimate)]
        notes = notes[:_MOST_NOTES]
        if self.of_methods:
            sentence, reference = verdict.agreement(options, self.measure), verdict.most_trusted(options)
        else:
            limiting = winner.cell.limiting if winner else None
            sentence = verdict.verdict(ranking, self.measure, baseline.name if baseline else None, limiting)
            reference = baseline if baseline and baseline.estimate else winner.option if winner else None
            notes += verdict.gap_to_bound(options, ranking.winner.estimate, self.measure) if ranking.winner else []
        gaps = {
            option.name: difference(option.estimate, reference.estimate, ranking.confidence)
            for option in options
            if reference and reference.estimate and option.estimate and option is not reference
        }
        order = {each.name: place for place, each in enumerate(ranking.standings)} if not self.of_methods else {}
        ranked = sorted(rows, key=lambda row: order.get(row.option.name, len(order)))
        journey_notes, journey_plots = self._journey(at)
        plots = [*self._bars(ranked, ranking, reference, gaps), *journey_plots, *self._trade_off(rows, ranking)]
        table = [self._table_row(row, ranking, reference, gaps, baseline) for row in ranked]
        notes = [*journey_notes, *notes, *self.caveats(row.cell for row in rows)]
        return Finding(sentence, notes, plots, table, ranking.needs_longer and not self.of_methods)

    def _rows(self, positions: Sequence[Position]) -> list[list[Row]]:
        """Every option at each position. A run is read once."""
        rows: list[list[Row]] = [[] for _ in positions]
        for run in self.runs:
            own = [each for each in self.candidates if each.run is run]
            cells = iter(run.cells([{**at, **each.position} for at in positions for each in own], self.keys))
            for found in rows:
                found += [self._row(candidate, next(cells)) for candidate in own]
        return [_with_bounds_barred(found) for found in rows]

    def _row(self, candidate: Candidate, cell: Cell) -> Row:
        estimate = candidate.run.estimate(cell, self.measure)
        barred = cell.trouble or (None if estimate else "has no such figure")
        return Row(candidate, cell, Option(candidate.name, estimate, barred, cell.kind or "exact"))

    def _ranked(self, rows: Sequence[Row]) -> Ranking:
        return rank([row.option for row in rows], self.measure.better or "higher")

    def _journey(self, at: Position) -> tuple[list[str], list[Plot]]:
        """Where the winner changes along an axis, which is the same wherever that axis's own slider stands."""
        along = self.along
        if along is None:
            return [], []
        elsewhere = tuple(at[each.name] for each in self.sliders if each != along)
        if elsewhere not in self._journeys:
            places = along.places
            steps = self._rows([{**at, along.name: step} for step in places])
            rankings = [self._ranked(rows) for rows in steps]
            leaders = [ranking.winner.name for ranking in rankings if ranking.winner]
            names = list(dict.fromkeys([*leaders, *(each.name for each in self.candidates)]))[:_MOST_LINES]
            lines = [
                {"x": x, "series": option.name, **_figures(None if cell.trouble else option.estimate)}
                for x, rows in zip(places.values(), steps, strict=True)
                for _, cell, option in rows
                if option.name in names
            ]
            found = switches(rankings, sorted(along.numbers))
            notes = [] if self.of_methods else verdict.changes_of_winner(rankings, found, along)
            title = "Along the grid" if self.of_methods else "Where each option wins"
            self._journeys[elsewhere] = notes, [Plot("curves", title, lines, along.title, self.measure.title)]
        return self._journeys[elsewhere]

    def _role(self, option: Option, ranking: Ranking) -> str:
        if self.of_methods:
            return "plain"
        leaders = [each.name for each in (*ranking.standings[:1], *ranking.rivals)]
        return "barred" if option.barred else "best" if option.name in leaders else "plain"

    def _bars(
        self, rows: Sequence[Row], ranking: Ranking, reference: Option | None, gaps: dict[str, Estimate]
    ) -> list[Plot]:
        values, differences = [], []
        for _, _, option in rows:
            bar = {"name": option.name, "role": self._role(option, ranking)}
            text = ", ".join(filter(None, (number(option.estimate) if option.estimate else "", option.barred)))
            values.append({**bar, **_figures(option.estimate), "text": text})
            if gap := gaps.get(option.name):
                differences.append({**bar, **_figures(gap), "text": signed(gap)})
        plots = [Plot("ranked", "Side by side", values, self.measure.title)] if reference else []
        if reference and differences:
            plots.append(Plot("ranked", f"Against {reference.name}", differences, self.measure.gap_title))
        return plots

    def _trade_off(self, rows: Sequence[Row], ranking: Ranking) -> list[Plot]:
        if (against := self.against) is None:
            return []
        dots = [
            {
                "name": option.name,
                "role": self._role(option, ranking),
                "x": other.value,
                "x_half_width": other.half_width,
                **_figures(option.estimate),
            }
            for candidate, cell, option in rows
            if option.estimate and (other := candidate.run.estimate(cell, against))
        ]
        title = f"The trade-off with {against.name}"
        return [Plot("trade_off", title, dots, against.title, self.measure.title)] if len(dots) > 1 else []

    def _table_row(
        self, row: Row, ranking: Ranking, reference: Option | None, gaps: dict[str, Estimate], baseline: Option | None
    ) -> dict[str, str]:
        candidate, cell, option = row
        standing = next((each for each in ranking.standings if each.name == option.name), None)
        shown = {"Option": option.name, self.measure.title: number(option.estimate) if option.estimate else ""}
        if reference and (self.of_methods or reference is baseline):
            shown[f"Against {reference.name}"] = signed(gaps[option.name]) if option.name in gaps else ""
        if self.of_methods:
            return shown | {"Kind": (cell.trouble or option.kind).capitalize()}
        best = ranking.standings[0] if standing else None
        trails = standing and best and standing is not best
        shown["Gap to the best"] = (
            size(standing.behind) + percent(standing.behind, best.estimate) if standing and best and trails else ""
        )
        shown["Verdict"] = (option.barred or _standing(option.name, ranking)).capitalize()
        if self.against:
            other = candidate.run.estimate(cell, self.against)
            shown[self.against.title] = number(other) if other else ""
        design = changes.in_brief(changes.of_design(candidate.run.grid, cell.chosen))
        return shown | {"What it changes": candidate.changes, "Chosen by the search": design}


def _with_bounds_barred(rows: list[Row]) -> list[Row]:
    """A bound is no plant's performance, so it cannot beat one. Bounds alone may be ranked among themselves."""
    if all(row.option.kind == "bound" for row in rows if row.option.estimate):
        return rows
    return [
        row._replace(option=replace(row.option, barred="is only a bound")) if row.option.kind == "bound" else row
        for row in rows
    ]


def _figures(estimate: Estimate | None) -> dict[str, float | None]:
    return {"value": estimate.value if estimate else None, "half_width": estimate.half_width if estimate else None}


def _standing(name: str, ranking: Ranking) -> str:
    if ranking.clear and name == ranking.standings[0].name:
        return "wins"
    if name in (each.name for each in (ranking.standings[0], *ranking.rivals)):
        return "too close to call" if ranking.needs_longer else "ties"
    return "behind"


def _excuse(row: Row) -> str:
    return f"{row.option.name} {row.option.barred}. {row.cell.failure or ''}".rstrip()
