"""The `sensitivity` section of a study file."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import About, Amount, Name, PositiveCount, Record, Target
from solvers.core.declaration.settings import Names
from solvers.core.errors import InputError
from solvers.core.notation.units import SHARE

SAMPLES = tuple(2**power for power in range(3, 13))


class Range(Record):
    """The ends stay as written, since only the field that they belong to knows whether '45 s' is a time."""

    min: Annotated[Any, About("Lowest", "The lowest value, or a distribution's lowest mean.")] = None
    max: Annotated[Any, About("Highest", "The highest value, or a distribution's highest mean.")] = None
    scale: Annotated[
        Annotated[tuple[Amount, ...], Field(max_length=2)] | None,
        About("Factors", "The lowest and highest factor on the scenario's own value."),
    ] = None

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        ends = sum(end is not None for end in (self.min, self.max))
        if (ends, len(self.scale or ())) not in ((2, 0), (0, 2)):
            raise InputError("needs both ends: {min: 6, max: 12}, or factors as in {scale: [0.8, 1.2]}.")
        return self


class Sensitivity(Record):
    """With neither `inputs` nor `ranges`, every ordinary number of the scenario is moved."""

    metric: Annotated[
        Name | None, About("Metric", "What the inputs are ranked by. The objective or the headline if left out.")
    ] = None
    inputs: Annotated[
        Annotated[Names, Field(max_length=100)] | None,
        About("Inputs", "Paths of the fields to move down and up, one at a time."),
    ] = None
    change: Annotated[Target, About("Change", "How far each input is moved.", SHARE)] = 0.1
    ranges: Annotated[dict[Name, Range], About("Ranges", "Inputs known only as ranges, by path.")] = Field(
        default_factory=dict
    )
    samples: Annotated[
        PositiveCount, About("Samples", "A power of two. Each takes two points more than there are ranges.")
    ] = 64

    @model_validator(mode="after")
    def _balanced(self) -> Self:
        if self.samples not in SAMPLES:
            raise InputError(
                f"must be a power of two from {SAMPLES[0]} to {SAMPLES[-1]}, such as 64 or 128, "
                "for the sample to fill the ranges evenly.",
                "samples",
            )
        return self
