"""The figures that every method reports, from the releases and from how each period ends."""

import itertools

import numpy as np

from solvers.core.answers.metric import Metric
from solvers.core.arrays import Figures, Floats
from solvers.core.notation.keys import entity
from solvers.core.notation.units import MONEY, MONEY_RATE, SHARE, UNITS, UNITS_RATE
from solvers.sourcing.timeline import Timeline

_SOURCE, _PRODUCT, _TIMED = ("source",), ("product",), ("product,period",)
_SMALL = 1e-4

METRICS = (
    Metric("cost", "Cost", MONEY_RATE, "Production and holding costs together, in an average period.", "lower"),
    Metric("production_cost", "Production cost", MONEY_RATE, "What the sources are paid.", "lower"),
    Metric("holding_cost", "Holding cost", MONEY_RATE, "The cost of keeping stock.", "lower", floor=_SMALL),
    Metric("horizon_cost", "Cost of all periods", MONEY, "The cost summed over the plan.", "lower"),
    Metric("volume", "Volume", UNITS_RATE, "Units released, all products together.", per=_SOURCE, floor=_SMALL),
    Metric("share", "Share of volume", SHARE, "The source's part of all units released.", per=_SOURCE, floor=_SMALL),
    Metric("stock", "Stock", UNITS, "Units on hand at a period's end, on average.", "lower", _PRODUCT + _TIMED, _SMALL),
    Metric(
        "service_level",
        "Service level",
        SHARE,
        "The chance of no backlog at a period's end.",
        "higher",
        _PRODUCT + _TIMED,
    ),
    Metric("fill_rate", "Fill rate", SHARE, "The share of demand met in its own period.", "higher", _PRODUCT),
    Metric("release_now", "Release now", UNITS, "What to start in period 1.", per=("source,product",)),
    Metric(
        "plan",
        "Planned release",
        UNITS,
        "What to start in a period. For a policy that reacts to demand, its average.",
        per=("source,product,period",),
        floor=_SMALL,
        advanced=True,
    ),
    Metric(
        "requirement",
        "Requirement",
        UNITS,
        "The least supply so far that meets the period's target.",
        per=_TIMED,
        advanced=True,
    ),
    Metric("requirement_gap", "Gap to requirements", UNITS, "Units short, summed over products and periods.", "lower"),
)


def measure(timeline: Timeline, releases: Floats, served: Floats) -> Figures:
    """Metrics from the releases by source, product and period, and from `served`: the stock, the chance of no backlog
    and the units met, each by product and period. Further axes are kept."""
    plant, count = timeline.plant, timeline.reported
    stock, covered, met = served
    sources, products = ([entity(each.name) for each in records] for records in (plant.sources, plant.products))
    periods = [str(period) for period in range(1, count + 1)]

    def each(name: str, values: Floats, *axes: list[str]) -> Figures:
        keys = (f"{name}[{','.join(names)}]" for names in itertools.product(*axes))
        return dict(zip(keys, values.reshape(-1, *values.shape[len(axes) :]), strict=True))

    production = np.tensordot(timeline.prices[:, :, :count], releases, 3) / count
    holding = np.tensordot(timeline.holding[:, :count], stock, 2) / count
    volumes, demand = releases.sum(axis=(1, 2)) / count, timeline.means.sum(axis=1)
    filled = (met.sum(axis=1).T + (demand == 0)) / (demand + (demand == 0))
    metrics: Figures = {
        "cost": production + holding,
        "production_cost": production,
        "holding_cost": holding,
        **({"horizon_cost": count * (production + holding)} if timeline.ends else {}),
        **each("volume", volumes, sources),
        **each("share", volumes / np.maximum(volumes.sum(axis=0), 1e-300), sources),
        **each("stock", stock.mean(axis=1), products),
        **each("service_level", covered.mean(axis=1), products),
        **each("fill_rate", filled.T.clip(0, 1), products),
    }
    if timeline.ends:
        metrics |= each("release_now", releases[:, :, 0], sources, products)
        metrics |= each("stock", stock, products, periods) | each("service_level", covered, products, periods)
        metrics |= each("plan", releases, sources, products, periods)
    return metrics
