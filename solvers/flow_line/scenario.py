"""A flow line: stations in series, with buffers between them."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.economics import Economics
from solvers.core.declaration.fields import (
    LARGEST_COUNT,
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
)
from solvers.core.declaration.scenario import MODEL, Scenario
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError, at, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY, PARTS, PLACES, TIME
from solvers.flow_line.station import PlannedStop, Station

MOST_STATIONS = 500


class ProductMix(Record):
    sequence: Annotated[
        tuple[Name, ...],
        Field(min_length=1, max_length=1000),
        About("Sequence", "One cycle of releases, by product. A product may repeat."),
    ]
    order: Annotated[
        Literal["cyclic", "random"],
        About("Order", "'cyclic' follows the sequence; 'random' draws each release with the sequence's shares."),
    ] = "cyclic"
    lot_size: Annotated[
        PositiveCount | dict[Name, PositiveCount],
        ByShape,
        About("Lot size", "Parts in each release, for all products or by product. They still move one by one.", PARTS),
    ] = 1

    @property
    def products(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.sequence)))

    @property
    def lots(self) -> tuple[int, ...]:
        """The size of each release of the sequence."""
        size = self.lot_size
        return tuple(size if isinstance(size, int) else size.get(product, 1) for product in self.sequence)

    @property
    def shares(self) -> dict[str, float]:
        parts: Counter[str] = Counter()
        for product, lot in zip(self.sequence, self.lots, strict=True):
            parts[product] += lot
        return {product: parts[product] / parts.total() for product in self.products}


class SharedBuffer(Record):
    capacity: Annotated[
        Count, About("Shared places", "Places that any station may use when its buffer is full.", PLACES)
    ] = 0
    travel_time: Annotated[Time, About("Travel time", "The time to bring a part back from a shared place.", TIME)] = 0.0


class LineEconomics(Economics):
    shared_buffer_cost: Annotated[Amount, About("Cost of a shared place", "The price of one shared place.", MONEY)] = (
        0.0
    )


class Break(Record):
    name: Annotated[Name | None, About("Name", "What the break is, such as Lunch.")] = None
    start: Annotated[Time, About("Start", "The time from the start of the shift.", TIME)]
    duration: Annotated[PositiveTime, About("Duration", "How long the break lasts.", TIME)]
    stations: Annotated[
        tuple[Name, ...],
        Field(max_length=MOST_STATIONS),
        About("Stations", "The stations that stop. Left out, the whole line does.", refers_to="stations"),
    ] = ()


class Shift(Record):
    length: Annotated[PositiveTime, About("Shift length", "One shift follows another, breaks included.", TIME)]
    breaks: Annotated[tuple[Break, ...], Field(max_length=20), About("Breaks", "Stops that recur in every shift.")] = ()
    target: Annotated[PositiveAmount | None, About("Shift target", "The good parts wanted from a shift.", PARTS)] = None

    @model_validator(mode="after")
    def _breaks_fit(self) -> Self:
        for number, pause in enumerate(self.breaks, start=1):
            if pause.start + pause.duration > self.length or pause.duration >= self.length:
                raise InputError("does not fit in the shift. Move or shorten it.", key("breaks", pause.name or number))
        return self


class FlowLine(Scenario):
    model: Annotated[Literal["flow_line"], MODEL] = "flow_line"
    material: Annotated[
        Literal["parts", "fluid"],
        About("Material", "'parts' move one by one; 'fluid' flows continuously, which suits fast automatic lines."),
    ] = "parts"
    stations: Annotated[
        Named[Station],
        Field(min_length=1, max_length=MOST_STATIONS),
        About("Stations", "In the order that parts pass them."),
    ]
    product_mix: Annotated[ProductMix | None, About("Product mix", "The products, and the order of their release.")] = (
        None
    )
    pallets: Annotated[
        PositiveCount | None, About("Pallets", "Closes the loop: a part can start only on an empty pallet.")
    ] = None
    shared_buffer: Annotated[SharedBuffer | None, About("Shared buffer", "Places that all stations share.")] = None
    shift: Annotated[Shift | None, About("Shift", "The shift's length, breaks and target.")] = None
    repairers: Annotated[
        PositiveCount | None,
        About("Repairers", "A crew shared by all stations, first come, first served. Left out, no repair waits."),
    ] = None
    economics: Annotated[LineEconomics | None, About("Economics", "Prices, for the investment and its return.")] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [station.name for station in self.stations]
        for position, station in enumerate(self.stations):
            with at(key("stations", station.name)):
                self._check_station(station, names[position + 1 :])
        for pause in self.shift.breaks if self.shift else ():
            for name in pause.stations:
                require_known("station", name, names, "shift.breaks")
        if self.product_mix and isinstance(self.product_mix.lot_size, dict):
            for product in self.product_mix.lot_size:
                require_known("product", product, self.product_mix.products, "product_mix.lot_size")
        for name in ("pallets", "shared_buffer", "product_mix"):
            if self.material == "fluid" and getattr(self, name):
                raise InputError("needs whole parts. Remove it, or set material to 'parts'.", name)
        return self

    def _check_station(self, station: Station, later: list[str]) -> None:
        if station.buffer != "unlimited" and station.buffer > LARGEST_COUNT:
            raise InputError(f"is above the limit of {LARGEST_COUNT:,}. Write 'unlimited'.", "buffer")
        if self.material == "parts" and station.buffer != "unlimited" and not float(station.buffer).is_integer():
            raise InputError(f"must be a whole number of places, not {station.buffer:g}.", "buffer")
        if not self.product_mix:
            for name in ("process_times", "setup_time", "setup_times"):
                if getattr(station, name):
                    raise InputError("needs a product_mix that says which products are released.", name)
        for product in self.product_mix.products if self.product_mix else ():
            if station.process_times and product not in station.process_times:
                raise InputError(f"has no time for the product {product!r}. Add one.", "process_times")
        for product in station.setup_times or ():
            require_known(
                "product", product, {*filter(None, self.products), *(station.process_times or ())}, "setup_times"
            )
        for feedback in station.quality.feedback if station.quality else ():
            require_known("station further down the line called", feedback.station, later, "quality.feedback")
        if self.material == "fluid" and station.slips and station.machines > 1:
            raise InputError("needs a single machine when the material is fluid. Use 'parts'.", "quality.mtbf")
        if self.pallets and station.scrap:
            raise InputError("cannot be used in a pallet loop. Use quality.yield, where bad parts ride on.", "scrap")

    @property
    def products(self) -> tuple[str | None, ...]:
        """The products in the order of their numbers in kernels; a line with no mix has one, with no name."""
        return self.product_mix.products if self.product_mix else (None,)

    @property
    def buffered(self) -> tuple[Station, ...]:
        """The stations whose buffer counts."""
        return self.stations if self.pallets else self.stations[:-1]

    @property
    def shared_places(self) -> int:
        return self.shared_buffer.capacity if self.shared_buffer else 0

    @property
    def total_buffer(self) -> float:
        return sum(station.places for station in self.buffered) + self.shared_places

    @property
    def total_machines(self) -> int:
        return sum(station.machines for station in self.stations)

    def planned_stops(self, station: Station) -> tuple[PlannedStop, ...]:
        """A station's maintenance, and the breaks that it takes."""
        if not self.shift:
            return station.maintenance
        taken = (pause for pause in self.shift.breaks if station.name in (pause.stations or (station.name,)))
        breaks = (PlannedStop(every=self.shift.length, duration=pause.duration, start=pause.start) for pause in taken)
        return (*station.maintenance, *breaks)
