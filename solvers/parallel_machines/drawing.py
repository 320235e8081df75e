"""Each product, and the machines that have its tools."""

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import amount
from solvers.core.notation.keys import key
from solvers.core.notation.units import TIME
from solvers.parallel_machines.scenario import JOBS_RATE, Shop


def draw(shop: Shop) -> Drawing:
    nodes, links = [], []
    for product in shop.products:
        caption = amount(product.demand.rate, JOBS_RATE, shop.time_unit)
        nodes.append(Node(product.place, product.name, "outside", caption, key("waiting_time", product.name)))
        links += [Link(product.place, key("stations", shop.names[index])) for index in shop.able(product)]
    for station in shop.stations:
        caption = amount(station.process_time.mean, TIME, shop.time_unit)
        nodes.append(
            Node(key("stations", station.name), station.name, "machine", caption, key("working", station.name))
        )
    return Drawing(tuple(nodes), tuple(links))
