"""A model's own tables, as the chart that each declares and as a frame in words."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import polars as pl

from dashboard.charts import style
from dashboard.charts.style import Data
from dashboard.text import plotly, shortened, with_unit
from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.wording import figure as figure_text

_MOST_PANELS = 12
_PANELS_ACROSS = 3
_MOST_MARKERS = 40


class _Plotted:
    """A table's columns as they are shown: shares as percentages, flags as words, and units in the titles."""

    def __init__(self, table: Table, chart: Chart, time_unit: str) -> None:
        self.chart = chart
        self.values = {column.name: _shown(column) for column in table.columns}
        self.titles = {column.name: with_unit(column.label, column.unit, time_unit) for column in table.columns}
        self.series: dict[str, list[int]] = {}
        for row in range(len(self.values[chart.x])):
            self.series.setdefault(self._series_name(row), []).append(row)

    def _series_name(self, row: int) -> str:
        if self.chart.series is None or (value := self.values[self.chart.series][row]) is None:
            return ""
        return value if isinstance(value, str) else f"{self.titles[self.chart.series]} {figure_text(value)}"

    def is_text(self, name: str) -> bool:
        return any(isinstance(value, str) for value in self.values[name])

    def distinct(self, name: str) -> list[Any]:
        found = [value for value in dict.fromkeys(self.values[name]) if value is not None]
        return found if self.is_text(name) else sorted(found)

    def places(self, name: str, rows: Sequence[int], as_names: bool = False) -> list[Any]:
        """Where these rows lie along an axis."""
        if not (as_names or self.is_text(name)):
            return [self.values[name][row] for row in rows]
        positions = {value: position for position, value in enumerate(self.distinct(name))}
        return [positions.get(self.values[name][row]) for row in rows]

    def axis(self, name: str) -> Data:
        return style.categories(self.distinct(name)) if self.is_text(name) else style.whole_ticks(self.values[name])

    def hover(self, rows: Sequence[int]) -> Data:
        chart = self.chart
        names = [name for name in dict.fromkeys((chart.series, chart.x, chart.y, chart.value)) if name]
        return style.hover(
            "\n".join(f"{self.titles[name]}: {_text(self.values[name][row])}" for name in names) for row in rows
        )


def table_chart(table: Table, time_unit: str) -> go.Figure | None:
    """The chart that the table declares; None if it declares none, or has no rows."""
    if table.chart is None or not table.columns or not len(table.columns[0].values):
        return None
    return _KINDS[table.chart.kind](_Plotted(table, table.chart, time_unit))


def trail_chart(trail: Table, time_unit: str) -> go.Figure | None:
    """The best so far, and a dot for each design tried: the line alone is level if a search starts at its best."""
    if (figure := table_chart(trail, time_unit)) is None:
        return None
    tried = _Plotted(trail, Chart("lines", "step", "objective", "outcome", "design"), time_unit)
    if not (figures := tried.distinct("objective")):
        return None
    figure.update_traces(mode="lines", line_shape="hv")
    figure.for_each_trace(lambda line: line.update(name=f"Best so far ({line.name})"))
    for index, (outcome, rows) in enumerate(tried.series.items()):
        if rows := [row for row in rows if tried.values["objective"][row] is not None]:
            figure.add_scatter(
                x=tried.places("step", rows),
                y=tried.places("objective", rows),
                name=plotly(outcome),
                mode="markers",
                marker={"color": style.GREY, "size": 7, "symbol": style.SYMBOLS[4 * index % len(style.SYMBOLS)]},
                **tried.hover(rows),
            )
    axis = {"range": None, "title_text": plotly(tried.titles["objective"]), **style.near_level(figures)}
    return figure.update_layout(showlegend=True).update_yaxes(**axis)


def table_frame(table: Table, time_unit: str) -> pl.DataFrame:
    columns: dict[str, pl.Series] = {}
    for column in table.columns:
        title = with_unit(column.label, column.unit, time_unit)
        while title in columns:
            title += " "
        columns[title] = pl.Series(_shown(column), strict=False)
    return pl.DataFrame(columns)


def _lines(plotted: _Plotted) -> go.Figure:
    figure, chart = _xy_figure(plotted), plotted.chart
    for index, (name, rows) in enumerate(plotted.series.items()):
        figure.add_scatter(
            x=plotted.places(chart.x, rows),
            y=plotted.places(chart.y, rows),
            name=plotly(name),
            mode="lines+markers" if len(rows) <= _MOST_MARKERS else "lines",
            line={"color": style.colour(index), "width": 2},
            marker=style.marker(index),
            **plotted.hover(rows),
        )
    return figure if plotted.is_text(chart.y) else figure.update_yaxes(style.near_level(plotted.values[chart.y]))


