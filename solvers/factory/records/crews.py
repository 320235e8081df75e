"""People, and the tools that lots share."""

from typing import Annotated

from pydantic import Field

from solvers.core.declaration.fields import About, Amount, Name, PositiveCount, Record
from solvers.core.declaration.random_fields import DurationOrZero
from solvers.core.declaration.shapes import ByShape
from solvers.core.notation.units import MONEY, TIME, Unit
from solvers.core.probability.distributions import constant

MOST_PEOPLE = 1000

PEOPLE = Unit("people")
NO_TIME = constant(0.0)

# One name or a list of them, which `names_in` reads alike.
NameOrNames = Annotated[Name | Annotated[tuple[Name, ...], Field(max_length=100)] | None, ByShape]


def names_in(field: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (field,) if isinstance(field, str) else tuple(dict.fromkeys(field or ()))


class Walk(Record):
    origin: Annotated[Name, Field(alias="from"), About("From", "The station that is left.", refers_to="stations")]
    to: Annotated[Name, About("To", "The station that is walked to.", refers_to="stations")]
    time: Annotated[DurationOrZero, About("Time", "It holds for the way back too, unless that is listed.", TIME)]


class Crew(Record):
    name: Annotated[Name, About("Name", "What the plant calls these people or vehicles, such as Fitters.")]
    people: Annotated[
        PositiveCount, Field(le=MOST_PEOPLE), About("People", "How many are at work at the same time.", PEOPLE)
    ] = 1
    calendar: Annotated[
        Name | None, About("Calendar", "When they work. Left out, the plant's calendar holds.", refers_to="calendars")
    ] = None
    walk_time: Annotated[DurationOrZero, About("Walk time", "Spent on the way to each call.", TIME)] = NO_TIME
    walk_times: Annotated[
        tuple[Walk, ...],
        Field(max_length=10_000),
        About("Walk times", "From one station to another, in place of the one walk time.", advanced=True),
    ] = ()
    route: Annotated[
        tuple[Name, ...],
        Field(max_length=200),
        About(
            "Route",
            "The loop of stations that each person walks, as in a U-cell. Left out, they go where they are called.",
            advanced=True,
            refers_to="stations",
        ),
    ] = ()
    hourly_cost: Annotated[Amount, About("Hourly cost", "What one person costs for an hour at work.", MONEY)] = 0.0


class Tool(Record):
    name: Annotated[Name, About("Name", "A kind of fixture, mould or cart that a lot holds over several steps.")]
    count: Annotated[PositiveCount, About("Count", "How many the plant has.")] = 1
