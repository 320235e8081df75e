"""A plant's tables, and a fresh floor for each run."""

import math
from dataclasses import fields
from datetime import datetime, time, timedelta
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from solvers.core.errors import TooLargeError
from solvers.core.kernels.bundles import single
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.machines import FailureMode
from solvers.core.simulation.streams import Replication
from solvers.factory.checks.sizes import MOST_LOTS
from solvers.factory.engine import floor as state
from solvers.factory.engine.events import new_event_list
from solvers.factory.engine.floor import ACTIVITIES, CALL, Floor
from solvers.factory.engine.tables import BIN_FIELDS, NONE, Rules, Tables
from solvers.factory.layout.draft import Draft, Rows, whole
from solvers.factory.layout.forecast import add_forecast
from solvers.factory.layout.hours import add_calendars
from solvers.factory.layout.routings import add_routings
from solvers.factory.layout.stations import add_crews, add_paced_lines, add_stations
from solvers.factory.plant import Plant

A = TypeVar("A", bound=NDArray[np.generic] | np.record)

# The bins of lead times span this many doublings. All products together get about this many bins in each.
_DOUBLINGS, _BINS_IN_ALL = 24, 128


class Layout:
    """`operations` gives the operation behind each step of the tables, or None for the end of a routing."""

    def __init__(self, plant: Plant) -> None:
        self.plant, draft = plant, Draft(plant)
        add_stations(draft)
        add_paced_lines(draft)
        self.operations = add_routings(draft)
        add_crews(draft)
        add_calendars(draft)
        add_forecast(draft)
        bins = _add_lead_time_bins(draft)
        draft.rules |= {
            "week": plant.week if plant.has_calendar else 0.0,
            "weekly_target": plant.description.weekly_target or 0.0,
            "headroom": _headroom(plant),
        }
        self.tables = _tables(draft)
        self._sources, self._fleet = draft.sources, draft.fleet
        self._blank = _blank_floor(draft, self.tables, bins)

    def new_floor(self, replication: Replication, used: Floor | None = None) -> Floor:
        """The plant at time 0, with the random numbers of one replication. A `used` floor is written over."""
        if used:
            used.refill(self._blank)
        floor = used or Floor(self.tables, *(_copy(getattr(self._blank, field.name)) for field in fields(Floor)[1:]))
        sources, source_tables = self._sources.start(replication)
        clocks, modes = self._fleet.start(sources, source_tables)
        floor.sources.view(np.uint8)[:], floor.modes.view(np.uint8)[:] = sources.view(np.uint8), modes.view(np.uint8)
        for name in ("first_mode", "last_mode", "failed_mode", "wear_limit", "breaks_at"):
            floor.machines[name][:] = clocks[name]
        floor.weeks.measured_from = replication.warmup
        return floor


def _copy(member: A) -> A:
    """As bytes, since NumPy copies records a field at a time."""
    if isinstance(member, np.record):
        return cast(A, _copy(cast(NDArray[np.void], member.base)).view(np.recarray)[0])
    return cast(A, np.frombuffer(bytearray(member.view(np.uint8)), member.dtype))