def _bars(plotted: _Plotted) -> go.Figure:
    figure, chart = _xy_figure(plotted), plotted.chart
    for index, (name, rows) in enumerate(plotted.series.items()):
        figure.add_bar(
            x=plotted.places(chart.x, rows),
            y=plotted.places(chart.y, rows),
            name=plotly(name),
            marker={"color": style.colour(index), "line_width": 0},
            **plotted.hover(rows),
        )
    return figure


def _xy_figure(plotted: _Plotted) -> go.Figure:
    x, y = plotted.chart.x, plotted.chart.y
    return style.new_figure(
        plotted.titles[x],
        plotted.titles[y],
        xaxis=plotted.axis(x),
        yaxis=plotted.axis(y) if plotted.is_text(y) else {},
        showlegend=len(plotted.series) > 1,
    )


def _heat_map(plotted: _Plotted) -> go.Figure:
    chart = plotted.chart
    value = chart.value or chart.y
    panels = list(plotted.series.items())[:_MOST_PANELS]
    across = min(len(panels), _PANELS_ACROSS)
    down = -(-len(panels) // across)
    figure = style.new_figure(height=60 + 320 * down, margin_t=34, coloraxis=_colour_axis(plotted, value))
    titles = [plotly(name) for name, _ in panels]
    if len(plotted.series) > len(panels):
        titles[-1] += f" (and {len(plotted.series) - len(panels):,} more in the table)"
    figure.set_subplots(down, across, subplot_titles=titles, vertical_spacing=0.28 / down, horizontal_spacing=0.07)
    for index, (_, rows) in enumerate(panels):
        figure.add_heatmap(
            x=plotted.places(chart.x, rows),
            y=plotted.places(chart.y, rows),
            z=plotted.places(value, rows),
            coloraxis="coloraxis",
            hoverongaps=False,
            row=index // across + 1,
            col=index % across + 1,
            **plotted.hover(rows),
        )
    figure.update_xaxes(plotted.axis(chart.x), title_text=plotly(plotted.titles[chart.x]), showgrid=False)
    figure.update_yaxes(plotted.axis(chart.y), showgrid=False, zeroline=False)
    figure.update_yaxes(title_text=plotly(plotted.titles[chart.y]), col=1)
    return figure.update_annotations(font_size=13)


def _colour_axis(plotted: _Plotted, name: str) -> Data:
    """A smooth scale for numbers, and a block of colour for each word."""
    bar: Data = {"title": {"text": plotly(plotted.titles[name]), "side": "right"}, "thickness": 14}
    if not plotted.is_text(name):
        return {"colorscale": style.SEQUENTIAL, "colorbar": bar}
    words = plotted.distinct(name)
    count = len(words)
    return {
        "colorscale": [((index + end) / count, style.colour(index)) for index in range(count) for end in (0, 1)],
        "cmin": -0.5,
        "cmax": count - 0.5,
        "colorbar": {**bar, "tickvals": list(range(count)), "ticktext": [plotly(shortened(w, 36)) for w in words]},
    }


def _gantt(plotted: _Plotted) -> go.Figure:
    chart = plotted.chart
    names = plotted.distinct(chart.y)
    starts, ends = plotted.values[chart.x], plotted.values[chart.value or chart.x]
    unit = plotted.titles[chart.x].partition(" (")[2]
    figure = style.new_figure(
        f"Time ({unit}" if unit else "Time",
        height=max(190, 110 + 30 * len(names)),
        barmode="overlay",
        bargap=0.35,
        showlegend=len(plotted.series) > 1,
        xaxis_showgrid=True,
        yaxis=style.rows(names),
    )
    for index, (name, listed) in enumerate(plotted.series.items()):
        rows = [row for row in listed if None not in (starts[row], ends[row])]
        figure.add_bar(
            base=[starts[row] for row in rows],
            x=[ends[row] - starts[row] for row in rows],
            y=plotted.places(chart.y, rows, as_names=True),
            orientation="h",
            name=plotly(name),
            marker={"color": style.colour(index), "line_width": 0},
            **plotted.hover(rows),
        )
    return figure


def _shown(column: Column) -> list[Any]:
    def shown(value: float | str | None) -> float | str | None:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        return 100 * value if column.unit.share and isinstance(value, int | float) else value

    return [shown(value) for value in column.values]


def _text(value: float | str | None) -> str:
    return "none" if value is None else value if isinstance(value, str) else figure_text(value)


_KINDS: Mapping[str, Callable[[_Plotted], go.Figure]] = {
    "lines": _lines,
    "bars": _bars,
    "heat_map": _heat_map,
    "gantt": _gantt,
}
