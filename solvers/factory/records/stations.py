"""Stations: their machines, setups, batches and stops."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.failures import MOST_MODES, Failure
from solvers.core.declaration.fields import (
    About,
    Amount,
    Count,
    Name,
    Named,
    PositiveAmount,
    PositiveCount,
    PositiveTime,
    Record,
    Time,
    Unlimited,
)
from solvers.core.declaration.random_fields import Duration, DurationOrZero
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError
from solvers.core.notation.units import MACHINES, MONEY, PARTS, PLACES, TIME, Unit
from solvers.factory.records.crews import NO_TIME, NameOrNames, names_in

MOST_MACHINES = 1000
LARGEST_BATCH = 10_000

LOTS = Unit("lots")

Dispatch = Literal["fifo", "oldest", "earliest_due", "shortest_time", "critical_ratio", "least_setup"]
_Lots = Annotated[PositiveCount, Field(le=LARGEST_BATCH)]


class Breakdown(Failure):
    crew: Annotated[
        Name | None, About("Repaired by", "The crew that repairs it. Left out, no repair waits.", refers_to="crews")
    ] = None
    scraps_lot: Annotated[
        bool, About("Ruins the work", "The lots that are being worked on are thrown away.", advanced=True)
    ] = False


class Maintenance(Record):
    name: Annotated[Name | None, About("Name", "What the stop is for, such as Tool change.")] = None
    every: Annotated[PositiveTime | None, About("Every", "From one stop coming due to the next.", TIME)] = None
    after_parts: Annotated[
        PositiveCount | None, About("After parts", "In place of 'every': a machine stops after this many.", PARTS)
    ] = None
    duration: Annotated[Duration, About("Duration", "How long a machine stands still.", TIME)]
    start: Annotated[Time, About("First at", "When the first stop by the clock comes due.", TIME)] = 0.0
    interrupts: Annotated[
        bool, About("Interrupts", "A stop by the clock freezes the work. Otherwise it waits for an empty machine.")
    ] = True
    crew: Annotated[Name | None, About("Done by", "The crew that does it.", refers_to="crews")] = None
    stagger: Annotated[
        bool, About("Staggered", "Spreads the station's machines evenly over the interval.", advanced=True)
    ] = False

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.every is None) == (self.after_parts is None):
            raise InputError("needs either 'every', for a stop by the clock, or 'after_parts', for a tool change.")
        if self.every and self.duration.mean >= self.every:
            raise InputError("must be shorter than 'every', or the station never runs.", "duration")
        if self.after_parts and self.start:
            raise InputError("belongs to a stop by the clock. Remove it, or give 'every' for 'after_parts'.", "start")
        if self.freezes and (self.crew or not self.duration.is_constant):
            raise InputError(
                "cannot be used in a stop that freezes the station by the clock, which has a fixed duration and "
                "needs nobody. Add 'interrupts: false'.",
                "crew" if self.crew else "duration",
            )
        return self

    @property
    def freezes(self) -> bool:
        """Whether it stops the work under way, and does not wait for an empty machine."""
        return self.every is not None and self.interrupts


class Setup(Record):
    origin: Annotated[
        Name | None, Field(alias="from"), About("From", "The family that was made last. Left out, any.")
    ] = None
    to: Annotated[Name, About("To", "The family that comes next.")]
    time: Annotated[DurationOrZero, About("Time", "How long this change takes.", TIME)]


class Batch(Record):
    min: Annotated[_Lots, About("Minimum", "A family is ready when this many of its lots have arrived.", LOTS)] = 1
    max: Annotated[_Lots | None, About("Maximum", "The lots that a machine holds at once.", LOTS)] = None
    max_wait: Annotated[
        Time | None, About("Longest wait", "A family is also ready when one of its lots has waited this long.", TIME)
    ] = None
    max_quantity: Annotated[
        PositiveAmount | None,
        About("Room", "What a machine holds: parts, each counted at its product's size.", advanced=True),
    ] = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max is None and self.max_quantity is None:
            raise InputError("is missing. Say how many lots a machine holds at once.", "max")
        if self.min > self.most_lots:
            raise InputError(f"is above the batch's max of {self.max}. Lower it.", "min")
        return self

    @property
    def most_lots(self) -> int:
        return self.max or LARGEST_BATCH


class Station(Record):
    name: Annotated[Name, About("Name", "What the plant calls this station.")]
    machines: Annotated[
        PositiveCount, Field(le=MOST_MACHINES), About("Machines", "Identical machines working side by side.", MACHINES)
    ] = 1
    queue: Annotated[
        Count | Unlimited,
        ByShape,
        About("Queue", "Places for lots in front of it, not counting any place on a machine; or 'unlimited'.", PLACES),
    ] = "unlimited"
    crew: Annotated[
        NameOrNames,
        About("Crew", "Who runs it. Of a list, the first crew that has someone free.", refers_to="crews"),
    ] = None
    automatic: Annotated[
        bool, About("Automatic", "It processes with nobody there, and finishes its lot after the shift has ended.")
    ] = False
    speed: Annotated[
        PositiveAmount, About("Speed", "Divides the lot and process times of its steps: 2 is twice as fast.")
    ] = 1.0
    calendar: Annotated[
        Name | None, About("Calendar", "When it works. Left out, the plant's calendar holds.", refers_to="calendars")
    ] = None
    dispatch: Annotated[Dispatch, About("Dispatch rule", "Which of the waiting lots of one priority goes first.")] = (
        "fifo"
    )
    setup_time: Annotated[
        DurationOrZero, About("Setup time", "Spent each time a machine changes to another family.", TIME)
    ] = NO_TIME
    setups: Annotated[
        tuple[Setup, ...],
        Field(max_length=40_000),
        About("Setup times", "From one family to another, in place of the one setup time."),
    ] = ()
    setup_crew: Annotated[
        NameOrNames, About("Setup crew", "Who does the setups, if not the station's crew.", refers_to="crews")
    ] = None
    min_run: Annotated[
        Count, About("Shortest run", "After a setup, a machine prefers its family for this many lots.", LOTS)
    ] = 0
    batch: Annotated[Batch | None, About("Batch", "A machine works on several lots of one family at once.")] = None
    failures: Annotated[
        Named[Breakdown],
        Field(max_length=MOST_MODES),
        About("Failures", "The ways in which a machine stops. Interrupted work resumes after the repair."),
    ] = ()
    maintenance: Annotated[
        Named[Maintenance], Field(max_length=20), About("Planned maintenance", "Stops by the clock, and tool changes.")
    ] = ()
    machine_cost: Annotated[Amount, About("Machine cost", "The price of one machine.", MONEY)] = 0.0

    @property
    def crews(self) -> tuple[str, ...]:
        """Who may run it, the first choice first."""
        return names_in(self.crew)

    @property
    def setup_crews(self) -> tuple[str, ...]:
        return names_in(self.setup_crew) or self.crews


class PacedLine(Record):
    name: Annotated[Name | None, About("Name", "What the plant calls this line.")] = None
    stations: Annotated[
        tuple[Name, ...],
        Field(min_length=1, max_length=500),
        About("Stations", "In the order that lots pass them, with no waiting places between.", refers_to="stations"),
    ]
    takt: Annotated[
        Time, About("Takt", "All lots move on together after this time, or when the slowest is done.", TIME)
    ]
