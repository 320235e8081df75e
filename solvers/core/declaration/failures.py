"""Failure modes, as every model with unreliable machines declares them."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from solvers.core.declaration.fields import About, Name, Named, Record
from solvers.core.declaration.random_fields import Lifetime
from solvers.core.notation.units import TIME

MOST_MODES = 100


class Failure(Record):
    """Every machine of a station has its own clock for each mode. A repair freezes the other modes' clocks."""

    name: Annotated[Name | None, About("Name", "What stops the machine, such as Jam.")] = None
    mtbf: Annotated[
        Lifetime,
        About("Time between failures", "From the end of a repair to the next failure. A number is the mean.", TIME),
    ]
    mttr: Annotated[Lifetime, About("Repair time", "How long the machine is stopped. A number is the mean.", TIME)]
    clock: Annotated[
        Literal["operation", "time"],
        About("Clock", "'operation' ages the machine only while it works; 'time' whenever it is not under repair."),
    ] = "operation"


Failures = Annotated[
    Named[Failure],
    Field(max_length=MOST_MODES),
    About("Failures", "The ways in which a machine stops. An interrupted part resumes after the repair."),
]


def downtime_ratio(failures: Iterable[Failure], clock: str | None = None) -> float:
    """Time under repair for each time unit on the clock, over the modes of one clock or of both."""
    return sum(mode.mttr.mean / mode.mtbf.mean for mode in failures if clock in (None, mode.clock))
