"""The `growth` section of a study file."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.studies.inputs import inputs_of
from solvers.core.declaration.fields import About, Name, PositiveRate, Record
from solvers.core.declaration.scenario import Scenario
from solvers.core.declaration.settings import Limit, Names
from solvers.core.errors import InputError, at
from solvers.core.notation.keys import Entry, join_path, split_path
from solvers.core.notation.numbers import read_number
from solvers.core.notation.units import SHARE, UNITS_RATE

MOST_STEPS = 100
MOST_GROWTH = 4

_DEMAND = "demand"
_USUAL_STEPS = 4


def _share(value: object) -> float:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return float(f"{read_number(value.rstrip()[:-1]) / 100:.12g}")
    return read_number(value)


_Change = Annotated[float, Field(gt=-1), BeforeValidator(_share, json_schema_input_type=float | str)]


class Growth(Record):
    """Each design is tried from today to `to`. With neither `inputs` nor `demand`, the scenario's demand grows."""

    to: Annotated[_Change, About("Grow to", "The most growth to try, such as 20%. Below 0, it is a fall.", SHARE)] = 0.2
    step: Annotated[_Change | None, About("Step", "From one try to the next. A quarter if left out.", SHARE)] = None
    per_year: Annotated[
        _Change | None, About("Growth a year", "Compound growth a year, to have the answer in years.", SHARE)
    ] = None
    inputs: Annotated[
        Names | None, About("What grows", "Paths of the fields that grow together. The demand if left out.")
    ] = None
    demand: Annotated[
        PositiveRate | None,
        About("Demand today", "For a plant that makes all it can: what its output must keep up with.", UNITS_RATE),
    ] = None
    target: Annotated[dict[Name, Limit], About("Target", "Limits on metrics that a design must keep.")] = Field(
        default_factory=dict
    )
    regret: Annotated[
        Name | None,
        About(
            "Regret in", "The metric or figure that regret is counted in. The objective or the headline if left out."
        ),
    ] = None

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        for name in ("to", "step", "per_year"):
            if getattr(self, name) == 0:
                raise InputError("cannot be 0. Write a share, such as 5%.", name)
        # A bare 20 is far likelier to mean 20% than twenty times as much.
        for name, most in (("to", MOST_GROWTH), ("step", abs(self.to)), ("per_year", 1)):
            if (share := abs(getattr(self, name) or 0)) > most:
                raise InputError(f"is {share:,.0%}, and the limit is {most:.0%}. Write 5% as '5%' or 0.05.", name)
        if self.step and abs(self.to / self.step) > MOST_STEPS + 1e-9:
            raise InputError(f"makes more than the limit of {MOST_STEPS} steps. Take longer ones.", "step")
        if self.per_year and self.per_year * self.to < 0:
            raise InputError("goes the other way from 'to'. Give both the same sign.", "per_year")
        return self

    @property
    def steps(self) -> list[float]:
        """From 0 to `to`, both included."""
        step = math.copysign(self.step or self.to / _USUAL_STEPS, self.to)
        return [0, *(float(f"{step * count:.9g}") for count in range(1, math.ceil(self.to / step - 1e-9))), self.to]

    def years(self, growth: float) -> float | None:
        """How long that much growth takes."""
        return round(math.log1p(growth) / math.log1p(self.per_year), 9) if self.per_year else None

    def paths_in(self, plant: Scenario) -> tuple[str, ...]:
        """The fields that grow. There are none where only `demand` does."""
        if self.inputs or self.demand:
            for path in self.inputs or ():
                with at(f"inputs.{path}"):
                    if not any(each.value for each in inputs_of(plant, path)):
                        raise InputError("holds no number above 0 in this scenario, so it cannot grow.")
                    plant.scaled_values(path, 1 + self.to)
            return tuple(dict.fromkeys(self.inputs or ()))
        if not (found := demand_paths(plant)):
            raise InputError(
                "this plant has no demand of its own. Give today's, as in 'demand: 50/h', or name what grows under "
                "'inputs'."
            )
        return found

    def limits_at(self, growth: float, output: str) -> Mapping[str, Limit]:
        """The target, with what `demand` asks of the metric `output`."""
        if not self.demand:
            return self.target
        own = self.target.get(output, Limit(min=0))
        return {**self.target, output: own.model_copy(update={"min": max(own.min or 0, self.demand * (1 + growth))})}


def demand_paths(plant: Scenario) -> tuple[str, ...]:
    """Every product's demand, also that of one which an alternative adds."""
    found = []
    for each in inputs_of(plant):
        if _DEMAND in (steps := split_path(each.path)):
            steps = steps[: steps.index(_DEMAND) + 1]
            found.append(join_path(tuple(Entry(None) if isinstance(step, Entry) else step for step in steps)))
    return tuple(dict.fromkeys(found))
