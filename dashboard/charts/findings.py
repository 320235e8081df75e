"""The charts of a finding. They are plain data, because an offline report holds thousands of them."""

import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

from dashboard.charts import style
from dashboard.charts.curves import curves_data
from dashboard.charts.style import Data
from dashboard.charts.trade_offs import frontier, limited, parallel
from dashboard.text import plotly
from pipelines.analysis.view import Plot, Row, Rows
from solvers.core.answers.wording import figure as figure_text

_ROLES = {"best": style.GREEN, "plain": style.BLUE, "barred": style.GREY}
_MOST_LABELLED_DOTS = 12
# So many letters fit beside a chart, and under it, on a phone.
_NAME_WIDTH, _TITLE_WIDTH = 22, 24
_LONGEST_TITLE_LINE = 30


def draw(plot: Plot) -> Data:
    figure = _CHARTS[plot.kind](plot)
    for axis in ("xaxis", "yaxis"):
        title = figure["layout"][axis]["title"]
        name, bracket, unit = title["text"].rpartition(" (")
        two_lines = bracket and len(title["text"]) > _TITLE_WIDTH and len(name) <= _LONGEST_TITLE_LINE
        parts = (name, f"({unit}") if two_lines else (title["text"],)
        title["text"] = "<br>".join(line for part in parts for line in _wrapped(part))
    return figure


def curves(plot: Plot) -> Data:
    """Columns `x`, `series`, `value` and `half_width`."""
    return curves_data(plot.rows, plot.x_title, plot.y_title)


def ranked(plot: Plot) -> Data:
    """A bar a row: `name`, `value`, `half_width`, its figure as `text`, and a `role` of best, plain or barred."""
    rows = plot.rows
    layout = style.layout_data(plot.x_title, height=100 + 52 * len(rows))
    layout["yaxis"] |= _names([row["name"] for row in rows], [row["text"] for row in rows])
    layout["xaxis"] |= {"showgrid": True, "rangemode": "tozero"}
    bars = _bars(rows, range(len(rows)), [_ROLES[row["role"]] for row in rows])
    return {"data": [{**bars, "width": 0.55}], "layout": layout}


def tornado(plot: Plot) -> Data:
    """Two bars a `name`, told apart by `series`. One with no `value` has a `remark` in its place."""
    names = list(dict.fromkeys(row["name"] for row in plot.rows))
    layout: Data = style.layout_data(plot.x_title, height=130 + 44 * len(names)) | {"barmode": "group", "bargap": 0.3}
    layout["yaxis"] |= _names(names)
    layout["xaxis"] |= {"showgrid": True, "zeroline": True, "zerolinewidth": 2}
    layout["showlegend"] = True
    layout["annotations"] = [
        {"x": 0, "y": names.index(row["name"]) + shift, "text": plotly(row["remark"]), "showarrow": False}
        | {"xanchor": "left", "xshift": 4, "font": {"size": 11, "color": style.VERMILION}}
        for shift, series in ((-0.18, "Input cut"), (0.18, "Input raised"))
        for row in plot.rows
        if row["remark"] and row["series"] == series
    ]
    return {"data": _grouped(plot.rows, names, ("Input cut", "Input raised")), "layout": layout}


def shares(plot: Plot) -> Data:
    """Bars by `name` and `series`, each with its `value` between `low` and `high`."""
    names, series = (list(dict.fromkeys(row[column] for row in plot.rows)) for column in ("name", "series"))
    layout: Data = style.layout_data(plot.x_title, height=max(340, 130 + 48 * len(names))) | {
        "barmode": "group",
        "bargap": 0.3,
    }
    layout["yaxis"] |= _names(names)
    layout["xaxis"] |= {"showgrid": True, "range": [0, 102]}
    traces = _grouped(plot.rows, names, series)
    for trace, name in zip(traces, series, strict=True):
        rows = [row for row in plot.rows if row["series"] == name]
        above, below = (
            [max(0, sign * (row[end] - row["value"])) for row in rows] for sign, end in ((1, "high"), (-1, "low"))
        )
        trace["error_x"] = {**(style.error_bars(above) or {}), "array": above, "arrayminus": below, "symmetric": False}
    return {"data": traces, "layout": layout}


