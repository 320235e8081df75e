"""Short ways to write a factory and to ask it something."""

import pytest

from tests.support import solve

DAYS = {"name": "Days", "shifts": [{"days": "Mon-Fri", "from": "07:00", "to": "15:00"}]}
DAY, WEEK = 1440, 7 * 1440


def step(station, time=0, **fields):
    return {"station": station, "lot_time": time, **fields}


def product(name, *routing, **fields):
    return {"name": name, "routing": list(routing), **fields}


def order(name, product=None, quantity=1, **fields):
    return {"name": name, "product": product or name, "quantity": quantity, **fields}


def plant(stations, *products, **fields):
    """`stations` maps each name to its fields."""
    listed = [{"name": name, **own} for name, own in stations.items()]
    return {"model": "factory", "stations": listed, "products": list(products), **fields}


def forecast(scenario):
    return solve(scenario, "simulation", replications=2)


def finishes(scenario):
    """Of a plant with fixed times, rounded past any round-off."""
    result = forecast(scenario)
    return {each["name"]: round(result[f"finish[{each['name']}]"], 6) for each in scenario["orders"]}


def assert_settles_at(scenario, expected, cycle=2520):
    """Of a plant with fixed times, whose pattern fits a whole number of times into `cycle`."""
    result = solve(scenario, "simulation", warmup=2 * cycle + 0.25, horizon=cycle, replications=2)
    assert {key: result[key] for key in expected} == pytest.approx(expected, abs=1e-7)
