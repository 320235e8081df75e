"""All the tables of a plant, before they are checked against each other."""

from typing import Annotated, Literal

from pydantic import Field

from solvers.core.declaration.calendars import Calendar
from solvers.core.declaration.date_fields import OptionalMoment
from solvers.core.declaration.economics import Economics
from solvers.core.declaration.fields import About, Name, Named, PositiveAmount, PositiveCount
from solvers.core.declaration.scenario import MODEL, Scenario
from solvers.core.notation.units import PARTS, TIME
from solvers.factory.records.crews import Crew, Tool
from solvers.factory.records.forecast import Order, Start
from solvers.factory.records.products import Product, ProductMix
from solvers.factory.records.stations import PacedLine, Station

MOST_STATIONS = 1000
MOST_PRODUCTS = 500
MOST_ORDERS = 5000
# A lot keeps the tools that it holds as the bits of one number.
MOST_TOOLS = 60


class Description(Scenario):
    model: Annotated[Literal["factory"], MODEL] = "factory"
    stations: Annotated[
        Named[Station],
        Field(min_length=1, max_length=MOST_STATIONS),
        About("Stations", "The work centres: machines, benches, ovens."),
    ]
    products: Annotated[
        Named[Product],
        Field(min_length=1, max_length=MOST_PRODUCTS),
        About("Products", "What is made, components included, each with its routing."),
    ]
    crews: Annotated[
        Named[Crew], Field(max_length=200), About("Crews", "Operators, fitters and forklifts that stations share.")
    ] = ()
    calendar: Annotated[
        Name | None,
        About(
            "Calendar",
            "When stations and crews work, unless they name their own. Left out, work never stops.",
            refers_to="calendars",
        ),
    ] = None
    calendars: Annotated[Named[Calendar], Field(max_length=100), About("Calendars", "Weeks of shifts and breaks.")] = ()
    weekly_target: Annotated[
        PositiveAmount | None, About("Weekly target", "The good parts wanted from a week.", PARTS)
    ] = None
    wip_limit: Annotated[
        PositiveCount | None,
        About("Limit on work in process", "Parts in the plant, components aside: CONWIP, or a pallet loop.", PARTS),
    ] = None
    product_mix: Annotated[
        ProductMix | None, About("Product mix", "The order of release among products that have no demand.")
    ] = None
    tools: Annotated[
        Named[Tool], Field(max_length=MOST_TOOLS), About("Tools", "Fixtures, moulds and carts.", advanced=True)
    ] = ()
    paced_lines: Annotated[
        Named[PacedLine],
        Field(max_length=50),
        About("Paced lines", "Stations whose lots all move on together.", advanced=True),
    ] = ()
    orders: Annotated[
        Named[Order], Field(max_length=MOST_ORDERS), About("Orders", "With orders, the result is a forecast of them.")
    ] = ()
    until: Annotated[
        OptionalMoment, About("Until", "Makes the result a forecast, which ends at this time or date.", TIME)
    ] = None
    start: Annotated[Start, About("Start", "The date and the state of the floor at time 0.")] = Start()
    economics: Annotated[
        Economics | None,
        About(
            "Economics", "Prices, for the investment and its return. With a calendar, that gives the operating time."
        ),
    ] = None
