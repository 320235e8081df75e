"""Bases that each want a set number of machines running, and a depot that repairs what they cannot.

A base always accounts for its machines and its spares: running, on the shelf, in its own repair shop, on the way from
the depot, or owed by the depot. The loop is closed, so no plant is unstable.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.fields import About, Count, Name, Named, PositiveAmount, PositiveCount, Record, Share
from solvers.core.declaration.random_fields import DurationOrZero, Lifetime
from solvers.core.declaration.scenario import MODEL, Scenario
from solvers.core.errors import InputError
from solvers.core.notation.keys import key
from solvers.core.notation.units import MACHINES, MONEY, SHARE, TIME
from solvers.core.probability.distributions import Distribution, constant

MOST_BASES = 200
MOST_MACHINES = 2000
MOST_SPARES = 2000
DEPOT = "Depot"

# The spares of each site: the depot first, then the bases as listed.
Stocks = tuple[int, ...]

_Spares = Annotated[
    Count,
    Field(le=MOST_SPARES),
    About("Spares", "Spare machines that belong to this site, on its shelf or not. A search can choose it.", MACHINES),
]
_Repairers = Annotated[PositiveCount, About("Repairers", "How many machines this site can repair at once.")]
_UnitCost = Annotated[PositiveAmount, About("Price of a spare", "The cost of one spare kept at this site.", MONEY)]


class Depot(Record):
    base_stock: _Spares = 0
    repairers: _Repairers = 1
    mttr: Annotated[Lifetime | None, About("Repair time", "One repair at the depot, waiting not counted.", TIME)] = None
    unit_cost: _UnitCost = 1.0


class Base(Record):
    name: Annotated[Name, About("Name", "What this site is called.")]
    machines: Annotated[
        PositiveCount,
        Field(le=MOST_MACHINES),
        About("Machines", "How many should be running, spares not counted.", MACHINES),
    ]
    mtbf: Annotated[
        Lifetime, About("Time between failures", "The life of a running machine. One on the shelf does not age.", TIME)
    ]
    base_stock: _Spares = 0
    local_repair_share: Annotated[
        Share, About("Repaired on site", "The chance that a failure is repaired here and not at the depot.", SHARE)
    ] = 0.0
    repairers: _Repairers = 1
    mttr: Annotated[
        Lifetime | None, About("Repair time", "One repair on site. Not needed if the depot repairs everything.", TIME)
    ] = None
    transport_time: Annotated[
        DurationOrZero, About("Transport time", "From the depot to this base. Any number can be on the way.", TIME)
    ] = constant(0.0)
    unit_cost: _UnitCost = 1.0

    @model_validator(mode="after")
    def _can_repair(self) -> Self:
        if self.local_repair_share and self.mttr is None:
            raise InputError("is missing. Give the time of a repair on site, or set local_repair_share to 0.", "mttr")
        return self

    @property
    def failure_rate(self) -> float:
        """At full strength."""
        return self.machines / self.mtbf.mean

    @property
    def depot_share(self) -> float:
        return 1 - self.local_repair_share

    @property
    def repair_work(self) -> float:
        """The mean repair time on site for each failure."""
        return self.local_repair_share * self.mttr.mean if self.mttr else 0.0

    @property
    def travel(self) -> float:
        """The mean transport time for each failure."""
        return self.depot_share * self.transport_time.mean

    @property
    def repair_load(self) -> float:
        return self.failure_rate * self.repair_work / self.repairers

    @property
    def owned(self) -> int:
        return self.machines + self.base_stock


class Fleet(Scenario):
    model: Annotated[Literal["spares"], MODEL] = "spares"
    depot: Annotated[Depot, About("Depot", "The repair shop and the shelf that all bases share.")] = Field(
        default_factory=Depot
    )
    bases: Annotated[
        Named[Base], Field(min_length=1, max_length=MOST_BASES), About("Bases", "The sites at which machines run.")
    ]

    @model_validator(mode="after")
    def _depot_can_repair(self) -> Self:
        if self.depot.mttr is None and (sender := next((base for base in self.bases if base.depot_share), None)):
            raise InputError(
                f"is missing. {sender.name} sends machines to the depot: give a repair time.", "depot.mttr"
            )
        return self

    @property
    def sites(self) -> tuple[Depot | Base, ...]:
        return (self.depot, *self.bases)

    @property
    def stocks(self) -> Stocks:
        return tuple(site.base_stock for site in self.sites)

    @property
    def stock_paths(self) -> tuple[str, ...]:
        return ("depot.base_stock", *(f"{key('bases', base.name)}.base_stock" for base in self.bases))

    @property
    def depot_time(self) -> float:
        """The mean time of a repair at the depot. An unused depot's does not matter."""
        return self.depot.mttr.mean if self.depot.mttr else 1.0

    def depot_load_of(self, base: Base) -> float:
        """The share of the depot's capacity that one base needs at full strength."""
        return base.failure_rate * base.depot_share * self.depot_time / self.depot.repairers

    @property
    def depot_load(self) -> float:
        return sum(map(self.depot_load_of, self.bases))


def not_exponential(fleet: Fleet) -> str | None:
    """Why the lives and repairs in use are not all exponential, if they are not."""
    times: dict[str, Distribution | None] = {"depot.mttr": fleet.depot.mttr if fleet.depot_load else None}
    for base in fleet.bases:
        place = key("bases", base.name)
        times |= {f"{place}.mtbf": base.mtbf, f"{place}.mttr": base.mttr if base.local_repair_share else None}
    other = next((path for path, time in times.items() if time and not time.is_exponential), None)
    return other and f"it needs exponential lives and repairs, and {other} is not."
