"""What limits a factory.

Where demand sets the output, nothing gains by speeding up, and the answer is what has least room. Otherwise the busiest
stations and crews are each made quicker in a short run, on the random numbers of one of the plant as it is.
"""

from dataclasses import replace

import numpy as np

from solvers.core.answers.limits import DEMAND_HEADROOM, LOAD, SAME_LOAD, by_name, leaders, with_shares
from solvers.core.answers.result import Estimate, Result, known
from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.declaration.speeding import quicker
from solvers.core.errors import RefusalError
from solvers.core.notation.keys import key
from solvers.core.simulation.statistics import Tally
from solvers.core.simulation.streams import Replication
from solvers.factory.capacity.method import load_figures, resource_label
from solvers.factory.capacity.plan import Plan
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import Plant
from solvers.factory.records.crews import Crew
from solvers.factory.records.stations import Station
from solvers.factory.scenario import Factory
from solvers.factory.simulation.readings import Readings
from solvers.factory.simulation.run import Run

_STEP = 0.1
_MOST_TRIED, _STRETCHES = 10, 10
_WORTH_TRYING = 0.6  # of the busiest one's activity
_NEVER_IDLE = 0.98
# All the runs together: their events as a share of the simulation's, and what they may take however short that was.
_SHARE_OF_EVENTS, _FEWEST_EVENTS = 0.15, 100_000
_FEWEST_WARMUPS = 2
# A smaller share is no bottleneck. With the larger one, nothing that was left untried can have more.
_LEAST_SHARE, _MOST_OF_IT = 0.05, 0.5


def name_bottleneck(factory: Factory, result: Result, request: Request) -> Result:
    plant = Plant(factory)
    if plant.is_forecast:
        return result
    if all(product.demand for product in plant.end_products):
        return _with_room(plant, result)
    if result.kind != "simulation" or not result["throughput"]:
        return result
    activity = _activity(plant, result)
    ranked = sorted(activity, key=lambda each: -activity[each])
    likely = [each for each in ranked if activity[each] >= _WORTH_TRYING * activity[ranked[0]]]
    shares = _by_paired_runs(factory, likely[:_MOST_TRIED], result, request)
    needed = _MOST_OF_IT if len(likely) > _MOST_TRIED else _LEAST_SHARE
    if any(each.value > max(needed, each.half_width or 0.0) for each in shares.values()):
        return with_shares(result, shares)
    busiest = [_label(plant, each) for each in ranked if activity[each] >= (1 - SAME_LOAD) * activity[ranked[0]]]
    if len(busiest) == 1:
        return replace(result, limiting=busiest[0])
    named = listed(busiest) if len(busiest) <= _MOST_TRIED else f"{len(busiest):,} stations and crews"
    return replace(result, notes=(*result.notes, f"No single station is the busiest: {named} are equally busy."))


def _with_room(plant: Plant, result: Result) -> Result:
    """With how far all demands could grow together. A simulation adds the setups that it saw to the loads."""
    plan = Plan(plant)
    if plan.most is None or not plan.output(plan.demand):
        return result
    figures = {DEMAND_HEADROOM: max(0.0, plan.output(plan.most) / plan.output(plan.demand) - 1)}
    if result.kind != "simulation":
        return replace(result, metrics={**result.metrics, **known(figures)})
    loads = plan.loads(plan.demand)
    metrics = known(figures | load_figures(plant, loads))
    for name, setups in by_name(result.metrics, "setting_up").items():
        if setups.value and (load := metrics.get(key(LOAD, name))):
            each_time = None if setups.replications is None else load.value + setups.replications
            metrics[key(LOAD, name)] = Estimate(load.value + setups.value, setups.half_width, each_time)
    limits = known({each.name: load for each, load in loads.items() if each.kind == "limit"})
    tightest = leaders(by_name(metrics, LOAD) | limits, SAME_LOAD)
    return replace(result, metrics={**result.metrics, **metrics}, limiting=tightest[0] if len(tightest) == 1 else None)


def _label(plant: Plant, worker: Station | Crew) -> str:
    return resource_label(plant, worker.name, isinstance(worker, Crew))


def _activity(plant: Plant, result: Result) -> dict[Station | Crew, float]:
    """The share of its time in which each one is not waiting for another (Roser, Nakano and Tanaka 2002)."""

    def share(worker: Station | Crew) -> float:
        keys = [key(each, worker.name) for each in (("busy",) if isinstance(worker, Crew) else ("working", "down"))]
        return sum(result[each] for each in keys if each in result.metrics)

    workers: list[Station | Crew] = [*plant.stations.values(), *plant.crews.values()]
    return {each: share(each) for each in workers}


def _by_paired_runs(
    factory: Factory, tried: list[Station | Crew], result: Result, request: Request
) -> dict[str, Estimate]:
    """Empty if the runs would be too short to tell, or one of them is refused."""
    ran, plant = result.diagnostics, Plant(factory)
    simulated = ran["replications"] * (ran["warmup"] + ran["horizon"])
    length = simulated * max(_SHARE_OF_EVENTS, _FEWEST_EVENTS / max(ran["events"], 1)) / (len(tried) + 1)
    if length < _FEWEST_WARMUPS * ran["warmup"] or not ran["warmup"]:
        return {}
    run = Replication(request.afresh("bottleneck").simulation.seed, 0, ran["warmup"], length - ran["warmup"])
    try:
        outputs = np.array([_outputs(each, run) for each in (factory, *(_relieved(factory, each) for each in tried))])
    except RefusalError:
        return {}
    steps = [_step(each, result) for each in tried]
    tally = Tally(
        lambda means: {
            _label(plant, each): (1 - means[0] / output) / step
            for each, output, step in zip(tried, means[1:], steps, strict=True)
        }
    )
    for stretch in outputs.T:
        tally.add(stretch)
    return {name: replace(each, value=min(max(each.value, 0.0), 1.0)) for name, each in tally.estimates().items()}


def _relieved(factory: Factory, worker: Station | Crew) -> Factory:
    """The plant with one more person in that crew, or with that station's work, setups and breakdowns shorter."""
    if isinstance(worker, Crew):
        crews = (each.model_copy(update={"people": each.people + (each is worker)}) for each in factory.crews)
        return factory.model_copy(update={"crews": tuple(crews)})
    changes = {"speed": worker.speed / (1 - _STEP), "maintenance": worker.maintenance}
    changed = quicker(worker, 1 - _STEP).model_copy(update=changes)
    return factory.model_copy(
        update={"stations": tuple(changed if each is worker else each for each in factory.stations)}
    )


def _step(worker: Station | Crew, result: Result) -> float:
    """By what share the relief shortens its times. A crew that is never idle may use only part of one more person."""
    if isinstance(worker, Station):
        return _STEP
    added = 1 / (worker.people + 1)
    return min(added, _STEP) if result[key("busy", worker.name)] > _NEVER_IDLE else added


def _outputs(factory: Factory, replication: Replication) -> Floats:
    """The throughput in each stretch of one run."""
    readings = Readings(Layout(Plant(factory)))
    run, totals = Run(readings.layout, replication), []
    for time in replication.warmup + np.linspace(0, replication.horizon, _STRETCHES + 1):
        run.play(float(time))
        totals.append(readings.totals(run.floor))
    with np.errstate(all="ignore"):
        return readings.measure(np.diff(totals, axis=0).T)["throughput"]
