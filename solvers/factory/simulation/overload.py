"""Telling a plant that cannot keep up from one that is slow to settle.

Both pile up lots at first. Only the first goes on doing so at an even pace, over a run that is very long beside a lot's
own way through the plant. So a plant that is in doubt gets one such run, in stretches of equally many events, and is
refused if the backlog's gains in the later half are far above their own noise and no lower than in the earlier half.
"""

import math
from contextlib import suppress
from typing import NoReturn

import numpy as np

from solvers.core.answers.wording import amount, figure, listed
from solvers.core.arrays import Floats
from solvers.core.errors import UnstableError
from solvers.core.notation.keys import key
from solvers.core.notation.units import PARTS_RATE
from solvers.core.simulation.streams import Replication
from solvers.factory.engine.tables import UNLIMITED
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import Plant
from solvers.factory.simulation.readings import Readings, lots_in_hand
from solvers.factory.simulation.run import CrowdedError, Run

_STRETCHES = 64
_FIRST_EVENTS, _MOST_EVENTS = 250_000, 32_000_000
# The run must last this many times a lot's passage, and the gains be this many standard errors above 0.
_PASSAGES, _CLEAR = 100, 5.0
# The later gains may fall this far short of the earlier ones. A backlog that drifts by chance makes only 0.41.
_EVEN = 0.75


def passage_time(plant: Plant) -> float:
    """The longest way through the plant with no waiting, in calendar time."""
    calendars = [plant.calendar_of(station) for station in plant.stations.values()]
    share = min(calendar.working_share if calendar else 1.0 for calendar in calendars)
    return max(map(plant.raw_time, plant.products.values())) / share


def backlog(run: Run) -> int:
    """The lots that nothing limits: orders outside, and lots in unlimited queues unless a wip_limit covers them."""
    floor, plant = run.floor, run.floor.plant
    lots = floor.lots[len(floor.machines) : floor.clock.lots_used]
    unlimited = (floor.wip["limit"] == UNLIMITED) & (
        plant.products["is_component"] | (plant.rules.wip_limit == UNLIMITED)
    )
    queued = (lots["lane"] >= 0) & (lots["queue"] >= 0) & (floor.queues["limit"][lots["queue"]] == UNLIMITED)
    outside = floor.lanes["count"][plant.products["backlog"]].sum()
    return int(outside + np.count_nonzero(queued & unlimited[lots["product"]]))


def grows_evenly(counts: Floats, clear: float = _CLEAR) -> bool:
    earlier, later = np.array_split(np.diff(counts), 2)
    noise = max(float(later.std(ddof=1)), 1.0) / math.sqrt(len(later))
    return bool(later.mean() > clear * noise and later.mean() > _EVEN * earlier.mean())


