"""The stations, and the ways that lots take between them."""

import itertools
from collections import defaultdict

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted, listed
from solvers.core.notation.keys import key
from solvers.job_shop.scenario import JobShop

_MOST_LINKS = 24


def draw(scenario: JobShop) -> Drawing:
    shop = scenario.written_out
    users: dict[tuple[str, str], list[str]] = defaultdict(list)
    places: dict[str, list[float]] = defaultdict(list)
    for product in shop.products:
        stops = ["orders", *(key("station", step.station) for step in product.routing), "stock"]
        for number, stop in enumerate(stops):
            places[stop].append(number / (len(stops) - 1))
        for way in dict.fromkeys(itertools.pairwise(stops)):
            users[way].append(product.name)
    # Stations stand in the order in which lots usually reach them, and a move against it is drawn as a way back.
    order = sorted(places, key=lambda stop: sum(places[stop]) / len(places[stop]))
    busiest = sorted((way for way in users if way[0] != way[1]), key=lambda way: -len(users[way]))[:_MOST_LINKS]
    links = [
        Link(*way, _caption(users[way]) if len(busiest) <= 12 else "", order.index(way[0]) > order.index(way[1]))
        for way in busiest
    ]
    stations = [
        Node(key("station", name), name, "machine", counted(machines, "machine"), key("utilization", name))
        for name, machines in ((station.name, station.machines) for station in shop.stations)
    ]
    stock = Node("stock", "Finished stock", "stock", counted(len(shop.products), "product"), "min_fill_rate")
    return Drawing((Node("orders", "Orders", "outside"), *stations, stock), tuple(links))


def _caption(names: list[str]) -> str:
    return listed(names) if len(names) == 1 else counted(len(names), "product")
