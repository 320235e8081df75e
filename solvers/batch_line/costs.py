"""What it costs, per time, to hold or to owe a number of units."""

import itertools
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.fields import About, Amount, Count, Number, Record
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError
from solvers.core.notation.units import MONEY_RATE, UNITS

_STEEPEST = 5


class Tier(Record):
    above: Annotated[Count, About("Above", "The tier applies to the units beyond this many.", UNITS)]
    rate: Annotated[Amount, About("Rate", "The cost of each unit in the tier, per time unit.", MONEY_RATE)]


class CostCurve(Record):
    """A cost that grows faster than the number of units: a power of it, or tiers."""

    rate: Annotated[Amount | None, About("Rate", "The cost of the first unit, per time unit.", MONEY_RATE)] = None
    exponent: Annotated[
        Annotated[Number, Field(le=_STEEPEST)] | None,
        About("Exponent", "The cost is the rate times the number of units to this power, which is at least 1."),
    ] = None
    tiers: Annotated[
        Annotated[tuple[Tier, ...], Field(min_length=1, max_length=50)] | None,
        About("Tiers", "In place of a rate and an exponent: rates that step up. Units below the first tier are free."),
    ] = None

    @model_validator(mode="after")
    def _convex(self) -> Self:
        if (self.tiers is None) == (self.rate is None) or (self.tiers and self.exponent is not None):
            raise InputError("needs either a 'rate' and an 'exponent', or 'tiers'.")
        if self.exponent is not None and self.exponent < 1:
            raise InputError("must be at least 1: a further unit cannot cost less than the one before.", "exponent")
        for number, (lower, upper) in enumerate(itertools.pairwise(self.tiers or ()), start=2):
            if upper.above <= lower.above:
                problem = f"must be above the {lower.above} of the tier before. List the tiers from low to high."
                raise InputError(problem, f"tiers[{number}].above")
            if upper.rate < lower.rate:
                problem = f"must be at least {lower.rate:g}: a further unit cannot cost less than the one before."
                raise InputError(problem, f"tiers[{number}].rate")
        return self


Cost = Annotated[Amount | CostCurve, ByShape]


def cost_of(cost: Cost, units: Ints) -> Floats:
    """The cost per time of each number of units."""
    if not isinstance(cost, CostCurve):
        return np.asarray(cost * units, float)
    if cost.rate is not None:
        return np.asarray(cost.rate * units.astype(float) ** (cost.exponent or 1))
    total, rate = np.zeros(len(units)), 0.0
    for tier in cost.tiers or ():
        total += (tier.rate - rate) * np.maximum(units - tier.above, 0)
        rate = tier.rate
    return total


def is_free(cost: Cost) -> bool:
    if isinstance(cost, CostCurve):
        return not (cost.rate or any(tier.rate for tier in cost.tiers or ()))
    return cost == 0
