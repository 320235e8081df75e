"""Products and their steps, and the queues and lanes that their lots wait in."""

import math
from collections import defaultdict
from collections.abc import Sized
from itertools import accumulate

from solvers.core.probability.distributions import read_distribution
from solvers.factory.engine import tables
from solvers.factory.engine.tables import LATE_GOES_ON, LATE_IS_SCRAP, NONE, OF_BELT, OF_DEMAND, UNLIMITED
from solvers.factory.layout.draft import Draft, or_never, whole
from solvers.factory.layout.stations import lane_rule
from solvers.factory.plant import DONE, SCRAP, Operation
from solvers.factory.records.crews import names_in
from solvers.factory.records.products import Product
from solvers.factory.records.stations import Station

_RELEASES = {"ordered": tables.ORDERED, "pushed": tables.PUSHED, "on_idle": tables.ON_IDLE, "never": tables.NOT_MADE}


def add_routings(draft: Draft) -> list[Operation | None]:
    """Returns the operation behind each step of the tables, or None for the end of a routing."""
    plant, routings = draft.plant, _Routings(draft)
    for product in plant.products.values():
        routings.add_product(product)
    routings.connect_stations()
    routings.connect_supplies()
    _add_mix(draft)
    limited = [draft.product_at[product.name] for product in reversed(plant.end_products)]
    draft.rules |= {"wip_limit": whole(plant.description.wip_limit), **draft.listed("limited", limited)}
    return [step for routing in plant.routings.values() for step in (*routing, None)]


def tool_bits(draft: Draft, tools: str | tuple[str, ...] | None) -> int:
    return sum(1 << bit for bit, tool in enumerate(draft.plant.description.tools) if tool.name in names_in(tools))


def _add_mix(draft: Draft) -> None:
    """A product that a forecast does not make is passed over."""
    mix, plant = draft.plant.description.product_mix, draft.plant
    draft.rules["mix_draw"] = draft.chance("mix") if mix and mix.order == "random" else NONE
    for name in mix.sequence if mix else ():
        if mix and plant.release(plant.products[name]) in ("pushed", "on_idle"):
            draft.mix.add(product=draft.product_at[name], lots=mix.lots_in_a_row(name))
            draft.products[draft.product_at[name]]["in_mix"] = True


