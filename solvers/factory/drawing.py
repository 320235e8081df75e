"""A factory as nodes and links: its stations, delays and stores, and the ways that lots take between them."""

from collections.abc import Iterator
from dataclasses import replace

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted, listed
from solvers.core.notation.keys import key
from solvers.factory.plant import DONE, Operation, Plant
from solvers.factory.records.stations import Station
from solvers.factory.scenario import Factory

_FINISHED = Node("done", "Finished", "outside", metric="throughput")


def draw(factory: Factory) -> Drawing:
    plant = Plant(factory)
    nodes = {name: _station(station) for name, station in plant.stations.items()}
    for operation in plant.operations:
        if operation.is_delay:
            nodes.setdefault(operation.name, Node(key("delay", operation.name), operation.name, "stock", "delay"))
    stores = {name: _store(plant, name) for name in plant.products if name in plant.components}
    links: dict[tuple[str, str], Link] = {}
    for operation in plant.operations:
        for link in _links(plant, operation, nodes, stores):
            links.setdefault((link.source, link.target), link)
    ordered = _without_circles([link for link in links.values() if link.source != link.target])
    return Drawing((*nodes.values(), *stores.values(), _FINISHED), tuple(ordered))


def _station(station: Station) -> Node:
    words = [counted(station.machines, "machine")] if station.machines > 1 else []
    if station.batch:
        words.append(f"batches of {station.batch.max}" if station.batch.max else "batches")
    if station.queue != "unlimited":
        words.append(f"queue of {station.queue}" if station.queue else "no queue")
    if station.crews:
        words.append(listed(station.crews, "or"))
    return Node(key("station", station.name), station.name, "machine", ", ".join(words), key("working", station.name))


def _store(plant: Plant, name: str) -> Node:
    product = plant.products[name]
    room = f"kanban of {product.wip_limit}" if product.wip_limit else f"store of {product.store}"
    return Node(key("store", name), name, "stock", room, key("stock", name))


def _links(plant: Plant, operation: Operation, nodes: dict[str, Node], stores: dict[str, Node]) -> Iterator[Link]:
    product = operation.product.name
    for place in operation.sites:
        for component, quantity in operation.needs.items():
            yield Link(stores[component].id, nodes[place].id, f"{quantity} each" if quantity > 1 else "")
        for to, share in operation.leads_to.items():
            caption = f"{100 * share:.3g}%" if share < 1 and len(plant.end_products) == 1 else ""
            if to == DONE and product in stores:
                yield Link(nodes[place].id, stores[product].id, caption)
            elif to == DONE:
                yield Link(nodes[place].id, _FINISHED.id, caption, metric=key("flow", place, "done"))
            for goal in () if to == DONE else plant.routings[product][to].sites:
                yield Link(nodes[place].id, nodes[goal].id, caption, metric=key("flow", place, goal))


def _without_circles(links: list[Link]) -> Iterator[Link]:
    """A link that would close a circle with the earlier ones runs back, so that the rest can be laid out in order."""
    onward: dict[str, set[str]] = {}
    for link in links:
        reached, edge = {link.target}, {link.target}
        while edge and link.source not in reached:
            edge = {later for node in edge for later in onward.get(node, ())} - reached
            reached |= edge
        if link.source not in reached:
            onward.setdefault(link.source, set()).add(link.target)
        yield replace(link, back=link.source in reached)
