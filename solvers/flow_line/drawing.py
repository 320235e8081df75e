"""A flow line as nodes and links."""

from itertools import pairwise

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted
from solvers.core.notation.keys import key
from solvers.flow_line.scenario import FlowLine


def draw(line: FlowLine) -> Drawing:
    route = []
    for station in line.stations:
        caption = counted(station.machines, "machine") if station.machines > 1 else ""
        route.append(Node(key("station", station.name), station.name, "machine", caption, key("working", station.name)))
        if station.places and station in line.buffered:
            places = "unlimited" if station.buffer == "unlimited" else counted(station.buffer, "place")
            route.append(Node(key("buffer", station.name), "", "stock", places, key("buffer_level", station.name)))
    links = [Link(before.id, after.id) for before, after in pairwise(route)]
    if line.pallets:
        links.append(Link(route[-1].id, route[0].id, counted(line.pallets, "pallet"), back=True))
    for station in line.stations:
        for feedback in station.quality.feedback if station.quality else ():
            links.append(Link(key("station", feedback.station), key("station", station.name), "inspects", back=True))
    if line.shared_places:
        shared = Node("shared", "Shared buffer", "stock", counted(line.shared_places, "place"), "shared_level")
        return Drawing((*route, shared), tuple(links))
    return Drawing(tuple(route), tuple(links))
