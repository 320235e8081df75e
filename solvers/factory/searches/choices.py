"""What `optimize.over` can choose in a factory."""

import math
from collections.abc import Sequence

from solvers.core.answers.wording import listed
from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError
from solvers.core.notation.keys import covers, key, split_key
from solvers.core.search.limits import ceiling_on
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Level, Space
from solvers.core.search.totals import sharing_a_total
from solvers.factory.capacity.plan import Plan
from solvers.factory.money import design_figures, queues
from solvers.factory.plant import Plant
from solvers.factory.records.crews import MOST_PEOPLE
from solvers.factory.records.products import LARGEST_LOT
from solvers.factory.records.stations import LARGEST_BATCH, MOST_MACHINES
from solvers.factory.scenario import Factory

# More machines, people, places or stock make each of these better, or leave it as it is.
_OUTPUT = {"throughput", "weekly_output", "weekly_target_met", "output", "capacity"}
_SERVICE = {*_OUTPUT, "on_time", "fill_rate"}
_TIMES = {"lead_time", "lead_time_p95", "makespan", "finish", "finish_p90"}
# A first guess leaves this much room, as a plant that is nearly full takes long to simulate.
_EASY_LOAD = 0.9
_FIRST_PLACES = 4


def _path(owners: str, name: str, field: str) -> str:
    return f"{key(owners, name)}.{field}"


def _space(factory: Factory, goal: Goal, levels: Sequence[Level], total: str, lacking: str) -> Space:
    """Levels that count towards the metric `total`, beside whatever else does and is not chosen."""
    if not levels:
        raise InputError(f"there is nothing to choose: {lacking}", "optimize.over")
    _require_prices(factory, goal)
    bounded = [level.within(goal.bounds) for level in levels]
    lowest = {level.path: int(level.low) for level in bounded}
    others = (design_figures(Plant(factory.changed(lowest))).get(total) or 0) - sum(lowest.values())
    # Queues and stores share one total, so where both are chosen, neither may count the other as fixed.
    is_shared = total == "total_buffer" and {"queues", "stores"} <= set(goal.over)
    room = ceiling_on(goal, total) - (0 if is_shared else others)
    named = {split_key(each)[0] for each in (goal.objective, *goal.subject_to)}
    only_gains = _SERVICE | _TIMES | ({"flow_time", "wip"} if total in ("total_machines", "total_people") else set())
    bounds = [[bound.max for path, bound in goal.bounds.items() if covers(path, level.path)] for level in levels]
    if named <= only_gains and not all(any(each is not None for each in ends) for ends in bounds):
        raise InputError(
            f"more is never worse for this goal, so the search needs a limit. Add subject_to: {{{total}: {{max: N}}}}.",
            "optimize",
        )
    return sharing_a_total(levels, goal.bounds, math.floor(room + 1e-9) if room < math.inf else room, "throughput")


def _require_prices(factory: Factory, goal: Goal) -> None:
    needs = {"npv": ("margin", "years"), "break_even_margin": ("years",)}
    for metric in (goal.objective, *goal.subject_to):
        if lacking := [name for name in needs.get(metric, ()) if getattr(factory.economics, name, None) is None]:
            raise InputError(f"needs {listed(lacking)}, since the goal names {metric}.", "scenario.economics")


def _enough_for_demand(factory: Factory, kind: str, counts: dict[str, int]) -> dict[str, int]:
    """How many each station or crew needs to carry the demand with ease; today's where there is no demand."""
    plan = Plan(Plant(factory))
    if plan.mixes:
        return counts
    needed = dict.fromkeys(counts, 1)
    for resource, load in plan.loads(plan.demand).items():
        if resource.kind == kind:
            needed[resource.name] = max(needed[resource.name], math.ceil(counts[resource.name] * load / _EASY_LOAD))
    return needed


def _machines(factory: Factory, goal: Goal) -> Space:
    paced = {name for line in factory.paced_lines for name in line.stations}
    start = _enough_for_demand(factory, "station", {each.name: each.machines for each in factory.stations})
    levels = [
        Level(_path("stations", name, "machines"), 1, MOST_MACHINES, count)
        for name, count in start.items()
        if name not in paced
    ]
    return _space(factory, goal, levels, "total_machines", "every station is in a paced line, and has one machine.")


def _people(factory: Factory, goal: Goal) -> Space:
    start = _enough_for_demand(factory, "crew", {crew.name: crew.people for crew in factory.crews})
    levels = [Level(_path("crews", name, "people"), 1, MOST_PEOPLE, count) for name, count in start.items()]
    return _space(factory, goal, levels, "total_people", "the plant has no crews. Add one.")


