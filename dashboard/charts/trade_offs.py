"""The charts of a frontier and of growth, as plain data. A design's `number` comes back when it is clicked."""

import textwrap
from collections.abc import Mapping

from dashboard.charts import style
from dashboard.charts.curves import curves_data
from dashboard.charts.style import Data
from dashboard.text import plotly
from pipelines.analysis.view import Plot, Rows
from solvers.core.answers.wording import figure as figure_text

# From the back of the chart to the front.
_MARKERS: Mapping[str, Data] = {
    "off": {"color": style.GREY, "symbol": "circle", "size": 7, "opacity": 0.55},
    "near": {"color": style.ORANGE, "symbol": "diamond", "size": 10},
    "frontier": {"color": style.BLUE, "symbol": "circle", "size": 11},
    "best": {"color": style.GREEN, "symbol": "star", "size": 18},
}
_LINES = {"off": (1, 0.3), "near": (1.5, 0.7), "frontier": (2, 0.65), "best": (4, 1)}
_RING = {"color": style.VERMILION, "symbol": "circle-open", "size": 24, "line": {"width": 2}}
_MOST_WHISKERS = 100
# So many letters fit across a phone, for all the axes' titles together. Past four axes, the titles may slant.
_LETTERS_ACROSS, _MOST_LEVEL_TITLES = 42, 4


def frontier(plot: Plot) -> Data:
    """A dot a design, at its two `values` with their `half_widths`. Each has a `role`, a `series` and a `text`."""
    traces = []
    for role, rows in _by_role(plot.rows):
        whiskers = rows if len(rows) <= _MOST_WHISKERS else []
        errors = {
            f"error_{axis}": style.error_bars(row["half_widths"][at] for row in whiskers)
            for at, axis in enumerate("yx")
        }
        traces.append({**_dots(rows), **_clickable(rows, role), **errors, "mode": "markers"})
    leading = sorted((row for row in plot.rows if row["role"] in ("best", "frontier")), key=lambda row: row["values"])
    line = {"mode": "lines", "line": {"color": style.faded(style.BLUE, 0.4), "width": 1.5}, "hoverinfo": "skip"}
    traces.insert(0, {**_dots(leading), **line, "showlegend": False})
    if picked := [row for row in plot.rows if row["picked"]]:
        traces.append({**_dots(picked), "mode": "markers", "marker": _RING, "name": "Picked", "hoverinfo": "skip"})
    layout: Data = style.layout_data(height=440) | {"showlegend": True, "hovermode": "closest"}
    for axis, (title, up) in zip(("yaxis", "xaxis"), plot.axes, strict=True):
        words = f"{title}, {'higher' if up else 'lower'} is better"
        layout[axis] |= {"title": {"text": plotly(words)}, "showgrid": True}
    return {"data": traces, "layout": layout}


def parallel(plot: Plot) -> Data:
    """A line a design, across an axis for each objective, whose best value is at the top."""
    count = len(plot.axes)
    columns = zip(*(row["values"] for row in plot.rows), strict=True)
    ends = [sorted((min(each), max(each)), reverse=not up) for each, (_, up) in zip(columns, plot.axes, strict=True)]

    def lines(rows: Rows) -> Data:
        heights = [
            None if at == count else _height(row["values"][at], *ends[at]) for row in rows for at in range(count + 1)
        ]
        return {"type": "scatter", "mode": "lines+markers", "x": [*range(count), None] * len(rows), "y": heights}

    traces = []
    for role, rows in _by_role(plot.rows):
        width, opacity = _LINES[role]
        trace = lines(rows) | _clickable([row for row in rows for _ in range(count + 1)], role)
        traces.append(trace | {"line": {"color": style.faded(_MARKERS[role]["color"], opacity), "width": width}})
    if picked := [row for row in plot.rows if row["picked"]]:
        line = {"color": style.VERMILION, "width": 3, "dash": "dash"}
        traces.append(lines(picked) | {"mode": "lines", "line": line, "name": "Picked", "hoverinfo": "skip"})
    layout: Data = style.layout_data(y_title="Better is higher up", height=460)
    layout |= {"showlegend": True, "hovermode": "closest"}
    level = count <= _MOST_LEVEL_TITLES
    width = _LETTERS_ACROSS // (count if level else 2)
    ticks = ["<br>".join(map(plotly, textwrap.wrap(title, width, max_lines=5))) for title, _ in plot.axes]
    # Plotly would hide a title that reaches past the chart's edge.
    layout["xaxis"] |= style.categories(ticks) | {"ticktext": ticks, "showgrid": True, "ticklabeloverflow": "allow"}
    layout["xaxis"] |= {"tickfont": {"size": 11}, "tickangle": 0 if level else None}
    layout["yaxis"] |= {"showticklabels": False, "showgrid": False, "zeroline": False, "range": [-0.12, 1.12]}
    layout["annotations"] = [
        {"x": at, "y": height, "text": figure_text(value), "showarrow": False}
        for at, pair in enumerate(ends)
        for height, value in zip((-0.07, 1.07), pair, strict=True)
    ]
    return {"data": traces, "layout": layout}


def limited(plot: Plot) -> Data:
    """As `curves`, with a dashed line through the rows of each `limit`."""
    figure = curves_data([row for row in plot.rows if "limit" not in row], plot.x_title, plot.y_title)
    for number, side in enumerate(dict.fromkeys(row["limit"] for row in plot.rows if "limit" in row)):
        rows = [row for row in plot.rows if row.get("limit") == side]
        figure["layout"]["showlegend"] = True
        figure["data"].append(
            {"type": "scatter", "mode": "lines", "x": [row["x"] for row in rows], "y": [row["value"] for row in rows]}
            | {"name": rows[0]["series"], "showlegend": not number, "line": {"color": style.GREY, "dash": "dash"}}
            | style.hover(f"{row['series']}: {figure_text(row['value'])}" for row in rows)
        )
    return figure


def _by_role(rows: Rows) -> list[tuple[str, Rows]]:
    return [(role, found) for role in _MARKERS if (found := [row for row in rows if row["role"] == role])]


def _dots(rows: Rows) -> Data:
    return {"type": "scatter", "x": [row["values"][1] for row in rows], "y": [row["values"][0] for row in rows]}


def _clickable(rows: Rows, role: str) -> Data:
    return {
        "name": rows[0]["series"],
        "legendrank": -list(_MARKERS).index(role),
        "marker": _MARKERS[role],
        "unselected": {"marker": {"opacity": _MARKERS[role].get("opacity", 1)}},
        "customdata": [row["number"] for row in rows],
        **style.hover(row["text"] for row in rows),
    }


def _height(value: float, worst: float, best: float) -> float:
    return (value - worst) / (best - worst) if abs(best - worst) > 1e-9 * abs(best) else 0.5
