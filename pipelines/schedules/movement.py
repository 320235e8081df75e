"""Which of a plant's inputs moved between two runs."""

import math
from typing import NamedTuple

from pipelines.studies.grid.points import Grid
from pipelines.studies.inputs import Input, inputs_of
from pipelines.studies.study import Study
from solvers.core.errors import InputError
from warehouse.run import Run

_ROUND_OFF = 1e-6


class Move(NamedTuple):
    """An input's value, or its distribution's mean, in each run. It is None in a run that lacks the input."""

    input: Input
    before: float | None
    after: float | None

    @property
    def share(self) -> float | None:
        return (self.after - self.before) / abs(self.before) if self.before and self.after is not None else None


def moves(earlier: Run, later: Run) -> list[Move]:
    """The largest first."""
    before, after = _inputs(earlier), _inputs(later)
    found = [
        Move(each, *(side[path].value if path in side else None for side in (before, after)))
        for path, each in (before | after).items()
        if path not in before
        or path not in after
        or not math.isclose(before[path].value, each.value, rel_tol=_ROUND_OFF)
    ]
    return sorted(found, key=lambda move: -math.inf if move.share is None else -abs(move.share))


def _inputs(run: Run) -> dict[str, Input]:
    grid = Grid(Study.read(run.study))
    try:
        scenario = grid.model.scenario.read(grid.study.scenario)
    except InputError:
        scenario = grid.scenario(grid.point(0))
    return {each.path: each for each in inputs_of(scenario)}
