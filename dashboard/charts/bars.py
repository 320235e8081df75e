"""A result's metrics as the bars that its model declares."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from dashboard.charts import style
from dashboard.text import plotly, with_unit
from solvers.core.answers.display import Bars
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import amount, metric_label
from solvers.core.answers.wording import figure as figure_text
from solvers.core.model import Model
from solvers.core.notation.keys import split_key

_MOST_ROWS = 60


def metric_bars(model: Model[Any], bars: Bars, metrics: Mapping[str, Estimate], time_unit: str) -> go.Figure | None:
    """A row for each entity, or for each metric where they have none. None if the result lacks these metrics."""
    series = _series(model, bars, metrics)
    if not series:
        return None
    unit = model.metric(bars.metrics[0]).unit
    scale = 100 if unit.share else 1
    names = list(dict.fromkeys(name for keys in series.values() for name in keys))
    cut = f", first {_MOST_ROWS} of {len(names):,}" if len(names) > _MOST_ROWS else ""
    names = names[:_MOST_ROWS]
    thickness = 30 if bars.stacked else 16 + 14 * len(series)
    label = next(iter(series)) if len(series) == 1 else ""
    title = with_unit(label, unit, time_unit) if label else "" if unit.share else unit.words(time_unit).capitalize()
    figure = style.new_figure(
        f"{title}{cut}".lstrip(", "),
        height=max(190, 110 + len(names) * thickness),
        barmode="stack" if bars.stacked else "group",
        bargap=0.3,
        showlegend=len(series) > 1,
        yaxis=style.rows(names),
        xaxis={"showgrid": True, "ticksuffix": "%" if unit.share and not label else ""},
    )
    for index, (label, keys) in enumerate(series.items()):
        shown = {place: keys[name] for place, name in enumerate(names) if name in keys}
        widths = (scale * (metrics[key].half_width or 0) for key in shown.values())
        said = (f"{metric_label(model, key)}: {amount(metrics[key], unit, time_unit)}" for key in shown.values())
        figure.add_bar(
            x=[scale * metrics[key].value for key in shown.values()],
            y=list(shown),
            orientation="h",
            name=plotly(label),
            marker={"color": style.colour(index), "line_width": 0},
            text=None if bars.stacked else [_rounded(scale * metrics[key].value) for key in shown.values()],
            error_x=None if bars.stacked else style.error_bars(widths),
            **style.hover(said),
        )
    figure.update_traces(textangle=0, textfont_size=11, insidetextanchor="middle" if bars.stacked else "start")
    # A crew that is busy an eighth of the time must not fill the chart. Small shares keep a scale of their own.
    if unit.share and 0.05 < max(metrics[key].value for keys in series.values() for key in keys.values()) <= 1:
        figure.update_xaxes(autorangeoptions_include=[0, 100])
    if bars.stacked and unit.share:
        figure.update_traces(texttemplate="%{x:.0f}%", textposition="inside")
    return figure.update_layout(uniformtext={"minsize": 11, "mode": "hide" if bars.stacked else "show"})


def _rounded(value: float) -> str:
    """Three digits. The spaces keep it clear of the whisker at the end of a short bar."""
    return f"  {figure_text(value if abs(value) >= 1000 else float(f'{round(value, 3):.3g}'))}"


def _series(model: Model[Any], bars: Bars, metrics: Mapping[str, Estimate]) -> dict[str, dict[str, str]]:
    """For each series, the key of the metric in each row."""
    found = [(key, *split_key(key)) for key in metrics if split_key(key)[0] in bars.metrics]
    depth = min((len(entities) for _, _, entities in found if entities), default=0)
    labels = {name: model.metric(name).label for name in bars.metrics}
    if not depth:
        whole = {labels[name]: name for name in bars.metrics if name in metrics}
        return {"": whole} if whole else {}
    series = {
        labels[wanted]: {
            ", ".join(entities): key for key, name, entities in found if name == wanted and len(entities) == depth
        }
        for wanted in bars.metrics
    }
    return {label: keys for label, keys in series.items() if keys}
