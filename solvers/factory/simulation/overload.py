"""Telling a plant that cannot keep up from one that is slow to settle.

Both pile up lots at first. Only the first goes on doing so at an even pace, over a run that is very long beside a lot's
own way through the plant. So a plant that is in doubt gets one such run, in stretches of equally many events, and is
refused if the backlog's gains in the later half are far above their own noise, and much like the earlier ones.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import NoReturn

import numpy as np

from solvers.core.answers.wording import amount, figure, listed
from solvers.core.errors import UnstableError
from solvers.core.notation.keys import key
from solvers.core.notation.units import PARTS_RATE
from solvers.core.simulation.streams import Replication
from solvers.factory.engine.tables import UNLIMITED
from solvers.factory.plant import Plant
from solvers.factory.simulation.readings import Readings, lots_in_hand
from solvers.factory.simulation.run import CrowdedError, Run

_STRETCHES = 64
_FIRST_EVENTS, _MOST_EVENTS = 32_000, 32_000_000
# The run must last this many times a lot's passage, and this many times the longest cycle of stops.
_PASSAGES, _CYCLES = 100, 4
# The gains must be this many standard errors above 0.
_CLEAR = 5.0
# The later gains may fall this far short of the earlier ones. A backlog that drifts by chance makes only 0.41.
_EVEN = 0.75
# A station or a crew that is occupied this much has no time to spare.
_FULL = 0.985


def passage_time(plant: Plant) -> float:
    """The longest way through the plant with no waiting, in calendar time."""
    calendars = [plant.calendar_of(station) for station in plant.stations.values()]
    share = min(calendar.working_share if calendar else 1.0 for calendar in calendars)
    return max(map(plant.raw_time, plant.products.values())) / share


def longest_cycle(plant: Plant) -> float:
    """Of the stops in which a sound plant's backlog grows too: weekends, maintenance, long repairs."""
    cycles = [plant.week if plant.has_calendar else 0.0]
    for station in plant.stations.values():
        cycles += [stop.every or 5 * stop.duration.mean for stop in station.maintenance]
        cycles += [5 * mode.mttr.mean * (1 + mode.mttr.cv) for mode in station.failures]
    return max(cycles)


def backlog(run: Run) -> int:
    """The lots that nothing limits: orders outside, and lots in unlimited queues unless a wip_limit covers them."""
    floor, plant = run.floor, run.floor.plant
    lots = floor.lots[len(floor.machines) : floor.clock.lots_used]
    uncovered = plant.products["is_component"] | (plant.rules.wip_limit == UNLIMITED)
    unlimited = uncovered & (floor.wip["limit"] == UNLIMITED)
    queued = (lots["lane"] >= 0) & (lots["queue"] >= 0) & (floor.queues["limit"][lots["queue"]] == UNLIMITED)
    outside = floor.lanes["count"][plant.products["backlog"]].sum()
    return int(outside + np.count_nonzero(queued & unlimited[lots["product"]]))


def grows_evenly(counts: list[int], clear: float) -> bool:
    earlier, later = np.array_split(np.diff(counts), 2)
    noise = max(float(later.std(ddof=1)), 1.0) / math.sqrt(len(later))
    return bool(later.mean() > max(clear * noise, _EVEN * earlier.mean()) and earlier.mean() > _EVEN * later.mean() / 2)


