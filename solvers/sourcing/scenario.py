"""Products with random demand, and the plants and subcontractors that can make them.

In each period releases are decided and paid for, what is due arrives, backlog and then demand are met, and the stock
that is left is charged for. Levels compare with the position: net stock and all that is on order.
"""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import (
    About,
    Amount,
    Count,
    Name,
    Named,
    Number,
    PositiveAmount,
    PositiveCount,
    Record,
    Target,
    Unlimited,
)
from solvers.core.declaration.random_fields import Quantity
from solvers.core.declaration.scenario import MODEL, TIME_UNIT, Scenario
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY, MONEY_RATE, SHARE, UNITS, UNITS_RATE, TimeUnit, Unit

MOST_PRODUCTS = 1000
MOST_SOURCES = 50
MOST_PERIODS = 520
MOST_RELEASES = 250_000
PERIODS = Unit("periods")

# One value for all periods, or a list with one for each.
Amounts = Annotated[Amount | tuple[Amount, ...], ByShape]
Targets = Annotated[Target | tuple[Target, ...] | None, ByShape]
Capacities = Annotated[Amount | Unlimited | tuple[Annotated[Amount | Unlimited, ByShape], ...], ByShape]
Periods = Annotated[PositiveCount, Field(le=MOST_PERIODS)]


class Receipt(Record):
    period: Annotated[PositiveCount, About("Period", "The period in which it arrives, counted from 1.")]
    quantity: Annotated[Amount, About("Quantity", "How many units arrive.", UNITS)]


class Product(Record):
    name: Annotated[Name, About("Name", "What the plant calls this product.")]
    demand: Annotated[
        Quantity | tuple[Quantity, ...],
        ByShape,
        About("Demand", "One period's demand, or a list with one entry a period.", UNITS_RATE),
    ]
    holding_cost: Annotated[
        Amounts, About("Holding cost", "Per unit on hand at the end of a period. A backlog is free.", MONEY_RATE)
    ] = 0.0
    target_service_level: Annotated[
        Targets, About("Target service level", "The promised chance of ending a period with no backlog.", SHARE)
    ] = None
    target_fill_rate: Annotated[
        Targets, About("Target fill rate", "Or the promised share of a period's demand met in that period.", SHARE)
    ] = None
    initial_stock: Annotated[Number, About("Initial stock", "On hand now; negative for a backlog.", UNITS)] = 0.0
    receipts: Annotated[
        tuple[Receipt, ...], Field(max_length=10 * MOST_PERIODS), About("Receipts", "Already on order, and paid for.")
    ] = ()

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if self.target_service_level is not None and self.target_fill_rate is not None:
            raise InputError("is given beside target_service_level. Keep one of the two.", "target_fill_rate")
        return self

    @property
    def target(self) -> float | tuple[float, ...] | None:
        return self.target_service_level if self.target_fill_rate is None else self.target_fill_rate

    @property
    def promised(self) -> str:
        """The metric that the target is for."""
        return "service_level" if self.target_fill_rate is None else "fill_rate"

    def path(self, field: str) -> str:
        return f"{key('products', self.name)}.{field}"


class Source(Record):
    name: Annotated[Name, About("Name", "What the plant calls this plant, line or subcontractor.")]
    unit_cost: Annotated[
        Amount | tuple[Amount, ...] | None, ByShape, About("Unit cost", "The price of one unit of any product.", MONEY)
    ] = None
    unit_costs: Annotated[
        dict[Name, Amounts] | None,
        About("Unit costs", "Or a price for each product that it makes.", MONEY, refers_to="products"),
    ] = None
    capacity: Annotated[
        Capacities, About("Capacity", "What it can start in one period, shared by the products.", UNITS_RATE)
    ] = "unlimited"
    capacity_use: Annotated[
        dict[Name, PositiveAmount],
        About("Capacity use", "The capacity that one unit takes, where that is not 1.", refers_to="products"),
    ] = Field(default_factory=dict)
    lead_time: Annotated[
        Count,
        Field(le=MOST_PERIODS),
        About("Lead time", "Whole periods from release to arrival; 0 is in time for the same period.", PERIODS),
    ] = 0

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.unit_cost is None and not self.unit_costs:
            raise InputError("is missing. Give it, or unit_costs with a price for each product made.", "unit_cost")
        if self.unit_cost is not None and self.unit_costs:
            raise InputError("is given beside unit_cost. Keep one of the two.", "unit_costs")
        return self

    def price(self, product: Product) -> float | tuple[float, ...] | None:
        """None if it does not make the product."""
        return self.unit_costs.get(product.name) if self.unit_costs else self.unit_cost

    def path(self, field: str) -> str:
        return f"{key('sources', self.name)}.{field}"


