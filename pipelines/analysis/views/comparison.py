"""Options side by side: alternatives, policies, searches, methods or whole runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from pipelines.analysis.evidence import changes
from pipelines.analysis.evidence.dimensions import METHOD, SEARCH, Dimension, Position, distinct
from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.analysis.judging.measure import Measure, number, signed, size
from pipelines.analysis.judging.ranking import Option, Ranking, differ, rank
from pipelines.analysis.view import Finding, Plot, View
from pipelines.analysis.views import verdict
from pipelines.analysis.views.base import YARDSTICK, Analysis
from pipelines.studies.grid.axes import ALTERNATIVE
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import in_words
from solvers.core.declaration.economics import NPV
from solvers.core.errors import RefusalError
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


class Row(NamedTuple):
    candidate: Candidate
    cell: Cell
    option: Option


class Comparison(Analysis):
    title = "Which option wins?"
    method = (
        "Simulated options share their random numbers, so two are compared replication by replication. Each such "
        "interval is widened for the number of pairs (Bonferroni), so that all hold together at 95%. An option that "
        "fails or misses a limit never wins, nor does a yardstick."
    )
    says_what_limits = True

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
        if self.view.across is not None:
            return None
        apart = (each for each in self.comparable if not self.common_steps(each))
        return next(apart, None) or self.dimension(ALTERNATIVE)

    @cached_property
    def along(self) -> Dimension | None:
        able = [each for each in self.sliders if len(each.numbers) > 1]
        if self.view.along is None:
            return max(able, key=lambda each: len(each.steps), default=None)
        return next((each for each in able if each.name == self.view.along), None)

    @property
    def plotted(self) -> list[Dimension | None]:
        return [self.across]

    @property
    def of_methods(self) -> bool:
        return self.across is not None and self.across.name == METHOD

    @property
    def usual_metrics(self) -> list[str | None]:
        """Where the plant has prices, money picks the winner."""
        priced = not self.of_methods and all(run.grid.study.scenario.get("economics") for run in self.runs)
        return [NPV if priced else None, *super().usual_metrics]

    @cached_property
    def against(self) -> Measure | None:
        """Unless the view names it: a metric that the study limits, or else one that pulls the other way.

        It must tell the options apart.
        """
        if self.view.against is not None:
            named = self.view.against in self.metrics and self.view.against != self.measure.key
            return self.measure_of(self.view.against) if named else None
        goal, declared = self.first.grid.study.optimize, self.first.grid.model.metric
        whole = [key for key in self.metrics if not split_key(key)[1] and not declared(key).advanced]
        opposed = [key for key in whole if declared(key).better not in (None, self.measure.better)]
        keys = [key for key in (*(goal.subject_to if goal else ()), *opposed) if key in self.metrics]
        if self.of_methods or not (keys := [key for key in keys if key != self.measure.key]):
            return None
        (read,) = self._cells([self.start], keys)
        for measure in map(self.measure_of, keys):
            with suppress(RefusalError):
                if differ([found for each, cell in read if (found := each.run.estimate(cell, measure))]):
                    return measure
        return None

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.candidates]

    @property
    def keys(self) -> list[str]:
        return [each.key for each in (self.measure, self.against) if each]

    @cached_property
    def candidates(self) -> list[Candidate]:
        found = []
        for run in self.runs:
            own = next((each for each in run.dimensions if self.across and each.name == self.across.name), None)
            for step in own.order if own else [""]:
                words = [*([run.name] if len(self.runs) > 1 else []), *([own.named(step)] if own else [])]
                found.append((": ".join(words), run, {own.name: step} if own else {}))
        names = distinct(name for name, *_ in found)
        return [Candidate(name, *each[1:]) for name, each in zip(names, found, strict=True)]

    def ranking(self, at: Position) -> Ranking:
        return self._ranked(self._rows([at])[0])

    def answer(self, at: Position) -> Finding:
        (rows,) = self._rows([at])
        ranking, options = self._ranked(rows), [row.option for row in rows]
        winner = next((row for row in rows if ranking.winner and row.option.name == ranking.winner.name), None)
        baseline = next((row.option for row in rows if self._is_as_written(row.candidate)), None)
        barred = [row for row in rows if row.option.barred and not (self.of_methods and row.option.estimate)]
        # An option that is known to lose takes nothing from the verdict. One that could not be judged does.
        notes = [_excuse(row) for row in barred if not row.cell.unknown][:_MOST_NOTES]
        caveats = [_excuse(row) for row in barred if row.cell.unknown and not row.cell.missing][:_MOST_NOTES]
        provisional = any(row.cell.missing for row in rows)
        if self.of_methods:
            sentence, reference = verdict.agreement(options, self.measure), verdict.most_trusted(options)
            caveats += [f"This plant {YARDSTICK}."] * any(row.cell.yardstick for row in rows)
        else:
            context = verdict.Context(baseline.name if baseline else None, provisional=provisional)
            if winner:
                design, ideal = _design(winner), self._ideal(rows)
                limit = winner.candidate.run.what_limits({**at, **winner.candidate.position}, then=True)
                context = context._replace(limit=limit, design=design, ideal=ideal)
            sentence = verdict.verdict(ranking, self.measure, context)
            reference = baseline if baseline and baseline.estimate else winner.option if winner else None
            notes += verdict.gap_to_bound(options, ranking.winner.estimate, self.measure) if ranking.winner else []
            caveats += [f"{winner.option.name} {YARDSTICK}."] if winner and winner.cell.yardstick else []
        gaps = {
            option.name: difference(option.estimate, reference.estimate, ranking.confidence)
            for option in options
            if reference and reference.estimate and option.estimate and option is not reference
        }
        order = {each.name: place for place, each in enumerate(ranking.standings)} if not self.of_methods else {}
        ranked = sorted(rows, key=lambda row: order.get(row.option.name, len(order)))
        journey_notes, journey_plots = self._journey(at)
        plots = [*self._bars(ranked, ranking, reference, gaps), *journey_plots, *self._trade_off(rows, ranking)]
        compared = reference if self.of_methods or reference is baseline else None
        table = [self._table_row(row, at, ranking, compared, gaps, provisional) for row in ranked]
        unsettled, cells = ranking.needs_longer and not self.of_methods, [row.cell for row in rows]
        return Finding(sentence, [*journey_notes, *notes], plots, table, unsettled, caveats=caveats, cells=cells)

    def _is_as_written(self, candidate: Candidate) -> bool:
        """Whether it is the plant as it stands, among options that are not just more or less of something."""
        across = self.across
        if across is None or across.numbers or across.as_written is None:
            return False
        return candidate.position.get(across.name) == across.as_written

    def _ideal(self, rows: Sequence[Row]) -> Estimate | None:
        """A yardstick is the best possible only for its own plant, and on what it optimises."""
        ideals = [row.option.estimate for row in rows if row.cell.yardstick and row.option.barred]
        return ideals[0] if len(self.runs) == len(ideals) == 1 and self.measure.key == self.first.headline else None

    def _cells(self, positions: Sequence[Position], keys: Sequence[str]) -> list[list[tuple[Candidate, Cell]]]:
        """Every option at each position. A run is read once."""
        read: list[list[tuple[Candidate, Cell]]] = [[] for _ in positions]
        for run in self.runs:
            own = [each for each in self.candidates if each.run is run]
            cells = iter(run.cells([{**at, **each.position} for at in positions for each in own], keys))
            for found in read:
                found += [(candidate, next(cells)) for candidate in own]
        return read

    def _rows(self, positions: Sequence[Position]) -> list[list[Row]]:
        return [_with_ideals_barred([self._row(*each) for each in read]) for read in self._cells(positions, self.keys)]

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
            notes = [] if self.of_methods else _changes_of_winner(along, steps, rankings)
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
        self,
        row: Row,
        at: Position,
        ranking: Ranking,
        reference: Option | None,
        gaps: dict[str, Estimate],
        provisional: bool,
    ) -> dict[str, str]:
        """The verdict comes early, so that a phone shows it."""
        (candidate, cell, option), measure = row, self.measure
        if self.of_methods:
            shown = {"Option": option.name, "Kind": (cell.trouble or option.kind).capitalize()}
        else:
            standing = option.barred or _standing(option.name, ranking, provisional)
            shown = {"Option": option.name, "Verdict": standing.capitalize()}
        shown[measure.title] = number(option.estimate) if option.estimate else ""
        if reference:
            shown[measure.of_gaps(f"Against {reference.name}")] = (
                signed(gaps[option.name]) if option.name in gaps else ""
            )
        if self.of_methods:
            return shown
        loser = next((each for each in ranking.standings[1:] if each.name == option.name), None)
        shown[measure.of_gaps("Gap to the best")] = size(loser.behind) if loser else ""
        part = measure.part(loser.behind, loser.estimate) if loser else None
        shown[f"Gap as a share of this option's {measure.name}"] = part or ""
        if self.against:
            other = candidate.run.estimate(cell, self.against)
            shown[self.against.title] = number(other) if other else ""
        design = changes.in_brief(changes.of_design(candidate.run.grid, cell.chosen))
        return shown | {"What it changes": changes.in_brief(self._changes(row, at)), "Chosen by the search": design}

    def _changes(self, row: Row, at: Position) -> list[str]:
        """How its run's plant differs from the first's at this position, and what its alternative does to that."""
        run, position, first = row.candidate.run, row.candidate.position, self.first
        found, grid = [], run.grid
        here = {**at, **{name: step for name, step in position.items() if name != ALTERNATIVE}}
        if run is not first and (job := run.job(here)) is not None:
            first_job = first.job(here) if first.job(here) is not None else first.job(at)
            found = changes.between(first.grid, first_job or 0, grid, job, row.cell.chosen)
        if ALTERNATIVE in position:
            found += changes.of_alternative(grid, grid.axes[-1].changes(position[ALTERNATIVE]))
        return found


def _design(row: Row) -> str:
    """'these levels (Cut: kanbans = 3; Pack: kanbans = 4)'."""
    grid = row.candidate.run.grid
    if not (goal := grid.study.optimize) or not (chosen := changes.of_design(grid, row.cell.chosen)):
        return ""
    what = in_words(goal.over[0]).lower() if len(goal.over) == 1 else ""
    return f"these {what if what.endswith('s') else 'settings'} ({changes.in_brief(chosen)})"


def _changes_of_winner(along: Dimension, steps: Sequence[Sequence[Row]], rankings: Sequence[Ranking]) -> list[str]:
    """No option takes over for want of a rival's result, so only the steps that have them all are followed."""
    judged = [{row.option.name for row in rows if not row.cell.unknown} for rows in steps]
    everyone = set().union(*judged)
    whole = [
        number
        for number, rows in enumerate(steps)
        if judged[number] == everyone and not any(row.cell.missing for row in rows)
    ]
    if len(whole) < 2:
        return []
    notes = verdict.changes_of_winner(
        [rankings[each] for each in whole], along.only([along.order[each] for each in whole])
    )
    if left_out := len(steps) - len(whole):
        notes[-1] += f" That leaves out {left_out:,} of its {len(steps):,} values, where an option has no result."
    return notes


