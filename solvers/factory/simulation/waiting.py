"""Who waits for whom on a floor, and which lots can therefore never move again.

A vertex is something that may yet happen: this lot moves, that queue has a place, a lot comes to that step. It has
clauses, and each clause lists other vertices. A vertex is *live* if every clause holds a live one, so one with no
clause is live as it stands. The live vertices are the least set with that property, found by spreading from those.
Every doubt is settled in favour of live, so a lot that is not live is stuck for ever, even while the rest runs on.
"""

from collections import Counter, defaultdict, namedtuple
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.core.kernels.structs import R, Structs
from solvers.factory.engine import floor as state
from solvers.factory.engine.floor import FINISHED, GATHERING, HELD, INDEXING, OUTSIDE, TRAVELLING, WAITING, Floor
from solvers.factory.engine.tables import LATE_GOES_ON, NONE, ON_IDLE, ORDERED, Product

# Each kind has a method of its name, which gives a vertex's clauses.
Kind = Literal[
    "lots", "enter", "place", "start", "tool", "station", "machine", "batch", "limit", "use", "come", "follow", "pass"
]

_ARRIVED = (WAITING, GATHERING, state.IN_WORK, state.IN_DELAY)
# A lot that is still to come may bring any tool along.
_ALL_TOOLS = -1


class Vertex(NamedTuple):
    """`of` is a position in the table that `kind` implies. A lot's `size`, `tools` or family may narrow it."""

    kind: Kind
    of: int
    size: int = 0
    detail: int = 0


class Lots(NamedTuple):
    """Lots that are alike in all that decides whether they can move."""

    where: int
    step: int
    product: int
    size: int
    machine: int
    queue: int
    tools: int
    has_deadline: int
    number: int


Clauses = Iterator[list[Vertex]]


