"""The tree of operations, and the customer at its end."""

from solvers.assembly.scenario import Assembly
from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import amount, figure
from solvers.core.notation.keys import key
from solvers.core.notation.units import TIME


def draw(order: Assembly) -> Drawing:
    nodes, links = [], []
    for operation in order.operations:
        place = key("start", operation.name)
        length = amount(operation.fixed_time + operation.process_time.mean, TIME, order.time_unit)
        nodes.append(Node(place, operation.name, "machine", f"takes {length}", place))
        links.append(Link(place, "customer" if operation.feeds is None else key("start", operation.feeds)))
    nodes.append(Node("customer", "Customer", "outside", f"due at {figure(order.due_date)}", "on_time"))
    return Drawing(tuple(nodes), tuple(links))
