"""Designs against several objectives: the frontier, and the one on it that some weights prefer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipelines.analysis.evidence import changes
from pipelines.analysis.evidence.dimensions import Dimension, Position
from pipelines.analysis.evidence.results import Cell
from pipelines.analysis.judging.measure import Measure, Shown, number
from pipelines.analysis.judging.ranking import Option, Ranking, rank
from pipelines.analysis.judging.weights import Scale, as_shares, leeway
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import troubles
from pipelines.analysis.views.designs import OfDesigns
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import counted, listed
from solvers.core.arrays import Floats, Ints
from solvers.core.search.frontier import Frontier, Scores, find_frontier

_MOST_DOTS = 1500
_MOST_LINES = 150
_MOST_ROWS = 200
_MOST_DOMINATED_ROWS = 25
_MOST_RIVALS = 20
_ROLES = {"best": "Best for the weights", "frontier": "On the frontier", "near": "Within noise of it", "off": "Beaten"}


@dataclass(frozen=True)
class Field:
    """Every design at one position of the sliders. `order` lists those with figures: the frontier first, by score."""

    cells: Sequence[Cell]
    estimates: Sequence[Sequence[Estimate | None]]
    scores: Scores
    frontier: Frontier
    scale: Scale
    totals: Floats
    order: Ints

    def role(self, row: int) -> str:
        if self.frontier.non_inferior[row]:
            return "best" if row == self.order[0] else "frontier"
        return "near" if self.frontier.near[row] else "off"


class TradeOffs(OfDesigns):
    title = "What are the trade-offs?"
    method = (
        "A design is on the frontier if no other is as good on every objective and better on one. Each objective is "
        "marked from 0, its worst on the frontier, to 100, its best, and a design's score is the weighted mean of its "
        "marks. A simulated design is within noise of the frontier unless one on it beats it with 95% confidence."
    )

    def objection(self) -> str | None:
        if len(self.runs) > 1 or not self.first.grid.study.objectives:
            return "Trade-offs are shown for one run whose study has objectives. Add them in Build."
        return super().objection()

    @property
    def plotted(self) -> list[Dimension]:
        return self.parts

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.objectives if each.key not in self.first.grid.figure_names]

    @cached_property
    def objectives(self) -> list[Measure]:
        aims = self.first.grid.study.objectives.items()
        return [replace(self.measure_of(key), better="higher" if aim == "max" else "lower") for key, aim in aims]

    @cached_property
    def shares(self) -> Floats:
        """An objective that the view does not weigh counts as much as the average one that it does."""
        given = self.view.weights
        usual = float(np.mean([*given.values()])) if given else 1.0
        return as_shares(np.array([max(given.get(each.key, usual), 0.0) for each in self.objectives]))

    @cached_property
    def picked(self) -> int | None:
        """The number of the design that the view picks out."""
        point = self.view.design
        return self.designs.index(self.design_at(point)) if point and point in self.points else None

    def answer(self, at: Position) -> Finding:
        cells = self.first.cells([{**at, **design} for design in self.designs], self.keys)
        caveats = [*troubles(cells, "that is never on the frontier"), *self.yardsticks(self.designs, cells)]
        if (field := self._field(cells)) is None:
            sentence = "No design here has a usable figure for every objective, so there is no frontier."
            return Finding(sentence, caveats=caveats, cells=cells)
        ranking = self._ranking(field)
        picked = self.picked
        notes = [*self._leeway(field), *self._noise(field)]
        shown = int(field.frontier.non_inferior.sum() + field.frontier.near.sum())
        rows = field.order[: min(shown + _MOST_DOMINATED_ROWS, _MOST_ROWS)].tolist()
        if len(rows) < len(field.order):
            notes.append(f"The table lists the first {len(rows):,} of {counted(len(field.order), 'design')}.")
        return Finding(
            self._sentence(field, ranking),
            notes,
            [self._plot(field, picked)],
            [self._table_row(field, row) for row in rows],
            unsettled=ranking.needs_longer or bool(field.frontier.near.any()),
            picked="" if picked is None else self._described(field, picked),
            caveats=caveats,
            cells=cells,
        )

    def _field(self, cells: Sequence[Cell]) -> Field | None:
        estimates = [self.estimates(each.key, self.designs, cells) for each in self.objectives]
        scores = Scores.of(estimates)
        scores.values[[cell.trouble is not None for cell in cells]] = np.nan
        maximised = [each.better == "higher" for each in self.objectives]
        frontier = find_frontier(scores, maximised)
        if not frontier.non_inferior.any():
            return None
        scale = Scale.of(scores.values, frontier.non_inferior, maximised)
        totals = scale.marks(scores.values) @ self.shares
        order = np.lexsort((-totals.round(9), ~frontier.near, ~frontier.non_inferior))
        return Field(cells, estimates, scores, frontier, scale, totals, order[~np.isnan(totals[order])])

    def _ranking(self, field: Field) -> Ranking:
        """The leading scores, each with its value in every replication, so that they pair like any metric."""
        able = field.order[(field.frontier.non_inferior | field.frontier.near)[field.order]]
        options = []
        for row in able[np.argsort(-field.totals[able].round(9), kind="stable")][:_MOST_RIVALS].tolist():
            swings = [
                weight * (estimate.replications - estimate.value)
                for weight, estimate in zip(self.shares * field.scale.slope, self._figures(field, row), strict=True)
                if estimate.replications is not None
            ]
            total, count = round(float(field.totals[row]), 9), min(map(len, swings), default=0)
            replications = total + np.sum([each[:count] for each in swings], axis=0) if swings else None
            options.append(Option(self._name(row), Estimate(total, None, replications)))
        return rank(options, "higher")

    def _sentence(self, field: Field, ranking: Ranking) -> str:
        count, winner = int(field.frontier.non_inferior.sum()), int(field.order[0])
        name, figures = self._name(winner), self._said(field, winner)
        if len(field.order) == 1:
            return f"{name} is the only design that works here: {figures}."
        if count == 1:
            said = f"There is no trade-off, as no design beats {name} on any objective: {figures}."
        else:
            weights = "equal weights" if np.ptp(self.shares) < 1e-9 else "these weights"
            said = (
                f"{count:,} of {len(self.designs):,} designs are on the frontier, where a gain on one objective costs "
                f"on another. With {weights} the best is {name}: {figures}."
            )
        rivals = [each.name for each in (ranking.standings[0], *ranking.rivals) if each.name != name]
        if not rivals:
            return said
        others = rivals[0] + (f" and {counted(len(rivals) - 1, 'other')}" if len(rivals) > 1 else "")
        return f"{said} {'It is too close to call against' if ranking.needs_longer else 'It ties with'} {others}."

    def _leeway(self, field: Field) -> list[str]:
        rows = field.order[: field.frontier.non_inferior.sum()]
        marks, notes = field.scale.marks(field.scores.values[rows]), []
        # Of two weights, one says it all.
        for column, each in enumerate(self.objectives[: 1 if len(self.objectives) == 2 else None]):
            low, high, *heirs = leeway(marks, self.shares, 0, column)
            weight = f"the share of the weight on {each.name}, now {self.shares[column]:.0%},"
            ends = [
                f" {side} that, {self._name(int(rows[heir]))} wins."
                for side, heir in zip(("Below", "Above"), heirs, strict=True)
                if heir is not None
            ]
            span = f"is from {low:.0%} to {high:.0%}" if ends else "takes any value"
            notes.append(f"The winner stays while {weight} {span}.{''.join(ends)}")
        return notes if len(rows) > 1 else []

    def _noise(self, field: Field) -> list[str]:
        if not (count := int(field.frontier.near.sum())):
            return []
        return [f"Noise cannot tell {counted(count, 'other design')} from the frontier. A longer run may settle that."]

    def _described(self, field: Field, row: int) -> str:
        name, cell = self._name(row), field.cells[row]
        if np.isnan(field.totals[row]):
            return f"{name} {cell.trouble or 'lacks a figure'}. {cell.failure or ''}".rstrip()
        said = [f"Picked: {name}, where {self._said(field, row)}."]
        if field.frontier.non_inferior[row]:
            said.append("It is on the frontier.")
        else:
            marks = field.scale.marks(field.scores.values)
            leaders = field.order[: field.frontier.non_inferior.sum()]
            better = int(leaders[(marks[leaders] - marks[row]).min(axis=1).round(9).argmax()])
            doubt = ", but that could be noise" if field.frontier.near[row] else ""
            said.append(f"{self._name(better)} is as good or better on every objective{doubt}.")
        said += [f"{self.first.limiting_label}: {cell.limiting}."] if cell.limiting else []
        changed = self.changes_of(self.designs[row], cell)
        return " ".join([*said, *([f"What it changes – {'; '.join(changed)}."] if changed else [])])

    def _plot(self, field: Field, picked: int | None) -> Plot:
        flat = len(self.objectives) == 2
        leading = int(field.frontier.non_inferior.sum())
        most = _MOST_DOTS if flat else _MOST_LINES
        rows = [*_thinned(field.order[:leading], most), *_thinned(field.order[leading:], most)]
        rows += [picked] if picked is not None and picked not in rows and picked in field.order else []
        dots: list[dict[str, object]] = []
        for row in rows:
            figures, design = self._shown(field, row), self.designs[row]
            lines = [f"{each.label}: {each.said(value)}" for each, value in zip(self.objectives, figures, strict=True)]
            changed = changes.in_brief(self.changes_of(design, field.cells[row])).split("; ")
            dots.append(
                {"number": row, "role": field.role(row), "series": _ROLES[field.role(row)], "picked": row == picked}
                | {"values": [each.value for each in figures], "half_widths": [each.half_width for each in figures]}
                | {"text": "\n".join([self._name(row), *lines, *changed]).strip()}
            )
        title = "The frontier" + (f" ({len(rows):,} of {len(field.order):,} drawn)" * (len(rows) < len(field.order)))
        axes = [(each.title, each.better == "higher") for each in self.objectives]
        return Plot("frontier" if flat else "parallel", title, dots, axes=axes)

    def _table_row(self, field: Field, row: int) -> dict[str, str]:
        figures = zip(self.objectives, self._shown(field, row), strict=True)
        role, design = field.role(row), self.designs[row]
        score = 100 * float(field.totals[row])
        own = {"Score": Shown(f"{score:z.1f}", score) if role != "off" else ""}
        own["What it changes"] = changes.in_brief(self.changes_of(design, field.cells[row]))
        taken = {"Design", "Verdict", *own}
        shown = {each.title + " (figure)" * (each.title in taken): number(value) for each, value in figures}
        return {"Design": self._name(row), "Verdict": _ROLES[role], **shown, **own}

    def _name(self, row: int) -> str:
        return self.name_of(self.designs[row])

    def _figures(self, field: Field, row: int) -> list[Estimate]:
        return [each for column in field.estimates if (each := column[row])]

    def _shown(self, field: Field, row: int) -> list[Estimate]:
        return list(map(self.shown, self._figures(field, row), self.objectives))

    def _said(self, field: Field, row: int) -> str:
        figures = zip(self.objectives, self._shown(field, row), strict=True)
        return listed(f"{each.name} is {each.said(value)}" for each, value in figures)


def _thinned(rows: Ints, most: int) -> list[int]:
    """At most so many, evenly spread, from the first on."""
    found: list[int] = rows[:: -(-len(rows) // most) or 1].tolist()
    return found
