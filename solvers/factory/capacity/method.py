"""The `capacity` method, and the refusal of a demand that cannot be met."""

from collections.abc import Iterator

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.answers.wording import amount, listed
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.core.notation.keys import key
from solvers.core.notation.units import PARTS_RATE
from solvers.factory.capacity.plan import Plan
from solvers.factory.capacity.program import Volumes
from solvers.factory.capacity.resources import Resource, new_sum
from solvers.factory.money import design_figures
from solvers.factory.plant import Plant
from solvers.factory.scenario import Factory

_TIE = 1e-3
_MOST_NAMED = 5
_ACCURACY = (
    "A bound. It leaves out setups, blocking and all waiting, and takes every batch as full, so the plant makes this "
    "or less. Simulate it to see how much less."
)


def refuse_unmet_demand(plant: Plant) -> None:
    """A forecast ends whatever its backlog, so it is never refused."""
    if not plant.is_forecast and any(product.demand for product in plant.end_products):
        Plan(plant).refuse_unmet_demand()


def solve(factory: Factory, request: Request) -> Answer:
    """Rough-cut capacity planning, as a linear program (Hopp and Spearman, *Factory Physics*).

    The routings give each step's visits for one part released (`visits`), and so the time that it asks of each station
    and crew (`resources`). The releases are the demand, or the most for which no load passes 1 (`plan`).
    """
    plant = Plant(factory)
    plan = Plan(plant)
    releases = (plan.most or plan.demand) if plan.mixes or plant.is_forecast else plan.demand
    loads, flows = plan.loads(releases), plan.resources.flows
    # The first figure leads where the plant's headline is one that only simulation gives.
    figures: dict[str, float | None] = {"capacity": None if plan.most is None else plan.output(plan.most)}
    figures["throughput"] = plan.output(releases) if plan.most is not None or not plan.mixes else None
    figures |= {key("raw_time", name): flow.raw_time for name, flow in flows.items()}
    figures |= {key("yield", name): flow.finished for name, flow in flows.items()}
    if output := plan.output(releases):
        good = {name: rate * plan.yields[name] for name, rate in releases.items()}
        figures["yield"] = output / sum(releases.values())
        figures["raw_time"] = sum(rate * flows[name].raw_time for name, rate in good.items()) / output
        # Products that are fed each on its own can share the plant in other ways, so theirs would be no bound.
        figures |= {key("throughput", name): rate for name, rate in good.items() if len(plan.mixes) < 2}
    figures |= load_figures(plant, loads)
    tightest = _tightest(plan)
    return Answer(
        metrics=known(figures | design_figures(plant)),
        accuracy=_ACCURACY,
        limiting=tightest[0] if len(tightest) == 1 else None,
        notes=tuple(_notes(plan, tightest, len(plan.mixes) > 1)),
        warnings=tuple(_setup_warnings(plan, releases, loads)),
    )


def load_figures(plant: Plant, loads: dict[Resource, float]) -> dict[str, float]:
    figures: dict[str, float] = {}
    for resource, load in loads.items():
        if resource.kind != "limit":
            name = key("load", resource_label(plant, resource.name, resource.kind == "crew"))
            figures[name] = max(load, figures.get(name, 0.0))
    return figures


def resource_label(plant: Plant, name: str, is_crew: bool) -> str:
    return f"{name} (crew)" if is_crew and name in plant.stations else name


def _tightest(plan: Plan) -> list[str]:
    """What is full at the plant's limit."""
    loads = plan.loads(plan.most) if plan.most else {}
    return list(dict.fromkeys(each.name for each, load in loads.items() if load > 1 - _TIE and any(each.used.values())))


def _notes(plan: Plan, tightest: list[str], is_any_mix: bool) -> Iterator[str]:
    if plan.most is None:
        yield "No station, crew or limit sets a bound on this plant's output."
        return
    most = plan.output(plan.most)
    if plan.demand and not plan.mixes:
        said = amount(most, PARTS_RATE, plan.plant.description.time_unit)
        room = most / plan.output(plan.demand) - 1
        yield f"The plant could make at most {said}, which is {room:.0%} above the demand."
    if len(tightest) > 1:
        more = [f"{len(tightest) - _MOST_NAMED} more"] if len(tightest) > _MOST_NAMED else []
        yield f"{listed([*tightest[:_MOST_NAMED], *more])} reach their limits together."
    if is_any_mix:
        yield "The figures are for the mix that gives the most parts. To fix the mix, give a product_mix or demands."


def _setup_warnings(plan: Plan, releases: Volumes, loads: dict[Resource, float]) -> Iterator[Caution]:
    """Setups depend on the queue. At worst one comes before every lot."""
    if not any(any(each.values()) for each in plan.resources.setups.values()):
        return
    rates, worst = plan.program.spread(releases)[1], {}
    for resource, load in loads.items():
        setups = plan.resources.setups[resource.name] if resource.kind == "station" else new_sum()
        if (extra := sum(time * rates[rate] for rate, time in setups.items()) / resource.supply) and load + extra > 1:
            worst[resource.name] = load + extra
    if worst:
        name = max(worst, key=worst.__getitem__)
        yield Caution(
            "weak_method",
            f"Setups are left out, and may limit the plant: with one before every lot, the load of {name} would be "
            f"{worst[name]:.0%}. Simulate it to see how often they come.",
            name,
        )


CAPACITY: Method[Factory] = Method(
    "capacity",
    "Capacity check",
    "bound",
    "Adds up the work that the routings ask of each station and crew. Instant, and the most that the plant could make.",
    solve,
)
