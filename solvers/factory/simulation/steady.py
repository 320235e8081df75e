"""The long-run figures of a plant that runs on and on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.answers.wording import figure
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.notation.keys import key
from solvers.core.simulation.driver import Simulator, simulate
from solvers.core.simulation.recurrences import Recurrence, breakdowns
from solvers.core.simulation.statistics import difference
from solvers.core.simulation.streams import Replication
from solvers.factory.money import money_figures
from solvers.factory.plant import Plant
from solvers.factory.simulation.overload import backlog, check_for_overload, grows_evenly, passage_time, play_on
from solvers.factory.simulation.readings import LOTS_AFTER, LOTS_BEFORE, Readings, lots_in_hand
from solvers.factory.simulation.run import Run

# The pilot has at least this many stretches, and doubles until it has seen a few passages or reached its most events.
_STRETCH, _STRETCHES, _PASSAGES, _MOST_EVENTS = 1500, 16, 3, 3_000_000


@dataclass(frozen=True)
class Pilot:
    """What a first short run showed, in its later half. It has its own random numbers, whatever the seed."""

    events_per_time: float
    figures: dict[str, float]
    piles_up: bool


def simulate_steady(readings: Readings, request: Request) -> Answer:
    plant, settings = readings.plant, request.simulation
    fixed = settings.warmup is not None and settings.horizon is not None
    pilot = _pilot(readings, _MOST_EVENTS // 16 if fixed else _MOST_EVENTS)
    long_run = cache(partial(check_for_overload, readings, settings.seed, pilot.events_per_time, settings.max_events))
    if pilot.piles_up:
        long_run()
    cycle = plant.week if plant.has_calendar else 1.0
    simulator = Simulator(
        partial(_replicate, readings),
        partial(_measure, readings),
        pilot.events_per_time,
        max(_settling_times(plant, pilot)),
        slow=("wip", "lead_time"),
        cycle=cycle,
        recurrences=tuple(_recurrences(plant, pilot)),
    )
    answer = simulate(simulator, request)
    metrics, warnings = dict(answer.metrics), list(answer.warnings)
    before, after = metrics.pop(LOTS_BEFORE), metrics.pop(LOTS_AFTER)
    gain = difference(after, before)
    if gain.value > max(1.5 * (gain.half_width or 0.0), 0.05 * before.value, 2.0):
        later = long_run()
        from_empty = settings.warmup == 0 and settings.horizon is not None
        if (later is None or later > 0.6 * (before.value + after.value) + 1) and not from_empty:
            warnings = [each for each in warnings if each.code != "not_settled"]
            warnings.append(_not_settled(before.value, after.value, fixed))
    if answer["throughput"] == 0:
        remedy = "All were scrapped" if "yield" in metrics else "Lengthen simulation.horizon"
        warnings.append(Caution("not_sampled", f"No part was finished. {remedy}."))
    return replace(answer, metrics=metrics, warnings=tuple(warnings))


def _replicate(readings: Readings, replication: Replication) -> Floats:
    run = Run(readings.layout, replication)
    opening = readings.totals(run.floor)
    if replication.warmup:
        run.play(replication.warmup)
        opening = readings.totals(run.floor)
    before = lots_in_hand(run.floor)
    run.play(replication.warmup + replication.horizon)
    run.check_for_lock()
    return np.append(readings.totals(run.floor) - opening, [before, lots_in_hand(run.floor)])


def _measure(readings: Readings, observations: Floats) -> dict[str, Floats]:
    figures = readings.measure(observations)
    return (
        figures | money_figures(readings.plant, figures) | {LOTS_BEFORE: observations[-2], LOTS_AFTER: observations[-1]}
    )


def _pilot(readings: Readings, most_events: int) -> Pilot:
    plant, run = readings.plant, Run(readings.layout, Replication(0, 0, 0.0, math.inf))
    wanted = max(_PASSAGES * passage_time(plant), 2 * plant.week if plant.has_calendar else 0.0)
    counts, stretch = [0], _STRETCH
    while True:
        while len(counts) <= _STRETCHES:
            if len(counts) == _STRETCHES // 2 + 1:
                events, now, totals = run.events, run.now, readings.totals(run.floor)
            play_on(run, stretch)
            counts.append(backlog(run))
        if run.now > now and (run.now >= wanted or 2 * run.events > most_events):
            break
        counts, stretch = counts[::2], 2 * stretch
    run.check_for_lock()
    return Pilot((run.events - events) / (run.now - now), readings.since(totals, run.floor), grows_evenly(counts, 2.0))


def _settling_times(plant: Plant, pilot: Pilot) -> Iterator[float]:
    """How long each slow thing takes to forget the start. The driver lengthens a warm-up that falls short."""
    figures = pilot.figures
    yield 3 * passage_time(plant)
    yield plant.week if plant.has_calendar else 0.0
    yield from (4 * figures.get(key("flow_time", name), 0.0) for name in plant.products)
    if all(product.demand for product in plant.end_products):
        # A queue at load u relaxes in about 4 / (1 - u)² of the time between its lots.
        lots = sum(product.demand.rate / product.lot_size for product in plant.end_products if product.demand)
        spare = [figures.get(key("starved", name), 1) + figures.get(key("blocked", name), 1) for name in plant.stations]
        spare += [1 - figures.get(key("busy", name), 0) for name in plant.crews]
        steady = all(product.demand and product.demand.cv == 0 for product in plant.end_products)
        yield (0.5 if steady else 4) / lots / max(min(spare), 0.02) ** 2
    for station in plant.stations.values():
        yield from (
            4 * mode.mttr.mean * (1 + mode.mttr.scv)
            for mode in station.failures
            if mode.mttr.mean > 0.01 * mode.mtbf.mean
        )
        yield from (stop.start + stop.every for stop in station.maintenance if stop.every)


def _recurrences(plant: Plant, pilot: Pilot) -> Iterator[Recurrence]:
    unit = plant.description.time_unit
    for name, station in plant.stations.items():
        if busy := pilot.figures.get(key("working", name)):
            calendar = plant.calendar_of(station)
            for each in breakdowns(name, station.failures, station.machines, busy, unit):
                yield replace(each, every=each.every / (calendar.working_share if calendar else 1.0))
        for stop in station.maintenance:
            if stop.every:
                stake = stop.duration.mean / stop.every
                yield Recurrence(f"planned stops of {name}", {"every": stop.every}, unit, stop.every, stake)


def _not_settled(before: float, after: float, fixed: bool) -> Caution:
    return Caution(
        "not_settled",
        f"The plant had not settled: the lots in it or on order rose from {figure(round(before))} to "
        f"{figure(round(after))} while it was measured. Its long-run queues and times are higher, and it may "
        f"be at its limit. {'Lengthen simulation.warmup' if fixed else 'Raise simulation.max_events'}.",
    )