class _Routings:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.lanes: dict[object, int] = {}
        self.setups: dict[tuple[str, str], int] = {}
        # By station: its lanes by family, the limited queues of its direct steps, and the products that start there.
        self.lanes_at: defaultdict[str, dict[str, dict[int, None]]] = defaultdict(dict)
        self.queues_at: defaultdict[str, dict[int, None]] = defaultdict(dict)
        self.entrants_at: defaultdict[str, list[int]] = defaultdict(list)
        self.entrants_of: defaultdict[int, list[int]] = defaultdict(list)

    def add_product(self, product: Product) -> None:
        draft, plant = self.draft, self.draft.plant
        index, routing, first = len(draft.products), plant.routings[product.name], len(draft.steps)
        gathers = 0
        for operation in routing:
            self._add_step(operation, first, gathers)
            gathers += bool(operation.step.gather)
        for field in ("lot", "part"):
            works = [step[f"work_per_{field}"] for step in reversed(draft.steps[first:])]
            for step, left in zip(reversed(draft.steps[first:]), accumulate(works), strict=True):
                step[f"left_per_{field}"] = left
        store = draft.queue(math.inf if product.store == "unlimited" else product.store)
        draft.steps.add(ends=True, queue=store, station=NONE, max_wait=math.inf)

        if plant.places(routing[0]) < math.inf:
            self.entrants_of[int(draft.steps[first]["queue"])].insert(0, index)
        for station in self._direct_stations(routing[0]):
            self.entrants_at[station.name].append(index)
        draft.products.add(
            index=index,
            first_step=first,
            lot_size=product.lot_size,
            priority=product.priority,
            release=_RELEASES[plant.release(product)],
            is_component=product.name in plant.components,
            is_stocked=product.base_stock is not None,
            store=store,
            backlog=draft.lane(),
            order_gap=NONE,
            due_in=or_never(product.due_in),
            size=product.size,
            first_gathering=len(draft.gatherings),
            gathers=gathers,
        )
        for _ in range(gathers):
            draft.gatherings.add(lot=NONE, expected=UNLIMITED)
        if demand := product.demand:
            gap = read_distribution({"mean": product.lot_size / demand.rate, "cv": demand.cv})
            draft.products[index]["order_gap"] = draft.source(gap, "demand", product.name)
            draft.products[index]["slot"] = draft.slot(OF_DEMAND, index)

    def _add_step(self, operation: Operation, first: int, gathers_before: int) -> None:
        draft, step, name = self.draft, operation.step, (operation.product.name, operation.name)
        queue = self._queue(operation)
        for station in self._direct_stations(operation):
            if draft.levels[queue]["limit"] < UNLIMITED:
                self.queues_at[station.name][queue] = None
        late_to = {None: LATE_GOES_ON, SCRAP: LATE_IS_SCRAP}.get(operation.late_to, first + (operation.late_to or 0))
        draft.steps.add(
            is_delay=operation.is_delay,
            is_direct=bool(self._direct_stations(operation)),
            is_picky=_is_picky(operation),
            queue=queue,
            lane=NONE if operation.is_delay else self._lane(operation),
            rule=NONE if operation.is_delay else lane_rule(operation.stations[0]),
            station=draft.station_at[operation.stations[0].name] if len(operation.stations) == 1 else NONE,
            family=draft.family_at[operation.family],
            handling=draft.source(step.handling_time, "handling", *name),
            lot_time=draft.source(step.lot_time, "lot", *name),
            part_time=draft.source(step.process_time, "part", *name),
            unloading=draft.source(step.unload_time, "unloading", *name),
            travel=draft.source(operation.travel_time, "travel", *name),
            people=step.people_needed,
            carrier=draft.pool(names_in(step.carrier)),
            scrapping=draft.chance("scrap", *name) if step.scrap else NONE,
            scrap_hazard=-math.log1p(-step.scrap) if step.scrap < 1 else math.inf,
            split=step.split or 0,
            gather=step.gather or 0,
            gathers_before=gathers_before,
            takes=tool_bits(draft, step.takes),
            returns=tool_bits(draft, step.returns),
            max_wait=or_never(step.max_wait),
            late_to=late_to,
            work_per_lot=operation.mean_work(0),
            work_per_part=step.process_time.mean,
            **self._add_details(operation, first),
        )

    def _add_details(self, operation: Operation, first: int) -> dict[str, int]:
        """A step's rows in the tables of options, branches and needs."""
        draft = self.draft
        tables_of: dict[str, Sized] = {"option": draft.options, "branch": draft.branches, "need": draft.needs}
        fields = {f"first_{what}": len(rows) for what, rows in tables_of.items()}
        for station in operation.stations:
            draft.options.add(station=draft.station_at[station.name], setup=self._setup(station, operation.family))
        for to, below in zip(operation.leads_to, accumulate(operation.leads_to.values()), strict=True):
            draft.branches.add(below=below, step=first + (len(operation.product.routing) if to == DONE else to))
        for component, quantity in operation.needs.items():
            draft.needs.add(product=draft.product_at[component], quantity=quantity)
        several = len(operation.leads_to) > 1
        fields["branching"] = draft.chance("next", operation.product.name, operation.name) if several else NONE
        return fields | {f"last_{what}": len(rows) for what, rows in tables_of.items()}

    @staticmethod
    def _direct_stations(operation: Operation) -> list[Station]:
        """Those that may take a lot that has no place."""
        on_the_way = operation.has_travel or operation.step.gather
        return [] if on_the_way else [station for station in operation.stations if not station.batch]

    def _queue(self, operation: Operation) -> int:
        draft, belt = self.draft, operation.step.conveyor
        if not operation.has_own_queue:
            return draft.station_at[operation.stations[0].name]
        queue = draft.queue(draft.plant.places(operation))
        if belt and not belt.accumulating:
            draft.queues[queue]["belt"] = draft.belts.add(
                queue=queue,
                lane=draft.lane(),
                slot=draft.slot(OF_BELT, len(draft.belts)),
                ride=belt.length / belt.speed,
                gap=belt.pitch / belt.speed,
            )
        return queue

    def _lane(self, operation: Operation) -> int:
        """Steps share a lane where their lots can only differ in when they came. Those then join it at the back."""
        stations = operation.stations
        by_family = any(each.batch or each.min_run or each.dispatch == "least_setup" for each in stations)
        by_step = _is_picky(operation) or any(lane_rule(each) != tables.FIFO for each in stations)
        family = operation.family if by_family else ""
        likeness = operation if by_step else (frozenset(operation.step.stations), operation.product.priority, family)
        if likeness not in self.lanes:
            self.lanes[likeness] = self.draft.lane()
        rule = lane_rule(stations[0])
        for station in stations:
            self.lanes_at[station.name].setdefault(family, {})[self.lanes[likeness]] = None
            if _is_picky(operation) or rule == tables.CRITICAL_RATIO or rule != lane_rule(station):
                self.draft.stations[self.draft.station_at[station.name]]["looks_back"] = True
        return self.lanes[likeness]

    def _setup(self, station: Station, family: str) -> int:
        """The way to a family. An entry with a `from` wins over one with none, and that over the station's time."""
        draft = self.draft
        if (station.name, family) not in self.setups:
            times = {None: station.setup_time} | {
                each.origin: each.time for each in station.setups if each.to == family
            }
            legs = {
                NONE if origin is None else draft.family_at[origin]: draft.source(
                    time, "setup", station.name, origin, family
                )
                for origin, time in times.items()
            }
            usual = legs.pop(NONE)
            self.setups[station.name, family] = draft.way(legs, usual)
        return self.setups[station.name, family]

    def connect_stations(self) -> None:
        draft = self.draft
        for name, row in zip(draft.plant.stations, draft.stations, strict=True):
            row |= {"first_lane": len(draft.lists), "first_family": len(draft.families)}
            for lanes in self.lanes_at[name].values():
                first, last = draft.listed("lane", lanes).values()
                draft.families.add(first=first, last=last)
            row |= {"last_lane": len(draft.lists), "last_family": len(draft.families)}
            row |= draft.listed("queue", self.queues_at[name]) | draft.listed("entrant", self.entrants_at[name])
        for queue, products in self.entrants_of.items():
            draft.queues[queue] |= draft.listed("entrant", products)

    def connect_supplies(self) -> None:
        """Which stations look again when a component comes into store, or a tool is returned."""
        draft = self.draft
        needing: defaultdict[str, set[int]] = defaultdict(set)
        taking: defaultdict[str, set[int]] = defaultdict(set)
        for operation in filter(_is_picky, draft.plant.operations):
            stations = {draft.station_at[name] for name in operation.step.stations}
            for component in operation.needs:
                needing[component] |= stations
            for tool in names_in(operation.step.takes):
                taking[tool] |= stations
        for component, users in needing.items():
            store = int(draft.products[draft.product_at[component]]["store"])
            draft.queues[store] |= draft.listed("user", sorted(users, reverse=True))
        for each in draft.plant.description.tools:
            first, last = draft.listed("user", sorted(taking[each.name], reverse=True)).values()
            draft.tool_users.add(first=first, last=last)


def _is_picky(operation: Operation) -> bool:
    return bool(operation.step.needs or operation.step.takes)
