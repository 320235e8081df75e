"""One machine that makes its products in a fixed cycle.

Each demand joins its product's queue. The machine sets up, and works until that queue is empty. A defect waits aside
and rejoins the queue when the run ends. A product's shortfall is what its stock lacks of its base stock.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.batch_line.costs import Cost
from solvers.core.answers.wording import amount
from solvers.core.declaration.fields import About, Amount, Count, Name, Named, PositiveShare, Record, Time
from solvers.core.declaration.random_fields import Duration, DurationOrZero
from solvers.core.declaration.scenario import MODEL, Arrivals, Scenario
from solvers.core.errors import InputError, UnstableError
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY, MONEY_RATE, SHARE, TIME, UNITS, UNITS_RATE
from solvers.core.probability.distributions import Distribution, constant

MOST_PRODUCTS = 100
MOST_BASE_STOCK = 10**6


@dataclass(frozen=True)
class Flow:
    """A product without its name, costs and base stock, so that work on it serves every candidate of a search."""

    rate: float
    process: Distribution
    setup: Distribution
    good: float

    @property
    def load(self) -> float:
        """The share of the machine's time that meeting all demand takes, remakes included."""
        return self.rate * self.process.mean / self.good


class Product(Record):
    name: Annotated[Name, About("Name", "What the plant calls this product.")]
    demand: Annotated[Arrivals, About("Demand", "Customers arrive at random and want one unit each.")]
    process_time: Annotated[Duration, About("Process time", "The time to make one unit, good or not.", TIME)]
    setup_time: Annotated[
        DurationOrZero, About("Setup time", "The changeover before each run, even one with nothing to make.", TIME)
    ] = constant(0.0)
    good_share: Annotated[
        PositiveShare,
        Field(alias="yield"),
        About("Yield", "The chance that a unit is good. A defect is made again in the next cycle.", SHARE),
    ] = 1.0
    base_stock: Annotated[
        Annotated[Count, Field(le=MOST_BASE_STOCK)] | None,
        About("Base stock", "The stock that each run works back up to. Leave it out to have it chosen.", UNITS),
    ] = None
    holding_cost: Annotated[
        Cost, About("Holding cost", "Per unit in stock and time unit, or a curve that rises faster.", MONEY_RATE)
    ] = 0.0
    backorder_cost: Annotated[
        Cost, About("Backorder cost", "Per unit owed and time unit, or a curve that rises faster.", MONEY_RATE)
    ] = 0.0
    lost_sale_cost: Annotated[
        Amount, About("Lost sale cost", "The margin lost, or the premium paid to expedite, for one unit.", MONEY)
    ] = 0.0
    setup_cost: Annotated[Amount, About("Setup cost", "The cost of one setup.", MONEY)] = 0.0
    rework_cost: Annotated[Amount, About("Rework cost", "The cost of each defect that is sent back.", MONEY)] = 0.0

    @property
    def flow(self) -> Flow:
        return Flow(self.demand.rate, self.process_time, self.setup_time, self.good_share)

    @property
    def base_stock_path(self) -> str:
        return f"{key('products', self.name)}.base_stock"


class BatchLine(Scenario):
    model: Annotated[Literal["batch_line"], MODEL] = "batch_line"
    shortage: Annotated[
        Literal["backorder", "lost_sale"],
        About("When stock runs out", "The customer waits, or the sale is lost (or expedited at a premium)."),
    ] = "backorder"
    stock_basis: Annotated[
        Literal["good", "unchecked"],
        About(
            "What counts as stock",
            "For lost sales: only good units, or also defects until their run ends and they are found.",
            advanced=True,
        ),
    ] = "good"
    products: Annotated[
        Named[Product],
        Field(min_length=1, max_length=MOST_PRODUCTS),
        About("Products", "In the order in which the machine makes them."),
    ]
    idle_time: Annotated[
        Time, About("Idle time", "A planned pause after each cycle's last run, which makes setups rarer.", TIME)
    ] = 0.0

    @model_validator(mode="after")
    def _takes_time(self) -> Self:
        if self.pause == 0:
            raise InputError(
                "the cycle has no setup time, so the machine would go round it without end while there is no work. "
                "Give a product a setup_time above 0, or give an idle_time.",
                "products",
            )
        return self

    @property
    def loses_sales(self) -> bool:
        return self.shortage == "lost_sale"

    @property
    def counts_defects(self) -> bool:
        """Whether a defect that waits aside is known to be missing from stock."""
        return not self.loses_sales or self.stock_basis == "good"

    @property
    def flows(self) -> tuple[Flow, ...]:
        return tuple(product.flow for product in self.products)

    @property
    def base_stocks(self) -> tuple[int, ...]:
        return tuple(product.base_stock or 0 for product in self.products)

    @property
    def demand(self) -> float:
        return sum(product.demand.rate for product in self.products)

    @property
    def load(self) -> float:
        return sum(flow.load for flow in self.flows)

    @property
    def pause(self) -> float:
        """The mean time in a cycle in which nothing is made."""
        return self.idle_time + sum(product.setup_time.mean for product in self.products)


def check(line: BatchLine) -> None:
    check_load(line)
    for product in line.products:
        if product.base_stock is None:
            raise InputError(
                "is missing. Give it, or have it chosen with optimize: {over: base_stocks, minimize: cost}.",
                product.base_stock_path,
            )


def check_load(line: BatchLine) -> None:
    if line.loses_sales or line.load < 1 - 1e-12:
        return
    most, wanted = (amount(rate, UNITS_RATE, line.time_unit) for rate in (line.demand / line.load, line.demand))
    heaviest = max(line.products, key=lambda product: product.flow.load)
    raise UnstableError(
        f"The machine cannot keep up: with no setups at all it makes {most} of this mix, defects aside, and demand is "
        f"{wanted}. {heaviest.name} alone takes {heaviest.flow.load:.0%} of its time. Raise a yield, shorten a "
        "process time, or set shortage: lost_sale.",
        heaviest.name,
    )
