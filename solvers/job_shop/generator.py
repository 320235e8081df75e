"""Random shops of ten products and five stations, as in Appendix 1 of Van Nyen et al. (2005)."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from solvers.core.declaration.fields import About, Amount, Count, Record, Target, Time
from solvers.core.errors import InputError
from solvers.core.notation.units import MONEY, SHARE, TIME, time_factor

_PRODUCTS, _STATIONS, _STEPS = 10, 5, 30
_MINUTES_IN_YEAR = 525_600
# How a station's load is shared, by the number of products that visit it.
_SHARES = {
    4: (0.30, 0.28, 0.25, 0.17),
    5: (0.30, 0.25, 0.20, 0.15, 0.10),
    6: (0.25, 0.20, 0.17, 0.15, 0.13, 0.10),
    7: (0.20, 0.17, 0.16, 0.14, 0.12, 0.11, 0.10),
    8: (0.17, 0.15, 0.15, 0.12, 0.11, 0.10, 0.10, 0.10),
}


class _Range(Record):
    low: float
    high: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise InputError(f"its low of {self.low:g} is above its high of {self.high:g}. Swap them.")
        return self

    def at(self, fraction: float) -> float:
        return self.low + fraction * (self.high - self.low)


class TimeRange(_Range):
    low: Annotated[Time, About("Shortest", "The shortest mean that is drawn.", TIME)]
    high: Annotated[Time, About("Longest", "The longest mean that is drawn.", TIME)]


class CostRange(_Range):
    low: Annotated[Amount, About("Lowest", "The lowest cost that is drawn.", MONEY)]
    high: Annotated[Amount, About("Highest", "The highest cost that is drawn.", MONEY)]


class Recipe(Record):
    net_utilization: Annotated[
        Target, About("Load before setups", "The share of each station's time that goes into making units.", SHARE)
    ]
    setup_time: Annotated[TimeRange, About("Setup times", "Each step's mean setup time is drawn from this range.")]
    setup_cost: Annotated[CostRange, About("Setup costs", "Each product's setup cost is drawn from this range.")]
    target_fill_rate: Annotated[Target, About("Target fill rate", "The same for every product.", SHARE)]
    seed: Annotated[Count, About("Shop number", "The same number gives the same routings, whatever the rest.")] = 1


def generated(recipe: Recipe, time_unit: str) -> dict[str, Any]:
    """The `stations` and `products` of a scenario, as plain data."""
    random, minute = np.random.default_rng(recipe.seed), time_factor("min", time_unit)
    routings, load = _routings(random), recipe.net_utilization
    shares = [
        list(random.permutation(_SHARES[sum(station in routing for routing in routings)]))
        for station in range(_STATIONS)
    ]
    interest = random.uniform(0.15, 0.25) / (_MINUTES_IN_YEAR * minute)
    products = []
    for number, routing in enumerate(routings, start=1):
        rate, value, raw = load * random.uniform(0.06, 0.1) / minute, random.uniform(10, 15), random.uniform(0.35, 0.5)
        steps = [
            {
                "station": f"W{station + 1}",
                "setup_time": _exponential(recipe.setup_time.at(random.random())),
                "process_time": _exponential(float(shares[station].pop()) * load / rate),
                "holding_cost": interest * value * (raw + (1 - raw) * done / len(routing)),
            }
            for done, station in enumerate(routing)
        ]
        costs = {"setup_cost": recipe.setup_cost.at(random.random()), "holding_cost": interest * value}
        service = {"demand": {"rate": rate}, "target_fill_rate": recipe.target_fill_rate}
        products.append({"name": f"P{number}", **service, **costs, "routing": steps})
    return {"stations": [{"name": f"W{station + 1}"} for station in range(_STATIONS)], "products": products}


def _routings(random: np.random.Generator) -> list[list[int]]:
    while True:
        lengths = random.integers(2, 5, _PRODUCTS)
        if lengths.sum() == _STEPS:
            routings = [random.permutation(_STATIONS)[:length].tolist() for length in lengths]
            if all(int(visits) in _SHARES for visits in np.bincount(np.concatenate(routings), minlength=_STATIONS)):
                return routings


def _exponential(mean: float) -> dict[str, str | float] | int:
    return {"dist": "exponential", "mean": mean} if mean else 0
