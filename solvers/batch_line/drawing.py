"""The machine, and a store for each product that it makes."""

from solvers.batch_line.scenario import BatchLine
from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import amount, counted
from solvers.core.notation.keys import key
from solvers.core.notation.units import UNITS_RATE


def draw(line: BatchLine) -> Drawing:
    nodes = [Node("machine", "Machine", "machine", f"{counted(len(line.products), 'product')} in turn", "utilization")]
    links = []
    for product in line.products:
        store = key("stock", product.name)
        caption = "" if product.base_stock is None else f"base stock {product.base_stock:,}"
        nodes.append(Node(store, product.name, "stock", caption, store))
        links.append(Link("machine", store, f"{100 * product.good_share:.4g}% good" if product.good_share < 1 else ""))
        links.append(Link(store, "customers", amount(product.demand.rate, UNITS_RATE, line.time_unit)))
    nodes.append(Node("customers", "Customers", "outside", metric="fill_rate"))
    return Drawing(tuple(nodes), tuple(links))
