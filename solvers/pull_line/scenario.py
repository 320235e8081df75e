"""A make-to-stock line: stations in series, grouped into stages, under a pull policy."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from solvers.core.declaration.failures import Failures, downtime_ratio
from solvers.core.declaration.fields import About, Amount, Name, Named, PositiveCount, Record
from solvers.core.declaration.random_fields import Duration
from solvers.core.declaration.scenario import MODEL, Arrivals, Scenario
from solvers.core.declaration.shapes import ByShape
from solvers.core.errors import InputError, require_known
from solvers.core.notation.keys import key
from solvers.core.notation.units import MACHINES, MONEY_RATE, TIME, UNITS
from solvers.pull_line.policy import MOST_STAGES, Policy, level_path

MOST_STATIONS = 200
MOST_MACHINES = 500


class Station(Record):
    name: Annotated[Name, About("Name", "What the station is called.")]
    process_time: Annotated[Duration, About("Process time", "The time that one machine takes for one part.", TIME)]
    machines: Annotated[
        PositiveCount, Field(le=MOST_MACHINES), About("Machines", "Identical machines that share one queue.", MACHINES)
    ] = 1
    holding_cost: Annotated[
        Amount | None,
        About("Holding cost", "For a part that waits or is in process here, if not the stage's.", MONEY_RATE),
    ] = None
    failures: Failures = ()

    @property
    def effective_time(self) -> float:
        """The mean time for a part, with the repairs that interrupt it."""
        return self.process_time.mean * (1 + downtime_ratio(self.failures))

    @property
    def effective_scv(self) -> float:
        """The squared variation of that time, taking failures to strike at random."""
        stops = sum(mode.mttr.mean**2 * (1 + mode.mttr.scv) / mode.mtbf.mean for mode in self.failures)
        return self.process_time.scv + self.process_time.mean * stops / self.effective_time**2

    @property
    def capacity(self) -> float:
        """Parts in a time unit, if it never runs out of work."""
        return self.machines / self.effective_time


class Stage(Record):
    name: Annotated[Name, About("Name", "What the stage is called.")]
    stations: Annotated[
        Named[Station],
        Field(min_length=1, max_length=MOST_STATIONS),
        About("Stations", "In the order that a part passes them. Inside a stage, queues have no limit."),
    ]
    holding_cost: Annotated[Amount, About("Holding cost", "For each part in the stage.", MONEY_RATE)] = 0.0
    output_holding_cost: Annotated[
        Amount | None,
        About(
            "Output holding cost",
            "For a part in the stage's output buffer, if not the stage's. The last buffer is the finished goods.",
            MONEY_RATE,
        ),
    ] = None

    @property
    def station_costs(self) -> list[float]:
        return [self.holding_cost if each.holding_cost is None else each.holding_cost for each in self.stations]

    @property
    def output_cost(self) -> float:
        return self.holding_cost if self.output_holding_cost is None else self.output_holding_cost


class PullLine(Scenario):
    model: Annotated[Literal["pull_line"], MODEL]
    stages: Annotated[
        Named[Stage],
        Field(min_length=1, max_length=MOST_STAGES),
        About("Stages", "Groups of stations. The policy releases parts into each, and each has an output buffer."),
    ]
    demand: Annotated[
        Arrivals | Literal["saturated"],
        ByShape,
        About("Demand", "Write {rate: ...}, or 'saturated' if every finished part leaves at once."),
    ]
    backorder_cost: Annotated[Amount, About("Backorder cost", "For each demand that waits.", MONEY_RATE)] = 0.0
    max_backlog: Annotated[
        PositiveCount | None,
        About("Longest backlog", "A demand that finds this many waiting goes away, at no cost.", UNITS),
    ] = None
    policy: Annotated[Policy, About("Policy", "The release rule and its levels, such as {kind: conwip, wip_cap: 8}.")]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.stations) > MOST_STATIONS:
            raise InputError(f"have {len(self.stations)} stations in all. The limit is {MOST_STATIONS}.", "stages")
        for stage in self.policy.stages:
            require_known("stage", stage.name, self.stage_names, f"policy.{key('stages', stage.name)}.name")
        self.policy.require_falling_targets(self.stage_names)
        return self

    @property
    def stage_names(self) -> list[str]:
        return [stage.name for stage in self.stages]

    @property
    def stations(self) -> list[Station]:
        return [station for stage in self.stages for station in stage.stations]

    @property
    def bottleneck(self) -> Station:
        return min(self.stations, key=lambda station: station.capacity)

    @property
    def is_saturated(self) -> bool:
        return self.demand == "saturated"

    @property
    def rate(self) -> float:
        """The demand in a time unit, or 0 if the line is saturated."""
        return self.demand.rate if isinstance(self.demand, Arrivals) else 0.0

    @property
    def holding_costs(self) -> list[float]:
        """For a part at each station, and then in each output buffer."""
        at_stations = [cost for stage in self.stages for cost in stage.station_costs]
        return at_stations + [stage.output_cost for stage in self.stages]

    @property
    def levels(self) -> dict[str, int | None]:
        return self.policy.levels(self.stage_names)

    @property
    def open_levels(self) -> list[str]:
        """The paths of the levels that a search chooses. Under kanban-CONWIP the cap limits the last stage."""
        spared = level_path("kanbans", self.stages[-1].name) if self.policy.kind == "kanban_conwip" else None
        return [path for path, level in self.levels.items() if level is None and path != spared]

    def stage_levels(self, name: str, otherwise: int = 0) -> list[int]:
        """One level of every stage, with `otherwise` for a stage that has none."""
        given = {stage.name: level for stage in self.policy.stages if (level := stage.level(name)) is not None}
        return [given.get(stage.name, otherwise) for stage in self.stages]

    def saturated(self) -> Self:
        return self.model_copy(update={"demand": "saturated", "max_backlog": None})