def histogram(plot: Plot) -> Data:
    """A bar of height `value` from `low` to `high`. Those that are not `usual`, in the tails, are paler."""
    rows = plot.rows
    bars = {
        "type": "bar",
        "x": [(row["low"] + row["high"]) / 2 for row in rows],
        "y": [row["value"] for row in rows],
        "marker": {"color": [style.BLUE if row["usual"] else style.SKY for row in rows]},
        **style.hover(f"{figure_text(row['low'])} to {figure_text(row['high'])}: {row['value']:.1f}%" for row in rows),
    }
    return {"data": [bars], "layout": style.layout_data(plot.x_title, plot.y_title) | {"bargap": 0.04}}


def heat_map(plot: Plot) -> Data:
    """A `value` and `half_width` for each `x` and `series`, which is the vertical axis."""
    xs, ys = (list(dict.fromkeys(row[column] for row in plot.rows)) for column in ("x", "series"))
    cells = {(row["x"], row["series"]): row for row in plot.rows}
    grid = [[cells.get((x, y), {"value": None}) for x in xs] for y in ys]
    layout = style.layout_data(plot.x_title, plot.y_title, height=420)
    trace: Data = {
        "type": "heatmap",
        "z": [[cell["value"] for cell in line] for line in grid],
        "text": [["" if cell["value"] is None else _figure(cell) for cell in line] for line in grid],
        "hoverinfo": "x+y+text",
        "hoverongaps": False,
        "colorscale": style.SEQUENTIAL,
        "colorbar": {"thickness": 12, "outlinewidth": 0},
    }
    for axis, steps in (("x", xs), ("y", ys)):
        named = isinstance(steps[0], str)
        trace[axis] = list(range(len(steps))) if named else steps
        layout[f"{axis}axis"] |= style.categories(steps) if named else style.whole_ticks(steps)
        layout[f"{axis}axis"] |= {"showgrid": False, "zeroline": False}
    return {"data": [trace], "layout": layout}


def trade_off(plot: Plot) -> Data:
    """A dot for each `name`, at `x` and `value`, with `x_half_width`, `half_width` and a `role`."""
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": plotly(row["name"]),
            "x": [row["x"]],
            "y": [row["value"]],
            "error_x": style.error_bars([row["x_half_width"]]),
            "error_y": style.error_bars([row["half_width"]]),
            "marker": style.marker(index) | {"size": 13, "opacity": 0.4 if row["role"] == "barred" else 1},
            **style.hover([f"{row['name']}\n{figure_text(row['x'], row['x_half_width'])} against {_figure(row)}"]),
        }
        for index, row in enumerate(plot.rows)
    ]
    layout: Data = style.layout_data(plot.x_title, plot.y_title) | {"showlegend": len(traces) <= _MOST_LABELLED_DOTS}
    layout["xaxis"]["showgrid"] = True
    return {"data": traces, "layout": layout}


_CHARTS: Mapping[str, Callable[[Plot], Data]] = {
    chart.__name__: chart
    for chart in (curves, ranked, tornado, shares, histogram, heat_map, trade_off, frontier, parallel, limited)
}


@lru_cache(maxsize=256)
def _wrapped(title: str) -> list[str]:
    return textwrap.wrap(title, _LONGEST_TITLE_LINE, break_long_words=False)


def _figure(row: Row) -> str:
    return figure_text(row["value"], row["half_width"])


def _names(names: Sequence[str], figures: Sequence[str] = ()) -> Data:
    """A vertical axis of names, wrapped so as not to be clipped, each above its figure."""
    ticks = [
        "<br>".join(map(plotly, textwrap.wrap(name, _NAME_WIDTH, max_lines=2 if figures else 3, placeholder="…")))
        for name in names
    ]
    for index, text in enumerate(figures):
        ticks[index] += f"<br><b>{plotly(text)}</b>"
    return style.rows(names) | {"ticktext": ticks, "ticklabelstandoff": 6}


def _bars(rows: Rows, places: Iterable[int], colour: str | list[str]) -> Data:
    return {
        "type": "bar",
        "orientation": "h",
        "x": [row["value"] for row in rows],
        "y": list(places),
        "marker": {"color": colour},
        "error_x": style.error_bars(row.get("half_width") for row in rows),
        **style.hover(f"{row['name']}\n{row['text']}" for row in rows),
    }


def _grouped(rows: Rows, names: list[str], series: Sequence[str]) -> list[Data]:
    groups = [[row for row in rows if row["series"] == name] for name in series]
    return [
        {**_bars(group, (names.index(row["name"]) for row in group), style.colour(index)), "name": series[index]}
        for index, group in enumerate(groups)
    ]
