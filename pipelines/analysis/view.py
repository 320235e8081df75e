"""A view of results as plain data, which is what a saved comparison keeps, and what a view finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from pipelines.analysis.evidence.results import Cell
from pipelines.analysis.judging.ranking import Better
from solvers.core.declaration.fields import Record

# Each kind of chart has its own columns.
Row = Mapping[str, Any]
Rows = Sequence[Row]


class View(Record):
    """What is left out, or names something that the runs lack, is chosen from the runs.

    `across` is a sweep's horizontal axis, or the dimension whose steps a comparison ranks. `along` gives a sweep a
    line for each step or the rows of a heat map, and a comparison the axis along which the winner is followed.
    `against` is a comparison's second metric, and `at` holds each slider's step by its label. `weights` weigh a
    frontier's objectives, and `design` holds the steps of the one that is picked out on it.
    """

    kind: str
    runs: tuple[str, ...] = ()
    metric: str | None = None
    time_unit: str | None = None
    better: Better | None = None
    across: str | None = None
    along: str | None = None
    facet: str | None = None
    heat_map: bool = False
    against: str | None = None
    weights: dict[str, float] = Field(default_factory=dict)
    design: dict[str, str] | None = None
    at: dict[str, str] = Field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Plot:
    """The rows of one chart. Its `kind` names a function of `dashboard.charts.findings`, which gives the columns.

    A chart of objectives has `axes`: the title of each, and whether higher is better.
    """

    kind: str
    title: str
    rows: Rows
    x_title: str = ""
    y_title: str = ""
    value_title: str = ""
    axes: Sequence[tuple[str, bool]] = ()


@dataclass(frozen=True)
class Finding:
    """A view's answer at one position of its sliders. `unsettled` means that a longer simulation could change it.

    `picked` describes the design that the view picks out. `caveats` limit what the sentence says, and are shown
    wherever it is; `notes` only add to it. `cells` are the results that it rests on.
    """

    sentence: str
    notes: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    table: Sequence[Mapping[str, str]] = ()
    unsettled: bool = False
    picked: str = ""
    caveats: Sequence[str] = ()
    cells: Sequence[Cell] = ()

    @property
    def columns(self) -> list[str]:
        """The table's headings, without those of empty columns."""
        return [name for name in self.table[0] if any(row[name] for row in self.table)] if self.table else []

    @property
    def rows(self) -> list[list[str]]:
        columns = self.columns
        return [[row[name] for name in columns] for row in self.table]
