"""A re-entrant line: one route of steps, several of which share a station."""

import itertools
import math
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import (
    About,
    Amount,
    Name,
    Named,
    PositiveAmount,
    PositiveCount,
    PositiveRate,
    Record,
)
from solvers.core.declaration.random_fields import Random
from solvers.core.declaration.scenario import MODEL, TIME_UNIT, Scenario
from solvers.core.errors import InputError, quoted, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, UNITS, UNITS_RATE, TimeUnit, Unit
from solvers.core.probability.distributions import Distribution

MOST_STATIONS = 200
MOST_STEPS = 500
MOST_PRODUCTS = 100
MOST_OPERATIONS = 5_000

WORK_RATE = Unit("work", time=-1)
_ROUND_OFF = 1e-9


class Station(Record):
    name: Annotated[Name, About("Name", "What the plant calls this station.")]
    capacity: Annotated[PositiveRate, About("Capacity", "The work that it can do in one period.", WORK_RATE)]


class Step(Record):
    name: Annotated[Name, About("Name", "What the plant calls this step of the route.")]
    station: Annotated[Name, About("Station", "The station that carries it out.", refers_to="stations")]
    capacity_slot: Annotated[
        PositiveRate | None,
        About(
            "Capacity slot",
            "The capacity kept for this step when sharing is 'per_step'. Steps without one divide the rest of their "
            "station in proportion to mean work.",
            WORK_RATE,
        ),
    ] = None


class Operation(Record):
    """One product at one step."""

    name: Annotated[Name, About("Step", "A step of the route.", refers_to="steps")]
    holding_cost: Annotated[
        Amount, About("Holding cost", "The cost of keeping one unit that has finished this step.", MONEY_RATE)
    ] = 0.0
    load: Annotated[PositiveAmount, About("Load", "The work that one unit takes at this step.", Unit("work"))] = 1.0
    echelon_base_stock: Annotated[
        Amount | None,
        About(
            "Echelon base stock", "The target for the stock after this step and all later ones, less backorders.", UNITS
        ),
    ] = None
    capacity_slot: Annotated[
        PositiveRate | None,
        About(
            "Capacity slot",
            "The capacity kept for this product at this step when sharing is 'none'. Those without one divide the "
            "rest of their station in proportion to mean work.",
            WORK_RATE,
        ),
    ] = None
    priority: Annotated[
        PositiveCount | None,
        About(
            "Priority",
            "A rank under the rule 'priority', 1 first. It overrides the policy's orders, which then settle only ties "
            "and the steps that have no rank.",
            advanced=True,
        ),
    ] = None


class Product(Record):
    name: Annotated[Name, About("Name", "What the plant calls this product.")]
    demand: Annotated[Distribution, Random(timed=False), About("Demand", "Units asked for in one period.", UNITS_RATE)]
    backorder_cost: Annotated[Amount, About("Backorder cost", "The cost of owing one unit.", MONEY_RATE)] = 0.0
    steps: Annotated[
        Named[Operation],
        Field(min_length=1, max_length=MOST_STEPS),
        About("Steps", "The steps that this product takes, in the order of the route. It may skip some."),
    ]

    @model_validator(mode="after")
    def _stocks_fall(self) -> Self:
        given = [(step.name, step.echelon_base_stock) for step in self.steps if step.echelon_base_stock is not None]
        for (earlier, upstream), (name, stock) in itertools.pairwise(given):
            if stock > upstream:
                raise InputError(
                    f"is {stock:g}, above the {upstream:g} at {earlier}. An echelon base stock includes the stock of "
                    f"all later steps, so it cannot rise along the route. Lower it, or raise the one at {earlier}.",
                    f"{key('steps', name)}.echelon_base_stock",
                )
        return self