def check_for_overload(readings: Readings, seed: int, events_per_time: float, most_events: int) -> float | None:
    """Refuse a plant whose backlog keeps growing. Else the lots in hand late in a long run, if one can be afforded."""
    layout = readings.layout
    needed, budget = (
        _PASSAGES * passage_time(layout.plant) * events_per_time,
        min(_MOST_EVENTS, max(most_events, 10**6)),
    )
    if needed > budget:
        return None
    run, stretch = Run(layout, Replication(seed, 0, 0.0, math.inf)), max(needed, _FIRST_EVENTS) // _STRETCHES
    counts, in_hand, totals = [0], [0], [readings.totals(run.floor)]
    while True:
        while len(counts) <= _STRETCHES:
            play_on(run, stretch)
            counts, in_hand = [*counts, backlog(run)], [*in_hand, lots_in_hand(run.floor)]
        run.check_for_lock()
        # Growth in a short run may still be the filling of the plant, unless it has left no doubt at all.
        is_last = 2 * run.events > budget
        if grows_evenly(np.array(counts, float), _CLEAR if is_last else 4 * _CLEAR) and len(totals) > 1:
            refuse_as_overloaded(readings, run, totals[-1])
        if is_last or max(counts[_STRETCHES * 3 // 4 :]) <= max(counts[: _STRETCHES // 2]):
            return float(np.mean(in_hand[_STRETCHES // 2 :]))
        counts, in_hand, stretch = counts[::2], in_hand[::2], 2 * stretch
        totals.append(readings.totals(run.floor))


def play_on(run: Run, events: float) -> None:
    """Play that many events, and bring the totals up to date."""
    run.play(math.inf, events)
    run.play(run.now)


def explain_crowding(readings: Readings, error: CrowdedError) -> NoReturn:
    """A run has more lots than the limit. If most are a backlog, that is the cause."""
    run = error.run
    if run.now == 0 or 2 * backlog(run) < lots_in_hand(run.floor):
        raise error
    run.check_for_lock()
    # The totals are brought up to date by any run to the present instant, which may need more room still.
    with suppress(CrowdedError):
        run.play(run.now)
    refuse_as_overloaded(readings, run, 0 * readings.totals(run.floor))


def refuse_as_overloaded(readings: Readings, run: Run, earlier_totals: Floats) -> NoReturn:
    layout, plant = readings.layout, readings.plant
    with np.errstate(all="ignore"):
        measured = readings.measure((readings.totals(run.floor) - earlier_totals)[:, None])
    figures = {name: float(values[0]) for name, values in measured.items()}
    culprit, cause = _culprit(layout, run, figures)
    made = amount(figures["throughput"], PARTS_RATE, plant.description.time_unit)
    if all(product.demand for product in plant.end_products):
        demand = sum(product.demand.rate for product in plant.end_products if product.demand)
        made += f", and demand is {figure(demand)}"
    fed = [
        product.name
        for product in plant.products.values()
        if not product.demand and plant.wip_limit(product) == math.inf
    ]
    has_demand = any(product.demand for product in plant.end_products)
    remedies = ["Lower the demand, or add capacity there."] if has_demand else []
    if fed and not culprit.endswith("wip_limit"):
        remedies.append(
            f"{fed[0]} has no demand, so it is released as fast as its first step can take it: give the stations after "
            "that a 'queue', or set a 'wip_limit'."
        )
    raise UnstableError(
        f"The backlog keeps growing, because {cause}. The plant made {made}. {' '.join(remedies)}", culprit
    )


def _culprit(layout: Layout, run: Run, figures: dict[str, float]) -> tuple[str, str]:
    """What has the least time to spare. Of stations that have none, it is the one with the longest queue."""
    plant = layout.plant

    def load(name: str) -> float:
        return 1 - figures[key("starved", name)] - figures[key("blocked", name)]

    station = max(plant.stations, key=lambda name: (min(load(name), 0.99), figures[key("queue_length", name)]))
    crew = max(plant.crews, key=lambda name: figures[key("busy", name)], default=None)
    if crew and figures[key("busy", crew)] > max(0.97, load(station) - figures[key("awaiting_crew", station)]):
        return crew, f"the crew {crew} cannot keep up: it is busy {figures[key('busy', crew)]:.0%} of its time"
    limited = [product for product in plant.end_products if product.demand and plant.wip_limit(product) < math.inf]
    if load(station) < 0.99 and limited:
        return (
            "wip_limit",
            f"the wip_limit lets too little in: even {station} is occupied only {load(station):.0%} of its time",
        )
    if load(station) < 0.99:
        return station, f"{station}, the busiest station, loses {1 - load(station):.0%} of its time blocked or starved"
    losses = {"in setups": "setting_up", "waiting for its crew": "awaiting_crew"}
    shares = {words: figures[key(metric, station)] for words, metric in losses.items()}
    said = [f"{share:.0%} of its time {words}" for words, share in shares.items() if share > 0.005]
    return station, f"{station} cannot keep up" + (f", with {listed(said)}" if said else "")
