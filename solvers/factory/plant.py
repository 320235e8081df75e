"""A scenario with its names looked up and its defaults applied, for every method to read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from solvers.core.declaration.calendars import Calendar
from solvers.core.notation.dates import WEEK_SECONDS
from solvers.core.notation.keys import key
from solvers.core.notation.units import SECONDS
from solvers.core.probability.distributions import Distribution, constant
from solvers.factory.records.crews import Crew
from solvers.factory.records.description import Description
from solvers.factory.records.forecast import Order, StartingLots
from solvers.factory.records.products import SHARES_ROUND_OFF, Product, Step
from solvers.factory.records.stations import Station

# In place of a step's position: the end of the routing, and the scrap bin.
DONE, SCRAP = -1, -2

# With no date given, time 0 is this Monday's midnight.
_A_MONDAY = datetime(2024, 1, 1)

# ordered: by demand or by orders. pushed: whenever its limits and a place allow. on_idle: only when a machine of its
# first step can start nothing else. never: a forecast has no order for it.
Release = Literal["ordered", "pushed", "on_idle", "never"]


@dataclass(frozen=True, eq=False)
class Operation:
    """One step of one product's routing.

    `leads_to` gives the chance of each next position in the routing, or of `DONE`; the chances add up to 1.
    `late_to` is the position, or `SCRAP`, of a lot that passes the step's `max_wait`.
    """

    product: Product
    position: int
    name: str
    step: Step
    stations: tuple[Station, ...]
    leads_to: dict[int, float]
    late_to: int | None

    @property
    def path(self) -> str:
        return f"{key('products', self.product.name)}.{key('routing', self.name)}"

    @property
    def family(self) -> str:
        return self.step.family or self.product.name

    @property
    def is_delay(self) -> bool:
        return not self.stations

    @property
    def sites(self) -> tuple[str, ...]:
        """Where it is on the floor: its stations, or the delay itself."""
        return self.step.stations or (self.name,)

    @property
    def has_own_queue(self) -> bool:
        """Otherwise its lots wait in its one station's."""
        return len(self.stations) != 1 or self.step.queue is not None or self.step.conveyor is not None

    @property
    def travel_time(self) -> Distribution:
        belt = self.step.conveyor
        return constant(belt.length / belt.speed) if belt else self.step.travel_time

    @property
    def has_travel(self) -> bool:
        return bool(self.step.travel_time.mean or self.step.carrier or self.step.conveyor)

    @property
    def needs(self) -> dict[str, int]:
        """The parts of each component that go into one part."""
        needs: dict[str, int] = {}
        for need in self.step.needs:
            needs[need.product] = needs.get(need.product, 0) + need.quantity
        return needs

    def mean_work(self, parts: float) -> float:
        """For a lot of that size, at speed 1."""
        step = self.step
        return step.handling_time.mean + step.lot_time.mean + parts * step.process_time.mean + step.unload_time.mean


