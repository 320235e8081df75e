"""A metric against one axis, with its intervals."""

from itertools import groupby

import plotly.graph_objects as go
import polars as pl

from dashboard.charts import style
from dashboard.charts.style import Data
from dashboard.text import plotly
from pipelines.analysis.view import Row, Rows
from solvers.core.answers.wording import figure as figure_text

_MOST_MARKERS = 40


def curves(frame: pl.DataFrame, x_title: str, y_title: str, series_title: str = "") -> go.Figure:
    """Plot the columns `x`, `value` and `half_width`, once for each value of the column `series`.

    Numbers in `x` give lines in bands, which break where a value is missing. Text gives a row of dots for each name.
    """
    return go.Figure(curves_data(frame.to_dicts(), x_title, y_title, series_title))


def curves_data(rows: Rows, x_title: str, y_title: str, series_title: str = "") -> Data:
    """The same figure as plain data, from the frame's rows."""
    names = {x: place for place, x in enumerate(dict.fromkeys(row["x"] for row in rows))}
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["series"], []).append(row)
    traces = []
    level = {} if any(row["half_width"] for row in rows) else style.near_level(row["value"] for row in rows)
    if any(isinstance(x, str) for x in names):
        layout = style.layout_data(y_title, "", 110 + len(names) * (26 + 10 * len(groups)))
        layout["yaxis"] |= style.rows(names)
        layout["xaxis"] |= {"showgrid": True, **level}
        for index, group in enumerate(groups.values()):
            offset = 0.5 * (index - (len(groups) - 1) / 2) / len(groups)
            traces.append(_dots(group, index, [names[row["x"]] + offset for row in group]))
    else:
        layout = style.layout_data(x_title, y_title)
        layout["xaxis"] |= style.whole_ticks(names)
        layout["yaxis"] |= level
        for index, group in enumerate(groups.values()):
            group.sort(key=lambda row: row["x"])
            traces += [*_bands(group, index), _line(group, index)]
    layout["legend"]["title"] = {"text": plotly(series_title)}
    return {"data": traces, "layout": layout | {"showlegend": len(groups) > 1}}


def _bands(group: Rows, index: int) -> list[Data]:
    if all(row["half_width"] is None for row in group):
        return []
    stretches = [list(rows) for missing, rows in groupby(group, lambda row: row["value"] is None) if not missing]
    return [
        {
            "type": "scatter",
            "x": [row["x"] for row in (*rows, *rows[::-1])],
            "y": [row["value"] + side * (row["half_width"] or 0) for side in (1, -1) for row in rows[::side]],
            "mode": "lines",
            "fill": "toself",
            "fillcolor": style.faded(style.colour(index)),
            "line": {"width": 0},
            "hoverinfo": "skip",
            "showlegend": False,
            "legendgroup": str(index),
        }
        for rows in stretches
    ]


def _line(group: Rows, index: int) -> Data:
    return {
        "x": [row["x"] for row in group],
        "y": [row["value"] for row in group],
        "mode": "lines+markers" if len(group) <= _MOST_MARKERS else "lines",
        "line": {"color": style.colour(index), "width": 2},
        **_shared(group, index),
    }


def _dots(group: Rows, index: int, places: list[float]) -> Data:
    return {
        "x": [row["value"] for row in group],
        "y": places,
        "mode": "markers",
        "error_x": style.error_bars(row["half_width"] for row in group),
        **_shared(group, index),
    }


def _shared(group: Rows, index: int) -> Data:
    name = group[0]["series"] or ""
    texts = (
        "" if value is None else f"{name}\n{x if isinstance(x, str) else figure_text(x)}: {figure_text(value, width)}"
        for x, value, width in ((row["x"], row["value"], row["half_width"]) for row in group)
    )
    return {
        "type": "scatter",
        "name": plotly(name),
        "legendgroup": str(index),
        "marker": style.marker(index),
        **style.hover(text.strip() for text in texts),
    }
