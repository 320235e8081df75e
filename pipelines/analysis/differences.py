"""Each result against the Baseline at the same point, while a study's results are still arriving."""

import math

from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE
from pipelines.studies.grid.points import Grid
from pipelines.studies.grid.variations import SENSITIVITY
from pipelines.studies.solving import Outcome
from solvers.core.answers.result import Result
from solvers.core.simulation.statistics import difference

_FIELDS = {ALTERNATIVE: "difference", SENSITIVITY: "effect"}


class Differences:
    """It is given outcomes in the grid's order, in which a Baseline precedes what is set against it."""

    def __init__(self, grid: Grid) -> None:
        self._variations, self._figures, self._overruling = grid.variations, grid.figures, grid.overruling
        # How many jobs lie between one step of the axis and the next.
        self._strides = {
            axis.name: len(grid) // math.prod(len(each.steps) for each in grid.axes[: number + 1])
            for number, axis in enumerate(grid.axes)
            if axis.name in _FIELDS
        }
        self._baselines: dict[tuple[str, int], Result | None] = {}

    def fields(self, outcome: Outcome) -> dict[str, object]:
        """What `solve --json` adds to this outcome's line. Each interval has 95% confidence on its own."""
        found: dict[str, object] = {}
        steps, result = outcome.job.point.values, outcome.result
        if figures := self._figures(steps):
            found["figures"] = dict(figures)
        if result and (clashes := self._overruling(steps)):
            found["warnings"] = [*result.warnings, *(clash.caution for clash in clashes)]
        if self._variations and (settings := self._variations.settings(steps[SENSITIVITY])):
            found["inputs"] = {moved.path: value for moved, value in settings.items()}
        for axis, stride in self._strides.items():
            place = axis, outcome.job.index % stride
            if steps[axis] == BASELINE:
                self._baselines[place] = result
            elif result and (baseline := self._baselines.get(place)):
                found[_FIELDS[axis]] = _against(result, baseline)
        return found


def _against(result: Result, baseline: Result) -> dict[str, dict[str, float | None]]:
    shared = (key for key in result.metrics if key in baseline.metrics)
    gaps = {key: difference(result.metrics[key], baseline.metrics[key]) for key in shared}
    return {key: {"value": gap.value, "half_width": gap.half_width} for key, gap in gaps.items()}
