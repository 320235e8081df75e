"""What the views of trade-offs and of growth share: a run's designs, and figures that no model computes."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

from pipelines.analysis.evidence import changes
from pipelines.analysis.evidence.dimensions import METHOD, Dimension, Position
from pipelines.analysis.evidence.results import Cell
from pipelines.analysis.judging.measure import Measure
from pipelines.analysis.views.base import YARDSTICK, Analysis
from pipelines.studies.grid.axes import ALTERNATIVE, GROWTH
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import listed
from solvers.core.notation.units import PLAIN


class OfDesigns(Analysis):
    """A design is a step on every dimension but growth and the method, which are the conditions of its trial."""

    @cached_property
    def parts(self) -> list[Dimension]:
        return [each for each in self.dimensions if each.name not in (METHOD, GROWTH)]

    @cached_property
    def designs(self) -> list[Position]:
        return [design for design in self.points if design == self.design_at(design)]

    @cached_property
    def points(self) -> list[Position]:
        names = [each.name for each in self.parts]
        return [dict(zip(names, steps, strict=True)) for steps in product(*(each.steps for each in self.parts))]

    def design_at(self, point: Position) -> Position:
        """An alternative that sets a varied field is one design, whatever that axis says."""
        return {each.name: each.own if each.replaced(point) else point[each.name] for each in self.parts}

    @cached_property
    def names(self) -> list[str]:
        return [*map(self.name_of, self.designs)] if self.parts else []

    def name_of(self, design: Position) -> str:
        """'Second welder with Cut's buffer at 4 places'."""
        steps = [each.where(design) for each in self.parts if each.name != ALTERNATIVE]
        if ALTERNATIVE in design:
            return f"{design[ALTERNATIVE]} with {listed(steps)}" if steps else design[ALTERNATIVE]
        return capitalised(listed(steps)) if steps else "The plant"

    def yardsticks(self, designs: Sequence[Position], cells: Sequence[Cell]) -> list[str]:
        found = [self.name_of(design) for design, cell in zip(designs, cells, strict=True) if cell.yardstick]
        return [f"{name} {YARDSTICK}." for name in found[:1]]

    def changes_of(self, design: Position, cell: Cell) -> list[str]:
        """What its alternative changes, and what a search chose."""
        grid = self.first.grid
        what_if = grid.axes[-1].changes(design[ALTERNATIVE]) if ALTERNATIVE in design else ()
        return [*changes.of_alternative(grid, what_if), *changes.of_design(grid, cell.chosen)]

    def measure_of(self, key: str) -> Measure:
        if key not in self.first.grid.figure_names:
            return super().measure_of(key)
        return Measure(key, figure_label(key), PLAIN, self.first.grid.study.time_unit, None)

    def estimates(self, key: str, designs: Sequence[Position], cells: Sequence[Cell]) -> list[Estimate | None]:
        """A metric or figure of each design, in the study's own units."""
        if key not in self.first.grid.figure_names:
            return [cell.metrics.get(key) for cell in cells]
        return [Estimate(self.first.grid.figures(design)[key]) for design in designs]

    def shown(self, estimate: Estimate, measure: Measure) -> Estimate:
        return measure.converted(estimate, self.first.grid.study.time_unit)


def figure_label(name: str) -> str:
    return capitalised(name.replace("_", " "))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
