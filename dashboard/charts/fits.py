"""What a log says: where time is lost, how well a distribution fits, and how far the answer can be trusted."""

import numpy as np
import plotly.graph_objects as go
import polars as pl

from dashboard.charts import style
from pipelines.plant_data.fitting import Fit, survival
from pipelines.plant_data.spread import Spread
from solvers.core.answers.wording import counted, figure
from solvers.core.arrays import Floats

_MOST_BARS = 15
_LOSSES = ("failure", "setup", "starved", "blocked")


def pareto(downtime: pl.DataFrame) -> go.Figure:
    """Hours lost by station and reason, the largest first, each with the share of all that it brings the total to."""
    losses = downtime.filter(pl.col("category") != "planned").with_columns(
        hours=pl.col("minutes") / 60, share=pl.col("minutes").cum_sum() / pl.col("minutes").sum()
    )
    shown = losses.head(_MOST_BARS).with_row_index("place")
    chart = style.new_figure("Hours lost, and the running share of all lost time", "", 110 + 30 * len(shown))
    for (category,), rows in shown.group_by("category", maintain_order=True):
        texts = [
            f"{station}: {reason}\n{counted(stops, 'stop')}, {hours:,.1f} hours"
            for station, reason, stops, hours in rows.select("station", "reason", "stops", "hours").rows()
        ]
        chart.add_bar(
            x=rows["hours"].to_list(),
            y=rows["place"].to_list(),
            orientation="h",
            name=category.capitalize(),
            marker_color=style.colour(_LOSSES.index(category)),
            text=[f"{share:.0%}" for share in rows["share"]],
            textposition="outside",
            cliponaxis=False,
            **style.hover(texts),
        )
    names = [f"{station}: {reason}" for station, reason in shown.select("station", "reason").rows()]
    chart.update_layout(barmode="overlay", showlegend=len(chart.data) > 1, xaxis_showgrid=True, margin_r=40)
    return chart.update_yaxes(**style.rows(names))


def histogram(fit: Fit, title: str) -> go.Figure:
    """The observations, under what the best family expects. Bars hold whole steps, so rounding makes no comb."""
    low, high = np.quantile(fit.values, [0, 0.995])
    steps = max(1, round((high - low) / fit.step / min(30, 2 * len(fit.values) ** 0.5)))
    edges = np.maximum(low - fit.step / 2 + steps * fit.step * np.arange((high - low) // (steps * fit.step) + 2), 0)
    middles, family, cv = (edges[1:] + edges[:-1]) / 2, *_best(fit)
    chart = style.new_figure(title, "Observations", 320, bargap=0.05)
    chart.add_bar(x=middles, y=np.histogram(fit.values, edges)[0], name="Logged", marker_color=style.BLUE)
    expected = -len(fit.values) * np.diff(survival(family, fit.mean, cv, edges))
    return chart.add_scatter(x=middles, y=expected, name=family.capitalize(), mode="lines", line_color=style.ORANGE)


def quantiles(fit: Fit, unit: str) -> go.Figure:
    """A Q-Q plot: the dots follow the line where the family fits."""
    count, (family, cv) = min(len(fit.values), 200), _best(fit)
    shares = (np.arange(count) + 0.5) / count
    logged, fitted = np.quantile(fit.values, shares, method="inverted_cdf"), _quantiles(family, fit.mean, cv, shares)
    ends = [min(logged[0], fitted[0]), max(logged[-1], fitted[-1])]
    chart = style.new_figure(f"{family.capitalize()} ({unit})", f"Logged ({unit})", 320)
    chart.add_scatter(x=ends, y=ends, mode="lines", name="A perfect fit", line_color=style.ORANGE, hoverinfo="skip")
    return chart.add_scatter(x=fitted, y=logged, mode="markers", name="Logged", marker={**style.marker(0), "size": 6})


def spread_chart(spread: Spread, title: str, scale: float, actual: float | None) -> go.Figure:
    """The simulation's own interval, the data's beside it, and what the plant really made."""
    value = scale * spread.estimate.value
    rows = [
        ("The method's own interval", value, scale * (spread.estimate.half_width or 0)),
        ("Due to so little data", value, scale * spread.half_width),
        *([("Actual", scale * actual, 0.0)] if actual else []),
    ]
    chart = style.new_figure(title, "", 110 + 50 * len(rows), showlegend=False, xaxis_showgrid=True)
    dots = {"color": style.faded(style.GREY, 0.6), "size": 6}
    resampled = [scale * each for each in spread.resampled]
    texts = [f"One resample: {figure(each)}" for each in resampled]
    chart.add_scatter(x=resampled, y=[1.25] * len(resampled), mode="markers", marker=dots, **style.hover(texts))
    for place, (name, middle, half_width) in enumerate(rows):
        chart.add_scatter(
            x=[middle],
            y=[place],
            mode="markers",
            marker={**style.marker(place // 2), "size": 11},
            error_x=style.error_bars([half_width]),
            **style.hover([f"{name}: {figure(middle, half_width)}"]),
        )
    return chart.update_yaxes(**style.rows(name for name, _, _ in rows))


def _best(fit: Fit) -> tuple[str, float]:
    """The chosen family, or the one that came nearest where the data itself is used."""
    best = next((each for each in fit.candidates if each.family == fit.family), fit.candidates[0])
    return best.family, best.cv


def _quantiles(family: str, mean: float, cv: float, shares: Floats) -> Floats:
    grid = np.union1d(mean * np.geomspace(1e-6, 200, 2000), np.maximum(mean * (1 + cv * np.linspace(-5, 5, 500)), 0))
    return np.asarray(np.interp(shares, 1 - survival(family, mean, cv, grid), grid))
