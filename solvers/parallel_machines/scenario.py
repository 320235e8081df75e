"""Machines side by side, each with its own queue and with tools for some of the products.

A job is sent to one machine as it arrives, and never moves again. A queue's length counts the job in service.
"""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import About, Name, Named, PositiveCount, PositiveTime, Rate, Record, Share
from solvers.core.declaration.random_fields import Duration
from solvers.core.declaration.scenario import MODEL, Scenario
from solvers.core.errors import InputError, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import SHARE, TIME, Unit
from solvers.parallel_machines.layout import Layout

MOST_STATIONS = 100
MOST_PRODUCTS = 500
MOST_THRESHOLD = 10_000
JOBS, JOBS_RATE = Unit("jobs"), Unit("jobs", time=-1)
_ROUND_OFF = 1e-3


class Station(Record):
    name: Annotated[Name, About("Name", "What the plant calls this machine.")]
    process_time: Annotated[Duration, About("Process time", "The time for one job, whatever its product.", TIME)]
    max_products: Annotated[
        PositiveCount | None,
        About("Most products", "How many products' tools it holds, when tooling is chosen. Left out, any number."),
    ] = None
    threshold: Annotated[
        PositiveCount,
        Field(le=MOST_THRESHOLD),
        About("Threshold", "For the bounds: how far its queue may exceed the shortest.", JOBS, advanced=True),
    ] = 1


class Demand(Record):
    rate: Annotated[
        Rate, About("Demand", "Jobs in one time unit, on average. At 0, see how long a rare job would wait.", JOBS_RATE)
    ]


class Product(Record):
    name: Annotated[Name, About("Name", "What the plant calls this product.")]
    demand: Annotated[Demand, About("Demand", "Jobs arrive at random, one at a time.")]
    stations: Annotated[
        Annotated[tuple[Name, ...], Field(max_length=MOST_STATIONS)] | None,
        About("Machines", "The machines that have its tools. Left out, all do.", refers_to="stations"),
    ] = None
    shares: Annotated[
        dict[Name, Share] | None,
        About(
            "Shares", "For static routing: the share of its jobs that each machine gets.", SHARE, refers_to="stations"
        ),
    ] = None

    @property
    def place(self) -> str:
        return key("products", self.name)


class Policy(Record):
    kind: Annotated[
        Literal["shortest_queue", "static", "optimal"],
        About("Routing", "To the machine with the fewest jobs, at random by fixed shares, or by the best rule."),
    ] = "shortest_queue"


class Shop(Scenario):
    model: Annotated[Literal["parallel_machines"], MODEL] = "parallel_machines"
    stations: Annotated[
        Named[Station],
        Field(min_length=1, max_length=MOST_STATIONS),
        About("Machines", "Each has its own queue, and works first come, first served."),
    ]
    products: Annotated[
        Named[Product], Field(min_length=1, max_length=MOST_PRODUCTS), About("Products", "The kinds of job.")
    ]
    policy: Annotated[Policy, About("Policy", "How an arriving job is given to a machine.")] = Field(
        default_factory=Policy
    )
    accuracy: Annotated[
        PositiveTime, About("Accuracy", "For the threshold bounds: the largest error in a wait.", TIME, advanced=True)
    ] = 0.005

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        for product in self.products:
            place = f"{product.place}.stations"
            if product.stations == ():
                raise InputError("is empty, so nothing makes this product. Name a machine, or leave it out.", place)
            for name in product.stations or ():
                require_known("machine", name, self.names, place)
            if product.shares:
                self._check_shares(product, product.shares)
        if not any(product.demand.rate for product in self.products):
            raise InputError("no jobs arrive. Give a product a demand.rate above 0.", "products")
        if self.policy.kind == "static" and self.has_shares:
            for product in self.products:
                if not product.shares and len(self.able(product)) > 1:
                    problem = "is missing. Give shares to every product with a choice, or to none for the best shares."
                    raise InputError(problem, f"{product.place}.shares")
        return self

    def _check_shares(self, product: Product, shares: dict[str, float]) -> None:
        place = f"{product.place}.shares"
        for name, share in shares.items():
            require_known("machine", name, self.names, place)
            if share and name not in (product.stations or self.names):
                raise InputError(f"{name} lacks this product's tools. Add it to 'stations', or drop its share.", place)
        if not math.isclose(total := sum(shares.values()), 1, abs_tol=1.01 * _ROUND_OFF):
            raise InputError(f"add up to {total:g}. Make them add up to 1.", place)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(station.name for station in self.stations)

    def able(self, product: Product) -> tuple[int, ...]:
        """The positions of the machines that can make it."""
        wanted = set(product.stations or self.names)
        return tuple(index for index, station in enumerate(self.stations) if station.name in wanted)

    @property
    def layout(self) -> Layout:
        means = tuple(station.process_time.mean for station in self.stations)
        return Layout(means, tuple(map(self.able, self.products)), tuple(each.demand.rate for each in self.products))

    @property
    def has_shares(self) -> bool:
        return any(product.shares for product in self.products)

    @property
    def is_identical(self) -> bool:
        """Whether all machines are exponential and equally fast, as the paper's are."""
        return not not_exponential(self) and self.layout.is_even


def not_exponential(shop: Shop) -> str | None:
    for station in shop.stations:
        if not station.process_time.is_exponential:
            return f"it needs exponential times, and {key('stations', station.name)}.process_time is not."
    return None
