"""A figure over calendar time, with its intervals."""

from collections.abc import Sequence
from datetime import datetime

import plotly.graph_objects as go

from dashboard.charts import style
from solvers.core.answers.wording import figure as figure_text


def history(
    moments: Sequence[datetime], estimates: Sequence[tuple[float, float | None]], x_title: str, y_title: str
) -> go.Figure:
    """`estimates` are values with their half-widths. Moments are drawn as the clock of their own zone shows them."""
    texts = (f"{moment:%d %b %Y, %H:%M}: {figure_text(*each)}" for moment, each in zip(moments, estimates, strict=True))
    return style.new_figure(x_title, y_title).add_scatter(
        x=[moment.replace(tzinfo=None) for moment in moments],
        y=[value for value, _ in estimates],
        error_y=style.error_bars(half_width for _, half_width in estimates),
        mode="lines+markers",
        line={"color": style.colour(0), "width": 2},
        marker=style.marker(0),
        **style.hover(texts),
    )