def _add_lead_time_bins(draft: Draft) -> int:
    """Each product that has orders gets its bins, all on one scale. Returns how many numbers they take together."""
    plant = draft.plant
    ordered = [product for product in plant.products.values() if plant.release(product) == "ordered"]
    per_doubling = max(2, min(16, _BINS_IN_ALL // max(1, len(ordered))))
    bins = _DOUBLINGS * per_doubling
    for number, product in enumerate(ordered):
        draft.products[draft.product_at[product.name]]["first_bin"] = number * bins * BIN_FIELDS
    shortest = min((plant.raw_time(product) for product in ordered), default=1.0) / 8
    draft.rules |= {"bins_per_doubling": per_doubling, "bins": bins, "shortest_lead": shortest}
    return len(ordered) * bins * BIN_FIELDS


def _headroom(plant: Plant) -> int:
    """The most lots that one action can make: when a batch ends, and each of its lots is split or ordered again."""
    largest = {name: product.lot_size for name, product in plant.products.items()}
    for lots in plant.description.start.lots:
        largest[lots.product] = max(largest[lots.product], plant.starting_at(lots)[1])
    for operation in plant.operations:
        largest[operation.product.name] += operation.step.gather or 0
    most = 0
    for operation in plant.operations:
        product, parts = operation.product, largest[operation.product.name]
        each = 2 + parts // product.lot_size + (parts // operation.step.split if operation.step.split else 0)
        batches = [station.batch for station in operation.stations if station.batch]
        at_once = max(
            (min(batch.most_lots, (batch.max_quantity or math.inf) / product.size) for batch in batches), default=1
        )
        most = max(most, each * math.ceil(at_once))
        if each > MOST_LOTS or most > 4 * MOST_LOTS:
            raise TooLargeError(
                f"{operation.name} could cut {product.name} into more lots than the limit of {MOST_LOTS:,}. Use "
                "smaller lots before it, or larger ones after."
            )
    return most + len(plant.products) + sum(bool(each.step.gather) for each in plant.operations) + 8


def _tables(draft: Draft) -> Tables:
    rules = single(Rules)
    for name, value in draft.rules.items():
        setattr(rules, name, value)
    means = np.zeros(max(draft.means, default=0) + 1)
    means[list(draft.means)] = list(draft.means.values())
    to_cut = [index for index, order in enumerate(draft.open_orders) if order["uncut"]]
    arrays = {field.name: getattr(draft, field.name, None) for field in fields(Tables)}
    return Tables(
        rules=rules,
        lists=np.array(draft.lists, np.int64),
        edges=np.array(draft.edges, float),
        order_sequence=np.array(sorted(to_cut, key=lambda index: draft.orders[index]["release"]), np.int64),
        starting_repairs=np.array(draft.starting_repairs, np.int64),
        means=means,
        **{name: rows.array() for name, rows in arrays.items() if isinstance(rows, Rows)},
    )


def _blank_floor(draft: Draft, tables: Tables, bins: int) -> Floor:
    plant, machines, headroom = draft.plant, draft.machines.array(), tables.rules.headroom
    starting = int(tables.starting_lots["count"].sum())

    lots = state.Lot.zeros(len(machines) + starting + 2 * headroom + 64)
    calls = lots[: len(machines)]
    calls["index"][:], calls["origin"][:] = machines["index"], machines["station"]
    calls["where"][:], calls["lane"][:] = CALL, NONE
    timers = state.Timer.zeros(3 * starting + 4 * headroom + 64)
    timers["time"][0] = NEVER
    lanes = state.Lane.zeros(draft.lanes)
    lanes["index"][:], lanes["first"][:], lanes["last"][:] = range(draft.lanes), NONE, NONE
    wip, tools = state.Level.zeros(len(plant.products)), state.Level.zeros(len(plant.description.tools))
    wip["limit"][:] = [whole(product.wip_limit) for product in plant.products.values()]
    tools["limit"][:] = [tool.count for tool in plant.description.tools]
    teams, beats = state.Team.zeros(len(plant.crews)), state.Beat.zeros(len(draft.lines))
    teams["idle"][:], beats["indexing"][:] = [crew.people for crew in plant.crews.values()], True

    clock, weeks = single(state.Clock), single(state.Weeks)
    clock.spare_lot, clock.lots_used, clock.mix_entry, clock.open_orders = NONE, len(machines), NONE, len(draft.orders)
    next_monday = datetime.combine(plant.began.date(), time()) + timedelta(days=7 - plant.began.weekday())
    weeks.ends = plant.time_of(next_monday) if plant.has_calendar else NEVER

    def agenda(members: int) -> NDArray[np.int64]:
        return np.zeros(members + 1, np.int64)

    sources, source_tables = draft.sources.start(Replication(0, 0, 0.0, 0.0))
    event_times, event_tree = new_event_list(len(draft.slots))
    return Floor(
        plant=tables,
        clock=clock,
        event_times=event_times,
        event_tree=event_tree,
        timers=timers,
        lots=lots,
        lanes=lanes,
        machines=machines,
        is_free=np.zeros(len(machines), bool),
        stations=state.StationState.zeros(len(draft.stations)),
        queues=draft.levels.array(),
        wip=wip,
        tools=tools,
        people=draft.people.array(),
        teams=teams,
        sources=sources,
        source_tables=source_tables,
        modes=FailureMode.zeros(len(draft.breakdowns)),
        chores_due=np.array(draft.chores_due, np.int64),
        turns=draft.turns.array(),
        rides=state.Ride.zeros(len(draft.belts)),
        beats=beats,
        gatherings=draft.gatherings.array(),
        orders=draft.open_orders.array(),
        to_turn=agenda(len(draft.timetables)),
        to_move=agenda(len(draft.queues)),
        to_release=agenda(len(draft.products)),
        to_choose=agenda(len(draft.stations)),
        to_dismiss=agenda(len(machines)),
        to_serve=agenda(len(draft.pools)),
        time_spent=np.zeros(len(draft.stations) * len(ACTIVITIES)),
        accounts=state.Account.zeros(len(draft.products)),
        lead_times=np.zeros(bins),
        late=np.zeros(len(draft.steps)),
        sent=np.zeros(len(draft.branches)),
        started=np.zeros(len(draft.options)),
        weeks=weeks,
        trace=state.Entry.zeros(0),
    )
