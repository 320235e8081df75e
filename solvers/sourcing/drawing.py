"""The sources, a store for each product, and the customers."""

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import counted, figure
from solvers.core.notation.keys import key
from solvers.sourcing.scenario import Source, Sourcing

_MOST_STORES = 8


def draw(plant: Sourcing) -> Drawing:
    nodes = [
        Node(key("share", each.name), each.name, "machine", _caption(each), key("share", each.name))
        for each in plant.sources
    ]
    if len(plant.products) > _MOST_STORES:
        links = [*(Link(node.id, "stock") for node in nodes), Link("stock", "customers")]
        nodes.append(Node("stock", "Stock", "stock", counted(len(plant.products), "product")))
    else:
        links = []
        for product in plant.products:
            store = key(product.promised, product.name)
            nodes.append(Node(store, product.name, "stock", metric=store))
            links += [
                *(Link(key("share", each.name), store) for each in plant.makers(product)),
                Link(store, "customers"),
            ]
    return Drawing((*nodes, Node("customers", "Customers", "outside")), tuple(links))


def _caption(source: Source) -> str:
    limit = [f"up to {figure(source.capacity)}"] if isinstance(source.capacity, float) else []
    return ", ".join([*limit, *([f"takes {counted(source.lead_time, 'period')}"] if source.lead_time else [])])
