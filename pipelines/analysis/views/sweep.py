"""A metric over a run's grid: lines against one axis, or a heat map over two."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from pipelines.analysis.evidence.dimensions import Dimension, Position
from pipelines.analysis.evidence.results import Cell
from pipelines.analysis.judging.measure import Shown, number
from pipelines.analysis.judging.ranking import is_noisy, is_real, joint_confidence
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import YARDSTICK, Analysis, troubles
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import listed, lowered
from solvers.core.simulation.statistics import difference

MOST_LINES = 8
MOST_FACETS = 12

_MOST_ROWS = 200


class Spot(NamedTuple):
    """One result on the chart. One that failed or misses a limit has no estimate."""

    position: Position
    cell: Cell
    estimate: Estimate | None


class Sweep(Analysis):
    title = "Across the grid"
    method = "Each figure is one point of the study's grid. A change from one point to another is paired."

    def objection(self) -> str | None:
        return super().objection() or (None if self.dimensions else "This study varies nothing, so there is no grid.")

    @cached_property
    def across(self) -> Dimension:
        longest = max(self.dimensions, key=lambda each: (bool(each.numbers), len(each.steps)))
        return self.dimension(self.view.across) or longest

    @cached_property
    def along(self) -> Dimension | None:
        """Unless the view says otherwise, named steps such as the alternatives get a line each."""
        others = [each for each in self.dimensions if each != self.across]
        able = [each for each in others if self.view.heat_map or len(each.steps) <= MOST_LINES]
        if self.view.along is None:
            return min(able, key=lambda each: bool(each.numbers) != self.view.heat_map, default=None)
        return next((each for each in able if each.name == self.view.along), None)

    @cached_property
    def facet(self) -> Dimension | None:
        facet = self.dimension(self.view.facet)
        return facet if facet and facet not in (self.across, self.along) and len(facet.steps) <= MOST_FACETS else None

    @property
    def plotted(self) -> list[Dimension]:
        return [each for each in (self.facet, self.along, self.across) if each]

    def answer(self, at: Position) -> Finding:
        names = [each.name for each in self.plotted]
        positions = [
            {**at, **dict(zip(names, steps, strict=True))} for steps in product(*(each.order for each in self.plotted))
        ]
        cells = self.first.cells(positions, self.keys)
        spots = [
            Spot(position, cell, None if cell.trouble else self.first.estimate(cell, self.measure))
            for position, cell in zip(positions, cells, strict=True)
        ]
        caveats = troubles(cells, "the chart has a gap there")
        if not any(spot.estimate for spot in spots):
            return Finding(f"No point here has a usable figure for {self.measure.name}.", caveats=caveats, cells=cells)
        notes = [f"The table lists the first {_MOST_ROWS} of {len(spots):,} points."] * (len(spots) > _MOST_ROWS)
        real = [spot._replace(estimate=None) if spot.cell.yardstick else spot for spot in spots]
        if any(cell.yardstick for cell in cells):
            caveats.append(f"{self._yardstick(spots)} {YARDSTICK}.")
        sentence = self._sentence(real if any(spot.estimate for spot in real) else spots)
        table = [*map(self._row, spots[:_MOST_ROWS])]
        return Finding(sentence, notes, self._plots(spots), table, caveats=caveats, cells=cells)

    def _yardstick(self, spots: Sequence[Spot]) -> str:
        """The step that makes a plant a yardstick."""
        for each in self.plotted:
            if len(steps := {spot.position[each.name] for spot in spots if spot.cell.yardstick}) == 1:
                return each.named(steps.pop())
        return "This plant"

    def _sentence(self, spots: Sequence[Spot]) -> str:
        solved = [(spot.position, spot.estimate) for spot in spots if spot.estimate]
        order = sorted(solved, key=lambda pair: pair[1].value, reverse=self.measure.better == "lower")
        worst, best = order[0], order[-1]
        extreme = "lowest" if self.measure.better == "lower" else "highest"
        where = listed(each.where(best[0]) for each in self.plotted)
        peak = f"{extreme} with {where}: {self.measure.said(best[1])}"
        if len(solved) == 1:
            return f"{self.measure.label} has one usable figure, with {where}: {self.measure.said(best[1])}."
        if not is_real(difference(best[1], worst[1]), best[1].value):
            return f"{self.measure.label} stays at about {self.measure.said(best[1])} throughout."
        lead = difference(best[1], order[-2][1], joint_confidence(len(solved) - 1))
        peak += ", which noise cannot tell from the next" * (is_noisy(lead) and not is_real(lead, best[1].value))
        line = [(spot.position, spot.estimate) for spot in spots[: len(self.across.steps)] if spot.estimate]
        if self.view.heat_map or not self.across.numbers or len(line) < 2 or self.across.replaced(line[0][0]):
            return f"{self.measure.label} is {peak}. At the other extreme it is {number(worst[1])}."
        trend = self._trend(*line[0], *line[-1])
        if others := [each.where(line[0][0]) for each in self.plotted if each != self.across]:
            return f"With {listed(others)}, {lowered(trend)} It is {peak}."
        return trend if best[0] in (line[0][0], line[-1][0]) else f"{trend} It is {peak}."

    def _trend(self, start: Position, first: Estimate, end: Position, last: Estimate) -> str:
        across, gap = self.across, difference(last, first)
        ends = f"{across.labels[start[across.name]]} to {across.said(end[across.name])}"
        span = f"As {across.phrase} goes from {ends}, {self.measure.name}"
        if not is_real(gap, first.value):
            return f"{span} ends about where it began."
        change = (
            f"{'rises' if gap.value > 0 else 'falls'} by {self.measure.said_gap(gap)}{self.measure.percent(gap, first)}"
        )
        return f"{span} {change}, to {number(last)}{'%' if self.measure.unit.share else ''}."

    def _plots(self, spots: Sequence[Spot]) -> list[Plot]:
        across, along, facet = self.across, self.along, self.facet
        heat_map = along if self.view.heat_map else None
        xs, ys = across.places, along.places if along else {}
        series = {step: ys[step] if heat_map else along.named(step) for step in ys} if along else {}
        panels: dict[str, list[dict[str, object]]] = {}
        for position, _, estimate in spots:
            row: dict[str, object] = {
                "x": xs[position[across.name]],
                "series": series[position[along.name]] if along else "",
                "value": estimate and estimate.value,
                "half_width": estimate and estimate.half_width,
            }
            panels.setdefault(facet.named(position[facet.name]) if facet else "", []).append(row)
        if heat_map:
            titles = across.title, heat_map.title, self.measure.title
            return [Plot("heat_map", name or self.measure.title, rows, *titles) for name, rows in panels.items()]
        return [Plot("curves", name, rows, across.title, self.measure.title) for name, rows in panels.items()]

    def _row(self, spot: Spot) -> dict[str, str]:
        shown = number(spot.estimate) if spot.estimate else (spot.cell.trouble or "").capitalize()
        steps = {each.title: _step(each, spot.position) for each in self.plotted}
        return {**steps, self.measure.title: shown, self.first.limiting_label: spot.cell.limiting or ""}


def _step(dimension: Dimension, position: Position) -> str:
    if clash := dimension.replaced(position):
        return f"{clash.value}, set by the alternative"
    step = position[dimension.name]
    return step if isinstance(place := dimension.places[step], str) else Shown(dimension.labels[step], place)
