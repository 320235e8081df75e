"""The orders of a forecast, and the floor as it stands at the start."""

import math
from collections import Counter, defaultdict

from solvers.factory.engine.tables import NONE, OF_ORDERS
from solvers.factory.layout.draft import Draft
from solvers.factory.layout.routings import tool_bits
from solvers.factory.plant import Operation
from solvers.factory.records.forecast import Order


def add_forecast(draft: Draft) -> None:
    description = draft.plant.description
    under_way = _add_starting_lots(draft)
    for order in description.orders:
        _add_order(draft, order, under_way[order.name])
    draft.rules |= {"orders_slot": draft.slot(OF_ORDERS), "ends_with_orders": description.until is None}
    for product in description.products:
        _store_of(draft, product.name)["count"] = product.base_stock or 0
    for stock in description.start.stock:
        _store_of(draft, stock.product)["count"] += stock.quantity


def _add_starting_lots(draft: Draft) -> defaultdict[str | None, Counter[int]]:
    """Returns each order's parts on the floor, by the position of their step."""
    description = draft.plant.description
    order_at = {order.name: index for index, order in enumerate(description.orders)}
    under_way: defaultdict[str | None, Counter[int]] = defaultdict(Counter)
    for lots in description.start.lots:
        operation, size = draft.plant.starting_at(lots)
        product = draft.product_at[lots.product]
        draft.starting_lots.add(
            product=product,
            step=draft.products[product]["first_step"] + operation.position,
            order=order_at[lots.order] if lots.order else NONE,
            count=lots.count,
            size=size,
            tools=_tools_held_before(draft, operation),
        )
        under_way[lots.order][operation.position] += lots.count * size
    return under_way


def _add_order(draft: Draft, order: Order, under_way: Counter[int]) -> None:
    plant, product = draft.plant, draft.product_at[order.product]
    uncut = max(0, order.quantity - under_way.total())
    draft.orders.add(
        product=product,
        priority=plant.products[order.product].priority if order.priority is None else order.priority,
        release=plant.time_of(order.release),
        due=plant.due(order),
        first_gathering=len(draft.gatherings),
    )
    draft.open_orders.add(uncut=uncut, unfinished=uncut + under_way.total(), finish=math.nan)
    for operation in plant.routings[order.product] if draft.products[product]["gathers"] else ():
        if operation.step.gather:
            upstream = sum(parts for position, parts in under_way.items() if position <= operation.position)
            draft.gatherings.add(lot=NONE, expected=uncut + upstream)


def _store_of(draft: Draft, product: str) -> dict[str, float]:
    return draft.levels[int(draft.products[draft.product_at[product]]["store"])]


def _tools_held_before(draft: Draft, operation: Operation) -> int:
    """Those that the earlier steps of the routing take and do not return."""
    held = 0
    for earlier in draft.plant.routings[operation.product.name][: operation.position if draft.tool_users else 0]:
        held = (held | tool_bits(draft, earlier.step.takes)) & ~tool_bits(draft, earlier.step.returns)
    return held
