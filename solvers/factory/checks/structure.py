"""Mistakes in how the tables fit together, which no choice of sizes could mend."""

from collections import Counter
from datetime import datetime
from graphlib import CycleError, TopologicalSorter

from solvers.core.declaration.calendars import without
from solvers.core.errors import InputError, quoted
from solvers.core.notation.keys import key
from solvers.factory.plant import DONE, SCRAP, Plant
from solvers.factory.records.crews import names_in
from solvers.factory.records.stations import Station


def check_structure(plant: Plant) -> None:
    _check_for_endless_routings(plant)
    _check_for_cycles_of_needs(plant)
    _check_for_misplaced_stock(plant)
    _check_for_dates_with_no_start(plant)
    _check_for_stray_starting_lots(plant)
    for station in plant.stations.values():
        _check_for_absent_crews(plant, station)
    _check_for_misused_routes(plant)
    _check_for_broken_paced_lines(plant)


def _check_for_endless_routings(plant: Plant) -> None:
    for name, routing in plant.routings.items():
        reached = [operation for operation in routing if operation in plant.lot_sizes]
        place = f"{key('products', name)}.routing"
        if not any(operation.mean_work(1) or operation.travel_time.mean for operation in reached):
            raise InputError("takes no time at all. Give one of its steps a process_time.", place)
        comes_from: dict[int, list[int]] = {}
        for operation in routing:
            for to in operation.leads_to if operation.step.scrap < 1 else (SCRAP,):
                comes_from.setdefault(to, []).append(operation.position)
        finishing = _leading_to(DONE, comes_from)
        ending = finishing | _leading_to(SCRAP, comes_from)
        if trapped := [operation for operation in routing if operation.position not in ending]:
            raise InputError(
                "leads round a loop that no lot can leave. Let a share go on, or to 'done'.", trapped[-1].path
            )
        if 0 not in finishing:
            raise InputError("scraps every part. Lower a step's scrap, or let a share go to 'done'.", place)
        for operation in routing:
            if operation.late_to in (DONE, operation.position):
                raise InputError("must be 'scrap' or another step.", f"{operation.path}.when_late")


def _leading_to(end: int, comes_from: dict[int, list[int]]) -> set[int]:
    found, edge = {end}, {end}
    while edge := {before for position in edge for before in comes_from.get(position, ())} - found:
        found |= edge
    return found


def _check_for_cycles_of_needs(plant: Plant) -> None:
    needs = {name: [each for step in routing for each in step.needs] for name, routing in plant.routings.items()}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        first, *rest = reversed(error.args[1])
        raise InputError(
            f"{first} needs {', which needs '.join(rest)}, so none can be made first. Remove one of these needs.",
            key("products", first),
        ) from None


def _check_for_misplaced_stock(plant: Plant) -> None:
    description = plant.description
    for name, product in plant.products.items():
        place = key("products", name)
        if name in plant.components and product.demand:
            raise InputError(
                "cannot be given for a component, which is made as it is used. For spare parts, add a product that "
                "has the demand and needs this one.",
                f"{place}.demand",
            )
        if name not in plant.components and product.store != "unlimited":
            raise InputError(
                "is for components, and no step needs this product. Add the need, or remove it.", f"{place}.store"
            )
        if product.base_stock is not None and not product.demand:
            raise InputError("needs a demand to serve. For a component, give a wip_limit.", f"{place}.base_stock")
        if product.demand and description.product_mix and name in description.product_mix.sequence:
            raise InputError(f"holds {name}, which its demand releases. Remove one of the two.", "product_mix.sequence")
    for order in description.orders:
        if order.product in plant.components:
            raise InputError(
                "is a component, which is made as it is used. Order the product that needs it.",
                f"{key('orders', order.name)}.product",
            )
    for number, stock in enumerate(description.start.stock, start=1):
        if stock.product not in plant.components:
            raise InputError("has no store, since no step needs it. Remove the entry.", key("start.stock", number))


