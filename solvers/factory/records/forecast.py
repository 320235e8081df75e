"""What a forecast starts from: the open orders, and the floor as it stands."""

from typing import Annotated

from pydantic import Field

from solvers.core.declaration.date_fields import DateTime, Moment, OptionalMoment
from solvers.core.declaration.fields import About, Count, Integer, Name, PositiveCount, Record
from solvers.core.declaration.random_fields import DurationOrZero
from solvers.core.notation.units import MACHINES, PARTS, TIME
from solvers.factory.records.products import ROUTING, LotSize
from solvers.factory.records.stations import LOTS


class Order(Record):
    name: Annotated[Name, About("Name", "The order's number, such as SO-1042.")]
    product: Annotated[Name, About("Product", "What is ordered.", refers_to="products")]
    quantity: Annotated[PositiveCount, About("Quantity", "It is cut into lots; the last may be smaller.", PARTS)]
    release: Annotated[
        Moment, About("Release", "When work on it may begin: a time from the start, or a date.", TIME)
    ] = 0.0
    due: Annotated[OptionalMoment, About("Due", "When it is promised: a time from the start, or a date.", TIME)] = None
    priority: Annotated[Integer | None, About("Priority", "In place of its product's, for a rush order.")] = None


class StartingLots(Record):
    product: Annotated[Name, About("Product", "What the lots are.", refers_to="products")]
    step: Annotated[Name, About("Step", "The step that they wait for.", refers_within=ROUTING)]
    count: Annotated[Count, About("Count", "How many lots wait there.", LOTS)] = 1
    order: Annotated[Name | None, About("Order", "The order that they count towards.", refers_to="orders")] = None
    size: Annotated[LotSize | None, About("Size", "The parts in each. Left out, a whole lot.", PARTS)] = None


class StartingStock(Record):
    product: Annotated[Name, About("Component", "Whose store it is.", refers_to="products")]
    quantity: Annotated[Count, About("Quantity", "The parts in the store.", PARTS)]


class StartingRepair(Record):
    station: Annotated[Name, About("Station", "Where machines are down.", refers_to="stations")]
    machines: Annotated[Count, About("Machines", "How many are down.", MACHINES)] = 1
    remaining: Annotated[DurationOrZero, About("Repair time left", "Working time, which needs no crew.", TIME)]


class Start(Record):
    at: Annotated[DateTime | None, About("Date and time", "When time 0 is. Left out, a Monday at 00:00.")] = None
    lots: Annotated[
        tuple[StartingLots, ...], Field(max_length=50_000), About("Lots on the floor", "The work in process.")
    ] = ()
    stock: Annotated[tuple[StartingStock, ...], Field(max_length=1000), About("Stock", "Components in store.")] = ()
    down: Annotated[
        tuple[StartingRepair, ...], Field(max_length=1000), About("Machines down", "Repairs that are under way.")
    ] = ()
