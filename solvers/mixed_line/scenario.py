"""A paced line on which each product has its own lane between two stations."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from solvers.core.answers.wording import figure
from solvers.core.declaration.failures import MOST_MODES
from solvers.core.declaration.fields import About, Amount, Count, Name, Named, PositiveTime, Record
from solvers.core.declaration.scenario import MODEL, Scenario
from solvers.core.errors import InputError, quoted, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import PLACES, TIME

MOST_STATIONS = 200
MOST_PRODUCTS = 100
_LONGEST_MEAN = 1e12


def _plain_mean(value: object) -> object:
    if isinstance(value, Mapping):
        raise InputError("needs a plain mean here, not a distribution. For other laws use the model flow_line.")
    return value


def _while_working(value: object) -> object:
    if value == "time":
        raise InputError("a station of this line fails only while it works. Remove it, or use the model flow_line.")
    return value


_Mean = Annotated[PositiveTime, BeforeValidator(_plain_mean)]


class Failure(Record):
    name: Annotated[Name | None, About("Name", "What stops the station, such as Jam.")] = None
    mtbf: Annotated[_Mean, About("Time between failures", "The mean working time from a repair to a failure.", TIME)]
    mttr: Annotated[_Mean, About("Repair time", "The mean length of the stop, at least one cycle.", TIME)]
    clock: Annotated[
        Literal["operation"],
        BeforeValidator(_while_working),
        About("Clock", "A station ages only while it works.", advanced=True),
    ] = "operation"


class Product(Record):
    name: Annotated[Name, About("Name", "What the product is called.")]
    share: Annotated[
        Amount,
        About(
            "Dispatching share",
            "The weight with which a station picks this product when it has a choice. At 0 it waits for all others.",
        ),
    ] = 1.0
    target_share: Annotated[
        Amount | None, About("Wanted share", "The product's wanted share of the output, as a weight.")
    ] = None


class Station(Record):
    name: Annotated[Name, About("Name", "What the station is called.")]
    buffer: Annotated[
        Count | None,
        About("Buffer", "Places after the station for each product. The last station's do not count.", PLACES),
    ] = None
    buffers: Annotated[
        dict[Name, Count] | None,
        About(
            "Buffers by product", "Places in a product's own lane, in place of 'buffer'.", PLACES, refers_to="products"
        ),
    ] = None
    shares: Annotated[
        dict[Name, Amount] | None,
        About("Own dispatching shares", "A weight for every product, used at this station only.", refers_to="products"),
    ] = None
    failures: Annotated[
        Named[Failure], Field(max_length=MOST_MODES), About("Failures", "The ways in which the station stops.")
    ] = ()

    @property
    def availability(self) -> float:
        """The share of cycles in which it would make a part if it stood alone."""
        return 1 / (1 + sum(mode.mttr / mode.mtbf for mode in self.failures))


class MixedLine(Scenario):
    model: Annotated[Literal["mixed_line"], MODEL]
    cycle_time: Annotated[PositiveTime, About("Cycle time", "The time for any part at any station.", TIME)] = 1.0
    products: Annotated[
        Named[Product],
        Field(min_length=1, max_length=MOST_PRODUCTS),
        About("Products", "All pass every station, with no setup between them."),
    ]
    stations: Annotated[
        Named[Station], Field(min_length=2, max_length=MOST_STATIONS), About("Stations", "In the order of flow.")
    ]

    @property
    def lanes(self) -> list[list[int]]:
        """The places of each product after each station but the last."""
        return [
            [(station.buffers or {}).get(product.name, station.buffer or 0) for product in self.products]
            for station in self.stations[:-1]
        ]

    @property
    def weights(self) -> list[list[float]]:
        """Each station's dispatching shares, adding up to 1."""
        usual = {product.name: product.share for product in self.products}
        return [_normalised([(station.shares or usual)[name] for name in usual]) for station in self.stations]

    @property
    def targets(self) -> list[float] | None:
        wanted = [product.target_share for product in self.products if product.target_share is not None]
        return _normalised(wanted) if wanted else None

    @property
    def bottleneck(self) -> str | None:
        """The station that is down the most, unless another ties with it."""
        first, second, *_ = sorted(self.stations, key=lambda station: station.availability)
        return first.name if first.availability < second.availability - 1e-9 else None

    @model_validator(mode="after")
    def _can_flow(self) -> Self:
        self._check_products()
        for station in self.stations:
            try:
                self._check_shares(station)
                self._check_failures(station)
                if station is not self.stations[-1]:
                    self._check_lanes(station)
            except InputError as error:
                raise error.within(key("stations", station.name)) from None
        return self

    def _check_products(self) -> None:
        if not any(product.share for product in self.products):
            raise InputError("every share is 0. Give at least one product a share above 0.", "products")
        without = [product.name for product in self.products if product.target_share is None]
        if 0 < len(without) < len(self.products):
            place = f"{key('products', without[0])}.target_share"
            raise InputError("is missing. Give every product a target_share, or none.", place)
        if not without and not any(product.target_share for product in self.products):
            raise InputError("every target_share is 0. Give at least one product a target above 0.", "products")

    def _check_shares(self, station: Station) -> None:
        if not station.shares:
            return
        if missing := self._unnamed(station.shares, "shares"):
            raise InputError(f"has no weight for {quoted(missing[0])}. Give every product one, 0 if need be.", "shares")
        if not any(station.shares.values()):
            raise InputError("every weight is 0. Give at least one product a weight above 0.", "shares")

    def _check_lanes(self, station: Station) -> None:
        own, no_flow = station.buffers or {}, "so nothing could flow. Give each product at least 1 place."
        missing = self._unnamed(own, "buffers")
        if missing and own and station.buffer is None:
            raise InputError(f"has no lane for {quoted(missing[0])}, {no_flow}", "buffers")
        if missing and not station.buffer:
            raise InputError(f"is {'missing' if station.buffer is None else 0}, {no_flow}", "buffer")
        if not missing and station.buffer is not None:
            raise InputError("has no effect, as 'buffers' gives every product's lane. Remove one of the two.", "buffer")
        for name, places in own.items():
            if not places:
                raise InputError(f"is 0, {no_flow}", key("buffers", name))

    def _check_failures(self, station: Station) -> None:
        for number, mode in enumerate(station.failures, 1):
            place = key("failures", mode.name or number)
            if mode.mttr < self.cycle_time * (1 - 1e-9):
                problem = f"is shorter than the cycle time of {figure(self.cycle_time)}. A stop lasts at least a cycle."
                raise InputError(problem, f"{place}.mttr")
            if max(mode.mttr, mode.mtbf) > _LONGEST_MEAN * self.cycle_time:
                raise InputError(f"has a mean of over {_LONGEST_MEAN:.0e} cycles. Check its unit, or remove it.", place)
        if (chance := sum(self.cycle_time / mode.mtbf for mode in station.failures)) >= 1:
            raise InputError(
                f"come {figure(chance)} times a cycle, and must come less than once. Check each mtbf and its unit.",
                "failures",
            )

    def _unnamed(self, by_product: Mapping[str, float], field: str) -> list[str]:
        """The products that a mapping leaves out. One that it makes up is refused."""
        names = [product.name for product in self.products]
        for name in by_product:
            require_known("product", name, names, key(field, name))
        return [name for name in names if name not in by_product]


def _normalised(weights: list[float]) -> list[float]:
    scaled = [weight / max(weights) for weight in weights]
    return [weight / sum(scaled) for weight in scaled]
