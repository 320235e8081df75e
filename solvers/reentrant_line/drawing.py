"""The line as a drawing: each station once, with the route looping back to it."""

import itertools
from collections import Counter

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted, figure
from solvers.core.notation.keys import key
from solvers.reentrant_line.scenario import ReentrantLine

_SOURCE = "source"


def draw(plant: ReentrantLine) -> Drawing:
    passes = Counter(step.station for step in plant.steps)
    nodes = [Node(_SOURCE, "Raw material", "outside")]
    for station in plant.stations:
        caption = f"{counted(passes[station.name], 'step')}, capacity {figure(station.capacity)}"
        nodes.append(
            Node(key("station", station.name), station.name, "machine", caption, key("utilization", station.name))
        )
    for product in plant.products:
        caption = f"demand {figure(product.demand.mean)}"
        nodes.append(
            Node(key("product", product.name), product.name, "stock", caption, key("service_level", product.name))
        )
    return Drawing(tuple(nodes), _links(plant))


def _links(plant: ReentrantLine) -> tuple[Link, ...]:
    node_of = {step.name: key("station", step.station) for step in plant.steps}
    first_visit = {node: rank for rank, node in enumerate(dict.fromkeys(node_of.values()))}
    links = []
    for product in plant.products:
        visits = [node_of[step.name] for step in product.steps]
        links.append(Link(_SOURCE, visits[0]))
        for source, target in itertools.pairwise(visits):
            if source != target:
                links.append(Link(source, target, back=first_visit[target] < first_visit[source]))
        links.append(Link(visits[-1], key("product", product.name)))
    return tuple(dict.fromkeys(links))
