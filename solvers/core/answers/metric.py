"""The figures that a model reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from solvers.core.errors import find_named
from solvers.core.notation.keys import split_key
from solvers.core.notation.units import Unit

# How far an approximation may be off, as a share of the true value, before the answer warns.
RATE_TOLERANCE, LEVEL_TOLERANCE = 0.08, 0.2


@dataclass(frozen=True)
class Metric:
    """A figure that a model reports.

    `per` lists the forms of its key: "" for the whole plant, "station", or "product,period". `floor` is the
    half-width at which a simulation may stop although the value is near 0. A derivative names, in `gradient_of`,
    the metric that it is the slope of. An approximation of a metric with a `tolerance` is checked by simulation.
    """

    name: str
    label: str
    unit: Unit
    help: str
    better: Literal["higher", "lower"] | None = None
    per: tuple[str, ...] = ("",)
    floor: float = 1e-9
    advanced: bool = False
    gradient_of: str | None = None
    tolerance: float | None = None


@dataclass(frozen=True, kw_only=True)
class Measured:
    """The part of a model that says what it measures.

    `limiting_is` says what a result's `limiting` is where it has no bottleneck shares, and `noun` what the whole is.
    """

    metrics: tuple[Metric, ...]
    limiting_is: str = "is the busiest"
    noun: str = "plant"

    def metric(self, key: str) -> Metric:
        """The declaration behind a metric's key, such as `blocked[Press]`."""
        return find_named("metric", split_key(key)[0], self.metrics)

    def forms(self, keys: Iterable[str]) -> dict[str, str]:
        """What each of a result's keys is for, as in `Metric.per`. Keys of unknown metrics are left out.

        `on_time[X]` may be a product's or an order's, so it goes where X stands under the other metrics.
        """
        declared = {metric.name: metric.per for metric in self.metrics}
        fitting = {}
        for key in keys:
            name, entities = split_key(key)
            if name in declared:
                forms = [form for form in declared[name] if len(form.split(",") if form else ()) == len(entities)]
                fitting[key] = entities, forms or ["entry" if entities else ""]
        sure = {(entities, forms[0]) for entities, forms in fitting.values() if len(forms) == 1}
        return {
            key: next((form for form in forms if (entities, form) in sure), forms[0])
            for key, (entities, forms) in fitting.items()
        }