def _with_ideals_barred(rows: list[Row]) -> list[Row]:
    """A bound or a yardstick is no plant's performance, so it cannot beat one. Alone, they may be ranked."""
    excuses = [
        "is only a bound" if row.option.kind == "bound" else "is only a yardstick" if row.cell.yardstick else None
        for row in rows
    ]
    if all(excuse for row, excuse in zip(rows, excuses, strict=True) if row.option.estimate):
        return rows
    return [
        row._replace(option=replace(row.option, barred=excuse)) if excuse else row
        for row, excuse in zip(rows, excuses, strict=True)
    ]


def _figures(estimate: Estimate | None) -> dict[str, float | None]:
    return {"value": estimate.value if estimate else None, "half_width": estimate.half_width if estimate else None}


def _standing(name: str, ranking: Ranking, provisional: bool) -> str:
    if ranking.clear and name == ranking.standings[0].name:
        return "leads so far" if provisional else "wins"
    if name in (each.name for each in (ranking.standings[0], *ranking.rivals)):
        return "too close to call" if ranking.needs_longer else "ties"
    return "behind"


def _excuse(row: Row) -> str:
    if row.cell.yardstick and not row.cell.trouble:
        return f"{row.option.name} {YARDSTICK}."
    return f"{row.option.name} {row.option.barred}. {row.cell.failure or ''}".rstrip()
