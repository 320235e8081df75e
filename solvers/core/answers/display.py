"""How a model says, in plain data, what to draw. The dashboard turns these into figures."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

from solvers.core.notation.units import PLAIN, Unit


@dataclass(frozen=True)
class Node:
    """A thing in the plant. It is marked as limiting when `label` is the result's `limiting`.

    `caption` is a few words from the scenario ("2 machines"); `metric` is the key of a figure to show beside it.
    """

    id: str
    label: str
    shape: Literal["machine", "stock", "outside"] = "machine"
    caption: str = ""
    metric: str | None = None


@dataclass(frozen=True)
class Link:
    """A flow between two nodes. One that runs `back` (cards, pallets, feedback) is dashed, and shapes no layout.

    `metric` is the key of a figure to show on it, such as the parts that go this way.
    """

    source: str
    target: str
    caption: str = ""
    back: bool = False
    metric: str | None = None


@dataclass(frozen=True)
class Drawing:
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]


@dataclass(frozen=True)
class Bars:
    """Metrics of one unit as bars: a group for each entity, or one bar each where they have none."""

    title: str
    metrics: tuple[str, ...]
    stacked: bool = False


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    values: Sequence[float | int | str | bool | None]
    unit: Unit = PLAIN


@dataclass(frozen=True)
class Chart:
    """How to plot a table, by its columns' names.

    Lines and bars plot `y` against `x`, one for each value of `series`. A heat map colours `value` over `x` and `y`,
    with a panel for each value of `series`. A Gantt chart draws a bar for each `y`, from `x` to `value`.
    """

    kind: Literal["lines", "bars", "heat_map", "gantt"]
    x: str
    y: str
    series: str | None = None
    value: str | None = None


@dataclass(frozen=True)
class Table:
    """A named table beside a result's metrics. It describes itself, so a stored one needs no model to be shown."""

    name: str
    title: str
    columns: tuple[Column, ...]
    chart: Chart | None = None

    def as_data(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        columns = tuple(Column(**{**column, "unit": Unit(**column["unit"])}) for column in data["columns"])
        return cls(data["name"], data["title"], columns, Chart(**data["chart"]) if data["chart"] else None)