class Policy(Record):
    kind: Annotated[
        Literal["rolling_horizon", "static_plan", "base_stock", "threshold", "optimal"],
        About(
            "Rule",
            "Plan afresh each period; keep to one plan; release up to a level; do so and subcontract below a "
            "threshold; or the cheapest rule that keeps the promise in every period.",
        ),
    ] = "rolling_horizon"
    lookahead: Annotated[Periods, About("Lookahead", "How far the rolling horizon plans ahead.", PERIODS)] = 10
    base_stock: Annotated[
        Amount | None, About("Base stock", "The first source releases up to this stock, orders included.", UNITS)
    ] = None
    threshold: Annotated[
        Number | None,
        About("Threshold", "The second source makes up what is lacking below this. Leave it out for never.", UNITS),
    ] = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.threshold is not None and self.base_stock is not None and self.threshold > self.base_stock:
            raise InputError(f"is above the base stock of {self.base_stock:g}. Lower it, or raise that.", "threshold")
        return self

    @property
    def has_levels(self) -> bool:
        return self.kind in ("base_stock", "threshold")


class Sourcing(Scenario):
    model: Annotated[Literal["sourcing"], MODEL] = "sourcing"
    time_unit: Annotated[TimeUnit, TIME_UNIT] = "period"
    periods: Annotated[
        Periods | None, About("Periods", "The length of the plan. Leave it out for long-run averages.", PERIODS)
    ] = None
    products: Annotated[
        Named[Product], Field(min_length=1, max_length=MOST_PRODUCTS), About("Products", "What customers ask for.")
    ]
    sources: Annotated[
        Named[Source],
        Field(min_length=1, max_length=MOST_SOURCES),
        About("Sources", "Who can make them. At a tie, the one listed first gets the work."),
    ]
    policy: Annotated[Policy, About("Policy", "How each period's releases are decided.")] = Policy()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = dict.fromkeys(product.name for product in self.products)
        for source in self.sources:
            for field, listed in (("unit_costs", source.unit_costs or {}), ("capacity_use", source.capacity_use)):
                for name in (name for name in listed if name not in names):
                    require_known("product", name, names, source.path(field))
        for product in self.products:
            if not self.makers(product):
                raise InputError(
                    "no source makes it. Give it a price under a source's unit_costs, or remove it.",
                    key("products", product.name),
                )
        for path, values in self._timed():
            if isinstance(values, tuple) and len(values) != self.periods:
                raise InputError(_wrong_length(len(values), self.periods), path)
        if (size := len(self.products) * len(self.sources) * self.span) > MOST_RELEASES:
            raise InputError(
                f"make a plan of {size:,} releases with these sources and periods, and the limit is {MOST_RELEASES:,}. "
                "Merge like products, or plan in longer periods.",
                "products",
            )
        return self

    def _timed(self) -> Iterator[tuple[str, object]]:
        for product in self.products:
            for field in ("demand", "holding_cost", "target_service_level", "target_fill_rate"):
                yield product.path(field), getattr(product, field)
        for source in self.sources:
            yield from ((source.path(field), getattr(source, field)) for field in ("unit_cost", "capacity"))
            yield from (
                (source.path(key("unit_costs", name)), cost) for name, cost in (source.unit_costs or {}).items()
            )

    def makers(self, product: Product) -> list[Source]:
        return [source for source in self.sources if source.price(product) is not None]

    @property
    def span(self) -> int:
        """How many periods the data must cover: in the long run, as far as one decision looks."""
        return self.periods or (self.policy.lookahead if self.policy.kind == "rolling_horizon" else 1)


def _wrong_length(count: int, periods: int | None) -> str:
    if periods is None:
        return f"is a list with one entry a period, which needs the plan's length. Add periods: {count}."
    return f"has a list of {count:,} where periods is {periods}. Give one entry a period, or one value for them all."
