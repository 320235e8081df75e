"""The parts of a study that say how to simulate and what to optimise, and what a method is told of them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from solvers.core.declaration.fields import (
    About,
    Name,
    PositiveAmount,
    PositiveCount,
    PositiveTime,
    Ratio,
    Record,
    Target,
    Time,
)
from solvers.core.errors import InputError
from solvers.core.notation.numbers import read_number
from solvers.core.notation.units import SHARE, TIME

EVENT_LIMIT = 10**12
MOST_REPLICATIONS = 10**6
MOST_CANDIDATES = 10**6


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


# One name, or a list of them.
Names = Annotated[
    tuple[Name, ...],
    Field(min_length=1, max_length=50),
    BeforeValidator(_listed, json_schema_input_type=str | list[str]),
]
_Whole = Annotated[int, BeforeValidator(read_number)]


class Simulation(Record):
    seed: Annotated[_Whole, Field(ge=0), About("Seed", "The same seed gives the same answer.", advanced=True)] = 1
    precision: Annotated[
        Target,
        About("Precision", "Simulate until the 95% half-width is this share of the value.", SHARE),
    ] = 0.005
    warmup: Annotated[
        Time | None,
        About("Warm-up", "Time run and discarded before measuring. Chosen for you if left out.", TIME, advanced=True),
    ] = None
    horizon: Annotated[
        PositiveTime | None,
        About(
            "Horizon", "One replication's length after its warm-up. Chosen for you if left out.", TIME, advanced=True
        ),
    ] = None
    replications: Annotated[
        Annotated[PositiveCount, Field(le=MOST_REPLICATIONS)] | None,
        About("Replications", "Run exactly this many, whatever the precision.", advanced=True),
    ] = None
    max_events: Annotated[
        _Whole,
        Field(ge=10**4, le=EVENT_LIMIT),
        About("Event budget", "Stop short of the precision after about this many events.", advanced=True),
    ] = 300_000_000

    def afresh(self, purpose: str) -> Self:
        """The same settings on random numbers of their own, such as for tuning what is then measured."""
        digest = hashlib.blake2b(f"{self.seed}/{purpose}".encode(), digest_size=6).digest()
        return self.model_copy(update={"seed": int.from_bytes(digest)})


class Limit(Record):
    min: Annotated[Ratio | None, About("At least", "The lowest value allowed.")] = None
    max: Annotated[Ratio | None, About("At most", "The highest value allowed.")] = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.model_fields_set:
            raise InputError("needs a 'min' or a 'max'.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"its min of {self.min:g} is above its max of {self.max:g}. Swap them.")
        return self

    @property
    def ends(self) -> tuple[float, ...]:
        return tuple(end for end in (self.min, self.max) if end is not None)

    def shortfall(self, value: float) -> float:
        """How far `value` lies outside, relative to the limit; 0 inside, round-off forgiven."""
        for end, sign in ((self.min, 1), (self.max, -1)):
            if end is not None and (gap := sign * (end - value) / (abs(end) or 1)) > 1e-9:
                return gap
        return 0.0


class Bound(Limit):
    step: Annotated[PositiveAmount | None, About("Step", "Try only values this far apart, from the lowest.")] = None


class Goal(Record):
    """A study's `optimize`. A question holds one search, so there `method` has one entry."""

    over: Annotated[Names, About("Choose", "What the search may change.")]
    maximize: Annotated[Name | None, About("Maximise", "The metric to make as high as possible.")] = None
    minimize: Annotated[Name | None, About("Minimise", "The metric to make as low as possible.")] = None
    subject_to: Annotated[dict[Name, Limit], About("Subject to", "Limits on metrics.")] = Field(default_factory=dict)
    bounds: Annotated[dict[Name, Bound], About("Bounds", "Limits on the chosen fields, by path.")] = Field(
        default_factory=dict
    )
    method: Annotated[Names, About("Search", "The search, or a list of searches to compare.", advanced=True)] = (
        "auto",
    )
    max_candidates: Annotated[
        PositiveCount,
        Field(le=MOST_CANDIDATES),
        About("Most candidates", "The search ends after evaluating this many designs.", advanced=True),
    ] = 20_000

    @model_validator(mode="after")
    def _one_objective(self) -> Self:
        if (self.maximize is None) == (self.minimize is None):
            raise InputError("needs one objective: either 'maximize' or 'minimize', with a metric.")
        return self

    @property
    def objective(self) -> str:
        return self.maximize or self.minimize or ""

    @property
    def sign(self) -> int:
        """Multiplying the objective by this gives a figure to minimise."""
        return -1 if self.maximize else 1


@dataclass(frozen=True)
class Request:
    """What a method is asked for, beyond the scenario.

    `targets` maps the metrics that must reach the precision to the half-width that is small enough near 0.
    `searching` is set while the scenario is only one of a search's many candidates.
    """

    simulation: Simulation = field(default_factory=Simulation)
    targets: Mapping[str, float] = field(default_factory=dict)
    limits: Mapping[str, Limit] = field(default_factory=dict)
    searching: bool = False

    @property
    def named(self) -> tuple[str, ...]:
        """Every metric key that the question names."""
        return (*self.targets, *self.limits)

    def afresh(self, purpose: str) -> Self:
        return replace(self, simulation=self.simulation.afresh(purpose))
