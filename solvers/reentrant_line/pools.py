"""Who competes for which capacity, in what order, and whether it is enough."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from solvers.core.answers.wording import figure
from solvers.core.errors import InputError, UnstableError
from solvers.core.notation.keys import key
from solvers.reentrant_line.scenario import WORK_RATE, Operation, Product, ReentrantLine, operation_path

_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Pool:
    """Capacity that some operations compete for.

    `members` are positions in `operations`, highest priority first. `work` and `variance` are those of the work that
    one period's demand brings.
    """

    entities: tuple[str, ...]
    station: str
    members: tuple[int, ...]
    work: float
    variance: float
    capacity: float

    @property
    def slot_path(self) -> str:
        if len(self.entities) == 2:
            return operation_path(self.entities[0], self.entities[1], "capacity_slot")
        return f"{key('steps', self.entities[0])}.capacity_slot"

    @property
    def keeps_up(self) -> bool:
        return self.work < self.capacity * (1 - _ROUND_OFF)


def operations(plant: ReentrantLine) -> list[tuple[Product, Operation]]:
    """Every product at each of its steps: product by product, in the order of the route."""
    return [(product, step) for product in plant.products for step in product.steps]


def pools_of(plant: ReentrantLine) -> tuple[Pool, ...]:
    steps, listed, ranks = {step.name: step for step in plant.steps}, operations(plant), _ranks(plant)
    capacities = {station.name: station.capacity for station in plant.stations}
    groups: defaultdict[tuple[str, tuple[str, ...], float | None], list[int]] = defaultdict(list)
    for index, (product, operation) in enumerate(listed):
        step = steps[operation.name]
        if plant.sharing == "total":
            groups[step.station, (step.station,), capacities[step.station]].append(index)
        elif plant.sharing == "per_step":
            groups[step.station, (step.name,), step.capacity_slot].append(index)
        else:
            groups[step.station, (product.name, step.name), operation.capacity_slot].append(index)

    pools = [
        Pool(entities, station, tuple(sorted(group, key=ranks.__getitem__)), *_work(listed, group), slot or 0.0)
        for (station, entities, slot), group in groups.items()
    ]
    return _with_default_slots(plant, pools)


def _work(listed: list[tuple[Product, Operation]], members: list[int]) -> tuple[float, float]:
    """A product's passes all answer the same demand, so their loads add up before they are squared."""
    loads: defaultdict[str, float] = defaultdict(float)
    demands = {}
    for product, operation in (listed[member] for member in members):
        loads[product.name] += operation.load
        demands[product.name] = product.demand
    mean = math.fsum(load * demands[name].mean for name, load in loads.items())
    return mean, math.fsum(load**2 * demands[name].variance for name, load in loads.items())


def _with_default_slots(plant: ReentrantLine, pools: list[Pool]) -> tuple[Pool, ...]:
    left = {station.name: max(0.0, station.capacity - plant.kept_in_slots(station)) for station in plant.stations}
    work: defaultdict[str, float] = defaultdict(float)
    for pool in pools:
        work[pool.station] += 0 if pool.capacity else pool.work
    return tuple(
        pool if pool.capacity else replace(pool, capacity=left[pool.station] * pool.work / work[pool.station])
        for pool in pools
    )


def full_orders(plant: ReentrantLine) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The policy's step order and product order, with the defaults filled in."""
    steps = [*(plant.policy.step_order or ()), *(step.name for step in reversed(plant.steps))]
    products = [*(plant.policy.product_order or ()), *(product.name for product in plant.products)]
    return tuple(dict.fromkeys(steps)), tuple(dict.fromkeys(products))


def _ranks(plant: ReentrantLine) -> list[tuple[float, ...]]:
    by_step, by_product = ({name: rank for rank, name in enumerate(order)} for order in full_orders(plant))
    way = 1 if plant.policy.rank_by == "step_first" else -1
    return [
        (step.priority or math.inf, *(by_step[step.name], by_product[product.name])[::way])
        for product, step in operations(plant)
    ]


def check(plant: ReentrantLine) -> None:
    check_stations(plant)
    check_slots(plant)
    for product, step in operations(plant):
        if step.echelon_base_stock is None:
            raise InputError(
                "is missing. Give every step an echelon base stock, or have them chosen with "
                "optimize: {over: base_stocks, minimize: cost}.",
                operation_path(product.name, step.name, "echelon_base_stock"),
            )


def check_stations(plant: ReentrantLine) -> None:
    worst = busiest(pools_of(plant.model_copy(update={"sharing": "total"})))
    if not worst.keeps_up:
        raise _overloaded(plant, worst, worst.station, "Raise its capacity, or lower the demand or the loads.")


def check_slots(plant: ReentrantLine) -> None:
    worst = busiest(pools_of(plant))
    if not worst.keeps_up:
        who = f"The slot of {' at '.join(worst.entities)} on {worst.station}"
        raise _overloaded(plant, worst, who, "Give it a larger capacity_slot, or leave the station's slots out.")


def busiest(pools: tuple[Pool, ...]) -> Pool:
    return min(pools, key=lambda pool: pool.capacity / pool.work)


def _overloaded(plant: ReentrantLine, pool: Pool, who: str, remedy: str) -> UnstableError:
    return UnstableError(
        f"{who} has a capacity of {figure(pool.capacity)} {WORK_RATE.words(plant.time_unit)}; demand brings "
        f"{figure(pool.work)}, so it cannot keep up. {remedy}",
        pool.station,
    )


def stability_is_proven(plant: ReentrantLine) -> bool:
    """Whether spare capacity is known to be enough: with slots always, else with equal loads and no skipped step."""
    passes = Counter(step.station for step in plant.steps)
    if plant.sharing != "total" or max(passes.values()) == 1:
        return True
    listed = operations(plant)
    return len(listed) == len(plant.products) * len(plant.steps) and len({step.load for _, step in listed}) == 1
