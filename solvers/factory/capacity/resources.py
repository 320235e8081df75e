"""What each station, crew and limit has of time, and what each product asks of it.

Everything is linear in the *rates*: each product's releases, the lots that go to each of a step's stations, and the
time that each of a station's crews gives it.

A machine that works for a time W of its working time T is repaired for r·W by its operation clocks, where r is the sum
of mttr / mtbf. Its time clocks, with their own sum q, run unless it is under repair or stopped by plan, for a time M.
So it is busy or down for W + r·W + M + q (T - M - r·W) / (1 + q), and its load is that over T.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from solvers.core.declaration.failures import downtime_ratio
from solvers.factory.capacity.hours import Hours
from solvers.factory.capacity.visits import Visit, flow_of, handling, processing
from solvers.factory.plant import Operation, Plant
from solvers.factory.records.crews import Crew
from solvers.factory.records.stations import Station

# The name of a rate, and a sum of rates times their factors.
Rate = tuple[str, ...]
Sum = defaultdict[Rate, float]


def new_sum() -> Sum:
    return defaultdict(float)


def release_of(product: str) -> Rate:
    return ("release", product)


@dataclass(eq=False)
class Resource:
    """Its load is (`used` + `lost`) / `supply`. A limit supplies places or parts, which lots fill over time."""

    name: str
    kind: Literal["station", "crew", "limit"]
    supply: float
    lost: float = 0.0
    used: Sum = field(default_factory=new_sum)


class Resources:
    """`all` lists the resources, and each of `balances` is a sum that must be 0.

    `setups` adds, for each station, the time that a setup before every lot would take.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.flows = {name: flow_of(plant, product) for name, product in plant.products.items()}
        self.balances: list[Sum] = []
        self.setups: dict[str, Sum] = defaultdict(new_sum)
        self._hours = {name: Hours(plant, station) for name, station in plant.stations.items()}
        self._crews = {name: self._crew(crew) for name, crew in plant.crews.items()}
        self._limits: list[Resource] = []
        self._lots_at: dict[str, list[tuple[Visit, Rate, float]]] = defaultdict(list)
        stores = {name: new_sum() for name in plant.products if name in plant.components}
        for name, flow in self.flows.items():
            for visit in flow.visits:
                self._send(visit)
                for component, quantity in visit.operation.needs.items():
                    stores[component][release_of(name)] -= quantity * visit.parts
        for name, store in stores.items():
            store[release_of(name)] += self.flows[name].finished
        self.balances += stores.values()
        stations = [each for station in plant.stations.values() for each in self._station(station)]
        self._limit_work_in_process()
        self.all = (*stations, *self._crews.values(), *self._limits)

    def _crew(self, crew: Crew) -> Resource:
        calendar = self.plant.calendar_of(crew)
        return Resource(crew.name, "crew", crew.people * (calendar.working_share if calendar else 1.0))

    def _send(self, visit: Visit) -> None:
        """Charge a visit's way to the step, and share its lots out among the step's stations."""
        operation, release = visit.operation, release_of(visit.operation.product.name)
        travel = operation.travel_time.mean
        if carrier := operation.step.carrier:
            self._crews[carrier].used[release] += visit.arrivals * (self._walk((carrier,)) + travel)
        stay = travel + (operation.mean_work(visit.parts / visit.lots) if operation.is_delay else 0.0)
        if stay and operation.has_own_queue and 0 < (places := self.plant.places(operation)) < math.inf:
            what = operation.name if operation.is_delay else f"The way to {operation.name}"
            self._limits.append(
                Resource(what, "limit", places, used=defaultdict(float, {release: visit.arrivals * stay}))
            )
        if len(operation.stations) == 1:
            self._lots_at[operation.stations[0].name].append((visit, release, visit.lots))
        elif operation.stations:
            shared: Sum = defaultdict(float, {release: -visit.lots})
            for station in operation.stations:
                shared[rate := ("lots", str(len(self.balances)), station.name)] = 1.0
                self._lots_at[station.name].append((visit, rate, 1.0))
            self.balances.append(shared)

    def _station(self, station: Station) -> list[Resource]:
        """The station's machines; and again, over the shorter time, if its crew is not always there."""
        hours, walk = self._hours[station.name], self._walk(station.crews)
        wear, ageing = downtime_ratio(station.failures, "operation"), downtime_ratio(station.failures, "time")
        takt = next((line.takt for line in self.plant.description.paced_lines if station.name in line.stations), 0.0)
        setup = max([station.setup_time.mean, *(each.time.mean for each in station.setups)])
        busy, attended, people, longest_lot, longest_alone = new_sum(), new_sum(), new_sum(), 0.0, 0.0
        for visit, rate, lots in self._lots_at[station.name]:
            operation, parts = visit.operation, visit.parts / visit.lots
            runs = lots / _lots_in_a_batch(station, operation, parts)
            alone = processing(operation, parts) / station.speed
            work = handling(operation) + alone
            manual = work - alone if station.automatic else work
            walking = walk if manual else 0.0
            tool_changes = self._charge_stops(station, rate, runs * work, lots * parts)
            busy[rate] += runs * max(takt / (1 + ageing), work * (1 + wear / (1 + ageing)) + walking)
            busy[rate] += tool_changes / (1 + ageing)
            attended[rate] += runs * (manual + walking)
            people[rate] += runs * (manual + walking) * operation.step.people_needed
            self.setups[station.name][rate] += runs * setup
            longest_lot, longest_alone = max(longest_lot, work), max(longest_alone, alone)
        self._charge_crews(station, people)

        planned = hours.frozen + self._charge_stops_by_the_clock(station, longest_lot)
        supply = hours.working + (hours.overrun(longest_alone) if station.automatic else 0.0)
        lost = planned + max(0.0, hours.working - planned) * ageing / (1 + ageing)
        found = [Resource(station.name, "station", station.machines * supply, station.machines * lost, busy)]
        staffed = hours.with_any_of(self.plant.calendar_of(self.plant.crews[name]) for name in station.crews)
        if 0 < staffed < hours.working * (1 - 1e-9):
            found.append(Resource(station.name, "station", station.machines * staffed, used=attended))
        return found

    def _charge_stops(self, station: Station, rate: Rate, work: float, parts: float) -> float:
        """Charge crews for the repairs and tool changes that some work brings, and return the time in tool changes."""
        for mode in station.failures:
            if mode.crew and mode.clock == "operation":
                self._crews[mode.crew].used[rate] += work / mode.mtbf.mean * (mode.mttr.mean + self._walk((mode.crew,)))
        changing = 0.0
        for stop in station.maintenance:
            if stop.after_parts:
                # The count starts again from 0, so a change can come a whole run late.
                changes = parts / self._parts_between(station, stop.after_parts)
                changing += changes * stop.duration.mean
                if stop.crew:
                    self._crews[stop.crew].used[rate] += changes * (stop.duration.mean + self._walk((stop.crew,)))
        return changing

    def _parts_between(self, station: Station, after_parts: int) -> float:
        """The most parts from one tool change to the next."""
        runs = set()
        for visit, _, _ in self._lots_at[station.name]:
            size = self.plant.lot_sizes[visit.operation]
            is_whole = math.isclose(visit.parts, visit.lots * size) and not station.batch
            runs.add((size * _lots_in_a_batch(station, visit.operation, size), is_whole))
        largest, is_whole = max(runs)
        return math.ceil(after_parts / largest) * largest if is_whole and len(runs) == 1 else after_parts - 1 + largest

    def _charge_stops_by_the_clock(self, station: Station, longest_lot: float) -> float:
        """Charge crews for what comes due whether or not a machine works, and return its time in maintenance."""
        hours, stopped = self._hours[station.name], 0.0
        for stop in station.maintenance:
            if stop.every and not stop.interrupts:
                taken = min(hours.rate_of(stop), 1 / (longest_lot + stop.duration.mean))
                stopped += taken * stop.duration.mean
                if stop.crew:
                    self._crews[stop.crew].lost += station.machines * taken * stop.duration.mean
        up = max(0.0, hours.working - hours.frozen - stopped) / (1 + downtime_ratio(station.failures))
        for mode in station.failures:
            if mode.crew and mode.clock == "time":
                self._crews[mode.crew].lost += station.machines * up * mode.mttr.mean / mode.mtbf.mean
        return stopped

    def _charge_crews(self, station: Station, people: Sum) -> None:
        if len(station.crews) == 1:
            for rate, time in people.items():
                self._crews[station.crews[0]].used[rate] += time
        elif station.crews:
            shared = defaultdict(float, {rate: -time for rate, time in people.items()})
            for name in station.crews:
                shared[rate := ("people", station.name, name)] = self._crews[name].used[rate] = 1.0
            self.balances.append(shared)

    def _walk(self, crews: tuple[str, ...]) -> float:
        """The least walk to a call. With distances or a route it can be nothing, as the person may be there already."""
        known = (self.plant.crews[name] for name in crews)
        return min((0.0 if crew.walk_times or crew.route else crew.walk_time.mean for crew in known), default=0.0)

    def _limit_work_in_process(self) -> None:
        """By Little's law, the parts in the plant are at least the releases times their time with no waiting."""
        plant = self.plant
        own = [(f"The limit on {each.name} in process", each.wip_limit, [each]) for each in plant.products.values()]
        limits = [*own, ("The limit on work in process", plant.description.wip_limit, [*plant.end_products])]
        for name, limit, products in limits:
            if limit:
                used = {release_of(product.name): self.flows[product.name].part_time for product in products}
                self._limits.append(Resource(name, "limit", limit, used=defaultdict(float, used)))


def _lots_in_a_batch(station: Station, operation: Operation, parts: float) -> float:
    if not station.batch:
        return 1.0
    room = (station.batch.max_quantity or math.inf) / (parts * operation.product.size)
    is_whole = math.isclose(parts, round(parts)) and not operation.step.family and room < math.inf
    return max(1.0, min(station.batch.most_lots, math.floor(room + 1e-9) if is_whole else room))
