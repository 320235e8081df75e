"""Products, and the steps of their routings."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from solvers.core.declaration.fields import (
    About,
    Amount,
    Count,
    Integer,
    Name,
    Named,
    PositiveAmount,
    PositiveCount,
    PositiveRate,
    Record,
    Share,
    Time,
    Unlimited,
    with_default_names,
)
from solvers.core.declaration.random_fields import DurationOrZero
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, PARTS, PARTS_RATE, PLACES, SHARE, TIME, Unit
from solvers.core.probability.distributions import LARGEST_CV
from solvers.factory.records.crews import NO_TIME, PEOPLE, NameOrNames, names_in

MOST_STEPS = 2000
LARGEST_LOT = 1_000_000

# Shares that are typed with three decimals, such as thirds, add up to 1 within this.
SHARES_ROUND_OFF = 1.5e-3

LotSize = Annotated[PositiveCount, Field(le=LARGEST_LOT)]


class Need(Record):
    product: Annotated[Name, About("Component", "The product that is built in.", refers_to="products")]
    quantity: Annotated[LotSize, About("Quantity", "How many go into each part of the lot.", PARTS)] = 1


ROUTING = ("products", "routing")


class Branch(Record):
    step: Annotated[Name, About("Step", "A step of this routing, or 'done' for its end.", refers_within=ROUTING)]
    share: Annotated[Share | None, About("Share", "The chance that a lot goes there. Left out, the rest.", SHARE)] = (
        None
    )


class Conveyor(Record):
    length: Annotated[PositiveAmount, About("Length", "In any unit of length, such as metres.")]
    speed: Annotated[PositiveRate, About("Speed", "The length covered in one time unit.", Unit(time=-1))]
    pitch: Annotated[PositiveAmount, About("Pitch", "The length that one lot takes up.")]
    accumulating: Annotated[
        bool, About("Accumulating", "Lots close up at the end. Otherwise the whole belt stops when a lot waits there.")
    ] = True

    @model_validator(mode="after")
    def _holds_a_lot(self) -> Self:
        if self.places < 1:
            raise InputError("is more than the length, so no lot fits. Give both in the same unit.", "pitch")
        return self

    @property
    def places(self) -> int:
        return math.floor(self.length / self.pitch + 1e-9)


class Step(Record):
    name: Annotated[
        Name | None, About("Name", "By default its station's. A repeat is numbered: Lathe 2.", named_after="station")
    ] = None
    station: Annotated[
        NameOrNames,
        About(
            "Station",
            "Where it is done. Of a list, any. Left out, the step is a delay that lots spend side by side.",
            refers_to="stations",
        ),
    ] = None
    process_time: Annotated[DurationOrZero, About("Process time", "The work on each part of a lot.", TIME)] = NO_TIME
    lot_time: Annotated[DurationOrZero, About("Lot time", "The work on a lot, whatever its size.", TIME)] = NO_TIME
    handling_time: Annotated[
        DurationOrZero, About("Handling time", "Loading a lot. It takes the crew, also at an automatic station.", TIME)
    ] = NO_TIME
    unload_time: Annotated[
        DurationOrZero,
        About("Unloading time", "Emptying the machine, which waits for the crew to do it.", TIME, advanced=True),
    ] = NO_TIME
    people_needed: Annotated[
        PositiveCount, About("People needed", "How many of the crew it takes at once.", PEOPLE, advanced=True)
    ] = 1
    travel_time: Annotated[DurationOrZero, About("Travel time", "The way to this step.", TIME)] = NO_TIME
    carrier: Annotated[
        Name | None, About("Carrier", "The crew, such as forklifts, that brings a lot here.", refers_to="crews")
    ] = None
    queue: Annotated[
        Count | Unlimited | None,
        ByShape,
        About(
            "Own queue", "Places for this step alone, in place of its station's. For a delay, the lots in it.", PLACES
        ),
    ] = None
    conveyor: Annotated[
        Conveyor | None, About("Conveyor", "A belt to this step, in place of a queue and a travel time.", advanced=True)
    ] = None
    family: Annotated[Name | None, About("Family", "What setups and batches go by. By default the product.")] = None
    needs: Annotated[
        tuple[Need, ...], Field(max_length=200), About("Components", "Taken from their stores when the work starts.")
    ] = ()
    scrap: Annotated[Share, About("Scrap", "Each part's chance of being thrown away after the work.", SHARE)] = 0.0
    next: Annotated[
        tuple[Branch, ...],
        Field(max_length=100),
        About("Next steps", "Where a lot goes, by chance. What the shares leave over goes to the following step."),
    ] = ()
    split: Annotated[
        LotSize | None, About("Split into", "After the work, lots of this size go on.", PARTS, advanced=True)
    ] = None
    gather: Annotated[
        LotSize | None,
        About("Gather into", "Before the work, lots join until they have this many parts.", PARTS, advanced=True),
    ] = None
    takes: Annotated[
        NameOrNames, About("Takes", "Tools that a lot needs to start, and keeps.", advanced=True, refers_to="tools")
    ] = None
    returns: Annotated[
        NameOrNames, About("Returns", "Tools that it gives back after the work.", advanced=True, refers_to="tools")
    ] = None
    max_wait: Annotated[
        Time | None,
        About("Time limit", "From the end of the last step until a machine takes the lot.", TIME, advanced=True),
    ] = None
    when_late: Annotated[
        Name | None,
        About(
            "When late",
            "'scrap', or the step that a late lot goes to. Left out, it is only counted.",
            advanced=True,
            refers_within=ROUTING,
        ),
    ] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.conveyor and (self.queue is not None or self.travel_time.mean or self.carrier):
            raise InputError("stands in place of 'queue', 'travel_time' and 'carrier'. Remove those.", "conveyor")
        if self.when_late and self.max_wait is None:
            raise InputError("is missing. 'when_late' needs a time limit.", "max_wait")
        for name in ("needs", "takes", "max_wait"):
            if not self.stations and getattr(self, name) not in (None, ()):
                raise InputError("cannot be used on a delay. Give the step a station.", name)
        given = [branch.share for branch in self.next if branch.share is not None]
        if len(self.next) - len(given) > 1:
            raise InputError("has several entries with no share. Only one can take the rest.", "next")
        if sum(given) > 1 + SHARES_ROUND_OFF:
            raise InputError(f"has shares that add up to {sum(given):g}. They must not pass 1.", "next")
        return self

    @property
    def stations(self) -> tuple[str, ...]:
        """Empty for a delay."""
        return names_in(self.station)


def _name_steps(routing: tuple[Step, ...]) -> tuple[Step, ...]:
    """Write in the default names, so that a path can name any step."""
    defaults = [step.stations[0] if len(step.stations) == 1 else None for step in routing]
    names = with_default_names([step.name for step in routing], defaults)
    for number, (step, name) in enumerate(zip(routing, names, strict=True), start=1):
        if name is None:
            has = "several stations" if step.stations else "no station"
            raise InputError(f"has {has}, so it needs a name. Give it a 'name', or one 'station'.", key("", number))
        if name == "done":
            raise InputError("cannot be called 'done', which means the end. Give it another name.", key("", number))
    return tuple(step.model_copy(update={"name": name}) for step, name in zip(routing, names, strict=True))


class Demand(Record):
    rate: Annotated[PositiveRate, About("Demand", "Parts ordered on average, a lot at a time.", PARTS_RATE)]
    cv: Annotated[
        Amount, Field(le=LARGEST_CV), About("Variation", "Of the time between orders: 0 is clockwork, 1 is random.")
    ] = 1.0


class Product(Record):
    name: Annotated[Name, About("Name", "What the plant calls this product.")]
    routing: Annotated[
        Named[Step],
        Field(min_length=1, max_length=MOST_STEPS),
        AfterValidator(_name_steps),
        About("Routing", "The steps that a lot passes, in order."),
    ]
    lot_size: Annotated[LotSize, About("Lot size", "The parts that move together.", PARTS)] = 1
    demand: Annotated[
        Demand | None, About("Demand", "What customers order. Left out, the plant makes as much as it can.")
    ] = None
    due_in: Annotated[Time | None, About("Due in", "From an order to its due date.", TIME)] = None
    priority: Annotated[Integer, About("Priority", "A higher one always goes first.")] = 0
    base_stock: Annotated[
        Count | None,
        About("Base stock", "Finished parts that customers are served from, and that are replaced.", PARTS),
    ] = None
    wip_limit: Annotated[
        PositiveCount | None,
        About("Limit on work in process", "Its parts in the plant. A component's count until they are used.", PARTS),
    ] = None
    store: Annotated[
        PositiveCount | Unlimited,
        ByShape,
        About("Store", "For a component: room for its finished parts; or 'unlimited'.", PARTS),
    ] = "unlimited"
    holding_cost: Annotated[
        Amount, About("Holding cost", "For one part in process or in stock, for one time unit.", MONEY_RATE)
    ] = 0.0
    size: Annotated[
        PositiveAmount, About("Size", "The room that a part takes in a batch: its weight or area.", advanced=True)
    ] = 1.0


class ProductMix(Record):
    sequence: Annotated[
        tuple[Name, ...],
        Field(min_length=1, max_length=1000),
        About("Sequence", "One cycle of releases, by product. A product may repeat.", refers_to="products"),
    ]
    order: Annotated[
        Literal["cyclic", "random"],
        About("Order", "'cyclic' follows the sequence; 'random' draws each entry with the sequence's shares."),
    ] = "cyclic"
    lot_size: Annotated[
        PositiveCount | dict[Name, PositiveCount],
        ByShape,
        About("Lots in a row", "The releases for each entry of the sequence, for all products or by product."),
    ] = 1

    def lots_in_a_row(self, product: str) -> int:
        return self.lot_size if isinstance(self.lot_size, int) else self.lot_size.get(product, 1)