def _check_for_dates_with_no_start(plant: Plant) -> None:
    description = plant.description
    if description.time_unit == "period" and (description.calendars or description.start.at):
        raise InputError("has no fixed length, which calendars and dates need. Choose s, min, h or day.", "time_unit")
    dated = ["until"] if isinstance(description.until, datetime) else []
    for order in description.orders:
        moments = {"release": order.release, "due": order.due}
        dated += [f"{key('orders', order.name)}.{name}" for name, at in moments.items() if isinstance(at, datetime)]
    for number, calendar in enumerate(description.calendars, start=1):
        if calendar.name is None:
            raise InputError(
                "needs a name, by which the plant, a station or a crew picks it.", key("calendars", number)
            )
        dated += [
            f"{key('calendars', calendar.name)}.{each}" for each in ("holidays", "overtime") if getattr(calendar, each)
        ]
    if dated and description.start.at is None:
        raise InputError(
            "holds a date, so the start needs one too. Add it, as in start: {at: 2025-03-07 14:00}.", dated[0]
        )
    if plant.until <= 0:
        raise InputError("must be after the start.", "until")


def _check_for_stray_starting_lots(plant: Plant) -> None:
    products = {order.name: order.product for order in plant.description.orders}
    for number, lots in enumerate(plant.description.start.lots, start=1):
        if lots.order and products[lots.order] != lots.product:
            raise InputError(
                f"is an order for {products[lots.order]}, and these lots are {lots.product}. Correct one of the two.",
                f"{key('start.lots', number)}.order",
            )


def _check_for_absent_crews(plant: Plant, station: Station) -> None:
    """A station whose crew is never there would wait for ever."""
    hours = plant.calendar_of(station)
    stops = [names_in(stop.crew) for stop in station.failures] + [names_in(stop.crew) for stop in station.maintenance]
    for names in filter(None, (station.crews, station.setup_crews, *stops)):
        crews = [plant.crews[name] for name in names]
        theirs = [plant.calendar_of(crew) for crew in crews]
        if hours and all(
            each and each is not hours and without(hours.week(), each.week()) == hours.week() for each in theirs
        ):
            raise InputError(
                f"never works at the same time as its crew {quoted(names[0])}. Let their calendars overlap.",
                key("stations", station.name),
            )
        for crew in crews:
            if crew.route and (station.name not in crew.route or len(crews) > 1):
                remedy = "List it alone." if station.name in crew.route else "Add this station to the route."
                raise InputError(
                    f"calls {quoted(crew.name)}, which walks a route. {remedy}", key("stations", station.name)
                )


def _check_for_misused_routes(plant: Plant) -> None:
    for operation in plant.operations:
        step = operation.step
        if step.carrier and plant.crews[step.carrier].route:
            raise InputError(
                "walks a route, so it cannot be called to carry. Name another crew.", f"{operation.path}.carrier"
            )
        routed = any(plant.crews[name].route for station in operation.stations for name in station.crews)
        if routed and step.people_needed > 1:
            raise InputError("must be 1 where the crew walks a route.", f"{operation.path}.people_needed")


def _check_for_broken_paced_lines(plant: Plant) -> None:
    lines = plant.description.paced_lines
    before = {
        name: earlier for line in lines for earlier, name in zip((None, *line.stations), line.stations, strict=False)
    }
    for name, times in Counter(name for line in lines for name in line.stations).items():
        station, place = plant.stations[name], key("stations", name)
        if times > 1:
            raise InputError(f"hold {quoted(name)} more than once. A station has one place in one line.", "paced_lines")
        if station.machines > 1 or station.batch:
            raise InputError(
                "is in a paced line, so it holds one lot at a time. Give it one machine and no batch.", place
            )
        if before[name] and station.queue not in (0, "unlimited"):
            raise InputError(
                "cannot be given inside a paced line. Remove it, or cut the line in two.", f"{place}.queue"
            )
    for operation in plant.operations if lines else ():
        routing, step = plant.routings[operation.product.name], operation.step
        onward = [routing[to] for to in (*operation.leads_to, operation.late_to) if to is not None and to >= 0]
        entries = [(step.stations, each) for each in onward] + ([((), operation)] if operation.position == 0 else [])
        for origin, entered in entries:
            inner = next((name for name in entered.step.stations if before.get(name)), None)
            if inner and (origin != (before[inner],) or entered.has_own_queue or entered.has_travel or step.split):
                raise InputError(
                    f"is inside a paced line, so its lots must come straight from {before[inner]}, one at a time, "
                    "with no queue and no travel.",
                    entered.path,
                )
