"""The tree, with the stock after each stage."""

from solvers.core.answers.display import Drawing, Link, Node
from solvers.core.answers.wording import amount, counted
from solvers.core.notation.keys import key
from solvers.core.notation.units import UNITS_RATE
from solvers.periodic_line.scenario import PeriodicLine, StageLevels


def draw(line: PeriodicLine) -> Drawing:
    nodes, links, consumers = [], [], line.consumers
    for index, (stage, levels) in enumerate(zip(line.stages, line.levels, strict=True)):
        capacity, stock = amount(stage.capacity.mean, UNITS_RATE, line.time_unit), f"stock {index}"
        nodes += [
            Node(f"stage {index}", stage.name, caption=capacity),
            Node(stock, f"After {stage.name}", "stock", _caption(levels), key("stock", stage.name)),
        ]
        taker = f"stage {consumers[index]}" if index < len(consumers) else "customers"
        links += [Link(f"stage {index}", stock), Link(stock, taker)]
        if line.policy.wip_cap is not None and index not in consumers:
            links.append(Link("customers", f"stage {index}", counted(line.policy.wip_cap, "card"), back=True))
    demand = amount(line.demand.mean, UNITS_RATE, line.time_unit)
    return Drawing((*nodes, Node("customers", "Customers", "outside", demand, "fill_rate")), tuple(links))


def _caption(levels: StageLevels) -> str:
    parts = [] if levels.kanbans is None else [counted(levels.kanbans, "kanban")]
    parts += [] if levels.base_stock is None else [f"base stock {levels.base_stock:,}"]
    parts += [] if levels.max_stock is None else [f"room for {levels.max_stock:,}"]
    return ", ".join(parts)