class Waiting:
    def __init__(self, floor: Floor) -> None:
        self.floor, plant = floor, floor.plant
        self.steps, self.products = _records(plant.steps), _records(plant.products)
        self.stations, self.machines = _records(plant.stations), _records(floor.machines)
        self.queues, self.wip, self.tools = _records(floor.queues), _records(floor.wip), _records(floor.tools)
        self.lots = list(_alike(floor))
        self._by: defaultdict[tuple[str, int], list[Vertex]] = defaultdict(list)
        for index, lots in enumerate(self.lots):
            inside = ("product", lots.product) if lots.where != OUTSIDE else ("outside", lots.product)
            for place in (("step", lots.step), ("machine", lots.machine), ("queue", lots.queue), inside):
                self._by[place].append(Vertex("lots", index))
        self.clauses: dict[Vertex, list[list[Vertex]]] = {}
        self.live: set[Vertex] = set()
        self._smallest = cache(self._smallest_lot)

    def stuck(self) -> list[Vertex]:
        """The lots that can never move, components aside: those may simply not be wanted."""
        asked = [
            Vertex("lots", at) for at, lots in enumerate(self.lots) if not self.products[lots.product].is_component
        ]
        self._explore(asked)
        self._spread()
        return [vertex for vertex in asked if vertex not in self.live]

    def _explore(self, vertices: Iterable[Vertex]) -> None:
        unseen = list(vertices)
        while unseen:
            if (vertex := unseen.pop()) not in self.clauses:
                self.clauses[vertex] = list(getattr(self, f"_{vertex.kind}")(vertex))
                unseen += [each for clause in self.clauses[vertex] for each in clause]

    def _spread(self) -> None:
        unmet = {vertex: set(range(len(clauses))) for vertex, clauses in self.clauses.items()}
        helps: defaultdict[Vertex, list[tuple[Vertex, int]]] = defaultdict(list)
        for vertex, clauses in self.clauses.items():
            for number, clause in enumerate(clauses):
                for each in clause:
                    helps[each].append((vertex, number))
        found = [vertex for vertex in unmet if not unmet[vertex]]
        for vertex in found:
            for other, number in helps[vertex]:
                if number in unmet[other]:
                    unmet[other].remove(number)
                    found += [] if unmet[other] else [other]
        self.live = set(found)

    def _lots(self, vertex: Vertex) -> Clauses:
        """They move on."""
        lots = self.lots[vertex.of]
        step = self.steps[lots.step]
        if lots.has_deadline and step.late_to != LATE_GOES_ON:
            return
        if lots.where == WAITING:
            yield [self._start_of(vertex)]
        elif lots.where == GATHERING:
            # An order's last lot also goes on when the rest of the order has gone another way.
            yield [Vertex("come", lots.step), *(self._by["product", lots.product] if len(self.floor.orders) else [])]
        elif lots.where == OUTSIDE:
            yield [Vertex("limit", lots.product, lots.size)]
            yield [Vertex("start" if self.products[lots.product].release == ON_IDLE else "enter", lots.step, lots.size)]
        elif lots.where == HELD:
            stays = (
                lots.queue == step.queue
                if lots.machine == NONE
                else self.machines[lots.machine].station == step.station
            )
            yield from [] if stays else [[Vertex("enter", lots.step, lots.size, lots.tools)]]
        elif lots.where == TRAVELLING and self._belt_stands(step.queue):
            yield self._by["queue", step.queue]
        elif lots.machine != NONE:
            yield [Vertex("machine", lots.machine)]

    def _enter(self, vertex: Vertex) -> Clauses:
        """A lot gets a place at a step, or goes straight onto a machine."""
        step = self.steps[vertex.of]
        if step.ends:
            if self.queues[step.queue].count + vertex.size > self.queues[step.queue].limit:
                yield [Vertex("use", self._product_of(vertex.of).index)]
        else:
            yield [*([vertex._replace(kind="start")] if step.is_direct else []), Vertex("place", step.queue)]

    def _place(self, vertex: Vertex) -> Clauses:
        if self.queues[vertex.of].count >= self.queues[vertex.of].limit or self._belt_stands(vertex.of):
            yield self._by["queue", vertex.of]

    def _start(self, vertex: Vertex) -> Clauses:
        """A machine takes a lot for a step."""
        plant, step = self.floor.plant, self.steps[vertex.of]
        if step.is_delay:
            return
        for product, quantity in plant.needs[step.first_need : step.last_need].tolist():
            if self.queues[self.products[product].store].count < vertex.size * quantity:
                yield [Vertex("come", self._steps_of(product)[-1])]
        for at, tool in enumerate(self.tools):
            if (step.takes & ~vertex.detail) >> at & 1 and tool.count >= tool.limit:
                yield [Vertex("tool", at)]
        yield [
            Vertex("station", at) if self.stations[at].batch_kind == NONE else Vertex("batch", at, 0, step.family)
            for at in plant.options["station"][step.first_option : step.last_option].tolist()
        ]

    def _tool(self, vertex: Vertex) -> Clauses:
        yield [Vertex("lots", at) for at, lots in enumerate(self.lots) if lots.tools >> vertex.of & 1]

    def _station(self, vertex: Vertex) -> Clauses:
        """One of its machines is free."""
        station = self.stations[vertex.of]
        yield [Vertex("machine", at) for at in range(station.first_machine, station.last_machine)]

    def _machine(self, vertex: Vertex) -> Clauses:
        """It is rid of its lots. While a paced line indexes, new lots wait until all the finished ones have moved."""
        machine, plant = self.machines[vertex.of], self.floor.plant
        if machine.phase == FINISHED:
            yield from ([lots] for lots in self._by["machine", vertex.of])
        elif machine.pace == INDEXING and machine.load != NONE:
            lines = (plant.lists[line.first_machine : line.last_machine].tolist() for line in _records(plant.lines))
            fellows = next(line for line in lines if vertex.of in line)
            yield from ([Vertex("machine", at)] for at in fellows if self.machines[at].phase == FINISHED)

    def _batch(self, vertex: Vertex) -> Clauses:
        """A machine is free, and the family is ready."""
        yield [Vertex("station", vertex.of)]
        station = self.stations[vertex.of]
        steps = [at for at in self._steps_at[vertex.of] if self.steps[at].family == vertex.detail]
        waiting = [self.lots[each.of] for at in steps for each in self._by["step", at]]
        waiting = [lots for lots in waiting if lots.where == WAITING]
        bulk = sum(lots.number * lots.size * self.products[lots.product].size for lots in waiting)
        is_short = sum(lots.number for lots in waiting) < station.batch_min and bulk < station.batch_room * (1 - 2e-9)
        if is_short and station.batch_wait == np.inf:
            yield [Vertex("come", at) for at in steps]

    def _limit(self, vertex: Vertex) -> Clauses:
        """The limits on work in process let a lot in."""
        product, wip = self.products[vertex.of], self.wip[vertex.of]
        stored = self.queues[product.store].count if product.is_component else 0
        if wip.count + stored + vertex.size > wip.limit:
            yield [*self._by["product", vertex.of], *([Vertex("use", vertex.of)] if stored else [])]
        if not product.is_component and self.floor.clock.wip + vertex.size > self.floor.plant.rules.wip_limit:
            yield [lots for each in self.products if not each.is_component for lots in self._by["product", each.index]]

    def _use(self, vertex: Vertex) -> Clauses:
        """Some of a component's stock is taken."""
        needs = self.floor.plant.needs["product"].tolist()
        users = (at for at, step in enumerate(self.steps) if vertex.of in needs[step.first_need : step.last_need])
        yield [Vertex("pass", at) for at in users]

    def _come(self, vertex: Vertex) -> Clauses:
        """A lot that has not yet arrived at a step does so: one that is bound there, or a later one."""
        bound = [each for each in self._by["step", vertex.of] if self.lots[each.of].where not in _ARRIVED]
        yield [*bound, Vertex("follow", vertex.of, self._smallest(self._product_of(vertex.of).index))]

    def _follow(self, vertex: Vertex) -> Clauses:
        """A lot that is not yet bound for a step sets out for it, and is let in."""
        product, step, before = self._product_of(vertex.of), self.steps[vertex.of], self._comes_from[vertex.of]
        if vertex.of != product.first_step or not self._is_ordered_anew(product):
            # A lot that is scrapped may be ordered again, and a mix goes on to its next product.
            again = self._by["product", product.index] if product.release == ORDERED else self._mix_lots(product)
            yield [*(Vertex("pass", at) for at in before), *(again if vertex.of == product.first_step else [])]
        if not before:
            yield [Vertex("limit", product.index, vertex.size)]
        if step.station == NONE or all(self.steps[at].station != step.station for at in before):
            yield [Vertex("enter", vertex.of, vertex.size, _ALL_TOOLS)]

    def _pass(self, vertex: Vertex) -> Clauses:
        """A lot ends a step, or is sent away from it as late."""
        there = [each for each in self._by["step", vertex.of] if self.lots[each.of].where in _ARRIVED]
        if self.steps[vertex.of].late_to >= 0:
            yield [*there, Vertex("come", vertex.of), *(Vertex("pass", at) for at in self._comes_from[vertex.of])]
        else:
            # A waiting lot that is scrapped as late moves, but does not pass.
            there = [self._start_of(each) if self.lots[each.of].where == WAITING else each for each in there]
            smallest = self._smallest(self._product_of(vertex.of).index)
            yield [*there, Vertex("come", vertex.of)]
            yield [*there, Vertex("start", vertex.of, smallest, _ALL_TOOLS)]

    def _start_of(self, vertex: Vertex) -> Vertex:
        lots = self.lots[vertex.of]
        return Vertex("start", lots.step, lots.size, lots.tools)

    def _is_ordered_anew(self, product: Product) -> bool:
        """Whether a new order will come, and stand first in the product's backlog."""
        uncut = self.floor.orders["uncut"][self.floor.plant.orders["product"] == product.index]
        return not self._by["outside", product.index] and (product.order_gap != NONE or bool(uncut.any()))

    def _mix_lots(self, product: Product) -> list[Vertex]:
        return [
            lots for each in self.products if each.in_mix and product.in_mix for lots in self._by["outside", each.index]
        ]

    def _smallest_lot(self, index: int) -> int:
        """No later lot of the product is smaller."""
        steps = [self.steps[at] for at in self._steps_of(index)[:-1]]
        if len(self.floor.orders) or any(step.scrapping != NONE or step.split for step in steps):
            return 1
        return min([self.products[index].lot_size, *(self.lots[each.of].size for each in self._by["product", index])])

    def _belt_stands(self, queue: int) -> bool:
        belt = self.floor.plant.queues["belt"][queue]
        return bool(belt != NONE and self.queues[queue].count and not self.floor.rides["running"][belt])

    def _steps_of(self, product: int) -> range:
        """With the end."""
        later = self.products[product + 1].first_step if product + 1 < len(self.products) else len(self.steps)
        return range(self.products[product].first_step, later)

    def _product_of(self, step: int) -> Product:
        return self.products[int(np.searchsorted(self.floor.plant.products["first_step"], step, side="right")) - 1]

    @cached_property
    def _comes_from(self) -> defaultdict[int, list[int]]:
        found: defaultdict[int, list[int]] = defaultdict(list)
        targets = self.floor.plant.branches["step"].tolist()
        for at, step in enumerate(self.steps):
            for to in [] if step.ends else [*targets[step.first_branch : step.last_branch], step.late_to]:
                found[to].append(at)
        return found

    @cached_property
    def _steps_at(self) -> defaultdict[int, list[int]]:
        found: defaultdict[int, list[int]] = defaultdict(list)
        stations = self.floor.plant.options["station"].tolist()
        for at, step in enumerate(self.steps):
            for station in stations[step.first_option : step.last_option]:
                found[station].append(at)
        return found


def _records(array: Structs[R]) -> list[R]:
    """As plain tuples with the same names, which Python reads far more quickly."""
    return list(map(_tuple_type(array.dtype.names or ())._make, array.tolist()))


@cache
def _tuple_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Row", names)


def _alike(floor: Floor) -> Iterator[Lots]:
    """The lots in the plant, and the first order of each product."""
    pool = floor.lots[: floor.clock.lots_used]
    pool = pool[(pool["where"] > OUTSIDE) | ((pool["where"] == OUTSIDE) & (pool["ahead"] == NONE))]
    columns = [pool[name].tolist() for name in Lots._fields[:-2]]
    for alike, number in Counter(zip(*columns, (pool["deadline"] < np.inf).tolist(), strict=True)).items():
        yield Lots._make((*alike, number))
