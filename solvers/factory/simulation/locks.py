"""Refusing a plant that has locked up, with what waits for what and the remedy."""

from collections.abc import Iterator

from solvers.core.answers.wording import amount, listed
from solvers.core.errors import RefusalError
from solvers.core.notation.units import TIME
from solvers.factory.engine.floor import FINISHED, GATHERING, HELD, Floor
from solvers.factory.engine.tables import NONE
from solvers.factory.layout.layout import Layout
from solvers.factory.records.products import Product
from solvers.factory.simulation.waiting import Vertex, Waiting

_MOST_TOLD = 6


class LockedError(RefusalError):
    """Some lots can never move again, so the plant has no long-run figures."""


def check_for_lock(layout: Layout, floor: Floor) -> None:
    waiting, plant = Waiting(floor), layout.plant
    if not (stuck := waiting.stuck()):
        return
    held = [vertex for vertex in stuck if waiting.lots[vertex.of].where == HELD]
    chain = _chain(waiting, (held or stuck)[0])
    kinds = {vertex.kind for vertex in chain}
    # A forecast that ends at a set time may well leave a last batch unfilled. Its order is then just open.
    if plant.description.orders and plant.description.until and not held and "batch" in kinds:
        return
    told = dict(_tell(layout, waiting, chain))
    facts, remedies = list(told), list(dict.fromkeys(filter(None, told.values())))[:_MOST_TOLD]
    if not kinds & {"limit", "batch", "come", "use"}:
        remedies.append("set a wip_limit that is too low for all these places to fill")
    more = f"; and {len(facts) - _MOST_TOLD} more like these" if len(facts) > _MOST_TOLD else ""
    when = amount(_locked_at(waiting, chain), TIME, plant.description.time_unit)
    raise LockedError(
        f"The plant locks up. In one run, some lots never moved again after {when}: "
        f"{'; '.join(facts[:_MOST_TOLD])}{more}. To free them, {listed(remedies or ['lengthen its queues'], 'or')}."
    )


def _chain(waiting: Waiting, vertex: Vertex) -> list[Vertex]:
    """Follow what a stuck lot waits for. If that leads round a circle, the circle is the cause, and else all of it."""
    chain: dict[Vertex, None] = {}
    while vertex not in chain:
        chain[vertex] = None
        unmet = next(clause for clause in waiting.clauses[vertex] if waiting.live.isdisjoint(clause))
        if not unmet:
            return list(chain)
        vertex = next((each for each in unmet if each not in chain), unmet[0]) if unmet[0].kind == "lots" else unmet[0]
    path = list(chain)
    circle = path[path.index(vertex) :]
    return circle if any(each.kind == "machine" for each in circle) else path


def _locked_at(waiting: Waiting, chain: list[Vertex]) -> float:
    """When the last link of the chain came to stand, which may be long before that was noticed."""
    lots = waiting.floor.lots[: waiting.floor.clock.lots_used]
    links = (waiting.lots[vertex.of] for vertex in chain if vertex.kind == "lots")
    times = (lots["since"][(lots["where"] == each.where) & (lots["step"] == each.step)].min() for each in links)
    return float(f"{max(times, default=0.0):.3g}")


def _tell(layout: Layout, waiting: Waiting, chain: list[Vertex]) -> Iterator[tuple[str, str]]:
    """Each link of the chain that an engineer can see on the floor, with what would break it."""
    plant = layout.plant
    stations, products = list(plant.stations.values()), list(plant.products)
    for vertex, following in zip(chain, [*chain[1:], chain[0]], strict=True):
        if vertex.kind == "lots":
            yield from _tell_of_lots(layout, waiting, vertex)
        elif vertex.kind == "start" and following.kind == "come":
            component = next(each.product.name for each in reversed(layout.operations[: following.of]) if each)
            yield f"{_name_of(layout, vertex.of)} waits for {component}", _room_for(plant.products[component])
        elif vertex.kind == "use":
            yield f"no step that needs {products[vertex.of]} can start", ""
        elif vertex.kind == "batch" and following.kind != "station":
            name = stations[vertex.of].name
            yield f"{name} waits for more lots to fill a batch", f"give the batch of {name} a max_wait or a lower min"
        elif vertex.kind == "tool":
            name = plant.description.tools[vertex.of].name
            yield f"every {name} is held by a lot that waits", f"add to the count of {name}"
        elif vertex.kind == "limit":
            product = plant.products[products[vertex.of]]
            limit = f"the wip_limit of {product.name if product.wip_limit else 'the plant'}"
            yield f"{limit} lets no more {product.name} in", f"raise {limit}"


def _tell_of_lots(layout: Layout, waiting: Waiting, vertex: Vertex) -> Iterator[tuple[str, str]]:
    lots = waiting.lots[vertex.of]
    target, product = _name_of(layout, lots.step), list(layout.plant.products)[lots.product]
    if lots.where == GATHERING:
        yield f"{target} waits for more parts to gather", f"gather fewer at {target}"
    if lots.where != HELD:
        return
    if lots.machine != NONE and waiting.machines[lots.machine].phase == FINISHED:
        holder = list(layout.plant.stations)[waiting.machines[lots.machine].station]
    else:
        holder = _name_of(layout, next(at for at, step in enumerate(waiting.steps) if step.queue == lots.queue))
    if layout.operations[lots.step] is None:
        remedy = f"give {product} a wip_limit and a store at least as large"
        yield f"{holder} holds a lot of {product}, whose store has no room for it", remedy
    else:
        yield f"{holder} holds a finished lot for {target}, which has no place", f"lengthen the queue of {target}"


def _room_for(component: Product) -> str:
    return f"raise the {'wip_limit' if component.wip_limit else 'store'} of {component.name}"


def _name_of(layout: Layout, step: int) -> str:
    """A step as the floor knows it: by its station, if it has just one."""
    if (operation := layout.operations[step]) is None:
        return "the end"
    return operation.sites[0] if len(operation.sites) == 1 else operation.name