def check_for_overload(readings: Readings, seed: int, events_per_time: float, most_events: int) -> float | None:
    """Refuse a plant whose backlog keeps growing. Else the lots in hand late in a long run, if one can be afforded."""
    plant, budget = readings.plant, min(_MOST_EVENTS, max(most_events, 10**6))
    length = max(_PASSAGES * passage_time(plant), _CYCLES * longest_cycle(plant))
    if length * events_per_time > budget:
        return None
    run = Run(readings.layout, Replication(seed, 0, 0.0, math.inf))
    stretch = max(length * events_per_time, _FIRST_EVENTS) // _STRETCHES
    counts, in_hand = [0], [0]
    while True:
        while len(counts) <= _STRETCHES:
            if len(counts) == _STRETCHES // 2 + 1:
                halfway = readings.totals(run.floor)
            play_on(run, stretch)
            counts.append(backlog(run))
            in_hand.append(lots_in_hand(run.floor))
        run.check_for_lock()
        # Growth in a short run may still be the filling of the plant, unless it leaves no doubt at all.
        is_last = 2 * run.events > budget
        if grows_evenly(counts, _CLEAR if is_last else 3 * _CLEAR):
            refuse_as_overloaded(plant, readings.since(halfway, run.floor))
        has_levelled = max(counts[_STRETCHES * 3 // 4 :]) <= max(counts[: _STRETCHES // 2])
        if is_last or (has_levelled and 32 * run.events > budget):
            return float(np.mean(in_hand[_STRETCHES // 2 :]))
        counts, in_hand, stretch = counts[::2], in_hand[::2], 2 * stretch


def play_on(run: Run, events: float) -> None:
    """Play that many events, and bring the totals up to date."""
    run.play(math.inf, events)
    run.play(run.now)


def explain_crowding(readings: Readings, error: CrowdedError) -> NoReturn:
    """A run has more lots than the limit. If most are a backlog, and no stop explains it, that is the cause."""
    run, plant = error.run, readings.plant
    run.check_for_lock()
    if plant.is_forecast or run.now <= longest_cycle(plant) or 2 * backlog(run) < lots_in_hand(run.floor):
        raise error
    # The totals are brought up to date by any run to the present instant, which may need more room still.
    with suppress(CrowdedError):
        run.play(run.now)
    refuse_as_overloaded(plant, readings.since(0.0, run.floor))


def refuse_as_overloaded(plant: Plant, figures: Mapping[str, float]) -> NoReturn:
    culprit, cause = _culprit(plant, defaultdict(float, figures))
    said = [f"The backlog keeps growing, because {cause}."]
    made = amount(figures["throughput"], PARTS_RATE, plant.description.time_unit)
    rates = [product.demand.rate for product in plant.end_products if product.demand]
    demand = f", and demand is {figure(sum(rates))}" if len(rates) == len(plant.end_products) else ""
    said.append(f"The plant made {made}{demand}.")
    if rates:
        said.append(f"Lower the demand, or {'raise that limit' if culprit == 'wip_limit' else 'add capacity there'}.")
    for name, product in plant.products.items():
        waits = [each.name for each in plant.routings[name][1:] if each.stations and plant.places(each) == math.inf]
        if waits and not product.demand and plant.wip_limit(product) == math.inf:
            said.append(
                f"{name} has no demand, so it is released as fast as its first step can take it. Set a 'wip_limit', or "
                f"limit the 'queue' of {listed(waits) if len(waits) < 4 else 'its later steps'}."
            )
            break
    raise UnstableError(" ".join(said), culprit)


def _culprit(plant: Plant, figures: Mapping[str, float]) -> tuple[str, str]:
    """The station or crew with no time to spare; of several stations, the one with the longest queue.

    A station that lots pile up at is to blame even if it has time: it is then blocked, or lacks components or tools.
    """
    loads = {name: 1 - figures[key("starved", name)] - figures[key("blocked", name)] for name in plant.stations}
    queues = {name: figures[key("queue_length", name)] for name in plant.stations}
    station = max(plant.stations, key=lambda name: (min(loads[name], _FULL), queues[name]))
    longest = max(plant.stations, key=queues.__getitem__)
    crew = max(plant.crews, key=lambda name: figures[key("busy", name)], default="")
    if figures[key("busy", crew)] > max(_FULL, loads[station] - figures[key("awaiting_crew", station)]):
        return crew, f"the crew {crew} cannot keep up"
    if loads[station] >= _FULL:
        losses = {"in setups": "setting_up", "waiting for its crew": "awaiting_crew"}
        shares = {words: figures[key(metric, station)] for words, metric in losses.items()}
        said = [f"{share:.0%} of its time {words}" for words, share in shares.items() if share > 0.005]
        return station, f"{station} cannot keep up" + (f", with {listed(said)}" if said else "")
    if any(product.demand and plant.wip_limit(product) < math.inf for product in plant.end_products):
        occupied = f"even {station} is occupied only {loads[station]:.0%} of its time"
        return "wip_limit", f"the wip_limit lets too little in: {occupied}"
    station = longest if plant.places(plant.stations[longest]) == math.inf and queues[longest] else station
    return station, f"{station} loses {1 - loads[station]:.0%} of its time, blocked or with nothing that it can start"