class Policy(Record):
    kind: Annotated[
        Literal["equalize_shortfall", "linear_scaling", "priority"],
        About(
            "Rule",
            "Who gets capacity when it runs short: whoever is furthest below target, everyone in proportion to what "
            "they could make, or each in a fixed order.",
        ),
    ] = "equalize_shortfall"
    step_order: Annotated[
        Annotated[tuple[Name, ...], Field(max_length=MOST_STEPS)] | None,
        About("Step order", "Highest priority first. Steps left out follow, the last step first.", refers_to="steps"),
    ] = None
    product_order: Annotated[
        Annotated[tuple[Name, ...], Field(max_length=MOST_PRODUCTS)] | None,
        About("Product order", "Highest priority first. Products left out follow as listed.", refers_to="products"),
    ] = None
    rank_by: Annotated[
        Literal["step_first", "product_first"],
        About("Rank by", "Which of the two orders counts first; the other settles ties."),
    ] = "step_first"


class ReentrantLine(Scenario):
    model: Annotated[Literal["reentrant_line"], MODEL] = "reentrant_line"
    time_unit: Annotated[TimeUnit, TIME_UNIT] = "period"
    stations: Annotated[
        Named[Station], Field(min_length=1, max_length=MOST_STATIONS), About("Stations", "The machines or tool groups.")
    ]
    steps: Annotated[
        Named[Step], Field(min_length=1, max_length=MOST_STEPS), About("Steps", "The route, in the order of flow.")
    ]
    products: Annotated[
        Named[Product], Field(min_length=1, max_length=MOST_PRODUCTS), About("Products", "What the line makes.")
    ]
    sharing: Annotated[
        Literal["total", "per_step", "none"],
        About(
            "Capacity sharing",
            "What competes for the same capacity: everything at a station, the products at one step, or nothing. "
            "What a slot leaves unused is lost.",
        ),
    ] = "total"
    policy: Annotated[Policy, About("Policy", "Who goes first. It has no effect when sharing is 'none'.")] = Policy()
    cost_timing: Annotated[
        Literal["before_output", "after_output"],
        About("Cost timing", "Whether stock is charged before or after the period's output arrives.", advanced=True),
    ] = "before_output"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (count := sum(len(product.steps) for product in self.products)) > MOST_OPERATIONS:
            raise InputError(
                f"take {count:,} steps in all, and the limit is {MOST_OPERATIONS:,}. Merge like products.", "products"
            )
        for step in self.steps:
            names = (station.name for station in self.stations)
            require_known("station", step.station, names, f"{key('steps', step.name)}.station")
        for product in self.products:
            self._check_route(product)
        _check_order("step", self.policy.step_order, [step.name for step in self.steps])
        _check_order("product", self.policy.product_order, [product.name for product in self.products])
        self._check_slots()
        return self

    def _check_route(self, product: Product) -> None:
        position = {step.name: index for index, step in enumerate(self.steps)}
        for step in product.steps:
            if step.name not in position:
                require_known("step", step.name, position, operation_path(product.name, step.name, "name"))
        for earlier, later in itertools.pairwise(product.steps):
            if position[earlier.name] > position[later.name]:
                raise InputError(
                    f"lists {earlier.name} before {later.name}, but the route has {later.name} first. "
                    "List them in the order of the route.",
                    f"{key('products', product.name)}.steps",
                )

    def _check_slots(self) -> None:
        for station in self.stations:
            if (kept := self.kept_in_slots(station)) > station.capacity * (1 + _ROUND_OFF):
                raise InputError(
                    f"is {station.capacity:.10g}, but its capacity slots add up to {kept:.10g}. "
                    "Lower the slots, or raise the capacity.",
                    f"{key('stations', station.name)}.capacity",
                )

    def kept_in_slots(self, station: Station) -> float:
        """The sum of the station's slots that are given and that apply under this sharing."""
        steps = {step.name: step for step in self.steps if step.station == station.name}
        if self.sharing == "per_step":
            return math.fsum(step.capacity_slot or 0 for step in steps.values())
        operations = (step for product in self.products for step in product.steps if step.name in steps)
        return math.fsum(step.capacity_slot or 0 for step in operations) if self.sharing == "none" else 0.0


def operation_path(product: str, step: str, field: str) -> str:
    return f"{key('products', product)}.{key('steps', step)}.{field}"


def _check_order(what: str, order: tuple[str, ...] | None, known: list[str]) -> None:
    for name, count in Counter(order or ()).items():
        require_known(what, name, known, f"policy.{what}_order")
        if count > 1:
            raise InputError(f"lists {quoted(name)} more than once. List each {what} once.", f"policy.{what}_order")
