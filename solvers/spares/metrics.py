"""The figures that every method reports, from the same few observations of each base."""

from dataclasses import replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.metric import RATE_TOLERANCE, Metric
from solvers.core.answers.result import Answer
from solvers.core.arrays import Figures, Floats
from solvers.core.notation.keys import key
from solvers.core.notation.units import MACHINES, MONEY, SHARE
from solvers.spares.scenario import DEPOT, Fleet, Stocks

_EACH, _BOTH = ("base",), ("", "base")
_SMALL = 1e-4
_BUSY = 0.8

METRICS = (
    Metric(
        "availability",
        "Availability",
        SHARE,
        "The share of time with all of a base's machines running. Overall, bases count by their failure rates.",
        "higher",
        _BOTH,
        _SMALL,
        tolerance=RATE_TOLERANCE,
    ),
    Metric(
        "machines_running",
        "Machines running",
        MACHINES,
        "How many are running, on average.",
        "higher",
        _BOTH,
        tolerance=RATE_TOLERANCE,
    ),
    Metric("spares_on_hand", "Spares on hand", MACHINES, "Spares on the shelf, on average.", per=_EACH, floor=_SMALL),
    Metric("depot_backorders", "Owed by the depot", MACHINES, "Orders that wait, on average.", "lower", floor=_SMALL),
    Metric("repair_load", "Repair load", SHARE, "Repair work on site at full strength, over capacity.", "lower", _EACH),
    Metric("depot_repair_load", "Depot repair load", SHARE, "Its work at full strength, over capacity.", "lower"),
    Metric("stock_cost", "Cost of spares", MONEY, "The price of all spares, at the depot and the bases.", "lower"),
)


class Gauge:
    """Turns observations into metrics, quickly enough for a search.

    The observations are each base's availability, then each one's machines running, then its spares on hand, and last
    the depot's backorders. Further axes are kept.
    """

    def __init__(self, fleet: Fleet) -> None:
        bases, self._stocks = fleet.bases, fleet.stocks
        names = ("availability", "machines_running", "spares_on_hand")
        self._keys = [*(key(name, base.name) for name in names for base in bases), "depot_backorders"]
        rates = np.array([base.failure_rate for base in bases])
        self._weights = rates / rates.sum()
        self._prices = np.array([site.unit_cost for site in fleet.sites])
        self._loads = {key("repair_load", base.name): base.repair_load for base in bases}
        self._loads["depot_repair_load"] = fleet.depot_load

    def __call__(self, observations: Floats, stocks: Stocks | None = None) -> Figures:
        count = len(self._weights)
        return {
            "availability": self._weights @ observations[:count],
            "machines_running": observations[count : 2 * count].sum(axis=0),
            "stock_cost": self._prices @ (stocks or self._stocks),
            **dict(zip(self._keys, observations, strict=True)),
            **self._loads,
        }


def with_loads(fleet: Fleet, answer: Answer) -> Answer:
    """`answer` with a warning for each overloaded repair shop, and the busiest named if it is busy."""
    shops = [(DEPOT, "The depot", fleet.depot_load)]
    shops += [(base.name, f"The repair shop at {base.name}", base.repair_load) for base in fleet.bases]
    warnings = [
        Caution(
            "overloaded",
            f"{shop} has a load of {load:.0%}: at full strength machines fail at least as fast as it repairs them. "
            "Spares help little. Add a repairer or shorten the repair.",
            name,
        )
        for name, shop, load in shops
        if load > 1 - 1e-9
    ]
    name, _, load = max(shops, key=lambda shop: shop[2])
    return replace(answer, warnings=(*warnings, *answer.warnings), limiting=name if load >= _BUSY else None)
