"""A station of a flow line."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from solvers.core.declaration.failures import Failures
from solvers.core.declaration.fields import (
    About,
    Amount,
    Name,
    PositiveCount,
    PositiveShare,
    PositiveTime,
    Record,
    Share,
    Time,
    Unlimited,
)
from solvers.core.declaration.random_fields import Duration, DurationOrZero, Lifetime
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError
from solvers.core.notation.units import MACHINES, MONEY, PLACES, SHARE, TIME
from solvers.core.probability.distributions import Distribution

MOST_MACHINES = 1000

_Fraction = Annotated[Share, Field(le=0.99)]


class Feedback(Record):
    station: Annotated[Name, About("Inspector", "A later station that checks this one's work.", refers_to="stations")]
    mttd: Annotated[
        Lifetime,
        About("Time to notice", "How long the inspector works on bad output before it stops this station.", TIME),
    ]


class Quality(Record):
    """A machine slips out of control unnoticed, and spoils all it makes until any repair (Kim and Gershwin 2005)."""

    mtbf: Annotated[
        Lifetime | None, About("Time in control", "Working time until the machine starts to make bad parts.", TIME)
    ] = None
    mttd: Annotated[
        Lifetime | None,
        About(
            "Time to notice", "Working time until the station itself notices and stops. Left out, it never does.", TIME
        ),
    ] = None
    mttr: Annotated[Lifetime | None, About("Time to correct", "The repair after a stop for quality.", TIME)] = None
    feedback: Annotated[
        tuple[Feedback, ...], Field(max_length=20), About("Inspection", "Later stations that can stop this one.")
    ] = ()
    good_share: Annotated[
        PositiveShare,
        Field(alias="yield"),
        About("Yield", "The share of parts that are good while in control. The others never cause a stop.", SHARE),
    ] = 1.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.mtbf and not self.mttr:
            raise InputError("is missing. A station that slips out of control needs a time to correct it.", "mttr")
        if not self.mtbf and (self.mttd or self.feedback):
            raise InputError("is missing. Without it there is nothing to notice.", "mtbf")
        return self


class PlannedStop(Record):
    name: Annotated[Name | None, About("Name", "What the stop is for, such as Tool change.")] = None
    every: Annotated[PositiveTime, About("Every", "From the start of one stop to the start of the next.", TIME)]
    duration: Annotated[PositiveTime, About("Duration", "How long the station stands still.", TIME)]
    start: Annotated[Time, About("First at", "When the first stop begins.", TIME)] = 0.0

    @model_validator(mode="after")
    def _leaves_time(self) -> Self:
        if self.duration >= self.every:
            raise InputError("must be shorter than 'every', or the station never runs.", "duration")
        return self


class Station(Record):
    name: Annotated[Name, About("Name", "What the plant calls this station.")]
    machines: Annotated[
        PositiveCount, Field(le=MOST_MACHINES), About("Machines", "Identical machines working side by side.", MACHINES)
    ] = 1
    process_time: Annotated[Duration | None, About("Process time", "One machine's time for one part.", TIME)] = None
    process_times: Annotated[
        dict[Name, Duration] | None,
        About("Process time by product", "With a product mix, in place of one process time.", TIME),
    ] = None
    buffer: Annotated[
        Amount | Unlimited,
        ByShape,
        About(
            "Buffer",
            "Waiting places after this station, not counting any place on a machine; or 'unlimited'. "
            "The last station's counts only in a pallet loop, where it holds the empty pallets.",
            PLACES,
        ),
    ] = 0.0
    failures: Failures = ()
    quality: Annotated[Quality | None, About("Quality", "Bad parts, which flow on to the end of the line.")] = None
    setup_time: Annotated[
        DurationOrZero | None, About("Setup time", "Spent each time a machine changes to another product.", TIME)
    ] = None
    setup_times: Annotated[
        dict[Name, DurationOrZero] | None,
        About("Setup time by product", "In place of one setup time: the time to change to each product.", TIME),
    ] = None
    scrap: Annotated[_Fraction, About("Scrap", "The share of parts thrown away after this station.", SHARE)] = 0.0
    rework: Annotated[
        _Fraction, About("Rework", "The chance that an operation has to be done again on the same machine.", SHARE)
    ] = 0.0
    maintenance: Annotated[
        tuple[PlannedStop, ...],
        Field(max_length=20),
        About("Planned maintenance", "Stops by the clock, during which everything at the station is frozen."),
    ] = ()
    machine_cost: Annotated[Amount, About("Machine cost", "The price of one machine.", MONEY)] = 0.0

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        if self.process_time is None and not self.process_times:
            raise InputError("is missing. Give one machine's time for one part.", "process_time")
        if self.process_time and self.process_times:
            raise InputError("cannot stand beside 'process_time'. Keep one of the two.", "process_times")
        if self.setup_time and self.setup_times:
            raise InputError("cannot stand beside 'setup_time'. Keep one of the two.", "setup_times")
        return self

    @property
    def places(self) -> float:
        """The buffer as a number, infinite if unlimited."""
        return float("inf") if self.buffer == "unlimited" else self.buffer

    @property
    def slips(self) -> bool:
        return bool(self.quality and self.quality.mtbf)

    def time_for(self, product: str | None = None) -> Distribution:
        return self.process_time or (self.process_times or {})[product or ""]

    def setup_for(self, product: str | None) -> Distribution | None:
        return self.setup_time or (self.setup_times or {}).get(product or "")
