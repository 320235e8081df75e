"""An assembly tree whose stages are told, period by period, how much they may make."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import LARGEST_COUNT, About, Amount, Count, Name, Named, PositiveCount, Record
from solvers.core.declaration.random_fields import WholeQuantity
from solvers.core.declaration.scenario import MODEL, TIME_UNIT, Scenario
from solvers.core.errors import InputError, quoted, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, UNITS, UNITS_RATE, TimeUnit
from solvers.core.probability.distributions import Distribution

MOST_STAGES = 200

Kind = Literal["kanban", "conwip", "kanban_conwip", "base_stock", "extended_kanban", "push", "push_pull"]

# The kinds of policy that use each level.
USED_BY: dict[str, tuple[Kind, ...]] = {
    "wip_cap": ("conwip", "kanban_conwip"),
    "forecast": ("push", "push_pull"),
    "safety_stock": ("push", "push_pull"),
    "kanbans": ("kanban", "kanban_conwip", "extended_kanban", "push_pull"),
    "base_stock": ("base_stock", "extended_kanban"),
    "max_stock": ("push", "push_pull"),
    "min_output": ("extended_kanban", "push", "push_pull"),
    "control": ("push_pull",),
}


class Stage(Record):
    name: Annotated[Name, About("Name", "What the stage is called.")]
    capacity: Annotated[
        WholeQuantity, About("Capacity", "Whole units it can make in a period, drawn afresh each period.", UNITS_RATE)
    ]
    feeds: Annotated[
        Name | None,
        About("Feeds", "The later stage that uses its output. The next one if left out.", refers_to="stages"),
    ] = None
    holding_cost: Annotated[
        Amount, About("Holding cost", "The cost of one unit in stock after this stage, for one period.", MONEY_RATE)
    ] = 0.0


class StageLevels(Record):
    name: Annotated[Name, About("Stage", "The stage that these levels control.")]
    control: Annotated[
        Literal["push", "pull"] | None,
        About("Control", "Under push_pull: whether the stage follows the forecast, or its kanbans (the default)."),
    ] = None
    kanbans: Annotated[
        PositiveCount | None,
        About("Kanbans", "Cards for the stock after this stage, one a unit. No limit if left out.", UNITS),
    ] = None
    base_stock: Annotated[
        Count | None, About("Base stock", "The stock that the stage works back up to after each demand.", UNITS)
    ] = None
    max_stock: Annotated[
        Count | None, About("Most stock", "The room after a stage that pushes. No limit if left out.", UNITS)
    ] = None
    min_output: Annotated[
        Count,
        About("Least output", "Ask for this many a period even without need, where there is room.", UNITS_RATE, True),
    ] = 0


class Policy(Record):
    kind: Annotated[Kind, About("Policy", "The rule that says how much each stage may make.")]
    wip_cap: Annotated[
        PositiveCount | None,
        About("WIP cap", "The most units between each source and the customer, finished goods included.", UNITS),
    ] = None
    forecast: Annotated[
        Count | None, About("Forecast", "The demand a period that pushing stages plan for.", UNITS_RATE)
    ] = None
    safety_stock: Annotated[
        Count | None, About("Safety stock", "Finished units that pushing stages plan for, beyond the forecast.", UNITS)
    ] = None
    stages: Annotated[
        Named[StageLevels],
        Field(max_length=MOST_STAGES),
        About("Stages", "The levels of each stage.", refers_to="stages"),
    ] = ()
    demand_signal: Annotated[
        Literal["instant", "delayed"] | None,
        About(
            "Demand signal",
            "Whether stages hear of demand in its own period or in the next. "
            "If left out: delayed for stages that push, and instant for all others.",
            advanced=True,
        ),
    ] = None
    temporary_kanbans: Annotated[
        bool, About("Temporary kanbans", "A backlog lends extra cards until it is cleared.", advanced=True)
    ] = False

    def pushes(self, levels: StageLevels) -> bool:
        return self.kind == "push" or levels.control == "push"

    @model_validator(mode="after")
    def _only_its_own_levels(self) -> Self:
        self._refuse_unused(self, "")
        if self.demand_signal == "delayed" and self.kind in ("kanban", "conwip", "kanban_conwip"):
            raise InputError(f"under {self.kind} a demand frees its card at once. Remove it.", "demand_signal")
        for levels in self.stages:
            place = f"{key('stages', levels.name)}."
            self._refuse_unused(levels, place)
            if self.kind != "push_pull":
                continue
            if self.pushes(levels) and levels.kanbans is not None:
                raise InputError("a stage that pushes has no kanbans. Give it a max_stock.", f"{place}kanbans")
            if not self.pushes(levels) and (levels.max_stock is not None or levels.min_output):
                field = "min_output" if levels.min_output else "max_stock"
                raise InputError("is only for a stage that pushes. Add 'control: push', or remove it.", place + field)
        return self

    def _refuse_unused(self, record: Record, place: str) -> None:
        for field, declared in type(record).model_fields.items():
            if field in USED_BY and self.kind not in USED_BY[field] and getattr(record, field) != declared.default:
                kinds = listed(USED_BY[field], "or")
                raise InputError(f"is not used by {self.kind}. Remove it, or choose {kinds}.", place + field)


class PeriodicLine(Scenario):
    model: Annotated[Literal["periodic_line"], MODEL]
    time_unit: Annotated[TimeUnit, TIME_UNIT] = "period"
    stages: Annotated[
        Named[Stage],
        Field(min_length=1, max_length=MOST_STAGES),
        About("Stages", "Each takes one unit from every stage that feeds it. The last serves the customer."),
    ]
    demand: Annotated[
        WholeQuantity, About("Demand", "Whole units asked for in a period. What is not served is owed.", UNITS_RATE)
    ]
    demand_due: Annotated[
        Literal["start", "end"],
        About("Demand due", "'start' serves demand from opening stock; 'end' lets the period's output serve it too."),
    ] = "start"
    backorder_cost: Annotated[
        Amount, About("Backorder cost", "The cost of owing one unit for one period.", MONEY_RATE)
    ] = 0.0
    policy: Annotated[Policy, About("Policy", "How production is controlled.")]

    @property
    def consumers(self) -> list[int]:
        """For each stage but the last, the position of the stage that it feeds."""
        position = {stage.name: index for index, stage in enumerate(self.stages)}
        return [position[stage.feeds] if stage.feeds else index + 1 for index, stage in enumerate(self.stages[:-1])]

    @property
    def levels(self) -> list[StageLevels]:
        """The policy's levels for every stage, in the stages' order."""
        given = {levels.name: levels for levels in self.policy.stages}
        return [given.get(stage.name) or StageLevels(name=stage.name) for stage in self.stages]

    @property
    def bottleneck(self) -> str | None:
        """The stage with the least mean capacity, unless another ties with it."""
        first, *others = sorted(self.stages, key=lambda stage: stage.capacity.mean)
        return first.name if all(other.capacity.mean > first.capacity.mean + 1e-9 for other in others) else None

    def along_paths(self, amounts: list[int]) -> list[int]:
        """For each stage, the sum of `amounts` from it to the last."""
        sums = list(amounts)
        for index, consumer in reversed(list(enumerate(self.consumers))):
            sums[index] += sums[consumer]
        return sums

    @property
    def path_lengths(self) -> list[int]:
        return self.along_paths([1] * len(self.stages))

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        names = [stage.name for stage in self.stages]
        for index, stage in enumerate(self.stages):
            place = key("stages", stage.name)
            _require_countable(stage.capacity, f"{place}.capacity")
            if stage.feeds is not None:
                require_known("stage", stage.feeds, names, f"{place}.feeds")
                if names.index(stage.feeds) <= index:
                    raise InputError(
                        f"{quoted(stage.feeds)} does not come later. List each stage before the one that it feeds; "
                        "the last feeds none.",
                        f"{place}.feeds",
                    )
        _require_countable(self.demand, "demand")
        for levels in self.policy.stages:
            require_known("stage", levels.name, names, f"{key('policy.stages', levels.name)}.name")
        return self


def level_path(stage: str, field: str) -> str:
    return f"{key('policy.stages', stage)}.{field}"


def _require_countable(quantity: Distribution, place: str) -> None:
    if quantity.mean <= 0:
        raise InputError("must be above 0, at least in some periods.", place)
    if max(quantity.values or (quantity.mean,)) > LARGEST_COUNT:
        raise InputError(f"is above {LARGEST_COUNT:,}. Count in larger units, such as boxes.", place)
