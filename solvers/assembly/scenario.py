"""One order, built by a tree of operations of random length.

An operation starts as planned, or when its last input arrives if that is later. A group is the operations that feed
the same one, or the end items. An opening group is one in which no operation has inputs.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import About, Amount, Name, Named, Record, SignedTime, Time
from solvers.core.declaration.random_fields import DurationOrZero
from solvers.core.declaration.scenario import MODEL, Scenario
from solvers.core.errors import InputError, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, TIME

MOST_OPERATIONS = 500
_LONGEST_CYCLE_SHOWN = 8


class Operation(Record):
    name: Annotated[Name, About("Name", "What the plant calls this operation, or the part that it makes.")]
    feeds: Annotated[
        Name | None,
        About(
            "Feeds", "The one operation that needs its output. Leave it out for an end item.", refers_to="operations"
        ),
    ] = None
    process_time: Annotated[DurationOrZero, About("Process time", "How long it takes, beyond any fixed time.", TIME)]
    fixed_time: Annotated[Time, About("Fixed time", "A constant part of its duration, such as transport.", TIME)] = 0.0
    holding_cost: Annotated[
        Amount,
        About("Holding cost", "Per time unit of waiting, on the value that this operation alone adds.", MONEY_RATE),
    ] = 0.0
    planned_start: Annotated[
        SignedTime | None,
        About("Planned start", "It starts then, or when its last input arrives. Leave it out to have it chosen.", TIME),
    ] = None
    earliest_start: Annotated[
        SignedTime | None, About("Earliest start", "It cannot start before this, whatever the plan.", TIME)
    ] = None

    def path(self, field: str) -> str:
        return f"{key('operations', self.name)}.{field}"


class Policy(Record):
    kind: Annotated[
        Literal["fixed_plan", "replan", "replan_with_foresight"],
        About(
            "Rule",
            "Keep to the plan; or, when an input is late, put off the operations that would only wait for it. "
            "Foresight does so before the delay is known, which no plant can.",
        ),
    ] = "fixed_plan"
    marked_up: Annotated[
        bool,
        About("Marked-up prices", "Re-plan with the prices of the marked-up decomposition.", advanced=True),
    ] = False


class Assembly(Scenario):
    model: Annotated[Literal["assembly"], MODEL] = "assembly"
    due_date: Annotated[SignedTime, About("Due date", "When the order is promised. Times may be negative.", TIME)] = 0.0
    backorder_cost: Annotated[
        Amount, About("Cost of lateness", "Per time unit that the whole order is late.", MONEY_RATE)
    ] = 0.0
    operations: Annotated[
        Named[Operation],
        Field(min_length=1, max_length=MOST_OPERATIONS),
        About("Operations", "The bill of material: everything that is made or bought for the order, in any sequence."),
    ]
    policy: Annotated[Policy, About("Policy", "What happens to the plan when an input is late.")] = Policy()

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        feeds = {operation.name: operation.feeds for operation in self.operations}
        for operation in self.operations:
            if operation.feeds is not None and operation.feeds not in feeds:
                require_known("operation", operation.feeds, feeds, operation.path("feeds"))
        delivered: set[str | None] = {None}
        for operation in self.operations:
            route: list[str] = []
            name: str | None = operation.name
            while name is not None and name not in delivered:
                if name in route:
                    raise _cycle(route[route.index(name) :])
                route.append(name)
                name = feeds[name]
            delivered.update(route)
        return self

    @property
    def replans(self) -> bool:
        """Whether the policy can ever change a start. With end items alone, no input can be late."""
        return self.policy.kind != "fixed_plan" and any(operation.feeds is not None for operation in self.operations)

    @property
    def follows_plan(self) -> tuple[bool, ...]:
        """For each operation, whether the policy uses its `planned_start`."""
        fed = {operation.feeds for operation in self.operations}
        replanned = {operation.feeds for operation in self.operations if operation.name in fed} if self.replans else ()
        return tuple(operation.feeds not in replanned for operation in self.operations)


def _cycle(names: list[str]) -> InputError:
    shown = names if len(names) <= _LONGEST_CYCLE_SHOWN else [*names[:_LONGEST_CYCLE_SHOWN], "…"]
    return InputError(
        f"closes a cycle, in which nothing could ever start: {' feeds '.join([*shown, names[0]])}. "
        "Change one of these, and leave 'feeds' out for the end item.",
        f"{key('operations', names[-1])}.feeds",
    )


def check(order: Assembly) -> None:
    if order.replans:
        check_costs(order, "re-plan")
        if reason := constant_duration(order):
            raise InputError(f"re-planning does not apply: {reason} Or use fixed_plan.", "policy.kind")
    for operation, followed in zip(order.operations, order.follows_plan, strict=True):
        if followed and operation.planned_start is None:
            raise InputError(
                "is missing. Give it, or have it chosen with optimize: {over: planned_starts, minimize: cost}.",
                operation.path("planned_start"),
            )


def check_costs(order: Assembly, purpose: str) -> None:
    if order.backorder_cost == 0:
        raise InputError(f"is 0, so no start is too late. To {purpose}, give a cost above 0.", "backorder_cost")
    for operation in order.operations:
        if operation.holding_cost == 0:
            raise InputError(
                f"is 0, so no start is too early. To {purpose}, give a cost above 0.", operation.path("holding_cost")
            )


def constant_duration(order: Assembly) -> str | None:
    """Why the decomposition cannot price this order's delays, if it cannot."""
    for operation in order.operations:
        if operation.process_time.is_constant:
            return f"it needs random durations, and that of {operation.name} is constant. Give its process_time a cv."
    return None