class Plant:
    """Every name in the description must be known, which a validated scenario ensures. Mappings go by name."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self.stations = {station.name: station for station in description.stations}
        self.products = {product.name: product for product in description.products}
        self.crews = {crew.name: crew for crew in description.crews}
        self.routings = {product.name: tuple(self._operations(product)) for product in description.products}
        self.operations = tuple(operation for routing in self.routings.values() for operation in routing)
        self.components = frozenset(need.product for operation in self.operations for need in operation.step.needs)
        self.end_products = tuple(product for product in description.products if product.name not in self.components)
        self._ordered = {order.product for order in description.orders}
        self._hand_fed = {name for line in description.paced_lines for name in line.stations[1:]}

    def calendar_of(self, worker: Station | Crew) -> Calendar | None:
        """None where the work never stops."""
        name = worker.calendar or self.description.calendar
        return next(each for each in self.description.calendars if each.name == name) if name else None

    @property
    def has_calendar(self) -> bool:
        return any(map(self.calendar_of, self.stations.values())) or any(map(self.calendar_of, self.crews.values()))

    def places(self, waiting_for: Operation | Station) -> float:
        """The places of a station's queue, or of the queue that a step uses; infinite if unlimited."""
        if isinstance(waiting_for, Station):
            queue = 0 if waiting_for.name in self._hand_fed else waiting_for.queue
        elif not waiting_for.has_own_queue:
            return self.places(waiting_for.stations[0])
        elif belt := waiting_for.step.conveyor:
            queue = belt.places
        else:
            queue = "unlimited" if waiting_for.step.queue is None else waiting_for.step.queue
        return math.inf if queue == "unlimited" else queue

    def wip_limit(self, product: Product) -> float:
        """The tightest limit that covers a product; infinite if there is none."""
        shared = None if product.name in self.components else self.description.wip_limit
        return min(product.wip_limit or math.inf, shared or math.inf)

    def release(self, product: Product) -> Release:
        """What starts the product's lots."""
        if product.demand or product.name in self._ordered:
            return "ordered"
        if self._ordered and product.name not in self.components:
            return "never"
        first = self.routings[product.name][0]
        batched = any(station.batch for station in first.stations)
        needs_a_place = first.is_delay or first.has_travel or batched or first.step.gather
        return "pushed" if needs_a_place or self.wip_limit(product) < math.inf else "on_idle"

    @cached_property
    def lot_sizes(self) -> dict[Operation, int]:
        """For each step that lots reach: the parts in a whole lot there, splits and gathers considered."""
        sizes: dict[Operation, int] = {}
        for product in self.products.values():
            routing = self.routings[product.name]
            arrivals = [(0, product.lot_size)]
            for position, size in arrivals:
                operation, gather = routing[position], routing[position].step.gather
                size = math.ceil(gather / size) * size if gather else size
                if size > sizes.get(operation, 0):
                    sizes[operation] = size
                    leaving = min(size, operation.step.split or size)
                    arrivals += [(to, leaving) for to in operation.leads_to if to != DONE]
                    arrivals += [] if operation.late_to in (None, SCRAP) else [(operation.late_to or 0, size)]
        return sizes

    def raw_time(self, product: Product) -> float:
        """The mean work and travel of one lot, once through each step that it can reach."""
        reached = (operation for operation in self.routings[product.name] if operation in self.lot_sizes)
        return sum(each.mean_work(self.lot_sizes[each]) + each.travel_time.mean for each in reached)

    @cached_property
    def can_lock(self) -> bool:
        """False where lots wait only for places, and no limited queues lie in a circle."""
        batches = [station.batch for station in self.stations.values() if station.batch]
        steps = [operation.step for operation in self.operations]
        if any(batch.min > 1 and batch.max_wait is None for batch in batches) or self.description.paced_lines:
            return True
        if any(step.needs or step.takes or step.gather or step.when_late for step in steps):
            return True
        waits_for: TopologicalSorter[Operation | str] = TopologicalSorter()
        for operation in self.operations:
            targets = [self.routings[operation.product.name][to] for to in operation.leads_to if to != DONE]
            for target in (each for each in targets if self.places(each) < math.inf):
                for holder in operation.step.stations or (operation,):
                    waits_for.add(holder, *(target.step.stations or (target,)))
        try:
            waits_for.prepare()
        except CycleError:
            return True
        return False

    @property
    def is_forecast(self) -> bool:
        return bool(self.description.orders) or self.description.until is not None

    @property
    def began(self) -> datetime:
        """The date of time 0."""
        return self.description.start.at or _A_MONDAY

    @property
    def week(self) -> float:
        return WEEK_SECONDS / SECONDS[self.description.time_unit]

    @property
    def until(self) -> float:
        """Infinite where none is given."""
        return math.inf if self.description.until is None else self.time_of(self.description.until)

    def time_of(self, moment: float | datetime) -> float:
        """The time from the start."""
        if isinstance(moment, datetime):
            return (moment - self.began).total_seconds() / SECONDS[self.description.time_unit]
        return moment

    def due(self, order: Order) -> float:
        """Its own due date, or else its product's time after its release; infinite if it has none."""
        if order.due is not None:
            return self.time_of(order.due)
        due_in = self.products[order.product].due_in
        return math.inf if due_in is None else self.time_of(order.release) + due_in

    def starting_at(self, lots: StartingLots) -> tuple[Operation, int]:
        """Where some lots of the starting state wait, and the parts in each."""
        operation = next(each for each in self.routings[lots.product] if each.name == lots.step)
        return operation, lots.size or self.lot_sizes.get(operation, operation.product.lot_size)

    def _operations(self, product: Product) -> Iterator[Operation]:
        positions = {"done": DONE} | {step.name: position for position, step in enumerate(product.routing)}
        for position, step in enumerate(product.routing):
            following = position + 1 if position + 1 < len(product.routing) else DONE
            stations = tuple(self.stations[name] for name in step.stations)
            late_to = None if step.when_late is None else positions.get(step.when_late, SCRAP)
            leads_to = _chances([(positions[branch.step], branch.share) for branch in step.next], following)
            yield Operation(product, position, str(step.name), step, stations, leads_to, late_to)


def _chances(branches: list[tuple[int, float | None]], following: int) -> dict[int, float]:
    given = [(to, share) for to, share in branches if share]
    taker = next((to for to, share in branches if share is None), None)
    rest = 1 - sum(share for _, share in given)
    # Three shares of 0.333 are meant to leave nothing for the following step. A single one of 0.999 is not.
    if rest > (SHARES_ROUND_OFF if taker is None and len(given) > 1 else 1e-12):
        given.append((following if taker is None else taker, rest))
    total = sum(share for _, share in given)
    chances: dict[int, float] = {}
    for to, share in given:
        chances[to] = chances.get(to, 0.0) + share / total
    return chances