def _queues(factory: Factory, goal: Goal) -> Space:
    """The finite queues, and any that the bounds name; with none of either, all that lots can be held up for."""
    plant = Plant(factory)
    hand_fed = {_path("stations", name, "queue") for line in factory.paced_lines for name in line.stations[1:]}
    places = {path: count for path, count in queues(plant).items() if path not in hand_fed}
    fewest: dict[str, int] = {}
    waited_in = set()
    for operation in plant.operations:
        step = operation.step
        path = f"{operation.path}.queue" if operation.has_own_queue else _path("stations", step.stations[0], "queue")
        batches = [station.batch.min for station in operation.stations if station.batch]
        fewest[path] = max([fewest.get(path, 0), int(operation.is_delay or operation.has_travel), *batches])
        waited_in |= {path} if operation.position and not operation.is_delay else set()
    named = {path for path in places if any(covers(each, path) for each in goal.bounds if "*" not in each)}
    chosen = {path for path, count in places.items() if count < math.inf} or waited_in
    levels = [
        Level(path, fewest[path], start=count if count < math.inf else _FIRST_PLACES)
        for path, count in places.items()
        if path in chosen | named
    ]
    return _space(factory, goal, levels, "total_buffer", "no lot waits between two steps.")


def _least_parts(plant: Plant, name: str) -> int:
    """The parts in one of a product's own lots, or in what one lot takes of it."""
    sizes = plant.lot_sizes.items()
    return max(size * (1 if step.product.name == name else step.needs.get(name, 0)) for step, size in sizes)


def _stores(factory: Factory, goal: Goal) -> Space:
    plant = Plant(factory)
    levels = []
    for product in (each for each in factory.products if each.name in plant.components):
        least = _least_parts(plant, product.name)
        start = _FIRST_PLACES * least if product.store == "unlimited" else product.store
        levels.append(Level(_path("products", product.name, "store"), least, start=start))
    return _space(factory, goal, levels, "total_buffer", "no step needs a component, so there is no store.")


def _wip_limits(factory: Factory, goal: Goal) -> Space:
    """Every limit that is given or that the bounds name; with none, the plant's."""
    plant = Plant(factory)
    levels = []
    for product in factory.products:
        path = _path("products", product.name, "wip_limit")
        if product.wip_limit or any(covers(each, path) for each in goal.bounds):
            least = _least_parts(plant, product.name)
            levels.append(Level(path, least, start=product.wip_limit or _FIRST_PLACES * least))
    if factory.wip_limit or "wip_limit" in goal.bounds or not levels:
        least = max(_least_parts(plant, product.name) for product in plant.end_products)
        start = factory.wip_limit or 2 * least * sum(station.machines for station in factory.stations)
        levels.append(Level("wip_limit", least, start=start))
    return _space(factory, goal, levels, "total_wip_limit", "")


def _base_stocks(factory: Factory, goal: Goal) -> Space:
    """Those that are given; with none, one for every product that has a demand. They move a lot at a time."""
    sold = [product for product in factory.products if product.demand]
    levels = [
        Level(_path("products", each.name, "base_stock"), 0, start=each.base_stock or each.lot_size, step=each.lot_size)
        for each in [each for each in sold if each.base_stock is not None] or sold
    ]
    return _space(factory, goal, levels, "total_base_stock", "no product has a demand. Give one.")


def _lot_sizes(factory: Factory, goal: Goal) -> Space:
    _require_prices(factory, goal)
    levels = [Level(_path("products", p.name, "lot_size"), 1, LARGEST_LOT, p.lot_size) for p in factory.products]
    named = {split_key(each)[0] for each in (goal.objective, *goal.subject_to)}
    if named <= _OUTPUT and any(level.within(goal.bounds).high == LARGEST_LOT for level in levels):
        raise InputError(
            "larger lots never lower the output, so the search needs a limit. Add one on flow_time under subject_to, "
            'or bounds: {"products[*].lot_size": {max: N}}.',
            "optimize",
        )
    return Space(tuple(levels))


def _batch_sizes(factory: Factory, goal: Goal) -> Space:
    """How many lots to wait for. What a machine holds is a fact, unless the bounds name its `max`."""
    _require_prices(factory, goal)
    levels = []
    for station in factory.stations:
        if batch := station.batch:
            most = Level(_path("stations", station.name, "batch.max"), 1, LARGEST_BATCH, batch.most_lots)
            is_chosen = any(covers(each, most.path) for each in goal.bounds)
            high = most.within(goal.bounds).high if is_chosen else batch.most_lots
            levels += [Level(_path("stations", station.name, "batch.min"), 1, high, batch.min), *[most] * is_chosen]
    if not levels:
        raise InputError("there is nothing to choose: no station has a 'batch'. Give one.", "optimize.over")
    return Space(tuple(levels))


CHOICES = (
    Choice("machines", "Machines", "The number of machines at each station.", _machines),
    Choice("people", "People", "The number of people in each crew.", _people),
    Choice("queues", "Queues", "The places of each finite queue; with none, of each queue between steps.", _queues),
    Choice("stores", "Stores", "The room for each component's finished parts.", _stores),
    Choice("wip_limit", "Limits on work in process", "Each limit that is given; with none, the plant's.", _wip_limits),
    Choice("lot_sizes", "Lot sizes", "The parts in each product's lot.", _lot_sizes),
    Choice("base_stocks", "Base stocks", "The finished stock of each product that has a demand.", _base_stocks),
    Choice("batch_sizes", "Batch sizes", "The lots that each batch machine waits for.", _batch_sizes),
)
