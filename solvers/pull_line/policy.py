"""A pull policy: its kind, and the levels that this kind takes."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import About, Count, Name, Named, PositiveCount, Record
from solvers.core.errors import InputError
from solvers.core.notation.keys import key
from solvers.core.notation.units import PARTS, Unit

MOST_STAGES = 50
HIGHEST_LEVEL = 100_000

PolicyKind = Literal[
    "kanban", "echelon_kanban", "conwip", "kanban_conwip", "base_stock", "extended_kanban", "generalized_kanban",
    "capped_base_stock", "optimal",
]  # fmt: skip

LEVELS: Mapping[PolicyKind, tuple[str, ...]] = {
    "kanban": ("kanbans",),
    "echelon_kanban": ("kanbans",),
    "conwip": ("wip_cap",),
    "kanban_conwip": ("wip_cap", "kanbans"),
    "base_stock": ("base_stock",),
    "extended_kanban": ("kanbans", "base_stock"),
    "generalized_kanban": ("kanbans", "base_stock"),
    "capped_base_stock": ("target", "finished_goods_target"),
    "optimal": (),
}
STAGE_LEVELS = ("kanbans", "base_stock", "target")
LINE_LEVELS = ("wip_cap", "finished_goods_target")

_Stock = Annotated[Count, Field(le=HIGHEST_LEVEL)]
_Cards = Annotated[PositiveCount, Field(le=HIGHEST_LEVEL)]


class StageLevels(Record):
    name: Annotated[Name, About("Stage", "The stage that these levels belong to.")]
    kanbans: Annotated[
        _Cards | None,
        About("Kanbans", "The stage's cards. An echelon kanban stays with its part until the sale.", Unit("cards")),
    ] = None
    base_stock: Annotated[
        _Stock | None, About("Base stock", "The parts in the stage's output buffer when no demand is open.", PARTS)
    ] = None
    target: Annotated[
        _Cards | None,
        About("Target", "For capped base stock: the most parts from this stage on, finished goods included.", PARTS),
    ] = None

    def level(self, name: str) -> int | None:
        level: int | None = getattr(self, name)
        return level


class Policy(Record):
    kind: Annotated[PolicyKind, About("Policy", "The rule by which parts are released into each stage.")]
    wip_cap: Annotated[
        _Cards | None, About("WIP cap", "For CONWIP: the most parts in the line, finished goods included.", PARTS)
    ] = None
    finished_goods_target: Annotated[
        _Stock | None,
        About("Finished goods target", "For capped base stock: the stock to make up to. 0 is make to order.", PARTS),
    ] = None
    stages: Annotated[
        Named[StageLevels],
        Field(max_length=MOST_STAGES),
        About("Levels", "Each stage's levels. A search chooses those that are left out.", refers_to="stages"),
    ] = ()

    @model_validator(mode="after")
    def _only_its_own_levels(self) -> Self:
        given = [(name, name) for name in LINE_LEVELS if getattr(self, name) is not None]
        for stage in self.stages:
            given += [(name, _place(name, stage.name)) for name in STAGE_LEVELS if stage.level(name) is not None]
        for name, place in given:
            if name not in (taken := LEVELS[self.kind]):
                takes = listed(taken) if taken else "no levels"
                raise InputError(f"means nothing to the policy '{self.kind}', which takes {takes}. Remove it.", place)
        return self

    @model_validator(mode="after")
    def _stock_has_cards(self) -> Self:
        for stage in self.stages if self.kind == "extended_kanban" else ():
            if stage.kanbans is not None and (stage.base_stock or 0) > stage.kanbans:
                problem = (
                    f"is {stage.base_stock}, but every part in stock holds one of the stage's {stage.kanbans} kanbans. "
                    "Lower it, or add kanbans."
                )
                raise InputError(problem, _place("base_stock", stage.name))
        return self

    def levels(self, stages: list[str]) -> dict[str, int | None]:
        """By path and in the order of the line, every level that this policy needs; None where it is left out."""
        given = {stage.name: stage for stage in self.stages}
        levels: dict[str, int | None] = {}
        for name in LEVELS[self.kind]:
            if name in LINE_LEVELS:
                levels[level_path(name)] = getattr(self, name)
            else:
                levels |= {level_path(name, at): given[at].level(name) if at in given else None for at in stages}
        return levels

    def require_falling_targets(self, stages: list[str]) -> None:
        given = [(path, level) for path, level in self.levels(stages).items() if level is not None]
        for (before, higher), (path, lower) in pairwise(given if self.kind == "capped_base_stock" else ()):
            if lower > higher:
                problem = f"is {lower}, above the {higher} of {before}, which counts these parts too. Lower it."
                raise InputError(problem, path)


def level_path(name: str, stage: str | None = None) -> str:
    return f"policy.{_place(name, stage)}"


def _place(name: str, stage: str | None) -> str:
    return name if stage is None else f"{key('stages', stage)}.{name}"
