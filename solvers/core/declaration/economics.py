"""Prices, and what an investment returns at them."""

from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from solvers.core.arrays import Floats
from solvers.core.declaration.fields import About, Amount, Number, PositiveCount, PositiveTime, Rate, Ratio, Record
from solvers.core.notation.units import MONEY, PARTS_RATE, SHARE, TIME

NPV = "npv"

# One figure or, from a simulation, one for each way of leaving a replication out.
Figures = TypeVar("Figures", float, Floats)


class Baseline(Record):
    throughput: Annotated[
        Rate, About("Throughput", "The good parts that the plant to compare with makes.", PARTS_RATE)
    ] = 0.0
    investment: Annotated[Amount, About("Investment", "What the plant to compare with costs.", MONEY)] = 0.0


class Economics(Record):
    fixed_investment: Annotated[Amount, About("Fixed investment", "A lump sum, whatever the design.", MONEY)] = 0.0
    buffer_cost: Annotated[Amount, About("Cost of a place", "The price of one dedicated waiting place.", MONEY)] = 0.0
    pallet_cost: Annotated[
        Amount,
        About("Cost of a pallet", "The price of one pallet, or of one part of a limit on work in process.", MONEY),
    ] = 0.0
    margin: Annotated[Number | None, About("Margin", "A good part's price less its variable cost.", MONEY)] = None
    operating_time: Annotated[PositiveTime | None, About("Operating time", "The time worked in a year.", TIME)] = None
    years: Annotated[
        Annotated[PositiveCount, Field(le=200)] | None, About("Years", "Whole years over which the plant earns.")
    ] = None
    discount_rate: Annotated[
        Ratio, Field(ge=0), About("Discount rate", "The rate for one year, such as 0.1.", SHARE)
    ] = 0.0
    baseline: Annotated[Baseline, About("Baseline", "The plant to compare with; by default, none.")] = Baseline()

    def returns(
        self, good: Figures, investment: float, running_cost: Figures | float = 0.0, year: float | None = None
    ) -> dict[str, Figures | None]:
        """`npv` and `break_even_margin`, from rates for one time unit. Each year's money comes at its end.

        `year` stands in for an `operating_time` that is left out.
        """
        worked = self.operating_time or year
        if not worked or not self.years:
            return {}
        time = worked * sum((1 + self.discount_rate) ** -each for each in range(1, self.years + 1))
        extra_parts = time * (good - self.baseline.throughput)
        extra_cost = investment - self.baseline.investment + time * running_cost
        return {
            NPV: None if self.margin is None else self.margin * extra_parts - extra_cost,
            "break_even_margin": extra_cost / extra_parts if np.all(extra_parts > 0) else None,
        }
