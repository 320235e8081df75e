"""The engine's tables while they are being filled in."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Generic

import numpy as np

from solvers.core.kernels.structs import R, Structs
from solvers.core.probability.distributions import Distribution
from solvers.core.simulation.machines import Fleet
from solvers.core.simulation.streams import CHANCE, Sources
from solvers.factory.engine import floor, tables
from solvers.factory.engine.tables import NONE, UNLIMITED
from solvers.factory.plant import Plant


class Rows(list[dict[str, float]], Generic[R]):
    """Records of one kind, by the names of their fields. A field that is left out is 0."""

    def __init__(self, record: type[R]) -> None:
        self.record = record

    def add(self, **fields: float) -> int:
        self.append(fields)
        return len(self) - 1

    def array(self) -> Structs[R]:
        array = self.record.zeros(len(self))
        for name in set[str]().union(*self):
            array[name][:] = [row.get(name, 0) for row in self]
        return array


class Draft:
    """Stations, products and crews keep the positions that the scenario gives them."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.station_at = {name: index for index, name in enumerate(plant.stations)}
        self.product_at = {name: index for index, name in enumerate(plant.products)}
        self.crew_at = {name: index for index, name in enumerate(plant.crews)}
        self.family_at = {name: index for index, name in enumerate({each.family: 0 for each in plant.operations})}
        self.sources = Sources()
        self.fleet = Fleet(self.sources)
        self.means: dict[int, float] = {}
        self.lists: list[int] = []
        self.edges: list[float] = []
        self.lanes = 0
        self.rules: dict[str, float] = {}

        self.steps, self.options, self.ways = Rows(tables.Step), Rows(tables.Option), Rows(tables.Way)
        self.legs, self.branches, self.needs = Rows(tables.Leg), Rows(tables.Branch), Rows(tables.Need)
        self.queues, self.belts, self.stations = Rows(tables.Queue), Rows(tables.Belt), Rows(tables.Station)
        self.families, self.tool_users, self.chores = Rows(tables.Slice), Rows(tables.Slice), Rows(tables.Chore)
        self.breakdowns, self.timetables = Rows(tables.Breakdown), Rows(tables.Timetable)
        self.pools, self.crews, self.products = Rows(tables.Pool), Rows(tables.Crew), Rows(tables.Product)
        self.orders, self.starting_lots = Rows(tables.Order), Rows(tables.StartingLots)
        self.mix, self.lines, self.slots = Rows(tables.MixEntry), Rows(tables.PacedLine), Rows(tables.Slot)
        self.starting_repairs: list[int] = []

        self.machines, self.people, self.levels = Rows(floor.Machine), Rows(floor.Person), Rows(floor.Level)
        self.turns, self.gatherings, self.open_orders = Rows(floor.Turn), Rows(floor.Gathering), Rows(floor.OpenOrder)
        self.chores_due: list[int] = []

        self._pool_at: dict[tuple[str, ...], int] = {}
        self._constants: dict[float, int] = {}
        self.pools_of: defaultdict[str, list[int]] = defaultdict(list)

    def source(self, time: Distribution, *name: object) -> int:
        """Named by the user's names, so that two scenarios draw the same numbers for the same thing."""
        if time.mean == 0:
            return NONE
        if time.is_constant and time.mean in self._constants:
            return self._constants[time.mean]
        index = self.sources.add(time, *name)
        self.means[index] = time.mean
        if time.is_constant:
            self._constants[time.mean] = index
        return index

    def chance(self, *name: object) -> int:
        return self.sources.add(CHANCE, *name)

    def listed(self, what: str, members: Iterable[int]) -> dict[str, int]:
        """The fields `first_WHAT` and `last_WHAT` for a new slice of the lists."""
        first = len(self.lists)
        self.lists += members
        return {f"first_{what}": first, f"last_{what}": len(self.lists)}

    def lane(self) -> int:
        self.lanes += 1
        return self.lanes - 1

    def slot(self, kind: int, owner: int = 0) -> int:
        return self.slots.add(kind=kind, owner=owner)

    def queue(self, places: float) -> int:
        self.levels.add(limit=whole(places))
        return self.queues.add(lane=self.lane(), belt=NONE)

    def way(self, legs: Mapping[int, int], usual: int) -> int:
        first = len(self.legs)
        for origin, time in legs.items():
            self.legs.add(origin=origin, time=time)
        return self.ways.add(first_leg=first, last_leg=len(self.legs), usual=usual)

    def pool(self, crews: tuple[str, ...]) -> int:
        if crews and crews not in self._pool_at:
            members = self.listed("crew", (self.crew_at[name] for name in crews))
            walks_route = bool(self.plant.crews[crews[0]].route)
            self._pool_at[crews] = self.pools.add(lane=self.lane(), walks_route=walks_route, **members)
            for name in crews:
                self.pools_of[name].append(self._pool_at[crews])
        return self._pool_at.get(crews, NONE)

    def machines_of(self, station: str) -> range:
        row = self.stations[self.station_at[station]]
        return range(int(row["first_machine"]), int(row["last_machine"]))


def whole(limit: float | None) -> int:
    """A limit as the engine holds it."""
    return UNLIMITED if limit is None or limit >= UNLIMITED else int(limit)


def or_never(time: float | None) -> float:
    return np.inf if time is None else time
