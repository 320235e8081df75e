"""Sizes that do not go together. A search may choose any of them, so they are checked only before a method runs."""

import math
from collections import Counter

from solvers.core.answers.wording import counted
from solvers.core.errors import InputError, TooLargeError
from solvers.core.notation.keys import key
from solvers.factory.plant import DONE, Operation, Plant
from solvers.factory.records.products import Product

MOST_MACHINES_IN_ALL = 20_000
MOST_STEPS_IN_ALL = 200_000
MOST_LOTS = 500_000


def check_sizes(plant: Plant) -> None:
    _check_for_too_much(plant)
    for operation in plant.operations:
        _check_for_too_few_places(plant, operation)
        _check_for_too_few_people(plant, operation)
    for operation, size in plant.lot_sizes.items():
        _check_for_lots_that_do_not_fit(plant, operation, size)
    for product in plant.products.values():
        _check_for_unlimited_release(plant, product)
    _check_for_impossible_start(plant)


def _check_for_too_much(plant: Plant) -> None:
    description = plant.description
    ordered = sum(math.ceil(order.quantity / plant.products[order.product].lot_size) for order in description.orders)
    for count, limit, what, remedy in (
        (sum(each.machines for each in description.stations), MOST_MACHINES_IN_ALL, "machines", "Model a part of it."),
        (len(plant.operations), MOST_STEPS_IN_ALL, "steps", "Pool products that have like routings."),
        (ordered + sum(lots.count for lots in description.start.lots), MOST_LOTS, "lots", "Use larger lots."),
    ):
        if count > limit:
            raise TooLargeError(f"The plant has {count:,} {what}, and the limit is {limit:,}. {remedy}")


def _check_for_too_few_places(plant: Plant, operation: Operation) -> None:
    step, places = operation.step, plant.places(operation)
    owner = operation.path if operation.has_own_queue else key("stations", operation.stations[0].name)
    place = f"{owner}.{'conveyor' if step.conveyor else 'queue'}"
    if places == 0 and (operation.is_delay or operation.has_travel or step.gather):
        doing = "is in" if operation.is_delay else "travels to" if operation.has_travel else "is gathered at"
        raise InputError(f"is 0, but a lot takes a place while it {doing} {operation.name}. Give it 1 or more.", place)
    for station in operation.stations:
        if station.batch and places < station.batch.min:
            raise InputError(
                f"has {counted(places, 'place')}, and a batch at {station.name} waits for "
                f"{counted(station.batch.min, 'lot')}. Give it at least as many places.",
                place,
            )
        if station.batch and station.batch.min > 1 and step.conveyor and not step.conveyor.accumulating:
            raise InputError(f"brings one lot at a time, and {station.name} waits for more. Let it accumulate.", place)


def _check_for_too_few_people(plant: Plant, operation: Operation) -> None:
    needed = operation.step.people_needed
    for station in operation.stations if needed > 1 else ():
        if needed > (people := sum(plant.crews[name].people for name in station.crews)):
            has = f"a crew of {people}. Add people" if people else "no crew. Give it one"
            raise InputError(f"is {needed}, and {station.name} has {has}.", f"{operation.path}.people_needed")


def _check_for_lots_that_do_not_fit(plant: Plant, operation: Operation, size: int) -> None:
    product = operation.product
    _require_room(plant, product, "wip_limit", size, f"one lot of {product.name} has")
    if DONE in operation.leads_to:
        _require_room(plant, product, "store", min(size, operation.step.split or size), "one of its lots brings")
    for name, quantity in operation.needs.items():
        for field in ("store", "wip_limit"):
            _require_room(plant, plant.products[name], field, size * quantity, f"one lot of {product.name} needs")
    for station in operation.stations:
        if station.batch and size * product.size > (station.batch.max_quantity or math.inf) * (1 + 1e-9):
            raise InputError(
                f"is less than the {size * product.size:g} that one lot of {product.name} takes up. Raise it, or make "
                "the lots smaller.",
                f"{key('stations', station.name)}.batch.max_quantity",
            )


def _require_room(plant: Plant, product: Product, field: str, parts: int, because: str) -> None:
    store = math.inf if product.store == "unlimited" else product.store
    room = store if field == "store" else plant.wip_limit(product)
    if room < parts:
        shared = field == "wip_limit" and room != product.wip_limit
        raise InputError(
            f"is {counted(room, 'part')}, and {because} {parts:,}. Raise it that far, or make the lots smaller.",
            field if shared else f"{key('products', product.name)}.{field}",
        )


def _check_for_unlimited_release(plant: Plant, product: Product) -> None:
    if plant.wip_limit(product) < math.inf:
        return
    place, first = key("products", product.name), plant.routings[product.name][0]
    if product.name in plant.components and product.store == "unlimited":
        raise InputError(
            "is a component, and nothing would stop its making. Give it a 'store' or a 'wip_limit'.", place
        )
    if plant.release(product) == "pushed" and plant.places(first) == math.inf:
        raise InputError(
            f"has no demand, and {first.name} has unlimited places, so lots would be released without end. Give it a "
            "'demand' or a 'wip_limit', or give that step a 'queue'.",
            place,
        )


def _check_for_impossible_start(plant: Plant) -> None:
    down: Counter[str] = Counter()
    for number, repair in enumerate(plant.description.start.down, start=1):
        down[repair.station] += repair.machines
        if down[repair.station] > (machines := plant.stations[repair.station].machines):
            raise InputError(
                f"is more than the {counted(machines, 'machine')} of {repair.station}. Lower it.",
                f"{key('start.down', number)}.machines",
            )
