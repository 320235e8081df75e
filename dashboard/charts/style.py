"""One look for every chart.

The colours follow Okabe and Ito (2008), so they survive colour blindness, and each shows on a light and on a dark
page. Text and backgrounds are given no colour, and take the page's.
"""

from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from dashboard.text import plotly, shortened

# A figure, or a part of one, as Plotly's own plain data.
Data = dict[str, Any]

BLUE, ORANGE, SKY, VERMILION, GREEN, PURPLE, YELLOW, GREY = COLOURS = (
    "#1f7fc1", "#e69f00", "#7cc4ec", "#d55e00", "#009e73", "#cc79a7", "#d9cb2e", "#8a949e",
)  # fmt: skip
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star")
SEQUENTIAL = "Viridis"
# Plotly's own toolbar offers to send the chart to its cloud.
CONFIG = {
    "showSendToCloud": False,
    "displaylogo": False,
    "modeBarButtons": [["toImage", "resetScale2d"]],
    "toImageButtonOptions": {"scale": 2},
}

_LONGEST_TICK = 36
_AXIS = {"automargin": True, "gridcolor": "rgba(138,148,158,0.22)", "zerolinecolor": "rgba(138,148,158,0.5)"}
_CLEAR = "rgba(0,0,0,0)"
_TEMPLATE = {"layout": {"colorway": COLOURS, "xaxis": _AXIS, "yaxis": _AXIS}}


def new_figure(x_title: str = "", y_title: str = "", height: int = 340, **layout: object) -> go.Figure:
    """An empty figure in the house style. The titles are plain text."""
    figure = go.Figure(layout=layout_data(x_title, y_title, height))
    return figure.update_layout(**layout) if layout else figure


def layout_data(x_title: str = "", y_title: str = "", height: int = 340) -> Data:
    """Its layout as plain data, which is far quicker to make than a figure."""
    return {
        "template": _TEMPLATE,
        "height": height,
        "margin": {"l": 8, "r": 16, "t": 16, "b": 8},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        "xaxis": {"title": {"text": plotly(x_title)}, "exponentformat": "none", "separatethousands": True},
        "yaxis": {"title": {"text": plotly(y_title)}, "exponentformat": "none", "separatethousands": True},
    }


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> Data:
    """A series' marker. Shapes differ too, so that colour is never the only clue."""
    return {"color": colour(index), "symbol": SYMBOLS[index % len(SYMBOLS)], "size": 8}


def faded(hex_colour: str, opacity: float = 0.2) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def error_bars(half_widths: Iterable[float | None]) -> Data | None:
    """A trace's `error_x` or `error_y`, or None where nothing has an interval."""
    widths = list(half_widths)
    return {"array": widths, "color": GREY, "thickness": 1.5, "width": 4} if any(widths) else None


def categories(labels: Iterable[object]) -> Data:
    """An axis of names, for traces that give positions 0, 1, 2... So a station called 0815 is not read as a number."""
    ticks = [plotly(shortened(str(label), _LONGEST_TICK)) for label in labels]
    return {
        "tickvals": list(range(len(ticks))),
        "ticktext": ticks,
        "range": [-0.5, len(ticks) - 0.5],
        "showgrid": False,
        "zeroline": False,
    }


def rows(labels: Iterable[object]) -> Data:
    """As `categories`, for a vertical axis that reads from the top."""
    axis = categories(labels)
    return {**axis, "range": axis["range"][::-1]}


def hover(texts: Iterable[str]) -> Data:
    """A trace's arguments that show these plain texts, one a point."""
    return {"hovertext": [plotly(text).replace("\n", "<br>") for text in texts], "hoverinfo": "text"}


def near_level(values: Iterable[float | None]) -> Data:
    """An axis for values that are all the same, to which Plotly would give a range of 1 either way."""
    known = [value for value in values if value is not None]
    if not known or max(known) - min(known) > 1e-9 * abs(known[0]):
        return {}
    return {"range": sorted((0.95 * known[0], 1.05 * known[0])) if known[0] else [-0.04, 1]}


def whole_ticks(values: Iterable[float | None]) -> Data:
    """An axis that shows no 2.5 machines: a few whole numbers get a tick each."""
    distinct = {value for value in values if value is not None}
    few = len(distinct) <= 12 and all(float(value).is_integer() for value in distinct)
    return {"tickvals": sorted(distinct)} if few else {}
