"""What a design has and costs, and what it earns."""

import math
from collections.abc import Mapping

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.notation.keys import key
from solvers.core.notation.units import SECONDS
from solvers.factory.plant import Plant

_YEAR_SECONDS = 365 * SECONDS["day"]


def queues(plant: Plant) -> dict[str, float]:
    """The places of every queue that a step uses, by its path. A belt's follow from its length, and are left out."""
    found = {}
    for operation in plant.operations:
        if not operation.has_own_queue:
            found[f"{key('stations', operation.stations[0].name)}.queue"] = plant.places(operation)
        elif not operation.step.conveyor:
            found[f"{operation.path}.queue"] = plant.places(operation)
    return found


def design_figures(plant: Plant) -> dict[str, float | None]:
    """The totals that a goal can limit, and the investment. None of them depends on how the plant runs."""
    products, prices = plant.products.values(), plant.description.economics
    places = sum(each for each in queues(plant).values() if each < math.inf)
    stores = sum(product.store for product in products if product.store != "unlimited")
    cards = (plant.description.wip_limit or 0) + sum(product.wip_limit or 0 for product in products)
    investment = sum(station.machines * station.machine_cost for station in plant.stations.values())
    if prices:
        investment += prices.fixed_investment + prices.buffer_cost * (places + stores) + prices.pallet_cost * cards
    base_stocks = [product.base_stock for product in products if product.base_stock is not None]
    return {
        "total_machines": sum(station.machines for station in plant.stations.values()),
        "total_people": sum(crew.people for crew in plant.crews.values()) if plant.crews else None,
        "total_buffer": places + stores,
        "total_wip_limit": cards or None,
        "total_base_stock": sum(base_stocks) if base_stocks else None,
        "investment": investment if investment or prices else None,
    }


def money_figures(plant: Plant, figures: Mapping[str, Floats]) -> dict[str, Floats]:
    """A design's figures, and from what a run measured its running cost and returns.

    People cost their working time, busy or not. Parts cost their product's `holding_cost` in process and in stock.
    """
    found: dict[str, Floats | float | None] = {**design_figures(plant)}
    unit, prices = SECONDS.get(plant.description.time_unit), plant.description.economics
    running = np.zeros_like(figures["throughput"])
    for crew in plant.crews.values() if unit else ():
        hours = (calendar.working_share if (calendar := plant.calendar_of(crew)) else 1.0) * (unit or 0) / SECONDS["h"]
        running = running + crew.people * crew.hourly_cost * hours
    for name, product in plant.products.items():
        for metric in ("wip", "stock") if product.holding_cost else ():
            running = running + product.holding_cost * figures.get(key(metric, name), 0.0)
    if any(crew.hourly_cost for crew in plant.crews.values()) or any(p.holding_cost for p in plant.products.values()):
        found["running_cost"] = running
    if prices:
        year = _YEAR_SECONDS / unit if unit else None
        # Throughput is for calendar time, so hours that a calendar has already taken out must not go a second time.
        paid = prices.model_copy(update={"operating_time": None}) if plant.has_calendar else prices
        found |= paid.returns(figures["throughput"], design_figures(plant)["investment"] or 0.0, running, year)
    return {name: each + np.zeros_like(running) for name, each in found.items() if each is not None}
